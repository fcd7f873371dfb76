"""The two step-up procedures for the false discovery rate (Romano, part III)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from companion.inputs.families import FIRST_AXIS, read_families
from companion.inputs.validation import NanPolicy, check_alpha
from companion.procedures.decisions import Decisions
from companion.procedures.families import decide
from companion.procedures.guarantees import TWO_SIDED, Guarantee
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
    """The Benjamini-Hochberg procedure: step up with the constants i alpha / n.

    Parameters
    ----------
    p : array_like
        The p-values.
    alpha : float
        The level of the FDR, strictly between 0 and 1.
    sign, axis, nan_policy, n
        The effects' signs, the axis of a family, missing p-values, and the whole family's size: see
        `step_down`.

    Returns
    -------
    Decisions
        The rejections, adjusted p-values and guarantee.

    References
    ----------
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful
    approach to multiple testing. Journal of the Royal Statistical Society B 57, 289-300.

    Examples
    --------
    >>> import companion
    >>> companion.benjamini_hochberg([0.01, 0.03, 0.30]).adjusted.round(3)
    array([0.03 , 0.045, 0.3  ])
    """
    alpha = check_alpha(alpha)
    guarantee = Guarantee(
        "FDR",
        alpha,
        "positive",
        ["benjamini_hochberg_1995", "benjamini_yekutieli_2001"],
        procedure="the Benjamini-Hochberg procedure",
        assumptions="independence or positive regression dependence",
        caveats=[TWO_SIDED],
    )
    families = read_families(p, sign, axis, nan_policy, n)
    return decide(families, lambda n: bh_rule(n, alpha), alpha, guarantee)


def benjamini_yekutieli(
    p: ArrayLike,
    alpha: float = 0.05,
    *,
    sign: ArrayLike | None = None,
    axis: int | None = FIRST_AXIS,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Decisions:
    """The Benjamini-Yekutieli procedure: step up with the constants i alpha / (n (1 + 1/2 + ... + 1/n)).

    Parameters
    ----------
    p : array_like
        The p-values.
    alpha : float
        The level of the FDR, strictly between 0 and 1.
    sign, axis, nan_policy, n
        The effects' signs, the axis of a family, missing p-values, and the whole family's size: see
        `step_down`.

    Returns
    -------
    Decisions
        The rejections, adjusted p-values and guarantee.

    References
    ----------
    Benjamini, Y. and Yekutieli, D. (2001). The control of the false discovery rate in multiple testing under
    dependency. Annals of Statistics 29, 1165-1188.

    Examples
    --------
    >>> import companion
    >>> companion.benjamini_yekutieli([0.01, 0.20]).adjusted.round(3)
    array([0.03, 0.3 ])
    """
    alpha = check_alpha(alpha)
    name = "the Benjamini-Yekutieli procedure"
    guarantee = Guarantee("FDR", alpha, "arbitrary", ["benjamini_yekutieli_2001"], procedure=name)
    families = read_families(p, sign, axis, nan_policy, n)
    return decide(families, lambda n: bh_rule(n, alpha, harmonic_number(n)), alpha, guarantee)
