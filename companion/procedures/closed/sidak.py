"""Holm's step-down procedure with Sidak's constants."""

import numpy as np
from numpy.typing import ArrayLike

from companion.inputs.families import FIRST_AXIS, read_families
from companion.inputs.validation import Floats, Ints, NanPolicy, check_alpha
from companion.procedures.decisions import Decisions
from companion.procedures.families import decide
from companion.procedures.guarantees import Guarantee, finner_directions
from companion.procedures.stepwise import Stepwise, smallest_level


def _split(alpha: float | Floats, size: Ints) -> Floats:
    """1 - (1 - alpha)^(1 / size), accurate for tiny alpha too."""
    with np.errstate(divide="ignore"):
        return np.where(size == 1, alpha, -np.expm1(np.log1p(-np.minimum(alpha, 1)) / size))


def sidak_rule(n: int, alpha: float) -> Stepwise:
    def level(p: Floats, rank: Ints) -> Floats:
        size = n + 1 - rank
        with np.errstate(divide="ignore"):
            guess = -np.expm1(np.log1p(-p) * size)
        # The four roundings there and back can add up to more than the two floats that one pass moves.
        for _ in range(2):
            guess = smallest_level(lambda level: _split(level, size), guess, p)
        return guess

    return Stepwise("down", n, lambda rank: _split(alpha, n + 1 - rank), level)


def holm_sidak(
    p: ArrayLike,
    alpha: float = 0.05,
    *,
    sign: ArrayLike | None = None,
    axis: int | None = FIRST_AXIS,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Decisions:
    """The Holm-Sidak procedure: step down with the constants 1 - (1 - alpha)^(1 / (n - i + 1)).

    Parameters
    ----------
    p : array_like
        The p-values.
    alpha : float
        The level of the FWER, strictly between 0 and 1.
    sign, axis, nan_policy, n
        The effects' signs, the axis of a family, missing p-values, and the whole family's size: see
        `step_down`.

    Returns
    -------
    Decisions
        The rejections, adjusted p-values and guarantee.

    References
    ----------
    Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of
    Statistics 6, 65-70.

    Examples
    --------
    >>> import companion
    >>> companion.holm_sidak([0.0252, 0.30]).adjusted.round(4)
    array([0.0498, 0.3   ])
    """
    alpha = check_alpha(alpha)
    guarantee = Guarantee(
        "FWER",
        alpha,
        "independent",
        ["holm_1979", "sidak_1967"],
        procedure="Holm's step-down procedure with Sidak's constants",
        assumptions="independence, or dependence that gives Sidak's inequality",
        **finner_directions(sign is not None),
    )
    families = read_families(p, sign, axis, nan_policy, n)
    return decide(families, lambda n: sidak_rule(n, alpha), alpha, guarantee)
