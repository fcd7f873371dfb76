"""The two step-up procedures for the false discovery rate (Romano, part III)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from companion.inputs.validation import NanPolicy, check_alpha
from companion.procedures.decisions import Decisions
from companion.procedures.families import FIRST_AXIS, read_families
from companion.procedures.guarantees import ANY_DEPENDENCE, NO_DIRECTIONS, TWO_SIDED, state_guarantee
from companion.procedures.stepwise import Stepwise, proportional


def harmonic_number(n: int) -> float:
    """1 + 1/2 + ... + 1/n."""
    if n > 10**7:
        return float(special.digamma(n + 1) + np.euler_gamma)
    return float(np.sum(1 / np.arange(1, n + 1)))


def bh_rule(n: int, alpha: float, divisor: float = 1) -> Stepwise:
    return proportional("up", n, alpha, lambda rank: (rank, n * divisor))


def benjamini_hochberg(
    p: ArrayLike,
    alpha: float = 0.05,
    *,
    sign: ArrayLike | None = None,
    axis: int | None = FIRST_AXIS,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Decisions:
    """Step up with the constants i alpha / n.

    The arguments are those of `bonferroni`, without `k`.

    Examples
    --------
    >>> benjamini_hochberg([0.01, 0.03, 0.30]).adjusted.round(3)
    array([0.03 , 0.045, 0.3  ])
    """
    alpha = check_alpha(alpha)
    guarantee = state_guarantee(
        "FDR",
        alpha,
        "independence or positive regression dependence",
        "Benjamini and Hochberg 1995; Benjamini and Yekutieli 2001",
        f"{TWO_SIDED}; {NO_DIRECTIONS}",
    )
    return read_families(p, sign, axis, nan_policy, n).decide(lambda n: bh_rule(n, alpha), alpha, guarantee)


def benjamini_yekutieli(
    p: ArrayLike,
    alpha: float = 0.05,
    *,
    sign: ArrayLike | None = None,
    axis: int | None = FIRST_AXIS,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Decisions:
    """Step up with the constants i alpha / (n (1 + 1/2 + ... + 1/n)).

    The arguments are those of `bonferroni`, without `k`.

    Examples
    --------
    >>> benjamini_yekutieli([0.01, 0.20]).adjusted.round(3)
    array([0.03, 0.3 ])
    """
    alpha = check_alpha(alpha)
    guarantee = state_guarantee("FDR", alpha, ANY_DEPENDENCE, "Benjamini and Yekutieli 2001", NO_DIRECTIONS)
    families = read_families(p, sign, axis, nan_policy, n)
    return families.decide(lambda n: bh_rule(n, alpha, harmonic_number(n)), alpha, guarantee)
