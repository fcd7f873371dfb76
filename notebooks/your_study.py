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
# # Your own study
#
# You have a procedure of your own. A referee will ask three things: does it keep its level, where is it
# worst, and is it better than Holm's? This notebook answers them in turn, and ends with a figure and a table
# for your paper.
#
# **There is one cell to edit**, in section 1. Put your rule there and run all cells: every number, sentence
# and figure below follows it. [Test your own procedure](../docs/evidence.md) is the reference for each call.

# %% tags=["hide-input"]
# Imports
from functools import partial

import numpy as np
from scipy import stats

import companion
from companion.book import answer, by_procedure, estimates, panels, plot_sweep, say, settings, show, table

# %% tags=["parameters"]
seed = 0
replicates = 10_000
alpha = 0.05  # the error rate that each procedure aims at
n = 20  # hypotheses
n_false = 10  # false hypotheses, which come first
effect = 4.0  # of a false hypothesis, in standard errors
# Between neighbouring outcomes
correlations = [0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95]
sample_sizes = [8, 24]  # subjects behind each t statistic

# %%
settings("your_study", globals())

# %% [markdown]
# ## 1. The procedure
#
# Bonferroni's method tests each of $n$ hypotheses at level $\alpha / n$. Only the $n_0$ true ones can be
# rejected falsely, so $\alpha / n_0$ would do, if we knew $n_0$. Our example estimates it. About half of the
# true hypotheses have a p-value above $1/2$, and few of the false ones do. So take
#
# $$\hat n_0 = 2\,\bigl(1 + \#\{i : P_i > 1/2\}\bigr),$$
#
# and reject $H_i$ when $P_i \le \alpha / \hat n_0$. This *adaptive Bonferroni* method keeps the FWER at
# $\alpha$ for independent p-values ([Finner and Gontscharuk 2009; Guo 2009](../docs/bibliography.md)). We
# shall count wrong signs as well, and drop the independence.
#
# For the six p-values 0.001, 0.004, 0.011, 0.02, 0.3 and 0.8 it finds $\hat n_0 = 4$. At $\alpha = 0.05$ the
# threshold is then 0.0125, and it rejects the third hypothesis, which Bonferroni's $0.05 / 6$ would keep.
#
# The rest of the notebook knows the procedure as `yours`. This marker gives it that name.


# %%
yours = None


def under_study(rule):
    """Make `rule` the procedure that every later cell studies."""
    global yours
    yours = rule
    print(f"Under study at level {alpha:g}, with {n} hypotheses.")
    return rule


# %% [markdown]
# **Put your own rule in the next cell**, under any name, and keep the line `@under_study` above it. A rule
# takes the two-sided p-values of one family and returns `True` for those that it rejects. Add a parameter
# `sign` to get the statistics as well, or `rng` to get a random generator.


# %%
@under_study
def adaptive(p):
    """Bonferroni's method, with the number of true hypotheses estimated."""
    true_nulls = 2 * (1 + np.sum(p > 0.5))
    return p <= alpha / true_nulls


# %% [markdown]
# ## 2. Does it keep its level?
#
# Each rejection claims the sign of its statistic. So we judge the rule by the
# [mdFWER](../docs/glossary.md#mdfwer), the chance of a false rejection or a wrong sign. If your rule promises
# less, write `"fwer"`, `"fdr"` or `"mdfdr"` here.

# %%
error_rate = "mdfwer"

# %% [markdown]
# Begin where most proofs do, with independent normal statistics. First every hypothesis is true, and then
# the first `n_false` are false.

# %%
theta = [effect] * n_false + [0] * (n - n_false)
cases = {"all true": companion.Normal([0] * n), "some false": companion.Normal(theta)}

runs = {
    case: companion.simulate({"yours": yours}, model, replicates, rng=[seed, 0])["yours"]
    for case, model in cases.items()
}

# %% tags=["hide-input"]
# The table
rate_name = {"fwer": "FWER", "mdfwer": "mdFWER", "fdr": "FDR", "mdfdr": "mdFDR"}[error_rate]
table(
    {"hypotheses": list(runs), rate_name: [getattr(run, error_rate)() for run in runs.values()]}
    | {f"{kind} power": [run.power(kind) for run in runs.values()] for kind in ("average", "any", "all")}
)

