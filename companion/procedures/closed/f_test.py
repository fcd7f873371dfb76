"""The closed F-test of Finner's Example 3.2.

Among the sets of j hypotheses that hold a given one, the hardest to reject adds the j - 1 others with the
smallest squares. So n sets decide each hypothesis, in place of 2^(n - 1).
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from companion.inputs.labels import labels_of
from companion.inputs.validation import (
    Bools,
    Floats,
    NanPolicy,
    as_floats,
    check_alpha,
    check_number,
    refuse,
)
from companion.procedures.decisions import Decisions
from companion.procedures.families import FIRST_AXIS, Rule, read_families
from companion.procedures.guarantees import Guarantee
from companion.procedures.sorting import sort_rows, unsort_rows

# Adjusted p-values take time in proportion to n^2.
MAX_CLOSED_F = 20_000


def check_df(df: Any) -> float:
    """Degrees of freedom: positive, and infinite for a known variance."""
    value = np.inf if isinstance(df, float | np.floating) and df == np.inf else check_number(df, "df")
    if value <= 0:
        raise ValueError(f"df must be positive, not {df}")
    return value


def f_tail(squares: Any, size: Any, df: float) -> Floats:
    """The p-value of the F-test whose `size` squared t statistics sum to `squares`."""
    return special.chdtrc(size, squares) if df == np.inf else special.fdtrc(size, df, squares / size)


def _square(t: Any) -> Floats:
    # The cap keeps sums finite.
    return np.minimum(np.abs(t), 1e150) ** 2


@dataclass(frozen=True)
class ClosedF(Rule):
    """The t statistics arrive as `sign`."""

    df: float
    alpha: float

    def reject(self, p: Floats, sign: Floats | None) -> Bools:
        squares = _square(sign)
        ordered = np.sort(squares, axis=-1)
        n, rows, others = p.shape[-1], np.arange(len(p)), _sums_before(ordered)
        # A larger square is easier to reject, so bisection finds how many are accepted.
        accepted = np.zeros(len(p), dtype=int)
        for step in 2 ** np.arange(n.bit_length())[::-1]:
            trial = np.minimum(accepted + step, n)
            sums = others + np.maximum(ordered, ordered[rows, trial - 1, None])
            survives = f_tail(sums, np.arange(1, n + 1), self.df).max(axis=-1) > self.alpha
            accepted = np.where(survives, trial, accepted)
        return squares > np.where(accepted > 0, ordered[rows, accepted - 1], -1)[:, None]

    def adjust(self, p: Floats, sign: Floats | None) -> Floats:
        order, ordered = sort_rows(_square(sign))
        n, rows, others = p.shape[-1], np.arange(len(p)), _sums_before(ordered)
        tails = f_tail(others + ordered, np.arange(1, n + 1), self.df)
        # The sets of the j smallest squares serve every hypothesis up to rank j.
        levels = np.maximum.accumulate(tails[:, ::-1], axis=-1)[:, ::-1].copy()
        for rank in range(1, n):
            # Each size's p-value falls as the rank grows, so its last value is a bound on the next. Only
            # the sizes whose bound beats the current leader need a new F tail.
            bounds, square = tails[:, :rank], ordered[:, rank]
            leader = bounds.argmax(axis=-1)
            bounds[rows, leader] = f_tail(others[rows, leader] + square, leader + 1, self.df)
            row, column = np.nonzero(bounds > np.maximum(bounds[rows, leader], levels[:, rank])[:, None])
            bounds[row, column] = f_tail(others[row, column] + square[row], column + 1, self.df)
            levels[:, rank] = np.maximum(levels[:, rank], bounds.max(axis=-1))
        return unsort_rows(levels, order)


def _sums_before(ordered: Floats) -> Floats:
    return np.cumsum(np.insert(ordered[:, :-1], 0, 0, axis=-1), axis=-1)


def closed_f_test(
    t: ArrayLike,
    df: float,
    alpha: float = 0.05,
    *,
    axis: int | None = FIRST_AXIS,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Decisions:
    """Reject a hypothesis when the F-test rejects every set that holds it (Finner, Example 3.2).

    Parameters
    ----------
    t : array_like
        The t statistics of independent normal estimates that share one estimate of variance, as in a
        regression with orthogonal columns. A family has at most 20,000.
    df : float
        The degrees of freedom of that estimate. `numpy.inf` gives the closed chi-squared test.
    alpha : float
    axis, nan_policy, n
        See `step_down`. An unreported statistic counts as 0.

    Returns
    -------
    Decisions
        With directions and `adjusted`, but no `critical`.

    Examples
    --------
    >>> decisions = closed_f_test([-3.4, 2.3, 0.4], df=20)
    >>> decisions.direction, decisions.adjusted.round(3)
    (array([-1,  0,  0], dtype=int8), array([0.01 , 0.09 , 0.693]))
    """
    alpha, df = check_alpha(alpha), check_df(df)
    values = np.atleast_1d(as_floats(t, "t"))
    if nan_policy == "raise":
        refuse(
            np.isnan(values), values, "t", 'pass nan_policy="omit" to leave missing values out', labels_of(t)
        )

    def rule(n: int) -> ClosedF:
        if n > MAX_CLOSED_F:
            raise ValueError(f"t has {n:,} statistics in a family; the limit is {MAX_CLOSED_F:,}")
        return ClosedF(df, alpha)

    guarantee = Guarantee(
        "FWER",
        alpha,
        "model",
        ["finner_1999, Theorem 2.3 and Example 3.2"],
        procedure="the closed F-test",
        assumptions="independent normal estimates that share one independent estimate of variance",
        directions="model",
    )
    families = read_families(f_tail(_square(values), 1, df), t, axis, nan_policy, n)
    return replace(families.decide(rule, alpha, guarantee), statistic=families.sign)
