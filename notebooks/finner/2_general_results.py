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
# # §2 Why closed tests get the signs right
#
# *[Finner](https://doi.org/10.1214/aos/1018031111), section 2 and the appendix.*
#
# The [introduction](1_introduction.ipynb) found that Holm's procedure controls wrong signs for normal
# statistics but not for Cauchy ones. Finner's explanation fits in a sentence. As one parameter moves away
# from its null, the chance of making no error rises and then falls, so it is smallest at an end; and at the
# ends the problem is one that we have already solved.
#
# This notebook draws each object in that argument, checks the three theorems by exact calculation, and
# removes their conditions one at a time. A grid of parameters supports a theorem and does not prove it. The
# calculation lists all that the statistics can do, so it is fixed at three of them.
# [Section 3](3_specific_procedures.ipynb) takes any number.

# %% tags=["hide-input"]
# Imports
from functools import partial
from itertools import combinations, combinations_with_replacement, product

import numpy as np
from scipy import integrate, special, stats

import companion
from companion import Independent, IntervalNormal, Poisson, Studentized
from companion.book import (
    agrees,
    at_least,
    at_most,
    claim,
    curve,
    estimates,
    exceeds,
    level_line,
    panels,
    say,
    settings,
    show,
    table,
    tightest,
)
from companion.evidence.cells import Cells

# %% tags=["parameters"]
seed = 0
replicates = 10_000
alpha = 0.05  # the level
radius = 0.1  # the null of a normal mean is the interval [-radius, radius]
df = 4  # degrees of freedom of the shared estimate of variance

# %%
settings("finner/2_general_results", globals())

# %% [markdown] tags=["statement"]
# ## The directional closed test
#
# > **The closure principle, with a direction for each rejection.** Each null $H_i$ says that $\theta_i$ lies
# > in an interval $[a_i, b_i]$, which may be a single point. Test every *set* of nulls at level $\alpha$, by
# > a *local test* that uses only the statistics of that set. Reject $H_i$ when all the sets that contain it
# > are rejected. The local test of $H_i$ alone accepts an interval of values of $T_i$; claim $\theta_i < a_i$
# > if $T_i$ fell to its left, and $\theta_i > b_i$ if to its right.
# >
# > In the library: `companion.closed_test(p, local=simes, sign=t)`

# %% [markdown]
# Take three independent statistics $T_i \sim N(\theta_i, 1)$ and the nulls $|\theta_i| \le 0.5$. A p-value is
# the chance of a larger $|T_i|$ when $\theta_i$ is at an end of its interval. As the local test we use
# Simes', whose p-value for $m$ nulls is $\min_j m\, p_{(j)}/j$.


# %%
def simes(p, members):
    return (np.sort(p) * len(members) / np.arange(1, len(members) + 1)).min(axis=-1)


p, sign = IntervalNormal(np.zeros(3), -0.5, 0.5).p_values([3.1, -2.35, 0.9])
sets = [members for size in (1, 2, 3) for members in combinations(range(3), size)]
table({"set": sets, "local p-value": [simes(p[list(members)], members) for members in sets]})

# %% [markdown]
# Work at level 0.05 for this example. Every set that contains hypothesis 0 is rejected. Hypothesis 1 would be
# rejected alone, but it survives in the company of hypothesis 2. Its adjusted p-value is the largest over its
# sets:

# %%
companion.closed_test(p, 0.05, local=simes, sign=sign)

# %% [markdown]
# Type I errors are controlled because any of them requires rejecting one particular set, that of all the true
# nulls. That argument is silent about signs.

# %% [markdown] tags=["statement"]
# ## Theorem 2.1
#
# > **A closed test of independent statistics controls wrong signs too.** Let $F_i(t \mid \theta)$ be the
# > distribution function of $T_i$, and $g_i(t)$ the chance of no error of either type, given $T_i = t$.
# > Assume that the statistics are independent, and that for each $i$:
# >
# > - (a) $g_i$ is left-continuous and *unimodal*: it rises and then falls, whatever the parameters are;
# > - (b) as $\theta_i$ goes to either end of its range, $T_i$ runs off to the same end of its own;
# > - (c) the *kernel* $K(t, \theta) = -\partial F_i(t \mid \theta)/\partial\theta$ is totally positive of
# >   order 2 (TP2). That is, it is non-negative, and for $t < t'$ and $\theta < \theta'$,
# >   $K(t, \theta)\, K(t', \theta') \ge K(t, \theta')\, K(t', \theta)$.
# >
# > Then the directional closed test makes a type I or type III error with probability at most $\alpha$.
# >
# > In the library: `companion.IntervalNormal(theta, lower, upper)` is such a model

