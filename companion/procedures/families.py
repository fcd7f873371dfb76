"""From a user's p-values to `Decisions`: checks, axes, labels and omitted values, for every procedure.

A procedure supplies a `Rule`, which only ever sees clean 2-D arrays with one family in each row.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from companion.inputs.labels import flat_index, labels_of
from companion.inputs.precision import epsilon_of
from companion.inputs.validation import (
    Bools,
    Floats,
    Ints,
    NanPolicy,
    as_floats,
    check_choice,
    check_count,
    read_sign,
    refuse,
)
from companion.procedures.decisions import Decisions
from companion.procedures.guarantees import warn

# The largest `n`, and the largest for a rule that needs a p-value or a constant for every hypothesis.
MAX_WHOLE = 10**12
MAX_LISTED = 10**7


class _Unstated(int):
    """A default that can be told from the same number chosen by the caller."""


FIRST_AXIS = _Unstated(0)


class Rule:
    """A procedure at one level, for families of one size. `p` and `sign` have shape (families, n)."""

    step: str | None = None

    def reject(self, p: Floats, sign: Floats | None) -> Bools:
        raise NotImplementedError

    def adjust(self, p: Floats, sign: Floats | None) -> Floats | None:
        """The smallest level that rejects each hypothesis. It need not be capped at 1."""
        return None

    def critical(self) -> Floats | None:
        return None

    def for_reported(self, reported: int, n: int) -> "Rule":
        """This rule for n hypotheses, applied to the `reported` ones with all other p-values taken as 1."""
        check_listable(n)
        return _Padded(self, reported, n)


def check_listable(n: int) -> None:
    if n > MAX_LISTED:
        raise ValueError(
            f"n is {n:,}, and the limit for this procedure is {MAX_LISTED:,}; "
            f"holm and benjamini_hochberg take up to {MAX_WHOLE:,}"
        )


class _Padded(Rule):
    def __init__(self, whole: Rule, reported: int, n: int) -> None:
        self.whole, self.reported, self.n, self.step = whole, reported, n, whole.step

    def reject(self, p: Floats, sign: Floats | None) -> Bools:
        return self._apply(self.whole.reject, p, sign)

    def adjust(self, p: Floats, sign: Floats | None) -> Floats | None:
        return self._apply(self.whole.adjust, p, sign)

    def critical(self) -> Floats | None:
        critical = self.whole.critical()
        return None if critical is None else critical[: self.reported]

    def _apply(self, method: Callable[[Floats, Any], Any], p: Floats, sign: Floats | None) -> Any:
        parts, height, extra = [], MAX_LISTED // self.n, ((0, 0), (0, self.n - self.reported))
        for top in range(0, max(len(p), 1), height):
            rows = slice(top, top + height)
            signs = None if sign is None else np.pad(sign[rows], extra)
            if (found := method(np.pad(p[rows], extra, constant_values=1), signs)) is None:
                return None
            parts.append(found[:, : self.reported].copy())
        return np.concatenate(parts)


@dataclass(frozen=True)
class Families:
    """Checked p-values and signs, in the shape the user gave.

    `missing` is None when nothing is omitted. `whole` is the user's `n`, the size of the whole family.
    """

    p: Floats
    sign: Floats | None
    axis: int
    labels: tuple[Any, ...] | None
    missing: Bools | None
    whole: int | None = None

    @property
    def n(self) -> int:
        return self.p.shape[self.axis]

    def decide(self, make_rule: Callable[[int], Rule], alpha: float | None, guarantee: str) -> Decisions:
        """Apply `make_rule(n)` to each family, where n is `whole`, or counts the p-values not omitted."""
        return self._decide(lambda kept: make_rule(self.whole or int(kept.sum())), False, alpha, guarantee)

    def decide_by_position(
        self, make_rule: Callable[[Bools], Rule], alpha: float | None, guarantee: str
    ) -> Decisions:
        """As `decide`, for a rule that must know which hypotheses are kept: it is made from that mask.

        Unreported hypotheses lengthen the mask at its end.
        """
        if (whole := self.whole) is None:
            return self._decide(make_rule, True, alpha, guarantee)
        check_listable(whole)
        return self._decide(
            lambda kept: make_rule(np.append(kept, np.ones(whole - kept.sum(), bool))), True, alpha, guarantee
        )

    def _decide(
        self, make_rule: Callable[[Bools], Rule], by_position: bool, alpha: float | None, guarantee: str
    ) -> Decisions:
        p = self._as_rows(self.p)
        sign = None if self.sign is None else self._as_rows(self.sign)

        def rule_for(kept: Bools) -> Rule:
            rule = make_rule(kept)
            if self.whole is None or self.whole == kept.sum():
                return rule
            return rule.for_reported(int(kept.sum()), self.whole)

        groups = [(cells, rule_for(kept)) for cells, kept in self._groups(by_position) if kept.any()]

        def gather(method: str, omitted: Any) -> Any:
            parts = [
                getattr(rule, method)(p[cells], None if sign is None else sign[cells])
                for cells, rule in groups
            ]
            if any(part is None for part in parts):
                return None
            if self.missing is None and parts:
                return self._as_input(parts[0])
            whole = np.full(p.shape, omitted)
            for (cells, _), part in zip(groups, parts, strict=True):
                whole[cells] = part
            return self._as_input(whole)

        def find_critical() -> Floats | None:
            if len(groups) > 1:
                return None
            critical = groups[0][1].critical() if groups else np.empty(0)
            return None if critical is None else np.append(critical, np.full(self.n - critical.size, np.nan))

        return Decisions(
            reject=gather("reject", False),
            guarantee=guarantee,
            alpha=alpha,
            p=self.p,
            sign=self.sign,
            step=groups[0][1].step if groups else None,
            axis=self.axis,
            n=self.whole,
            labels=self.labels,
            rule=groups[0][1] if len(groups) == 1 else None,
            find_adjusted=lambda: gather("adjust", np.nan),
            find_critical=find_critical,
        )

    def _groups(self, by_position: bool) -> Iterator[tuple[Any, Bools]]:
        """Families that can share a rule: an index of their kept cells, and the mask of one of them."""
        if self.missing is None:
            yield ..., np.ones(self.n, dtype=bool)
            return
        kept = ~self._as_rows(self.missing)
        kind: Ints = np.unique(kept if by_position else kept.sum(axis=1), axis=0, return_inverse=True)[1]
        for number in range(kind.max() + 1):
            rows = np.flatnonzero(kind == number)
            columns = np.nonzero(kept[rows])[1].reshape(rows.size, -1)
            yield (rows[:, None], columns), kept[rows[0]]

    def _as_rows(self, array: Any) -> Any:
        return np.moveaxis(array, self.axis, -1).reshape(array.size // max(self.n, 1), self.n)

    def _as_input(self, rows: Any) -> Any:
        return np.moveaxis(rows.reshape(np.moveaxis(self.p, self.axis, -1).shape), -1, self.axis)


def read_families(
    p: ArrayLike, sign: ArrayLike | None, axis: int | None, nan_policy: NanPolicy, n: int | None = None
) -> Families:
    """Check the arguments that all procedures on p-values share. `axis=None` flattens, as in SciPy."""
    check_choice(nan_policy, "nan_policy", ("raise", "omit"))
    values, labels = np.atleast_1d(as_floats(p, "p")), labels_of(p)
    missing = None
    # NaN fails both comparisons, so clean input is cleared by two quick passes.
    if values.size and not (values.min() >= 0 and values.max() <= 1):
        missing = np.isnan(values)
        if nan_policy == "raise":
            refuse(missing, values, "p", 'pass nan_policy="omit" to leave missing values out', labels)
        # A sum of probabilities can round to just above 1.
        above = values > 1 + np.maximum(4 * epsilon_of(p), 1e-14)
        refuse((values < 0) | above, values, "p", "a p-value must lie in [0, 1]", labels)
        np.minimum(values, 1, out=values)
        missing = missing if missing.any() else None

    signs = None
    if sign is not None:
        signs, labels = read_sign(sign, values.shape, labels, "p")
        unknown = np.isnan(signs) if missing is None else np.isnan(signs) & ~missing
        refuse(unknown, signs, "sign", "each p-value needs its sign", labels)

    if axis is None:
        labels = labels and (flat_index(labels, values.shape),)
        values, signs, missing = values.ravel(), _flat(signs), _flat(missing)
        axis = 0
    if check_count(axis, "axis", least=-values.ndim) >= values.ndim:
        raise ValueError(f"axis is {axis}, but p has {values.ndim} dimension(s)")
    if isinstance(axis, _Unstated) and len(values) == 1 < values.size:
        warn(
            f"the input has one row, and each column is a family: these are {values.size:,} families of one "
            "hypothesis, not adjusted for each other. Pass axis=None to test them as one family, "
            "or axis=0 if this is meant"
        )
    if n is not None:
        n = check_count(n, "n")
        given = values.shape[axis] if missing is None else (~missing).sum(axis=axis).max()
        if n < given:
            raise ValueError(f"n is {n:,}, but the whole family cannot be smaller than the {given:,} given")
        if n > MAX_WHOLE:
            raise ValueError(f"n is {n:,}, and the limit is {MAX_WHOLE:,}")
    return Families(values, signs, axis % values.ndim, labels, missing, n)


def _flat(array: Any) -> Any:
    return None if array is None else array.ravel()
