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
# # §3 Seven procedures whose signs can be trusted
#
# *[Finner](https://doi.org/10.1214/aos/1018031111), section 3.*
#
# The [theorems of section 2](2_general_results.ipynb) ask one thing of a procedure: that it be a
# [closed test](../../docs/glossary.md#closure) in which a more extreme statistic never takes a rejection
# away. This section recognises familiar procedures as tests of that kind. Each may then report the sign of
# what it rejects at no cost: its [mdFWER](../../docs/glossary.md#mdfwer), the chance of any false rejection
# or wrong sign, is at most $\alpha$.
#
# | example | procedure | for |
# |---|---|---|
# | 3.1 A to D | Šidák's step-down, Hochberg, Rom, Hommel | independent p-values |
# | 3.2 | the closed $F$-test | an orthogonal regression |
# | 3.3 | Scheffé's modified S-method | all contrasts in a linear model |
# | 3.4 | Fisher's least significant difference | the pairs among three means |
#
# The first four are one recipe with different constants, and the last three are one picture with different
# lines. The calculations support the paper's proofs and do not replace them.

# %% tags=["hide-input"]
# Imports
from functools import partial
from itertools import combinations_with_replacement
from math import comb

import numpy as np
import pandas as pd
from matplotlib.patches import Circle, Polygon
from scipy import special, stats

