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
# # §5 The share of wrong signs
#
# *[Guo and Romano](../../docs/bibliography.md), section 5.*
#
# With many effects, to forbid even one wrong sign is too strict. Section 5 bounds the expected *share* of
# wrong signs instead, with four relatives of the Benjamini-Hochberg (BH) test. All four use the constants
# $i\alpha/n$. They differ only in which p-values may help each other to climb those constants, and that is
# dictated by the dependence. We run them side by side, test each theorem where it is tight, and see what each
# assumption costs. Then we try them on the correlated normal statistics that were found in 2026 to break BH.
#
# Unless we say otherwise, the [FDR](../../docs/glossary.md#fdr) is over the family $\mathcal F_1$ of
# [section 2](2_preliminaries.ipynb).

# %% tags=["hide-input"]
# Imports
from functools import partial
from itertools import combinations_with_replacement, product

import numpy as np
from scipy import special, stats

import companion
from companion import BlockNormal, Estimate, Normal, SharedBand, Shift, exact_by_cells
from companion.book import (
    agrees,
    at_most,
    by_procedure,
    claim,
    curve,
    estimates,
    exceeds,
    holds,
    level_line,
    panels,
    plot_sweep,
    say,
    settings,
    show,
    table,
    tightest,
)

# %% tags=["parameters"]
seed = 0
replicates = 10_000
alpha = 0.05  # the level
n = 16  # effects in the experiments on Theorems 5 to 8
b = 4  # blocks, of unequal sizes
effect = 2.0  # the size of the effects at which power is measured
# Of dependent statistics. In the block models the most negative one possible is added
correlations = [0.5, 0.9]

# %%
settings("guo_romano/5_fdr", globals())

# %% [markdown]
# ## Four ways to step up
#
# Each effect has two one-sided p-values. They sum to 1, and all our constants are under 1/2, so only the
# smaller can be rejected. One step-up serves all four procedures.


# %%
def constant(i, n, alpha):
    return i * alpha / n


def step_up(p, n, alpha):
    ranks = np.arange(1, p.shape[-1] + 1)
    return companion.step_up(p, constant(ranks, n, alpha), axis=-1).reject


# %% [markdown] tags=["statement"]
# ### Procedure 6
#
# > **Rank all the p-values together.** Sort the $2n$ one-sided p-values. Find the last $i \le n$ at which
# > the $i$-th is at most $i\alpha/n$, and reject the first $i$.
# >
# > In the library: `companion.sign_bh(p, sign=t, point_nulls=False)`


# %%
def procedure_6(t, alpha):
    return np.sign(t) * step_up(stats.norm.sf(abs(t)), t.shape[-1], alpha)


# %% [markdown] tags=["statement"]
# ### Procedure 7
#
# > **Rank inside each block.** Run Procedure 6 on each block, at the level $n_i\alpha/n$ for a block of
# > $n_i$ effects, and pool the rejections.
# >
# > In the library:
# > `companion.sign_bh(p, sign=t, point_nulls=False, blocks=blocks, dependence="between_blocks")`


# %%
def procedure_7(t, alpha, blocks):
    signs = np.zeros(t.shape)
    for label in np.unique(blocks):
        inside = blocks == label
        signs[..., inside] = procedure_6(t[..., inside], alpha * inside.mean())
    return signs


# %% [markdown] tags=["statement"]
# ### Procedure 8
#
# > **Rank the best of each block.** Take the smallest p-value of each block, and sort these. Let $B$ be the
# > last $i$ at which the $i$-th is at most $i\alpha/n$. Reject every p-value, in any block, that is at most
# > $B\alpha/n$.
# >
# > In the library:
# > `companion.sign_bh(p, sign=t, point_nulls=False, blocks=blocks, dependence="within_blocks")`


# %%
def procedure_8(t, alpha, blocks):
    n, p = t.shape[-1], stats.norm.sf(abs(t))
    best = [p[..., blocks == label].min(axis=-1) for label in np.unique(blocks)]
    passed = step_up(np.stack(best, axis=-1), n, alpha).sum(axis=-1, keepdims=True)
    return np.sign(t) * (p <= constant(passed, n, alpha))


# %% [markdown] tags=["statement"]
# ### Procedure 9
#
# > **Rank each direction apart.** Run the step-up of Procedure 6, at level $\alpha$, on the $n$ p-values of
# > the positive claims. Do the same for the negative claims, and pool the rejections.
# >
# > In the library: `companion.sign_bh(p, sign=t, point_nulls=False, dependence="positive")`


# %%
def procedure_9(t, alpha):
    n = t.shape[-1]
    return 1 * step_up(stats.norm.sf(t), n, alpha) - step_up(stats.norm.cdf(t), n, alpha)


# %% [markdown]
# Here are their claims about five statistics in two blocks, at level 0.05.


# %% tags=["hide-input"]
def all_four(t, alpha, blocks):
    return {
        6: procedure_6(t, alpha),
        7: procedure_7(t, alpha, blocks),
        8: procedure_8(t, alpha, blocks),
        9: procedure_9(t, alpha),
    }


t, labels = np.array([3.0, -2.15, 2.0, 2.2, -0.5]), np.array(list("xxxyy"))
toy = {f"Procedure {k}": signs.astype(int) for k, signs in all_four(t, 0.05, labels).items()}
table({"block": labels, "T": t, "smaller p": stats.norm.sf(abs(t))} | toy)

