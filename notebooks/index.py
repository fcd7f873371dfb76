# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A companion to five papers on multiple testing
#
# Test twenty true hypotheses at level 0.05 and you should expect one false discovery. The five papers here
# take that familiar worry in two directions. Three ask what it costs to say *which way* an effect points,
# since a rejection with the wrong sign is an error too. Two ask what is gained by tolerating a few false
# rejections, counted either as a number or as a share.
#
# Each notebook covers one section of a paper. It states the results under the paper's own numbers, writes the
# procedure out in a few lines, and tests each claim as near as it can to the point where it would break.
#
# | you want to | go to |
# |---|---|
# | learn the subject | the papers below, in order: from the simplest procedure to the most general |
# | look up a theorem | the *contents* of its paper below, or the [map](../docs/map.md) of all five |
# | see what holds and what does not | the [findings](findings.ipynb) |
# | analyse your own table | [which procedure?](../docs/choosing.md), then [your data](your_data.ipynb) |
# | compare your procedure with the papers' | [your own study](your_study.ipynb) |
# | look up a word or a symbol | the [glossary](../docs/glossary.md) and [notations](../docs/notation.md) |
#
# ## Signs in a fixed order
#
# Grandhi, Guo and Romano,
# [*Control of directional errors in fixed sequence multiple testing*](https://arxiv.org/abs/1602.02345)
# (Statistica Sinica, 2019; we read the preprint). [Contents](grandhi_guo_romano/README.md). The order of the
# tests is fixed in advance, so every probability can be worked out by hand. Start here.
#
# 1. [Testing in a fixed order](grandhi_guo_romano/1_introduction.ipynb): why no correction is needed, until
#    signs count.
# 2. [Signs under any dependence](grandhi_guo_romano/2_arbitrary_dependence.ipynb): halving the level at each
#    step.
# 3. [Independence](grandhi_guo_romano/3_independence.ipynb): monotone likelihood ratio, and the Cauchy
#    counterexample.
# 4. [Positive dependence](grandhi_guo_romano/4_positive_dependence.ipynb) among the false nulls.
# 5. [Further extensions](grandhi_guo_romano/5_further_extensions.ipynb): when the true null is correlated
#    too.
# 6. [The simulation study](grandhi_guo_romano/6_simulation_study.ipynb): Figures 1 and 2.
# 7. [A hypertension trial](grandhi_guo_romano/7_clinical_trial.ipynb): Table 1, and an open problem.
#
# ## Signs in closed tests
#
# Finner,
# [*Stepwise multiple test procedures and control of directional errors*](https://doi.org/10.1214/aos/1018031111)
# (Annals of Statistics, 1999). [Contents](finner/README.md). Now the data choose the order. One argument
# covers Holm, Hochberg, Rom, Hommel and more.
#
# 1. [Is the sign free?](finner/1_introduction.ipynb) One test, then Shaffer's counterexample.
# 2. [General results](finner/2_general_results.ipynb): unimodality and total positivity.
# 3. [Specific procedures](finner/3_specific_procedures.ipynb), from Sidak to Fisher's LSD.
# 4. [Open problems](finner/4_open_problems.ipynb): comparisons with a control, and of all pairs.
#
# ## Signs as one-sided hypotheses
#
# Guo and Romano, *On stepwise control of directional errors under independence and some dependence* (Journal
# of Statistical Planning and Inference, 2015; we read the authors' manuscript).
# [Contents](guo_romano/README.md). A wrong sign becomes an ordinary false rejection, which opens the way to
# dependence and to the false discovery rate.
#
# 1. [Two ways to count errors](guo_romano/1_introduction.ipynb).
# 2. [Three families of hypotheses](guo_romano/2_preliminaries.ipynb), and what each leaves uncounted.
# 3. [Stepping down under independence](guo_romano/3_fwer_independence.ipynb).
# 4. [Blocks and positive correlation](guo_romano/4_fwer_dependence.ipynb).
# 5. [The share of wrong signs](guo_romano/5_fdr.ipynb).
#
# ## Other error rates, and resampling
#
# Romano, *Generalized error control in multiple hypothesis testing* (slides, March 2006).
# [Contents](romano/README.md). These notebooks and the next need nothing from the first three papers.
#
# - Part I, [the setup](romano/1_setup.ipynb): Bonferroni, Holm and what they leave unused.
# - Part II, [the resampling step-down](romano/2_resampling_stepdown.ipynb): the data set the critical values.
# - Part III, [stepping down](romano/3_stepdown.ipynb) for the k-FWER and the false discovery proportion, and
#   [stepping up](romano/3_stepup.ipynb) under any dependence.
# - Part IV, [resampling when a few errors are tolerable](romano/4_resampling_k_fwer.ipynb).
#
# ## The false discovery proportion
#
# Guo, He and Sarkar, *Further results on controlling the false discovery proportion*. We read a draft of
# September 2011, which is numbered differently from [the later version](https://arxiv.org/abs/1406.0266).
# [Contents](guo_he_sarkar/README.md). It sharpens Romano's bounds with the law of a pair of p-values.
#
# - §1–2, [preliminaries](guo_he_sarkar/2_preliminaries.ipynb): why the mean of the proportion is not enough.
# - §3, [controlling its tail](guo_he_sarkar/3_fdp.ipynb): Figures 1 and 2.
# - §4, [forgiving the first few errors](guo_he_sarkar/4_generalized_fdp.ipynb): Figures 3 and 4.
# - §6, [counting inequalities](guo_he_sarkar/6_appendix.ipynb), and the mended proofs in full.
#
# ## Beyond the papers
#
# [Directions under any normal correlation](any_correlation.ipynb) answers a question that three of the papers
# leave open, for the fixed sequence and for Holm's procedure. Its proofs are our own: model-written, not
# peer-reviewed, and we cannot vouch for their novelty.
#
# ## Playing with the notebooks
#
# Each notebook has one cell of settings near the top, whose defaults are the paper's. Change any of them and
# run all cells: the figures and tables become yours, and each theorem is still checked wherever its
# assumptions hold. Some figures have a slider, and every exercise has a folded solution.
#
# The cell below checks your installation on the simplest directional question: three effects, of which two
# can be given a sign.

# %% tags=["hide-input"]
import companion

# %%
companion.holm([0.001, 0.02, 0.40], sign=[3.3, -2.3, 0.8])

# %% [markdown]
# ## The error rates
#
# A *type 1 error* rejects a true null. A *type 3 error* rejects a false null but claims the wrong sign. Write
# $V$ and $W$ for their numbers, and $R$ for the number of rejections, with $0/0 = 0$.
#
# | name | what is kept at or under $\alpha$ |
# |---|---|
# | familywise error rate, FWER | $\Pr(V \ge 1)$ |
# | mixed directional FWER, mdFWER | $\Pr(V + W \ge 1)$ |
# | $k$-FWER | $\Pr(V \ge k)$ |
# | false discovery rate, FDR | $\mathrm{E}[V / R]$ |
# | mixed directional FDR, mdFDR | $\mathrm{E}[(V + W) / R]$ |
# | tail of the false discovery proportion, $\gamma$-FDP | $\Pr(V / R > \gamma)$ |
# | $\gamma$-kFDP | $\Pr(V / R > \gamma \text{ and } V \ge k)$ |
#
# A simulated rate is always shown with its standard error, and a band in a figure is two standard errors wide
# on each side. A simulation can refute a theorem or support it. It cannot prove it.
