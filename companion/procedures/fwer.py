"""Bonferroni, Holm and Hochberg; the first two also for k or more false rejections."""

import numpy as np
from numpy.typing import ArrayLike

from companion.inputs.validation import Ints, NanPolicy, check_alpha, check_count, check_k_fits
from companion.procedures.decisions import Decisions
from companion.procedures.families import FIRST_AXIS, read_families
from companion.procedures.guarantees import (
    ANY_DEPENDENCE,
    FINNER_DIRECTIONS,
    NO_DIRECTIONS,
    SIMES_DEPENDENCE,
    TWO_SIDED,
    k_fwer_name,
    state_guarantee,
)
from companion.procedures.stepwise import Step, Stepwise, proportional


def holm_ratio(rank: Ints, n: int, k: int = 1) -> tuple[int, Ints]:
    """Holm's constants as fractions of alpha: Romano's (7)."""
    return k, n + k - np.maximum(rank, k)


def holm_rule(step: Step, n: int, alpha: float, k: int = 1) -> Stepwise:
    check_k_fits(k, n)
    return proportional(step, n, alpha, lambda rank: holm_ratio(rank, n, k))


def bonferroni(
    p: ArrayLike,
    alpha: float = 0.05,
    *,
    sign: ArrayLike | None = None,
    axis: int | None = FIRST_AXIS,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
    k: int = 1,
) -> Decisions:
    """Reject each p-value of at most k alpha / n (Romano, Theorem 2).

    Parameters
    ----------
    p, sign, axis, nan_policy, n
        See `step_down`.
    alpha : float
        The level, strictly between 0 and 1.
    k : int
        The chance of `k` or more false rejections is controlled.

    Examples
    --------
    >>> bonferroni([0.01, 0.02, 0.30]).adjusted.round(3)
    array([0.03, 0.06, 0.9 ])
    """
    alpha, k = check_alpha(alpha), check_count(k, "k")

    def rule(n: int) -> Stepwise:
        check_k_fits(k, n)
        return proportional("single", n, alpha, lambda rank: (k, n))

    if sign is not None and k == 1:
        source = "Bonferroni's inequality; Grandhi, Guo and Romano, Lemma 1"
        guarantee = state_guarantee("Mixed directional FWER", alpha, ANY_DEPENDENCE, source)
    else:
        guarantee = state_guarantee(k_fwer_name(k), alpha, ANY_DEPENDENCE, "Romano, Theorem 2", NO_DIRECTIONS)
    return read_families(p, sign, axis, nan_policy, n).decide(rule, alpha, guarantee)


def holm(
    p: ArrayLike,
    alpha: float = 0.05,
    *,
    sign: ArrayLike | None = None,
    axis: int | None = FIRST_AXIS,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
    k: int = 1,
) -> Decisions:
    """Step down with the constants k alpha / (n + k - max(i, k)) (Romano, Theorem 3).

    The arguments are those of `bonferroni`.

    Examples
    --------
    >>> holm([0.01, 0.02, 0.30]).reject
    array([ True,  True, False])
    """
    alpha, k = check_alpha(alpha), check_count(k, "k")
    caveat = FINNER_DIRECTIONS if k == 1 and sign is not None else NO_DIRECTIONS
    source = "Holm 1979; Romano, Theorem 3" if k == 1 else "Romano, Theorem 3"
    guarantee = state_guarantee(k_fwer_name(k), alpha, ANY_DEPENDENCE, source, caveat)
    families = read_families(p, sign, axis, nan_policy, n)
    return families.decide(lambda n: holm_rule("down", n, alpha, k), alpha, guarantee)


def hochberg(
    p: ArrayLike,
    alpha: float = 0.05,
    *,
    sign: ArrayLike | None = None,
    axis: int | None = FIRST_AXIS,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Decisions:
    """Step up with the constants alpha / (n - i + 1) (Finner, Example 3.1 B).

    The arguments are those of `bonferroni`, without `k`.

    Examples
    --------
    >>> hochberg([0.03, 0.04]).adjusted
    array([0.04, 0.04])
    """
    alpha = check_alpha(alpha)
    guarantee = state_guarantee(
        "FWER",
        alpha,
        SIMES_DEPENDENCE,
        "Hochberg 1988; Finner, Example 3.1 B",
        f"{TWO_SIDED}; {NO_DIRECTIONS if sign is None else FINNER_DIRECTIONS}",
    )
    return read_families(p, sign, axis, nan_policy, n).decide(
        lambda n: holm_rule("up", n, alpha), alpha, guarantee
    )
