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
# # §1 Is the sign free?
#
# *[Finner](https://doi.org/10.1214/aos/1018031111), section 1.*
#
# A two-sided test that rejects $\theta = 0$ has shown only that $\theta \ne 0$. Everyone then looks at the
# estimate and says "so it is positive". That adds a new way to be wrong: the effect may be negative. This is
# an error of the third kind, or [type III error](../../docs/glossary.md#type-3-error), and Finner asks
# whether a procedure built to control type I errors controls these too.
#
# For one test the answer is yes, for a reason that takes two lines. For Holm's procedure with just two
# independent statistics it can be no, and we will find exactly what decides the matter. Last, we will see
# what it costs to cover the signs without assuming anything. That cost is why the paper's theorems are worth
# having.
#
# The paper has no figures, tables or simulations, so the experiments in these four notebooks, and their
# settings, are our own. We write $n$ for its $k$, the number of hypotheses.

# %% tags=["hide-input"]
# Imports
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from scipy import optimize, stats

import companion
from companion.book import (
    agrees,
    at_least,
    at_most,
    claim,
    estimates,
    exceeds,
    panels,
    plot_sweep,
    say,
    settings,
    show,
    slider,
    table,
    tightest,
)

# %% tags=["parameters"]
seed = 0
replicates = 10_000
alpha = 0.05  # the level
n = 10  # hypotheses, in the comparison of power
effect = 3.0  # the mean of a false null there

# %%
settings("finner/1_introduction", globals())

# %% [markdown] tags=["statement"]
# ## One test, three decisions
#
# > **For a single test, the sign is free.** Observe $T = \theta + X$, where the noise $X$ is continuous and
# > symmetric about 0, and choose $c$ so that $P(|X| \ge c) = \alpha$. Say "positive" if $T \ge c$, say
# > "negative" if $T \le -c$, and otherwise say nothing. Then the chance of a false statement is at most
# > $\alpha$. The paper recalls this from Bahadur and Lehmann, without fixing a model.
# >
# > In the library: `companion.bonferroni(p, sign=t)`, with one p-value

# %% [markdown]
# At $\theta = 0$ either claim is a type I error, and together they have probability $\alpha$. At $\theta > 0$
# there is no type I error to make, and the only mistake is $T \le -c$. Moving $\theta$ to the right makes
# that rarer than it was at 0, where it had probability $\alpha/2$. The two kinds of error never compete for
# the same $\alpha$, because no value of $\theta$ allows both.


# %%
def one_test(theta, law):
    """The chances of an error of either type, and of a rejection."""
    c = law.isf(alpha / 2)
    negative, positive = law.cdf(-c - theta), law.sf(c - theta)
    return negative * (theta >= 0) + positive * (theta <= 0), negative + positive


# %% tags=["hide-input"]
# With normal noise
means = np.array([0, 1e-9, 0.1, 0.5, 1, 2])
error, rejection = one_test(means, stats.norm)
table(
    {"theta": means, "P(error)": error, "P(reject)": rejection, "P(error | reject)": error / rejection},
    formats={"theta": "g"},
)

# %% [markdown]
# The error rate halves as soon as $\theta$ leaves 0, and keeps falling. The last column is a warning about
# what has *not* been promised: when the effect is tiny, a significant result has the wrong sign half of the
# time. The guarantee is about all experiments, and not about those that reject.
#
# The argument used nothing about the shape of the noise, so we try heavy tails too, and check the formula
# against the library.

