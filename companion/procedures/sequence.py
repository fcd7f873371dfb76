"""Directional tests in an order fixed beforehand (Grandhi, Guo and Romano)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from companion.inputs.validation import Bools, Floats, NanPolicy, check_alpha, check_choice
from companion.procedures.decisions import Decisions
from companion.procedures.families import FIRST_AXIS, Rule, read_families
from companion.procedures.guarantees import ANY_DEPENDENCE, NO_DIRECTIONS, state_guarantee
from companion.procedures.stepwise import Stepwise, proportional

_MLR = "statistics with monotone likelihood ratio"
# Assumption 3 conditions on T >= u, which is too weak for the proofs: see the notebook of section 4.
_PRD = "positively regression dependent (given T = u)"
_POSITIVE = f"{_MLR}, those of the false nulls {_PRD} once signed by their effects"

# For each kind of levels: the constant at position i of n as a fraction of alpha, assumptions, source.
_LEVELS = {
    "halving": (lambda i, n: (np.ldexp(1.0, 1 - i), 1), ANY_DEPENDENCE, "Procedure 1, Theorem 1"),
    "constant": (
        lambda i, n: (1, 1),
        f"independent {_MLR}, or normal ones with a common correlation >= 0 and effects of one sign",
        "Procedure 2, Theorems 2 and 4",
    ),
    "shared": (lambda i, n: (2, n + 1), ANY_DEPENDENCE, "Remark 1"),
    "two_thirds": (
        lambda i, n: (2, 3),
        f"{_POSITIVE}, and likewise dependent with the first true null's statistic or its negative",
        "Remark 2",
    ),
    "half": (lambda i, n: (1, 2), _POSITIVE, "Remark 3"),
}


@dataclass(frozen=True)
class _Interrupted(Rule):
    """A sequence that an omitted p-value ends: no level reaches the hypotheses after it."""

    whole: Stepwise
    reached: Bools
    step = "sequence"

    def reject(self, p: Floats, sign: Floats | None) -> Bools:
        return self.whole.reject(p) & self.reached

    def adjust(self, p: Floats, sign: Floats | None) -> Floats | None:
        return self.whole.adjust(np.where(self.reached, p, 2.0))

    def critical(self) -> Floats:
        return self.whole.critical()[self.reached]


def fixed_sequence(
    p: ArrayLike,
    alpha: float = 0.05,
    *,
    sign: ArrayLike | None = None,
    axis: int | None = FIRST_AXIS,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
    levels: str = "halving",
) -> Decisions:
    """Test the hypotheses in the order given, and stop at the first that is not rejected.

    The order must be chosen before the data are seen.

    Parameters
    ----------
    p, sign, axis
        See `step_down`.
    alpha : float
        The level of the mixed directional FWER.
    nan_policy : {"raise", "omit"}
        An omitted p-value is not counted in n, and ends the sequence.
    n : int, optional
        The length of the whole sequence, of which `p` must be the beginning. Only "shared" depends on it.
    levels : {"halving", "constant", "shared", "two_thirds", "half"}
        The level of test i: alpha / 2^(i-1) (Procedure 1), alpha (Procedure 2), 2 alpha / (n + 1)
        (Remark 1), 2 alpha / 3 (Remark 2) or alpha / 2 (Remark 3). Only "halving" and "shared" cover errors
        of direction under any dependence.

    Examples
    --------
    >>> fixed_sequence([0.04, 0.001, 0.02]).adjusted
    array([0.04, 0.04, 0.08])
    """
    alpha = check_alpha(alpha)
    check_choice(levels, "levels", _LEVELS)
    ratio, assumptions, source = _LEVELS[levels]
    if sign is None:
        source = "section 1"
        rate, assumptions, caveat = "FWER", ANY_DEPENDENCE, f"without signs, {NO_DIRECTIONS}"
    else:
        rate, caveat = "Mixed directional FWER", "the order must be fixed before the data are seen"
    if n is not None:
        caveat += "; the unreported hypotheses must come last in the order"
    guarantee = state_guarantee(rate, alpha, assumptions, f"Grandhi, Guo and Romano, {source}", caveat)

    def rule(kept: Bools) -> Rule:
        n = int(np.count_nonzero(kept))
        whole = proportional("sequence", n, alpha, lambda position: ratio(position, n))
        return whole if kept.all() else _Interrupted(whole, np.logical_and.accumulate(kept)[kept])

    return read_families(p, sign, axis, nan_policy, n).decide_by_position(rule, alpha, guarantee)