# %% [markdown]
# The constants are 0.01, 0.02, 0.03 and so on. Procedure 6 claims four signs. Under Procedure 7 the fourth
# statistic gets no help from block x, and misses 0.01. Procedure 8 passes both blocks, so it cuts at 0.02,
# which loses the third. Under Procedure 9 the second is the best of its sign, and it too misses 0.01.
#
# The library should agree with our versions on any data. We try 2,000 random sets of $n$ statistics, in
# blocks that are unequal and shuffled.

# %% tags=["hide-input"]
rest = b * ((np.arange(n - b) + 0.5) / max(n - b, 1)) ** 1.5
blocks = np.random.default_rng(0).permutation(np.append(np.arange(b), rest.astype(int)))
draws = np.random.default_rng([seed, 0]).normal(scale=2, size=(2000, n))
dependence = {6: "independent", 7: "between_blocks", 8: "within_blocks", 9: "positive"}


def library(k, blocks=blocks, level=alpha, point_nulls=False):
    options = {"dependence": dependence[k], "blocks": blocks if k in (7, 8) else None}
    return partial(companion.sign_bh, alpha=level, point_nulls=point_nulls, **options)


def signs_from(procedure, t=draws):
    return procedure(2 * stats.norm.sf(abs(t)), sign=t, axis=-1).direction


as_defined = {k: np.all(signs_from(library(k)) == x) for k, x in all_four(draws, alpha, blocks).items()}
table({"procedure": as_defined.keys(), "the library agrees": as_defined.values()})

# %% [markdown] tags=["statement"]
# ## Theorem 5
#
# > **Procedure 6 keeps its level under independence.** Assume A.1 and A.3: valid wrong-way p-values, and
# > independent statistics. Then, at any effects, the FDR of Procedure 6 over $\mathcal F_1$ is at most
# > $\alpha$.

# %% [markdown]
# Let $P_i$ be the wrong-way p-value of effect $i$, and $R_i$ the number of claims there would be if $i$ were
# sure to be claimed. $R_i$ depends on the other statistics alone. Effect $i$ gets the wrong sign just when
# $P_i \le R_i\alpha/n$, and then it adds $1/R_i$ to the share of errors. By independence and A.1,
#
# $$\mathrm{FDR}_{\mathcal F_1} = \sum_{i=1}^n E\,\frac{1\{P_i \le R_i\alpha/n\}}{R_i}
# \le \sum_{i=1}^n \frac{\alpha}{n} = \alpha.$$

# %% [markdown] tags=["statement"]
# ### Remark 7
#
# > **Theorem 5 does not need Assumption A.2.** Nor does it need a parametric model. Valid and independent
# > p-values are enough, if the two of each pair sum to 1.

# %% [markdown]
# Indeed we never conditioned on $P_i$. So the Cauchy law, which broke
# [Procedure 3](3_fwer_independence.ipynb), should do no harm. Here is the exact FDR of $n$ equal effects,
# from *tiny* ($10^{-12}$) upwards.

# %%
tiny, huge = 1e-12, 40
laws = {"normal": stats.norm, "Student t, 3 df": stats.t(3), "Cauchy": stats.cauchy}
equal = companion.sweep(
    {"Procedure 6": library(6)},
    lambda law, size: Shift([size] * n, laws[law]),
    {"law": laws, "size": [tiny, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6]},
    rates=["mdfdr"],
    replicates=None,
)

# %% tags=["hide-input"]
# The figure
names = {"size": f"common size of {n} effects", "mdfdr": r"FDR over $\mathcal{F}_1$"}
show(
    plot_sweep(equal.assign(procedure=equal["law"]).drop(columns="law"), "size", level=alpha, labels=names),
    "guo_romano/fdr_by_tails",
    caption="The FDR of Procedure 6 is α at tiny effects, and lower elsewhere. Heavy tails slow its fall, "
    "but never take it over the level.",
    alt="Three curves of the FDR against the common effect. All start on the level line. The normal one "
    "drops fastest, the Student t one next, and the Cauchy one most slowly.",
)

# %% [markdown]
# It was *unequal* Cauchy effects that broke Procedure 3, so the verdict also searches all triples from a grid
# that includes that case. A search supports the theorem; only the proof covers every case.

# %% tags=["hide-input"]
# The verdict
triples = list(combinations_with_replacement([tiny, 0.5, 3, 15, 60], 3))
largest = {
    name: max(exact_by_cells(library(6), Shift(theta, law)).mdfdr().value for theta in triples)
    for name, law in laws.items()
}
heavy = ["Student t, 3 df", "Cauchy"]
claim(
    "guo_romano/theorem-5",
    "supported",
    "For independent normal statistics the exact FDR of Procedure 6 stayed at or under alpha.",
    holds("the library agrees with the procedure written out", as_defined[6]),
    tightest(f"the FDR of {n} equal effects", estimates(equal, law="normal"), alpha, tolerance=1e-9),
    at_most("the largest FDR of three effects from a grid", largest["normal"], alpha, tolerance=1e-9),
)
claim(
    "guo_romano/remark-7",
    "supported",
    "The level of Procedure 6 also held for shifted Cauchy and Student t statistics, which break Assumption "
    "A.2.",
    tightest(f"the exact FDR of {n} equal effects", estimates(equal, law=heavy), alpha, tolerance=1e-9),
    at_most(
        "the largest FDR of three effects from a grid", [largest[x] for x in heavy], alpha, tolerance=1e-9
    ),
)