# %% [markdown]
# ### The two functions in the proof
#
# Fix all parameters but the first, and suppose that $\theta_1 > b_1$. With $E$ for the event of no error, the
# proof studies
#
# $$\begin{aligned}
# g(t) &= P(E \mid T_1 = t), \\
# h(\theta_1) &= P(E) = \int g(t)\, dF(t \mid \theta_1).
# \end{aligned}$$
#
# The first function belongs to the procedure: by independence it does not depend on $\theta_1$. The second is
# the first, blurred by the noise in $T_1$.
#
# Both can be computed exactly. Our closed test only asks where each p-value falls among the four constants of
# Simes' tests, which we call *cuts*. So it is enough to run it once in each cell of that grid, and add up the
# chances of the cells that hold an error. `Cells` does this. From here on the nulls are
# $|\theta_i| \le$ `radius`.

# %%
closed_simes = partial(companion.closed_test, alpha=alpha, local=simes)
cells = Cells(closed_simes, 3, cuts=alpha * np.array([1 / 3, 1 / 2, 2 / 3, 1]))

# %% tags=["hide-input"]
# g and h, from the cells
critical = stats.foldnorm.isf(cells.cuts, radius)  # |T| at which the p-value meets each cut


def truth(theta, lower=-radius, upper=radius):
    """-1 below the null interval, 0 inside it and +1 above."""
    return 1 * (theta > upper) - 1 * (theta < lower)


def tails(theta, law=stats.norm, critical=critical):
    """The chances of passing each cut on the left, and on the right."""
    return law.cdf(-critical - theta[..., None]), law.sf(critical - theta[..., None])


def g(t, others):
    theta = np.column_stack([t, np.tile(others, (len(t), 1))])
    below, above = tails(theta)
    # Given T_1 = t, its chances are 0 or 1.
    below[:, 0], above[:, 0] = t[:, None] <= -critical, t[:, None] > critical
    return 1 - cells.mdfwer([1, *truth(np.array(others))], below, above)


def h(first, others):
    theta = np.column_stack([first, np.tile(others, (len(first), 1))])
    return 1 - cells.mdfwer(truth(theta), *tails(theta))


def valley(values):
    """The depth of the deepest valley, which is 0 for a unimodal sequence."""
    rim = np.minimum(np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1])
    return (rim - values).max()


# %% tags=["hide-input"]
# The figure
t = np.linspace(-critical[0] - 1, critical[0] + 1, 400)
beyond = radius + np.linspace(1e-9, 7, 71)
shown = {"both others null": [radius, radius], "one null, one large": [radius, radius + 4]}
fig, (left, right) = panels(1, 2)
for name, others in shown.items():
    curve(left, t, g(t, others), name, marker="")
    curve(right, beyond, h(beyond, others), name, marker="")
for ax in (left, right):
    level_line(ax, 1 - alpha, r"$1-\alpha$")
    ax.set_ylim(1 - 1.3 * alpha, 1)
left.set(xlabel="$t$", ylabel="$g(t)$", title="No error, given the first statistic")
right.set(xlabel=r"$\theta_1$", ylabel=r"$h(\theta_1)$", title="No error, given the first effect")
show(
    fig,
    "finner/g_and_h",
    caption="The step function g has one peak, and falls to 0 on the far left, below the panel. Normal noise "
    "blurs it into h, which also has one peak and so is lowest at an end.",
    alt="On the left, two step functions that rise from below the panel to a plateau and then step down "
    "towards one minus alpha. On the right, two smooth humps that sink towards that line from above.",
)

# %% [markdown]
# On the far left $g$ drops to 0, since $T_1$ itself makes a wrong claim. In the middle it is highest: a large
# $p_1$ shields the other hypotheses. On the right it steps down, as a small $p_1$ helps them to be rejected.
# That is condition (a), and it holds whenever a more extreme statistic can only add rejections.
#
# Now suppose that $h$ is unimodal too, as it is in the picture. Then it is smallest at one of its ends.
#
# - As $\theta_1 \downarrow b_1$ we reach a problem with one more true null, in which more outcomes count as
#   errors.
# - As $\theta_1 \to \infty$, condition (b) says that $T_1$ runs off to the right. Its sign is then certainly
#   correct, and it can cause no error.
#
# Push each false null to one end or the other in turn. What remains has true nulls and infinite effects only.
# No type III error is possible there, and the closure principle bounds the rest by $\alpha$.
#
# ### When blurring keeps one peak
#
# Everything now rests on passing from $g$ to $h$. Integration by parts ([Lemma A.1](#Lemma-A.1)) writes
# $h'(\theta)$ as the upward steps of $g$ minus its downward steps, with a step at $t$ weighted by
# $K(t, \theta)$. The upward steps all lie to the left of the downward ones. Condition (c) says that raising
# $\theta$ always shifts weight to the right. So once the downward steps are winning they win for good, and
# $h$ has one peak.
#
# To check the theorem we take every combination of 15 values for each of the three parameters: inside the
# null, at its ends, a hair outside, and on to very large effects, on both sides.

