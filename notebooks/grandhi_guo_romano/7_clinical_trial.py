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
# # §7–8 A hypertension trial, and an open problem
#
# *[Grandhi, Guo and Romano](https://arxiv.org/abs/1602.02345), sections 7 and 8, Table 1.*
#
# The paper ends with a real analysis and a question. We redo the analysis from the printed statistics, and
# find one wrong entry in its table. We ask whether the theorems cover this trial, whose contrasts are not all
# positively correlated. Then we take up the question: can Holm's or Hochberg's procedure, with signs
# attached, exceed its level when the statistics are dependent? We search normal laws with up to thousands of
# hypotheses, and find none that does.

# %% tags=["hide-input"]
# Imports
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import special, stats

import companion
from companion.book import (
    agrees,
    at_defaults,
    at_least,
    at_most,
    by_procedure,
    claim,
    curve,
    exceeds,
    holds,
    level_line,
    margin,
    panels,
    provided,
    say,
    settings,
    show,
    table,
)
from companion.evidence.one_factor import OneFactor, mdfwer_of_cut

# %% tags=["parameters"]
seed = 0
replicates = 10_000
alpha = 0.05  # the level of the mdFWER
blocks = 3  # of the one-factor laws in the search
# The numbers of hypotheses in that search
sizes = [4, 30, 300, 3000]
search_steps = 16  # rounds of each search, with 40 laws in each
search_draws = 200  # of the factor, to score one law

# %%
settings("grandhi_guo_romano/7_clinical_trial", globals())

# %% [markdown]
# ## The trial
#
# Four doses of a drug, D1 to D4 from lowest to highest, were compared with a placebo P for their effect on
# diastolic blood pressure. The paper takes the example from Dmitrienko and others (2005). The eight contrasts
# are tested in the order shown, and a positive statistic favours the first treatment named.

# %%
trial = pd.DataFrame(
    {
        "t": [3.4434, 2.5085, 2.3642, -0.3543, 3.7651, 1.0900, 2.8340, 0.1930],
        "p": [0.0008, 0.0135, 0.0197, 0.7237, 0.0003, 0.2779, 0.0054, 0.8473],
    },
    index=["D4-P", "D3-P", "D2-P", "D1-P", "D4-D1", "D4-D2", "D3-D1", "D3-D2"],
)

# %% [markdown]
# First, do the p-values belong to the statistics? They are a little too large for the normal law, as one
# expects of t statistics. The paper gives no degrees of freedom. We find those that fit one row, D2-P, and
# let them predict the other seven.


# %% tags=["hide-input"]
# The degrees of freedom
def two_sided(df):
    return pd.Series(2 * stats.t.sf(trial.t.abs(), df), trial.index)


