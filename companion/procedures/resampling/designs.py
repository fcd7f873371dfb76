"""The right-hand side of a regression: reading its columns, and finding those that add nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from companion.inputs.labels import as_list, check_same_labels, columns_of, is_missing, labels_of
from companion.inputs.precision import epsilon_of, rounding_of
from companion.inputs.validation import Bools, Floats, Ints, NanPolicy, as_floats, refuse, unmasked

MAX_DESIGN_CELLS = 50_000_000
# A column with no more than this share of its length outside the others is taken to lie among them.
_RANK_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Term:
    """One column of `x` or `covariates`: numbers, or the codes of its `levels`. Missing values are NaN."""

    title: str
    name: Any
    values: Floats
    levels: list[Any] | None = None
    rounding: float = 0

    def on(self, rows: Bools | Ints) -> "Term":
        return replace(self, values=self.values[rows])

    def codes(self) -> Ints:
        """The levels that occur, but for the first, which the others are compared with."""
        return np.unique(self.values).astype(int)[1:]

    def matrix(self) -> Floats:
        return self.values[:, None] if self.levels is None else 1.0 * (self.values[:, None] == self.codes())

    def indicators(self) -> list["Term"]:
        """A numeric term for each column of `matrix`."""
        if self.levels is None:
            return [self]
        names = [f"{self.name}[{self.levels[code]}]" for code in self.codes()]
        return [Term(f"x[{name!r}]", name, x) for name, x in zip(names, self.matrix().T, strict=True)]


class Rows:
    """Reads the arguments that have one entry for each row of `y`, and holds them to the same labels."""

    def __init__(self, y: Any, n: int, nan_policy: NanPolicy) -> None:
        self.n, self.nan_policy = n, nan_policy
        self.index, self.owner = (labels_of(y) or (None,))[0], "y"

    def terms(self, table: Any, name: str) -> list[Term]:
        if table is None:
            return []
        if hasattr(type(table), "toarray"):
            raise TypeError(f"{name} is a sparse matrix: pass {name}.toarray()")
        if (columns := columns_of(table)) is not None:
            return [self.term(column, f"{name}[{key!r}]", key) for key, column in columns]
        if isinstance(table, str | Mapping) or not hasattr(table, "__len__"):
            raise TypeError(f"{name} must hold the values themselves, one for each row of y, not {table!r}")
        labels_of(table)  # Refuses a list of rows whose labels disagree.
        array = np.array(unmasked(table), dtype=object) if isinstance(table, list | tuple) else table
        shape: tuple[int, ...] = getattr(array, "shape", (len(array),))
        if len(shape) > 2:
            raise ValueError(f"{name} must be one column or a table, not of shape {shape}")
        if len(shape) == 2:
            return [self.term(array[:, i], f"{name}[:, {i}]", i) for i in range(shape[1])]
        key = getattr(table, "name", None) or None
        return [self.term(table, name if key is None else f"{name}[{key!r}]", key or name)]

    def term(self, column: Any, title: str, name: Any, *, as_levels: bool = False) -> Term:
        labels = labels_of(column)
        check_same_labels(column, title, (self.index,), self.owner)
        if labels and self.index is None:
            self.index, self.owner = labels[0], title
        if len(column) != self.n:
            raise ValueError(f"{title} has {len(column)} rows but y has {self.n}")
        if as_levels or _is_categorical(column):
            values, levels = _coded(column)
            term = Term(title, name, values, levels)
        else:
            values = as_floats(column, title, booleans=True)
            refuse(np.isinf(values), values, title, "it must be finite", labels)
            term = Term(title, name, values, None, float(rounding_of(values, epsilon_of(column))))
        if self.nan_policy == "raise":
            refuse(np.isnan(values), values, title, 'pass nan_policy="omit" to leave such rows out', labels)
        return term


def _is_categorical(column: Any) -> bool:
    """Declared so, or all text. Numbers with some text among them are left to be refused."""
    kind = getattr(column, "dtype", None)
    if str(getattr(column, "type", kind)).lower().startswith(("categor", "enum", "dictionary")):
        return True
    if getattr(kind, "kind", "O") in "fiub":
        return False
    return all(isinstance(entry, str | bytes) or is_missing(entry) for entry in as_list(column))


def _coded(column: Any) -> tuple[Floats, list[Any]]:
    """Levels come in their declared order, or else sorted, so that the order of the rows does not matter."""
    entries = [None if is_missing(entry) else entry for entry in as_list(column)]
    if (declared := getattr(getattr(column, "dtype", None), "categories", None)) is not None and hasattr(
        declared, "__len__"
    ):
        levels = as_list(declared)
    else:
        found = set(entries) - {None}
        try:
            levels = sorted(found)
        except TypeError:
            levels = sorted(found, key=repr)
    code = {level: number for number, level in enumerate(levels)}
    return np.array([code.get(entry, np.nan) for entry in entries], dtype=float), levels


def span(terms: list[Term], n: int) -> tuple[Floats, list[int]]:
    """An orthonormal basis of an intercept and the terms, and the positions of those that add nothing."""
    width = 1 + sum(1 if term.levels is None else term.codes().size for term in terms)
    if n * width > MAX_DESIGN_CELLS:
        raise ValueError(
            f"the design has {n:,} rows and {width:,} columns, counting each level of a category; "
            f"the limit is {MAX_DESIGN_CELLS:,} cells"
        )
    basis, idle, noise = np.full((n, 1), n**-0.5), [], 0.0
    for position, term in enumerate(terms):
        block = term.matrix()
        block = block - block[0]
        size = np.abs(block).max(initial=0)
        if size > 2 * term.rounding:
            block = residuals(block / size, basis[:, :1])
            length = np.linalg.norm(block, axis=0).max()
            noise += 2 * term.rounding / size * n**0.5 / length
            left, values, _ = np.linalg.svd(residuals(block / length, basis), full_matrices=False)
            if (new := values > max(_RANK_TOLERANCE, min(noise, 0.01))).any():
                basis = np.column_stack([basis, left[:, new]])
                continue
        idle.append(position)
    return basis, idle


def residuals(values: Floats, basis: Floats) -> Floats:
    # A second pass removes what rounding left of the first.
    for _ in range(2):
        values = values - basis @ (basis.T @ values)
    return values


def check_independent(terms: list[Term], n: int) -> None:
    """Refuse a design in which a column adds nothing, and name it with those that it repeats."""
    basis, idle = span(terms, n)
    if basis.shape[1] >= n:
        raise ValueError(f"the design fits its {n} rows exactly: nothing is left for the variance")
    if not idle:
        return
    term, earlier = terms[idle[0]], terms[: idle[0]]
    needed = list(earlier)
    for other in earlier:
        fewer = [kept for kept in needed if kept is not other]
        if len(fewer) in span([*fewer, term], n)[1]:
            needed = fewer
    others = ", ".join(other.title for other in needed)
    cause = (
        f"is collinear with {others} and the intercept"
        if needed
        else "is constant, so collinear with the intercept"
    )
    raise ValueError(f"{term.title} {cause}: drop {'one of them' if needed else 'it'}")
