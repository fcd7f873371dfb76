"""Which column gives the directions. One that is never negative may be a count, a size or a ratio."""

import re

import numpy as np

from companion.inputs.tables.columns import SAMPLE, is_tested_against_zero
from companion.inputs.tables.numbers import read_numbers
from companion.inputs.tables.roles import role_of
from companion.inputs.tables.sources import Notify
from companion.inputs.tables.table import Table
from companion.inputs.validation import Bools, Floats

_SIGNED = ("difference", "estimate", "z", "t", "statistic")


def sign_column(table: Table, p: Floats, needed: bool, notify: Notify) -> int | None:
    """A column of estimates or statistics, if all that carry signs agree on every one."""
    signs = {c: np.nan_to_num(read_signs(table, c)[0]) * ~np.isnan(p) for c in table.with_role(*_SIGNED)}
    signs = {column: sign for column, sign in signs.items() if sign.any()}
    signed = [column for column in signs if signs[column].min() < 0]
    if signed:
        # Any other column disagrees with these, which is no surprise unless it is named as a difference.
        signed += [column for column in table.with_role("difference") if column in signs.keys() - signed]
    else:
        signed = [c for c in signs if shows_rises(table, c) and not objection(table, c, p)]
    stacked = np.array([signs[column] for column in signed])
    if signed and not ((stacked > 0).any(axis=0) & (stacked < 0).any(axis=0)).any():
        # An estimate can round to 0 where its statistic does not.
        return max(signed, key=lambda column: int(np.count_nonzero(signs[column])))

    if signed:
        problem = f"these columns disagree: {table.listing(signed)}"
    elif signs:
        problem = f"{table.listing(list(signs))} is never negative, so it may carry no sign"
    else:
        problem = "no column is named as estimates or statistics"
    doubtful = [column for column in table.with_role("estimate") if column in signs.keys() - signed]
    if ratios := table.with_role("ratio") or doubtful:
        problem += f"; if {table.listing(ratios)} holds ratios, use --ratio"
    if needed:
        raise ValueError(f"this method needs signs, so name their column with --sign; {problem}")
    if signs or ratios or any((read_numbers(cells[:SAMPLE]).values < 0).any() for cells in table.columns):
        notify(f"no directions are given without --sign; {problem}")
    return None


def shows_rises(table: Table, column: int) -> bool:
    """Whether a column that is never negative is known to mean that every effect is positive."""
    role = role_of(table.names[column])
    if role != "estimate":
        return role == "difference"
    # Above 1, a ratio is a rise too.
    if not (table.numbers(column).values <= 1).any():
        return True
    return is_tested_against_zero(table, column) if table.with_role("se") else bool(table.with_role("z", "t"))


def objection(table: Table, column: int, p: Floats | float) -> str | None:
    """The evidence, if there is any, that a column that is never negative does not give the directions."""
    role = role_of(table.names[column])
    if role in ("ratio", "square", "absolute", "se"):
        return "its name says that it has no sign"
    rises = read_signs(table, column)[0] > 0
    for other in table.with_role(*_SIGNED, "ratio") if role != "difference" else []:
        falls = rises & (table.numbers(other).values < (other in table.with_role("ratio")))
        if falls.any():
            return table.cell(other, int(falls.argmax()))
    # An effect that is far from significant falls on either side by chance.
    if (weak := np.count_nonzero(rises & (p > 0.5))) >= 10:
        return f"not even in {weak:,} rows with p above 0.5"
    return None


def read_signs(table: Table, column: int) -> tuple[Floats, Bools]:
    """-1, 0, 1 or NaN for each cell, and which cells hold something with no clear sign."""
    values, unreadable, below, above = table.numbers(column)
    sign, unclear = np.sign(values), np.zeros(values.size, dtype=bool)
    unclear[unreadable] = True
    unclear[below], unclear[above] = values[below] > 0, values[above] < 0
    # A lone dash is a missing number, unless the column is one of bare signs.
    if np.isnan(values).all():
        for position, cell in enumerate(table.columns[column]):
            if word := re.fullmatch(r"(\+|up|positive)|[-−–]|down|negative", cell.strip().lower()):
                sign[position], unclear[position] = 1 if word[1] else -1, False
    return np.where(unclear, np.nan, sign), unclear
