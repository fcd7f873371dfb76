"""All the regressions of one design, and their statistics under wild weights or reassigned treatments."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np

from companion.inputs.designs import MAX_DESIGN_CELLS, Design
from companion.inputs.validation import Floats, Ints
from companion.procedures.resampling import draws as tiling
from companion.procedures.resampling.assignments import Assignment
from companion.procedures.resampling.designs import Span, check_independent
from companion.procedures.resampling.draws import TIE, Batch, Draws, batch_widths, tie_for
from companion.procedures.resampling.multipliers import SIGNS, Multipliers
from companion.procedures.resampling.sides import orient
from companion.procedures.resampling.wild import Coefficient


class Study:
    """Hypothesis i is that `treatment[i]` has no effect on `outcome[i]`, known in `present[pattern[i]]`."""

    def __init__(self, design: Design, side: int) -> None:
        self.design, self.side, sample = design, side, design.outcomes
        n, shape = design.cluster.size, (sample.values.shape[1], len(design.treatments))
        self.outcome, self.treatment = np.indices(shape).reshape(2, -1)
        # Outcomes that are known in the same rows share a design. Pattern 0 has every row.
        self.present = np.vstack([np.ones(n, bool), *(() if sample.present is None else sample.present)])
        seen: dict[bytes, int] = {}
        first_alike = [seen.setdefault(row.tobytes(), i) for i, row in enumerate(self.present)]
        self.pattern = np.resize(first_alike[1:] or [0], shape[0])[self.outcome]

        self.effects, terms = Span.of(design.effects, n), design.covariates + design.treatments
        check_independent(design.effects, terms, shape[1], self.effects)
        cells = n * (self.effects.basis.shape[1] + sum(term.width() for term in terms))
        self.coefficient = lru_cache(max(MAX_DESIGN_CELLS // 4 // cells, 1))(self._coefficient)

        unknown = np.full((6, self.outcome.size), np.nan)
        self.estimate, self.se, self.skewness, self.df, self.tie, self.observed = unknown
        for at, coefficient, u in self._parts(np.arange(self.outcome.size), 1):
            self._fit(at, coefficient, u)
        self.untestable = np.isnan(self.observed)

    def _coefficient(self, pattern: int, treatment: int) -> Coefficient | None:
        design, rows = self.design, self.present[pattern]
        if rows.sum() < 3:
            return None
        treatments, covariates, effects = (
            [term.on(rows) for term in terms]
            for terms in (design.treatments, design.covariates, design.effects)
        )
        tested, start = (
            treatments.pop(treatment),
            self.effects if rows.all() else Span.of(effects, rows.sum()),
        )
        return Coefficient.of(tested, covariates + treatments, effects, start, design.cluster[rows])

    def _parts(self, hypotheses: Ints, width: int) -> Iterator[tuple[Ints, Coefficient, Floats]]:
        """Places in `hypotheses` that share a coefficient, a few at a time, with their residuals."""
        q = len(self.design.treatments)
        kind = self.pattern[hypotheses] * q + self.treatment[hypotheses]
        for number in np.unique(kind).tolist():
            if (coefficient := self.coefficient(*divmod(number, q))) is None:
                continue
            places, rows = np.flatnonzero(kind == number), self.present[number // q]
            each = (1 + 2 * coefficient.left.shape[1]) * max(rows.size, width)
            height = max(tiling.BATCH_VALUES // 8 // each, 1)
            for top in range(0, places.size, height):
                at = places[top : top + height]
                outcomes = self.design.outcomes.standard.rows[self.outcome[hypotheses[at]]][:, rows]
                yield at, coefficient, coefficient.under_null(outcomes)

    def _fit(self, at: Ints, coefficient: Coefficient, u: Floats) -> None:
        sample = self.design.outcomes
        deviation = sample.standard.deviation[self.outcome[at]]
        # The outcomes are standardised, so `spread` is the share that the other columns leave unexplained.
        spread, noise = np.sqrt(np.mean(u * u, axis=1)), sample.rounding[self.outcome[at]] / deviation
        if not (varies := spread > np.maximum(noise, 1e-12)).any():
            return
        at, u = at[varies], u[varies]
        estimate, se, self.skewness[at] = coefficient.fit(u)
        self.estimate[at], self.se[at] = estimate * deviation[varies], se * deviation[varies]
        self.df[at], self.tie[at] = coefficient.df, tie_for((noise[varies] + 1e-15) / spread[varies])
        self.observed[at] = coefficient.wild_t(u, np.ones((self.design.units, 1)), None)[:, 0]

    def _draws(self, size: int, batches: Callable[[], Iterator[Batch]]) -> Draws:
        observed, tie = orient(self.observed.copy(), self.side), np.fmax(self.tie, TIE)
        return Draws(observed, np.ones(observed.size), size, batches, 1, tie).without(self.untestable)

    def wild(self, weights: Multipliers) -> Draws:
        def values_of(drawn: Floats, squared: Floats | None, hypotheses: Ints) -> Floats:
            values = np.zeros((hypotheses.size, drawn.shape[1]))
            for at, coefficient, u in self._parts(hypotheses, drawn.shape[1]):
                values[at] = coefficient.wild_t(u, drawn, squared)
            return orient(values, self.side)

        def batches() -> Iterator[Batch]:
            for drawn in weights.batches():
                yield drawn.shape[1], partial(values_of, drawn, None if weights.points is SIGNS else drawn**2)

        return self._draws(weights.size, batches)

    def reassigned(
        self,
        assignments: list[Assignment],
        size: int,
        seed: Ints,
        keep_counts: bool,
        statistic: Callable[[Coefficient, Floats, Floats], Floats] = Coefficient.reassigned_t,
    ) -> Draws:
        """Each treatment is reassigned in turn, with the others in place and with a random stream of its own.

        With `keep_counts` it is reassigned among the units that have each outcome, and otherwise among all.
        """

        def values_of(keys: list[Floats], hypotheses: Ints) -> Floats:
            values = np.zeros((hypotheses.size, len(keys[0])))
            scores = len(keys[0]) * (self.design.units if self.design.clustered else 1)
            for at, coefficient, u in self._parts(hypotheses, scores):
                treatment, rows = (
                    self.treatment[hypotheses[at[0]]],
                    self.present[self.pattern[hypotheses[at[0]]]],
                )
                assignment = assignments[treatment].among(rows) if keep_counts else assignments[treatment]
                values[at] = statistic(coefficient, u, assignment.shuffled(keys[treatment], rows))
            return orient(values, self.side)

        def batches() -> Iterator[Batch]:
            streams = [(np.random.default_rng([*seed, j]), x.stratum.size) for j, x in enumerate(assignments)]
            for width in batch_widths(size, (3 + len(streams)) * self.design.cluster.size):
                yield width, partial(values_of, [rng.random((width, units)) for rng, units in streams])

        return self._draws(size, batches)