# %% tags=["hide-input"]
# The exact mdFWER on the grid
gaps = np.array([0, 1e-9, 0.5, 1.5, 3, 5, 30])
values = [0, *(radius + gaps), *(-radius - gaps)]
grid = np.array(list(product(values, repeat=3)))
rates = cells.mdfwer(truth(grid), *tails(grid))
false_nulls = np.count_nonzero(truth(grid), axis=1)
table([{"false nulls": m, "largest mdFWER": rates[false_nulls == m].max()} for m in range(4)], digits=6)

# %% [markdown]
# The level is reached, but never passed, when true nulls sit at their ends and the other effects are huge.
# With no true null only wrong signs are left, and the rate is lower. A simulation of the worst case checks
# the calculation.


# %% tags=["hide-input"]
# The verdict
def simulated(procedure, model, stream):
    return companion.simulate({0: procedure}, model, 4 * replicates, rng=[seed, stream])[0].mdfwer()


worst = rates.round(10).argmax()
backgrounds = list(product([0, radius, radius + 1e-9, -radius - 2, radius + 5], repeat=2))
claim(
    "finner/theorem-2.1",
    "supported",
    "The closed Simes test of three normal means with interval nulls kept type I and type III errors "
    "together within alpha at every point of a grid, and reached alpha. Both functions in the proof had a "
    "single peak.",
    tightest("the exact mdFWER", rates, alpha, tolerance=1e-9),
    agrees("its largest value", rates.max(), alpha, tolerance=1e-9),
    agrees(
        "a simulation of that case",
        simulated(closed_simes, IntervalNormal(grid[worst], -radius, radius), 0),
        rates[worst],
    ),
    at_most(
        "the deepest valley in the chance of no error, as one statistic varies",
        [valley(g(t, others)) for others in backgrounds],
        0,
    ),
    at_most("the same as one effect varies", [valley(h(beyond, others)) for others in backgrounds], 0),
)

# %% [markdown]
# ### Without condition (a)
#
# Normal statistics do not rescue a perverse local test. With two point nulls, let the test of their
# intersection be "$|T_2| \ge c$", the two-sided test of $\theta_2$ alone, and then tamper with it. Stop
# rejecting when $T_1 < -d$, for some $d > c$, and spend the probability saved on a sliver $-e < T_1 \le -c$.
# The level is still $\alpha$, so the closed test still controls type I errors. But $g$ now returns to 1 on
# the far left.
#
# At $\theta_1 > 0$ and $\theta_2 = 0$, every rejection of the intersection brings an error. The sliver is
# nearer to $\theta_1$ than the region it replaced, so it is worth more.

# %% tags=["hide-input"]
# The tampered test, with d = c + 1
c = stats.norm.isf(alpha / 2)
d = c + 1
e = stats.norm.isf(alpha / 2 - alpha * stats.norm.sf(d) / (1 - alpha))
shifts = np.array([0, 0.25, 0.5, 1, 2])
gained = (1 - alpha) * (stats.norm.sf(c + shifts) - stats.norm.sf(e + shifts))
lost = alpha * stats.norm.sf(d + shifts)
table(
    {"first effect": shifts, "mdFWER / alpha": 1 + (gained - lost) / alpha},
    formats={"first effect": "g", "mdFWER / alpha": ".7f"},
)

# %% [markdown]
# The rate is $\alpha$ at $\theta_1 = 0$ and above it afterwards. The excess is small, and nobody would use
# this test. It shows that the theorem needs *some* condition on the procedure: being closed is not enough.

# %% [markdown] tags=["statement"]
# ## Remark 2.1
#
# > **Three kinds of family meet condition (c).** They are location families with a log-concave density, scale
# > families of positive statistics with a monotone likelihood ratio, and exponential families in their
# > natural parameter. The list is Shaffer's; [Lemma A.2](#Lemma-A.2) supplies a full proof for the third.
# >
# > In the library: `companion.Shift(theta, distribution)` is a location family

# %% [markdown]
# In a location family the kernel is the density itself, $K = f(t - \theta)$, and TP2 is another way to say
# that $f$ is log-concave. In a scale family $K = t f(t/\theta)/\theta^2$. For a Poisson count with mean
# $\theta$, $K$ is the probability of $t$. On a grid it is enough to compare neighbours: a positive matrix is
# TP2 when the logarithm of every *cross-ratio* of four adjacent entries is non-negative.


# %%
def least_log_ratio(kernel):
    return np.diff(np.diff(np.log(kernel), axis=0), axis=1).min()


