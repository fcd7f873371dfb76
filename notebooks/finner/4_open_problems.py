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
# # §4 Hunting for a counterexample
#
# *[Finner](https://doi.org/10.1214/aos/1018031111), section 4.*
#
# The paper ends with two problems that its method cannot reach, and they are two that practitioners often
# meet: comparing several treatments with one control, and comparing all pairs of means. Stepwise procedures
# for both control type I errors. Do they also control wrong signs?
#
# We cannot prove it here, but we can try to disprove it. We build a search for the means at which a procedure
# errs most, show that it finds failures that are known to exist, and turn it on the open cases. It covers a
# few hypotheses with any effects. For thousands of hypotheses in a few blocks, under Holm's and Hochberg's
# procedures, see [the search for Grandhi, Guo and Romano](../grandhi_guo_romano/7_clinical_trial.ipynb).

# %% tags=["hide-input"]
# Imports
from functools import cache, partial
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import companion
from companion.book import (
    agrees,
    at_defaults,
    at_least,
    at_most,
    claim,
    exceeds,
    margin,
    provided,
    say,
    settings,
    slider,
    table,
)
from companion.evidence.cells import Cells

# %% tags=["parameters"]
seed = 0
replicates = 10_000
alpha = 0.05  # the level
n = 4  # treatments that share a control
correlations = [0.2, 0.5, 0.9]  # of their statistics
df = 8  # degrees of freedom, in the searches with an estimated variance
groups = [4, 5]  # numbers of means, for all pairs
generations = 8  # of each search
brood = 24  # candidates in a generation

# %%
settings("finner/4_open_problems", globals())

# %% [markdown]
# ## A search that can find something
#
# The error rate jumps where an effect becomes exactly zero, so a smooth optimiser is no use. We start from
# random points, and from every pattern of zero, tiny and large effects, so that chance leaves none untried.
# Then we keep the six worst so far and breed from them, by stretching their coordinates and now and then
# redrawing one. The point where all effects are zero is left out: no sign can be wrong there.


# %%
def search(rate, dimension, cap, stream, signs=(-1, 1)):
    """The point with coordinates of size at most `cap` that has the largest `rate` found."""
    rng, shape = np.random.default_rng([seed, *stream]), (brood, dimension)

    def fresh():
        scale = rng.choice([0, 1e-6, cap], shape, p=[0.3, 0.1, 0.6])
        return scale * rng.random(shape) * rng.choice(signs, shape)

    points, scores = np.empty((0, dimension)), np.empty(0)
    new = np.vstack([list(product([0, 1e-6, cap / 2], repeat=dimension)), fresh()])
    for _ in range(generations):
        new = np.unique(new[new.any(axis=1)], axis=0)
        if len(new):
            points, scores = np.vstack([points, new]), np.append(scores, np.round(rate(new), 10))
        parents = rng.choice(points[np.argsort(-scores, kind="stable")[:6]], brood)
        stretched = np.clip(parents * np.exp(0.5 * rng.standard_normal(shape)), -cap, cap)
        new = np.where(rng.random(shape) < 0.25, fresh(), stretched)
    return points[scores.argmax()]


# %% [markdown]
# An empty search means little unless it can succeed. So first we give it Holm's procedure on three
# independent Cauchy statistics, where the [introduction](1_introduction.ipynb) tells us that wrong signs
# cause an excess. We make its box some twenty times too wide, so that it has to climb, and compare what it
# finds with a fine grid laid over the right place.


# %% tags=["hide-input"]
# The search on Cauchy statistics
@cache
def cells(step, size):
    """Which cells are errors depends on the order of the constants, and not on their values."""
    cuts = np.arange(1, size + 1) / (size + 1)
    return Cells(partial(getattr(companion, f"step_{step}"), critical=cuts), size, cuts)


def written(point):
    return ", ".join("0" if x == 0 else "tiny" if abs(x) < 0.05 else f"{x:.1f}" for x in point)


def cauchy_rate(theta):
    c, shift = stats.cauchy.isf(alpha / np.array([6, 4, 2])), theta[..., None]
    return cells("down", 3).mdfwer(np.sign(theta), stats.cauchy.cdf(-c - shift), stats.cauchy.sf(c - shift))


