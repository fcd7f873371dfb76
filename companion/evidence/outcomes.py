"""The joint law of a procedure's errors, and the rates that are read from it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from companion.inputs.validation import Floats, Ints, as_floats, check_count
from companion.procedures.fdp.gamma import exact_gamma, floor_times


@dataclass(frozen=True)
class Estimate:
    """A rate and its standard error. An exact rate has `se` 0 and `replicates` None.

    >>> Estimate.mean_of([1, 0, 0, 0])
    Estimate(value=0.25, se=0.21650635094610965)
    """

    value: float
    se: float
    replicates: int | None = field(default=None, repr=False, compare=False)

    @classmethod
    def mean_of(cls, draws: ArrayLike) -> "Estimate":
        """The mean of independent draws, such as one indicator of error for each replicate."""
        values = np.asarray(draws)
        values = as_floats(values.astype(float) if values.dtype == bool else values, "draws")
        if values.ndim != 1 or values.size == 0:
            raise ValueError(f"draws must hold one number for each replicate, not have shape {values.shape}")
        return cls(float(values.mean()), float(values.std() / np.sqrt(values.size)), values.size)

    def __iter__(self) -> Iterator[float]:
        return iter((self.value, self.se))

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        spec = spec or "z.4f"
        return f"{self.value:{spec}}" + (f" ± {self.se:{spec}}" if self.replicates or self.se else "")


@dataclass(frozen=True, eq=False, repr=False)
class Outcomes:
    """The joint law of the numbers of type 1 errors, type 3 errors and correct rejections.

    A type 1 error rejects a true null. A type 3 error rejects a false null and claims the wrong direction.

    Attributes
    ----------
    type1, type3, correct : array of int
        The triples that occur.
    probability : array of float
        The probability, or the simulated frequency, of each triple.
    false_nulls : int
    replicates : int or None
        None when the law is exact.
    """

    type1: Ints
    type3: Ints
    correct: Ints
    probability: Floats
    false_nulls: int
    replicates: int | None = None

    @property
    def rejections(self) -> Ints:
        return self.type1 + self.type3 + self.correct

    def mean(self, values: ArrayLike) -> Estimate:
        """The expectation of any function of the counts, as in `mean(outcomes.type3 > 0)`."""
        values = np.asarray(values, dtype=float)
        mean = float(np.sum(values * self.probability))
        if self.replicates is None:
            return Estimate(mean, 0.0)
        variance = np.sum((values - mean) ** 2 * self.probability)
        return Estimate(mean, float(np.sqrt(variance / self.replicates)), self.replicates)

    def fwer(self, k: int = 1) -> Estimate:
        """The chance of `k` or more type 1 errors."""
        return self.mean(self.type1 >= check_count(k, "k"))

    def mdfwer(self) -> Estimate:
        """The chance of any type 1 or type 3 error."""
        return self.mean(self.type1 + self.type3 > 0)

    def fdr(self) -> Estimate:
        """The expected share of type 1 errors among the rejections."""
        return self.mean(self.type1 / np.maximum(self.rejections, 1))

    def mdfdr(self) -> Estimate:
        """The expected share of type 1 and type 3 errors among the rejections."""
        return self.mean((self.type1 + self.type3) / np.maximum(self.rejections, 1))

    def fdp_exceedance(self, gamma: float, k: int = 1) -> Estimate:
        """The chance that type 1 errors number `k` or more and exceed a share `gamma` of the rejections."""
        tolerated = floor_times(exact_gamma(gamma), self.rejections)
        return self.mean((self.type1 > tolerated) & (self.type1 >= check_count(k, "k")))

    def power(self) -> Estimate:
        """The expected share of false nulls rejected in the right direction; 0 when there are none."""
        return self.mean(self.correct / max(self.false_nulls, 1))

    def _key(self) -> tuple[object, ...]:
        arrays = (self.type1, self.type3, self.correct, self.probability)
        return self.false_nulls, self.replicates, *(array.tolist() for array in arrays)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Outcomes) and self._key() == other._key()

    def __repr__(self) -> str:
        source = "exact" if self.replicates is None else f"{self.replicates:,} replicates"
        rates = ", ".join(
            f"{name} {getattr(self, name)():z.4f}" for name in ("fwer", "mdfwer", "fdr", "power")
        )
        return f"Outcomes({source}: {rates})"
