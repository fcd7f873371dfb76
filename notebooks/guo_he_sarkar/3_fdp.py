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
# # §3 Controlling the tail of the FDP
#
# *[Guo, He and Sarkar](https://arxiv.org/abs/1406.0266), section 3 of the draft of 2011.*
#
# A test makes $R$ rejections, $V$ of them wrong and $S$ right. Call it a *failure* when $V > \gamma R$. We
# want failures to have chance at most $\alpha$, for the reasons in
# [the preliminaries](2_preliminaries.ipynb). What that costs depends on what we know about the null p-values:
#
# | we know that they | the constants | theorem |
# |---|---|---|
# | are positively dependent | Lehmann and Romano's, as they stand | 3.1 |
# | are positively dependent | any others, rescaled | 3.2, 3.3 |
# | have a given law in pairs | any, rescaled with the help of that law | 3.4, 3.5 |
# | are uniform, and no more | any, rescaled as by Romano and Shaikh | Remark 3.3 |
#
# All of these rest on one picture, which we call the ladder. We draw it, rebuild Figures 1 and 2, and test
# each theorem where it is tight. The draft that we read needs a few repairs, and one of them matters: with
# one subscript as printed, the test of [Theorem 3.4](#Theorem-3.4) can fail half of the time.
#
# Of the $n$ hypotheses, $n_0$ are true nulls and $n_1$ are false. The null p-values, in order, are
# $\hat P_{(1)} \le \dots \le \hat P_{(n_0)}$.

# %% tags=["hide-input"]
# Imports
from fractions import Fraction
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import companion
from companion import base_constants, fdp_control, normal_pair, worst_case
from companion.book import (
    agrees,
    at_defaults,
    at_least,
    at_most,
    claim,
    curve,
    estimates,
    exceeds,
    holds,
    level_line,
    panels,
    plot_sweep,
    provided,
    say,
    settings,
    show,
    slider,
    table,
    tightest,
)
from companion.book.ladder import ladder
from companion.evidence.sharp_laws import CellLaw