grid = np.array([[0, *pair] for pair in product(np.linspace(0, 5 / alpha, 51), repeat=2)])
peaks = {
    "the search": search(cauchy_rate, 3, cap=50 / alpha, stream=[0]),
    "a grid": grid[cauchy_rate(grid).round(10).argmax()],
}
table([{"by": name, "effects": written(x), "mdFWER": float(cauchy_rate(x))} for name, x in peaks.items()])

# %% [markdown] tags=["statement"]
# ## Comparisons with a control
#
# > **An open problem.** Compare each of several normal means with one control, by two-sided tests in a
# > stepwise procedure whose FWER is at most $\alpha$. The paper leaves open whether type I and type III
# > errors together stay within $\alpha$, beyond the case of two treatments.
# >
# > In the library: `companion.step_down(p, critical, sign=t)`

# %% [markdown]
# [Section 2](2_general_results.ipynb) fixed one statistic at $T_1 = t$ and needed the chance of no error,
# $g(t)$, to be free of $\theta_1$. With a shared control it is not. If $T_1$ and $T_2$ have correlation
# $\rho$, then given $T_1 = t$ the mean of $T_2$ is $\theta_2 + \rho\,(t - \theta_1)$. A first statistic that
# falls short of its mean suggests a high control group, which drags all the others down with it.
#
# With $m$ observations in each treatment group and $m_0$ in the control, the statistics have the common
# correlation $\rho = m/(m + m_0)$, which is $1/2$ for equal groups. Given the control's mean and the estimate
# $S$ they are independent. So the error rate is exact up to an integral over those two, and the search need
# not fight Monte Carlo noise.


# %% tags=["hide-input"]
# The exact mdFWER
def many_one_rate(theta, cells, c, rho, df=np.inf):
    """At each row of `theta`. `c` holds the value of |T| at each cut of `cells`, from the largest down."""
    control = np.arange(-7, 7, 0.8 / np.sqrt(1 + cells.n * rho / (1 - rho)))
    s, weight = np.ones(1), np.ones(1)
    if df < np.inf:
        ends = np.log([stats.chi2.ppf(1e-10, df) / df, stats.chi2.isf(1e-10, df) / df]) / 2
        s = np.exp(np.arange(*ends, 0.4 / np.sqrt(df + 4)))
        weight = stats.chi2.pdf(df * s**2, df) * s**2
    weight = np.outer(weight, stats.norm.pdf(control))
    mean = theta[:, None, None, :, None] + np.sqrt(rho) * control[:, None, None]
    cut, spread = s[:, None, None, None] * c, np.sqrt(1 - rho)
    tails = special.ndtr((-cut - mean) / spread), special.ndtr((mean - cut) / spread)
    given = cells.mdfwer(np.sign(theta)[:, None, None], *tails)
    return np.sum(given * weight, axis=(1, 2)) / weight.sum()


# %% [markdown]
# That integral also supplies the critical values of $|T|$. Each new one is chosen so that the procedure has
# level exactly $\alpha$ when there is one more null. Stepping down, this gives Dunnett's values; stepping up,
# those of Dunnett and Tamhane.


# %%
@cache
def critical(step, size, rho, df=np.inf):
    if size == 1:
        return stats.t.isf([alpha / 2], df)
    earlier, all_null = critical(step, size - 1, rho, df), np.zeros((1, size))

    def surplus(x):
        return many_one_rate(all_null, cells(step, size), np.append(x, earlier), rho, df)[0] - alpha

    return np.append(optimize.brentq(surplus, earlier[0], 3 * earlier[0] + 1, xtol=1e-12), earlier)


# %% tags=["hide-input"]
# For equal groups and a known variance
table({"nulls": range(n, 0, -1)} | {f"step-{x}": critical(x, n, 0.5) for x in ("down", "up")}, digits=3)

# %% [markdown]
# Before searching, look along a few lines. Here the step-down test compares three treatments with a control,
# and the first effect grows. At a correlation of 0 we are back in Theorem 2.1.

# %% tags=["hide-input"]
# The mdFWER as the correlation grows
first = np.linspace(1e-9, 8, 33)
others = {"others 0, 0": (0, 0), "others 0, 8": (0, 8), "others 0, -3": (0, -3), "others tiny": (1e-9, -1e-9)}


def along(rho, name):
    theta = np.column_stack([first, np.tile(others[name], (first.size, 1))])
    rates = many_one_rate(theta, cells("down", 3), critical("down", 3, rho), rho)
    return pd.DataFrame({"rho": rho, "others": name, "first": first.round(6), "mdFWER": rates})


