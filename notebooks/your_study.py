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
# You have a procedure of your own, and a referee will ask how it compares with the known ones, and what
# happens to it under dependence. This notebook answers both in four steps: write the procedure as a function,
# write the law of the statistics as a class, measure over a grid, and draw the result. Replace any step by
# your own and the others stay as they are. [Simulation and exact error rates](../docs/evidence.md) is the
# reference for every call.

# %% tags=["hide-input"]
# Imports
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

import companion
from companion.book import by_procedure, estimates, plot_sweep, say, settings, show, table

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
# A procedure is any function that takes the p-values of one family and returns `True` for those it rejects.


# %%
def adaptive(p):
    true_nulls = 2 * (1 + np.sum(p > 0.5))
    return p <= alpha / true_nulls


print(adaptive(np.array([0.001, 0.004, 0.011, 0.02, 0.3, 0.8])))

# %% [markdown]
# One of these six p-values is above $1/2$, so $\hat n_0 = 4$. At $\alpha = 0.05$ the threshold is 0.0125,
# and the third hypothesis is rejected, which Bonferroni's $0.05 / 6$ would have kept.
#
# That function can be simulated as it stands. Each rejection claims the sign of its statistic, so the
# [mdFWER](../docs/glossary.md#mdfwer), the chance of a false rejection or a wrong sign, comes with no more
# work.

# %%
theta = [effect] * n_false + [0] * (n - n_false)
independent = companion.Normal(theta)

plain = companion.simulate({"yours": adaptive}, independent, replicates, rng=[seed, 0])["yours"]
table({"mdFWER": [plain.mdfwer()], "power": [plain.power()]})

# %% [markdown]
# Each rate comes with its standard error. *Power* is the average share of the false hypotheses that are
# rejected with the right sign.
#
# ### The fast form
#
# `adaptive` was called once for each replicate, which is slow over a large grid. A function that takes `axis`
# gets thousands of families in one array, each lying along that axis. Give `axis` to every sum and sort, and
# write `p.shape[axis]` for `len(p)`.


# %%
def adaptive_fast(p, axis):
    true_nulls = 2 * (1 + np.sum(p > 0.5, axis=axis, keepdims=True))
    return p <= alpha / true_nulls


fast = companion.simulate({"yours": adaptive_fast}, independent, replicates, rng=[seed, 0])["yours"]
print("The same rates:", (fast.mdfwer(), fast.power()) == (plain.mdfwer(), plain.power()))

# %% [markdown]
# One seed gives the same draws, so the two forms must agree to the last digit. Keep the plain one for that
# comparison. Had we left `axis` out of the sum, `simulate` would have refused the function: it checks that a
# family gets the same decisions alone as in a batch.
#
# ## 2. The model
#
# The papers simulate normal statistics with one common correlation. Suppose instead that each of $m$ subjects
# gives $n$ outcomes in a row, say one a week, with *autoregressive* noise:
#
# $$Z_1 = E_1, \qquad Z_i = \rho Z_{i-1} + \sqrt{1 - \rho^2}\, E_i,$$
#
# where the $E_i$ are independent and standard normal. Outcomes $d$ weeks apart have correlation $\rho^d$.
# Each outcome gets its own one-sample t test, on $m - 1$ degrees of freedom.
#
# A `Model` needs two methods: one draws the statistics, and the other gives their upper tail under the null.
# The p-values, the signs and the truth about each hypothesis follow from those and from `theta`.


# %%
class AutoregressiveT(companion.Model):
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
# ## 3. The grid
#
# The rivals come from the papers. Bonferroni's method covers signs under any dependence.
# [Finner](finner/3_specific_procedures.ipynb) covers those of Holm's method for independent statistics, and
# [Grandhi, Guo and Romano](grandhi_guo_romano/3_independence.ipynb) those of the fixed sequence, which tests
# each hypothesis in turn at the full level. Putting the false hypotheses first is the best case for it.
#
# `sweep` takes the procedures, a function from the settings to a model, and the values of each setting.

# %%
procedures = {
    "adaptive (yours)": adaptive_fast,
    "Bonferroni": partial(companion.bonferroni, alpha=alpha),
    "Holm": partial(companion.holm, alpha=alpha),
    "fixed sequence": partial(companion.fixed_sequence, alpha=alpha, levels="constant"),
}
model = partial(AutoregressiveT, theta)
grid = {"subjects": sample_sizes, "rho": correlations}

results = companion.sweep(procedures, model, grid, replicates=replicates, rng=[seed, 2])
table(results.head(4), formats={"rho": "g"})

