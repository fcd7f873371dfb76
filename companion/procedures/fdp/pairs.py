"""The joint distribution function F(u, v) of two null p-values."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from companion.inputs.validation import Bools, Floats, as_floats, check_choice, check_number, refuse

Pair: TypeAlias = Callable[[Any, Any], Any]

# The quadrature leaves out where the integrand is below exp(-_DEPTH) of its peak.
_DEPTH = 38.0
_NODES = 40
_PANEL_WIDTH = 2.0
_BLOCK = 512

# Where a pair law is checked, and the error that its own arithmetic is allowed.
_GRID = np.array([1e-6, 1e-4, 1e-3, 0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95, 1])
_SLACK = 1e-9


@dataclass(frozen=True)
class NormalPair:
    """What `normal_pair` returns."""

    rho: float
    sided: int

    def __call__(self, u: ArrayLike, v: ArrayLike) -> Any:
        x, y = as_floats(u, "u"), as_floats(v, "v")
        for name, values in (("u", x), ("v", y)):
            refuse(~((values >= 0) & (values <= 1)), values, name, "it must lie in [0, 1]")
        low, high = np.minimum(x, y), np.maximum(x, y)
        joint = np.array(low)
        inside = (low > 0) & (high < 1)
        low, high = low[inside], high[inside]
        if self.sided == 1:
            found = _both_beyond(low, high, self.rho)
        else:
            low, high = low / 2, high / 2
            found = 2 * (_both_beyond(low, high, self.rho) + _both_beyond(low, high, -self.rho))
        joint[inside] = np.minimum(found, joint[inside])
        return joint[()]

    def __repr__(self) -> str:
        return f"normal_pair({self.rho}, sided={self.sided})"


def normal_pair(rho: float, sided: int = 1) -> NormalPair:
    """The law F(u, v) of the null p-values of two standard normal statistics.

    The relative error is below 1e-10 for u and v down to 1e-10, unless F itself is too small for a float.

    Parameters
    ----------
    rho : float
        The correlation of the statistics, in [-1, 1]. Below -1/(n - 1), no n statistics all share it.
    sided : {1, 2}
        Whether the p-values are one- or two-sided.

    Returns
    -------
    callable
        F(u, v), which broadcasts over arrays. It can be hashed and pickled.

    Examples
    --------
    >>> print(f"{normal_pair(0.5)(0.5, 0.5):.6f} {normal_pair(-0.5)(1e-10, 1e-10):.4e}")
    0.333333 ...e-39
    """
    check_choice(sided, "sided", (1, 2))
    if not -1 <= check_number(rho, "rho") <= 1:
        raise ValueError(f"rho must lie in [-1, 1], not {rho}")
    return NormalPair(float(rho), int(sided))


def _both_beyond(low: Floats, high: Floats, rho: float) -> Floats:
    """The chance that two normal statistics pass their upper `low` and `high` quantiles, h and k.

    Its derivative in rho is the joint density at (h, k). Integrating that upward, from rho = 0 or -1, adds
    positive terms only. With rho = -tanh(x) the integrand is exp(-a (1 + e^2x) - b (1 + e^-2x)) / cosh(x),
    for a = (h + k)^2 / 8 and b = (h - k)^2 / 8: smooth, with a single peak.
    """
    known = low * high if rho >= 0 else np.maximum(high - 1 + low, 0)
    if rho in (-1, 0, 1):
        return low if rho == 1 else known
    h, k = (special.ndtri(np.maximum(tail, 5e-324)) for tail in (low, high))
    a, b = (h + k) ** 2 / 8 + 1e-100, (h - k) ** 2 / 8 + 1e-100
    start = -np.arctanh(rho)
    stop = 0 if rho > 0 else start + _DEPTH
    peak = np.clip(np.sqrt(b / a), np.exp(2 * start), np.exp(2 * stop))
    cutoff = a * peak + b / peak + _DEPTH
    root = (cutoff + np.sqrt(cutoff**2 - 4 * a * b)) / 2
    left, right = np.maximum(np.log(b / root) / 2, start), np.minimum(np.log(root / a) / 2, stop)
    panels = np.maximum(np.ceil((right - left) / _PANEL_WIDTH), 1)
    width = np.maximum(right - left, 0) / panels

    nodes, weights = _gauss_legendre()
    total = np.zeros(low.size)
    for panel in range(int(panels.max(initial=0))):
        active = np.flatnonzero(panels > panel)
        for first in range(0, active.size, _BLOCK):
            rows = active[first : first + _BLOCK]
            t = np.exp(left[rows, None] + width[rows, None] * (panel + nodes))
            square = t * t
            density = np.exp((1 + square) * (-a[rows, None] - b[rows, None] / square)) * t / (1 + square)
            total[rows] += np.einsum("ij,j->i", density, weights)
    return known + total * width / np.pi


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2


@dataclass(frozen=True)
class PairLaw:
    """A checked pair law that takes arrays. Equal laws share their cached constants."""

    function: Pair = field(compare=False)
    key: Any
    positive: bool

    def __call__(self, u: Floats, v: Floats) -> Floats:
        # Many formulas divide by zero on the axes, where every law is 0.
        joint, inside = np.zeros(u.shape), (u > 0) & (v > 0)
        if inside.any():
            joint[inside] = self.function(u[inside], v[inside])
        _require((joint >= -_SLACK) & (joint <= np.minimum(u, v) + _SLACK), u, v, joint, _IN_RANGE)
        return np.maximum(joint, 0)

    def diagonal(self, u: Floats) -> Floats:
        """H(u) = F(u, u)."""
        return self(u, u)

    def invert_diagonal(self, targets: Floats) -> Floats:
        """The largest u in [0, 1] with H(u) <= target, by bisection on the bit patterns of floats."""
        bits, one = np.zeros(targets.size, np.int64), np.float64(1).view(np.int64)
        for power in range(61, -1, -1):
            trial = np.minimum(bits + (1 << power), one)
            # Targets stay in step until their bits part, so the first rounds need few values of H.
            points, which = np.unique(trial, return_inverse=True)
            bits = np.where(self.diagonal(points.view(np.float64))[which] <= targets, trial, bits)
        return bits.view(np.float64)


_IN_RANGE = "a value must lie between 0 and min(u, v)"


def _require(good: Bools, u: Floats, v: Floats, joint: Floats, requirement: str) -> None:
    if not good.all():
        at = np.argmin(good)
        found = f"pair({u.flat[at]:.6g}, {v.flat[at]:.6g}) is {joint.flat[at]:.6g}"
        raise ValueError(f"pair is no distribution function of two null p-values: {found}, but {requirement}")


def check_pair(pair: Any) -> PairLaw:
    """Try `pair` on a grid. A function that takes only single numbers is called on one point at a time."""
    if not callable(pair):
        raise TypeError(f"pair must be a function F(u, v) such as normal_pair(0.3), not {pair!r}")
    return _check_normal(pair) if isinstance(pair, NormalPair) else _check_on_grid(pair, id(pair))


@lru_cache
def _check_normal(pair: NormalPair) -> PairLaw:
    return _check_on_grid(pair, pair)


def _check_on_grid(pair: Pair, name: Any) -> PairLaw:
    u, v = np.meshgrid(_GRID, _GRID, indexing="ij")
    try:
        joint = np.asarray(pair(u.flatten(), v.flatten()), dtype=float).reshape(u.shape)
    except (TypeError, ValueError):
        pair = np.vectorize(pair, otypes=[float])
        try:
            joint = pair(u, v)
        except (TypeError, ValueError) as error:
            raise TypeError(f"pair must take two numbers u and v and return one: {error}") from error
    masses = np.diff(np.diff(joint, axis=0, prepend=0), axis=1, prepend=0)
    for good, requirement in [
        ((joint >= -_SLACK) & (joint <= np.minimum(u, v) + _SLACK), _IN_RANGE),
        ((v < 1) | (abs(joint - u) <= _SLACK), "uniform margins need F(u, 1) = u"),
        (abs(joint - joint.T) <= _SLACK, "a law common to all pairs needs F(u, v) = F(v, u)"),
        (masses >= -_SLACK, "that gives a rectangle a negative probability"),
    ]:
        _require(good, u, v, joint, requirement)
    # The values are part of the key, since a function may read a variable that has changed between calls.
    return PairLaw(pair, (name, joint.tobytes()), bool((joint >= u * v - _SLACK).all()))