# %% tags=["hide-input"]
# The verdict
laws = [stats.norm, stats.logistic, stats.cauchy]
away = np.geomspace(1e-9, 1e3, 200)
single = partial(companion.bonferroni, alpha=alpha)
trials = [(theta, law) for law in laws for theta in (0.0, 1e-9, 1.0)]
by_library = [companion.exact(single, companion.Shift([theta], law)).mdfwer() for theta, law in trials]
claim(
    "finner/three-decision",
    "reproduced",
    "One two-sided test with a sign attached errs with probability alpha when the effect is zero, and at "
    "most alpha/2 elsewhere, for normal, logistic and Cauchy noise alike.",
    tightest("the exact chance of an error of either type", by_library, alpha, tolerance=1e-9),
    at_most(
        "that chance at a non-zero effect",
        [one_test(np.append(away, -away), law)[0] for law in laws],
        alpha / 2,
    ),
    agrees(
        "the library's rates and the formula's", by_library, [one_test(*x)[0] for x in trials], tolerance=1e-9
    ),
)

# %% [markdown]
# ## Two tests, and a second step
#
# With two hypotheses, Holm's procedure first compares the smaller p-value with $\alpha/2$. If that one is
# rejected, the other need only reach $\alpha$. The second step is generous because a rejection is taken as
# proof that the first null was false, so that it can cause no more errors. With signs that is no longer so: a
# false null can still be given the wrong direction.
#
# Suppose that $\theta_1 > 0$ and $\theta_2 = 0$. Let $c_1 < c_2$ be the critical values of $|T|$ for $\alpha$
# and $\alpha/2$. We can ask the procedure what it does in every part of the plane.

# %% tags=["hide-input"]
# The plane of the two statistics
holm = partial(companion.holm, alpha=alpha)
c1, c2 = stats.norm.isf([alpha / 2, alpha / 4])
edges = np.array([-c2 - 1, -c2, -c1, c1, c2, c2 + 1])
middles = (edges[1:] + edges[:-1]) / 2
plane = np.array(np.meshgrid(middles, middles))
first, second = holm(2 * stats.norm.sf(abs(plane)), sign=plane).direction

fig, ax = panels(figsize=(5.2, 4.6))
kind = np.where(second != 0, 1, 2 * (first < 0))
ax.pcolormesh(edges, edges, kind, cmap=ListedColormap(["white", "#b5d8ee", "#f0a868"]))
ticks = [-c2, -c1, 0, c1, c2], ["$-c_2$", "$-c_1$", "0", "$c_1$", "$c_2$"]
ax.set(xlabel="$T_1$", ylabel="$T_2$", aspect="equal")
ax.set_xticks(*ticks, rotation=90)
ax.set_yticks(*ticks)
for y, text in [(c2 + 0.5, "type I"), (-c2 - 0.5, "type I"), (0, "no error")]:
    ax.text(0, y, text, ha="center", va="center")
ax.text(-c2 - 0.5, 0, "type III only", ha="center", va="center", rotation=90)
show(
    fig,
    "finner/holm_plane",
    caption="Where Holm's procedure errs when the first effect is positive and the second is zero. The two "
    "notches in the blue bands are all that it has to pay for the orange strip.",
    alt="The plane of two statistics. Blue bands of type I errors run along the top and bottom, each with a "
    "shallow notch in the middle. An orange strip of wrong signs runs down the left side between them.",
)

# %% [markdown]
# The type I region would be the two full bands $|T_2| \ge c_1$, of probability $\alpha$, but for two notches
# where $|T_1| < c_2$. The strip on the left is new. For independent statistics, the chance of a rectangle is
# the product of the chances of its sides. That gives the chance of an error of either type, which we call the
# *mixed directional familywise error rate*:
#
# $$\text{mdFWER} = \alpha \;-\; \underbrace{\tfrac{\alpha}{2}\, P(|T_1| < c_2)}_{\text{the notches}}
# \;+\; \underbrace{(1 - \alpha)\, P(T_1 \le -c_2)}_{\text{the strip}} .$$


# %%
def excess(theta, law):
    """mdFWER - alpha for Holm's procedure at the effects (theta, 0)."""
    c2 = law.isf(alpha / 4)
    far_side = law.cdf(-c2 - theta)
    middle = law.cdf(c2 - theta) - far_side
    return (1 - alpha) * far_side - alpha / 2 * middle