# %% tags=["hide-input"]
# Six kernels
line, positive, counts = np.linspace(-6, 6, 49), np.linspace(0.25, 10, 40), np.arange(25)
kernels = {
    "normal location": stats.norm.pdf(line[:, None] - line),
    "logistic location": stats.logistic.pdf(line[:, None] - line),
    "Laplace location": stats.laplace.pdf(line[:, None] - line),
    "gamma scale": positive[:, None] * stats.gamma(3).pdf(positive[:, None] / positive) / positive**2,
    "Poisson mean": stats.poisson.pmf(counts[:, None], positive),
    "Cauchy location": stats.cauchy.pdf(line[:, None] - line),
}
ratios = {name: least_log_ratio(kernel) for name, kernel in kernels.items()}
table({"least log cross-ratio": ratios}, digits=6)

# %% [markdown]
# Only the Cauchy kernel goes negative; the Laplace kernel is on the boundary. So give the same closed test
# Cauchy statistics, with point nulls. Conditions (a) and (b) still hold, but $h$ should now be able to dip.

# %% tags=["hide-input"]
# h under two kinds of noise, beside one true null and one huge effect
multiples = np.geomspace(0.01, 300, 120)
fig, ax = panels()
h_under = {}
for name, law in {"normal noise": stats.norm, "Cauchy noise": stats.cauchy}.items():
    cuts = law.isf(cells.cuts / 2)
    path = np.column_stack([cuts[0] * multiples, np.zeros(120), np.full(120, 1e12)])
    h_under[name] = 1 - cells.mdfwer([1, 0, 1], *tails(path, law, cuts))
    curve(ax, multiples, h_under[name], name)
level_line(ax, 1 - alpha, r"$1-\alpha$")
ax.set(xscale="log", xlabel=r"$\theta_1$, as a multiple of the largest critical value")
ax.set(ylabel=r"$h(\theta_1)$")
show(
    fig,
    "finner/cauchy_valley",
    caption="Without condition (c), the chance of no error can have a valley. Both ends of the Cauchy curve "
    "are safe, but the middle is not.",
    alt="Two curves start above one minus alpha and end on it. The normal one stays above the line. The "
    "Cauchy one dives under it, and climbs back slowly.",
)

# %% tags=["hide-input"]
# The verdict
cauchy_h = h_under["Cauchy noise"]
claim(
    "finner/remark-2.1",
    "reproduced",
    "The TP2 condition held for three log-concave location families, a gamma scale family and the Poisson "
    "family. It fails for the Cauchy location family, and so does the level of the closed test.",
    at_least(
        "the least log cross-ratio, which TP2 keeps non-negative",
        [x for name, x in ratios.items() if "Cauchy" not in name],
        0,
    ),
    exceeds("its shortfall for the Cauchy family", -ratios["Cauchy location"], 0),
    exceeds("the depth of the valley in the Cauchy chance of no error", valley(cauchy_h), 0),
    exceeds("the exact mdFWER in that valley", 1 - cauchy_h.min(), alpha),
)

# %% [markdown] tags=["statement"]
# ## Theorem 2.2
#
# > **A TP3 density will do in place of condition (c).** Keep independence and conditions (a) and (b). Assume
# > that each statistic has a density $f_i(t \mid \theta)$, continuous or discrete, that is totally positive
# > of order 3: with $t$ and $\theta$ in increasing order, all its determinants of size up to 3 are
# > non-negative. Then the conclusion of Theorem 2.1 holds.
# >
# > In the library: `companion.Independent(IntervalNormal(...), Poisson(theta, lower, upper))` is such a model

# %% [markdown]
# This is a shorter road from $g$ to $h$, with no derivative. A [TP3](../../docs/glossary.md#tp3) density
# *diminishes variation*: if $g$ crosses a horizontal line at most twice, then $h$ crosses it no more often,
# and in the same order if as often. To cross every line at most twice, upward first, is to be unimodal.
#
# The statistics need not come from one family. As a fixed example, let one be normal and two be Poisson
# counts, with the null that their means lie in $[20, 25]$. We sum over the counts to get exact rates, on a
# grid of means inside, just outside and far from the nulls.

# %% tags=["hide-input"]
# One normal statistic and two counts
support = np.arange(400.0)
count_p, count_sign = Poisson([20], 20, 25).p_values(support[:, None])
means = [1, 10, 15, 20 - 1e-9, 20, 22, 25, 25 + 1e-9, 30, 40, 150]
mixed = np.array(list(product(values, means, means)))
mass = stats.poisson.pmf(support, np.array(means)[:, None])[np.searchsorted(means, mixed[:, 1:])]
below, above = (
    np.concatenate([normal, mass @ ((count_p <= cells.cuts) & (count_sign == side))], axis=1)
    for normal, side in zip(tails(mixed[:, :1]), (-1, 1), strict=True)
)
mixed_truth = truth(mixed, [-radius, 20, 20], [radius, 25, 25])
mixed_rates = cells.mdfwer(mixed_truth, below, above)
true_counts = (mixed_truth[:, 1:] == 0).sum(axis=1)
table(
    [{"true Poisson nulls": m, "largest mdFWER": mixed_rates[true_counts == m].max()} for m in range(3)],
    digits=6,
)