slider(
    pd.concat(along(rho, name) for rho in np.arange(10) / 10 for name in others),
    "finner/shared_control",
    over="rho",
    x="first",
    y="mdFWER",
    series="others",
    start=0.5,
    level=alpha,
    labels={"rho": "correlation", "first": "first effect, in standard errors"},
    caption="A shared control changes the curves but not their message: none of them overshoots the level.",
    alt="Four error rates against the first effect. All dip and then rise to a plateau, two of them on the "
    "line for alpha. The one with no true null stays lowest.",
)

# %% [markdown]
# These look like the independent case, and that tells us what to expect of a search. With very large effects
# the rate tends to $\alpha$. So if there is no counterexample the search should end at $\alpha$. We ask it at
# least to match Holm's procedure on independent nulls, whose rate is highest for two of them. To see how
# close the *interior* comes, we search a second time with effects no larger than the largest critical value.
#
# Each worst case is then simulated, which checks the integral. With an estimated variance the integral is
# slower, so we take at most three treatments there.


# %% tags=["hide-input"]
# The searches
class ManyOne(companion.Normal):
    def __init__(self, theta, rho, df):
        super().__init__(theta, rho)
        self.df = df

    def statistics(self, size, rng):
        s = np.sqrt(rng.chisquare(self.df, (size, 1)) / self.df) if self.df < np.inf else 1
        return super().statistics(size, rng) / s


def worst_many_one(step, size, rho, df, stream):
    c = critical(step, size, rho, df)
    rate = partial(many_one_rate, cells=cells(step, size), c=c, rho=rho, df=df)
    worst, inner = (search(rate, size, cap, [*stream, i]) for i, cap in enumerate([2 * c[0] + 4, c[0]]))
    # Any decreasing function of |T| serves as a p-value, if the constants are on the same scale.
    procedure = partial(getattr(companion, f"step_{step}"), critical=2 * stats.norm.sf(c))
    runs = companion.simulate({0: procedure}, ManyOne(worst, rho, df), 5 * replicates, rng=[seed, *stream])
    return {
        "step": step,
        "rho": rho,
        "df": float(df),
        "worst effects": written(worst),
        "exact": rate(worst[None])[0].round(8),
        "simulated": runs[0].mdfwer(),
        "interior": rate(inner[None])[0].round(8),
    }


designs = [*((n, rho, np.inf) for rho in correlations), (min(n, 3), 0.5, df)]
many_one = pd.DataFrame(
    worst_many_one(step, *design, stream=(1, i, j))
    for i, step in enumerate(("down", "up"))
    for j, design in enumerate(designs)
)
table(many_one, formats={"rho": "g", "df": "g", "exact": ".6f"})

# %% [markdown]
# At the default settings every search ends at the level, with at least one true null and the other effects
# large. Those are the limits at which wrong signs vanish, so the rate there is all type I.
#
# Could the search see a fault that only dependence brings out? Take the procedure of
# [section 3](3_specific_procedures.ipynb), Exercise 1. It rejects wherever $p \le \alpha$, provided that no
# p-value is above $\sqrt\alpha$, and it is safe for independent normal statistics.

# %% tags=["hide-input"]
# A planted fault
cuts = np.array([alpha, np.sqrt(alpha)])
fragile = Cells(lambda p, axis: (p <= cuts[0]) & (p.max(axis=axis, keepdims=True) <= cuts[1]), 3, cuts)
planted = {}
for rho in (0, 0.9):
    rate = partial(many_one_rate, cells=fragile, c=stats.norm.isf(cuts / 2), rho=rho)
    planted[rho] = rate(search(rate, 3, cap=10, stream=[3])[None])[0].round(8)
table({"rho": list(planted), "largest mdFWER found": planted.values()}, formats={"rho": "g"})

# %% tags=["hide-input"]
# The verdict
found = cauchy_rate(peaks["the search"])
claim(
    "finner/many-one",
    "open",
    f"No counterexample was found for step-down or step-up comparisons of up to {n} treatments with a "
    f"control, at correlations {', '.join(f'{x:g}' for x in correlations)} with a known variance, or at 0.5 "
    "with an estimated one. The search used exact rates. It does find a fault that needs heavy tails, and "
    "one that needs dependence.",
    at_most("the largest exact mdFWER found", many_one["exact"], alpha, tolerance=1e-6),
    at_most("the same with moderate effects", many_one["interior"], alpha, tolerance=1e-6),
    agrees("a simulation of each worst case", many_one["simulated"], many_one["exact"]),
    provided(
        at_defaults(),
        at_least(
            "what each search reached, beside the rate of Holm's procedure on two independent nulls",
            many_one["exact"],
            1 - (1 - alpha / 2) ** 2,
        ),
    ),
    exceeds("the mdFWER that it finds for Holm's procedure on Cauchy statistics", found, alpha),
    at_most("the mdFWER that it finds for a fragile procedure, under independence", planted[0], alpha),
    exceeds("the same at a correlation of 0.9", planted[0.9], alpha),
)

