"""The p-values, signs and blocks in a table's columns. A bad cell is refused by its row and column."""

import re
import unicodedata
from argparse import Namespace
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from companion.inputs.tables.columns import check_raw, check_statistic, fits_p, p_column, statistic_column
from companion.inputs.tables.numbers import is_number, read_numbers
from companion.inputs.tables.roles import role_of, words
from companion.inputs.tables.signs import objection, read_signs, shows_rises, sign_column
from companion.inputs.tables.sources import Notify
from companion.inputs.tables.table import Table
from companion.inputs.validation import Bools, Floats

_OMIT = "--omit-missing leaves such rows out of the test, headings and footnotes too"
_ONE_SIDED = re.compile(r"\b(one|1) ?(sided|tailed)")


@dataclass
class Hypotheses:
    """One for each row of the table; `p` is NaN in those omitted. `used` maps each role to its column.

    Rows that are `held` lack a sign or a block that the method needs. They count, with p = 1.
    """

    p: Floats
    statistic: Floats | None = None
    df: Floats | float | None = None
    sign: Floats | None = None
    blocks: list[str] | None = None
    held: Bools | bool = False
    used: dict[str, int] = field(default_factory=dict)


def read_hypotheses(table: Table, options: Namespace, needs_sign: bool, notify: Notify) -> Hypotheses:
    reader = _Reader(table, options, needs_sign, notify)
    found = reader.p_values() if options.z is None and options.t is None else reader.statistics()
    if options.ratio is not None:
        reader.ratios(found, table.find(options.ratio, "--ratio"))
    elif options.alternative == "two-sided" and not options.no_sign:
        reader.signs(found)
    if found.sign is not None and (column := found.used.get("p", found.used.get("log10 p"))) is not None:
        if _ONE_SIDED.search(words(table.names[column])):
            notify("the p-values look one-sided, and directions need two-sided ones; give --alternative")
        elif "p" in found.used and (z := table.with_role("z")) and not fits_p(table, z[0], column):
            notify(f"the p-values are not those of two-sided tests of {table.label(z[0])}; see --alternative")
    if options.blocks is not None:
        reader.blocks(found, table.find(options.blocks, "--blocks"))

    omitted = np.flatnonzero(np.isnan(found.p))
    if omitted.size == found.p.size:
        raise ValueError("every row has a missing value, so nothing is left to test")
    if omitted.size:
        notify(f"{table.some_rows(omitted.tolist())}: left out of the test for a missing value")
    return found