# %% tags=["parameters"]
seed = 0
replicates = 2_000
alpha = 0.05  # the level
n = 100  # hypotheses in Figure 1, with exact rates up to 120
effect = 3.0  # the mean of a false null in Figure 1
null_shares = [0.5, 0.8]  # shares of true nulls in Figure 1
gammas = [0.1, 0.2]  # tolerated FDPs in Figure 1, for at most 12 rows of panels
correlations = [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 1]  # of Figure 1
ratio_n = 50  # hypotheses in Figure 2
ratio_gammas = [0.05, 0.1, 0.2, 0.5]  # tolerated FDPs in Figure 2
# Correlations in Figure 2
ratio_correlations = [-0.9, -0.6, -0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
small_n = 8  # hypotheses in the searches for worst cases
small_gamma = 0.25  # the tolerated FDP in those searches

# %% tags=["hide-input"]
# Check the settings
settings("guo_he_sarkar/3_fdp", globals())
if len(null_shares) * len(gammas) > 12:
    raise ValueError("null_shares and gammas may have at most 12 combinations, one for each row of Figure 1")

# %% [markdown]
# ## Under positive dependence

# %% [markdown] tags=["statement"]
# ### Assumption 2
#
# > **True nulls tend to be small together.** For each $j$, and each function $\phi$ that is non-decreasing in
# > every null p-value,
# >
# > $$E[\phi(\hat P_1, \dots, \hat P_{n_0}) \mid \hat P_j \le u] \text{ does not decrease in } u.$$
# >
# > The paper notes that this is slightly weaker than [PDS](../../docs/glossary.md#pds), which conditions on
# > $\hat P_j = u$.

# %% [markdown]
# In words: learning that one null p-value is very small makes the others look no larger. It holds under
# independence, and for one-sided normal tests whose correlations are all at least 0. The appendix shows that
# it is [strictly weaker than PDS](6_appendix.ipynb#Assumption-2-and-PDS).

# %% [markdown] tags=["statement"]
# ### Theorem 3.1
#
# > **Lehmann and Romano's constants may be used stepping up.** Let $g(i) = \lfloor \gamma i \rfloor + 1$, the
# > fewest errors that make a failure among $i$ rejections. If the null p-values are uniform and positively
# > dependent (Assumptions 1 and 2), both the step-down and the step-up test with the constants
# >
# > $$\alpha_i = \frac{g(i)\,\alpha}{n + g(i) - i} \tag{1}$$
# >
# > have $P(\mathrm{FDP} > \gamma) \le \alpha$.
# >
# > In the library: `companion.fdp_control(p, gamma=0.1, step="up", dependence="positive")`, or `step="down"`

# %% [markdown]
# At rank $i$ this is the constant that Holm's [k-FWER](../../docs/glossary.md#k-fwer) procedure would use for
# $k = g(i)$. Try it by hand, on eight p-values with $\gamma = 1/4$ and $\alpha = 0.05$. Here $g$ goes up at
# ranks 4 and 8.


# %%
def lehmann_romano(n, gamma, alpha):
    i = np.arange(1, n + 1)
    g = np.array([int(Fraction(str(gamma)) * rank) + 1 for rank in range(1, n + 1)])
    return g * alpha / (n + g - i)


p = np.array([0.001, 0.004, 0.012, 0.015, 0.018, 0.2, 0.5, 0.7])
constants = lehmann_romano(8, 0.25, 0.05)
down, up = companion.step_down(p, constants).reject, companion.step_up(p, constants).reject
table({"rank": range(1, 9), "p": p, "constant": constants, "step-down": down, "step-up": up})

# %% [markdown]
# The step-down test stops at rank 3, just short of the jump in the constants. The step-up test looks past it
# and rejects five. With the same constants stepping up never rejects less, so the only question is whether it
# is still valid.
#
# The proof takes three lines. Suppose that the test fails with $V = v \ge g(R)$. The $v$ smallest null
# p-values were rejected, so $\hat P_{(v)} \le \alpha_R$. Formula (1) grows with $g$, and $n - R + v$ counts
# all the true nulls and perhaps more. Hence
#
# $$\hat P_{(v)} \le \frac{v \alpha}{n - R + v} \le \frac{v \alpha}{n_0}.$$
#
# So a failure makes *Simes' test* reject on the null p-values alone: some $\hat P_{(v)}$ is on or under the
# line $v \alpha / n_0$. Under Assumption 2 that has chance at most $\alpha$, which is
# [Simes' inequality](6_appendix.ipynb#Proof-of-Theorem-3.2). The direction of stepping never came up.
#
# To test the bound we look for its worst case, among `small_n` hypotheses. We try every $n_0$, with effects
# so large that the false nulls fill the first ranks and leave the largest constants to the true nulls. The
# rates are exact.


# %% tags=["hide-input"]
# The largest exact failure rate over n0
def critical(size, gamma, **options):
    return fdp_control(np.ones(size), alpha, gamma=gamma, **options).critical


def worst_normal(constants, step, rho):
    test = partial(companion.step_down if step == "down" else companion.step_up, critical=constants)
    effects = [[0] * n0 + [10] * (small_n - n0) for n0 in range(1, small_n + 1)]
    laws = [companion.exact(test, companion.Normal(theta, rho, sided=1)) for theta in effects]
    return max(law.fdp_exceedance(small_gamma).value for law in laws)


steps, formula_1 = ("down", "up"), lehmann_romano(small_n, small_gamma, alpha)
normal = {step: [worst_normal(formula_1, step, rho) for rho in (0, 0.5, 1)] for step in steps}
any_law = {step: worst_case(formula_1, step, gamma=small_gamma).rate for step in steps}
rows = ["independent", "rho = 0.5", "rho = 1", "the worst of all joint laws"]
table({"null p-values": rows} | {f"step-{step}": [*normal[step], any_law[step]] for step in steps})

# %% [markdown]
# Under the assumption the rate reaches $\alpha$ and never passes it. The last row drops the assumption:
# `worst_case` solves a linear program over all joint laws with uniform null p-values. At the default settings
# both tests then exceed their level. A search like this supports a theorem and does not prove it.

# %% tags=["hide-input"]
# The verdict
library = critical(small_n, small_gamma, dependence="positive")
claim(
    "guo_he_sarkar/theorem-3.1",
    "supported",
    "With Lehmann and Romano's constants, both the step-down and the step-up test kept P(FDP > gamma) at or "
    "below alpha for normal statistics with a common correlation, and the step-up test attained alpha.",
    tightest("the exact P(FDP > gamma)", list(normal.values()), alpha, tolerance=1e-8),
    agrees("the step-up test's rate for identical statistics", normal["up"][-1], alpha, tolerance=1e-8),
    agrees("the library's constants, against formula (1)", library, formula_1),
    provided(at_defaults(), exceeds("the worst rate without Assumption 2", list(any_law.values()), alpha)),
)

# %% [markdown] tags=["statement"]
# ### Remark 3.1
#
# > **Stepping up is a free gain.** Lehmann and Romano proposed only the step-down test. The step-up test
# > assumes no more and is more powerful. The paper expects the gain to be considerable, often, when the
# > statistics are moderately or highly correlated.

# %% [markdown]
# ### Figure 1
#
# The paper's design has normal statistics with a common correlation $\rho$. A share $\pi_0$ of them are null,
# and the rest have a common mean. We read its "$\mu_i = 0$ against $\mu_i = 3$" as one-sided tests. Power is
# the expected share of the false nulls that is rejected. Our copy of the paper lacks its figures, so the
# grids of correlations in this notebook are our own. This cell is the whole experiment, simulated as in the
# paper and then computed exactly.


# %%
def procedures(gamma):
    test = partial(fdp_control, alpha=alpha, gamma=gamma, dependence="positive")
    return {"LR SD": partial(test, step="down"), "LR SU": partial(test, step="up")}


def model(pi0, rho):
    n0 = round(pi0 * n)
    return companion.Normal([0] * n0 + [effect] * (n - n0), rho, sided=1)


grid = {"pi0": null_shares, "gamma": gammas, "rho": correlations}
rates = {"P(FDP > gamma)": lambda run, gamma: run.fdp_exceedance(gamma), "power": "power"}
simulated = companion.sweep(procedures, model, grid, rates=rates, replicates=replicates, rng=[seed, 1])
exact = companion.sweep(procedures, model, grid, rates=rates, replicates=None) if n <= 120 else None

# %% tags=["hide-input"]
# The figure
names = {"pi0": r"$\pi_0$", "P(FDP > gamma)": r"$\gamma$-FDP"}
show(
    plot_sweep(simulated, "rho", exact=exact, level=alpha, labels=names),
    "guo_he_sarkar/figure_1",
    caption=f"Figure 1, with n = {n} and an effect of {effect:g}. Stepping up (LR SU) never has less power "
    "than stepping down (LR SD), and both have a true error rate of at most α. Points are simulated, with a "
    "band of two standard errors." + " Lines join exact values." * (exact is not None),
    alt="A row of two panels for each share of true nulls and each gamma. Against the correlation, the left "
    "panel shows both tests' chance of too large an FDP beside the level, and the right one their power.",
)

# %% [markdown]
# A small gap between the two curves of power is hard to see, so we read it from the numbers, which are exact
# for $n$ up to 120. The table gives the least and the greatest gain over the rows of the figure.

# %% tags=["hide-input"]
# The gain in power from stepping up
best = simulated if exact is None else exact
power = best[best.rate == "power"].pivot_table("value", ["rho", "pi0", "gamma"], "procedure")
gain = (power["LR SU"] - power["LR SD"]).unstack(["pi0", "gamma"])


def gain_near(rho):
    at = min(gain.index, key=lambda x: abs(x - rho))
    return f"{gain.loc[at].min():z.4f} to {gain.loc[at].max():z.4f} at rho = {at:g}"


say(f"Stepping up gains {', and '.join(dict.fromkeys([gain_near(0.5), gain_near(0.9)]))}.")
table({"least gain": gain.min(axis=1), "greatest gain": gain.max(axis=1)})

# %% [markdown]
# At the paper's settings the gain is a few points of power at most until the statistics are almost identical.
# So the remark is borne out at high correlation, and is generous at moderate correlation. The gain is still
# worth having, since it is free. At those settings stepping up can even *lower* the error rate, as in the
# third row at $\rho = 0$: its extra rejections are mostly right, and dilute the wrong ones.

# %% tags=["hide-input"]
# The verdict
errors = estimates(best, rate="P(FDP > gamma)")
against_exact = "the simulated rates, against the exact ones"
claim(
    "guo_he_sarkar/figure-1",
    "reproduced",
    "Both tests hold their level, and stepping up is more powerful, most of all at high correlation. The "
    f"gain is {gain_near(0.9)}, but only {gain_near(0.5)}, which is less than Remark 3.1 suggests for "
    "moderate correlation. We compared with the remark's words; our copy lacks the printed figure.",
    provided(True, at_most("P(FDP > gamma)", errors, alpha, tolerance=1e-8)),
    provided(True, at_least("the gain in power from stepping up", gain.to_numpy(), 0, tolerance=1e-8)),
    exceeds("the gain at the highest correlation, against that at the lowest", gain.iloc[-1], gain.iloc[0]),
    *([] if exact is None else [provided(True, agrees(against_exact, simulated, exact, tolerance=1e-8))]),
)

# %% [markdown]
# ## The ladder
#
# The proof of Theorem 3.1 turned a failure into a statement about the null p-values alone. The same can be
# done for *any* constants, and every later theorem starts there.
#
# Correct rejections dilute errors. The most that can stand beside $i$ errors, and still leave a failure, is
#
# $$m(i) = \text{the largest } j \in \{0, \dots, n_1\} \text{ with } \frac{i}{i + j} > \gamma.$$
#
# So if $i$ errors make a failure, the list has at most $i + m(i)$ entries. All $i$ of those null p-values
# must then have passed the constant at that rank,
#
# $$a_i = \alpha_{i + m(i)}.$$
#
# We call $a_1 \le a_2 \le \dots$ the *rungs* of a ladder. **A failure needs $\hat P_{(i)} \le a_i$ for some
# $i$**, whatever the false nulls do. Here is the ladder for five true nulls and seven false ones, with
# $\gamma = 1/4$.

# %% tags=["hide-input"]
# The figure
ranks = ladder(range(1, 13), 0.25, n0=5, step="up")
right, wrong = np.meshgrid(np.arange(8), np.arange(6))
fails = 4 * wrong > right + wrong
figure, ax = panels(figsize=(6.4, 4))
ax.scatter(right[~fails], wrong[~fails], s=14, color="#999999", label="no failure")
ax.scatter(right[fails], wrong[fails], s=36, marker="x", color="#D55E00", label="failure")
corners = np.array([(rank - i, i) for i, rank in ranks.items()])
ax.scatter(*corners.T, s=190, facecolor="none", edgecolor="#0072B2", label="the longest list that fails")
for i, rank in ranks.items():
    ax.annotate(rf"$a_{i} = \alpha_{{{rank}}}$", (rank - i, i), (11, 7), textcoords="offset points")
ax.set(xlim=(-0.4, 8.4), ylim=(-0.4, 5.7), xticks=range(8))
ax.set(xlabel="correct rejections $S$", ylabel="false rejections $V$")
show(
    figure,
    "guo_he_sarkar/ladder",
    caption="Each number of errors has a longest list in which it makes a failure. The constant at that "
    "list's last rank is its rung.",
    alt="A grid of correct against false rejections, with the failures forming a staircase. The rightmost "
    "failure in each row is circled, and labelled with the constant at rank 3, 7, 10, 11 or 12.",
)

# %% [markdown]
# One error is too many up to rank 3, two up to rank 7, and three up to rank 10, where the false nulls run
# out. The top two rungs matter only to a step-up test, which can leap there. A step-down test rejects one
# p-value at a time, so its fourth error comes after a third that was already a failure. So stepping up the
# ladder has $n_0$ rungs, and stepping down it ends at the first full row of failures, which is row
#
# $$M = \min\big(n_0,\ \lfloor \gamma n_1 / (1 - \gamma) \rfloor + 1\big).$$
#
# The appendix [proves this](6_appendix.ipynb#The-ladder-lemma). The paper writes the rank $i + m(i)$ as
# $\bar m(i)$ stepping down and as $\tilde m(i)$ stepping up, with two definitions that give the same number.
# In these notebooks one function, `companion.book.ladder.ladder`, returns the rungs. Given the ranks
# themselves as constants, it reads off the picture:

# %%
for step in steps:
    print(f"step-{step}:", ladder(range(1, 13), gamma=0.25, n0=5, step=step))

# %% [markdown] tags=["statement"]
# ### Theorem 3.2
#
# > **Any constants can be rescaled for stepping down.** Take a *base* $\alpha'_1 \le \dots \le \alpha'_n$,
# > with rungs $a_i$, and let
# >
# > $$C^{(1)} = \max_{1 \le n_0 \le n}\ \max_{1 \le i \le M} \frac{n_0\, a_i}{i}.$$
# >
# > If the null p-values are uniform and positively dependent (Assumptions 1 and 2), the step-down test with
# > the constants $\alpha\, \alpha'_i / C^{(1)}$ has $P(\mathrm{FDP} > \gamma) \le \alpha$. The rungs rest on
# > $m(i)$, the largest $j \le n_1$ such that
# >
# > | as printed in the draft of 2011 | mended |
# > |---|---|
# > | $j \ge 1$ | $j \ge 0$ |
# > | $\lfloor \gamma j/(1-\gamma) \rfloor + 1 = i$ | $\lfloor \gamma j/(1-\gamma) \rfloor + 1 \le i$ |
# >
# > In the library: `companion.fdp_control(p, gamma=0.1, dependence="positive", base="bh")` and
# > `companion.constant_c1(base, gamma)`

# %% [markdown]
# The idea is to shrink the base until every rung is on or under Simes' line $i \alpha / n_0$, whatever $n_0$
# is. A failure then makes Simes' test reject, as before. That is
# [the whole proof](6_appendix.ipynb#Proof-of-Theorem-3.2). The draft argues another way, and
# [one step of it](6_appendix.ipynb#Step-7-of-the-draft) needs more than Assumption 2.
#
# The mended $m(i)$ is the one that we drew. The printed one is the same wherever it exists. But no $j$
# qualifies when $n_1 = 0$, or for $i = 1$ when $\gamma \ge 1/2$, a value that the paper's Figure 2 uses.


# %%
def c1(base, gamma, step):
    ladders = {n0: ladder(base, gamma, n0, step) for n0 in range(1, len(base) + 1)}
    return max(n0 * a[i] / i for n0, a in ladders.items() for i in a)


# %% [markdown]
# The slider shows the two maxima at work, for $n = 30$ and $\gamma = 0.2$. It has three bases: formula (1),
# Benjamini and Hochberg's $i \alpha / n$ (BH), and Gavrilov, Benjamini and Sarkar's
# $i \alpha / (n + 1 - i(1 - \alpha))$ (GBS). Each rung is divided by Simes' line, so the highest point that
# a curve reaches, as you move $n_0$, is the factor by which that base must shrink.

# %% tags=["hide-input"]
# The figure
titles = {"lehmann_romano": "Lehmann-Romano", "bh": "BH", "gbs": "GBS"}
heights = pd.DataFrame(
    {"n0": n0, "procedure": title, "i": i + side, "height": rung / (i * alpha / n0)}
    for name, title in titles.items()
    for n0 in range(1, 31)
    for i, rung in ladder(base_constants(0.2, 30, alpha, base=name), 0.2, n0, "down").items()
    for side in (-0.4, 0.4)
)
slider(
    heights,
    "guo_he_sarkar/rungs",
    over="n0",
    x="i",
    y="height",
    start=14,
    level=1,
    labels={"n0": "true nulls", "i": "rung", "height": "rung divided by Simes' line"},
    caption="The step-down ladders of three bases, before rescaling. Lehmann and Romano's rungs never pass "
    "Simes' line, at height 1. The other two bases do, and must shrink.",
    alt="Three staircases of the height of each rung relative to Simes' line, with a flat line at 1. A "
    "slider sets the number of true nulls. Only Lehmann and Romano's always stays at or under 1.",
)

# %% [markdown]
# We rescale these three bases, and a flat one, for `small_n` hypotheses, and find their worst exact rates.
# The flat base becomes Bonferroni's test, which all but attains a small $\alpha$ under independence.

# %% tags=["hide-input"]
# Four bases, rescaled for each direction
bases = {title: base_constants(small_gamma, small_n, alpha, base=name) for name, title in titles.items()}
bases["flat"] = np.full(small_n, alpha / small_n)
shrink = {(name, step): c1(bases[name], small_gamma, step) / alpha for step in steps for name in bases}
rescaled = {(name, step): np.minimum(bases[name] / by, 1) for (name, step), by in shrink.items()}
worst = {key: [worst_normal(rescaled[key], key[1], rho) for rho in (0, 0.5, 1)] for key in rescaled}
table(
    {
        "base": key[0],
        "step": key[1],
        "shrinks by": shrink[key],
        "largest ratio to (1)": max(rescaled[key] / formula_1),
        "worst rate": max(worst[key]),
    }
    for key in rescaled
)


# %% tags=["hide-input"]
# The verdict
def rescaling_checks(step):
    found, ours = ([x[name, step] for name in bases] for x in (worst, rescaled))
    library = [
        critical(small_n, small_gamma, base=x, step=step, dependence="positive") for x in bases.values()
    ]
    return (
        tightest("the exact P(FDP > gamma) of four rescaled bases", found, alpha, tolerance=1e-8),
        agrees("the library's constants, against the formula", library, ours),
    )


def printed_choices(i, gamma, n1):
    return [j for j in range(1, n1 + 1) if gamma * j // (1 - gamma) + 1 == i]


claim(
    "guo_he_sarkar/theorem-3.2",
    "corrected",
    "In the draft of 2011 the rank m(i) is undefined when every null is true, or when gamma is 1/2 or more. "
    "With m(i) mended the theorem holds, and the appendix notebook proves it.",
    holds(
        "no j meets the printed definition of m(1) when n1 = 0", not printed_choices(1, Fraction(1, 10), 0)
    ),
    holds("none does when gamma = 1/2 and n1 = 20", not printed_choices(1, Fraction(1, 2), 20)),
    *rescaling_checks("down"),
)

# %% [markdown] tags=["statement"]
# ### Theorem 3.3
#
# > **Any constants can be rescaled for stepping up.** Define $C^{(1)}$ as in Theorem 3.2, with $i$ running to
# > $n_0$. If the null p-values are uniform and positively dependent (Assumptions 1 and 2), the step-up test
# > with the constants $\alpha\, \alpha'_i / C^{(1)}$ has $P(\mathrm{FDP} > \gamma) \le \alpha$.
# >
# > In the library: `companion.fdp_control(p, gamma=0.1, step="up", dependence="positive", base="bh")` and
# > `companion.constant_c1(base, gamma, step="up")`

# %% [markdown]
# The proof is the same, on the longer ladder. The fourth column of the table shows something that the paper
# does not mention. Stepping up, every rank $j$ is a rung of some ladder: it is rung $g(j)$ when
# $n_0 = n + g(j) - j$. Simes' line at that rung is formula (1). So **no base can beat Lehmann and Romano's
# step-up constants at any rank**. The theorem gives new procedures, but none more powerful. We try 300 random
# bases.

# %% tags=["hide-input"]
# The verdict
random_bases = np.random.default_rng([seed, 2]).exponential(size=(300, small_n)).cumsum(axis=1) ** 2
rivals = [critical(small_n, small_gamma, base=x, step="up", dependence="positive") for x in random_bases]
claim(
    "guo_he_sarkar/theorem-3.3",
    "supported",
    "Step-up tests with rescaled constants held their level under positive dependence. None has a constant "
    "above Lehmann and Romano's, so none is more powerful than the step-up test of Theorem 3.1.",
    *rescaling_checks("up"),
    at_most("the largest ratio of 300 rescaled random bases to formula (1)", np.max(rivals / formula_1), 1),
)

# %% [markdown] tags=["statement"]
# ### Remark 3.2
#
# > **Theorem 3.1 is a special case.** For Lehmann and Romano's base both constants $C^{(1)}$ are 1. Other
# > bases, such as BH and GBS, can be rescaled to control the FDP too.

# %% [markdown]
# We read the base here as formula (1) without its factor $\alpha$. With that factor $C^{(1)} = \alpha$, and
# the procedure is the same.

# %% tags=["hide-input"]
# The verdict
sizes = list(product((1, 7, 30), (0, 0.1, 0.29, 0.5, 0.8), steps))
others = list(product(("BH", "GBS"), steps))
claim(
    "guo_he_sarkar/remark-3.2",
    "reproduced",
    "Both scaling constants are 1 for Lehmann and Romano's base. The BH and GBS constants, once rescaled, "
    "control the FDP too.",
    agrees("C(1) for Lehmann and Romano's base", [c1(lehmann_romano(m, g, 1), g, s) for m, g, s in sizes], 1),
    at_most("the exact rates of rescaled BH and GBS", [worst[x] for x in others], alpha, tolerance=1e-8),
)

# %% [markdown]
# ## With the law of a pair
#
# Now drop positive dependence. The chance that some $\hat P_{(i)} \le a_i$ is still at most
#
# $$n_0 \sum_i \frac{a_i - a_{i-1}}{i}, \qquad a_0 = 0,$$
#
# by [inequality (13)](6_appendix.ipynb#Inequality-13). This is Romano and Shaikh's bound. Think of it as a
# toll: a null p-value between $a_{i-1}$ and $a_i$ pays $1/i$, so that the $i$ p-values behind a failure pay
# at least 1 between them. The bound is the mean takings.
#
# The toll is exact only if the p-values on rung $i$ always arrive in a party of exactly $i$. A lone p-value
# on a high rung pays and does no harm. If we know how often two null p-values are small *together*, we can
# charge pairs on the high rungs, and let the lone ones through.

# %% [markdown] tags=["statement"]
# ### Assumption 3
#
# > **Every two null p-values have the same known law.** For $j \ne l$,
# >
# > $$F(u, v) = P(\hat P_j \le u,\ \hat P_l \le v).$$
# >
# > We call $F$ the *pair law*, and write $H(u) = F(u, u)$.
# >
# > In the library: `companion.normal_pair(rho)`, or any function of `u` and `v`

# %% [markdown] tags=["statement"]
# ### Theorem 3.4
#
# > **A step-down test that uses pairs.** Take a base that depends on a level $\beta$, with rungs $a_i$. For
# > $K < M$, charge single p-values on the first $K$ rungs and pairs on the rest:
# >
# > $$\begin{aligned}
# > & n_0 \sum_{i=1}^{K} \frac{a_i - a_{i-1}}{i}
# > + n_0 (n_0 - 1) \sum_{i=K+2}^{M} \frac{H(a_i) - H(a_{i-1})}{i(i-1)} \\
# > & \quad + \frac{n_0 (n_0 - 1)\, T}{K(K+1)} - \frac{n_0 F(a_K, a_{K+1})}{K + 1}.
# > \end{aligned}$$
# >
# > | as printed in the draft of 2011 | mended |
# > |---|---|
# > | $T = H(a_K)$ | $T = H(a_{K+1})$ |
# > | $K$ runs to $n_0$ | $K$ runs to $M$, where only the first sum is kept |
# >
# > Let $C^{(2)}(\beta)$ be the largest over $n_0$ of the least over $K$. If the null p-values are uniform
# > with the pair law $F$ (Assumptions 1 and 3), the step-down test whose base has $C^{(2)}(\beta) = \alpha$
# > has $P(\mathrm{FDP} > \gamma) \le \alpha$.
# >
# > In the library, mended: `companion.fdp_control(p, gamma=0.1, pair=normal_pair(0.2))` and
# > `companion.constant_c2(base, gamma, pair)`

# %% [markdown]
# Read the four terms in turn. The first is the toll on single p-values, up to rung $K$. The second is the
# toll on pairs above rung $K + 1$, and the third is that on pairs at rung $K + 1$ or lower. The last gives
# back part of what a crowd has paid twice. Any $K$ gives a bound, so we may take the best. The appendix has
# [the proof](6_appendix.ipynb#Proof-of-Theorem-3.4). Here are both versions in code, with `a[0] = 0`.


# %%
def step_down_bound(a, n0, K, F, printed):
    M, H = len(a) - 1, [F(rung, rung) for rung in a]
    singles = n0 * sum((a[i] - a[i - 1]) / i for i in range(1, K + 1))
    if K == M:
        return singles
    pairs = sum((H[i] - H[i - 1]) / (i * (i - 1)) for i in range(K + 2, M + 1))
    pairs += H[K if printed else K + 1] / (K * (K + 1))
    return singles + n0 * (n0 - 1) * pairs - n0 * F(a[K], a[K + 1]) / (K + 1)


# %% tags=["hide-input"]
# C(2), and the beta that solves it
def bounds_by_n0(base, gamma, step, F, printed):
    bound = step_down_bound if step == "down" else step_up_bound  # Theorem 3.5 defines the second.
    for n0 in range(1, len(base) + 1):
        a = [0, *ladder(base.tolist(), gamma, n0, step).values()]
        yield [bound(a, n0, K, F, printed) for K in range(1, len(a))]


def c2(base, gamma, step, F, printed):
    return max(map(min, bounds_by_n0(base, gamma, step, F, printed)))


def calibrate(base, gamma, step, F, level, printed=False):
    shape, F = base / (len(base) * base[0]), cache(F)  # With every null true, C(2) is at least beta.

    def excess(beta):
        return c2(beta * shape, gamma, step, F, printed) / level - 1

    return shape * brentq(excess, level / 100, level * 1.001, xtol=1e-15)


versions = {"as printed": True, "mended": False}

# %% [markdown]
# #### A counterexample to the printed form
#
# With $H(a_K)$ in the third term, nobody pays for two null p-values that both fall between $a_K$ and
# $a_{K+1}$. So make that gap wide. This example fixes $n = 12$, $\gamma = 0.1$ and $\alpha = 0.05$, with
# **independent** p-values. The base is $\beta/12$ at ranks 1 to 9, and $10\beta$ from rank 10.
#
# One error makes a failure up to rank 9, so $a_1 = \beta/12$. With four or more true nulls that is the only
# rung, and the bound is $n_0 \beta / 12 \le \beta$. With two or three there is a second rung,
# $a_2 = 10\beta$, but at $K = 1$ the printed formula charges nothing for it. So the printed $C^{(2)}(\beta)$
# is $\beta$, and the test uses the constant $0.5$ from rank 10.
#
# Now let nine hypotheses be so plainly false that their p-values are 0. The three true nulls face the
# constant $0.5$, and the test fails if two of them pass. That is two or more heads in three tosses of a coin:
# **a chance of 1/2**.

# %%
steep = np.array([0.05 / 12] * 9 + [0.5] * 3)
nine_obvious = companion.Normal([0] * 3 + [40] * 9, sided=1)


def failure_rate(constants):
    test = partial(companion.step_down, critical=constants)
    return companion.exact(test, nine_obvious).fdp_exceedance(0.1)


as_printed = c2(steep, 0.1, "down", F=np.multiply, printed=True)  # Independence is F(u, v) = uv.
mended = c2(steep, 0.1, "down", F=np.multiply, printed=False)
table([{"printed bound": as_printed, "true P(FDP > 0.1)": failure_rate(steep), "mended bound": mended}])

# %% [markdown]
# The printed bound is a tenth of the rate that it should bound. The mended one sees the danger, and so would
# lower $\beta$. The script `counterexamples/guo_he_sarkar_theorem_3_4.py` repeats this in exact fractions,
# without the library.
#
# #### Does it matter with the usual base?
#
# Nobody would choose so steep a base. With Lehmann and Romano's we could break the printed form only by a
# contrived joint law. Keep $n$, $\gamma$ and $\alpha$, so that ranks 9, 10 and 11 have the constants
# $\alpha/4$, $\alpha/2$ and $2\alpha/3$. Three true nulls draw their p-values by this lottery:
#
# | chance | null p-values under $2\alpha/3$ | false nulls at 0 | FDP |
# |---|---|---|---|
# | $3\alpha/4$ | one, under $\alpha/4$ | 8 | 1/9 |
# | $\alpha/8$ | two, between $\alpha/4$ and $\alpha/2$ | 9 | 2/11 |
# | $\alpha/2$ | one between $\alpha/4$ and $\alpha/2$, and one higher | 9 | 2/11 |
# | the rest | none | 0 | 0 |
#
# The other false nulls have p-value 1. Dealt out at random, and spread evenly in their intervals, the null
# p-values are uniform and share one pair law. Two are never under $\alpha/4$ together, so $H(a_1) = 0$ and
# the printed test keeps formula (1) unchanged. Yet the first three rows are failures, with a total chance of
# $11\alpha/8$. The last column below is the linear program again, now held to this pair law.

# %% tags=["hide-input"]
# Both versions on the lottery
counts = np.array([[1, 0, 0, 2], [0, 2, 0, 1], [0, 1, 1, 1], [0, 0, 0, 3]])
chances = np.array([0, 0, 0, 1]) + 0.05 * np.array([3 / 4, 1 / 8, 1 / 2, -11 / 8])
lottery = CellLaw(counts, chances, zeros=np.array([8, 9, 9, 0]), n=12)
two_cells = (counts.T * chances @ counts - np.diag(chances @ counts)) / 6  # Three nulls make 6 ordered pairs.


def lottery_pair(u, v):
    below = [(np.asarray(x)[..., None] - lottery.edges[:-1]) / np.diff(lottery.edges) for x in (u, v)]
    return np.einsum("...c,cd,...d", below[0].clip(0, 1), two_cells, below[1].clip(0, 1))


on_lottery, searched = {}, {}
for name, printed in versions.items():
    constants = calibrate(lehmann_romano(12, 0.1, 1), 0.1, "down", lottery_pair, 0.05, printed)
    test = {name: partial(companion.step_down, critical=constants)}
    run = companion.simulate(test, lottery, 50 * replicates, rng=[seed, 3])[name]
    on_lottery[name] = run.fdp_exceedance(0.1)
    searched[name] = worst_case(constants, gamma=0.1, pair=lottery_pair).rate
table({"simulated on the lottery": on_lottery, "worst case": searched}, digits=5)

# %% [markdown]
# #### The mended form at its worst
#
# The same program searches every joint law of `small_n` p-values, normal or not, whose pairs are those of
# normal statistics. It imposes the pair law only at the constants, so it can overstate the worst case but
# never miss it.


# %% tags=["hide-input"]
# The worst case for two bases and three pair laws
def search(step):
    rows, ours, library = [], [], []
    for name, rho in product(("Lehmann-Romano", "flat"), (-0.1, 0, 0.3)):
        F, base = normal_pair(rho), bases[name]
        ours.append(calibrate(base, small_gamma, step, F, alpha))
        library.append(critical(small_n, small_gamma, step=step, pair=F, base=base))
        rate = worst_case(ours[-1], step, gamma=small_gamma, pair=F).rate
        rows.append({"base": name, "rho": f"{rho:g}", "beta": small_n * ours[-1][0], "worst case": rate})
    rates = [row["worst case"] for row in rows]
    return rows, (
        tightest("the mended test's worst case with a normal pair law", rates, alpha, tolerance=1e-8),
        agrees("the library's constants, against the mended formula", library, ours, tolerance=1e-10),
    )


rows, mended_checks = search("down")
table(rows)

# %% tags=["hide-input"]
# The verdict
mended_rate = failure_rate(calibrate(steep, 0.1, "down", np.multiply, 0.05))
claim(
    "guo_he_sarkar/theorem-3.4",
    "corrected",
    "As printed in the draft of 2011 the theorem is false: with 12 independent p-values and steeply rising "
    "constants, P(FDP > 0.1) is 1/2 at level 0.05. One subscript mends it, and the appendix notebook proves "
    "the mended form, which the library uses.",
    exceeds("the exact rate with independent p-values, against its bound", failure_rate(steep), as_printed),
    agrees("that printed bound, against the level", as_printed, 0.05),
    agrees("that rate, against the value found by hand", failure_rate(steep), 1 / 2, tolerance=1e-8),
    agrees(
        "the printed test's rate with Lehmann and Romano's constants, under a contrived law",
        [on_lottery["as printed"], searched["as printed"]],
        11 * 0.05 / 8,
        tolerance=1e-8,
    ),
    at_most("the mended test's rate in both examples", [mended_rate, searched["mended"]], 0.05),
    *mended_checks,
)

# %% [markdown] tags=["statement"]
# ### Theorem 3.5
#
# > **A step-up test that uses pairs.** Let $G(r, s)$ be the chance that two given null p-values lie in
# > $(a_{r-1}, a_r]$ and $(a_{s-1}, a_s]$. For $K \le n_0$, consider
# >
# > $$\begin{aligned}
# > & n_0 \sum_{r=1}^{K} \frac{a_r - a_{r-1}}{r} + n_0 \sum_{r=K+1}^{n_0} \frac{a_r - a_{r-1}}{r^2} \\
# > & \quad + n_0 (n_0 - 1) \sum_{r=K+1}^{n_0}
# > \Big[\frac{H(a_r) - F(a_r, a_{r-1})}{r^2} + \sum_s \frac{G(r, s)}{rs}\Big].
# > \end{aligned}$$
# >
# > | as printed in the draft of 2011 | mended, as in its own (15) |
# > |---|---|
# > | $s$ runs from $r$ to $n_0$ | $s$ runs from $r + 1$ to $n_0$ |
# >
# > Define $C^{(2)}(\beta)$ from this as before. If the null p-values are uniform with the pair law $F$
# > (Assumptions 1 and 3), the step-up test whose base has $C^{(2)}(\beta) = \alpha$ has
# > $P(\mathrm{FDP} > \gamma) \le \alpha$.
# >
# > In the library, mended: `companion.fdp_control(p, gamma=0.1, step="up", pair=normal_pair(0.2))` and
# > `companion.constant_c2(base, gamma, pair, step="up")`

# %% [markdown]
# Here a p-value on a rung $r > K$ need pay its $1/r$ only if it has enough company for the test to get that
# far. Inequality (13) bounds that event by a second toll, and the product of two tolls is a sum over pairs.
# A lone p-value now pays $1/r^2$. The appendix has [the proof](6_appendix.ipynb#Proof-of-Theorem-3.5).
#
# The printed sum counts $G(r, r)$ twice. That only makes the bound larger, so it costs power and not
# validity.


# %%
def step_up_bound(a, n0, K, F, printed):
    total = n0 * sum((a[r] - a[r - 1]) / (r if r <= K else r**2) for r in range(1, n0 + 1))
    for r in range(K + 1, n0 + 1):
        strip = [F(a[r], rung) - F(a[r - 1], rung) for rung in a]  # G(r, s) is strip[s] - strip[s - 1].
        later = sum((strip[s] - strip[s - 1]) / (r * s) for s in range(r if printed else r + 1, n0 + 1))
        total += n0 * (n0 - 1) * (strip[r] / r**2 + later)
    return total


# %% tags=["hide-input"]
# The same search, stepping up
rows, mended_checks = search("up")
table(rows)

# %% [markdown]
# At the default settings this bound leaves room with Lehmann and Romano's base, since lone p-values still pay
# something. With the flat base it is all but attained.

# %% tags=["hide-input"]
# The verdict
beta = {x: calibrate(formula_1, small_gamma, "up", np.multiply, alpha, versions[x])[-1] for x in versions}
claim(
    "guo_he_sarkar/theorem-3.5",
    "corrected",
    "The theorem holds. In the draft of 2011 its inner sum starts one term earlier than in its proof, which "
    "makes the printed constants slightly smaller than they need be.",
    at_most("the last constant as printed, against the mended one", beta["as printed"], beta["mended"]),
    provided(
        at_defaults(), exceeds("the ratio of mended to printed", beta["mended"] / beta["as printed"], 1)
    ),
    *mended_checks,
)

# %% [markdown] tags=["statement"]
# ### Remark 3.3
#
# > **Pairs never hurt.** The last choice of $K$ uses no pairs, and gives Romano and Shaikh's bounds: (16)
# > stepping down and (17) stepping up. So the new constants are at least as large as theirs. The paper finds
# > them larger in Figure 2, except that stepping down gains nothing at high correlation.
# >
# > Romano and Shaikh's tests in the library: `companion.fdp_control(p, gamma=0.1, step="up")` or
# > `step="down"`, with `companion.constant_d(gamma, n)` and `companion.constant_d2(gamma, n)`

# %% [markdown]
# We compare the notebook's bounds at the last $K$ with Romano and Shaikh's divisors, for `small_n`
# hypotheses. Then we let $K$ be free, with independent pairs.

# %% tags=["hide-input"]
# The verdict
last_choice, best_choice = [], []
for step in steps:
    found = list(bounds_by_n0(formula_1, small_gamma, step, np.multiply, printed=False))
    last_choice.append(max(bounds[-1] for bounds in found) / alpha)
    best_choice.append(max(map(min, found)) / alpha)
theirs = [constant(small_gamma, small_n).value for constant in (companion.constant_d, companion.constant_d2)]
claim(
    "guo_he_sarkar/remark-3.3",
    "reproduced",
    "At the last choice of K both bounds equal Romano and Shaikh's, so the best choice is never worse.",
    agrees("the bounds at the last K, against Romano and Shaikh's divisors", last_choice, theirs),
    provided(
        at_defaults(), exceeds("their divisors, against the best K for independence", theirs, best_choice)
    ),
)

# %% [markdown]
# ### Figure 2
#
# How much is the pair law worth? With Lehmann and Romano's base, both the new constants and Romano and
# Shaikh's are multiples of formula (1). So one ratio compares them at every rank. The tests are one-sided and
# normal, and nothing is simulated.


# %%
def ratio(gamma, step, rho):
    test = partial(fdp_control, np.ones(ratio_n), alpha, gamma=gamma, step=step)
    return test(pair=normal_pair(rho)).critical[0] / test().critical[0]


rhos = np.unique(ratio_correlations)
ratios = {s: np.array([[ratio(gamma, s, rho) for rho in rhos] for gamma in ratio_gammas]) for s in steps}

# %% tags=["hide-input"]
# The figure
columns = 1 if len(ratio_gammas) % 2 else 2
figure, axes = panels(len(ratio_gammas) // columns, columns, sharex=True, sharey=True, squeeze=False)
for ax, gamma, down, up in zip(axes.flat, ratio_gammas, *ratios.values(), strict=True):
    curve(ax, rhos, down, "SD ratio")
    curve(ax, rhos, up, "SU ratio")
    level_line(ax, 1, "1")
    ax.set(title=rf"$\gamma$ = {gamma:g}", xlabel=r"$\rho$", ylabel="ratio to Romano and Shaikh")
    ax.locator_params(axis="x", nbins=5)
    ax.label_outer()
show(
    figure,
    "guo_he_sarkar/figure_2",
    caption=f"Figure 2, with n = {ratio_n} and the mended formulas. Knowing the pair law never lowers the "
    "constants, stepping down (SD) or up (SU). How much it raises them depends on the correlation.",
    alt="One panel for each gamma, with the ratio of the new constants to Romano and Shaikh's against the "
    "correlation. The step-down and the step-up curve both stay on or above a line at 1.",
)

# %% [markdown]
# At the paper's settings, the pair law wins back near independence much of what Romano and Shaikh had to give
# away. The gain fades as the correlation grows, because small null p-values then do arrive in parties. Read
# the far left with caution: a common correlation below $-1/(n - 1)$ defines a pair law, but no $n$ statistics
# have it.

# %% tags=["hide-input"]
# The verdict
down, up = ratios.values()
middle, row = np.abs(rhos).argmin(), np.abs(np.subtract(ratio_gammas, 0.1)).argmin()
gone = rhos[(down < 1 + 1e-9).all(axis=0)]
claim(
    "guo_he_sarkar/figure-2",
    "reproduced",
    f"The constants are larger than Romano and Shaikh's: at gamma = {ratio_gammas[row]:g} and rho = "
    f"{rhos[middle]:g} by a factor of {down[row, middle]:.4f} stepping down and {up[row, middle]:.4f} "
    f"stepping up. Stepping down the gain is gone in every panel by rho = {min(gone, default=1):g}, and "
    "stepping up only at rho = 1. We compared the mended formulas with the words of Remark 3.3; our copy "
    "lacks the printed figure.",
    provided(True, at_least("the ratio to Romano and Shaikh's constants", [down, up], 1)),
    exceeds("the step-up ratio at every correlation below 1", up[:, rhos < 1], 1),
    agrees("the step-up ratio at a correlation of 1", up[:, rhos == 1], 1, tolerance=1e-9),
    exceeds("the step-down ratio at every correlation up to 0", down[:, rhos <= 0], 1),
    agrees("the step-down ratio at the two highest correlations", down[:, -2:], 1, tolerance=1e-9),
)

# %% [markdown] tags=["exercise"]
# **Exercise.** The pair law must be *known*. Tune Theorem 3.4 to independence, and pass its constants to
# `worst_case` with the pair law of normal statistics at $\rho = 0.3$, 0.6 and 0.9. Then pass them with no
# pair law at all. Which mistake breaks the level?

# %% tags=["solution"]
# Solution
constants = critical(small_n, small_gamma, pair=normal_pair(0))
truths = {f"normal pairs, rho = {rho}": normal_pair(rho) for rho in (0.3, 0.6, 0.9)} | {"anything": None}
cost = [worst_case(constants, gamma=small_gamma, pair=F).rate for F in truths.values()]
say(
    f"At level {alpha:g}, the three wrong correlations allow rates of up to {max(cost[:3]):.4f}, and an "
    f"unrestricted law allows {cost[3]:.4f}. At the default settings only the last breaks the level. Normal "
    "correlation makes parties of small p-values likelier, but also makes it less likely that any is small, "
    "and a contrived law does the first without the second. Do not count on it: at level 0.05, with "
    "`small_n = 9` and `small_gamma = 0.5`, the search goes above the level for a wrong correlation too."
)

# %% [markdown] tags=["navigation"]
# [← Previous](2_preliminaries.ipynb) ·
# [Contents of this paper](README.md) ·
# [The paper](https://arxiv.org/abs/1406.0266) ·
# [Next →](4_generalized_fdp.ipynb)