# %% [markdown]
# Each rate comes with its standard error. *Average power* is the share of the false hypotheses that are
# rejected with the right sign. The last two columns are the chances of so rejecting any of them, and all.
# `runs["some false"].by_hypothesis()` has the power for each one.
#
# Two models are only two. A rule can pass here and fail at effects that we did not think to try.
#
# ## 3. Where is it worst?
#
# `least_favourable` looks for them. It tries true nulls, effects near 0, moderate and huge ones, of both
# signs, and pursues whichever pattern errs most. We search twice: among independent statistics, and then
# among all correlation matrices too, which it does for up to 100 hypotheses.

# %%
search = partial(
    companion.least_favourable,
    yours,
    min(n, 100),
    rate=error_rate,
    budget=max(20 * replicates, 10_000),  # families drawn in the search
    replicates=3 * replicates,
)
worst = {"independent": search(rng=[seed, 4]), "correlated": search(correlated=True, rng=[seed, 5])}

# %% [markdown]
# The winner of a search has been lucky with its draws, so its rate is measured again on fresh ones.


# %% tags=["hide-input"]
# What the searches found
def reading(rate):
    """Whether a simulated rate is a counterexample."""
    if rate.value - 4 * rate.se > alpha:
        return f"more than four standard errors above {alpha:g}: **the level is not kept**"
    return f"no clear excess over {alpha:g}"


say(
    "\n".join(
        f"- With {kind} statistics, the highest {rate_name} found is {found.rate}. "
        f"That is {reading(found.rate)}."
        for kind, found in worst.items()
    )
)

# %% tags=["hide-input"]
# The two models
picture, (left, right) = panels(1, 2)
for (kind, found), marker in zip(worst.items(), "ox", strict=True):
    left.plot(found.model.theta, marker, markerfacecolor="none", label=kind)
left.set(xlabel="hypothesis", ylabel="mean of its statistic", title="The worst means")
left.set_ylim(min(left.get_ylim()[0], -1), max(left.get_ylim()[1], 1))
shades = right.imshow(worst["correlated"].model.cov, cmap="RdBu_r", vmin=-1, vmax=1)
right.set(xlabel="hypothesis", ylabel="hypothesis", title="The worst correlations")
right.grid(False)
picture.colorbar(shades)
for axis in (left.xaxis, right.xaxis, right.yaxis):
    axis.get_major_locator().set_params(integer=True)
show(
    picture,
    "your_study/least_favourable",
    caption="The least favourable models that the two searches found. A mean of 0 is a true hypothesis.",
    alt="On the left, the mean of each statistic in the two models. On the right, the correlation matrix of "
    "the second as a grid of colours, red for positive and blue for negative.",
)

# %% [markdown]
# An excess is a counterexample, and `worst["correlated"].model` is a law that you can simulate again or
# study by hand. **Finding none proves nothing.** The search may have missed the place, and it tries only
# normal statistics. Give it a larger `budget` before you take comfort.
#
# For the example it is dependence that hurts. Strongly correlated null p-values are small *together*. Then
# few exceed $1/2$, $\hat n_0$ is too low, and the threshold is most generous just when a true hypothesis is
# near it. The example sees only $|Z_i|$, so the signs of the correlations mean nothing to it.
#
# ## 4. Is it better than Holm's?
#
# A worst case may be far from any real study. So compare the procedures under a model of your field.
#
# ### A model
#
# The papers simulate normal statistics with one common correlation. Suppose instead that each of $m$ subjects
# gives $n$ outcomes in a row, say one a week, with *autoregressive* noise:
#
# $$Z_1 = E_1, \qquad Z_i = \rho Z_{i-1} + \sqrt{1 - \rho^2}\, E_i,$$
#
# where the $E_i$ are independent and standard normal. Outcomes $d$ weeks apart have correlation $\rho^d$.
# Each outcome gets its own one-sample t test, on $m - 1$ degrees of freedom.
#
# For t statistics that share one variance estimate, `companion.Normal(theta, cov=..., df=...)` would do. Ours
# each have their own, so we write a `Model`. It needs two methods: one draws the statistics, and the other
# gives their upper tail under the null. The p-values, the signs and the truth about each hypothesis follow.