# %% [markdown]
# A count cannot spend its level exactly, so the rate comes closest to $\alpha$ when the normal null is the
# only true one.

# %% tags=["hide-input"]
# The verdict
example = [radius, 15, 25 + 1e-9]
model = Independent(IntervalNormal(example[:1], -radius, radius), Poisson(example[1:], 20, 25))
claim(
    "finner/theorem-2.2",
    "supported",
    "A closed test of one normal mean and two Poisson means kept type I and type III errors together within "
    "alpha at every point of a grid, and reached alpha.",
    tightest("the exact mdFWER", mixed_rates, alpha, tolerance=1e-9),
    agrees("its largest value", mixed_rates.max(), alpha, tolerance=1e-9),
    agrees(
        "a simulation with both Poisson nulls false",
        simulated(closed_simes, model, 2),
        mixed_rates[(mixed == example).all(axis=1)][0],
    ),
)

# %% [markdown] tags=["statement"]
# ## Remark 2.2
#
# > **Two classes of law keep a single peak single.** The densities of an exponential family are totally
# > positive of every order, so both theorems cover them. And in a location family with a log-concave density,
# > $h$ is unimodal whenever $g$ is.

# %% [markdown]
# We take five laws, check their determinants, and blur a thousand random unimodal step functions with each.
# The steps stand on 12 consecutive pieces of the sample space. The uniform law is there because it is
# log-concave without being TP3.


# %% tags=["hide-input"]
# Determinants, and the blurring of random peaks
def least_determinant(kernel, order):
    rows, columns = (np.array(list(combinations(range(size), order))) for size in kernel.shape)
    return np.linalg.det(kernel[rows[:, None, :, None], columns[None, :, None, :]]).min()


edges, centres = np.array([-np.inf, *range(-5, 6), np.inf]), np.linspace(-15, 15, 61)[:, None]
blurs = {
    "normal": np.diff(stats.norm.cdf(edges - centres)),
    "Poisson": np.diff(stats.poisson.cdf(edges + 5, np.geomspace(0.1, 30, 61)[:, None])),
    "Laplace": np.diff(stats.laplace.cdf(edges - centres)),
    "uniform": np.diff(stats.uniform(-4, 8).cdf(edges - centres)),
    "Cauchy": np.diff(stats.cauchy.cdf(edges - centres)),
}
rng = np.random.default_rng([seed, 1])
heights = np.sort(rng.random((1000, 12)) ** rng.choice([0.1, 1, 10], (1000, 1)))
# Deal the sorted heights to the two sides of a peak.
peaks = [
    np.append(x[side], x[~side][::-1]) for x, side in zip(heights, rng.random((1000, 12)) < 0.5, strict=True)
]
determinants = {name: min(least_determinant(x[::6], order) for order in (2, 3)) for name, x in blurs.items()}
valleys = {name: max(valley(x @ peak) for peak in peaks) for name, x in blurs.items()}
table({"least determinant": determinants, "deepest valley in h": valleys}, digits=6)

# %% [markdown]
# Only the Cauchy law makes a valley. The uniform law makes none in spite of a negative determinant, so the
# second half of the remark does add something to Theorem 2.2.

# %% tags=["hide-input"]
# The verdict
claim(
    "finner/remark-2.2",
    "supported",
    "Blurring 1,000 random single-peaked step functions with normal, Poisson, Laplace or uniform noise left "
    "each with a single peak. Cauchy noise did not.",
    at_least(
        "the least determinant of size 2 or 3 of the normal and Poisson laws",
        [determinants["normal"], determinants["Poisson"]],
        0,
    ),
    at_most("the deepest valley after blurring", [x for name, x in valleys.items() if name != "Cauchy"], 0),
    exceeds("the same with Cauchy noise", valleys["Cauchy"], 0),
)

# %% [markdown] tags=["statement"]
# ## Theorem 2.3
#
# > **A shared estimate of variance does no harm.** Let the $X_i$ be independent and normal, with means
# > $\theta_i$ and standard deviations $K_i \sigma$, where the $K_i$ are known. Let $\nu S^2/\sigma^2$ be
# > $\chi^2$ on $\nu$ degrees of freedom, independently of them. Test the nulls $\theta_i = 0$ by a
# > directional closed test on $T_i = X_i/(K_i S)$. If the chance of no error, given $T_i = t$ and $S = s$, is
# > unimodal in $t$, then a type I or type III error has probability at most $\alpha$.
# >
# > In the library: `companion.Studentized(theta, df)` is this model