@dataclass
class _Reader:
    """One method for each kind of column."""

    table: Table
    options: Namespace
    needs_sign: bool
    notify: Notify

    def refuse(self, bad: Bools, column: int, reason: str) -> None:
        if bad.any():
            others = np.count_nonzero(bad) - 1
            more = f" (and {others:,} more like it)" if others else ""
            raise ValueError(f"{self.table.cell(column, int(bad.argmax()))}{more}: {reason}")

    def refuse_missing(self, missing: Bools, column: int, remedy: str = _OMIT) -> None:
        if not self.options.omit_missing:
            self.refuse(missing, column, f"the value is missing; {remedy}")

    def p_values(self) -> Hypotheses:
        table, name = self.table, self.options.p
        if self.options.log10p is not None:
            return self.logarithms(table.find(self.options.log10p, "--log10p"))
        column = p_column(table) if name is None else table.find(name, "--p")
        check_raw(table, column, name is not None, self.notify)
        role = role_of(table.names[column])
        if role == "log10 p":
            return self.logarithms(column)
        if role == "log p":
            raise ValueError(f"{table.label(column)} holds logarithms; if their base is 10, use --log10p")
        p, unreadable, below, above = table.numbers(column)
        if unreadable:
            raise ValueError(
                f"{table.cell(column, unreadable[0])}: it is not a number; correct it or write NA"
            )
        self.refuse((p < 0) | (p > 1), column, "a p-value must lie in [0, 1]; for -log10 p, use --log10p")
        self.refuse_missing(np.isnan(p), column)
        p[above] = 1
        for positions, reading in ((below, "its upper bound"), (above, "its upper bound, 1")):
            if positions:
                example = table.columns[column][positions[0]].strip()
                self.notify(
                    f"{table.some_rows(positions)}: a p-value such as {example!r} is read as {reading}"
                )
        if zeros := np.flatnonzero(p == 0).tolist():
            self.notify(
                f"{table.some_rows(zeros)}: a p-value of 0 is taken as exact; if it was rounded, "
                "write a bound such as <0.0005, or start from --z or --t"
            )
        return Hypotheses(p, used={"p": column})

    def logarithms(self, column: int) -> Hypotheses:
        logs = self.table.exact_numbers(column, "-log10 p")
        self.refuse((logs < 0) & (logs > 0).any(), column, "the logarithms of p-values all have one sign")
        self.refuse_missing(np.isnan(logs), column)
        return Hypotheses(10 ** -np.abs(logs), used={"log10 p": column})

    def statistics(self) -> Hypotheses:
        table, options = self.table, self.options
        kind = "t" if options.z is None else "z"
        name = vars(options)[kind]
        column = table.find(name, f"--{kind}") if name else statistic_column(table, kind)
        t = table.exact_numbers(column, "a statistic")
        self.refuse_missing(np.isnan(t), column)
        check_statistic(table, column, kind, self.notify)
        found = Hypotheses(t, statistic=t, used={"statistic": column})
        if kind == "t":
            found.df = self.degrees_of_freedom(found)
        edge = {"two-sided": -np.abs(t), "greater": -t, "less": t}[options.alternative]
        tail = special.ndtr(edge) if found.df is None else special.stdtr(found.df, edge)
        found.p = np.minimum(2 * tail, 1) if options.alternative == "two-sided" else tail
        return found

    def degrees_of_freedom(self, found: Hypotheses) -> Floats | float:
        given = self.options.df
        if is_number(given):
            value = float(read_numbers([given]).values[0])
            if value <= 0 or "," in given:
                raise ValueError(f"--df must be a positive number with no comma, or a column, not {given}")
            return value
        found.used["df"] = column = self.table.find(given, "--df")
        df = self.table.exact_numbers(column, "degrees of freedom", large_beside=[found.used["statistic"]])
        self.refuse((df <= 0) & ~np.isnan(found.p), column, "degrees of freedom must be positive")
        self.refuse_missing(np.isnan(df), column)
        return df

    def signs(self, found: Hypotheses) -> None:
        table, name = self.table, self.options.sign
        column = found.used.get("statistic") if name is None else table.find(name, "--sign")
        if column is not None and not (read_signs(table, column)[0] < 0).any():
            problem = f"{table.label(column)} is never negative"
            # Whoever names the signs may have turned every effect positive on purpose.
            reason = objection(table, column, 0 if name else found.p)
            if reason and name is not None:
                raise ValueError(f"{problem} ({reason}); if it holds ratios, name it with --ratio")
            if reason:
                self.notify(f"{problem} ({reason}), so it gives no directions")
                column = None
            elif not shows_rises(table, column):
                remedy = "if it holds ratios, name it with --ratio" if name else "a chi-squared will not do"
                self.notify(f"{problem}: {remedy}; for absolute values or counts, pass --no-sign")
        if column is None and (column := sign_column(table, found.p, self.needs_sign, self.notify)) is None:
            return
        sign, unclear = read_signs(table, column)
        if name is not None or self.needs_sign:
            remedy = "correct it, name another column with --sign, or pass --no-sign"
            self.refuse(unclear & ~np.isnan(found.p), column, f"it has no clear sign; {remedy}")
        self.set_signs(found, column, sign)

    def ratios(self, found: Hypotheses, column: int) -> None:
        ratio = self.table.exact_numbers(column, "a ratio")
        self.refuse(ratio < 0, column, "a ratio cannot be negative; name its logarithm with --sign")
        self.set_signs(found, column, np.sign(ratio - 1))

    def set_signs(self, found: Hypotheses, column: int, sign: Floats) -> None:
        found.sign, found.used["sign"] = sign, column
        if self.needs_sign:
            self.hold(found, np.isnan(sign), column)

    def blocks(self, found: Hypotheses, column: int) -> None:
        found.blocks = [unicodedata.normalize("NFC", cell.strip()) for cell in self.table.cells(column)]
        found.used["blocks"] = column
        self.hold(found, np.array([label in ("", "NA", ".") for label in found.blocks]), column)

    def hold(self, found: Hypotheses, missing: Bools, column: int) -> None:
        missing &= ~np.isnan(found.p)
        self.refuse_missing(missing, column, "--omit-missing keeps such rows in the family, unrejected")
        if rows := np.flatnonzero(missing).tolist():
            self.notify(f"{self.table.some_rows(rows)}: counted with p = 1 for want of a sign or a block")
        found.held |= missing