# %% [markdown]
# As $\theta_1$ grows both terms vanish, and the question is which vanishes faster. The level holds exactly
# when
#
# $$\frac{P(T_1 \le -c_2)}{P(|T_1| < c_2)} \le \frac{\alpha}{2(1 - \alpha)} .$$
#
# In words: given that $T_1$ fell far short of its mean, it must be much likelier to have stopped in the
# middle than to have gone on to the far side. That is a question about the tails of the noise. So let the
# noise have a $t$ law, and call $1/\text{df}$ its *tail weight*: 0 is the normal law, and 1 is Cauchy's.

# %% tags=["hide-input"]
# The mdFWER as the tails grow heavier
multiples = np.linspace(0.001, 8.001, 65)


def frame(weight, label, law):
    rates = alpha + excess(multiples * law.isf(alpha / 4), law)
    return pd.DataFrame({"weight": weight, "noise": label, "multiple": multiples, "mdFWER": rates})


frames = [
    frame(weight, label, law)
    for weight in np.linspace(0, 1, 11)
    for label, law in [
        ("noise of this tail weight", stats.t(1 / weight) if weight else stats.norm),
        ("normal noise", stats.norm),
    ]
]
slider(
    pd.concat(frames),
    "finner/tail_weight",
    over="weight",
    x="multiple",
    y="mdFWER",
    series="noise",
    start=1,
    level=alpha,
    labels={"weight": "tail weight", "multiple": "first effect, as a multiple of c₂"},
    caption="With normal noise, Holm's error rate climbs to α from below. With heavy tails it overshoots, "
    "and comes back from above.",
    alt="Two error rates against the first effect. Both dip and then rise. The one for normal noise levels "
    "off at the line for alpha; the one for Cauchy noise crosses it, peaks, and slowly sinks back.",
)

# %% [markdown] tags=["statement"]
# ## Shaffer's counterexample
#
# > **Independence alone does not make the sign free.** Shaffer (1980) proved that a step-down test of Holm's
# > kind controls type I and type III errors together, for independent statistics whose laws meet some further
# > conditions. She also showed that without such conditions it can fail.
# >
# > In the library: `companion.exact(holm, Shift(theta, scipy.stats.cauchy))`

# %% [markdown]
# Finner gives no details of the example. Guo and Romano say that it has Cauchy statistics, and the numbers
# here are our own.
#
# A normal statistic that falls short does so by as little as it can. A Cauchy statistic that falls short has
# had a wild draw, which could have taken it anywhere: the far side has probability of order $1/\theta_1$, and
# the middle only $1/\theta_1^2$. Their ratio grows without bound, so it must break the condition. The same
# happens for every $t$ law. Here is the worst $\theta_1$ for several.


# %% tags=["hide-input"]
# The worst first effect, to three digits
def worst_effect(law):
    grid = np.geomspace(1, 100, 400) * law.isf(alpha / 4)
    near = grid[excess(grid, law).argmax()]
    best = optimize.minimize_scalar(lambda x: -excess(x, law), bounds=(0.9 * near, 1.1 * near))
    return float(f"{best.x:.3g}")


worst = {df: worst_effect(stats.t(df)) for df in (1, 2, 3, 5, 10)}
table(
    [{"df": df, "worst effect": x, "mdFWER - alpha": excess(x, stats.t(df))} for df, x in worst.items()],
    formats={"worst effect": "g", "mdFWER - alpha": ".2e"},
)

# %% [markdown]
# The excess is modest for the Cauchy law and soon becomes negligible, but it is never zero, so no proof can
# cover all independent statistics. (These are *shifted* $t$ laws. The usual $t$ statistic is noncentral $t$,
# and is safe: see [Theorem 2.3](2_general_results.ipynb#Theorem-2.3).)
#
# We confirm the Cauchy case in two other ways, by the library's exact calculation and by simulation.
# Bonferroni's procedure, which has no second step, sees the same draws.

