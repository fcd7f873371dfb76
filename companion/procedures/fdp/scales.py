"""The constants by which a base is divided to control the FDP, from the marginal laws alone.

Every proof starts from one fact. With n_0 true nulls, FDP > gamma needs an i for which the i-th smallest null
p-value is at most the constant at rank min(top(i), i + n - n_0), where top(i) is the last rank at which i
errors are too many. That rank is both the m-bar(i) and the m-tilde(i) of Guo, He and Sarkar. Stepping up, i
runs to n_0; stepping down, it stops at M.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from companion.inputs.constants import check_base
from companion.inputs.validation import Floats, Ints, check_choice, check_count, check_k_fits, check_size
from companion.procedures.fdp.bases import base_constants, too_many
from companion.procedures.fdp.gamma import exact_gamma, floor_times

Direction: TypeAlias = Literal["down", "up"]

# A step-down sum takes time in proportion to n, and a step-up sum to its square.
MAX_N = {"down": 10_000_000, "up": 200_000}


def _on_value(operation: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """An operator and its reflection, which act on a scale's value."""
    return lambda scale, x: operation(scale.value, x), lambda scale, x: operation(x, scale.value)


class Scale(NamedTuple("Scale", [("value", float), ("n0", int)])):
    """A scaling constant, and the least number of true nulls at which its maximum is attained.

    It unpacks as the pair `value, n0`. In arithmetic it stands for its value.

    Examples
    --------
    >>> import companion
    >>> scale = companion.constant_d(0.1, 100)
    >>> scale.n0, round(0.05 / scale, 4)
    (55, 0.0245)
    """

    __slots__ = ()
    # pandas then leaves the operation to this class, and does not broadcast over the pair.
    __pandas_priority__ = 5000

    __add__, __radd__ = _on_value(operator.add)
    __sub__, __rsub__ = _on_value(operator.sub)
    __mul__, __rmul__ = _on_value(operator.mul)
    __truediv__, __rtruediv__ = _on_value(operator.truediv)
    __pow__, __rpow__ = _on_value(operator.pow)

    def __float__(self) -> float:
        return self.value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return getattr(ufunc, method)(*(x.value if isinstance(x, Scale) else x for x in inputs), **options)


def largest(bounds: Floats, n0: Ints) -> Scale:
    """The largest bound. Bounds that differ by rounding alone count as tied."""
    value = bounds.max()
    return Scale(float(value), int(n0[bounds >= value * (1 - 1e-12)].min()))


def top_ranks(gamma: Fraction, n: int) -> Ints:
    """For i = 0, ..., n, the last rank at which i errors put the FDP above gamma."""
    return np.searchsorted(too_many(gamma, n), np.arange(n + 1), side="right")


def last_term(gamma: Fraction, n: int, n0: Ints) -> Ints:
    """M of Theorem 3.2. Below it the rank of term i is top(i), and above it i + n - n_0."""
    return np.minimum(n0, np.minimum(floor_times(min(gamma / (1 - gamma), Fraction(n)), n - n0), n) + 1)


def union_sums(values: Floats, weights: Floats, gamma: Fraction, k: int, step: Direction) -> Floats:
    """For n_0 = k, ..., n, the sum over i >= k of weights[i - k] times the rise of `values` at term i."""
    n = values.size
    n0, top = np.arange(k, n + 1), top_ranks(gamma, n)
    last = np.maximum(last_term(gamma, n, n0), k)
    # The terms before the last are the same for every n_0.
    shared = np.append(0, values[top[k:] - 1])
    before = np.append(0, np.cumsum(np.diff(shared) * weights))
    final = values[np.minimum(top[last], last + n - n0) - 1]
    sums = before[last - k] + (final - shared[last - k]) * weights[last - k]
    if step == "up":
        rises = np.diff(values, prepend=0)
        for row in np.flatnonzero(last < n0):
            sums[row] += rises[n - n0[row] + last[row] :] @ weights[last[row] + 1 - k : row + 1]
    return sums