# %%
class AutoregressiveT(companion.Model):
    """One-sample t statistics of outcomes whose noise is autoregressive."""

    def __init__(self, theta, rho, subjects):
        super().__init__(theta)
        self.rho, self.subjects = rho, subjects

    def statistics(self, size, rng):
        z = rng.standard_normal((self.n, size, self.subjects))
        for i in range(1, self.n):
            z[i] = self.rho * z[i - 1] + np.sqrt(1 - self.rho**2) * z[i]
        mean, sd = z.mean(axis=-1).T, z.std(axis=-1, ddof=1).T
        return (self.theta + np.sqrt(self.subjects) * mean) / sd  # a row for each replicate

    def null_sf(self, t):
        return stats.t.sf(t, self.subjects - 1)


# %% [markdown]
# Try a new model where the answer is known. Whatever the correlation, a test at level $\alpha$ should reject
# a share $\alpha$ of the true hypotheses, and the noncentral t distribution gives its power.

# %%
pair = AutoregressiveT([effect, 0], rho=0.8, subjects=5)
single = {"unadjusted": lambda p, axis: p <= alpha}
run = companion.simulate(single, pair, 10 * replicates, rng=[seed, 1])["unadjusted"]

known = [alpha, stats.nct.sf(stats.t.isf(alpha / 2, 4), 4, effect)]
table({"rate": ["level", "power"], "simulated": [run.fwer(), run.power()], "known": known})

# %% [markdown]
# The columns should agree within two or three standard errors. Forget `null_sf`, and the statistics are read
# as normal: the first row would show it at once.
#
# ### The comparison
#
# The rivals come from the papers. Bonferroni's method covers signs under arbitrary dependence.
# [Finner](finner/3_specific_procedures.ipynb) covers those of Holm's method for independent statistics, and
# [Grandhi, Guo and Romano](grandhi_guo_romano/3_independence.ipynb) those of the fixed sequence, which tests
# each hypothesis in turn at the full level. Putting the false hypotheses first is the best case for it.
#
# `sweep` takes the procedures, a function from the settings to a model, and the values of each setting.

# %%
name = getattr(yours, "__name__", "rule").replace("_", " ").strip() + " (yours)"
procedures = {
    name: yours,
    "Bonferroni": partial(companion.bonferroni, alpha=alpha),
    "Holm": partial(companion.holm, alpha=alpha),
    "fixed sequence": partial(companion.fixed_sequence, alpha=alpha, levels="constant"),
}

# %%
results = companion.sweep(
    procedures,
    partial(AutoregressiveT, theta),
    {"subjects": sample_sizes, "rho": correlations},
    rates=[error_rate, "power"],
    baseline="Holm",
    replicates=replicates,
    rng=[seed, 2],
)
table(results.head(4), formats={"rho": "g"})

# %% [markdown]
# The result is an ordinary pandas table, with a row for each setting, procedure and rate. At each point all
# the procedures see the same draws. So the `difference` from Holm's method is a paired one, and its standard
# error is smaller than two separate studies would give.
#
# ## 5. For your paper
#
# `plot_sweep` gives each rate a column of panels, and each value of the other settings a row. Every procedure
# has its own marker and dashes, so the figure survives a printer without colour. It is a matplotlib figure,
# to change as your journal asks. Here we start every axis at 0, and give each column one scale.


# %%
def draw(results):
    """The comparison, with every axis from 0."""
    figure = plot_sweep(results, "rho", level=alpha, labels={"rho": r"correlation of neighbours, $\rho$"})
    errors = figure.axes[::2]
    top = max(ax.get_ylim()[1] for ax in errors)
    for ax in figure.axes:
        ax.set_ylim(0, top if ax in errors else 1.02)
    return figure


# %% tags=["hide-input"]
# Show it, with a caption
figure = draw(results)
show(
    figure,
    "your_study/comparison",
    caption=f"The {rate_name} and the average power of {name} and three known procedures, for {n} t tests of "
    f"which {n_false} have an effect of {effect:g}. Bands are two standard errors.",
    alt="A row of two panels for each sample size, with four procedures against the correlation. The left "
    f"panels show the {rate_name} with a line at the level, and the right ones the average power.",
)