# %%
cauchy = companion.Shift([worst[1], 0], stats.cauchy)
procedures = {"Holm": holm, "Bonferroni": single}
exact = {name: companion.exact(procedure, cauchy) for name, procedure in procedures.items()}
runs = companion.simulate(procedures, cauchy, 50 * replicates, rng=[seed, 100])

# %% tags=["hide-input"]
# The rates
table(
    {
        "FWER, exact": {name: found.fwer() for name, found in exact.items()},
        "mdFWER, exact": {name: found.mdfwer() for name, found in exact.items()},
        "mdFWER, simulated": {name: found.mdfwer() for name, found in runs.items()},
    },
    digits=5,
)

# %% [markdown]
# Holm's procedure keeps the promise it made, about type I errors. It is the signs that take it over the
# level.

# %% tags=["hide-input"]
# The verdict
rate = exact["Holm"].mdfwer()
claim(
    "finner/shaffer-cauchy",
    "reproduced",
    f"Holm's procedure with signs errs with probability {rate:.3g} at level {alpha:g}, for two independent "
    f"Cauchy statistics with effects {worst[1]:g} and 0. Its type I error rate stays within the level.",
    exceeds("the exact mdFWER with Cauchy noise", rate, alpha),
    agrees("the same from the formula", alpha + excess(worst[1], stats.cauchy), rate, tolerance=1e-9),
    agrees("the same by simulation", runs["Holm"].mdfwer(), rate),
    at_most("the exact FWER with Cauchy noise", exact["Holm"].fwer(), alpha),
    at_most("the exact mdFWER with normal noise", alpha + excess(away, stats.norm), alpha),
)

# %% [markdown] tags=["statement"]
# ## The procedure of Bauer and others
#
# > **Without assumptions, covering the signs is expensive.** Split each null into the pair $\theta_i \le 0$
# > and $\theta_i \ge 0$, so that a wrong sign becomes a type I error, and step down through all $2n$
# > hypotheses. The paper reports from Bauer, Hackl, Hommel and Sonnemann (1986) that, with no further
# > assumption on the laws, Holm's constants for these can be improved only slightly, and their own
# > no further. So their procedure is not very powerful beside Shaffer's, where hers applies.
# >
# > In the library: `companion.step_down(p, critical, sign=t)`

# %% [markdown]
# The paper does not print their constants, and we have not seen their article. So we cannot check that theirs
# are the best. But we can work out what *any* list of constants can achieve, which settles the rest.
#
# Let the test compare the ordered one-sided p-values with $a_1 \le \dots \le a_n$. Only $n$ constants matter,
# because at most one of each pair is rejected. Suppose that $m$ effects are non-zero, and look at the first
# false rejection. It is of one of two kinds.
#
# - One of the $2(n - m)$ hypotheses about a zero effect. At most $m$ correct rejections came before it, so
#   its p-value is at most $a_{m+1}$.
# - The wrong side of one of the $m$ non-zero effects. The right side of that effect was not rejected, so at
#   most $m - 1$ came before, and its p-value is at most $a_m$.
#
# Bonferroni's inequality now gives
#
# $$\text{mdFWER} \le 2(n - m)\, a_{m+1} + m\, a_m .$$
#
# The bound is attained. Make these events disjoint, and in each of them give all the other non-zero effects
# overwhelming evidence on the right side.


# %%
def worst_case(a):
    """The largest mdFWER over all laws, for the one-sided constants `a`."""
    m, padded = np.arange(len(a) + 1), np.r_[0, a, 0]
    return np.max(2 * (len(a) - m) * padded[m + 1] + m * padded[m])