# %% [markdown] tags=["statement"]
# ## All pairs
#
# > **An open problem.** Compare every pair among $k$ normal means, in a stepwise procedure whose FWER is at
# > most $\alpha$, and claim an order for each pair that is rejected. For $k = 3$,
# > two-step procedures such as that of [Example 3.4](3_specific_procedures.ipynb#Example-3.4) also control
# > wrong signs. For $k \ge 4$ the paper leaves the question open.

# %% [markdown]
# Take means of equal, known precision. We know of no conditioning that makes their differences independent,
# so we simulate. We try three procedures. In each, a pair is declared different unless it lies together in
# some grouping of the means that passes a test of equality.
#
# - **Tukey–Welsch** tests each subset of $m$ means by its range, at level $1 - (1-\alpha)^{m/k}$, or $\alpha$
#   for $m \ge k - 1$.
# - **The closed $\chi^2$ test** tests each partition of the means into blocks, by the sum of squares within
#   blocks, at level $\alpha$. It is the closure of the pairwise nulls, and for $k = 3$ it is Fisher's test.
# - **Newman–Keuls** is Tukey–Welsch with level $\alpha$ throughout. It is known to fail for $k \ge 4$, and is
#   here as the failure that the search must find.
#
# Here they are on four means, at 0, 2.9, 5 and 8.3 standard errors. A 1 marks a rejection.


# %% tags=["hide-input"]
# The three procedures
def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [items[:1], *rest]
        for i, block in enumerate(rest):
            yield [*rest[:i], items[:1] + block, *rest[i + 1 :]]


@cache
def all_pairs(name, k):
    """A function from the z statistics of the pairs, one pair in each row, to their rejections."""
    pairs = list(combinations(range(k), 2))
    if name == "closed χ²":
        groupings = [x for x in partitions(tuple(range(k))) if len(x) < k]
        share = np.array(
            [[sum(2 / len(b) for b in x if i in b and j in b) for i, j in pairs] for x in groupings]
        )
        limits = stats.chi2.isf(alpha, [[k - len(x)] for x in groupings])
        return lambda z: np.sign(share.T) @ (share @ z**2 <= limits) == 0

    subsets = [x for m in range(2, k + 1) for x in combinations(range(k), m)]
    inside = np.array([[i in x and j in x for i, j in pairs] for x in subsets])
    level = {
        m: alpha if name == "Newman–Keuls" or m >= k - 1 else 1 - (1 - alpha) ** (m / k)
        for m in range(2, k + 1)
    }
    limit = {m: stats.studentized_range.isf(level[m], m, np.inf) / np.sqrt(2) for m in level}

    def reject(z):
        size = abs(z)
        passed = [size[held].max(axis=0) <= limit[len(x)] for x, held in zip(subsets, inside, strict=True)]
        return inside.T.astype(float) @ passed == 0

    return reject


def differences(k):
    return np.array([np.eye(k)[j] - np.eye(k)[i] for i, j in combinations(range(k), 2)]) / np.sqrt(2)


names = ["Tukey–Welsch", "closed χ²", "Newman–Keuls"]
z = differences(4) @ np.array([[0.0], [2.9], [5.0], [8.3]])
table(
    {"pair": list(combinations(range(4), 2)), "z": z[:, 0]}
    | {x: 1 * all_pairs(x, 4)(z)[:, 0] for x in names},
    digits=2,
)

# %% [markdown]
# The search runs over the $k - 1$ gaps between neighbouring means, once with gaps of up to 12 standard errors
# and once with gaps of up to 3. All candidates face the same noise, so that they are compared fairly. But the
# winner of such a contest has been lucky with that noise, and its score is too high. Only the rate on fresh
# draws counts.