# %% [markdown]
# The common $S$ makes the statistics dependent. Given $S = s$ they are independent again, so each
# $h(\theta \mid s)$ is unimodal. That is not enough, because an average of unimodal functions can have
# several peaks.
#
# The proof gets round this by showing more. It takes the peak of $g$ to be at $t = 0$, where it is for the
# usual tests. With $K_i = \sigma = 1$, the weight on a step of $g$ at $t$ is the normal density
# $\varphi(st - \theta)$. Divide it by $\varphi(\theta)$, and what is left is proportional to $e^{st\theta}$:
# falling in $\theta$ for the upward steps, at $t < 0$, and rising for the downward ones. So
# $h'(\theta \mid s) / \varphi(\theta)$ is *decreasing* for every $s$, and an average of decreasing functions
# does decrease.
#
# Our calculation conditions in the same way, and then integrates over $\log S^2$ by the trapezoid rule. The
# local tests must still have their level, and ours do:
# [Simes' inequality](../../docs/glossary.md#simes-inequality) holds for $t$ statistics that share only $S$.

# %% tags=["hide-input"]
# The exact mdFWER, averaged over S
ends = np.log([stats.chi2.ppf(1e-12, df) / df, stats.chi2.isf(1e-12, df) / df])
log_variance = np.arange(*ends, min(0.08, 0.5 / np.sqrt(df)))
weights = stats.chi2.pdf(df * np.exp(log_variance), df) * np.exp(log_variance)
weights, s = weights / weights.sum(), np.exp(log_variance / 2)[:, None, None]
huge = 1e12


def studentized_mdfwer(cells, theta, truths, low, high):
    """`low` and `high` are the values of T at which the p-value meets each cut, on either side."""
    shift = theta[:, None, :, None]
    given = cells.mdfwer(truths[:, None], special.ndtr(low * s - shift), special.ndtr(shift - high * s))
    return (given @ weights).round(10)


def with_point_nulls(theta):
    theta, cut = np.array(theta), stats.t.isf(cells.cuts / 2, df)
    return studentized_mdfwer(cells, theta, np.sign(theta), -cut, cut)


t_rates = with_point_nulls(list(combinations_with_replacement([0, 1e-9, 0.5, 1.5, 3, 6, 12, huge], 3)))
t_h = 1 - with_point_nulls([[first, 0, 3] for first in np.linspace(1e-9, 20, 81)])
cases = {
    "all zero": [0, 0, 0],
    "all tiny": [1e-9] * 3,
    "zero, tiny, huge": [0, 1e-9, huge],
    "0, 3, 6": [0, 3, 6],
    "zero, zero, huge": [0, 0, huge],
    "zero, huge, huge": [0, huge, huge],
}
by_integration = with_point_nulls(list(cases.values()))
by_simulation = [simulated(closed_simes, Studentized(x, df), 10 + i) for i, x in enumerate(cases.values())]
table({"effects": list(cases), "exact mdFWER": by_integration, "simulated": by_simulation})

# %% [markdown]
# The rate is at its level when one null is true and the other effects are huge. With several true nulls
# Simes' test is a little conservative, because a small $S$ makes them err together.

# %% tags=["hide-input"]
# The verdict
claim(
    "finner/theorem-2.3",
    "supported",
    f"With three t statistics that share one estimate of variance on {df} degrees of freedom, the closed "
    "Simes test kept type I and type III errors together within alpha at every point of a grid, and reached "
    "alpha.",
    tightest("the exact mdFWER", t_rates, alpha, tolerance=1e-8),
    agrees("its largest value", t_rates.max(), alpha, tolerance=1e-8),
    at_most("the deepest valley in the chance of no error", valley(t_h), 0, tolerance=1e-8),
    agrees("the simulated rates, beside the exact ones", by_simulation, by_integration),
)

# %% [markdown] tags=["statement"]
# ## Remark 2.3
#
# > **Interval nulls can be stated in units of the standard deviation.** In the model of Theorem 2.3, a
# > corresponding result holds for the nulls $\theta_i/\sigma \in [a_i, b_i]$. No proof is given.
# >
# > In the library: `companion.Studentized(theta, df, lower, upper)`

# %% [markdown]
# The law of $T_i$ at the ends of its null is now noncentral $t$. The argument above carries over when $g$
# peaks at $t = 0$, as it does for an interval centred on 0. For an interval far from 0 the peak is at some
# $t_0 \ne 0$. The divisor would then be $\varphi(s t_0 - \theta)$, which depends on $s$, and we do not see
# how to take the last step. So we try such nulls as well. Here we use Holm's procedure, whose local tests
# have their level whatever $S$ does to the dependence.

