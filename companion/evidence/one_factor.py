"""Blocks of normal statistics that share one factor, and their mdFWER at a cost that does not grow with n."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from companion.evidence.models import Model
from companion.evidence.outcomes import Estimate
from companion.inputs.validation import Floats, Ints, as_floats, check_count, refuse

CutRule = Callable[[Callable[[ArrayLike], Ints]], ArrayLike]

MAX_BLOCKS = 20
MAX_HYPOTHESES = 2_000_000
# The factor is drawn this much wider than it is, since errors gather in its tails.
_WIDTH = 1.5
_DRAWS_AT_ONCE = 4096


class OneFactor(Model):
    """Statistics theta + loading * Z + sqrt(1 - loading^2) * noise, all standard normal about theta.

    Parameters
    ----------
    sizes, effects, loadings : array_like
        One value for each of at most 20 blocks. A loading lies in [-1, 1], and the correlation of two
        statistics is the product of theirs.
    """

    def __init__(self, sizes: ArrayLike, effects: ArrayLike, loadings: ArrayLike) -> None:
        counts, self.effects = as_floats(sizes, "sizes"), as_floats(effects, "effects")
        self.loadings = as_floats(loadings, "loadings")
        if counts.ndim != 1 or not counts.shape == self.effects.shape == self.loadings.shape:
            raise ValueError("sizes, effects and loadings must be lists of one length")
        refuse(~(counts >= 1) | (counts != np.floor(counts)), counts, "sizes", "a size must be 1, 2, ...")
        refuse(~(np.abs(self.loadings) <= 1), self.loadings, "loadings", "a loading must lie in [-1, 1]")
        if counts.size > MAX_BLOCKS or counts.sum() > MAX_HYPOTHESES:
            raise ValueError(f"there may be {MAX_BLOCKS} blocks, with {MAX_HYPOTHESES:,} hypotheses in all")
        self.sizes = counts.astype(np.int64)
        super().__init__(np.repeat(self.effects, self.sizes))

    def statistics(self, size: int, rng: np.random.Generator) -> Floats:
        loading = np.repeat(self.loadings, self.sizes)
        factor, noise = rng.standard_normal((size, 1)), rng.standard_normal((size, self.n))
        return self.theta + loading * factor + np.sqrt(1 - loading**2) * noise


def mdfwer_of_cut(cut: CutRule, model: OneFactor, draws: int = 10_000, rng: Any = None) -> Estimate:
    """The mdFWER of a procedure that rejects the p-values under a cut, which it finds by counting.

    The rate is one integral over the factor. Its integrand is estimated without bias from the blocks' counts,
    so no statistic is ever drawn.

    Parameters
    ----------
    cut : callable
        Gets `above`, and returns the cut. `above(t)` is the number of p-values above t, for many families at
        once. No t may be higher than the one before, and the cut no higher than the last. That admits
        single-step and step-up procedures, but no step-down.
    model : OneFactor
    draws : int
        Values of the factor, one in each stratum.
    rng : int or Generator, optional

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from companion.evidence.one_factor import OneFactor, mdfwer_of_cut
    >>> bonferroni = lambda above: 0.05 / 1000
    >>> round(mdfwer_of_cut(bonferroni, OneFactor([1000], [0], [0]), 100_000, rng=0).value, 3)
    0.049
    """
    if not isinstance(model, OneFactor):
        raise TypeError(f"model must be a OneFactor, not {type(model).__name__}")
    draws, rng = check_count(draws, "draws"), np.random.default_rng(rng)
    z = special.ndtri((np.arange(draws) + rng.random(draws)) / draws)
    batches = np.split(_WIDTH * z, range(_DRAWS_AT_ONCE, draws, _DRAWS_AT_ONCE))
    values = np.concatenate([_given_factor(cut, model, factor, rng) for factor in batches])
    values *= _WIDTH * np.exp((1 - _WIDTH**2) * z**2 / 2)
    # Differences between all neighbours catch a jump in the integrand, which pairs in one stratum can miss.
    return Estimate(float(values.mean()), float(np.sqrt(np.sum(np.diff(values) ** 2) / 2) / draws), draws)


def _given_factor(cut: CutRule, model: OneFactor, factor: Floats, rng: np.random.Generator) -> Floats:
    """Share each family's error among its V wrong claims: the rate is the sum over i of E(i errs) / V.

    If i is rejected, the cut and V are what they would be with a p-value of 0 for i. So each term is the
    chance that i is wrong at the cut which the others then set, over one more than their wrong claims.
    """
    blocks = model.sizes.size
    left_out = np.tile(np.arange(blocks), factor.size)
    families = _Counts(model, factor.repeat(blocks), model.sizes - np.eye(blocks, dtype=int)[left_out], rng)
    families.above(cut(families.above))
    wrong_claims = _thinned(families.under, families.wrong, families.chance, rng).sum(axis=1)
    terms = families.wrong[np.arange(left_out.size), left_out] / (1 + wrong_claims)
    return terms.reshape(-1, blocks) @ model.sizes


class _Counts:
    """How many p-values of each block lie under a falling threshold: one family in each row."""

    def __init__(self, model: OneFactor, factor: Floats, sizes: Ints, rng: np.random.Generator) -> None:
        self.rng, self.null = rng, model.effects == 0
        # Turned over so that the lower tail is the wrong one.
        self.mean = (model.effects + model.loadings * factor[:, None]) * np.where(model.effects < 0, -1, 1)
        self.spread = np.maximum(np.sqrt(1 - model.loadings**2), 1e-100)
        self.total, self.under = sizes.sum(axis=1), sizes
        self.threshold = np.full(factor.size, np.inf)
        # For one statistic: the chance of being under the threshold, and of being so with a wrong claim.
        self.chance, self.wrong = np.ones(sizes.shape), np.ones(sizes.shape)

    def above(self, t: ArrayLike) -> Ints:
        threshold = np.broadcast_to(as_floats(t, "the threshold"), self.threshold.shape)
        if not np.all((threshold >= 0) & (threshold <= np.minimum(self.threshold, 1))):
            raise ValueError("each threshold must lie in [0, 1], and be no higher than the one before")
        rows = np.flatnonzero(threshold < self.threshold)
        low, mean = special.ndtri(threshold[rows, None] / 2), self.mean[rows]
        lower, upper = special.ndtr((low - mean) / self.spread), special.ndtr((low + mean) / self.spread)
        self.under[rows] = _thinned(self.under[rows], lower + upper, self.chance[rows], self.rng)
        self.chance[rows], self.wrong[rows] = lower + upper, lower + upper * self.null
        self.threshold = threshold.copy()
        return self.total - self.under.sum(axis=1)


def _thinned(counts: Ints, part: Floats, whole: Floats, rng: np.random.Generator) -> Ints:
    # A share of exactly 0 would use no random number, so rounding could change every later draw.
    return rng.binomial(counts, np.clip(part / np.maximum(whole, 1e-300), 1e-15, 1 - 1e-15))
