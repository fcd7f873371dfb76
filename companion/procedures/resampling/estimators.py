"""Means and correlations, and their resampled errors."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import combinations, product
from math import sqrt
from operator import iadd, mul
from typing import Any

import numpy as np

from companion.inputs.samples import Sample
from companion.inputs.validation import Bools, Floats, Ints
from companion.procedures.resampling.draws import TIE, TILE_VALUES, Batch, Draws, tie_for
from companion.procedures.resampling.schemes import Scheme, long_run_variance
from companion.procedures.resampling.sides import orient

# Fewer rows have so few distinct resamples that the tail of the bootstrap law means nothing.
LEAST_ROWS = 5
# On standardised columns a smaller standard error is rounding, as that of a perfect correlation is.
_LEAST_ERROR = 1e-7
MAX_CORRELATED_COLUMNS = 2000


@dataclass(frozen=True)
class Fit:
    """The statistics are estimate / scale, and the draws imitate (estimate - parameter) / scale, oriented."""

    estimate: Floats
    scale: Floats
    draws: Draws
    names: Any

    @property
    def untestable(self) -> Bools:
        return self.draws.statistic == -np.inf

    def without(self, untestable: Bools) -> "Fit":
        return replace(self, draws=self.draws.without(untestable))


def as_fit(
    estimate: Floats,
    error: Floats,
    names: Any,
    scheme: Scheme,
    studentize: bool,
    side: int,
    batches: Any,
    depth: int,
    tie: Floats,
) -> Fit:
    scale = error if studentize else np.full(error.size, 1 / sqrt(scheme.n))
    with np.errstate(over="ignore"):
        draws = Draws(orient(estimate / scale, side), error / scale, scheme.size, batches, depth, tie)
    return Fit(estimate, scale, draws, names)


@dataclass(frozen=True)
class _Smooth:
    """Parameters that are smooth functions of a few means, so that resampling is a matrix product.

    `terms(hypotheses)` lists what is averaged, each of shape (hypotheses, rows). `function(means)` gives the
    parameter, NaN where it is undefined, and its gradient. With `gaps`, the last term marks the rows in use.
    """

    terms: Callable[[Ints], list[Floats]]
    function: Callable[[list[Floats]], tuple[Floats, list[Any]]]
    depth: int
    gaps: bool = False

    def where(self, present: Callable[[Ints], Bools]) -> "_Smooth":
        """The same parameter on the rows that each hypothesis has: every mean becomes a ratio of two."""

        def terms(hypotheses: Ints) -> list[Floats]:
            used = present(hypotheses).astype(float)
            return [*(term * used for term in self.terms(hypotheses)), used]

        def function(means: list[Floats]) -> tuple[Floats, list[Any]]:
            share = np.where(means[-1] > 1e-12, means[-1], np.nan)
            ratios = [mean / share for mean in means[:-1]]
            value, gradient = self.function(ratios)
            return value, [*(g / share for g in gradient), -sum(map(mul, gradient, ratios)) / share]

        return _Smooth(terms, function, self.depth + 3, gaps=True)

    def evaluate(
        self, terms: list[Floats], weights: Floats, rows: int, order: Ints | None = None, run: int = 0
    ) -> tuple[Floats, Any]:
        """The parameter under each column of `weights`, and the delta method's variance of one unit.

        `rows` is the number that a column stands for, or 0 if no variance is wanted. In the stationary
        bootstrap the variance also depends on the `order` of each resample's rows, and on the mean `run`.
        """
        means = [term @ weights for term in terms]
        value, gradient = self.function(means)
        if not rows:
            return value, None
        # The variance is the mean square of the gradient times the terms, less the square of its mean.
        squares = reduce(iadd, (g * g * ((x * x) @ weights) for g, x in zip(gradient, terms, strict=True)))
        if order is None:
            variance = squares - reduce(iadd, map(mul, gradient, means)) ** 2
            for a, b in combinations(range(len(terms)), 2):
                variance += gradient[a] * gradient[b] * ((2 * terms[a] * terms[b]) @ weights)
        else:
            variance = _in_order(terms, gradient, order, run)
        squares *= TIE
        variance[~(variance > squares)] = 0
        if self.gaps:
            # The divisor n - 1 becomes that of the rows in use.
            variance *= (1 - 1 / rows) / (1 - 1 / np.maximum(means[-1] * rows, 2))
        return value, variance

    def fit(
        self,
        estimate: Floats | None,
        size: Floats,
        tie: Floats,
        names: Any,
        scheme: Scheme,
        studentize: bool,
        side: int,
    ) -> Fit:
        """`size` converts the parameters of standardised columns to the user's units."""
        n, s, depth = scheme.n, size.size, self.depth * scheme.n
        on_rows, centre, error = np.empty((3, s))
        height = max(8 * TILE_VALUES // depth, 1)
        for top in range(0, s, height):
            part = np.arange(top, min(top + height, s))
            terms = self.terms(part)
            means = [term.mean(axis=1, keepdims=True) for term in terms]
            value, gradient = self.function(means)
            on_rows[part] = value[:, 0]
            # Moving blocks under-use the first and last rows, so the resamples have a centre of their own.
            evenly = np.full(scheme.units, 1 / scheme.units)
            by_unit = [scheme.unit_means(term) for term in terms]
            centre[part], variance = self.evaluate(by_unit, evenly, n)
            if scheme.run:
                variance = np.fmax(_in_order(terms, gradient, np.arange(n)[None], scheme.run)[:, 0], 0)
            error[part] = np.sqrt(variance * scheme.length / (n - scheme.length)).clip(_LEAST_ERROR)
        estimate = on_rows if estimate is None else estimate

        def values_of(weights: Floats, order: Ints | None, hypotheses: Ints) -> Floats:
            if s <= height:
                terms = [term[hypotheses] for term in by_unit]
            else:
                terms = [scheme.unit_means(term) for term in self.terms(hypotheses)]
            rows = studentize * scheme.picks * scheme.length
            value, variance = self.evaluate(terms, weights, rows, order, scheme.run)
            value -= centre[hypotheses, None]
            distance = orient(value, side)
            np.copyto(distance, 0, where=np.isnan(distance))
            if not studentize:
                return distance * (scheme.rescaling * sqrt(n) * size[hypotheses, None])
            variance /= (scheme.picks - 1) * scheme.overlap_factor**2
            own = np.sqrt(variance, out=variance)
            # A resample with no spread borrows the sample's standard error; infinity would mask every test.
            np.copyto(own, error[hypotheses, None] / scheme.rescaling, where=own == 0)
            return np.divide(distance, own, out=distance)

        def batches() -> Iterator[Batch]:
            return ((shares.shape[1], partial(values_of, shares, rows)) for shares, rows in scheme.weights())

        fit = as_fit(estimate, error * size, names, scheme, studentize, side, batches, depth, tie)
        return fit.without(np.isnan(on_rows))


def _in_order(terms: list[Floats], gradient: list[Any], order: Ints, run: int) -> Floats:
    """The long-run variance of each parameter, with the rows taken in each `order`."""
    variance = np.empty((len(terms[0]), len(order)))
    slopes, height = (
        [np.broadcast_to(g, variance.shape) for g in gradient],
        max(TILE_VALUES // order.shape[1], 1),
    )
    for i, top in product(range(len(variance)), range(0, len(order), height)):
        part = slice(top, top + height)
        influence = reduce(
            iadd, (g[i, part, None] * x[i][order[part]] for g, x in zip(slopes, terms, strict=True))
        )
        variance[i, part] = long_run_variance(influence, run)
    return variance


def fit_means(sample: Sample, scheme: Scheme, studentize: bool, side: int) -> Fit:
    rows, deviation, constant, noise = sample.standard
    smooth = _Smooth(lambda hypotheses: [rows[hypotheses]], lambda means: (means[0], [1]), depth=3)
    if sample.present is not None:
        smooth = smooth.where(sample.present.__getitem__)
    means = np.where(sample.counts > 0, sample.means, np.nan)
    fit = smooth.fit(means, deviation, tie_for(noise), sample.names, scheme, studentize, side)
    return fit.without(constant | (sample.counts < LEAST_ROWS))


def fit_correlations(
    sample: Sample, scheme: Scheme, studentize: bool, side: int, among: Ints | None = None
) -> Fit:
    """One parameter for each pair of columns: those in `among`, or else (0, 1), (0, 2), ..., (1, 2), ..."""
    if not 2 <= (count := sample.values.shape[1]) <= MAX_CORRELATED_COLUMNS:
        limits = f"at least 2 and at most {MAX_CORRELATED_COLUMNS:,}"
        raise ValueError(f"data has {count:,} column(s), and correlations take {limits}")
    rows, tie = sample.standard.rows, tie_for(sample.standard.noise)
    left, right = np.triu_indices(count, 1) if among is None else among.T

    def terms(pairs: Ints) -> list[Floats]:
        x, y = rows[left[pairs]], rows[right[pairs]]
        return [x, y, x * x, y * y, x * y]

    columns = range(count) if sample.names is None else sample.names.tolist()
    names = np.array(
        [f"{columns[i]} & {columns[j]}" for i, j in zip(left.tolist(), right.tolist(), strict=True)]
    )
    smooth, scarce = _Smooth(terms, _correlation, depth=12), np.zeros(left.size, bool)
    if (present := sample.present) is not None:
        smooth = smooth.where(lambda pairs: present[left[pairs]] & present[right[pairs]])
        scarce = (present.astype(float) @ present.T)[left, right] < LEAST_ROWS
    tie = np.maximum(tie[left], tie[right])
    return smooth.fit(None, np.ones(left.size), tie, names, scheme, studentize, side).without(scarce)


def _correlation(means: list[Floats]) -> tuple[Floats, list[Floats]]:
    x, y, xx, yy, xy = means
    var_x, var_y = (
        np.where(v > TIE * (1e-6 + m2), v, np.nan) for v, m2 in ((xx - x * x, xx), (yy - y * y, yy))
    )
    by_xy = 1 / np.sqrt(var_x * var_y)
    r = (xy - x * y) * by_xy
    by_xx, by_yy = -r / (2 * var_x), -r / (2 * var_y)
    return r, [-y * by_xy - 2 * x * by_xx, -x * by_xy - 2 * y * by_yy, by_xx, by_yy, by_xy]