# %% [markdown] tags=["statement"]
# ## Remark 8
#
# > **Nothing is wasted at zero.** When every effect is zero, the FDR of Procedure 6 over $\mathcal F_1$ is
# > exactly $\alpha$. So its constants cannot be raised.

# %% [markdown]
# At $\theta = 0$ each $P_i$ is exactly uniform, so the proof's one inequality is an equality. Half the claims
# there are negative, and $\mathcal F_1$ does not count those, as the [introduction](1_introduction.ipynb)
# says. Counting them doubles the rate, and halving the level brings it back.

# %% tags=["hide-input"]
counts = sorted({1, 2, 5, n, 100})
default = library(6, point_nulls=True)
at_zero = {
    "FDR over F1": [companion.exact(library(6), Normal([-tiny] * m)).mdfdr() for m in counts],
    "mdFDR": [companion.exact(library(6), Normal([0] * m)).mdfdr() for m in counts],
    "mdFDR at alpha/2": [companion.exact(default, Normal([0] * m)).mdfdr() for m in counts],
}
table({"n": counts} | at_zero, digits=6)

# %% [markdown]
# The last column is the library's default, which is nothing but the usual BH test of the two-sided p-values,
# with signs attached. So those signs come free: under independence, the mixed directional FDR of BH is at
# most $\alpha$, as Benjamini and Yekutieli (2005) showed.
#
# To see that the constants cannot be improved, raise each of five by a hundredth of itself, one at a time, at
# level 0.05.

# %% tags=["hide-input"]
two_sided = 2 * 0.05 * np.arange(1, 6) / 5
raised = [
    companion.exact(partial(companion.step_up, critical=two_sided * (1 + bump)), Normal([-tiny] * 5)).mdfdr()
    for bump in np.eye(5) / 100
]
table({"constant raised": range(1, 6), "FDR over F1": raised}, digits=8)

# %% [markdown]
# Each takes the FDR over the level, if only just. The equality does need $\alpha \le 1/2$: at that level
# every sign is claimed already, and half of them are wrong.

# %% tags=["hide-input"]
# The verdict
claim(
    "guo_romano/remark-8",
    "reproduced",
    "With all effects zero, the FDR of Procedure 6 is exactly alpha, and raising any one of five constants "
    "exceeds it. Run at alpha/2, it is the two-sided Benjamini-Hochberg test.",
    agrees(
        "the FDR of the 2n one-sided hypotheses, against alpha", at_zero["FDR over F1"], alpha, tolerance=1e-9
    ),
    exceeds("the same at level 0.05 with one constant raised", raised, 0.05, tolerance=1e-9),
    agrees("the FDR with every claim counted, against 2 alpha", at_zero["mdFDR"], 2 * alpha, tolerance=1e-9),
    agrees("the same at half the level, against alpha", at_zero["mdFDR at alpha/2"], alpha, tolerance=1e-9),
    holds(
        "at half the level it decides as Benjamini and Hochberg's test does",
        signs_from(default) == signs_from(partial(companion.benjamini_hochberg, alpha=alpha)),
    ),
)

# %% [markdown] tags=["statement"]
# ## Theorem 6
#
# > **Procedure 7 keeps its level when the members of each block are independent.** Assume that
# > ([A.3′](4_fwer_dependence.ipynb)), and valid wrong-way p-values (A.1). Then its FDR over $\mathcal F_1$ is
# > at most $\alpha$. With one block, this is Theorem 5.

# %% [markdown]
# This needs no new idea. The share of errors in a union is at most the sum of the shares in its parts, and
# Theorem 5 bounds each part by $n_i\alpha/n$. We simulate normal statistics with the $k$-th members of all
# blocks correlated. A *huge* effect is 40. The last row has exact zeros, so there we run the library's
# default and count every error.

# %% tags=["hide-input"]
designs = {
    "all tiny": np.full(n, tiny),
    "tiny, signs alternate": tiny * (-1) ** np.arange(n),
    "every fourth huge, the rest tiny": np.where(np.arange(n) % 4, tiny, huge),
    "all zero, at alpha/2": np.zeros(n),
}


def fdr_under(k, lowest):
    def model(effects, rho):
        theta = designs[effects]
        return Normal(theta, rho) if k == 9 else BlockNormal(theta, blocks, rho, dependence=dependence[k])

    return companion.sweep(
        lambda effects: {"FDR": library(k, point_nulls=not designs[effects].any())},
        model,
        {"effects": designs, "rho": sorted({lowest, *correlations})},
        rates=["mdfdr"],
        replicates=4 * replicates,
        rng=[seed, k],
    )


def by_correlation(rates):
    wide = by_procedure(rates, rate="mdfdr")["FDR"].unstack().loc[list(designs)]
    return table(wide.rename(columns=lambda rho: f"FDR, rho = {rho:.3g}").rename_axis(columns=None))


between = fdr_under(7, -1 / max(b - 1, 1))
by_correlation(between)

# %% [markdown]
# The FDR is nearest to $\alpha$ when all effects are tiny and the blocks seldom err together. Huge effects,
# which were part of the worst case for the FWER, lower it here: they never err, and they dilute the errors of
# the others.
#
# Such a table cannot tell 0.05 from 0.053, so we add a tight case that can be computed exactly. As in
# [section 4](4_fwer_dependence.ipynb), take two independent statistics with tiny positive effects, and give
# each a *twin* whose quantile is half a turn further round the unit interval. A statistic and its twin are
# never claimed together. Two uniform numbers fix all four, so the FDR is a sum over rectangles of the unit
# square. The thresholds are multiples of $\alpha/4$; we cut fifty times as finely, so that constants 2%
# too large would show.