# %% tags=["hide-input"]
# Three nulls, each on its own grid of effects
holm = partial(companion.holm, alpha=alpha)
holm_cells = Cells(holm, 3, alpha / np.array([3, 2, 1]))
outside, in_sigma_units = np.array([0, 1e-9, 1, 3, 8, huge]), []
for i, (a, b) in enumerate([(-0.5, 0.5), (1, 2), (3, 3)]):
    if a == -b:
        bounds = np.sqrt(stats.ncf.isf(holm_cells.cuts, 1, df, b**2)) * [[-1], [1]]
    else:
        bounds = -stats.nct.isf(holm_cells.cuts / 2, df, -a), stats.nct.isf(holm_cells.cuts / 2, df, b)
    points = np.array(list(combinations_with_replacement([*(a - outside), *(b + outside)], 3)))
    found = studentized_mdfwer(holm_cells, points, truth(points, a, b), *bounds).round(8)
    there = simulated(holm, Studentized(points[found.argmax()], df, a, b), 20 + i)
    in_sigma_units.append({"null": f"[{a}, {b}]", "largest exact mdFWER": found.max(), "simulated": there})
table(in_sigma_units)

# %% [markdown]
# No null gives an excess. The interval $[1, 2]$ leaves part of the level unused, because its p-value doubles
# one tail and the two tails are largest at different ends.

# %% tags=["hide-input"]
# The verdict
largest, confirmed = ([row[key] for row in in_sigma_units] for key in ("largest exact mdFWER", "simulated"))
claim(
    "finner/remark-2.3",
    "supported",
    "Holm's procedure kept both types of error within alpha for three nulls stated in units of sigma. Two of "
    "them lie away from 0, where we could not carry the proof of Theorem 2.3 over.",
    tightest("the largest exact mdFWER", largest, alpha, tolerance=1e-7),
    agrees("a simulation of each worst case", confirmed, largest),
)

# %% [markdown] tags=["statement"]
# ## Lemma A.1
#
# > **Integration by parts for a unimodal function.** Let $g$ be left-continuous, with values in $[0, 1]$ and
# > its peak at $t_0$. Let $G_1(t) = g(t) - g(-\infty)$ measure its rise up to $t_0$, and
# > $G_2(t) = g(t_0+) - g(t)$ its fall after $t_0$. Then for any distribution function $F$,
# >
# > $$\begin{aligned}
# > \int g\, dF = C &+ F(t_0)\,[g(t_0) - g(t_0+)] \\
# > &- \int_{(-\infty, t_0]} F\, dG_1 + \int_{(t_0, \infty)} F\, dG_2 .
# > \end{aligned}$$
# >
# > | as we read our scan | as it must be read |
# > |---|---|
# > | $C = g(-\infty)$ | $C = g(+\infty)$ |

# %% [markdown]
# To find $C$, try a law that sits far to the right. Then $F$ is 0 wherever $g$ moves, so the right side is
# $C$, and the left side is $g(+\infty)$.
#
# Our copy of the paper is a machine-read scan. It seems to have a minus sign here and in the two proofs that
# use the lemma, but the symbol is garbled each time, and we have not seen the printed page. We allege no
# error. Nor does anything depend on it: $C$ is a constant, and the proofs use only the derivative in
# $\theta$.
#
# Here is a test with every term alive: $g$ rises smoothly from 0.1 to 1, jumps to 0.8 just after $t_0 = 0$,
# and falls smoothly to 0.6. The Poisson law has an atom at the jump, where left-continuity matters.


# %% tags=["hide-input"]
# Both sides of the identity
def bump(t):
    return np.where(t <= 0, 0.1 + 0.9 * np.exp(-abs(t)), 0.6 + 0.2 * np.exp(-abs(t)))


def three_terms(law):
    # In pieces of length 1, since a count's distribution function jumps between them.
    pieces = [
        integrate.fixed_quad(lambda t: law.cdf(t) * np.exp(-abs(t)), x, x + 1, n=20)[0]
        for x in range(-25, 25)
    ]
    return law.cdf(0) * (1 - 0.8) - 0.9 * sum(pieces[:25]) + 0.2 * sum(pieces[25:])


test_laws = {"normal": stats.norm(0.7), "Cauchy": stats.cauchy(-1), "Poisson - 2": stats.poisson(3, loc=-2)}
integrals = np.array([law.expect(bump) for law in test_laws.values()])
rest = np.array([three_terms(law) for law in test_laws.values()])
table(
    {"F": list(test_laws), "left side": integrals, "with g(+inf)": 0.6 + rest, "with g(-inf)": 0.1 + rest},
    digits=5,
)

# %% tags=["hide-input"]
# The verdict
claim(
    "finner/lemma-a.1",
    "supported",
    "The identity held for a normal, a Cauchy and a Poisson law, with the limit of g at plus infinity as its "
    "first term. Our garbled scan seems to have minus infinity there. The theorems are the same either way.",
    agrees("the two sides of the identity", 0.6 + rest, integrals, tolerance=1e-7),
)

# %% [markdown] tags=["statement"]
# ## Lemma A.2
#
# > **Exponential families meet condition (c).** Let $T$ follow a one-parameter exponential family, with
# > natural parameter $\theta$, whose distribution function $F(x \mid \theta)$ does not increase in $\theta$.
# > Then $-\partial F(x \mid \theta)/\partial\theta$ is TP2.