import companion
from companion import Estimate
from companion.book import (
    agrees,
    at_defaults,
    at_least,
    at_most,
    claim,
    estimates,
    exceeds,
    holds,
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
from companion.evidence.cells import Cells

# %% tags=["parameters"]
seed = 0
replicates = 10_000
alpha = 0.05  # the level
n = 20  # hypotheses, in Example 3.1
effect = 3.0  # the mean of a false null, in standard errors
coefficients = 7  # of the regression in Example 3.2
df = 14  # degrees of freedom of the estimate of variance, in Examples 3.2 and 3.3
dimensions = [2, 3, 5, 10]  # of the space of contrasts in Example 3.3
n_1 = 3  # observations in the first group of Example 3.4
n_2 = 5  # in the second
n_3 = 9  # in the third

# %%
settings("finner/3_specific_procedures", globals())

# %% [markdown] tags=["statement"]
# ## The general order-statistics procedure
#
# > **Any constants that have their level also cover the signs.** To test a set of $j$ nulls, sort their
# > p-values, and reject if for some $i$ the $i$-th smallest is at most a constant $\alpha_{i:j}$. Choose the
# > constants so that each such test has level $\alpha$, and close the tests. For independent statistics whose
# > laws meet Theorem 2.1 or 2.2, a type I or type III error then has probability at most $\alpha$. The
# > constants may depend on the set as well as on its size.
# >
# > In the library: `companion.order_statistics_test(p, critical, sign=t)`

# %% [markdown]
# The reason is short. Moving a statistic outward lowers its p-value. That can only lower the sorted p-values
# of any set, so no rejection is lost, whatever the constants are. Four choices of constants have names. Each
# function here gives $\alpha_{1:j}, \dots, \alpha_{j:j}$.


# %%
def sidak(j):
    return np.full(j, 1 - (1 - alpha) ** (1 / j))


def hochberg(j):
    return alpha / np.arange(j, 0, -1)


def rom(j):
    """The recursion of Example 3.1 C, below."""
    a = {1: alpha}
    for i in range(2, j + 1):
        spent = sum(comb(i, r) * a[r + 1] ** (i - r) for r in range(1, i - 1))
        a[i] = (sum(alpha**r for r in range(1, i)) - spent) / i
    return np.array([a[i] for i in range(j, 0, -1)])


def simes(j):
    return alpha * np.arange(1, j + 1) / j


def closure_of(constants):
    return partial(companion.order_statistics_test, critical=lambda members: constants(len(members)))


recipes = {"Šidák": sidak, "Hochberg": hochberg, "Rom": rom, "Hommel": simes}

# %% tags=["hide-input"]
# The constants, for sets of each size
slider(
    pd.DataFrame(
        {"size": j, "procedure": name, "rank": i, "value": constant}
        for j in range(2, 13)
        for name, constants in recipes.items()
        for i, constant in enumerate(constants(j), start=1)
    ).assign(share=lambda rows: rows["rank"] / rows["size"]),
    "finner/local_constants",
    over="size",
    x="share",
    start=6,
    labels={"size": "nulls in the set, j", "share": "rank i, as a share of j", "value": "constant"},
    caption="A set is rejected when one of its sorted p-values is on or under the line. Šidák's test looks "
    "only at the smallest. The other three end at α, and Hommel's, which uses Simes' constants, goes there "
    "straight.",
    alt="Four lines start from nearly the same point. Šidák's is flat, Hommel's is straight and rises to "
    "alpha, and those of Hochberg and Rom sag under it, almost on top of each other.",
)

# %% [markdown]
# ### Their error rates
#
# For four hypotheses the mdFWER can be computed exactly, as in section 2: run the closed test once for each
# way that the p-values can fall among its constants, and add up the chances of those that hold an error. We
# try every mixture of nine sizes of effect, from zero through tiny to huge, and keep the largest rate.


# %% tags=["hide-input"]
# The exact mdFWER of four statistics
def exact_rates(constants, law=stats.norm):
    cuts = np.unique(np.concatenate([constants(j) for j in range(1, 5)]).round(14))
    cells = Cells(closure_of(constants), 4, cuts[cuts > 0])
    sizes = np.array([0, 1e-9, 0.3, 0.7, 1.2, 2, 3, 5, 1e4]) * law.isf(alpha / 8)
    theta = np.array(list(combinations_with_replacement(sizes, 4)))
    critical, shift = law.isf(cells.cuts / 2), theta[..., None]
    rates = cells.mdfwer(np.sign(theta), law.cdf(-critical - shift), law.sf(critical - shift))
    return pd.Series(rates, index=np.count_nonzero(theta, axis=1))


normal = {name: exact_rates(constants) for name, constants in recipes.items()}
cauchy = {name: exact_rates(constants, stats.cauchy).max() for name, constants in recipes.items()}
largest = pd.DataFrame({name: rates.groupby(level=0).max() for name, rates in normal.items()})
largest.index = [f"normal noise, {m} false" for m in largest.index]
table(pd.concat([largest, pd.DataFrame(cauchy, index=["Cauchy noise"])]), digits=6)

# %% [markdown]
# With normal noise none goes over the level. Šidák's and Rom's constants use all of it whenever a null is
# true; the other two fall a little short until only two true nulls are left. With Cauchy noise all four fail,
# so the condition on the laws matters as much for these tests as for Holm's.
#
# A closed test of $n$ nulls has $2^n - 1$ local tests, but each of these four has a shortcut, which is what
# the library runs. So we can simulate a larger family, with Bonferroni's procedure for comparison.

# %%
library = {
    "Šidák": partial(companion.holm_sidak, alpha=alpha),
    "Hochberg": partial(companion.hochberg, alpha=alpha),
    "Rom": partial(companion.rom, alpha=alpha),
    "Hommel": partial(companion.hommel, alpha=alpha),
    "Bonferroni": partial(companion.bonferroni, alpha=alpha),
}
larger = companion.sweep(
    library,
    lambda false_nulls: companion.Normal([effect] * false_nulls + [0] * (n - false_nulls)),
    {"false_nulls": np.unique(np.linspace(1, n, 8).round().astype(int))},
    replicates=2 * replicates,
    rng=[seed, 1],
)

# %% tags=["hide-input"]
# The figure
fig = plot_sweep(larger, level=alpha, labels={"false_nulls": "false nulls"})
fig.suptitle(f"{n} normal statistics, effect {effect:g}")
show(
    fig,
    "finner/four_procedures",
    caption="All four keep the level with signs attached. They differ from each other, and from Bonferroni's "
    "procedure, mainly when most nulls are false.",
    alt="Two panels against the number of false nulls. The error rates start near alpha and fall, "
    "Bonferroni's fastest. Bonferroni's power is flat; the others rise together and fan out at the right.",
)

# %% [markdown]
# What remains is to see that each shortcut *is* its closed test. We write each as the paper does, and compare
# it with the closure and with the library on 500 families of six p-values that crowd round the constants.

# %% tags=["hide-input"]
# The evidence that the four examples share
rng = np.random.default_rng([seed, 0])
crowded = rng.random((500, 6)) ** 2 * rng.choice([alpha, min(3 * alpha, 1), 1], (500, 6))
keeps = "decides as its closed test does, and keeps its level with signs for independent normal statistics"


def evidence(name, shortcut):
    """`shortcut` counts the rejections among sorted p-values."""
    counts = np.array([shortcut(np.sort(p)) for p in crowded])
    by_hand = stats.rankdata(crowded, axis=1) <= counts[:, None]
    closed, ours = (f(crowded, axis=1).reject for f in (closure_of(recipes[name]), library[name]))
    return (
        holds(
            "the shortcut, the closed test and the library decide alike",
            ((by_hand == closed) & (ours == closed)).all(axis=1),
        ),
        tightest("the exact mdFWER of four statistics", normal[name].to_numpy(), alpha, tolerance=1e-9),
        agrees("its largest value", normal[name].max(), alpha, tolerance=1e-9),
        at_most(
            f"the simulated mdFWER of {n} statistics", estimates(larger, procedure=name, rate="mdfwer"), alpha
        ),
        exceeds("the largest exact mdFWER of four Cauchy statistics", cauchy[name], alpha),
    )


# %% [markdown] tags=["statement"]
# ### Example 3.1 A
#
# > **Šidák's constants give a step-down test.** Take $\alpha_{i:j} = 1 - (1-\alpha)^{1/j}$. The closed test
# > goes through the sorted p-values from the smallest, and rejects for as long as
# > $p_{(i)} \le 1 - (1-\alpha)^{1/(n-i+1)}$ holds.
# >
# > In the library: `companion.holm_sidak(p, sign=t)`

# %% [markdown]
# The paper calls this the Bonferroni–Holm procedure for independent p-values. Only the smallest p-value of a
# set counts, and the constant shrinks as the set grows. So among the sets whose smallest is $p_{(i)}$, the
# hardest to reject holds all the larger p-values too. Each shortcut takes sorted p-values, and returns how
# many it rejects.


# %%
def step_down(p):
    for rejected, value in enumerate(p):
        if value > sidak(len(p) - rejected)[0]:
            return rejected
    return len(p)


# %% tags=["hide-input"]
# The verdict
claim("finner/example-3.1a", "supported", f"Sidak's step-down test {keeps}.", *evidence("Šidák", step_down))

# %% [markdown] tags=["statement"]
# ### Example 3.1 B
#
# > **Hochberg's step-up test.** Take $\alpha_{i:j} = \alpha/(j - i + 1)$. The closed test finds the largest
# > $i$ with $p_{(i)} \le \alpha/(n - i + 1)$, and rejects the $i$ smallest.
# >
# > In the library: `companion.hochberg(p, sign=t)`

# %% [markdown]
# Here a constant depends only on the rank from the *top* of the set: $\alpha$ for the largest p-value,
# $\alpha/2$ for the next. Dropping members from a set can only move a p-value nearer the top, where the
# constants are kinder. So a p-value that passes in the whole family passes in every set, and carries all
# smaller ones with it. The level comes from Simes' test, whose constants are at least as large.


# %%
def step_up(p, constants):
    passing = [i for i in range(1, len(p) + 1) if p[i - 1] <= constants[i - 1]]
    return max(passing, default=0)


# %% tags=["hide-input"]
# The verdict
claim(
    "finner/example-3.1b",
    "supported",
    f"Hochberg's step-up test {keeps}.",
    *evidence("Hochberg", partial(step_up, constants=hochberg(6))),
    at_least(f"Simes' constants for {n} nulls, beside Hochberg's", simes(n), hochberg(n)),
)

# %% [markdown] tags=["statement"]
# ### Example 3.1 C
#
# > **Rom's step-up test spends the level exactly.** Take $\alpha_{i:j} = a_{j-i+1}$, where $a_1 = \alpha$ and
# >
# > $$a_i = \frac1i \Big[ \sum_{r=1}^{i-1} \alpha^r - \sum_{r=1}^{i-2} \binom{i}{r} a_{r+1}^{\,i-r} \Big].$$
# >
# > The closed test steps up as in B. The constants decrease (Dalal and Mallows 1992), and improve on
# > Hochberg's from the third on.
# >
# > In the library: `companion.rom(p, sign=t)`

# %% [markdown]
# Each new constant is the largest that keeps the level when one more true null joins the set. The recursion
# is illegible in our scan, so we use Rom's, and confirm it by that property. Its binomials overflow near
# $i = 1000$; the library's version does not.

# %% tags=["hide-input"]
# Rom's constants
a = library["Rom"](np.ones(100_000)).critical[::-1]
index = np.array([1, 2, 3, 4, 10, 100, 1000, 100_000])
table(
    {"i": index, "a_i": a[index - 1], "a_i / Hochberg's": a[index - 1] * index / alpha},
    formats={"a_i": ".5g"},
)

# %% [markdown]
# The gain tends to $-\log(1 - \alpha)/\alpha$, about $1 + \alpha/2$. It is small because, for independent
# tests, Bonferroni's inequality wastes little.

# %% tags=["hide-input"]
# The verdict
all_true = [companion.exact(library["Rom"], companion.Normal(np.zeros(j))).fwer() for j in (1, 2, 3, 10, n)]
claim(
    "finner/example-3.1c",
    "supported",
    f"Rom's step-up test {keeps}. Its constants decrease, beat Hochberg's from the third on, and give a "
    "level of exactly alpha.",
    *evidence("Rom", partial(step_up, constants=rom(6))),
    agrees("the library's constants and the recursion", a[:200], rom(200)[::-1]),
    holds("each constant is below the one before", np.diff(a) < 0),
    holds("each from the third on is above Hochberg's", a[2:] > hochberg(a.size)[::-1][2:]),
    agrees("the exact FWER when all nulls are true", all_true, alpha, tolerance=1e-9),
)

# %% [markdown] tags=["statement"]
# ### Example 3.1 D
#
# > **Simes' constants give Hommel's procedure.** Find the largest $r$ for which Simes' test accepts the set
# > of the $r$ largest p-values, or take $r = 1$ if there is none. The closed test rejects wherever
# > $p \le \alpha/r$.
# >
# > | as we read our scan | as it must be read |
# > |---|---|
# > | $\alpha_{i:j} = i/j$ | $\alpha_{i:j} = i\alpha/j$ |
# >
# > In the library: `companion.hommel(p, sign=t)`

# %% [markdown]
# Our scan often garbles the letter $\alpha$, and the shortcut in the same sentence has it, so we allege no
# error. Think of $r$ as the most nulls that could still all be true: the procedure is Bonferroni's for that
# many.


# %%
def hommel(p):
    accepted = [r for r in range(1, len(p) + 1) if np.all(p[-r:] > simes(r))]
    return np.sum(p <= alpha / max(accepted, default=1))


# %% tags=["hide-input"]
# The verdict
claim(
    "finner/example-3.1d",
    "supported",
    f"With Simes' constants i alpha / j, Hommel's procedure {keeps}. Our garbled scan lacks the alpha.",
    *evidence("Hommel", hommel),
)

# %% [markdown]
# Rom's and Hommel's constants are both at least Hochberg's, so each rejects all that Hochberg's procedure
# does. There is no other order among the four. Here are the numbers of rejections at level 0.05, in a family
# made for each of the other three to win.

# %% tags=["hide-input"]
# Three small families
toys = [(0.0252, 0.5), (0.0168, 0.0168, 0.04, 0.5), (0.02, 0.03, 0.5)]
table(
    [
        {"p-values": p} | {name: int(library[name](p, alpha=0.05).reject.sum()) for name in recipes}
        for p in toys
    ]
)

# %% [markdown]
# ## Three procedures, one picture
#
# The remaining examples are in the normal linear model. Estimates are divided by a common estimate $S$ of
# their standard deviation, on $\nu$ degrees of freedom, and
# [Theorem 2.3](2_general_results.ipynb#Theorem-2.3) takes over. Write
#
# $$c_p = \sqrt{p\, F_{p,\nu,\alpha}}\,,$$
#
# where $F_{p,\nu,\alpha}$ is the upper $\alpha$ point of the $F$ law. The $F$-test of $p$ independent
# estimates rejects when the vector of their $t$ statistics is longer than $c_p$. In particular, $c_1$ is the
# critical value of a two-sided $t$-test.


# %%
def c(p, df):
    return np.sqrt(p * stats.f.isf(alpha, p, df))


# %% [markdown]
# With two estimates, that vector is a point $x$ in the plane. A *contrast* is here any combination $w'\theta$
# of the effects. If $w$ has length 1, its $t$ statistic is $w'x$. All three procedures then take the same two
# steps:
#
# 1. If $x$ is within $c_2$ of the origin, the $F$-test accepts. Stop.
# 2. Otherwise claim $w'\theta > 0$ for each contrast with $w'x > c_1$.
#
# They differ only in their contrasts. The closed $F$-test has the two axes, Fisher's test has three pairs of
# means, and the S-method has every direction. (We list a contrast and its negative separately.) A claim is
# false when $w'\theta \le 0$. So walk out from the origin in any direction: there is no error until we have
# both left the circle and crossed the line of such a contrast.


# %%
def safe_distance(directions, theta, contrasts, df):
    """How far x can go along each of the unit vectors `directions` before a false claim is made."""
    false_claims = contrasts[contrasts @ theta <= 1e-12]
    nearest = (directions @ false_claims.T).max(axis=1, initial=1e-9)
    return np.maximum(c(2, df), c(1, df) / nearest)


def compass(count):
    """Unit vectors, evenly spread round the circle."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


# %% tags=["hide-input"]
# The three regions
fig, axes = panels(1, 3, sharey=True, figsize=(9, 3.2))
regions = {"closed F-test": 4, "Fisher's LSD, equal groups": 6, "modified S-method": 32}
rays, edge = compass(360), 2.2 * c(2, df)
for ax, (name, count) in zip(axes, regions.items(), strict=True):
    # The contrasts are turned so that one of them is at right angles to the mean.
    contrasts = compass(count)[:, ::-1]
    reach = np.minimum(safe_distance(rays, [1, 0], contrasts, df), 2 * edge)
    outline = (rays * reach[:, None]).round(6)
    ax.fill(*outline.T, color="#b5d8ee")
    ax.plot(*outline.T, color="#0072B2", gid="edge of the region")
    for w in contrasts[contrasts[:, 0] <= 1e-12]:
        ends = c(1, df) * w + 2 * edge * np.outer([-1, 1], [w[1], -w[0]])
        ax.add_patch(Polygon(ends, closed=False, fill=False, color="#D55E00", linewidth=0.7))
    ax.grid(False)
    ax.add_patch(Circle((0, 0), c(2, df), fill=False, linestyle=":"))
    ax.annotate(r"$\theta$", (0, 0), (0.75 * edge, 0), arrowprops={"arrowstyle": "<-"}, va="center")
    ax.set(title=name, xlabel="$x_1$", aspect="equal", xlim=(-0.7 * edge, edge))
axes[0].set(ylabel="$x_2$", ylim=(-0.7 * edge, 0.7 * edge))
show(
    fig,
    "finner/keyholes",
    caption="Where there is no error, when the true mean points to the right. An error needs a point outside "
    "the dotted circle and beyond an orange line; the S-method has infinitely many such lines. Each region "
    "is a keyhole whose vertical slices grow and then shrink: the single peak that the theorems ask for.",
    alt="Three nearly equal keyholes. Each is a disc about the origin, joined to a narrower band that runs "
    "off to the right along the true mean. Three lines, then four, then many, fence in its left and sides.",
)

# %% [markdown]
# The chance of leaving such a region is an integral over the direction of $x$ and over $S$, because along
# each direction it has a closed form. We check that integral against the library, run on simulated data.


# %% tags=["hide-input"]
# The mdFWER in the plane, by integration and from data
def law_of_s(df):
    """Values of S / sigma, and their weights in an average."""
    ends = np.log([stats.chi2.ppf(1e-10, df) / df, stats.chi2.isf(1e-10, df) / df])
    variance = np.exp(np.arange(*ends, min(0.15, 0.8 / np.sqrt(df))))
    weights = stats.chi2.pdf(df * variance, df) * variance
    return np.sqrt(variance), weights / weights.sum()


def in_plane(theta, contrasts, df):
    (s, weights), rays = law_of_s(df), compass(4000)
    along = rays @ theta
    short = along[:, None] - safe_distance(rays, theta, contrasts, df)[:, None] * s
    beyond = np.exp(-(short**2) / 2) + np.sqrt(2 * np.pi) * along[:, None] * special.ndtr(short)
    return round(np.mean(np.exp((along**2 - np.dot(theta, theta)) / 2) * (beyond @ weights)), 8)


def from_data(analyse, expected, truth, stream):
    """`expected` holds the mean of each observation, and `truth` the true value of each contrast."""
    rng, signs, errors = np.random.default_rng([seed, *stream]), np.sign(truth.round(12))[:, None], []
    for size in np.diff([*range(0, 2 * replicates, 10_000), 2 * replicates]):
        claims = analyse(expected[:, None] + rng.standard_normal((len(expected), size))).direction
        errors.append(((claims != 0) & (claims != signs)).any(axis=0))
    return Estimate.mean_of(np.concatenate(errors))


# %% [markdown] tags=["statement"]
# ### Example 3.2
#
# > **The closed F-test.** In the model of Theorem 2.3, test a set of nulls by its $F$ statistic, the mean of
# > its squared $t$ statistics. Reject $H_i$ when every set that contains it is rejected, and claim the sign
# > of $T_i$. A type I or type III error has probability at most $\alpha$.
# >
# > In the library: `companion.closed_f_test(t, df)`

# %% [markdown]
# The $F$ statistic grows with each $|t|$, so no rejection is lost as a statistic moves outward. That is all
# the proof needs. The model is that of a regression with orthogonal columns, such as a factorial experiment.


# %%
def closed_f(t):
    def f_test(p, members):
        return np.sum(t[members] ** 2, axis=0) > c(len(members), df) ** 2

    return companion.closed_test(2 * stats.t.sf(abs(t), df), alpha, local=f_test, sign=t)


# %% [markdown]
# The library takes a shortcut that the paper does not give. Among the sets of $j$ effects that contain a
# given one, the hardest to reject is filled up with the smallest of the others. Here it is on five made-up
# statistics, at level 0.05. The third has a small p-value, but is diluted in a set with the last two.

# %%
companion.closed_f_test([-6.1, 4.8, 2.6, 0.7, -0.3], df=14)

# %% [markdown]
# That dilution is the price of pooling evidence. Compare it with Hommel's procedure on the same $t$
# statistics, which the paper also allows. Both functions get the statistics as `sign`.

# %%
regression = companion.sweep(
    {
        "closed F-test": lambda p, sign, axis: companion.closed_f_test(sign, df, alpha, axis=axis),
        "Hommel": library["Hommel"],
    },
    lambda false_nulls: companion.Studentized(
        [effect] * false_nulls + [0] * (coefficients - false_nulls), df
    ),
    {"false_nulls": range(1, coefficients + 1)},
    replicates=replicates,
    rng=[seed, 3],
)

# %% tags=["hide-input"]
# The figure
fig = plot_sweep(regression, level=alpha, labels={"false_nulls": "non-zero coefficients"})
fig.suptitle(f"{coefficients} coefficients, effect {effect:g}, {df} degrees of freedom")
show(
    fig,
    "finner/closed_f_test",
    caption="Both keep the level. At the default settings, Hommel's procedure is better at finding a few "
    "effects among nulls, and the closed F-test is better when most effects are real.",
    alt="Two panels against the number of non-zero coefficients. Both error rates stay under the line for "
    "alpha. The power of the closed F-test starts well below Hommel's and climbs more steeply.",
)

# %% [markdown]
# A simulation of this size would miss a small excess, so for two coefficients we integrate.

# %% tags=["hide-input"]
# The exact mdFWER of two coefficients
distances = [1e-6, 1, 2, 3, 5, 8, 12]
two = {second: [in_plane([x, second], compass(4), df) for x in distances] for second in (0, 1e-6, 2)}
table(
    {"first effect": distances} | {f"second = {x:g}": rates for x, rates in two.items()},
    formats={"first effect": "g"},
)

# %% [markdown]
# Beside a true null the rate dips, and then climbs towards $\alpha$ from below as the first effect grows.

# %% tags=["hide-input"]
# The verdict
mixture = companion.Studentized(np.linspace(0, 6, coefficients), df)
t = mixture.statistics(500, np.random.default_rng([seed, 2])).T
f_runs = companion.simulate(
    {0: lambda p, sign, axis: companion.closed_f_test(sign, df, alpha, axis=axis)},
    companion.Studentized([2, 0], df),
    5 * replicates,
    rng=[seed, 8],
)
claim(
    "finner/example-3.2",
    "supported",
    f"The closed F-test kept type I and type III errors together within alpha, on {df} degrees of freedom: "
    f"by integration for two coefficients, and by simulation for {coefficients}.",
    holds(
        "the library's shortcut decides as the full closure does",
        (companion.closed_f_test(t, df, alpha).direction == closed_f(t).direction).all(axis=0),
    ),
    tightest("the exact mdFWER of two coefficients", list(two.values()), alpha, tolerance=1e-6),
    provided(at_defaults(), agrees("its largest value", max(two[0]), alpha, tolerance=1e-6)),
    agrees("a simulation at the effects 2 and 0", f_runs[0].mdfwer(), two[0][distances.index(2)]),
    at_most(
        f"the simulated mdFWER of {coefficients} coefficients",
        estimates(regression, procedure="closed F-test", rate="mdfwer"),
        alpha,
    ),
)

# %% [markdown] tags=["statement"]
# ### Example 3.3
#
# > **The modified S-method.** In the normal linear model $y = A\theta + \varepsilon$, take all contrasts
# > $w'\theta$ in a space of estimable ones, of dimension $p$. If the $F$-test accepts that all are zero,
# > stop. Otherwise claim the sign of each contrast with
# >
# > $$|w'\hat\theta| > c_{p-1}\, S\, v .$$
# >
# > A type I or type III error, in any of these infinitely many contrasts, has probability at most $\alpha$.
# >
# > | as we read our scan | as it must be read |
# > |---|---|
# > | $v^2 = \big(w'(A'A)^- w\big)^{-1}$ | $v^2 = w'(A'A)^- w$ |
# >
# > In the library: `companion.modified_scheffe(y, design, contrasts)`

# %% [markdown]
# The product $S v$ must be the contrast's standard error, as it is in the paper's other form of the rule. The
# exponent may well be a fault of our scan, whose formulas are at their worst here.
#
# Scheffé's original method compares each $t$ statistic with $c_p$. The modified one saves a dimension: once
# some contrast is non-zero, the null ones fill at most $p - 1$ dimensions. For signs, let the true mean point
# along the first axis. A false claim needs a contrast that points sideways or backward, and the largest $w'x$
# among those is the distance from $x$ to the positive half of that axis. So in any dimension the region of no
# error is the keyhole: a ball of radius $c_p$, and a tube of radius $c_{p-1}$ that runs forward from it.


# %% tags=["hide-input"]
# The exact mdFWER over all contrasts
def beside_ball(low, high, distance, p, df):
    """The chance that x is outside the ball, with its first coordinate between `low` and `high`."""
    (s, weights), (nodes, widths) = law_of_s(df), np.polynomial.legendre.leggauss(80)
    start, end = np.arcsin(np.array([low, high]) / c(p, df))
    turn = start + (end - start) * (nodes[:, None] + 1) / 2
    x, height = c(p, df) * s * np.sin(turn), c(p, df) * s * np.cos(turn)
    outside = stats.norm.pdf(x - distance) * special.chdtrc(p - 1, height**2)
    return (end - start) / 2 * widths @ (outside * height) @ weights


def keyhole(distance, p, df):
    (s, weights), ball, tube = law_of_s(df), c(p, df), c(p - 1, df)
    neck = np.sqrt(ball**2 - tube**2)
    behind = special.ndtr(-ball * s - distance)
    beside_tube = special.ndtr(distance - neck * s) * special.chdtrc(p - 1, (tube * s) ** 2)
    return round((behind + beside_tube) @ weights + beside_ball(-ball, neck, distance, p, df), 8)


all_contrasts = {p: [keyhole(x, p, df) for x in distances] for p in dimensions}
table(
    {"length of the mean": distances} | {f"p = {p}": rates for p, rates in all_contrasts.items()},
    formats={"length of the mean": "g"},
)

# %% [markdown]
# The length is in standard errors. The rate dips, and then climbs towards $\alpha$. What does the saved
# dimension buy? Here is the chance of finding the contrast that points along the true mean, when its length
# is `effect`.

# %% tags=["hide-input"]
# The exact power of the two methods
s, weights = law_of_s(df)
scheffe = np.array([special.ndtr(effect - c(p, df) * s) @ weights for p in dimensions])
gain = np.array([beside_ball(c(p - 1, df), c(p, df), effect, p, df) for p in dimensions])
table({"p": dimensions, "Scheffé's method": scheffe, "modified": scheffe + gain}, digits=3)

# %% [markdown]
# The modified method rejects all that Scheffé's does. The price is that his simultaneous confidence intervals
# no longer match the decisions.
#
# **A doubt about the proof.** The inequality signs in the paper's event of no error are illegible in our
# scan. As we read it, the tube runs back to a flat end at $x_1 = -c_{p-1}$. That guards the contrast along
# the mean and those at right angles to it, as in the left panel of the picture, but not the slanting ones.
# The corners of that end stick out of the ball when $2c_{p-1}^2 > c_p^2$. Here is a data set in such a
# corner, at level 0.05 with 14 degrees of freedom, and with $A'A = I$ and $S = 1$.

# %%
corner = np.array([-2.1, 2.1])  # c_1 is 2.145
slanting = [-1, 1]  # its true value is -1 when theta = (1, 0)
in_corner = companion.modified_scheffe([*corner, *np.ones(14)], np.eye(16)[:, :2], slanting, space=np.eye(2))
in_corner

# %% [markdown]
# The slanting contrast gets the wrong sign. With the keyhole in place of that event the argument goes through
# unchanged, and the paper cites an earlier proof as well. We allege no error.
#
# Last, we run the library on a straight-line regression, whose two columns are far from orthogonal, with
# twelve contrasts and their negatives.

# %% tags=["hide-input"]
# The verdict
line = np.column_stack([np.ones(df + 2), np.arange(df + 2)])
root = np.linalg.cholesky(line.T @ line).T  # takes the intercept and slope to the plane of the picture
fan, tried = compass(24), np.array([[1e-6, 0], [2.5, 0], [8, 0]])
s_method = partial(companion.modified_scheffe, design=line, contrasts=fan[:12] @ root, alpha=alpha)
on_lines = [
    from_data(s_method, line @ np.linalg.solve(root, theta), fan[:12] @ theta, (4, i))
    for i, theta in enumerate(tried)
]
claim(
    "finner/example-3.3",
    "supported",
    "The modified S-method kept type I and type III errors together within alpha over all contrasts, in "
    f"spaces of dimension {', '.join(map(str, dimensions))}, and reached alpha. Two of its formulas are "
    "garbled in our scan. We scale the threshold by the standard error, and round off the event of no error.",
    tightest("the exact mdFWER", list(all_contrasts.values()), alpha, tolerance=1e-6),
    agrees("the same at a huge mean", [keyhole(1e9, p, df) for p in dimensions], alpha, tolerance=1e-6),
    agrees(
        "two ways of integrating it in the plane",
        [keyhole(theta[0], 2, df) for theta in tried],
        [in_plane(theta, compass(720), df) for theta in tried],
        tolerance=1e-5,
    ),
    agrees("the library on simulated regressions", on_lines, [in_plane(theta, fan, df) for theta in tried]),
    holds(
        "a flat end would let in a data set that gives a wrong sign",
        (abs(corner).max() < stats.t.isf(0.025, 14)) & (in_corner.direction == 1),
    ),
)

# %% [markdown] tags=["statement"]
# ### Example 3.4
#
# > **Fisher's least significant difference test, for three means.** Take three normal samples of any sizes,
# > with one variance. If the $F$-test rejects that the means are equal, compare each pair by a two-sided
# > $t$-test at level $\alpha$, and claim the order that the sample means show. A type I or type III error has
# > probability at most $\alpha$.
# >
# > In the library: `companion.fisher_lsd(groups)`

# %% [markdown]
# The contrasts of three means fill a plane, so this is the modified S-method looking at only three of them.
# It can make no error that the full method does not make. In these made-up data, each adjusted p-value is the
# larger of the pair's own and the $F$-test's.

# %%
companion.fisher_lsd({"control": [4.1, 5.0, 4.4], "low": [5.2, 4.6, 5.9, 5.3], "high": [6.8, 7.4, 6.1]})

# %% [markdown]
# Unequal groups only turn the three lines in the picture. With groups of `n_1`, `n_2` and `n_3`:

# %% tags=["hide-input"]
# The mdFWER, by integration and from data
sizes = np.array([n_1, n_2, n_3])
pairs = np.array([[1, -1, 0], [1, 0, -1], [0, 1, -1]])
# Scaled by the roots of the sizes, the sample means have equal noise. Two contrasts span the plane.
plane = np.array([pairs[0], [n_1, n_2, -n_1 - n_2]]) / np.sqrt(sizes)
plane /= np.linalg.norm(plane, axis=1, keepdims=True)
lines = np.vstack([pairs, -pairs]) / np.sqrt(sizes) @ plane.T
lines /= np.linalg.norm(lines, axis=1, keepdims=True)


def lsd(y):
    return companion.fisher_lsd(np.split(y, np.cumsum(sizes)[:-1]), alpha)


# Means are in units of the standard error of the smallest group.
patterns = [(0, 0, 0), (0, 0.001, 0.002), (0, 0, 2), (0, 2, 4), (0, 0.001, 8), (0, 0, 8), (8, 0, 0)]
three_means = np.array(patterns) / np.sqrt(sizes.min())
lsd_exact = [in_plane(plane @ (x * np.sqrt(sizes)), lines, sizes.sum() - 3) for x in three_means]
lsd_runs = [from_data(lsd, np.repeat(x, sizes), pairs @ x, (6, i)) for i, x in enumerate(three_means)]
table({"means": patterns, "exact mdFWER": lsd_exact, "simulated": lsd_runs})

# %% [markdown]
# The means are in standard errors of the smallest group. The rate comes nearest to the level when all three
# are equal, and when two are equal and the third is far away. A false global null leaves at most one pair
# equal, and one $t$-test is safe. Exercise 2 shows what a fourth mean does to that argument.

# %% tags=["hide-input"]
# The verdict
claim(
    "finner/example-3.4",
    "supported",
    "Fisher's least significant difference test kept type I and type III errors together within alpha, for "
    f"groups of {n_1}, {n_2} and {n_3} observations.",
    tightest("the exact mdFWER", lsd_exact, alpha, tolerance=1e-6),
    provided(at_defaults(), agrees("its largest value", max(lsd_exact), alpha, tolerance=1e-6)),
    agrees("the library on simulated samples", lsd_runs, lsd_exact),
)

# %% [markdown]
# Pairs among four or more means are beyond these theorems. [Section 4](4_open_problems.ipynb) searches there.

# %% [markdown] tags=["exercise"]
# **Exercise 1.** Make up a fifth recipe: reject a set of $j$ nulls when its *largest* p-value is at most
# $\alpha^{1/j}$. Why has this test level $\alpha$? What does its closure reject? Use `exact_rates` to see
# whether its signs can be trusted.

# %% tags=["solution"]
# Solution
rates = exact_rates(lambda j: np.append(np.zeros(j - 1), alpha ** (1 / j)))
say(
    r"All $j$ independent p-values are that small with chance $(\alpha^{1/j})^j = \alpha$. The closure "
    r"rejects wherever $p \le \alpha$, provided that no p-value of the family is above $\sqrt\alpha$. For "
    f"four normal statistics its largest mdFWER is {rates.max():.6f}, at level {alpha:g}. The signs came "
    "free, with no new proof. The level does lean on independence, as [section 4](4_open_problems.ipynb) "
    "shows."
)

# %% [markdown] tags=["exercise"]
# **Exercise 2.** Run Fisher's test on four groups of five observations. Three means are equal, and the fourth
# is very far away. What is the FWER?

# %% tags=["solution"]
# Solution
limit = stats.studentized_range.sf(np.sqrt(2) * c(1, 16), 3, 16)
say(
    "The distant mean makes the $F$-test reject for certain, which leaves three equal means to unprotected "
    r"$t$-tests. One of these rejects when their studentized range exceeds $\sqrt2\, c_1$. That has chance "
    f"{limit:.3f}, at level {alpha:g}. So `fisher_lsd` refuses a fourth group, while `modified_scheffe` "
    "takes any number."
)

# %% [markdown] tags=["navigation"]
# [← Previous](2_general_results.ipynb) ·
# [Contents of this paper](README.md) ·
# [The paper](https://doi.org/10.1214/aos/1018031111) ·
# [Next →](4_open_problems.ipynb)
