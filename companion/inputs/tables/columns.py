"""Which column holds the p-values or the statistics, and whether the table's other columns bear it out."""

import re

import numpy as np
from scipy import special

from companion.inputs.tables.header import HEAD
from companion.inputs.tables.numbers import is_number, parse, read_numbers
from companion.inputs.tables.roles import role_of, says_adjusted, words
from companion.inputs.tables.sources import Notify
from companion.inputs.tables.table import Table
from companion.inputs.validation import Floats

# Columns are compared on this many rows.
SAMPLE = 1000
# The header of a saved vector: R calls its values x, and pandas 0.
_VECTOR_NAMES = (["x"], ["", "x"], ["", "0"])


def p_column(table: Table) -> int:
    """The one column whose name says that it holds raw p-values. Nothing is guessed from values alone."""
    if (column := _bare_column(table)) is not None:
        return column
    named = [column for column in table.with_role("p") if not _is_flag(table, column)]
    named = named or table.with_role("log10 p")
    if len(named) > 1:
        named = [column for column in named if any(map(is_number, table.columns[column]))] or named
    rivals = [column for column in table.with_role("maybe p") if _could_be_p(table, column)]
    if len(named) == 1 and not rivals:
        return named[0]
    if named or rivals:
        raise ValueError(
            f"name the raw p-values with --p; candidates: {table.listing(sorted(named + rivals))}"
        )

    hints = ["no column is named as raw p-values"]
    if adjusted := table.with_role("adjusted"):
        hints.append(f"adjusted ones will not do ({table.listing(adjusted)})")
    hints.append("name one with --p or --log10p, or statistics with --z or --t")
    raise ValueError("; ".join([*hints, f"the columns are {table.listing(range(len(table.names)))}"]))


def check_raw(table: Table, column: int, named: bool, notify: Notify) -> None:
    """Stop at a second header among the rows, and at text that calls the p-values adjusted."""
    gaps = np.flatnonzero(np.isnan(table.numbers(column).values)).tolist()
    text = dict(table.around)
    for position in gaps[:HEAD] + gaps[-HEAD:]:
        row = [cells[position] for cells in table.columns]
        names = [cell for cell in row if not parse(cell)]
        if len(names) >= min(2, len(row)) and "p" in map(role_of, names) and not any(map(is_number, row)):
            raise ValueError(
                f"row {table.rows[position]} is the header of another table; put the whole family under one "
                "header, or each family in a file of its own"
            )
        text[table.rows[position]] = " ".join(row).strip()
    name = table.names[column]
    if role_of(name) == "adjusted":
        return notify(f"{table.label(column)} looks adjusted already; the procedure expects raw p-values")
    # A footnote is not about a column that is called raw, or that has an adjusted one beside it.
    if re.search("raw|un ?adj|unc|nominal", words(name)) or any(
        _could_be_p(table, other) for other in table.with_role("adjusted")
    ):
        return None
    if number := next((number for number in sorted(text) if says_adjusted(text[number])), None):
        doubt = f"row {number} says {' '.join(text[number].split())[:80]!r}, so {table.label(column)}"
        if not named:
            raise ValueError(f"{doubt} may be adjusted already; if it is raw, name it with --p")
        notify(f"{doubt} may be adjusted already; the procedure expects raw p-values")


def statistic_column(table: Table, kind: str) -> int:
    """The one column of "z" or of "t" statistics."""
    if (column := _bare_column(table)) is not None:
        return column
    if len(named := table.with_role(kind)) != 1:
        everything = table.listing(range(len(table.names)))
        raise ValueError(f"name the column of statistics after --{kind}; the columns are {everything}")
    return named[0]


def check_statistic(table: Table, column: int, kind: str, notify: Notify) -> None:
    """Refuse what is no z or t, by its name or beside the table's own p-values and standard errors."""
    role, values = role_of(table.names[column]), _sample(table, column)
    if role in ("square", "ratio", "p", "log10 p"):
        raise ValueError(f"--{kind}: {table.label(column)} is by its name no {kind} statistic; use p-values")
    known = [(other, z) for other in table.with_role("p", "log10 p") for z in _sizes(table, other)]
    known += [(other, z) for other in table.with_role("difference", "estimate") for z in _wald(table, other)]
    if known and not any(_agrees(values, z, any_df=kind == "t") for _, z in known):
        problem = f"read as {kind} statistics, {table.label(column)} does not fit {table.label(known[0][0])}"
        # The table's p-values may come from another test, or be adjusted.
        if role != kind or not (values < 0).any():
            raise ValueError(
                f"{problem}; it may be a chi-squared, a count or an unscaled score; use p-values"
            )
        notify(f"{problem}; if it is an unscaled score, the result is wrong")


def fits_p(table: Table, statistic: int, p: int) -> bool:
    """Whether column `p` holds the two-sided p-values of a column of z statistics."""
    return _agrees(_sample(table, statistic), _sizes(table, p)[0], any_df=False)


def is_tested_against_zero(table: Table, estimate: int) -> bool:
    """Whether an estimate, divided by its standard error, gives the p-values. A ratio would not."""
    sizes = [_sizes(table, p)[0] for p in table.with_role("p", "log10 p")]
    return any(_agrees(wald, z, any_df=True) for wald in _wald(table, estimate) for z in sizes)


def _sample(table: Table, column: int) -> Floats:
    """The first values of a column, with NaN for a bound."""
    numbers = read_numbers(table.columns[column][:SAMPLE])
    numbers.values[numbers.below + numbers.above] = np.nan
    return numbers.values


def _sizes(table: Table, column: int) -> list[Floats]:
    """The |z| that a column of p-values stands for, if they are two-sided and if they are one-sided."""
    p = _sample(table, column)
    p = 10 ** -np.abs(p) if role_of(table.names[column]) == "log10 p" else p
    return [np.abs(special.ndtri(p / sides)) for sides in (2, 1)]


def _wald(table: Table, estimate: int) -> list[Floats]:
    with np.errstate(all="ignore"):
        return [np.abs(_sample(table, estimate) / _sample(table, se)) for se in table.with_role("se")]


def _agrees(statistic: Floats, z: Floats, any_df: bool) -> bool:
    """Whether over three quarters of the statistics are as extreme as z, with room for rounding."""
    both = np.isfinite(statistic) & np.isfinite(z)
    size, z = np.abs(statistic[both]), z[both]
    readings = [size, *(-special.ndtri(special.stdtr(df, -size)) for df in (50, 20, 10, 6, 4) if any_df)]
    return not z.size or any(np.mean(np.abs(own - z) > 0.1 + 0.05 * z) < 0.25 for own in readings)


def _could_be_p(table: Table, column: int) -> bool:
    values = read_numbers(table.columns[column][:SAMPLE]).values
    return bool((values >= 0).any() and not ((values < 0) | (values > 1)).any())


def _bare_column(table: Table) -> int | None:
    """The one column of numbers in a table whose columns have no names of the user's."""
    if table.has_header:
        return len(table.names) - 1 if table.names in _VECTOR_NAMES else None
    everything = range(len(table.names))
    numeric = [c for c in everything if any(map(is_number, table.columns[c][:SAMPLE]))] or everything
    return numeric[0] if len(numeric) == 1 else None


def _is_flag(table: Table, column: int) -> bool:
    """SPSS calls p-values "Sig.", but elsewhere "sig" holds stars, or 1 and 0 for yes and no."""
    cells = table.columns[column]
    return words(table.names[column]) == "sig" and all(
        c.strip() in ("0", "1") or not is_number(c) for c in cells
    )
