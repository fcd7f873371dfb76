"""The law of a stepwise procedure's counts, for independent p-values of two kinds: null and false.

The numbers of p-values under successive thresholds form a Markov chain. A path with k p-values in a cell of
probability m carries the weight m^k / k!, so one step is a convolution along each axis, and every sum has
positive terms only. Axes are (node, type 3, type 1, correct); masses are (node, threshold).
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from companion.inputs.validation import Bools, Floats, Ints

# Counts, and steps, that carry less probability than this are left out.
_NEGLIGIBLE = 1e-15
# The exponents at which Chernoff's bound is tried.
_TILTS = np.array([-8, -4, -2, -1, 0, 1, 2, 4, 8.0])[:, None, None]


@dataclass(frozen=True)
class Kind:
    """`count` hypotheses, each of which is under the successive thresholds with probabilities `below`."""

    count: int
    below: Floats

    def room(self, weights: Floats) -> int:
        """One more than the most of them that can be under the last threshold."""
        beyond = special.bdtrc(np.arange(self.count + 1), self.count, np.minimum(self.below[:, -1:], 1))
        # An integral over several nodes is accurate to 1e-10 at best, so it can spare more.
        spared = _NEGLIGIBLE if weights.size == 1 else 1e-13
        return int(np.argmax(weights @ beyond <= spared)) + 1

    def cells(self) -> Floats:
        """The expected number between each threshold and the one before."""
        return self.count * np.maximum(np.diff(self.below, prepend=0), 0)

    def rest_above(self, size: int) -> Floats:
        """What turns the weight of a count into a probability, if all others exceed a threshold.

        Its axes are (node, threshold, count). Powers of `count` cancel those in `cells`; they keep the
        weights within the range of floats.
        """
        taken = np.arange(size)
        left = np.maximum(self.count - taken, 0)
        ways = np.cumprod(np.append(1.0, left[:-1] / max(self.count, 1)))
        return ways * np.maximum(1 - self.below, 0)[..., None] ** left


def step_down_law(weights: Floats, null: Kind, correct: Kind, wrong: Kind) -> Floats:
    """The weighted sum over nodes of P(type 3, type 1, correct)."""
    kinds = wrong, null, correct = _without_idle_steps(weights, wrong, null, correct, down=True)
    shape = tuple(kind.room(weights) for kind in kinds)
    total, n = np.indices(shape).sum(axis=0), null.count + correct.count
    alive, stopped = np.zeros((2, weights.size, *shape))
    alive[:, 0, 0, 0] = weights
    cells = [kind.cells() for kind in kinds]
    moves = [_moves(expected, size) for expected, size in zip(cells, shape, strict=True)]
    reached = least = 0
    for step in _moving_steps(weights, cells):
        if step > total[-1, -1, -1]:
            break
        # A path reaches threshold `step`, counted from 0, only if that many p-values have passed.
        _retire(alive, stopped[..., least:], ((reached <= total) & (total < step))[..., least:])
        # That takes at least `least` correct rejections, so `alive` keeps only those counts.
        reached, least = step, max(step - total[-1, -1, 0], 0)
        alive = alive[..., least - shape[2] :]
        for axis, move in enumerate(moves, start=1):
            alive = _convolve(alive, move[:, step], axis)
    stopped[..., least:] += alive
    return _with_rest_above(stopped, np.minimum(total, n - 1), null, correct, wrong)


def two_stage_law(weights: Floats, null: Kind, correct: Kind, wrong: Kind) -> Floats:
    """As `step_down_law`, when r p-values under threshold 0 move the cut to threshold r, once."""
    kinds = (wrong, null, correct)
    shape = tuple(kind.room(weights) for kind in kinds)
    total, n = np.indices(shape).sum(axis=0), null.count + correct.count
    first = np.zeros((weights.size, *shape))
    first[:, 0, 0, 0] = weights
    for axis, kind in enumerate(kinds, start=1):
        first = _convolve(first, _moves(kind.cells()[:, 0], shape[axis - 1]), axis)
    law = np.zeros(shape)
    for count in range(min(int(total.max()), n) + 1):
        cut, state = min(count, n - 1), first * (total == count)
        for axis, kind in enumerate(kinds, start=1):
            state = _convolve(state, _moves(kind.cells()[:, 1 : cut + 1].sum(axis=1), shape[axis - 1]), axis)
        law += _with_rest_above(state, np.full(shape, cut), null, correct, wrong)
    return law


def _with_rest_above(state: Floats, threshold: Ints, null: Kind, correct: Kind, wrong: Kind) -> Floats:
    """The probability of each count of rejections, when all other p-values exceed its `threshold`."""
    type3, type1, right = np.ix_(*map(np.arange, state.shape[1:]))
    false = Kind(correct.count, correct.below + wrong.below)
    state = state * null.rest_above(type1.size)[:, threshold, type1]
    state *= false.rest_above(type3.size + right.size)[:, threshold, right + type3]
    return state.sum(axis=0)


def step_up_law(weights: Floats, null: Kind, correct: Kind, wrong: Kind) -> Floats:
    """As `step_down_law`. The chain runs from the last threshold to the first, and needs no signs."""
    wrong, null, correct = _without_idle_steps(weights, wrong, null, correct, down=False)
    false = Kind(correct.count, correct.below + wrong.below)
    shape = (null.room(weights), false.room(weights))
    total = np.add.outer(np.arange(shape[0]), np.arange(shape[1]))
    start = [
        Kind(kind.count, kind.below[:, -1:]).rest_above(size)[:, 0]
        for kind, size in zip((null, false), shape, strict=True)
    ]
    alive = weights[:, None, None] * start[0][:, :, None] * start[1][:, None, :]
    stopped = np.zeros(alive.shape)
    cells = [null.cells(), false.cells()]
    moves = [_moves(expected, size).swapaxes(2, 3) for expected, size in zip(cells, shape, strict=True)]
    most = total[-1, -1]
    for step in _moving_steps(weights, cells)[::-1]:
        # A path stops at threshold `step`, counted from 0, if more than that many p-values are under it.
        _retire(alive, stopped, (step < total) & (total <= most))
        most, alive, total = step, alive[:, : step + 1, : step + 1], total[: step + 1, : step + 1]
        for axis, move in enumerate(moves, start=1):
            alive = _convolve(alive, move[:, step], axis)
    _retire(alive, stopped, total <= most)

    # Those rejected lie independently under the last threshold passed, which splits them by sign.
    rooms = (min(wrong.room(weights), shape[1]), shape[0], min(correct.room(weights), shape[1]))
    type3, type1, right = counts = np.indices(rooms, sparse=True)
    passed = np.clip(type1 + right + type3 - 1, 0, null.count + false.count - 1)
    law = np.pad(stopped, [(0, 0), (0, 0), (0, rooms[0])])[:, type1, right + type3]
    for kind, count in zip((wrong, null, correct), counts, strict=True):
        law *= _poisson_weights(kind.count * kind.below, count.size)[:, passed, count]
    return law.sum(axis=0)


def _without_idle_steps(weights: Floats, wrong: Kind, null: Kind, correct: Kind, down: bool) -> list[Kind]:
    """Merge each threshold at which the test all but never stops into the next one that the chain visits.

    To stop at threshold j, counted from 0, takes j or j + 1 p-values under it. Chernoff's bound on that
    chance is cheap, and given the common factor it rules out most thresholds.
    """
    if weights.size == 1:
        return [wrong, null, correct]
    j, growth = np.arange(null.below.shape[1]), np.expm1(_TILTS)
    moments = null.count * np.log1p(growth * null.below)
    moments += correct.count * np.log1p(growth * (correct.below + wrong.below))
    bound = np.exp((moments - _TILTS * (j + (_TILTS < 0))).min(axis=0))
    kept = np.append(-1, np.flatnonzero(weights @ bound > _NEGLIGIBLE))  # -1 stands for a threshold of 0.
    at = kept[np.searchsorted(kept[:-1], j) if down else np.searchsorted(kept, j, side="right") - 1]
    return [Kind(x.count, x.below[:, at] * (at >= 0)) for x in (wrong, null, correct)]


def _moving_steps(weights: Floats, cells: list[Floats]) -> Ints:
    return np.flatnonzero(weights @ sum(cells) > _NEGLIGIBLE)


def _retire(alive: Floats, stopped: Floats, done: Bools) -> None:
    cells: Any = (slice(None), *np.nonzero(done))
    stopped[cells] += alive[cells]
    alive[cells] = 0


def _poisson_weights(expected: Floats, size: int) -> Floats:
    """expected^k / k! for k below `size`, along a new last axis."""
    factors = expected[..., None] / np.maximum(np.arange(size), 1)
    factors[..., 0] = 1
    weights = np.cumprod(factors, axis=-1)
    # Products of far smaller numbers would be subnormal, which is very slow.
    return np.where(weights > 1e-100, weights, 0)


def _moves(expected: Floats, size: int) -> Floats:
    """A view whose [..., i, j] is the weight of a move from count i to count j."""
    padded = np.zeros((*expected.shape, 2 * size - 1))
    padded[..., size - 1 :] = _poisson_weights(expected, size)
    return sliding_window_view(padded, size, axis=-1)[..., ::-1, :]


def _convolve(state: Floats, moves: Floats, axis: int) -> Floats:
    """Move the counts along one axis. Only differences of counts matter, so `state` may be a window."""
    nodes, size = len(state), state.shape[axis]
    if size == 1 or (moves[:, 0, 1] + moves[:, 1, 0]).max() < 1e-18:
        return state
    matrix = np.ascontiguousarray(moves[:, :size, :size])
    if axis == state.ndim - 1:
        return (state.reshape(nodes, -1, size) @ matrix).reshape(state.shape)
    stacked = state.reshape(nodes, -1, size, math.prod(state.shape[axis + 1 :]))
    return (matrix.swapaxes(1, 2)[:, None] @ stacked).reshape(state.shape)