# %% [markdown]
# Let $\mu_\theta$ be the mean of $T$. Differentiating under the integral gives, for a discrete law,
#
# $$K(x, \theta) = \sum_{u \le x} (\mu_\theta - u)\, P_\theta(u) .$$
#
# The proof puts this into the inequality that defines TP2, and compares the two sides term by term, using
# that $\mu_\theta$ grows with $\theta$. Familiar families are too kind a test, so we make our own: random,
# very uneven weights on eight random points, tilted by $e^{\theta u}$.


# %% tags=["hide-input"]
# The verdict
def tilted(points, base, theta):
    mass = base[:, None] * np.exp(points[:, None] * theta)
    return mass / mass.sum(axis=0)


def exponential_kernel(points, base, theta):
    mass = tilted(points, base, theta)
    mean = points @ mass
    terms = (mean - points[:, None]) * mass
    # To keep its digits, the sum is taken from the nearer tail.
    return np.where(points[:-1, None] < mean, terms.cumsum(axis=0)[:-1], -terms[::-1].cumsum(axis=0)[-2::-1])


rng, natural = np.random.default_rng([seed, 3]), np.linspace(-2, 2, 21)
families = [(np.cumsum(0.1 + rng.random(8)), np.exp(2 * rng.normal(size=8))) for _ in range(500)]
before, after = (tilted(*families[0], natural + step).cumsum(axis=0) for step in (-1e-5, 1e-5))
claim(
    "finner/lemma-a.2",
    "supported",
    "The TP2 condition held in each of 500 random exponential families on eight points.",
    at_least(
        "the least log cross-ratio, which TP2 keeps non-negative",
        [round(least_log_ratio(exponential_kernel(*x, natural)), 9) for x in families],
        0,
    ),
    agrees(
        "the formula for the derivative and its finite differences",
        exponential_kernel(*families[0], natural),
        (before - after)[:-1] / 2e-5,
        tolerance=1e-7,
    ),
)

# %% [markdown]
# [Section 3](3_specific_procedures.ipynb) applies the theorems to the procedures that people use.

# %% [markdown] tags=["exercise"]
# **Exercise 1.** With one degree of freedom, a $t$ statistic is Cauchy under its null. Find the largest
# mdFWER of the closed Simes test beside one true null, for `Studentized([first, 0], df=1)` and for
# `Shift([first, 0], stats.cauchy)`. Why does the level survive in one and not in the other?

# %% tags=["solution"]
# Solution
two_kinds = companion.sweep(
    {"closed Simes": closed_simes},
    lambda first, shifted: (
        companion.Shift([first, 0], stats.cauchy) if shifted else Studentized([first, 0], df=1)
    ),
    {"shifted": [False, True], "first": np.array([1.3, 1.6, 3]) * stats.cauchy.isf(alpha / 4)},
    rates=["mdfwer"],
    replicates=10 * replicates,
    rng=[seed, 4],
)
studentized, shifted = (max(estimates(two_kinds, shifted=x), key=float) for x in (False, True))
say(
    f"The largest of three rates is {studentized} for the $t$ statistics and {shifted} for the shifted ones, "
    f"at level {alpha:g}. By Theorem 2.3, the first can pass the level only by Monte Carlo error. The null "
    "laws agree, but the alternatives do not. A shifted Cauchy statistic can land far on the wrong side "
    r"however large $\theta$ is. In $X/S$ the heavy tail comes from a small $S$, which cannot change the "
    "sign: a wrong sign still needs $X < 0$, and that is as rare as a normal tail."
)

# %% [markdown] tags=["exercise"]
# **Exercise 2.** Close Bonferroni's local test, whose p-value is `len(members) * p.min(axis=-1)`, in place of
# Simes'. Which familiar procedure do you get, and does condition (a) hold for it?

# %% tags=["solution"]
# Solution
closed_bonferroni = partial(
    companion.closed_test, alpha=alpha, local=lambda p, members: len(members) * p.min(axis=-1)
)
alike = (Cells(closed_bonferroni, 3, holm_cells.cuts).directions == holm_cells.directions).all(axis=0)
say(
    f"It is Holm's procedure: the two decide alike in {alike.sum()} of the {alike.size} cells. Moving a "
    "statistic outward lowers its p-value, which cannot raise the minimum of any set. So no rejection is "
    "lost, and condition (a) holds. Shaffer's theorem is thus a special case of Theorem 2.1."
)

# %% [markdown] tags=["navigation"]
# [← Previous](1_introduction.ipynb) ·
# [Contents of this paper](README.md) ·
# [The paper](https://doi.org/10.1214/aos/1018031111) ·
# [Next →](3_specific_procedures.ipynb)