LAST_DIGIT = 1e-4
fitting = [df for df in range(5, 1000) if abs(two_sided(df)["D2-P"] - trial.p["D2-P"]) <= LAST_DIGIT / 2]
df = fitting[len(fitting) // 2]
print(f"D2-P fits {fitting[0]} to {fitting[-1]} degrees of freedom. We take the middle, {df}.")
table(trial.assign(**{"normal": two_sided(np.inf), f"t, {df} df": two_sided(df)}))

# %% [markdown]
# They fit a trial of about 25 patients in each of the five arms.

# %% [markdown] tags=["statement"]
# ## Table 1
#
# > **The fixed sequences on the trial.** At $\alpha = 0.05$, Procedure 1 finds D4 and D3 more effective than
# > placebo. Procedure 2 finds the same for D2 as well.
# >
# > In the library: `companion.fixed_sequence(p, sign=t)`

# %% [markdown]
# By hand, at that level: Procedure 1 compares the first p-values with 0.05, 0.025 and 0.0125, and stops at
# the third. Procedure 2 compares each with 0.05, and stops at the fourth. Bonferroni compares all eight with
# $0.05 / 8 = 0.00625$. In the table R is rejected, NR is not rejected, and a dash was never tested.

# %%
procedures = {
    "Procedure 1": partial(companion.fixed_sequence, alpha=alpha, levels="halving"),
    "Procedure 2": partial(companion.fixed_sequence, alpha=alpha, levels="constant"),
    "Bonferroni": partial(companion.bonferroni, alpha=alpha),
}
decisions = {name: procedure(trial.p, sign=trial.t) for name, procedure in procedures.items()}


# %% tags=["hide-input"]
# The table
def column(decided):
    words = {1: "R (better)", -1: "R (worse)", 0: "NR"}
    tested = decided.reject.sum() + 1 if decided.step == "sequence" else len(trial)
    return [words[direction] if i < tested else "-" for i, direction in enumerate(decided.direction)]


table_1 = trial.assign(**{name: column(decided) for name, decided in decisions.items()})
table_1.loc["Number rejected"] = [np.nan, np.nan, *(str(d.reject.sum()) for d in decisions.values())]
table(table_1)

# %% tags=["hide-input"]
# The verdict
R = "R (better)"
printed = {
    "Procedure 1": [R, R, "NR", "-", "-", "-", "-", "-"],
    "Procedure 2": [R, R, R, "NR", "-", "-", "-", "-"],
    "Bonferroni": [R, R, "NR", "NR", R, "NR", R, "NR"],
}
as_printed = {name: np.array(column(decisions[name])) == printed[name] for name in printed}
claim(
    "grandhi_guo_romano/table-1",
    "reproduced",
    "Procedure 1 rejects 2 hypotheses and Procedure 2 rejects 3, each in favour of the drug. The p-values "
    f"are those of t statistics on about {df} degrees of freedom, which the paper does not state.",
    agrees(
        "the seven p-values that the degrees of freedom were not fitted to, against the printed ones",
        two_sided(df).drop("D2-P").to_numpy(),
        trial.p.drop("D2-P").to_numpy(),
        # Half a digit for the printed p-value, and at most 0.8 of that for the rounding of its statistic.
        tolerance=0.9 * LAST_DIGIT,
    ),
    holds("the column of Procedure 1 is as printed", as_printed["Procedure 1"]),
    holds("the column of Procedure 2 is as printed", as_printed["Procedure 2"]),
)

# %% [markdown] tags=["statement"]
# ### The Bonferroni column
#
# > **Bonferroni, for comparison.** At $\alpha = 0.05$ it rejects D4-P, D4-D1 and D3-D1, and:
# >
# > | as printed | mended |
# > |---|---|
# > | D3-P too, which makes 4 | no other, which makes 3 |
# >
# > In the library: `companion.bonferroni(p, sign=t)`

# %% [markdown]
# Adjusted p-values show how far off D3-P is. Each is the smallest $\alpha$ at which the hypothesis would be
# rejected.

# %%
sorting = {
    "Holm": partial(companion.holm, alpha=alpha),
    "Hochberg": partial(companion.hochberg, alpha=alpha),
}
adjusted = {name: f(trial.p).adjusted for name, f in (procedures | sorting).items()}
table(pd.DataFrame(adjusted, index=trial.index))

# %% [markdown]
# Bonferroni would need $\alpha = 0.108$ to reject D3-P, and neither Holm nor Hochberg rejects it at 0.05. The
# correction strengthens the paper's case: at that level Procedure 2 shows that three doses beat the placebo,
# and Bonferroni shows it for one.
#
# The text also sets aside the rejections of D4-D1 and D3-D1, because D1-P is not rejected. That is a matter
# of the testing plan, not of logic. If the lowest dose does nothing, the high doses should beat it.

# %% tags=["hide-input"]
# The verdict
claim(
    "grandhi_guo_romano/table-1-bonferroni",
    "corrected",
    "Seven of the eight entries are right, but Bonferroni cannot reject D3-P, since 0.0135 > 0.05/8. It "
    "rejects 3 hypotheses, as Procedure 2 does, where the table has 4. This strengthens the paper's case.",
    exceeds("the p-value of D3-P, against alpha/8", trial.p["D3-P"], alpha / 8),
    holds("D3-P is the one entry that differs", list(trial.index[~as_printed["Bonferroni"]]) == ["D3-P"]),
    agrees("the number that Bonferroni rejects", decisions["Bonferroni"].reject.sum(), 3),
)

# %% [markdown] tags=["statement"]
# ## Positive dependence in the trial
#
# > **Procedure 2 may be used here.** The tests concern doses of one drug, so that positive dependence is a
# > fair assumption, and:
# >
# > | as printed | mended |
# > |---|---|
# > | its results are valid | its comparisons with placebo are valid |

# %% [markdown]
# With arms of equal size, the correlations follow from the contrasts themselves.

# %% tags=["hide-input"]
# The correlations
ARMS = ["P", "D1", "D2", "D3", "D4"]
contrasts = np.array([[(arm == a) - (arm == b) for arm in ARMS] for a, b in trial.index.str.split("-")])
correlation = contrasts @ contrasts.T / 2
table(pd.DataFrame(correlation, index=trial.index, columns=trial.index), digits=1)

# %% [markdown]
# The four comparisons with placebo have the common correlation 1/2, and
# [Theorem 4](5_further_extensions.ipynb) covers them if the effects share a sign and the variance is taken as
# known. All of the paper's conclusions about the doses come from these four.
#
# The full list is another matter. D1-P and D4-D1 use the same arm on opposite sides, and are negatively
# correlated. If the response rises with the dose, both effects are positive, and Assumption 3 fails. The
# level belongs to the whole plan, including the tests that this trial never reached, so no theorem of the
# paper covers Procedure 2 on all eight. We can still measure its mdFWER, for a range of true responses in
# units of a contrast's standard error.

# %% tags=["hide-input"]
# The mdFWER of all eight tests
responses = {
    "no dose works": [0, 0, 0, 0, 0],
    "like the estimates": [0, 0, 2.4, 2.5, 3.4],
    "all doses work equally": [0, 6, 6, 6, 6],
    "all work, tiny differences": [0, 6, 6.01, 6.01, 6.02],
    "the lowest dose barely works": [0, 0.01, 6, 6, 6],
    "the lowest dose harms": [0, -4, 4, 4, 4],
}
whole_plan = companion.sweep(
    procedures,
    lambda truth: companion.Normal(contrasts @ responses[truth], cov=correlation),
    {"truth": list(responses)},
    rates=["mdfwer"],
    replicates=10 * replicates,
    rng=[seed, 0],
)
table(by_procedure(whole_plan, rate="mdfwer"))

# %% [markdown]
# Procedure 2 keeps its level in these cases, within simulation error. An analyst who wants a proof can use
# Procedure 1, or plan only the four comparisons with placebo.

# %% tags=["hide-input"]
# The verdict
signs = np.sign(contrasts @ np.arange(len(ARMS)))
signed = correlation * np.outer(signs, signs)
claim(
    "grandhi_guo_romano/trial-dependence",
    "corrected",
    "The four comparisons with placebo, on which the conclusions rest, are positively dependent. The whole "
    "list of eight is not, so no theorem of the paper covers it. Procedure 2 still kept its level for every "
    "dose-response curve tried.",
    exceeds("the least correlation among the comparisons with placebo", signed[:4, :4].min(), 0),
    holds("when the response rises with the dose, two contrasts are negatively correlated", signed.min() < 0),
    at_most("the simulated mdFWER of the whole plan", whole_plan, alpha),
)

# %% [markdown] tags=["statement"]
# ## The open problem
#
# > **Do Holm and Hochberg cover signs under dependence?** Bonferroni does, by
# > [Lemma 1](2_arbitrary_dependence.ipynb). For Holm's and Hochberg's procedures it is known under
# > independence, with conditions on the margins. Section 8 notes that the dependent case is open.
# >
# > In the library: `companion.holm(p, sign=t)` and `companion.hochberg(p, sign=t)`

# %% [markdown]
# Let us look for a counterexample among jointly normal statistics. Turning a statistic over changes the signs
# of its effect and its correlations, so we may take all effects to be non-negative if we allow correlations
# of both signs.
#
# ### Two hypotheses, exactly
#
# With two hypotheses both procedures use only the levels $\alpha/2$ and $\alpha$. The cut-offs divide the
# plane into 25 rectangles, on each of which the decisions are constant. We ask the procedure about one point
# in each, and add up the chances of the rectangles on which it errs.

# %% tags=["hide-input"]
# The largest exact mdFWER over a grid of effects
outer, inner = stats.norm.isf([alpha / 4, alpha / 2])
edges = np.array([-np.inf, -outer, -inner, inner, outer, np.inf])
middle = (outer + inner) / 2
one_in_each = np.array(list(product([-outer - 1, -middle, 0, middle, outer + 1], repeat=2)))


def errs(procedure, t, theta):
    rejected = procedure(2 * special.ndtr(-np.abs(t)), sign=t, axis=-1).reject
    return (rejected & (t * theta <= 0)).any(axis=-1)


grid = np.array(list(product([0, 1e-6, 0.1, 0.3, 0.6, 1, 1.5, 2, 3, 4, 5], repeat=2)))
below = special.ndtr(edges - grid[:, :, None])
wrong = {name: np.array([errs(f, one_in_each, theta) for theta in grid]) for name, f in sorting.items()}

pairs = {name: {} for name in sorting}
for rho in np.arange(-20, 21) / 20:
    cdf = companion.normal_pair(rho)(below[:, 0, :, None], below[:, 1, None, :])
    rectangles = np.diff(np.diff(cdf, axis=1), axis=2).reshape(len(grid), 25)
    for name in sorting:
        pairs[name][rho] = (rectangles * wrong[name]).sum(axis=1).max()

shown = [-1.0, -0.9, -0.5, 0.0, 0.5, 0.9, 1.0]
table(
    {"rho": shown} | {name: [pairs[name][rho] for rho in shown] for name in sorting},
    digits=6,
    formats={"rho": ".1f"},
)

# %% [markdown]
# Each entry is the largest mdFWER over the grid of effects. The level is reached in places, but never passed.
#
# ### Thousands of hypotheses, one factor
#
# A counterexample may need many hypotheses. The one reported for Benjamini and Hochberg's procedure with
# two-sided normal tests does ([Dobriban, 2026](../../docs/bibliography.md)), and we borrow its shape. The
# statistics fall into a few blocks, each with its own size, effect $\theta$ and *loading* $\lambda$ in
# $[-1, 1]$ on one common normal factor $Z$:
#
# $$T_i = \theta + \lambda Z + \sqrt{1 - \lambda^2}\; \varepsilon_i.$$
#
# Given $Z$ they are independent, so the mdFWER is one integral over $Z$.
#
# Hochberg rejects all that Holm does, so wherever Holm errs Hochberg errs too. It is enough to search for
# Hochberg. And that procedure only needs to *count*. Start with the cut $\alpha$. If $m$ p-values lie above
# the cut, lower it to $\alpha / (m + 1)$, and repeat until it stays. Reject all that lie under it.


# %%
def hochberg_cut(above):
    cut = alpha
    while np.any((lower := alpha / (above(cut) + 1)) < cut):
        cut = lower
    return cut


# %% [markdown]
# Given $Z$, each block's count is binomial. So `mdfwer_of_cut` estimates the integral without drawing a
# single statistic, and 3,000 hypotheses cost about as much as 30
# ([how](../../docs/evidence.md#one-factor-laws)).
#
# The search breeds laws. Each is a point of the unit cube. In each round we score 40 of them, keep the best
# eight, and give each of those four offspring, changed at random. The start is random too: no good law is
# handed to it.


# %%
def search(score, dimensions, rng):
    points = rng.random((40, dimensions))
    for spread in np.geomspace(0.3, 0.05, search_steps):
        draws = rng.integers(2**32)  # One round's laws share their random numbers.
        scores = np.round([score(point, draws) for point in points], 9)
        best = points[np.argsort(-scores, kind="stable")[:8]]
        # Cauchy steps often reach the cube's faces: a block of one, or a loading of 1.
        change = spread * rng.standard_cauchy(points.shape) * (rng.random(points.shape) < 0.4)
        change[::5] = 0
        points = np.clip(best.repeat(5, axis=0) + change, 0, 1)
    return best


# %% [markdown]
# The winner of a noisy contest has been lucky, so its score is too high. We therefore measure it again, on
# fresh draws. We run two searches at each $n$. The first allows any effects from 0 to 10. But wrong signs
# come only from weak effects, and that search is free to leave them out. So in the second, half of the
# hypotheses must have an effect between 0 and 2.


# %% tags=["hide-input"]
# From a point of the cube to a law, and the searches
def effects_at(u):
    """A third of the range gives a true null, and the rest favours small effects."""
    return 10 * np.maximum(1.5 * u - 0.5, 0) ** 2


def shares(u, total):
    """Sizes of at least 1, on a log scale."""
    weights = np.cumsum(float(total) ** u)
    return 1 + np.diff(np.round(weights / weights[-1] * (total - u.size)), prepend=0)


def any_effects(point, n):
    size, effect, loading = point.reshape(3, blocks)
    return OneFactor(shares(size, n), effects_at(effect), -np.cos(np.pi * loading))


def half_weak(point, n):
    size, effect, loading = point.reshape(3, blocks)
    weak = min(n // 2, n - blocks + 1)
    effects = [max(2 * effect[0] ** 2, 1e-9), *effects_at(effect[1:])]
    return OneFactor([weak, *shares(size[1:], n - weak)], effects, -np.cos(np.pi * loading))


def no_factor(point, n):
    law = any_effects(point, n)
    return OneFactor(law.sizes, law.effects, np.zeros(blocks))


def worst_law(cut, family, n, *stream):
    rng = np.random.default_rng([seed, *stream, n])

    def rate(point, draws, size=search_draws):
        return mdfwer_of_cut(cut, family(point, n), size, draws)

    best = search(lambda point, draws: rate(point, draws).value, 3 * blocks, rng)
    winner = max(best, key=lambda point: round(rate(point, rng, 10 * search_draws).value, 9))
    return family(winner, n), rate(winner, rng, 5 * replicates)


ns = sorted(set(sizes))
free = [worst_law(hochberg_cut, any_effects, n, 1) for n in ns]
weak = [worst_law(hochberg_cut, half_weak, n, 2) for n in ns]
independent_nulls = [
    mdfwer_of_cut(hochberg_cut, OneFactor([n], [0], [0]), 5 * replicates, [seed, 3, n]) for n in ns
]
found = {"any effects": [rate for _, rate in free], "half are weak": [rate for _, rate in weak]}
table({"n": ns, "independent true nulls": independent_nulls} | found, digits=5)

# %% [markdown]
# A search that finds nothing is worth only as much as its power to find something. Independent true nulls
# give a rate that it must at least reach. For a harder test we plant a fault that only dependence reveals. An
# *adaptive Bonferroni* test estimates the number of true nulls from the p-values above 1/2, and divides
# $\alpha$ by that. It is built for independent statistics. We run the same search against it twice, once with
# every loading held at 0.


# %%
def adaptive_cut(above):
    return alpha / (2 * (above(0.5) + 1))


planted = [worst_law(adaptive_cut, any_effects, n, 4) for n in ns]
planted_apart = worst_law(adaptive_cut, no_factor, ns[-1], 5)

# %% tags=["hide-input"]
# The figure
fig, (left, right) = panels(1, 2)
for slot, (label, rates) in enumerate((found | {"independent true nulls": independent_nulls}).items()):
    curve(left, ns, rates, label, slot=slot)
curve(right, ns, [rate for _, rate in planted], "any effects", slot=0)
curve(right, ns[-1:], [planted_apart[1]], "any effects, no dependence", slot=3)
for ax, title in ((left, "Hochberg"), (right, "The planted fault")):
    level_line(ax, alpha)
    ax.set(xscale="log", xlabel="number of hypotheses $n$", ylabel="largest mdFWER found", title=title)
show(
    fig,
    "grandhi_guo_romano/search",
    caption="The worst one-factor laws that the search found. Against Hochberg it climbs to the level and no "
    "further. Against the planted fault it breaks the level, but only if it may use dependence.",
    alt="Two panels of error rates against the number of hypotheses, each with a line at the level. On the "
    "left the curves lie on or under the line. On the right the curve climbs far above it.",
)

# %% [markdown]
# Here are the winners at the largest $n$.

# %% tags=["hide-input"]
# The blocks of the worst laws
winners = {"Hochberg, any effects": free[-1], "Hochberg, half are weak": weak[-1], "planted": planted[-1]}
table(
    [
        {"search": name, "size": size, "effect": effect, "loading": loading}
        for name, (law, _) in winners.items()
        for size, effect, loading in zip(law.sizes, law.effects, law.loadings, strict=True)
    ],
    digits=2,
    formats={"effect": ".3g"},
)

# %% [markdown]
# Where the search against Hochberg reaches $\alpha$, it has in effect found a single test. Either the effects
# are so large that they are always rejected, beside a true null or two. Or the loadings are $\pm 1$, so that
# every statistic that can err is a copy of the factor. Otherwise weak effects cost more than they bring. Each
# adds a chance of a wrong sign on one side, but while it stays unrejected it lowers the cut as much as a true
# null does, which errs on both.
#
# ### A few hypotheses, any correlations
#
# One factor cannot make three statistics all negatively correlated. So for small $n$ we search over every
# correlation matrix, writing $T = \theta + AZ$ with unit vectors as the rows of $A$.
#
# Plain simulation would waste most of its draws on outcomes with no error. An error needs some $T_i$ to lie
# beyond the level-$\alpha$ cut-off on a wrong side. These *danger zones* are half-spaces, with known chances
# that sum to $\mu$, say. Pick a zone in proportion to its chance, draw a point inside it, and count the
# number $S$ of zones that contain the point. Dividing by $S$ undoes the multiple counting:
#
# $$\mathrm{mdFWER} = \mu\; E\bigl(\mathbf{1}\{\text{error}\} / S\bigr).$$


# %% tags=["hide-input"]
# The weighted estimate, and the search
def weighted_errors(procedure, theta, A, size, rng):
    rng = np.random.default_rng(rng)
    z, pick, depth = rng.standard_normal((size, theta.size)), rng.random(size), 1 - rng.random(size)
    null = theta == 0
    outward, chance = np.vstack([-A, A[null]]), special.ndtr(-inner - np.append(theta, theta[null]))
    zone = np.searchsorted(np.cumsum(chance)[:-1], pick * chance.sum())
    # Replace the component of z along the zone's normal by a draw from the tail.
    push = -special.ndtri(depth * chance[zone]) - np.einsum("ij,ij->i", z, outward[zone])
    t = theta + (z + push[:, None] * outward[zone]) @ A.T
    zones = np.count_nonzero((t <= -inner) | (null & (t >= inner)), axis=1)
    return companion.Estimate.mean_of(chance.sum() * errs(procedure, t, theta) / np.maximum(zones, 1))


def worst_normal(procedure, n, *stream):
    rng = np.random.default_rng([seed, *stream, n])

    def law(point):
        # Fading columns favour strong correlations, which a plain random matrix would seldom have.
        A = (point[n:].reshape(n, n) - 0.5) * 0.7 ** np.arange(n)
        return effects_at(point[:n]), A / np.linalg.norm(A, axis=1, keepdims=True)

    def rate(point, draws, size=4 * search_draws):
        return weighted_errors(procedure, *law(point), size, draws)

    best = search(lambda point, draws: rate(point, draws).value, n + n * n, rng)
    theta, A = law(winner := max(best, key=lambda x: round(rate(x, rng, 40 * search_draws).value, 9)))
    return companion.Normal(theta, cov=A @ A.T), rate(winner, rng, 10 * replicates)


few = [3, 4, 6]
general = [worst_normal(sorting["Hochberg"], n, 6) for n in few]
few_nulls = [companion.exact(sorting["Hochberg"], companion.Normal([0] * n)).mdfwer() for n in few]
table({"n": few, "independent true nulls": few_nulls, "worst found": [x for _, x in general]}, digits=5)


# %% tags=["hide-input"]
# The verdict
def adaptive_bonferroni(p, axis):
    return p <= adaptive_cut(lambda t: np.sum(p > t, axis=axis, keepdims=True))


def plainly(procedure, law, number):
    size = min(10 * replicates, max(500 * replicates // law.n, 1))
    return companion.simulate({"it": procedure}, law, size, rng=[seed, 7, number])["it"].mdfwer()


# Drawing every statistic is slow, so the largest laws are left to the counts alone.
rerun = [(sorting["Hochberg"], *x) for x in free + weak + general]
rerun = [x for x in rerun + [(adaptive_bonferroni, *x) for x in planted] if x[1].n <= 300]
against_hochberg = [rate for _, rate in free + weak + general]
unseen = max(margin(rate) for rate in against_hochberg)
claim(
    "grandhi_guo_romano/open-problem",
    "open",
    "No jointly normal law was found under which Holm or Hochberg with signs exceeds alpha. We tried an "
    f"exact grid for two hypotheses, a search over one-factor laws with {blocks} blocks and up to "
    f"{ns[-1]:,} hypotheses, and one over all correlations for up to {few[-1]}. An excess of "
    f"{unseen:.4f} at any winner would have shown, but a search can miss a narrow peak.",
    at_most(
        "the exact mdFWER of two hypotheses",
        [list(rates.values()) for rates in pairs.values()],
        alpha,
        tolerance=1e-9,
    ),
    at_most("the worst mdFWER found, on fresh draws", against_hochberg, alpha),
    agrees(
        "plain simulations of the worst laws, against those rates",
        [plainly(procedure, law, number) for number, (procedure, law, _) in enumerate(rerun)],
        [rate for _, _, rate in rerun],
    ),
    provided(
        at_defaults(),
        at_least(
            "the worst mdFWER found at each n, against that of independent true nulls",
            [rate for _, rate in free + general],
            independent_nulls + few_nulls,
        ),
    ),
    provided(at_defaults(), exceeds("the worst mdFWER found for a planted fault", planted[-1][1], alpha)),
    provided(at_defaults(), at_most("the same, among independent statistics", planted_apart[1], alpha)),
)

# %% [markdown]
# This is evidence, and no proof. The searches are local, they cover one factor or a handful of hypotheses,
# and the laws that reach the level exactly could distract them from a narrow peak just above it.
#
# ### Normal margins are not enough
#
# The *joint* law does matter. The trick that broke Procedure 2 in [section 2](2_arbitrary_dependence.ipynb)
# works on these two as well. Under the folded law, choose the first effect so that $T_1$ passes Holm's first
# level, $\alpha/2$, whenever the true null's p-value is below $\alpha$. The true null is then rejected with
# chance $\alpha$, and the wrong signs come on top.

# %% tags=["hide-input"]
# The folded law against both
effect = outer - stats.norm.isf(alpha)
folded = companion.simulate(sorting, companion.FoldedNormal([effect, 0]), 100 * replicates, rng=[seed, 8])
table(
    {
        "procedure": list(folded),
        "exact mdFWER": alpha + stats.norm.cdf(-outer - effect),
        "simulated": [run.mdfwer() for run in folded.values()],
    }
)

# %% [markdown]
# Both exceed $\alpha$, although each statistic is exactly normal. So a proof cannot hold for arbitrary
# dependence, and must use more than the margins.

# %% [markdown] tags=["exercise"]
# **Exercise.** For Procedure 2 the normal case with arbitrary correlations is just as unsettled. Hand it to
# `worst_normal`, with four hypotheses. Does the search pass $\alpha$?

# %% tags=["solution"]
# Solution
law, rate = worst_normal(procedures["Procedure 2"], 4, 9)
say(
    f"The worst law found has the effects {', '.join(f'{x:.1f}' for x in law.theta)}, and an mdFWER of "
    f"{rate:.5f} against a level of {alpha:g}. A true null that is always reached gives exactly the level, "
    "so only a rate more than five standard errors above it would be news."
)

# %% [markdown] tags=["navigation"]
# [← Previous](6_simulation_study.ipynb) ·
# [Contents of this paper](README.md) ·
# [The paper](https://arxiv.org/abs/1602.02345) ·
# [Next →](../finner/1_introduction.ipynb)
