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
# # Part III Stepping down for the k-FWE and the FDP
#
# *[Romano's slides](../../docs/bibliography.md), part III, Theorems 2 to 6 and Lemma 1.*
#
# Part III weakens the error rate and assumes nothing about dependence. This notebook covers its step-down
# half, and tests each bound where it is tight. We build the joint laws that attain it, and we search over
# *all* joint laws by linear programming. At the end we measure two remarks on the final constants: that they
# gain about 50%, and that they are within a factor 1.06 of optimal.
#
# As in [the setup](1_setup.ipynb), there are $s$ hypotheses (`n` in the parameters), $|I|$ of them true, and
# $F$ of the $R$ rejections are false. The rates are the [$k$-FWE](../../docs/glossary.md#k-fwer),
# $P(F \ge k)$, and $P(\mathrm{FDP} > \gamma)$, where $\mathrm{FDP} = F/\max(R, 1)$. Throughout, each true
# hypothesis has a valid p-value: $P\{\hat p_i \le u\} \le u$.

# %% tags=["hide-input"]
# Imports
from fractions import Fraction
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd

import companion
from companion.book import (
    agrees,
    at_defaults,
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
from companion.evidence.sharp_laws import CellLaw

# %% tags=["parameters"]
seed = 0
replicates = 10_000
alpha = 0.05  # the level
n = 100  # hypotheses in the slides' example, their s
gamma = 0.1  # the tolerated FDP in that example
n_small = 10  # hypotheses where a table has a row for each rank
k = 3  # false rejections that count as an error
effect = 3.0  # mean of a false hypothesis's statistic in the study of power
correlations = [0.0, 0.5, 0.9]  # of the normal statistics for Theorem 4
sizes = [25, 50, 100, 250, 500, 1000]  # numbers of hypotheses in the tables of D
gammas = [0.01, 0.05, 0.1]  # tolerated FDPs in the tables of D

# %%
settings("romano/3_stepdown", globals())

# %% [markdown] tags=["statement"]
# ## Theorem 2
#
# > **Bonferroni for $k$ errors.** (i) Rejecting wherever $\hat p_i \le k\alpha/s$ keeps the $k$-FWE at most
# > $\alpha$, under any dependence. (ii) Some joint law of the p-values makes it exactly $\alpha$.
# >
# > In the library: `companion.bonferroni(p, k=3)`

# %% [markdown]
# The proof is Markov's inequality: $E(F) \le k\alpha$, so $P(F \ge k) \le \alpha$.
#
# Markov's inequality is exact when $F$ is either 0 or exactly $k$, and that tells us how to attain it. Take
# $s = 10$, $k = 2$ and $\alpha = 0.05$. One time in twenty, pick two hypotheses at random and give them
# p-values below 0.01. Put all other p-values above 0.01. A given p-value is then below 0.01 with chance
# $\frac1{20} \cdot \frac2{10} = 0.01$, just as a uniform one should be. Looked at alone, each test is
# perfectly valid. Together they never waste a small p-value on a harmless single error.
#
# Think of it as a **budget**. Uniformity allows an average of $|I|\,u$ null p-values below each $u$, and an
# adversary spends them on the arrangements that cause an error. Both the spending and the error rate are
# linear in the chances of those arrangements, so the best plan solves a linear program. That is
# [`worst_case`](../../docs/worst-case.md). Its adversary also places the false hypotheses' p-values, at 0 or
# 1, as suits it best. Two small tools will recur: one simulates a law, and one searches them all.


# %%
def run(procedure, law, *stream):
    return companion.simulate({"": procedure}, law, 10 * replicates, rng=[seed, *stream])[""]


def worst(procedure, s, **error):
    decisions = procedure(np.ones(s))
    return companion.worst_case(decisions.critical, decisions.step, **error)


# %% tags=["hide-input"]
ks = sorted({1, 2, k})
rates = {"level of each test": [], "independent": [], "attaining law": [], "worst case": []}
for errors in ks:
    single = partial(companion.bonferroni, alpha=alpha, k=errors)
    law = companion.holm_law(n_small, alpha, k=errors)
    rates["level of each test"].append(single(np.ones(n_small)).critical[0])
    rates["independent"].append(companion.exact(single, companion.Normal([0] * n_small)).fwer(errors))
    rates["attaining law"].append(run(single, law, 0, errors).fwer(errors))
    rates["worst case"].append(worst(single, n_small, k=errors).rate)
table({"k": ks} | rates)

# %% [markdown]
# For $k$ above 1 the $k$-FWE of independent tests is a small part of $\alpha$, so a simulation under
# independence would approve constants that are far too large. The last two columns show that there is no
# room at all.

# %% tags=["hide-input"]
# The verdict
claim(
    "romano/theorem-2",
    "supported",
    "Testing each hypothesis at k alpha / s has a worst k-FWE of exactly alpha, and an explicit joint law "
    "attains it.",
    agrees("the level of each test", rates["level of each test"], np.array(ks) * alpha / n_small),
    tightest("the worst k-FWE over all joint laws", rates["worst case"], alpha, tolerance=1e-9),
    agrees("the k-FWE simulated on the explicit law", rates["attaining law"], alpha),
)

# %% [markdown] tags=["statement"]
# ## Theorem 3
#
# > **Holm for $k$ errors.** Stepping down with
# >
# > $$\alpha_i = \frac{k\alpha}{s + k - \max(i, k)} \tag{7}$$
# >
# > keeps the $k$-FWE at most $\alpha$, under any dependence. No constant can be raised: for each $i \ge k$,
# > some joint law gives this event a chance of exactly $\alpha$.
# >
# > | in our copy | as the argument needs it |
# > |---|---|
# > | $\hat p_{(j)} \le \alpha_i$ for all $j \le i$ | $\hat p_{(j)} \le \alpha_j$ for all $j \le i$ |
# >
# > In the library: `companion.holm(p, k=3)`


# %%
def constants_7(s, k, alpha):
    return k * alpha / (s + k - np.maximum(np.arange(1, s + 1), k))


# %% [markdown]
# The $k$th false rejection comes at rank $s - |I| + k$ at the latest. The constant there is $k\alpha/|I|$,
# and Theorem 2 applied to the true nulls does the rest.
#
# To attain the bound at rank $i$, let $i - k$ hypotheses be false with p-values of 0. Then, with chance
# $\alpha$, put $k$ null p-values one each in the first $k$ intervals of width $\alpha/|I|$. They need this
# staircase because a step-down test must pass every constant on the way, which is why the subscript matters.
# The last column raises the $i$th constant by 1% and leaves the others alone.

# %% tags=["hide-input"]
holm_k, constants = partial(companion.holm, alpha=alpha, k=k), constants_7(n_small, k, alpha)
searched, by_rank = companion.worst_case(constants, k=k).by_n0, []
for i in range(k, n_small + 1):
    n0, raised = n_small + k - i, constants * np.where(np.arange(1, n_small + 1) == i, 1.01, 1)
    by_rank.append(
        {
            "i": i,
            "constant": constants[i - 1],
            "true nulls": n0,
            "attaining law": run(holm_k, companion.holm_law(n_small, alpha, k=k, rank=i), 1, i).fwer(k),
            "worst case": searched[n0],
            "if raised": companion.worst_case(raised, k=k, n0=n0).rate,
        }
    )
by_rank = pd.DataFrame(by_rank)
table(by_rank)

# %% [markdown]
# Every constant from the $k$th on has a law of its own that holds it in place. The first $k - 1$ cannot rise
# without pushing the $k$th up, since constants must not decrease.

# %% tags=["hide-input"]
# The verdict
claim(
    "romano/theorem-3",
    "supported",
    "The generalized Holm test has a worst k-FWE of exactly alpha. For each rank from k on an explicit law "
    "attains it, and raising that one constant breaks control.",
    agrees("formula (7), against the library", constants, holm_k(np.ones(n_small)).critical),
    tightest("the worst k-FWE over all joint laws", by_rank["worst case"], alpha, tolerance=1e-9),
    agrees("the k-FWE simulated on the explicit laws", by_rank["attaining law"], alpha),
    exceeds("the worst k-FWE with one constant 1% larger", by_rank["if raised"], alpha, tolerance=1e-9),
)

# %% [markdown] tags=["statement"]
# ## Augmentation
#
# > **A cheaper way, and two objections.** Van der Laan, Dudoit and Pollard (2004) control the ordinary FWE
# > and then reject $k - 1$ more hypotheses. That controls the $k$-FWE. But it compares the smallest p-value
# > with $\alpha/s$ where Theorem 3 allows $k\alpha/s$, and it can reject hypotheses with large p-values.
# >
# > In the library: `companion.augmented_holm(p, k=3)`

# %% [markdown]
# If Holm made no error, the extra rejections make at most $k - 1$. Counting the rejections in two toy cases,
# with $k = 3$ at level 0.05, shows both objections.

# %% tags=["hide-input"]
toys = [[0.011, 0.012, 0.013, 0.014, 0.02], [0.5, 0.6, 0.7, 0.8, 0.9]]
rivals = {"generalized Holm": companion.holm, "augmented Holm": companion.augmented_holm}
counts = {name: [rule(p, 0.05, k=3).reject.sum() for p in toys] for name, rule in rivals.items()}
table({"p-values": [str(p) for p in toys]} | counts)

# %% [markdown]
# Augmentation misses most of the first row, and in the second it rejects p-values of 0.5 and 0.6. Its gain
# over Holm is a flat $k - 1$ rejections, while the gain from larger constants grows with the number of
# effects. So which finds more should depend on that number. We try independent two-sided normal tests.

# %%
effect_counts = np.unique(np.ceil(n * np.array([2, 5, 10, 20, 40, 60, 80]) / 100).astype(int))
comparison = companion.sweep(
    {name: partial(rule, alpha=alpha, k=k) for name, rule in rivals.items()},
    lambda effects: companion.Normal(np.repeat([effect, 0], [effects, n - effects])),
    {"effects": effect_counts},
    rates={"power": "power", "mean false rejections": lambda run: run.mean(run.type1)},
    replicates=replicates,
    rng=[seed, 2],
)

# %% tags=["hide-input"]
# The figure
show(
    plot_sweep(comparison, labels={"effects": f"false nulls among {n}"}),
    "romano/augmentation",
    caption=f"Augmentation spends its {k - 1} free rejections whether or not the data call for them. At the "
    "default settings that buys power when effects are few, and the larger constants win when they are many.",
    alt="Power and the mean number of false rejections against the number of effects. The augmented test "
    "starts higher on both and falls; the generalized Holm test rises slowly and overtakes it.",
)

# %% tags=["hide-input"]
# The verdict
generalized, augmented = (estimates(comparison, procedure=name, rate="power") for name in rivals)
on_worst_law = run(partial(companion.augmented_holm, alpha=alpha, k=k), companion.holm_law(n_small, alpha), 3)
claim(
    "romano/augmentation",
    "supported",
    "Augmented Holm controls the k-FWE, but misses p-values that generalized Holm rejects and rejects large "
    "ones. At the default settings it has less power when effects are many. It is not dominated: when they "
    "are few it has more.",
    agrees("its k-FWE on the worst law for Holm's test", on_worst_law.fwer(k), alpha),
    exceeds(
        "rejections among five small p-values, generalized against augmented",
        *(x[0] for x in counts.values()),
    ),
    exceeds("its rejections among p-values of 0.5 and more", counts["augmented Holm"][1], 0),
    provided(
        at_defaults(),
        exceeds("power with most effects, generalized against augmented", generalized[-1], augmented[-1]),
    ),
    provided(
        at_defaults(),
        exceeds("power with fewest effects, augmented against generalized", augmented[0], generalized[0]),
    ),
)

# %% [markdown] tags=["statement"]
# ## Theorem 4
#
# > **From $k$ errors to a proportion.** Assume a weak form of positive dependence, such as
# > [MTP2](../../docs/glossary.md#mtp2). Then stepping down with
# >
# > $$\alpha_i = \frac{(\lfloor\gamma i\rfloor + 1)\,\alpha}{s + \lfloor\gamma i\rfloor + 1 - i} \tag{8}$$
# >
# > keeps $P(\mathrm{FDP} > \gamma)$ at most $\alpha$.
# >
# > In the library: `companion.fdp_control(p, gamma=0.1, dependence="positive")`

# %% [markdown]
# At the $i$th rejection the FDP exceeds $\gamma$ if there are $\lfloor\gamma i\rfloor + 1$ errors. So (8) is
# (7), with a $k$ that grows along the way. We take the floor in exact arithmetic, since in floats
# $0.29 \times 100$ falls short of 29.


# %%
def too_many(gamma, rejections):
    return int(Fraction(str(gamma)) * rejections) + 1


@cache
def constants_8(s, gamma, alpha):
    k = np.array([too_many(gamma, i) for i in range(1, s + 1)])
    return k * alpha / (s + k - np.arange(1, s + 1))


# %% [markdown]
# That is a heuristic, not yet a proof: each $k$ has its own way to fail, and each may have chance $\alpha$.
# The next theorem names those ways.

# %% [markdown] tags=["statement"]
# ## Theorem 5
#
# > **The error needs one of Simes' events.** Let $\hat q_{(j)}$ be the ordered p-values of the true nulls,
# > and $M = \min(\lfloor\gamma s\rfloor + 1, |I|)$. (i) The step-down test with the constants (8) has
# >
# > $$P(\mathrm{FDP} > \gamma) \le P\Big(\bigcup_{j=1}^{M} \{\hat q_{(j)} \le j\alpha/|I|\}\Big).$$
# >
# > (ii) So the rate is at most $\alpha$ whenever the null p-values satisfy Simes' inequality, which says
# > that the union up to $j = |I|$ has a chance of at most $\alpha$.

# %% [markdown]
# Look at the first step at which the FDP exceeds $\gamma$. If that step makes the $j$th false rejection, its
# constant is at most $j\alpha/|I|$. This is a statement about points, so we can check it without chance. Only
# the position of each p-value among the constants matters, and the hardest place in each gap is its top. With
# six hypotheses and $\gamma = 0.4$ we try them all.

# %% tags=["hide-input"]
critical = constants_8(6, 0.4, alpha)
points = np.array(list(product([*critical, 1], repeat=6)))
reject = companion.step_down(points, critical, axis=1).reject
inclusion = []
for n0 in range(1, 7):
    exceeded = 5 * reject[:, :n0].sum(axis=1) > 2 * reject.sum(axis=1)  # FDP > 2/5, in whole numbers
    j = np.arange(1, min(too_many(0.4, 6), n0) + 1)
    simes = (np.sort(points[:, :n0])[:, : j.size] <= j * alpha / n0 * (1 + 1e-12)).any(axis=1)
    inclusion.append([n0, exceeded.sum(), (exceeded & ~simes).sum()])
inclusion = pd.DataFrame(inclusion, columns=["true nulls", "points with FDP > 0.4", "outside the union"])
table(inclusion)

# %% [markdown]
# No point escapes. Simes' inequality holds under independence and under MTP2, which gives Theorem 4.
#
# One-sided normal tests with a common correlation $\rho \ge 0$ are MTP2. We compute their rate exactly, for
# at most 30 hypotheses. The false ones have mean 6 and are almost always rejected, which carries the test to
# its larger constants. Beside each rate is the bound of Theorem 5, the exact chance of the union.

# %% tags=["hide-input"]
s = min(n, 30)
unscaled, normal = partial(companion.fdp_control, alpha=alpha, gamma=gamma, dependence="positive"), []
for rho, n0 in product(correlations, [s, 3 * s // 4, s // 2, s // 6]):
    model = companion.Normal(np.repeat([0, 6], [n0, s - n0]), rho, sided=1)
    # The union is the event that this step-up test of the true nulls rejects.
    j = np.minimum(np.arange(1, n0 + 1), too_many(gamma, s))
    union = partial(companion.step_up, critical=j * alpha / n0)
    normal.append(
        {
            "rho": rho,
            "true nulls": n0,
            "P(FDP > gamma)": companion.exact(unscaled, model).fdp_exceedance(gamma),
            "bound": companion.exact(union, companion.Normal(np.zeros(n0), rho, sided=1)).fwer(),
        }
    )
normal = pd.DataFrame(normal)
table(normal, formats={"rho": "g"})

# %% [markdown]
# The rate is close to $\alpha$ when one error is enough to exceed $\gamma$ and the tests are independent.
# Where it takes several errors, independent tests rarely make them. Now drop the assumption, and give the
# same constants to the adversary.

# %%
broken = worst(unscaled, s, gamma=gamma)
print(f"Worst P(FDP > {gamma:g}): {broken.rate / alpha:.4f} alpha, with {broken.n0} of {s} nulls true.")

# %% tags=["hide-input"]
# The verdicts
claim(
    "romano/theorem-4",
    "supported",
    "The constants (8) control P(FDP > gamma) for positively correlated normal tests. Some assumption is "
    "needed: at the default settings another joint law takes the rate above alpha.",
    agrees("formula (8), against the library", constants_8(s, gamma, alpha), unscaled(np.ones(s)).critical),
    tightest("the exact rate of normal statistics", normal["P(FDP > gamma)"], alpha, tolerance=1e-9),
    provided(at_defaults(), exceeds("the worst rate over all joint laws", broken.rate, alpha)),
    agrees("the rate simulated on that law", run(unscaled, broken.law, 4).fdp_exceedance(gamma), broken.rate),
)
claim(
    "romano/theorem-5",
    "supported",
    "Wherever the FDP exceeds gamma, one of the first M ordered null p-values meets its Simes constant. The "
    "resulting bound holds for normal statistics, where Simes' inequality keeps it at most alpha.",
    exceeds("points tried at which the FDP exceeds gamma", inclusion["points with FDP > 0.4"], 0),
    holds("none of them lies outside the union", inclusion["outside the union"] == 0),
    tightest("the exact rate, against the bound", normal["P(FDP > gamma)"], normal["bound"], tolerance=1e-8),
    at_most("the bound", normal["bound"], alpha, tolerance=1e-8),
)

# %% [markdown] tags=["statement"]
# ## Lemma 1
#
# > **The most that a union can weigh.** Take $t$ valid p-values with any dependence, and constants
# > $0 = \beta_0 \le \beta_1 \le \dots \le \beta_m \le 1$ with $m \le t$. (i) Then
# >
# > $$P\Big(\bigcup_{i=1}^m \{\hat p_{(i)} \le \beta_i\}\Big)
# > \le t \sum_{i=1}^m \frac{\beta_i - \beta_{i-1}}{i}. \tag{9}$$
# >
# > (ii) If the right side is at most 1, some joint law attains it.
# >
# > In the library: `companion.union_law(beta, n)` is that law.


# %%
def bound_9(beta, t):
    return t * np.sum(np.diff(beta, prepend=0) / np.arange(1, len(beta) + 1))


# %% [markdown]
# The budget explains it. The interval from $\beta_{i-1}$ to $\beta_i$ holds $t(\beta_i - \beta_{i-1})$
# p-values on average. A p-value there is of use only in a group of at least $i$. So the adversary releases
# them in groups of exactly $i$, one group at a time, and each interval buys its budget divided by $i$. We try
# three sets of constants on eight p-values.

# %% tags=["hide-input"]
shapes = {
    "Simes, m = 3": np.arange(1, 4) * alpha / 8,
    "Simes, m = 8": np.arange(1, 9) * alpha / 8,
    "uneven, with a tie": np.array([0.001, 0.02, 0.02, 0.3]),
}
unions = []
for name, beta in shapes.items():
    padded = np.pad(beta, (0, 8 - beta.size), mode="edge")  # Repeating the last constant adds no event.
    union = partial(companion.step_up, critical=padded)
    unions.append(
        {
            "beta": name,
            "independent": companion.exact(union, companion.Normal(np.zeros(8))).fwer(),
            "bound (9)": bound_9(beta, 8),
            "attaining law": run(union, companion.union_law(beta, 8), 5, len(unions)).fwer(),
            "worst case": companion.worst_case(padded, "up", n0=8).rate,
        }
    )
unions = pd.DataFrame(unions)
table(unions)

# %% [markdown]
# The formula, the simulation and the search agree. For Simes' constants the bound is $C_m\alpha$, where
# $C_m = 1 + \frac12 + \dots + \frac1m$, though independence gives at most $\alpha$.

# %% tags=["hide-input"]
# The verdict
claim(
    "romano/lemma-1",
    "supported",
    "Bound (9) equals the largest chance of the union over all joint laws, and an explicit law attains it.",
    tightest("the largest chance, against (9)", unions["worst case"], unions["bound (9)"], tolerance=1e-9),
    agrees("the chance simulated on the explicit law", unions["attaining law"], unions["bound (9)"]),
)

# %% [markdown] tags=["statement"]
# ## The false discovery rate
#
# > **Benjamini and Hochberg, and Benjamini and Yekutieli.** Stepping up with $i\alpha/s$ (BH) keeps the mean
# > of the FDP at most $\alpha$ for independent p-values. With those constants divided by $C_s$ (BY), it does
# > so under any dependence.
# >
# > In the library: `companion.benjamini_hochberg(p)` and `companion.benjamini_yekutieli(p)`

# %% [markdown]
# The slides recall this before Theorem 2, but it is easiest to see now. A null p-value between the constants
# $\alpha_{r-1}$ and $\alpha_r$ is rejected only among $r$ or more rejections, so it adds at most $1/r$ to the
# FDP. Summing over the budget gives $\mathrm{FDR} \le |I| \sum_r (\alpha_r - \alpha_{r-1})/r$, which for BH
# is $C_s\,\alpha|I|/s$.
#
# To attain this, the adversary makes *exactly* $r$ rejections whenever it spends from the $r$th interval. It
# puts $\min(r, |I|)$ null p-values there, and fills the group with false hypotheses at 0. That law has only
# $s + 1$ arrangements, so we can run the procedure on each and get its FDR exactly.


# %% tags=["hide-input"]
def harmonic(m):
    return np.sum(1 / np.arange(1, m + 1))


def fdr_on_worst_law(rule, s, n0):
    critical, rank = rule(np.ones(s)).critical, np.arange(1, s + 1)
    group = np.minimum(rank, n0)
    law = CellLaw.with_remainder(
        np.diag(group), n0 * np.diff(critical, prepend=0) / group, rank - group, n0, s
    )
    middles, fdr = (law.edges[1:] + law.edges[:-1]) / 2, 0
    for counts, zeros, chance in zip(law.counts, law.zeros, law.probability, strict=True):
        reject = rule(np.append(middles.repeat(counts), np.arange(s - n0) >= zeros)).reject
        fdr += chance * reject[:n0].sum() / max(reject.sum(), 1)
    return fdr, run(rule, law, 6, n0).fdr()


bh = partial(companion.benjamini_hochberg, alpha=alpha)
by = partial(companion.benjamini_yekutieli, alpha=alpha)
true_nulls = np.unique([1, (n_small + 1) // 2, n_small])
share = alpha * true_nulls / n_small
models = [companion.Normal(np.repeat([0, effect], [n0, n_small - n0])) for n0 in true_nulls]
independent = [companion.exact(bh, model).fdr() for model in models]
(bh_worst, bh_simulated), (by_worst, by_simulated) = (
    zip(*(fdr_on_worst_law(rule, n_small, n0) for n0 in true_nulls), strict=True) for rule in (bh, by)
)
table(
    {"true nulls": true_nulls, "BH, independent": independent}
    | {"BH, worst law": bh_worst, "BY, worst law": by_worst}
)

# %% [markdown]
# On its worst law BY has just the FDR that BH has under independence, $\alpha|I|/s$. With every null true
# that is the whole level, so the divisor $C_s$ cannot be reduced.

# %% tags=["hide-input"]
# The verdict
claim(
    "romano/bh-by",
    "supported",
    "Under independence the FDR of Benjamini-Hochberg is alpha times the share of true nulls. On the worst "
    "joint law it is C_s times that, and Benjamini-Yekutieli reaches that share of alpha exactly.",
    tightest("the exact FDR of Benjamini-Hochberg, independent tests", independent, alpha, tolerance=1e-9),
    agrees("that FDR, against alpha times the share of true nulls", independent, share, tolerance=1e-9),
    agrees("its exact FDR on the worst law, against C_s times as much", bh_worst, harmonic(n_small) * share),
    tightest("the exact FDR of Benjamini-Yekutieli on its worst law", by_worst, alpha),
    agrees("that FDR, against alpha times the share of true nulls", by_worst, share),
    agrees("the FDR simulated on those laws", [bh_simulated, by_simulated], [bh_worst, by_worst]),
)

# %% [markdown] tags=["statement"]
# ## Theorem 6
#
# > **The FDP under any dependence.** Divide the constants (8) by $C_{\lfloor\gamma s\rfloor + 1}$. Stepping
# > down with them keeps $P(\mathrm{FDP} > \gamma)$ at most $\alpha$, whatever the joint law.
# >
# > In the library: `companion.fdp_control(p, gamma=0.1, bound="harmonic")`

# %% [markdown]
# Theorem 5 reduces the error to a union, and Lemma 1 bounds that by $C_M\alpha$. The search says how much of
# the level the result uses.


# %%
def constants_of_theorem_6(s, gamma, alpha):
    return constants_8(s, gamma, alpha) / harmonic(too_many(gamma, s))


# %% tags=["hide-input"]
cases = list(dict.fromkeys([(9, 0.1), (25, 0.1), (25, 0.5), (n, gamma)]))
theorem_6 = [companion.worst_case(constants_of_theorem_6(s, g, alpha), gamma=g).rate for s, g in cases]
table(pd.DataFrame(cases, columns=["s", "gamma"]).assign(**{"worst rate": theorem_6}), formats={"gamma": "g"})

# %% tags=["hide-input"]
# The verdict
claim(
    "romano/theorem-6",
    "supported",
    "Divided by the harmonic number, the constants (8) keep P(FDP > gamma) within alpha under the worst "
    "joint law. They attain alpha when gamma s < 1, where the test is Holm's.",
    agrees(
        "the constants, against the library's",
        constants_of_theorem_6(n, gamma, alpha),
        companion.fdp_control(np.ones(n), alpha, gamma=gamma, bound="harmonic").critical,
    ),
    tightest("the worst rate over all joint laws", theorem_6, alpha, tolerance=1e-9),
    agrees("the worst rate at s = 9, gamma = 0.1", theorem_6[0], alpha, tolerance=1e-9),
)

# %% [markdown] tags=["statement"]
# ## The divisor D
#
# > **A smaller divisor will do.** In Theorem 6 the harmonic number can be replaced by a smaller number
# > $D(\gamma, s)$, the largest value of a bound $S(|I|)$. A like theorem holds for any starting constants.
# > The slides give no formula.
# >
# > In the library: `companion.fdp_control(p, gamma=0.1)` and `companion.constant_d(gamma, n)`

# %% [markdown]
# Theorem 6 is generous in two places. With $|I|$ true nulls only $s - |I|$ rejections can be correct, so
# the later terms of the union may be out of reach. And the constant that the $j$th error faces is often well
# below $j\alpha/|I|$. Here is a bound that mends both, in the form of Guo, He and Sarkar's (16).
#
# Let $m(j)$ be the largest number of correct rejections, at most $s - |I|$, beside which $j$ errors still
# exceed $\gamma$. Then the $j$th error matters only up to rank $j + m(j)$, and Lemma 1 applies with
# $\beta_j = \alpha_{j + m(j)}$. Once $m(j)$ reaches $s - |I|$ the sum can stop, since a step-down test that
# gets further has already exceeded $\gamma$. Call the bound $S(|I|)$, at $\alpha = 1$. We do not know $|I|$,
# so $D = \max S(|I|)$. It does not depend on $\alpha$, though one slide writes $D(\gamma, \alpha, s)$.


# %%
def bound_s(base, gamma, n0):
    odds = Fraction(str(gamma)) / (1 - Fraction(str(gamma)))
    # The fewest errors that exceed gamma, beside 0, 1, 2, ... correct rejections.
    needed = np.array([int(odds * correct) + 1 for correct in range(len(base) - n0 + 1)])
    j = np.arange(1, min(n0, needed[-1]) + 1)
    m = np.array([np.flatnonzero(needed <= errors).max() for errors in j])
    return bound_9(base[j + m - 1], n0)


def bounds_s(base, gamma):
    return np.array([bound_s(base, gamma, n0) for n0 in range(1, len(base) + 1)])


bounds, c = bounds_s(constants_8(n, gamma, 1), gamma), harmonic(too_many(gamma, n))
d = companion.constant_d(gamma, n)
print(f"D = {bounds.max():.4f}, at {d.n0} true nulls. The harmonic number is {c:.4f}.")

# %% [markdown]
# $S$ is still only a bound. It asks that the $j$th null p-value meet its constant, but a step-down test also
# needs the earlier ones to meet theirs, and that costs the adversary more. The search knows this. For each
# $|I|$ it gives the true worst case of the constants (8), to set beside the two divisors.

# %% tags=["hide-input"]
# The figure
# The worst rate is in proportion to the level until it reaches 1, so any small level will do.
truth = np.array(list(companion.worst_case(constants_8(n, gamma, 0.01), gamma=gamma).by_n0.values())) / 0.01
figure, ax = panels()
curve(ax, range(1, n + 1), bounds, r"bound $S(|I|)$", marker="")
curve(ax, range(1, n + 1), truth, "worst case over all laws", marker="")
level_line(ax, c, f"$C_{{{too_many(gamma, n)}}}$")
level_line(ax, bounds.max(), "$D$")
ax.set(xlabel=r"true nulls $|I|$", ylabel=rf"$P(\mathrm{{FDP}} > {gamma:g})\,/\,\alpha$", ylim=(0, 1.06 * c))
show(
    figure,
    "romano/divisors",
    caption=f"Undivided, the constants (8) can reach {truth.max():.2f} α. Theorem 6 allows for {c:.2f} α, "
    f"and D for {d.value:.2f} α.",
    alt="Two jagged arches against the number of true nulls. The bound peaks at the line marked D, the true "
    "worst case lies just under it, and the line of the harmonic number is above both.",
)

# %% [markdown]
# The teeth come from the floor: one more false hypothesis sometimes opens a new way to err. Nothing in the
# argument used the shape of (8), so we also search other starting constants, each divided by its own $D$.

# %% tags=["hide-input"]
s, rng = min(n, 30), np.random.default_rng([seed, 7])
bases = {"constants (8)": constants_8(s, gamma, 1), "i / s": np.arange(1, s + 1) / s, "equal": np.ones(s)}
bases |= {f"random {number}": np.sort(rng.random(s)) ** number for number in (1, 2, 4)}
own_d = [bounds_s(base, gamma).max() for base in bases.values()]
tests = [partial(companion.fdp_control, alpha=alpha, gamma=gamma, base=base) for base in bases.values()]
divided = [np.minimum(alpha * base / x, 1) for base, x in zip(bases.values(), own_d, strict=True)]
# The search needs constants below 1; those that reach it are at ranks where no error is decided.
any_base = [companion.worst_case(np.minimum(x, 1 - 1e-9), gamma=gamma).rate for x in divided]
table({"starting constants": list(bases), "D": own_d, "worst rate": any_base})

# %% tags=["hide-input"]
# The verdict
claim(
    "romano/divisor-d",
    "supported",
    "Divided by D, the constants (8) keep P(FDP > gamma) within alpha under the worst joint law, and so do "
    "other starting constants with their own D. The slides give no formula; ours is Guo, He and Sarkar's.",
    agrees("the library's D, against the bound written out", d.value, bounds.max()),
    agrees(
        "the library's constants for six starting shapes", [x(np.ones(s)).critical for x in tests], divided
    ),
    at_most("D, against the harmonic number", d.value, c),
    tightest(
        "the worst rate over all joint laws",
        [alpha * truth.max() / d.value, *any_base],
        alpha,
        tolerance=1e-9,
    ),
)

# %% [markdown]
# ### What a tolerance buys
#
# At $\gamma = 0$ all three sets of constants are Holm's. Move the slider to tolerate a larger FDP.

# %% tags=["hide-input"]
# The figure
ranks, frames = np.unique(np.linspace(1, n, 100).round().astype(int)), []
variants = {"(8)": {"dependence": "positive"}, "(8) / D": {}, "Theorem 6": {"bound": "harmonic"}}
for g, (name, options) in product(np.arange(11) / 50, variants.items()):
    ratio = companion.fdp_control(np.ones(n), alpha, gamma=g, **options).critical / constants_7(n, 1, alpha)
    frames.append(pd.DataFrame({"gamma": g, "procedure": name, "rank": ranks, "value": ratio[ranks - 1]}))
slider(
    pd.concat(frames),
    "romano/gamma_and_constants",
    over="gamma",
    x="rank",
    start=gamma,
    level=1,
    labels={"gamma": "tolerated FDP γ", "value": "constant / Holm's constant"},
    caption="Each tolerated error lifts the constants by a step. Allowing for any dependence divides them "
    "all, so at the first ranks a larger γ makes the test stricter than Holm's.",
    alt="Three saw-toothed arches of the constants over Holm's, against the rank. The undivided one is "
    "highest and starts at 1; the two divided ones start and end below 1. They grow with gamma.",
)

# %% [markdown] tags=["statement"]
# ## The size of the gain
#
# > **The slides' example.** For $s = 100$ and $\gamma = 0.1$, $D = 2.0385$, attained at $|I| = 55$, while
# > $C_{11} = 3.0199$. Over a table that is not shown, the constants are roughly 50% larger than those of
# > Theorem 6.

# %% [markdown]
# The gain is $C_{\lfloor\gamma s\rfloor + 1}/D - 1$. Here is a table of our own.


# %% tags=["hide-input"]
def gain(s, gamma):
    return harmonic(too_many(gamma, s)) / companion.constant_d(gamma, s).value - 1


def by_size_and_gamma(function, sizes):
    columns = {f"gamma = {g:g}": [function(s, g) for s in sizes] for g in gammas}
    return pd.DataFrame(columns, pd.Index(sizes, name="s"))


gains = by_size_and_gamma(gain, [*sizes, 5000, 100_000])
table(gains, formats=dict.fromkeys(gains, ".0%"))

# %% [markdown]
# What matters most is $\gamma s$, the number of errors tolerated at the last rank. When $\gamma s < 1$ there
# is nothing to gain, since (8) is then Holm's procedure and both divisors are 1. From there the gain climbs
# to about a half, and in very large families it sinks slowly. The slides offer 50% as a rough summary, and it
# is a fair one.

# %% tags=["hide-input"]
# The verdict
claim(
    "romano/constant-d",
    "reproduced",
    f"The printed D, its number of true nulls and C_11 are right, and give constants {c / d.value - 1:.0%} "
    f"larger than Theorem 6's. The slides' table is not shown. In ours the median gain is "
    f"{np.median(gains):.0%}, and the range is from {gains.min(axis=None):.0%}, where the test is Holm's, to "
    f"{gains.max(axis=None):.0%}.",
    agrees("D", bounds.max(), 2.0385, tolerance=5e-5),
    agrees("the number of true nulls that gives it", bounds.argmax() + 1, 55),
    agrees("the harmonic number", c, 3.0199, tolerance=5e-5),
    agrees(
        "its approximation by a logarithm",
        np.log(too_many(gamma, n) + 0.5) + 0.5772156649,
        c,
        tolerance=0.005,
    ),
    agrees("the gain in the example, against 50% to one digit", c / d.value - 1, 0.5, tolerance=0.05),
)

# %% [markdown] tags=["statement"]
# ## Nearly optimal constants
#
# > **Little is left.** The constants divided by $D$ are within a factor 1.06 of optimal.
# >
# > | as printed | as we find it |
# > |---|---|
# > | no range is given | for the $\gamma$ up to 0.1 that we tried |

# %% [markdown]
# The slides do not define "optimal", so we take the sense of Theorems 7 and 8: by how much could *all* the
# constants be multiplied? The worst rate is proportional to the constants. So if the test divided by $D$ has
# worst rate $w$, the answer is $\alpha/w$.
#
# Above 100 hypotheses a full search is slow, but any one law limits the factor from above. There we search
# only the five values of $|I|$ that end at the one which gives $D$, and the entry is an upper limit.


# %%
@cache
def room(s, gamma):
    peak = companion.constant_d(gamma, s).n0
    tried = [None] if s <= 100 else range(max(peak - 4, 1), peak + 1)
    test = partial(companion.fdp_control, alpha=alpha, gamma=gamma)
    return alpha / max(worst(test, s, gamma=gamma, n0=n0).rate for n0 in tried)


factors = by_size_and_gamma(room, sizes)
table(factors)

# %% [markdown]
# At the default settings no factor is above 1.06. The remark is not a theorem for every $\gamma$, however.
# The slides use no value but 0.1, and well above that the factor can be larger:

# %% tags=["hide-input"]
beyond = [(14, 0.2), (25, 0.2), (25, 0.3), (25, 0.5), (100, 0.5)]
table([{"s": s, "gamma": g, "factor": room(s, g)} for s, g in beyond], formats={"gamma": "g"})

# %% [markdown]
# We count this as a limit of the remark and not as an error. The slides make it beside an example with
# $\gamma = 0.1$, and that example is our only check that this $D$ is theirs.

# %% tags=["hide-input"]
# The verdict
claim(
    "romano/near-optimal",
    "reproduced",
    f"In the slides' example the constants could be multiplied by {room(n, gamma):.3f} and no more, and "
    "the factor is within 1.06 at every setting tried with gamma at most 0.1. It is not a bound for larger "
    f"gamma, which the slides do not discuss: it is {room(14, 0.2):.3f} at s = 14, gamma = 0.2, and "
    f"{room(100, 0.5):.3f} at s = 100, gamma = 0.5.",
    at_most("the factor by which all constants could grow", [room(n, gamma), *factors.to_numpy().flat], 1.06),
    exceeds("that factor at the two larger gammas", [room(14, 0.2), room(100, 0.5)], 1.06),
)

# %% [markdown] tags=["exercise"]
# **Exercise.** Read the adversary's plan against the undivided constants (8) from `broken.law`. Its `counts`
# say how many null p-values each arrangement puts in each interval, `zeros` how many false hypotheses it sets
# to 0, and `probability` how often it is used. Why can the total pass $\alpha$?

# %% tags=["solution"]
# Solution
plan, lines = broken.law, []
for errors, zeros, chance in zip(plan.counts[:, :-1].sum(axis=1), plan.zeros, plan.probability, strict=True):
    if errors and chance > 1e-9:
        lines.append(f"- {errors} false and {zeros} correct rejections, with chance {chance / alpha:.3f} α")
say(
    "\n".join(lines) + "\n\nEach group has just enough errors to exceed γ. A larger one is let in at a later "
    "rank, so it can spend p-values that are too large to serve a smaller one, and the chances add up."
)

# %% [markdown] tags=["exercise"]
# **Exercise.** Suppose that every two null p-values are known to be independent. Search the constants (8) for
# 12 hypotheses and $\gamma = 0.25$, with and without `pair=lambda u, v: u * v`. How much excess survives?

# %% tags=["solution"]
# Solution
free, paired = (
    companion.worst_case(constants_8(12, 0.25, alpha), gamma=0.25, pair=pair).rate / alpha
    for pair in (None, lambda u, v: u * v)
)
say(
    f"The worst rate falls from {free:.3f} α to {paired:.3f} α. The adversary needs small p-values to come "
    "in groups, and independent pairs seldom do. [Guo, He and Sarkar](../guo_he_sarkar/3_fdp.ipynb) build "
    "procedures on such knowledge."
)

# %% [markdown] tags=["navigation"]
# [← Previous](2_resampling_stepdown.ipynb) ·
# [Contents of this paper](README.md) ·
# [Next →](3_stepup.ipynb)
