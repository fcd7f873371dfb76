"""The effects of treatments on many outcomes, by the wild cluster bootstrap."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from companion.inputs.labels import columns_of, flat_index
from companion.inputs.samples import Sample, read_sample
from companion.inputs.validation import Bools, Floats, Ints, NanPolicy
from companion.procedures.decisions import Decisions
from companion.procedures.guarantees import warn
from companion.procedures.resampling import draws as tiling
from companion.procedures.resampling.caveats import omission_caveats, untestable_caveats
from companion.procedures.resampling.designs import Rows, check_independent
from companion.procedures.resampling.draws import Batch, Draws, check_enough, tie_for
from companion.procedures.resampling.multipliers import SIGNS, WEBB, Multipliers
from companion.procedures.resampling.sides import Alternative, orient, t_statistic
from companion.procedures.resampling.stepdown import Goal, decide
from companion.procedures.resampling.wild import Coefficient

# With fewer clusters than this, signs alone give too few distinct resamples (Webb 2023).
LEAST_FOR_SIGNS = 10
# With fewer treated or untreated clusters than this, the bootstrap fails (MacKinnon and Webb 2017).
LEAST_TREATED = 5


def regression_stepdown(
    y: ArrayLike,
    x: ArrayLike,
    alpha: float = 0.05,
    *,
    covariates: Any = None,
    clusters: Any = None,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "raise",
    k: int = 1,
    gamma: float | None = None,
    balance: bool = False,
    n_resamples: int = 9999,
    rng: Any = None,
) -> Decisions:
    """Test that each column of `x` has no effect on each column of `y`, by the wild (cluster) bootstrap.

    Each outcome is regressed on an intercept, all of `x` and the covariates. A resample multiplies the
    residuals under the null by one weight for each cluster, the same for all outcomes.

    Parameters
    ----------
    y : array_like
        The outcomes, with one observation in each row.
    x : array_like
        One or more treatments. A column of text or categories compares each level with its first.
    alpha, k, gamma, balance
        See `resampling_stepdown`.
    covariates : array_like, optional
        Columns to adjust for. Text and categories become indicators; numbers are taken as numbers.
    clusters : array_like, optional
        One label for each row. By default the rows are independent.
    alternative, rng
        See `bootstrap_stepdown`.
    nan_policy : {"raise", "omit"}
        With "omit", an outcome uses the rows where it, `x`, `covariates` and `clusters` are all known.
    n_resamples : int
        The number of random patterns of weights; all are used when there are no more than this. The weights
        are signs, or Webb's six points under 10 clusters.

    Returns
    -------
    Decisions
        One row for each outcome, or with several treatments for each outcome and treatment. `estimate` holds
        the coefficients, and `se` their robust standard errors: CR1 with clusters and HC1 without.

    Warns
    -----
    GuaranteeWarning
        When fewer than 5 clusters are treated, or fewer than 5 untreated.

    Examples
    --------
    >>> school = np.repeat(np.arange(20), 10)
    >>> treated, rng = school % 2, np.random.default_rng(0)
    >>> y = np.outer(treated, [2, 0]) + rng.normal(size=(20, 2))[school] / 2 + rng.normal(size=(200, 2))
    >>> regression_stepdown(y, treated, clusters=school, rng=1).direction
    array([1, 0], dtype=int8)
    """
    goal, sample = Goal.read(alpha, k, gamma, balance, alternative), read_sample(y, "y", nan_policy)
    study = _Study(sample, Rows(y, len(sample.values), nan_policy), x, covariates, clusters)
    units = int(study.cluster[-1]) + 1
    points = SIGNS if units >= LEAST_FOR_SIGNS else WEBB
    weights = Multipliers.read(points, units, n_resamples, goal.alpha, rng)
    unit = "rows" if clusters is None else "clusters"
    check_enough(weights.size, goal.alpha, f"{units} {unit} give {weights.size} resamples")

    s = study.outcome.size
    estimate, se, tie, observed = np.full((4, s), np.nan)
    for at, coefficient, u in study.parts(np.arange(s), 1):
        outcome, spread = study.outcome[at], np.sqrt(np.mean(u * u, axis=1))
        # The outcomes are standardised, so `spread` is the share that the other columns leave unexplained.
        noise = study.sample.rounding[outcome] / study.sample.standard.deviation[outcome]
        varies = spread > np.maximum(noise, 1e-12)
        at, u = at[varies], u[varies]
        estimate[at], se[at] = coefficient.fit(u) * study.sample.standard.deviation[outcome[varies]]
        tie[at] = tie_for((noise[varies] + 1e-15) / spread[varies])
        if at.size:
            observed[at] = coefficient.t(u, np.ones((units, 1)), None)[:, 0]
    untestable = np.isnan(observed)

    def values_of(drawn: Floats, squared: Floats | None, hypotheses: Ints) -> Floats:
        values = np.zeros((hypotheses.size, drawn.shape[1]))
        for at, coefficient, u in study.parts(hypotheses, drawn.shape[1]):
            values[at] = coefficient.t(u, drawn, squared)
        return orient(values, goal.side)

    def batches() -> Iterator[Batch]:
        for drawn in weights.batches():
            yield drawn.shape[1], partial(values_of, drawn, None if points is SIGNS else drawn * drawn)

    draws = Draws(orient(observed, goal.side), np.ones(s), weights.size, batches, 1, np.fmax(tie, tiling.TIE))
    used = "signs" if points is SIGNS else "Webb's weights"
    caveats = [
        f"the bound is asymptotic, as the {unit} grow in number",
        f"{f'all {weights.size + 1:,}' if weights.complete else 'random'} patterns of {used} were used",
        *omission_caveats(study.omits, "being missing does not depend on the errors"),
        *untestable_caveats(untestable, study.names, "is constant given the design, or has too few values"),
    ]
    if doubt := study.few_treated(unit, untestable):
        warn(f"{doubt}, and the wild bootstrap can then be far off, most often rejecting too little")
        caveats.append(f"it may be far off here, as {doubt}")
    return decide(
        draws.without(untestable),
        goal,
        f"a linear model with {units:,} independent {unit}, of which none dominates",
        caveats,
        complete=weights.complete,
        statistic=orient(t_statistic(estimate, se), goal.side),
        sign=np.nan_to_num(estimate),
        estimate=estimate,
        se=se,
        labels=None if study.names is None else (study.names,),
    )


class _Study:
    """The usable rows, sorted by cluster. Hypothesis i is that of `outcome[i]` and `treatment[i]`."""

    def __init__(self, sample: Sample, rows: Rows, x: Any, covariates: Any, clusters: Any) -> None:
        given, controls = rows.terms(x, "x"), rows.terms(covariates, "covariates")
        if not given:
            raise ValueError("x must hold at least one treatment")
        cluster = _read_clusters(clusters, rows)
        known = ~np.isnan([cluster, *(term.values for term in given + controls)]).any(axis=0)
        known &= ~np.isnan(sample.values).all(axis=1)
        if known.sum() < 3:
            raise ValueError(f"y has {known.sum()} usable row(s), and at least 3 are needed")
        order = np.flatnonzero(known)[np.argsort(cluster[known], kind="stable")]
        self.cluster = np.unique(cluster[order], return_inverse=True)[1]
        if self.cluster[-1] == 0:
            raise ValueError("clusters has one label only, and at least 2 clusters are needed")
        self.sample = Sample(sample.values[order], sample.names, sample.epsilon)
        self.omits = not known.all() or self.sample.present is not None
        self.controls = [term.on(order) for term in controls]
        self.treatments = [one for term in given for one in term.on(order).indicators() or [term.on(order)]]
        check_independent(self.controls + self.treatments, order.size)

        shape = sample.values.shape[1], len(self.treatments)
        self.outcome, self.treatment = np.indices(shape).reshape(2, -1)
        by_treatment = [term.name for term in self.treatments]
        self.names = sample.names if shape[1] == 1 else flat_index((sample.names, by_treatment), shape)
        # Outcomes that are known in the same rows share a design.
        present = np.ones((1, order.size), bool) if self.sample.present is None else self.sample.present
        seen: dict[bytes, int] = {}
        first_alike = [seen.setdefault(row.tobytes(), i) for i, row in enumerate(present)]
        self.present, self.pattern = present, np.resize(first_alike, shape[0])
        self.coefficient = lru_cache(maxsize=shape[1])(self._coefficient)

    def _coefficient(self, pattern: int, treatment: int) -> Coefficient | None:
        rows = self.present[pattern]
        treatments = [term.on(rows) for term in self.treatments]
        tested = treatments.pop(treatment)
        return Coefficient.of(
            tested, [term.on(rows) for term in self.controls] + treatments, self.cluster[rows]
        )

    def parts(self, hypotheses: Ints, width: int) -> Iterator[tuple[Ints, Coefficient, Floats]]:
        """Places in `hypotheses` that share a coefficient, a few at a time, with their residuals."""
        q = len(self.treatments)
        kind = self.pattern[self.outcome[hypotheses]] * q + self.treatment[hypotheses]
        for number in np.unique(kind).tolist():
            if (coefficient := self.coefficient(*divmod(number, q))) is None:
                continue
            places, rows = np.flatnonzero(kind == number), self.present[number // q]
            each = (1 + 2 * coefficient.left.shape[1]) * max(rows.size, width)
            height = max(tiling.BATCH_VALUES // 8 // each, 1)
            for top in range(0, places.size, height):
                at = places[top : top + height]
                outcomes = self.sample.standard.rows[self.outcome[hypotheses[at]]][:, rows]
                yield at, coefficient, coefficient.under_null(outcomes)

    def few_treated(self, unit: str, untestable: Bools) -> str:
        """Words for the first treatment that too few clusters have, or lack, in some outcome's rows."""
        for pattern in np.unique(self.pattern[self.outcome[~untestable]]):
            rows = self.present[pattern]
            for term in self.treatments:
                values, counts = np.unique(term.values[rows], return_counts=True)
                usual = term.values[rows] == values[counts.argmax()]
                # A dose that takes many values needs no clusters at its most usual one.
                sides = (~usual, usual) if values.size == 2 else (~usual,)
                fewest = min(np.unique(self.cluster[rows][side]).size for side in sides)
                if 0 < fewest < LEAST_TREATED:
                    return f"{term.title} has too few treated or untreated {unit}, only {fewest}"
        return ""


def _read_clusters(clusters: Any, rows: Rows) -> Floats:
    if clusters is None:
        return np.arange(rows.n, dtype=float)
    if isinstance(clusters, str) or not hasattr(clusters, "__len__"):
        raise TypeError(f"clusters must hold one label for each row of y, not {clusters!r}")
    if len(shape := getattr(clusters, "shape", (0,))) == 1:
        return rows.term(clusters, "clusters", None, as_levels=True).values
    if shape[1:] != (1,):
        raise ValueError(
            f"clusters must be one column of labels, not of shape {shape}: clustering is one-way"
        )
    return _read_clusters((columns_of(clusters) or [(0, np.asarray(clusters)[:, 0])])[0][1], rows)