# %% [markdown]
# The table sets your rule's error rate beside the power that it gains over Holm's method.

# %%
summary = by_procedure(results, rate=error_rate)[[name, "Holm"]].add_prefix("error rate, ")
summary["power gained"] = by_procedure(results, rate="power", difference=True)[name]
table(summary)

# %% tags=["hide-input"]
# What they say
rates, gains = summary.iloc[:, 0], summary["power gained"]
(subjects, rho), highest = max(rates.items(), key=lambda item: item[1].value)
searched = max((found.rate for found in worst.values()), key=float)
better, worse = (sum(side * gain.value > 4 * gain.se for gain in gains) for side in (1, -1))
say(
    f"Of the {len(gains)} settings, your rule has clearly more power than Holm's method at {better}, and "
    f"clearly less at {worse}. Its highest {rate_name} is {highest}, at correlation {rho:g} with {subjects} "
    f"subjects. That is {reading(highest)}. The searches of section 3 reached {searched}, which is "
    f"{reading(searched)}."
)

# %% [markdown]
# Read the two together: power is no merit where the error rate is above the level.
#
# This notebook writes no file. To keep the figure and the tables, run these lines in a new cell.
#
# ```python
# from companion.book import save
#
# save(draw(results), "study/comparison")  # .png, .pdf and .csv
# table(summary).cells.to_latex("study/summary.tex", index=False)
# results.to_csv("study/results.csv", index=False)
# ```
#
# The figure's CSV holds the numbers that were drawn, with their standard errors. Report the seed and the
# number of replicates with it. A rate near 0.05 has a standard error of 0.0022 at 10,000 replicates, and
# halving that takes four times as many.
#
# ## When it is slow
#
# A plain rule is called once for each family. One that takes `axis` gets thousands of families in one array,
# each lying along that axis. Give `axis` to every sum and sort, and write `p.shape[axis]` for `len(p)`. The
# example would be:
#
# ```python
# @under_study
# def adaptive(p, axis):
#     true_nulls = 2 * (1 + np.sum(p > 0.5, axis=axis, keepdims=True))
#     return p <= alpha / true_nulls
# ```
#
# One seed gives the same draws, so every result above stays as it is. Leave `axis` out of the sum, and the
# rule is refused: it would decide a family differently alone and in a batch.
#
# For more cores, give `sweep` an `executor`, such as `dask.distributed.Client().get_executor()`. The table
# does not depend on who computed what.

# %% [markdown] tags=["exercise"]
# **Exercise.** Does a larger family help your rule, or hurt it? Sweep it over 10, 40 and 160 normal
# statistics, half of them false. Compare autoregressive noise at $\rho = 0.9$ with a common correlation of
# 0.9. `Normal` takes any covariance matrix as `cov`.


# %% tags=["solution"]
# Solution
def large_family(size, noise):
    """Half the hypotheses are false, and neighbours have correlation 0.9."""
    apart = abs(np.subtract.outer(range(size), range(size)))
    cov = 0.9 ** (apart if noise == "autoregressive" else np.sign(apart))
    return companion.Normal(np.repeat([effect, 0], size // 2), cov=cov)


sizes = {"noise": ["autoregressive", "common"], "size": [10, 40, 160]}
try:
    larger = companion.sweep(
        {name: yours}, large_family, sizes, rates=[error_rate], replicates=replicates, rng=[seed, 3]
    )
except (ValueError, IndexError) as error:
    answer(f"Your rule seems to be written for {n} hypotheses only: {error}")
else:
    fading, common = estimates(larger).reshape(2, 3)
    answer(
        f"From 10 hypotheses to 160, the {rate_name} goes from {fading[0]} to {fading[-1]} under "
        f"autoregressive noise, and from {common[0]} to {common[-1]} under a common correlation. "
        "Autoregressive correlation fades with distance, so in a long row a count such as the example's "
        "settles down. A common factor never averages out.",
        table(by_procedure(larger, rate=error_rate)),
    )