# %%
ticks = np.arange(111) * alpha / 200
edges = np.unique(np.concatenate([ticks, 0.5 - ticks, 0.5 + ticks, 1 - ticks]))
u = np.array(list(product((edges[:-1] + edges[1:]) / 2, repeat=2)))
area = np.outer(np.diff(edges), np.diff(edges)).ravel()
twins = stats.norm.ppf(np.hstack([u, (u + 0.5) % 1]))


def fdr_of_twins(procedure):
    signs = signs_from(procedure, twins)
    return area @ ((signs < 0).sum(axis=1) / np.maximum(abs(signs).sum(axis=1), 1))


twins_apart = fdr_of_twins(library(7, [1, 1, 2, 2]))
print(f"FDR of Procedure 7, with each twin in the other block: {twins_apart:.6f}")

# %% [markdown] tags=["statement"]
# ## Theorem 7
#
# > **Procedure 8 keeps its level when the blocks are independent.** Assume that
# > ([A.3″](4_fwer_dependence.ipynb)), and valid wrong-way p-values (A.1). Then its FDR over $\mathcal F_1$ is
# > at most $\alpha$. With $n$ blocks of one, this is Theorem 5.

# %% [markdown]
# For the argument the paper refers to Guo and Sarkar. The proof of Theorem 5 adapts as follows. Let $B_i$ be
# the number of blocks that would pass if the block of effect $i$ were sure to. It depends on the *other
# blocks* alone, so it is independent of $P_i$. An error on $i$ needs $P_i \le B_i\alpha/n$, and each block
# that passes makes at least one claim, so that error adds at most $1/B_i$ to the share. Again each effect
# contributes at most $\alpha/n$. Here are the same designs, with the correlation inside the blocks.

# %% tags=["hide-input"]
within = fdr_under(8, -1 / max(np.bincount(blocks).max() - 1, 1))
by_correlation(within)

# %% [markdown]
# At tiny effects the proof gives something away only when one block makes several claims. A block made of a
# statistic and its twin never does, so there the bound should be attained.

# %%
twins_together = fdr_of_twins(library(8, [1, 2, 1, 2]))
print(f"FDR of Procedure 8, with each twin in the same block: {twins_together:.6f}")

# %% [markdown]
# ### The wrong blocks
#
# To break a step-up test, make two wrong-way p-values land between its first and second constants together.
# The `SharedBand` pair of [section 4](4_fwer_dependence.ipynb) does that. We can describe it truthfully as
# one block with dependence inside, or as two blocks with dependence between them. The other two descriptions
# are false, and both reduce to Procedure 6.
#
# Take two tiny positive effects, so that a negative claim is an error, and put the band at $(e, 2e]$ with
# $e = \alpha/2$. Some negative claim is made unless both lower-tail p-values are over $2e$, so with
# probability $1 - (1 - 2e)(1 - e) = 3e - 2e^2$. With probability $4e^2$ it comes with a lucky positive one,
# which halves the share. So the FDR of Procedure 6 is $3e - 4e^2$.

# %% tags=["hide-input"]
e = alpha / 2
descriptions = {
    "Procedure 7, two blocks (true)": library(7, [0, 1]),
    "Procedure 8, one block (true)": library(8, [0, 0]),
    "Procedure 7, one block (false)": library(7, [0, 0]),
    "Procedure 8, two blocks (false)": library(8, [0, 1]),
    "Procedure 9": library(9),
}
runs = companion.simulate(descriptions, SharedBand([tiny, tiny], e), 30 * replicates, rng=[seed, 1])
band = {name: run.mdfdr() for name, run in runs.items()}
misdeclared = 3 * e - 4 * e**2
table(
    {
        "": band.keys(),
        "simulated FDR": band.values(),
        "by formula": [None, None, misdeclared, misdeclared, 3 * e - 3 * e**2],
    }
)

# %% [markdown]
# A false description takes the FDR over $\alpha$, towards $3\alpha/2$ at small levels. The last row belongs
# to Theorem 8.

# %% tags=["hide-input"]
# The verdict
claim(
    "guo_romano/theorem-6",
    "supported",
    "Procedure 7 kept the FDR at alpha when the members of each block were independent, and came close to "
    "it. The assumption is needed: dependence inside a block can take it over the level.",
    holds("the library agrees with the procedure written out", as_defined[7]),
    holds("one block gives Procedure 6", signs_from(library(7, [0] * n)) == procedure_6(draws, alpha)),
    tightest("the exact FDR of two blocks built to err apart", twins_apart, alpha, tolerance=1e-9),
    at_most("the FDR with correlated normal blocks", between, alpha),
    at_most("the FDR of a dependent pair as two blocks", band["Procedure 7, two blocks (true)"], alpha),
    exceeds("the FDR of that pair as one block", band["Procedure 7, one block (false)"], alpha),
    agrees("the same, against its formula", band["Procedure 7, one block (false)"], misdeclared),
)
claim(
    "guo_romano/theorem-7",
    "supported",
    "Procedure 8 kept the FDR at alpha when the blocks were independent, and one such law attains it. The "
    "assumption is needed: dependence between blocks can take it over the level.",
    holds("the library agrees with the procedure written out", as_defined[8]),
    holds("n blocks give Procedure 6", signs_from(library(8, range(n))) == procedure_6(draws, alpha)),
    tightest("the exact FDR of blocks that never make two claims", twins_together, alpha, tolerance=1e-9),
    agrees("that FDR, against alpha itself", twins_together, alpha, tolerance=1e-9),
    at_most("the FDR with correlated normal blocks", within, alpha),
    at_most("the FDR of a dependent pair as one block", band["Procedure 8, one block (true)"], alpha),
    exceeds("the FDR of that pair as two blocks", band["Procedure 8, two blocks (false)"], alpha),
    agrees("the same, against its formula", band["Procedure 8, two blocks (false)"], misdeclared),
)