# %% [markdown]
# The result is an ordinary pandas table, with a row for each setting, procedure and rate. The rates are the
# mdFWER and the power unless you ask for others, as in `rates=["fwer", "fdr"]`. At each point all the
# procedures see the same draws. `by_procedure` picks rows and sets the procedures side by side.

# %%
table(by_procedure(results, rate="mdfwer", subjects=sample_sizes[-1]))

# %% [markdown]
# ## 4. The figure
#
# `plot_sweep` gives each rate a column of panels, and each value of the other settings a row. Every procedure
# has its own marker and dashes, so the figure survives a printer without colour. The result is a matplotlib
# figure, to change as your journal asks. Here we start every axis at 0, and give each column one scale.


# %%
def draw(results):
    names = {"rho": r"correlation of neighbours, $\rho$"}
    figure = plot_sweep(results, "rho", level=alpha, labels=names)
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
    caption="At the default settings the adaptive method has more power than Holm's, but passes α when the "
    "outcomes are strongly correlated. Bands are two standard errors.",
    alt="A row of two panels for each sample size, with four procedures against the correlation. The left "
    "panels show the mdFWER with a line at the level, and the right ones the average power.",
)

# %% tags=["hide-input"]
# What the figure says
yours = results.query("procedure == 'adaptive (yours)' and rate == 'mdfwer'")
worst = yours.loc[yours.value.idxmax()]
highest = max(estimates(yours), key=float)
reading = (
    "That is more than four standard errors too high: the method does not keep its level here."
    if worst.value - 4 * worst.se > alpha
    else "That is no clear excess, though a simulation cannot prove that there is none."
)
say(
    f"The adaptive method's highest mdFWER is {highest}, at correlation {worst.rho:g} with "
    f"{worst.subjects} subjects, against a level of {alpha:g}. {reading}"
)

# %% [markdown]
# Why should dependence hurt? Strongly correlated null p-values are small *together*. Then few exceed $1/2$,
# $\hat n_0$ is too low, and the threshold is most generous just when a true hypothesis is near it. Read the
# two columns together: power is no merit where the error rate is above the line.
#
# ## Keep it
#
# This notebook writes no file. To keep the figure and the table, run these lines in a new cell.
#
# ```python
# from companion.book import save
#
# save(figure, "study/comparison")  # .png, .pdf and .csv
# results.to_csv("study/results.csv", index=False)
# ```
#
# The figure's CSV holds the numbers that were drawn, with their standard errors. Report the seed and the
# number of replicates with it. A rate near 0.05 has a standard error of 0.0022 at 10,000 replicates, and
# halving that takes four times as many.
#
# ## More cores
#
# Pass any `concurrent.futures` executor, and all the points of the grid are in flight together. Each batch of
# draws has its own seed, so the table does not depend on who computed what.

# %%
with ThreadPoolExecutor(2) as executor:
    again = companion.sweep(procedures, model, grid, replicates=replicates, rng=[seed, 2], executor=executor)
print("The same table:", again.equals(results))

# %% [markdown]
# Threads help only where numpy does the work, as in the fast form. For a plain function, or for several
# machines, use Dask: `dask.distributed.Client().get_executor()` also takes functions and classes that were
# defined in a notebook. `ProcessPoolExecutor` needs them in a module that it can import.

# %% [markdown] tags=["exercise"]
# **Exercise.** Does the trouble go away in a larger family? Sweep the adaptive method over 10, 40 and 160
# normal statistics, half of them false. Compare autoregressive noise at $\rho = 0.9$ with a common
# correlation of 0.9. `Normal` takes any covariance matrix as `cov`.

# %% tags=["solution"]
# Solution


def large_family(size, noise):
    apart = abs(np.subtract.outer(range(size), range(size)))
    cov = 0.9 ** (apart if noise == "autoregressive" else np.sign(apart))
    return companion.Normal(np.repeat([effect, 0], size // 2), cov=cov)


larger = companion.sweep(
    {"adaptive": adaptive_fast},
    large_family,
    {"noise": ["autoregressive", "common"], "size": [10, 40, 160]},
    rates=["mdfwer"],
    replicates=replicates,
    rng=[seed, 3],
)
fading, common = (", ".join(map(format, row)) for row in estimates(larger).reshape(2, 3))
say(
    f"Under autoregressive noise the three rates are {fading}. Under a common correlation they are {common}. "
    "Autoregressive correlation fades with distance, so in a long row the count of large p-values settles "
    "down. A common factor never averages out, and at the default settings it makes a larger family worse."
)