# %% [markdown]
# Since $a_{m+1} \ge a_m$, a valid test must have $a_m \le \alpha/(2n - m)$. Holm's constant for $2n$
# hypotheses is $a_m = \alpha/(2n - m + 1)$. So the ceiling on each constant is just Holm's *next* one, a gain
# of at most one part in $n$. Some gain is possible: the bound leaves room to raise the last constant, for
# example.


# %%
def holm_on_pairs(n):
    return alpha / (2 * n - np.arange(n))


def improved(n):
    a = holm_on_pairs(n)
    a[-1] = min(alpha / n, (alpha - (n - 1) * a[-2]) / 2)
    return a


# %% tags=["hide-input"]
# The constants, doubled so that they apply to two-sided p-values
steps = np.unique([1, 2, n // 2, n - 1, n])
table(
    {
        "step": steps,
        "Holm on pairs": 2 * holm_on_pairs(n)[steps - 1],
        "improved": 2 * improved(n)[steps - 1],
        "ceiling": 2 * alpha / (2 * n - steps),
        "Holm, two-sided": alpha / (n - steps + 1),
    },
    digits=5,
)

# %% [markdown]
# The table doubles the constants, so that they apply to two-sided p-values. Shaffer's result lets us use the
# last column, which climbs all the way to $\alpha$. Without assumptions no constant can pass $2\alpha/n$,
# twice Bonferroni's. Here is what that does to the power, exactly, for independent normal statistics.

# %%
power = companion.sweep(
    {
        "Holm": holm,
        "Holm on pairs": partial(companion.step_down, critical=2 * holm_on_pairs(n)),
        "improved on pairs": partial(companion.step_down, critical=2 * improved(n)),
        "Bonferroni": single,
    },
    lambda false_nulls: companion.Normal([effect] * false_nulls + [0] * (n - false_nulls)),
    {"false_nulls": np.unique(np.linspace(1, n, 10).round().astype(int))},
    rates=["power"],
    replicates=None,
)

# %% tags=["hide-input"]
# The figure
fig = plot_sweep(power, labels={"false_nulls": "false nulls"})
fig.axes[0].set_title(f"{n} hypotheses, effect {effect:g}, level {alpha:g}")
show(
    fig,
    "finner/price_of_no_assumptions",
    caption="Stepping down through the one-sided pairs recovers only part of what Holm's two-sided procedure "
    "gains over Bonferroni's, and improving its last constant adds little.",
    alt="Average power against the number of false nulls. Bonferroni's is flat and lowest, Holm's two-sided "
    "procedure is highest, and the two procedures on pairs nearly coincide between them.",
)

# %% [markdown]
# To test our bound without relying on its proof, we let a linear program choose the joint law of two or three
# signed p-values that makes the library's step-down test err most.


# %% tags=["hide-input"]
# The verdict
def by_linear_program(a):
    size, rates = len(a), []
    signed = np.array(list(product([*(-2 * a), 1, *(2 * a)], repeat=size)))
    claims = companion.step_down(abs(signed), 2 * a, sign=signed, axis=1).direction
    for m in range(size + 1):
        wrong = ((claims != 0) & (claims != (np.arange(size) < m))).any(axis=1)
        # The first m effects are positive. A true one-sided null has P(p <= a_j) <= a_j.
        true_sides = [-x for x in signed.T] + list(signed.T[m:])
        events = [(x > 0) & (x <= 2 * cut) for x in true_sides for cut in a]
        limits = np.tile(a, len(true_sides))
        rates.append(-optimize.linprog(-1.0 * wrong, events, limits, [np.ones(len(signed))], [1]).fun)
    return max(rates)


valid = [constants(size) for size in (2, 3) for constants in (holm_on_pairs, improved)]
# One constant is 1% over its ceiling, and the others are about as small as their order allows.
too_bold = [
    np.where(np.arange(1, size + 1) < m, 0.001, 1.01) * alpha / (2 * size - m)
    for size in (2, 3)
    for m in range(1, size + 1)
]
of_valid, of_bold = ([by_linear_program(a) for a in group] for group in (valid, too_bold))
shaffer, bauer = (estimates(power, procedure=name) for name in ("Holm", "improved on pairs"))
claim(
    "finner/bauer",
    "supported",
    "Under arbitrary laws, Holm's constants for the 2n one-sided hypotheses can be raised, but none by more "
    f"than one part in n. With {n} normal statistics, all with effect {effect:g}, a raised version has power "
    f"{bauer[-1]:.3f}, against {shaffer[-1]:.3f} for Holm's two-sided procedure. The constants are our own: "
    "we have not seen those of Bauer and others.",
    tightest("the largest mdFWER over all laws, by linear programming", of_valid, alpha, tolerance=1e-9),
    exceeds("the same with a constant 1% above Holm's next one", of_bold, alpha, tolerance=1e-9),
    agrees(
        "the linear programs and our formula",
        of_valid + of_bold,
        [worst_case(a) for a in valid + too_bold],
        tolerance=1e-9,
    ),
    at_most(f"that formula for the raised constants of {n} hypotheses", worst_case(improved(n)), alpha),
    exceeds("the raised last constant, beside Holm's", improved(n)[-1], holm_on_pairs(n)[-1]),
    at_least("the power of the two-sided procedure, beside the raised one's", shaffer, bauer, tolerance=1e-9),
)

# %% [markdown]
# ## Where this leads
#
# So we would like to keep the ordinary procedures, and to know when we may. Look at the slider again. The
# safe curve has no interior peak, so its largest value is at an end, where the rate is easy to bound.
# [Section 2](2_general_results.ipynb) turns this picture into a proof, for any number of hypotheses and
# almost any closed test. [Guo and Romano](../guo_romano/1_introduction.ipynb) take the other road, and split
# each null so that only one of its halves can be true.

# %% [markdown] tags=["exercise"]
# **Exercise 1.** Laplace noise, with density $e^{-|x|}/2$, sits between the normal and the power tails. Show
# by hand that the ratio $P(T_1 \le -c_2) / P(|T_1| < c_2)$ is constant once $\theta_1 > c_2$. On which side
# of the bound is it?

# %% tags=["solution"]
# Solution
cut = stats.laplace.isf(alpha / 4)
far_side, short = stats.laplace.cdf([-cut - 3 * cut, cut - 3 * cut])
say(
    r"The two chances are $e^{-\theta_1}/2$ times $e^{-c_2}$ and times $e^{c_2} - e^{-c_2}$. Since "
    r"$e^{-c_2} = \alpha/2$, their ratio is $\alpha^2/(4 - \alpha^2)$, "
    f"or {alpha**2 / (4 - alpha**2):.3g}; SciPy gives {far_side / (short - far_side):.3g}. That is under the "
    f"bound of {alpha / (2 - 2 * alpha):.3g}, so exponential tails are still safe."
)

# %% [markdown] tags=["exercise"]
# **Exercise 2.** Hochberg's procedure also rejects both hypotheses when both p-values are at most $\alpha$.
# Which rectangles of the plane change? Is the Cauchy excess larger or smaller?

# %% tags=["solution"]
# Solution
stepping_up = companion.exact(partial(companion.hochberg, alpha=alpha), cauchy).mdfwer()
say(
    "The four small squares where both $|T_i|$ lie between $c_1$ and $c_2$ become type I errors. So the "
    "notches narrow to $|T_1| < c_1$, while the strip stays as it was, and the excess is larger: at the same "
    f"effects the mdFWER is {stepping_up:.4g}, against Holm's {rate:.4g}."
)

# %% [markdown] tags=["navigation"]
# [← Previous](../grandhi_guo_romano/7_clinical_trial.ipynb) ·
# [Contents of this paper](README.md) ·
# [The paper](https://doi.org/10.1214/aos/1018031111) ·
# [Next →](2_general_results.ipynb)