# %% [markdown] tags=["statement"]
# ## Theorem 8
#
# > **Procedure 9 keeps its level under positive dependence.** Assume valid wrong-way p-values (A.1), and the
# > [condition (4)](2_preliminaries.ipynb) of positive dependence:
# >
# > | as printed | mended |
# > |---|---|
# > | for the statistics $T$ | for both $T$ and $-T$ |
# >
# > Then the FDR of Procedure 9 over $\mathcal F_1$ is at most $\alpha$.

# %% [markdown]
# Procedure 9 runs BH once in each direction, and yet does not halve $\alpha$. It need not, because BH spends
# only $\alpha/n$ for each *true* null, and the two directions have $n$ true nulls between them. Normal
# statistics with a common positive correlation meet the condition in both forms.

# %% tags=["hide-input"]
positive = fdr_under(9, 0)
by_correlation(positive)

# %% [markdown]
# The bound is attained at correlation 1, where all the statistics are one and meet the last constant,
# $\alpha$, together. The verdict computes that case exactly, with others, for four effects.
#
# The mending is that of [Theorem 4](4_fwer_dependence.ipynb). BH needs positive dependence in the tail that
# it tests, and (4) speaks of upper tails. `SharedBand` meets (4) and misbehaves in the lower tail, which is
# just where two positive effects get their wrong signs. Procedure 9 makes a negative claim with the same
# probability $3e - 2e^2$ as Procedure 6, and a lucky positive one joins it with probability $2e^2$. So
#
# $$\mathrm{FDR}_{\mathcal F_1} = 3e - 3e^2 = \frac{3\alpha}{2} - \frac{3\alpha^2}{4}.$$
#
# This is a matter of wording. The proof cites Benjamini and Yekutieli (2001), and their
# [PRDS](../../docs/glossary.md#prds) condition on the statistics covers both tails.

# %% tags=["hide-input"]
# The verdict
cuts = library(6)(np.ones(4), sign=np.ones(4)).critical
four = [[tiny] * 4, [tiny, tiny, -tiny, -tiny], [tiny, tiny, tiny, -2], [tiny, tiny, 1, huge]]
of_four = [exact_by_cells(library(9), Normal(x, rho), cuts).mdfdr() for x in four for rho in (0, 0.5, 0.9, 1)]
claim(
    "guo_romano/theorem-8",
    "supported",
    "Procedure 9 kept the FDR at alpha for normal statistics with no negative correlation. Like Theorem 4, "
    "the theorem needs condition (4) for -T as well as T: a pair built to meet it for T alone has an FDR of "
    "3 alpha/2 - 3 alpha^2/4.",
    holds("the library agrees with the procedure written out", as_defined[9]),
    tightest("the exact FDR of four correlated normal statistics", of_four, alpha, tolerance=1e-9),
    at_most(f"the simulated FDR of {n} such statistics", positive, alpha),
    exceeds("the FDR of the pair that meets (4) for T alone", band["Procedure 9"], alpha),
    agrees("the same, against its formula", band["Procedure 9"], 3 * e - 3 * e**2),
)

# %% [markdown]
# ## What the assumptions cost
#
# Under independence all four procedures are valid, so we can compare their power on equal terms. Take 60
# effects of one size, half of each sign, in equal blocks.