def constant_c1(base: ArrayLike, gamma: float, *, step: Direction = "down") -> Scale:
    """C(1) of Guo, He and Sarkar's Theorems 3.2 and 3.3, for positive dependence.

    Parameters
    ----------
    base : array_like
        The n constants to be rescaled, such as `base_constants` gives. They must not decrease.
    gamma : float
        The tolerated FDP, in [0, 1).
    step : {"down", "up"}
        The direction of the procedure.

    Returns
    -------
    Scale
        The constant as `value`, and the least `n0` that attains it.

    References
    ----------
    Guo, W., He, L. and Sarkar, S. K. (2014). Further results on controlling the false discovery proportion.
    arXiv:1406.0266. Theorem numbers here are those of the 2011 draft.

    Examples
    --------
    >>> import companion
    >>> companion.constant_c1([0.25, 0.5, 0.75, 1], 0.1, step="up")
    Scale(value=1.5, n0=2)
    """
    check_choice(step, "step", MAX_N)
    values, ratio = check_base(base), exact_gamma(gamma)
    n, counts = values.size, np.arange(1, values.size + 1)
    if step == "up":
        # Each rank weighs most with the fewest errors that are too many there, and every false null rejected.
        errors = too_many(ratio, n)
        return largest(values * ((n + errors - counts) / errors), n + errors - counts)
    top, last = top_ranks(ratio, n), last_term(ratio, n, counts)
    before = np.maximum.accumulate(np.append(0, values[top[1:] - 1] / counts))
    final = values[np.minimum(top[last], last + n - counts) - 1] / last
    return largest(counts * np.maximum(before[last - 1], final), counts)


def constant_c3(base: ArrayLike, gamma: float, *, k: int = 1, step: Direction = "down") -> Scale:
    """C(3) of Guo, He and Sarkar's Theorems 4.1 and 4.2, for arbitrary dependence.

    Parameters
    ----------
    base : array_like
        The constants to be rescaled, which must not decrease: at most 10,000,000 stepping down, and 200,000
        stepping up.
    gamma : float
        The tolerated FDP, in [0, 1).
    k : int
        The fewest false rejections that count.
    step : {"down", "up"}
        The direction of the procedure.

    Returns
    -------
    Scale
        The constant as `value`, and the least number of true nulls that attains it as `n0`.

    References
    ----------
    Guo, W., He, L. and Sarkar, S. K. (2014). Further results on controlling the false discovery proportion.
    arXiv:1406.0266. Theorem numbers here are those of the 2011 draft.

    Examples
    --------
    >>> import companion
    >>> scale = companion.constant_c3(companion.base_constants(0.1, 100), 0.1, k=2)
    >>> round(scale.value, 4), scale.n0
    (1.7584, 46)
    """
    check_choice(step, "step", MAX_N)
    values, k = check_base(base), check_count(k, "k")
    check_k_fits(k, values.size)
    check_size(values.size, MAX_N[step], f"the step-{step} bound for arbitrary dependence")
    n0 = np.arange(k, values.size + 1)
    return largest(n0 * union_sums(values, 1 / n0, exact_gamma(gamma), k, step), n0)


def constant_d(gamma: float, n: int) -> Scale:
    """Romano and Shaikh's step-down D: C(3) of Lehmann and Romano's constants.

    Parameters
    ----------
    gamma : float
        The tolerated FDP, in [0, 1).
    n : int
        The number of hypotheses, at most 10,000,000.

    Returns
    -------
    Scale
        The constant as `value`, and the least number of true nulls that attains it as `n0`.

    References
    ----------
    Romano, J. P. and Shaikh, A. M. (2006a). On stepdown control of the false discovery proportion. IMS
    Lecture Notes-Monograph Series 49, 33-50.

    Examples
    --------
    >>> import companion
    >>> scale = companion.constant_d(0.1, 100)
    >>> round(scale.value, 4), scale.n0
    (2.0385, 55)
    """
    check_size(check_count(n, "n"), MAX_N["down"], "constant_d")
    return constant_c3(base_constants(gamma, n), gamma)


def constant_d2(gamma: float, n: int) -> Scale:
    """Romano and Shaikh's step-up D2: the step-up C(3) of Lehmann and Romano's constants.

    Parameters
    ----------
    gamma : float
        The tolerated FDP, in [0, 1).
    n : int
        The number of hypotheses, at most 200,000.

    Returns
    -------
    Scale
        The constant as `value`, and the least number of true nulls that attains it as `n0`.

    References
    ----------
    Romano, J. P. and Shaikh, A. M. (2006b). Stepup procedures for control of generalizations of the
    familywise error rate. Annals of Statistics 34, 1850-1873. Theorem 8 of Romano's slides.

    Examples
    --------
    >>> import companion
    >>> round(companion.constant_d2(0.1, 100).value, 4)
    3.3661
    """
    check_size(check_count(n, "n"), MAX_N["up"], "constant_d2")
    return constant_c3(base_constants(gamma, n), gamma, step="up")
