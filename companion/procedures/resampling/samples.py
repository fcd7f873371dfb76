"""Tables of observations, one in each row: their checks, and a common scale for their columns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from companion.inputs.labels import labels_of, name_of
from companion.inputs.precision import DOUBLE, epsilon_of, rounding_of
from companion.inputs.validation import Bools, Floats, NanPolicy, as_floats, check_choice, refuse
from companion.procedures.resampling.draws import tie_for


class Standard(NamedTuple):
    """The columns as rows of mean 0 and mean square 1, so that moments of resamples do not cancel.

    Missing values are 0, and so is all of a `constant` column. `tie` is as in `Draws`.
    """

    rows: Floats
    deviation: Floats
    constant: Bools
    tie: Floats


@dataclass(frozen=True)
class Sample:
    """A 2-D array with NaN for what is omitted, and the name and the precision of each column."""

    values: Floats
    names: Any = None
    epsilon: Any = DOUBLE

    @cached_property
    def present(self) -> Bools | None:
        """Which values are there, with a row for each column; None if all are."""
        present = ~np.isnan(self.values)
        return None if present.all() else np.ascontiguousarray(present.T)

    @cached_property
    def counts(self) -> Any:
        n, s = self.values.shape
        return np.full(s, n) if self.present is None else self.present.sum(axis=1)

    @cached_property
    def rounding(self) -> Floats:
        return rounding_of(self.values, self.epsilon)

    @cached_property
    def means(self) -> Floats:
        return np.nansum(self.values, axis=0) / np.maximum(self.counts, 1)

    @cached_property
    def standard(self) -> Standard:
        low, high = np.fmin.reduce(self.values, axis=0), np.fmax.reduce(self.values, axis=0)
        constant = ~(high - low > 2 * self.rounding)
        spread, counts = np.where(constant, 1, high - low), np.maximum(self.counts, 1)
        rows = np.ascontiguousarray(((self.values - low) / spread).T)
        rows[constant] = 0
        rows -= np.nansum(rows, axis=1, keepdims=True) / counts[:, None]
        if self.present is not None:
            rows[~self.present] = 0
        deviation = np.where(constant, 1, np.sqrt(np.einsum("ij,ij->i", rows, rows) / counts))
        rows /= deviation[:, None]
        deviation *= spread
        return Standard(rows, deviation, constant, tie_for(~constant * self.rounding / deviation))

    def without_empty_rows(self, name: str, least_rows: int) -> "Sample":
        kept = self if self.present is None else replace(self, values=self.values[self.present.any(axis=0)])
        if len(kept.values) < least_rows:
            raise ValueError(f"{name} has {len(kept.values)} row(s), and at least {least_rows} are needed")
        return kept


def read_sample(data: Any, name: str, nan_policy: NanPolicy) -> Sample:
    """A 1-D input is one column."""
    check_choice(nan_policy, "nan_policy", ("raise", "omit"))
    values, labels = as_floats(data, name, booleans=True), labels_of(data)
    if values.ndim not in (1, 2) or values.shape[1:] == (0,):
        raise ValueError(f"{name} must be a table with one observation a row, not of shape {values.shape}")
    refuse(np.isinf(values), values, name, "it must be finite", labels)
    if nan_policy == "raise":
        refuse(np.isnan(values), values, name, 'pass nan_policy="omit" to leave missing values out', labels)
    if values.ndim == 2:
        return Sample(values, labels and labels[1], epsilon_of(data))
    if (title := getattr(data, "name", None)) in (None, ""):
        return Sample(values[:, None], None, epsilon_of(data))
    import pandas as pd

    return Sample(values[:, None], pd.Index([title]), epsilon_of(data))


def first_of(marked: Bools, names: Any) -> str:
    """The name of the first marked column, and how many others there are."""
    others = np.count_nonzero(marked) - 1
    return name_of(marked.argmax(), names) + (f" (and {others:,} more)" if others else "")


def omission_caveats(missing: bool, assumption: str = "values are missing completely at random") -> list[str]:
    return [f"each hypothesis uses the rows that it has, which assumes that {assumption}"] if missing else []


def untestable_caveats(
    untestable: Bools, names: Any, why: str = "is constant or has too few values"
) -> list[str]:
    return [f"column {first_of(untestable, names)} {why}, and gets p = 1"] if untestable.any() else []