# %%
block_sizes = [1, 2, 3, 5, 10, 20, 30, 60]
power = companion.sweep(
    lambda size: {f"Procedure {k}": library(k, np.arange(60) // size) for k in (6, 7, 8, 9)},
    lambda: Normal([effect, -effect] * 30),
    {"size": block_sizes},
    rates=["power"],
    replicates=1 + replicates // 2,
    rng=[seed, 2],
)

# %% tags=["hide-input"]
# The figure
fig = plot_sweep(power, "size", labels={"size": "block size"})
fig.axes[0].set(xscale="log", title=f"60 independent effects of size {effect:g}")
fig.axes[0].set_xticks(block_sizes, block_sizes)
show(
    fig,
    "guo_romano/fdr_power",
    caption="Procedures 7 and 8 each run between modified Bonferroni and Procedure 6, in opposite "
    "directions. Procedures 6 and 9 do not use the blocks.",
    alt="Four curves of power against the block size. Procedure 6 is flat at the top and Procedure 9 flat "
    "below it. Procedure 7 rises to meet Procedure 6, and Procedure 8 falls from it, so the two cross.",
)

# %% [markdown]
# Each block procedure does best where its blocks promise the most independence: large blocks for 7, small
# ones for 8. Procedure 9 loses by splitting the evidence between two signs. These are prices and not a menu:
# the dependence in your data decides which procedure you may use.
#
# ## Dobriban's counterexample
#
# The rest of this notebook is not in the paper, and its examples are fixed. It has been tempting to ignore
# those prices for normal statistics, since BH was long thought to keep its level for two-sided tests under
# any correlations. [Dobriban (2026)](https://arxiv.org/abs/2607.12208) refuted that. We know the preprint
# only from secondary sources, and recompute its limit here. Each statistic has variance 1 and loads on one
# common normal factor $Z$:
#
# $$T_i = \theta_i + \lambda_i Z + \sqrt{1 - \lambda_i^2}\,\varepsilon_i.$$
#
# The reported theorem is that with these three groups, at level 0.01, the FDR is above 0.0104 for all large
# $n$.

# %%
dobriban = np.array([[0.96, 0.01, 0.03], [0, 2.4, 4.4], [0.3, -0.3, -0.72]])
table(dict(zip(["share", "effect", "loading"], dobriban, strict=True)), digits=2)

# %% [markdown]
# Given $Z$ the statistics are independent, so as $n$ grows the share of them beyond any cut $c$ settles down
# to its expectation. A step-up at the one-sided level $a$ stops at the lowest $c$ whose null tail is at most
# $a$ times the share that it counts. That fixes the share of errors for each $Z$, and the FDR is one integral
# over $Z$. Recall that BH at level 0.01 is Procedure 6 at $a = 0.005$.


# %%
def beyond(model, z, cut):
    """Given Z = z, the chance to be above `cut` (row 0) and below `-cut` (row 1), by group."""
    _, effects, loadings = model
    centre = [[1], [-1]] * (effects + loadings * z[..., None, None])
    return special.ndtr((centre - cut) / np.sqrt(1 - loadings**2))


def counts_all(chance, shares):
    """Procedure 6 counts both signs and all groups."""
    return np.sum(shares * chance, axis=(-2, -1), keepdims=True)


def limiting_claims(counts, model, z, a=0.005, steps=100):
    """The share of all effects that are claimed, by sign and group."""

    def passes(cut):
        return special.ndtr(-cut) <= a * counts(beyond(model, z, cut), model[0])

    # Scan for the lowest cut that passes, then bisect. Tails beyond 37 underflow.
    scan = np.geomspace(-special.ndtri(a), 37, steps)
    passed = passes(scan[:, None, None, None])
    first = passed.argmax(axis=0)
    low, high = scan[np.maximum(first - 1, 0)], scan[first]
    for _ in range(18):
        middle = (low + high) / 2
        low, high = np.where(passes(middle), [low, middle], [middle, high])
    return model[0] * beyond(model, z, high) * passed.any(axis=0)


# %% [markdown]
# The limit might be far from any real $n$, so we also estimate the FDR of finite families. Given $Z$, the
# sum in the proof of Theorem 5 is still exact, and $R_i$ can be drawn from a few binomial counts, without
# drawing a single statistic. That makes a billion hypotheses as cheap as a hundred.


# %% tags=["hide-input"]
def share_of(errs, claimed):
    return np.sum(claimed * errs, axis=(-2, -1)) / np.maximum(claimed.sum(axis=(-2, -1)), 1e-300)


def limiting_rates(counts, model, nodes=1201, steps=100, level=0.01):
    """The mdFDR, and the larger of the FDRs over F1 for T and for -T, each as a multiple of its level."""
    z, effects = np.linspace(-6, 6, nodes), model[1]
    claimed, weights = limiting_claims(counts, model, z, level / 2, steps), stats.norm.pdf(z) * (z[1] - z[0])
    wrong = [[effects <= 0, effects >= 0], [effects <= 0, effects > 0], [effects < 0, effects >= 0]]
    mixed, *over_f1 = (weights @ share_of(errs, claimed) for errs in wrong)
    return mixed / level, max(over_f1) / (level / 2)


def finite_fdr(size, rng):
    """BH's FDR on Dobriban's model, over its level. A replicate is a randomly shifted grid of factors."""
    z = (np.arange(-18, 18) + rng.random((2 + replicates // 10, 1))).ravel() / 3
    members = np.rint(size * dobriban[0]).astype(int)
    # One null is set aside as sure to be claimed. The threshold falls until it agrees with the count.
    under, chance = np.tile(members - [1, 0, 0], (z.size, 1)), np.ones((z.size, 3))
    count, moving = np.full(z.size, size), np.arange(z.size)
    while moving.size:
        cut = -special.ndtri(0.005 * count[moving, None, None] / size)
        lower = np.maximum(beyond(dobriban, z[moving], cut).sum(axis=1), 1e-300)
        under[moving] = rng.binomial(under[moving], np.clip(lower / chance[moving], 1e-15, 1 - 1e-15))
        chance[moving], before, count = lower, count, 1 + under.sum(axis=1)
        moving = np.flatnonzero(count < before)
    terms = stats.norm.pdf(z) / 3 * members[0] * chance[:, 0] / count / 0.01
    return Estimate.mean_of(terms.reshape(-1, 36).sum(axis=1))


limit, finer = (limiting_rates(counts_all, dobriban, 1200 * k + 1, 100 * k)[0] for k in (1, 2))
family_sizes = [10**k for k in (2, 3, 4, 5, 6, 9)]
finite = [finite_fdr(size, np.random.default_rng([seed, 3, size])) for size in family_sizes]
table({"n": [*(f"{x:,}" for x in family_sizes), "limit"], "FDR / level": [*finite, round(limit, 4)]})

# %% tags=["hide-input"]
# The figure
z = np.linspace(-4, 4.5, 171)
given_z = share_of(dobriban[1] == 0, limiting_claims(counts_all, dobriban, z))
fig, (left, right) = panels(1, 2)
curve(left, z, given_z, "limit", marker="")
left.set(title="Given the factor", xlabel="$Z$", ylabel="share of errors", yscale="log")
level_line(left, 0.01, "0.01")
curve(right, family_sizes, [limit] * len(family_sizes), "limit", marker="")
curve(right, family_sizes, finite, "finite n")
right.set(title="Averaged over it", xlabel="$n$", ylabel="FDR / level", xscale="log")
level_line(right, 1, "1")
show(
    fig,
    "guo_romano/one_factor",
    caption="Benjamini and Hochberg's test at level 0.01 on Dobriban's model. A large Z pushes the nulls out "
    "and the real effects in, and most claims are then wrong. The FDR is over the level only in large "
    "families.",
    alt="Two panels. On the left the share of errors is a valley: under 0.01 near Z = 0, higher on both "
    "sides, and near 1 past Z = 3. On the right the FDR rises with n, crosses the level between 1,000 and "
    "10,000, and nears its limit slowly.",
)

# %% tags=["hide-input"]
# The verdict
members = np.rint(100 * dobriban[0]).astype(int)
means, loading = np.repeat(dobriban[1:], members, axis=1)
hundred = Normal(means, cov=np.outer(loading, loading) + np.diag(1 - loading**2))
bh = partial(companion.benjamini_hochberg, alpha=0.01)
plain = companion.simulate({"": bh}, hundred, 10 * replicates, rng=[seed, 4])[""]
claim(
    "guo_romano/one-factor-limit",
    "reproduced",
    f"On Dobriban's model of correlated two-sided normal tests, the FDR of Benjamini and Hochberg's test at "
    f"level 0.01 tends to {limit / 100:.4f}, above the bound of 0.0104 reported from the preprint. Ours is a "
    "numerical integral, and not a proof.",
    exceeds("the limit, as a multiple of the level", round(limit, 3), 1.04),
    agrees("the same on grids twice as fine", round(finer, 4), round(limit, 4), tolerance=5e-4),
    exceeds("that multiple with a million hypotheses", finite[family_sizes.index(10**6)], 1),
    agrees(
        "the multiple with 100 hypotheses from binomial counts, against a plain simulation",
        finite[0],
        plain.mean(plain.type1 / np.maximum(plain.rejections, 1) / 0.01),
    ),
)

# %% [markdown]
# ## The same model and the paper's procedures
#
# No two of these statistics are independent, so Theorems 5 to 7 do not apply, except to blocks that reduce
# the test to Bonferroni's. We run their procedures anyway: Procedure 7 with the three groups as its blocks,
# and Procedure 8 with pairs from one group. Only what the step-up counts has to change.
#
# Theorem 8 is a different matter. Dobriban's nulls are negatively correlated with the real effects. But
# *turn over* the statistics of the real effects, and every correlation is positive, while no two-sided
# p-value changes. Procedure 6 then fails just as before, and Procedure 9 must not.


# %%
def counts_own_group(chance, shares):
    """Procedure 7."""
    return np.sum(shares * chance, axis=-2, keepdims=True)


def counts_pairs(chance, shares):
    """Procedure 8 counts the pairs in which either member passes."""
    each = chance.sum(axis=-2, keepdims=True)
    return np.sum(shares / 2 * (2 * each - each**2), axis=-1, keepdims=True)


def counts_own_sign(chance, shares):
    """Procedure 9."""
    return np.sum(shares * chance, axis=-1, keepdims=True)


def turned_over(model):
    return model * [[1, 1, 1], [1, -1, -1], [1, -1, -1]]


# %% [markdown]
# The table gives each limit as a multiple of the level, so a value above 1 is a failure. The same decisions
# are read in two ways: as the library's default at 0.01 with every error counted, and as the printed
# procedure at 0.005 over $\mathcal F_1$, for the worse of $T$ and $-T$.
#
# The last two columns are the largest in a search of 121 models with three groups. One is Dobriban's. In 60
# the shares of real effects are within a factor of 3 of those, and the effects and loadings within a third.
# The other 60 range widely: shares from 0.2% to 20%, effects from 1 to 6, and loadings of size 0.2 to 0.95.

# %% tags=["hide-input"]
counting = {6: counts_all, 7: counts_own_group, 8: counts_pairs, 9: counts_own_sign}


def with_nulls(shares, effects, loadings):
    return np.array([[1 - sum(shares), *shares], [0, *effects], loadings])


searched = [dobriban]
for x in stats.qmc.Halton(7, scramble=False).random(61)[1:]:
    scale = 1 + (2 * x - 1) / 3
    shares = dobriban[0, 1:] * 3 ** (2 * x[:2] - 1)
    searched.append(with_nulls(shares, dobriban[1, 1:] * scale[2:4], dobriban[2] * scale[4:]))
    searched.append(with_nulls(0.002 * 100 ** x[:2], 1 + 5 * x[2:4], (0.2 + 0.75 * x[4:]) * [1, -1, -1]))

cases = {f"Procedure {k}": (k, searched) for k in counting}
cases["Procedure 9, turned over"] = (9, [turned_over(model) for model in searched])
own, found = {}, {}
for name, (k, models) in cases.items():
    own[name] = limiting_rates(counting[k], models[0])
    found[name] = np.max([limiting_rates(counting[k], model, 241, 40) for model in models], axis=0)
columns = ["mdFDR", "over F1", "mdFDR, search", "over F1, search"]
table([{"": name} | dict(zip(columns, [*own[name], *found[name]], strict=True)) for name in cases], digits=2)

# %% [markdown]
# No theorem of the paper is touched. The last row is the only one whose assumption holds, and it keeps its
# level throughout. Outside their assumptions, Dobriban's model breaks the printed Procedures 6, 8 and 9,
# the last through its negative correlations. With every error counted it breaks only Procedure 6, which is
# then BH; the search finds a model that does the same to Procedure 8.
#
# Against Procedure 7 we found nothing, nor against Procedure 9 at half the level. That is no guarantee: the
# search is small, and at one level. Lei (2026) is [reported](../../docs/bibliography.md#since-the-papers) to
# find ever larger excesses for BH as the level falls. The lesson for practice is the paper's own. With
# positively correlated normal statistics, rank each direction apart.

# %% tags=["hide-input"]
# The verdict
# Given Z = 1, a large family of evenly spread statistics should behave as the limit does.
members = np.rint(10**6 * dobriban[0]).astype(int)
group = np.repeat(np.arange(3), members)
means, loading = dobriban[1:, group]
lattices = [
    np.column_stack([x / x.size, x * 5**0.5 / 2 % 1]) for x in (np.arange(0.5, m / 2) for m in members)
]
spread_out = means + loading + np.sqrt(1 - loading**2) * special.ndtri(np.concatenate(lattices).ravel())
by_library, by_limit = [], []
for k in counting:
    signs = signs_from(library(k, group if k == 7 else np.arange(group.size) // 2, 0.005), spread_out)
    by_library.append([np.bincount(group, signs == sign) for sign in (1, -1)])
    by_limit.append(group.size * limiting_claims(counting[k], dobriban, np.ones(1))[0])
worst = {name.removeprefix("Procedure "): rates.round(3) for name, rates in found.items()}
claim(
    "guo_romano/one-factor-signs",
    "supported",
    "In the limit of large families, over 121 one-factor normal models, Procedure 9 kept its level wherever "
    "Theorem 8 applies. Outside their assumptions, Procedures 6, 8 and 9 as printed exceeded theirs. Nothing "
    "was found against Procedure 7, or against Procedure 9 at half the level.",
    agrees(
        "the library's numbers of claims among a million evenly spread statistics, against the limit's",
        np.array(by_library),
        np.array(by_limit),
        tolerance=10,
    ),
    at_most(
        "the largest FDR of Procedure 9 with positive correlations, as a multiple of its level",
        worst["9, turned over"],
        1,
    ),
    exceeds(
        "the same for Procedures 6, 8 and 9 with correlations of both signs",
        [*worst["6"], *worst["8"], worst["9"][1]],
        1,
    ),
    at_most(
        "the same for Procedure 7, and for Procedure 9 at half the level", [*worst["7"], worst["9"][0]], 1
    ),
)

# %% [markdown] tags=["exercise"]
# **Exercise.** Give all 60 effects one sign. How much does Procedure 9 lose to Procedure 6?

# %% tags=["solution"]
# Solution
both = {k: library(k) for k in (6, 9)}
one_way = companion.simulate(both, Normal([effect] * 60), replicates, rng=[seed, 5])
say(
    f"The powers are {one_way[6].power()} for Procedure 6 and {one_way[9].power()} for Procedure 9, which "
    f"had {estimates(power, procedure='Procedure 9')[0]} with mixed signs. With one sign, all that Procedure "
    "9 gives up is the help of the wrong claims."
)

# %% [markdown] tags=["exercise"]
# **Exercise.** Remark 6 regroups independent blocks into blocks of independent members. So for 60 effects in
# independent blocks of five, Procedure 7 on five new blocks of twelve is valid too. Can it beat Procedure 8?

# %% tags=["solution"]
# Solution
old, new = np.divmod(np.arange(60), 5)
sample = effect + np.random.default_rng([seed, 6]).normal(size=(2000, 60))
by_8, by_7 = (signs_from(procedure, sample) != 0 for procedure in (library(8, old), library(7, new)))
say(
    f"Never. In 2,000 data sets Procedure 8 made {np.sum(by_8 & ~by_7):,} claims that Procedure 7 missed, "
    f"and missed {np.sum(by_7 & ~by_8)} that it made. If a new block makes $r$ claims, they come from $r$ "
    "different old blocks, each with a p-value at most $r\\alpha/n$. So $B \\ge r$, and the cut of Procedure "
    "8 is at least as high. For the FDR, independent blocks are best left as they are."
)

# %% [markdown] tags=["exercise"]
# **Exercise.** Dobriban's model uses the level 0.01. Does it break BH at other levels?

# %% tags=["solution"]
# Solution
by_level = {x: limiting_rates(counts_all, dobriban, level=x)[0] for x in (0.001, 0.005, 0.01, 0.05, 0.1)}
say(
    f"The limit over the level is {', '.join(f'{x:.3f} at {level:g}' for level, x in by_level.items())}. The "
    "excess is slight at 0.05, and gone at both ends of this range. Other levels need other models."
)

# %% [markdown] tags=["navigation"]
# [← Previous](4_fwer_dependence.ipynb) ·
# [Contents of this paper](README.md) ·
# [Next →](../romano/1_setup.ipynb)