# %% tags=["hide-input"]
# The searches
def worst_all_pairs(name, k, cap, stream):
    reject, contrast = all_pairs(name, k), differences(k)
    rng = np.random.default_rng([seed, *stream, 1])
    noise = contrast @ rng.standard_normal((k, np.clip(replicates // 2, 2000, 100_000)))

    def effects(gaps):
        return (contrast @ np.append(0, np.cumsum(gaps))).round(12)

    def rate(gaps):
        theta = effects(gaps)[:, None]
        z = theta + noise
        return (reject(z) & (z * theta <= 0)).any(axis=0).mean()

    gaps = search(lambda points: [rate(x) for x in points], k - 1, cap, stream, signs=[1])
    model = companion.Normal(effects(gaps), cov=contrast @ contrast.T)
    procedure = {0: lambda p, sign, axis: reject(sign.T.copy()).T}
    fresh = companion.simulate(procedure, model, 20 * replicates, rng=[seed, *stream, 2])[0]
    return {
        "procedure": name,
        "gaps to": cap,
        "worst gaps": written(gaps),
        "in search": rate(gaps),
        "fresh draws": fresh.mdfwer(),
        "sign only": fresh.mean((fresh.type1 == 0) & (fresh.type3 > 0)),
    }


cases = [*product(names[:2], groups, (12, 3)), (names[2], 4, 12)]
*valid, newman_keuls = [worst_all_pairs(*case, stream=(2, i)) for i, case in enumerate(cases)]
table([*valid, newman_keuls])

# %% [markdown]
# The search finds the weakness of Newman–Keuls: two pairs of equal means, far apart, each tested at the full
# $\alpha$. For the other two procedures, fresh draws show no excess beyond Monte Carlo error. The last column
# is the chance of a wrong sign with no type I error. It shows why a counterexample is hard to come by: at
# the default settings, where the total is near the level, wrong signs add almost nothing to it.

# %% tags=["hide-input"]
# The verdict
claim(
    "finner/all-pairs",
    "open",
    "No counterexample was found for the Tukey-Welsch procedure or the closed chi-squared test, on "
    f"{' or '.join(map(str, groups))} means with a known variance. The same search finds the failure of "
    f"Newman-Keuls. The rates are simulated, and an excess under {margin(valid[0]['fresh draws']):.2g} could "
    "go unseen.",
    at_most("the mdFWER of the worst cases found, on fresh draws", [x["fresh draws"] for x in valid], alpha),
    provided(
        at_defaults(),
        at_least(
            "what each wide search reached, beside the rate of Holm's procedure on two independent nulls",
            [x["fresh draws"] for x in valid if x["gaps to"] == 12],
            1 - (1 - alpha / 2) ** 2,
        ),
    ),
    exceeds("the mdFWER that it finds for Newman-Keuls, on fresh draws", newman_keuls["fresh draws"], alpha),
)

# %% [markdown]
# ## What this does and does not show
#
# For comparisons with a control the rates are exact, so an excess of one in a million at any point visited
# would have shown. For all pairs we could miss an excess of up to five standard errors of the fresh draws,
# and the heavy-tailed laws of the introduction warn us that real violations can be that small. Neither search
# covers unequal treatment groups, or many of them.
#
# The paper's last remark is that, for four or more means, no useful confidence intervals are known that agree
# with these stepwise tests. That is a question of existence, with no rate to compute, so it has no claim
# here.

# %% [markdown] tags=["exercise"]
# **Exercise 1.** Suppose that we take the step-down values made for a correlation of 0.9, when the statistics
# are in fact independent. Let `search` find the worst effects for three treatments. Is the damage done by
# wrong signs?

# %% tags=["solution"]
# Solution
rate = partial(many_one_rate, cells=cells("down", 3), c=critical("down", 3, 0.9), rho=0)
worst = search(rate, 3, cap=10, stream=[4])
say(
    f"The search ends at the effects {written(worst)}, with an mdFWER of {rate(worst[None])[0]:.3g} at level "
    f"{alpha:g}. With no effect at all, where no sign can be wrong, the rate is already "
    f"{rate(np.zeros((1, 3)))[0]:.3g}. So this is plain loss of type I control. Correlated statistics err "
    "together, which allows lower critical values than independent ones can bear."
)

# %% [markdown] tags=["navigation"]
# [← Previous](3_specific_procedures.ipynb) ·
# [Contents of this paper](README.md) ·
# [The paper](https://doi.org/10.1214/aos/1018031111) ·
# [Next →](../guo_romano/1_introduction.ipynb)
