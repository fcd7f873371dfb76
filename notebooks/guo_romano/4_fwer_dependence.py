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
# # §4 Blocks and positive dependence
#
# *[Guo and Romano](../../docs/bibliography.md), section 4.*
#
# Procedure 3 needs independence, and [section 3](3_fwer_independence.ipynb) showed a modest correlation
# breaking it. Section 4 offers two ways out, both by dividing the hypotheses into groups and sharing $\alpha$
# among them. One makes groups inside which the statistics are independent. The other makes one group for each
# direction. We try both where they are tightest, see what a wrong description of the dependence costs, and
# find that the second needs its assumption in both tails.

# %% tags=["hide-input"]
# Imports
from functools import partial

import numpy as np
from scipy import stats

import companion
from companion import BlockNormal, Normal, SharedBand, exact_by_cells
from companion.book import (
    agrees,
    at_defaults,
    at_most,
    by_procedure,
    claim,
    curve,
    exceeds,
    holds,
    level_line,
    panels,
    provided,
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
n = 12  # effects in the experiments with blocks
b = 3  # blocks, of unequal sizes
effect = 2.5  # the common effect at which power is measured
# Of dependent statistics in the block models. The most negative one possible is added
correlations = [0.5, 0.9]

# %%
settings("guo_romano/4_fwer_dependence", globals())

# %% [markdown]
# ## Two kinds of block dependence
#
# Divide the $n$ effects into $b$ blocks, of sizes $n_1, \dots, n_b$. The names of the two assumptions say
# where dependence is *allowed*.

# %% [markdown] tags=["statement"]
# ### Assumption A.3'
#
# > **Between-block dependence.** The statistics inside each block are mutually independent. Different
# > blocks may be related in any way.
# >
# > A model of it: `companion.BlockNormal(theta, blocks, rho, dependence="between_blocks")`

# %% [markdown] tags=["statement"]
# ### Assumption A.3''
#
# > **Within-block dependence.** The blocks are mutually independent. The statistics inside each may be
# > related in any way.
# >
# > A model of it: `companion.BlockNormal(theta, blocks, rho, dependence="within_blocks")`

# %% [markdown]
# Think of several outcomes, each measured in several separate trials. If a block is one outcome in all the
# trials, the dependence is between blocks. If a block is one trial with all its outcomes, it is within them.
# Blocks need not be equal or adjacent, so we make ours unequal and shuffle them.

# %% tags=["hide-input"]
rest = b * ((np.arange(n - b) + 0.5) / max(n - b, 1)) ** 1.5
blocks = 1 + np.random.default_rng(0).permutation(np.append(np.arange(b), rest.astype(int)))
block_sizes = np.bincount(blocks)[1:]
say(f"The blocks have {', '.join(map(str, block_sizes))} members, in the order {' '.join(map(str, blocks))}.")

# %% tags=["hide-input"]
# The figure
by_block = np.argsort(blocks, kind="stable")
fig, axes = panels(1, 2, figsize=(7.5, 3.9))
for ax, kind in zip(axes, ["between_blocks", "within_blocks"], strict=True):
    model = BlockNormal(np.zeros(n), blocks, rho=0.6, dependence=kind)
    sample = model.statistics(20_000, np.random.default_rng([seed, 0]))
    ax.imshow(np.corrcoef(sample[:, by_block].T).round(1), cmap="Blues", vmin=0, vmax=1)
    for set_ticks in (ax.set_xticks, ax.set_yticks):
        set_ticks(range(0, n, 1 + n // 16), blocks[by_block][:: 1 + n // 16])
    ax.set(title=kind.replace("_", " "), xlabel="block")
    ax.grid(False)
show(
    fig,
    "guo_romano/block_correlations",
    caption="Correlations in the two models, with the statistics sorted by block: dark is 1, mid-blue 0.6 "
    "and white 0. On the left the k-th members of all blocks are related; on the right, the members of each.",
    alt="Two correlation matrices. The left has short stripes parallel to its diagonal, and white squares "
    "along it. The right has shaded squares along its diagonal, one for each block, and is white elsewhere.",
)

# %% [markdown] tags=["statement"]
# ## Procedure 4
#
# > **One step-down for each block.** Run Procedure 3 on each block, at the level $n_i\alpha/n$ for a block
# > of $n_i$ effects, and pool the rejections.
# >
# > In the library:
# > `companion.sign_holm(p, sign=t, point_nulls=False, blocks=blocks, dependence="between_blocks")`


# %%
def procedure_4(t, blocks, alpha):
    signs = np.zeros(t.shape, dtype=int)
    for label in np.unique(blocks):
        inside = blocks == label
        size, level = inside.sum(), alpha * inside.mean()
        constants = level / (size - np.arange(size) + level)
        # Only the smaller p-value of a pair can be rejected.
        smaller = stats.norm.sf(abs(t[..., inside]))
        claimed = companion.step_down(smaller, constants, axis=-1).reject
        signs[..., inside] = claimed * np.sign(t[..., inside])
    return signs


t, labels = np.array([3.0, -2.0, -2.0, 0.3]), np.array(list("xyxy"))
claims = procedure_4(t, labels, 0.05)
table({"block": labels, "T": t, "smaller p": stats.norm.sf(abs(t)), "claim": claims})

# %% [markdown]
# Two statistics are equal, and only one is claimed. At level 0.05 each block gets 0.025, with constants
# 0.0123 and 0.0244, and only in block x has an earlier claim unlocked the second constant.

# %% [markdown] tags=["statement"]
# ## Theorem 3
#
# > **Procedure 4 keeps its level when the members of each block are independent.** Assume that (A.3′), and
# > wrong-way p-values that are valid (A.1), also given that they are not large (A.2). Then the FWER of
# > Procedure 4 over $\mathcal F_1$ is at most $\alpha$.

# %% [markdown]
# Theorem 2 applies inside each block, and Bonferroni's inequality adds the levels up to $\alpha$, however the
# blocks are related. So the bound is tightest when the errors of different blocks avoid each other, as under
# negative correlation, and when effects are tiny ($10^{-12}$) or huge (40). In the third design the tiny
# effects are the first members of the blocks, which the model correlates with each other.

# %% tags=["hide-input"]
tiny, huge = 1e-12, 40
place = np.array([np.sum(blocks[: i + 1] == label) for i, label in enumerate(blocks)])
designs = {
    "all tiny": np.full(n, tiny),
    "tiny, signs alternate": tiny * (-1) ** np.arange(n),
    "one tiny in each block, the rest huge": np.where(place == 1, tiny, huge),
    "block 1 tiny, the rest huge": np.where(blocks == 1, tiny, huge),
}


def holm_in_blocks(blocks, dependence, level=alpha):
    return partial(companion.sign_holm, alpha=level, point_nulls=False, blocks=blocks, dependence=dependence)


def fwer_under(dependence, most_related, stream):
    return companion.sweep(
        {"FWER": holm_in_blocks(blocks, dependence)},
        lambda effects, rho: BlockNormal(designs[effects], blocks, rho, dependence=dependence),
        {"effects": designs, "rho": sorted({-1 / max(most_related - 1, 1), *correlations})},
        rates=["mdfwer"],
        replicates=5 * replicates,
        rng=[seed, stream],
    )


def by_correlation(rates):
    wide = by_procedure(rates, rate="mdfwer")["FWER"].unstack().loc[list(designs)]
    return table(wide.rename(columns=lambda rho: f"FWER, rho = {rho:.3g}").rename_axis(columns=None))


between = fwer_under("between_blocks", b, 1)
by_correlation(between)

# %% [markdown]
# At the default settings, the first three designs use nearly all of the level under negative correlation.
# Positive correlation tends to make errors coincide, which leaves some of it unspent. In the last row only
# block 1 can err, so the rate is about its share of $\alpha$.
#
# Such a table cannot tell 0.05 from 0.053. For a sharp test we spend our replicates on one law that keeps
# errors apart on purpose. Take two independent statistics, and give each a *twin* whose quantile is half a
# turn further round the unit interval. When a statistic is in either tail, its twin is near the median.


# %%
class Twins(companion.Model):
    """Two independent normal statistics, followed by their twins."""

    def statistics(self, size, rng):
        u = rng.random((size, 2))
        return self.theta + stats.norm.ppf(np.hstack([u, (u + 0.5) % 1]))


tests = {
    "between blocks": holm_in_blocks([1, 1, 2, 2], "between_blocks"),
    "within blocks": holm_in_blocks([1, 2, 1, 2], "within_blocks"),
}
twins = companion.simulate(tests, Twins([tiny] * 4), 130 * replicates, rng=[seed, 7])
print(f"FWER with the twins in different blocks: {twins['between blocks'].mdfwer()}")

# %% [markdown]
# ### The wrong kind of block
#
# Declaring the wrong kind of dependence is a real risk, as the names are so alike. Here is a fixed example at
# level 0.05. Take two blocks of two, with correlation 0.9 *inside* each and tiny effects of opposite signs,
# and run Procedure 4 as though the dependence were between them. The blocks are independent, so the rate
# follows exactly from that of one.

# %% tags=["hide-input"]
one_block = partial(companion.sign_holm, alpha=0.05 / 2, point_nulls=False)
misdeclared = 1 - (1 - exact_by_cells(one_block, Normal([tiny, -tiny], 0.9)).mdfwer().value) ** 2

pairs = ["x", "x", "y", "y"]
declared = {kind: holm_in_blocks(pairs, kind, 0.05) for kind in ["between_blocks", "within_blocks"]}
runs = companion.simulate(
    declared, BlockNormal([tiny, -tiny] * 2, pairs, 0.9), 20 * replicates, rng=[seed, 2]
)
table(
    {
        "declared": ["between_blocks (false)", "within_blocks (true)"],
        "simulated FWER": [run.mdfwer() for run in runs.values()],
        "exact": [misdeclared, None],
    }
)

# %% [markdown]
# The wrong declaration exceeds the level. The right one, which we come to under Remark 6, keeps it.

# %% tags=["hide-input"]
# The verdict
draws = np.random.default_rng([seed, 3]).normal(scale=2.5, size=(2000, n))


def signs_from(procedure, t=draws):
    return procedure(2 * stats.norm.sf(abs(t)), sign=t, axis=1).direction


claim(
    "guo_romano/theorem-3",
    "supported",
    "Procedure 4 kept the FWER at alpha when the members of each block were independent, and came close to "
    "it. The assumption is needed: it can exceed the level when the dependence is inside the blocks.",
    holds(
        "the library agrees with the procedure written out",
        signs_from(holm_in_blocks(blocks, "between_blocks")) == procedure_4(draws, blocks, alpha),
    ),
    tightest("the FWER of two blocks built to err apart", twins["between blocks"].mdfwer(), alpha),
    at_most("the FWER with correlated normal blocks", between, alpha),
    exceeds("the exact FWER with correlation 0.9 inside the blocks", misdeclared, 0.05),
    agrees("the same, simulated", runs["between_blocks"].mdfwer(), misdeclared),
)

# %% [markdown] tags=["statement"]
# ## Remark 5
#
# > **Procedure 4 runs from Bonferroni to Procedure 3.** With $n$ blocks of one it is a single step at
# > $\alpha/(n + \alpha)$, valid under any dependence. With one block it is Procedure 3. Its constants are
# > almost always at least $\alpha/n$, so it is generally more powerful than modified Bonferroni.

# %% [markdown]
# The size of the blocks measures how much independence we can vouch for. The table has the constants of a
# block as multiples of $\alpha/n$, and the exact power in that block when all its effects equal `effect`.

# %% tags=["hide-input"]
sizes = sorted({1, 2, *np.geomspace(1, n, 6).round().astype(int)})
one_of_size = {m: partial(companion.sign_holm, alpha=alpha * m / n, point_nulls=False) for m in sizes}
multiples = {m: f(np.ones(m), sign=np.ones(m)).critical / 2 / (alpha / n) for m, f in one_of_size.items()}
power = {m: companion.exact(f, Normal([effect] * m)).power().value for m, f in one_of_size.items()}
bonferroni_power = stats.norm.sf(stats.norm.isf(alpha / n) - effect)
table(
    {
        "block size": sizes,
        "first constant": [multiples[m][0] for m in sizes],
        "second": [multiples[m][1] if m > 1 else None for m in sizes],
        "last": [multiples[m][-1] for m in sizes],
        "power": power.values(),
        "gain over Bonferroni": [x - bonferroni_power for x in power.values()],
    }
)

# %% [markdown]
# "Almost always" can be made precise: the first constant of each block is just below $\alpha/n$, and all the
# others are above. So blocks of one are slightly worse than `sign_bonferroni`, which is the better choice
# when nothing is known about the dependence. Larger blocks gain, unless effects are so weak that a second
# step is hardly ever reached.

# %% tags=["hide-input"]
# The verdict
single_step = np.sign(draws) * (stats.norm.sf(abs(draws)) <= alpha / (n + alpha))
procedure_3 = partial(companion.sign_holm, alpha=alpha, point_nulls=False)
claim(
    "guo_romano/remark-5",
    "reproduced",
    "Procedure 4 is a single step at alpha/(n + alpha) with n blocks, and Procedure 3 with one. Its "
    "constants are above alpha/n, except the first in each block, which is always slightly below.",
    holds(
        "n blocks give the single step", signs_from(holm_in_blocks(range(n), "between_blocks")) == single_step
    ),
    holds("one block gives Procedure 3", procedure_4(draws, np.zeros(n), alpha) == signs_from(procedure_3)),
    exceeds(
        "each constant after the first, as a multiple of alpha/n",
        np.concatenate([x[1:] for x in multiples.values()]),
        1,
    ),
    at_most("the first constant, as a multiple of alpha/n", [x[0] for x in multiples.values()], 1),
    provided(
        at_defaults(),
        exceeds(
            "the power with blocks of two or more, against modified Bonferroni's",
            [power[m] for m in sizes[1:]],
            bonferroni_power,
        ),
    ),
)

# %% [markdown] tags=["statement"]
# ## Remark 6
#
# > **Independent blocks can be regrouped for Procedure 4.** Assume A.1, A.2 and A.3″. Regroup the effects
# > into as many new blocks as the largest old one has members, so that A.3′ holds. Then Procedure 4 on the
# > new blocks keeps the FWER over $\mathcal F_1$ at $\alpha$.
# >
# > In the library:
# > `companion.sign_holm(p, sign=t, point_nulls=False, blocks=blocks, dependence="within_blocks")`

# %% [markdown]
# If the blocks are independent, then statistics taken from *different* blocks are independent. So deal them
# out like cards: the first member of every block goes to new block 1, the second to new block 2, and so on.


# %%
def regroup(blocks):
    return np.array([np.sum(blocks[: i + 1] == label) for i, label in enumerate(blocks)])


print(regroup(np.array(list("xyxzxy"))))

# %% [markdown]
# No new block has two members of an old one. The library deals in the order of your input, and another order
# may give other decisions, so fix it before you see the data. Here are the same four designs under
# within-block dependence.

# %% tags=["hide-input"]
within = fwer_under("within_blocks", block_sizes.max(), 4)
by_correlation(within)

# %% [markdown]
# The level holds again. The last two rows have traded places: it is now block 1 that puts one tiny effect in
# each of the groups that are tested. For the sharp test, each statistic and its twin form a block.

# %% tags=["hide-input"]
# The verdict
claim(
    "guo_romano/remark-6",
    "supported",
    "With the k-th members of independent blocks put together, Procedure 4 kept the FWER at alpha, also "
    "under a law that breaks it without the regrouping.",
    holds(
        "the library agrees with the procedure written out",
        signs_from(holm_in_blocks(blocks, "within_blocks")) == procedure_4(draws, regroup(blocks), alpha),
    ),
    tightest(
        "the FWER of blocks whose two members never err together", twins["within blocks"].mdfwer(), alpha
    ),
    at_most("the FWER with correlated normal blocks", within, alpha),
    at_most("the FWER under the law that breaks Procedure 4", runs["within_blocks"].mdfwer(), 0.05),
)

# %% [markdown] tags=["statement"]
# ## Procedure 5
#
# > **One Hochberg test for each direction.** Test the $n$ hypotheses $H_{i1}$ by Hochberg's step-up at level
# > $\alpha/2$. Test the $2n$ hypotheses $H_{i2}$ and $H_{i3}$ by the step-up with constants
# >
# > $$\frac{\alpha/2}{n - \lfloor (i + 1)/2 \rfloor + 1}, \qquad i = 1, \dots, 2n,$$
# >
# > and pool the rejections.
# >
# > In the library: `companion.sign_hochberg(p, sign=t)`

# %% [markdown]
# Hochberg's test is valid for positively dependent p-values. But if the $T_i$ are positively dependent, the
# upper tail of one and the lower tail of another are *negatively* dependent, so the procedure keeps them
# apart. It covers all of $\mathcal F$, so exact zeros are allowed.
#
# The second group lists every lower-tail p-value twice, and its constants come in equal pairs as well. As the
# paper says, it should be the same as an ordinary Hochberg test on $n$ p-values. We write both versions.


# %%
def procedure_5(t, alpha):
    n, step_up = t.shape[-1], partial(companion.step_up, axis=-1)
    positive = step_up(stats.norm.sf(t), alpha / 2 / (n - np.arange(n))).reject
    i, twice = np.arange(1, 2 * n + 1), np.tile(stats.norm.cdf(t), 2)
    negative = step_up(twice, alpha / 2 / (n - (i + 1) // 2 + 1)).reject
    return 1 * positive - negative[..., :n]


def two_hochberg_tests(t, alpha):
    test = partial(companion.hochberg, alpha=alpha / 2, axis=-1)
    return 1 * test(stats.norm.sf(t)).reject - test(stats.norm.cdf(t)).reject


print(procedure_5(np.array([[2.1, 2.2], [2.1, -2.2]]), 0.05))

# %% [markdown]
# The two rows have the same two-sided p-values, and at 0.05 the two-sided Hochberg test would reject all
# four. In Procedure 5 evidence only helps other evidence of the same sign.

# %% [markdown] tags=["statement"]
# ## Theorem 4
#
# > **Procedure 5 keeps its level under positive dependence.** Assume valid wrong-way p-values (A.1), and the
# > [condition (4)](2_preliminaries.ipynb) of positive dependence:
# >
# > | as printed | mended |
# > |---|---|
# > | for the statistics $T$ | for both $T$ and $-T$ |
# >
# > Then the FWER of Procedure 5 over all of $\mathcal F$ is at most $\alpha$.

# %% [markdown]
# Each Hochberg test keeps $\alpha/2$, and the two add. Normal statistics with no negative correlation meet
# the condition in both forms, so here are the exact rates for four with a common correlation.

# %%
hochberg_type = partial(companion.sign_hochberg, alpha=alpha)
rhos = [0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 1]
four = {
    "four zeros": [0, 0, 0, 0],
    "one zero, three huge and positive": [0, huge, huge, huge],
    "one zero, three huge of both signs": [0, huge, huge, -huge],
    "tiny, of both signs": [tiny, tiny, -tiny, -tiny],
}
cuts = alpha / np.arange(1, 5)
positive = {
    name: [exact_by_cells(hochberg_type, Normal(theta, rho), cuts).mdfwer() for rho in rhos]
    for name, theta in four.items()
}

# %% tags=["hide-input"]
# The figure
fig, ax = panels()
for name, values in positive.items():
    curve(ax, rhos, values, name)
level_line(ax, alpha)
ax.set(xlabel="correlation", ylabel=r"FWER over $\mathcal{F}$", ylim=(0, 1.1 * alpha))
show(
    fig,
    "guo_romano/hochberg_each_way",
    caption="For four normal statistics with a common positive correlation, Procedure 5 stays under α, and "
    "with zero or tiny effects it reaches α at correlation 1.",
    alt="Four curves of the FWER against the correlation, none above the level line. That for four zeros "
    "starts near the line, dips, and returns to it at correlation 1. That for tiny effects joins it there. "
    "The two with huge effects are flat and lower.",
)

# %% [markdown]
# With four zeros the rate is near $\alpha$ under independence, and dips as errors begin to coincide. At
# correlation 1 the four p-values are one, tested at the last constant, and the rate is exactly $\alpha$. Huge
# effects raise the threshold on their own side only, so they cannot bring the rate up to $\alpha$ as they do
# for Holm's test.
#
# ### Why both directions
#
# Condition (4) says that $E\{\phi(T) \mid T_i \ge u\}$ rises with $u$, for every increasing $\phi$. This
# conditions on an *upper* tail, which is what Hochberg's test needs for the positive claims. The negative
# claims are tested with $-T$, and need (4) for $-T$.
#
# The authors may well have meant that. They print the range of $u$ as $(0, 1)$, as one would for p-values,
# and a condition on the p-values of each direction is just what the proof uses. Both directions also follow
# from the better-known [PRDS](../../docs/glossary.md#prds) condition of Benjamini and Yekutieli, which has
# $T_i = u$ in place of $T_i \ge u$. But one direction does not give the other, and the library's
# `SharedBand` is a pair, built for the purpose, for which the difference matters.
#
# Write the pair as $\Phi^{-1}(U_1), \Phi^{-1}(U_2)$ with uniform $U$s, and let $e = \alpha/4$. Each $U$ falls
# under $e$ independently of the other. When neither does, they lie in the band $(e, 2e]$ together or not at
# all.

# %% tags=["hide-input"]
# The figure
u = stats.norm.cdf(SharedBand([0, 0], 0.15).statistics(2000, np.random.default_rng([seed, 5])))
fig, ax = panels(figsize=(4.2, 4))
ax.plot(*u.T.round(4), ".", markersize=2.5, color="#0072B2")
ticks = {"ticks": [0, 0.15, 0.3, 1], "labels": ["0", "$e$", "$2e$", "1"]}
ax.set_xticks(**ticks)
ax.set_yticks(**ticks)
ax.set(xlabel="$U_1$", ylabel="$U_2$", aspect="equal")
show(
    fig,
    "guo_romano/shared_band",
    caption="A pair with uniform margins that meets (4) in its upper tails only, drawn with e = 0.15. The "
    "dense square lies between the two constants of Hochberg's test.",
    alt="Points in the unit square. They crowd into a small square on the diagonal between e and 2e, and "
    "leave empty the two strips that run upwards and to the right from it.",
)

# %% [markdown]
# Raising a floor under $U_1$ first removes points whose $U_2$ is uniform, like the rest, and then the points
# of the band, whose $U_2$ is low. So it can only push $U_2$ up, and for a pair that is all (4) asks: the
# floor pushes $U_1$ up as well, and the law is the same with the two swapped. Raising a *ceiling* on $U_1$
# from $e$ to $2e$ should also push $U_2$ up, but it lets the band in, and $U_2$ becomes likelier to be under
# $2e$. We can check both on the table of cell probabilities, as the density is constant in each cell.

# %%
e = alpha / 4
width = np.array([e, e, 1 - 2 * e])
density = np.array([[1, 1, 1], [1, (1 - e) / e, 0], [1, 0, (1 - e) / (1 - 2 * e)]])
cells = density * np.outer(width, width)


def largest_fall(cells):
    """The most that Pr(U2 > v | U1 > u) falls as u rises. Condition (4) needs 0."""
    both_above = cells[::-1, ::-1].cumsum(axis=0).cumsum(axis=1)[::-1, ::-1]
    given = both_above / both_above[:, :1]
    return np.max(np.maximum.accumulate(given) - given)


falls = {"T": largest_fall(cells), "-T": largest_fall(cells[::-1, ::-1])}
table({"largest fall": falls})

# %% [markdown]
# So (4) holds as printed, and its mirror image fails. Procedure 5 makes a negative claim if either $U$ is
# under $e$ or both are under $2e$. The band makes the second event about as likely as $e$, where independence
# would make it $e^2$. Adding the upper tail, with both effects zero,
#
# $$\mathrm{FWER}_{\mathcal F} = 1 - (1 - e)(1 - 4e) = \frac{5\alpha}{4} - \frac{\alpha^2}{4}.$$

# %%
band_exact = 5 * alpha / 4 - alpha**2 / 4
band = companion.simulate({"": hochberg_type}, SharedBand([0, 0], e), 50 * replicates, rng=[seed, 6])
print(f"exact {band_exact:.4f}, simulated {band[''].mdfwer()}")

# %% [markdown]
# At the usual levels that is about a quarter too much. The cure is small: assume PRDS, or (4) of both $T$ and
# $-T$, and the paper's proof goes through as it stands. The library's guarantee asks for the second.

# %% tags=["hide-input"]
# The verdict
cases = [draws, -abs(draws[:, :3])]  # the second reaches the last constants of the negative side
no_claim = density[2, 2] * ((1 - 3 * e) ** 2 - e**2)  # both in (2e, 1 - e], and not both above 1 - 2e
claim(
    "guo_romano/theorem-4",
    "corrected",
    "The level held for normal statistics with no negative correlation, and Procedure 5 does equal two "
    "Hochberg tests. The proof needs condition (4) for -T as well as T: a pair built to meet it for T alone "
    "has an FWER of 5 alpha/4 - alpha^2/4.",
    holds(
        "Procedure 5 is two Hochberg tests",
        [np.all(procedure_5(x, alpha) == two_hochberg_tests(x, alpha)) for x in cases],
    ),
    holds(
        "the library agrees with the procedure written out",
        [np.all(signs_from(hochberg_type, x) == procedure_5(x, alpha)) for x in cases],
    ),
    tightest(
        "the exact FWER of correlated normal statistics", list(positive.values()), alpha, tolerance=1e-9
    ),
    agrees("the margins of the pair, against uniform ones", cells.sum(axis=0), width),
    agrees("the pair's breach of condition (4) for T", falls["T"], 0),
    exceeds("its breach of the condition for -T", falls["-T"], 0),
    exceeds("its exact FWER", 1 - no_claim, alpha),
    agrees("the same, against 5 alpha/4 - alpha^2/4", 1 - no_claim, band_exact),
    agrees("its simulated FWER", band[""].mdfwer(), band_exact),
)

# %% [markdown] tags=["exercise"]
# **Exercise.** Simulate Procedure 5 for two zero effects with correlation $-0.9$. The assumption fails; does
# the level?

# %% tags=["solution"]
# Solution
opposed = companion.simulate({"": hochberg_type}, Normal([0, 0], -0.9), 20 * replicates, rng=[seed, 8])
say(
    f"The FWER is {opposed[''].mdfwer()}, against a level of {alpha:g}. An error upwards in one statistic "
    "now tends to come with an error downwards in the other, and two errors in one data set count once. "
    "This law is outside the theorem, but it is no counterexample."
)

# %% [markdown] tags=["exercise"]
# **Exercise.** Put all the statistics in one block and declare `"within_blocks"`. Which procedure do you get?

# %% tags=["solution"]
# Solution
same = (signs_from(holm_in_blocks([1] * n, "within_blocks")) == single_step).all(axis=1)
say(
    f"The single step at $\\alpha/(n + \\alpha)$, in {same.sum():,} of {same.size:,} random data sets. One "
    "dependent block promises no independence at all, and the regrouping deals it into $n$ blocks of one."
)

# %% [markdown] tags=["exercise"]
# **Exercise.** Twelve equal effects form six independent pairs, or two independent sixes. Under Remark 6,
# which gives more power, and why?

# %% tags=["solution"]
# Solution
groups = {size: partial(companion.sign_holm, alpha=alpha * size / 12, point_nulls=False) for size in (6, 2)}
of_pairs, of_sixes = (companion.exact(f, Normal([effect] * size)).power() for size, f in groups.items())
say(
    f"At an effect of {effect:g}, six pairs give a power of {of_pairs} and two sixes {of_sixes}, whatever "
    "the dependence inside them. Six pairs regroup into two blocks of six, in which a step-down has room to "
    "climb. Under within-block dependence it is *small* blocks that promise the most independence."
)

# %% [markdown] tags=["navigation"]
# [← Previous](3_fwer_independence.ipynb) ·
# [Contents of this paper](README.md) ·
# [Next →](5_fdr.ipynb)
