"""Data for the notebooks: small public-domain sets, which data/CREDITS.md describes, and a reader's own."""

import csv
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from companion.book.prose import as_markdown, notice
from companion.inputs.tables import read_table
from companion.inputs.tables.numbers import is_number, parse
from companion.inputs.tables.p_values import in_keywords

_FOLDER = Path(__file__).with_name("data")
ELECTION_FILE = _FOLDER / "election_1996.csv"
TRIAL_FILE = _FOLDER / "made_up_trial.csv"


def el_nino() -> pd.DataFrame:
    """Sea surface temperature off Peru in degrees Celsius, by year and month, from NOAA.

    >>> el_nino().shape
    (61, 12)
    """
    return pd.read_csv(_FOLDER / "el_nino.csv", index_col="year")


def election_1996() -> pd.DataFrame:
    """Ten variables on the respondents to the 1996 American National Election Study.

    >>> election_1996().shape
    (944, 10)
    """
    return pd.read_csv(ELECTION_FILE)


def read_study(path: str | Path, reference: str = "", **columns: str) -> dict[str, Any]:
    """The arguments of `regression_stepdown`, from a file of observations in a format that `decide` reads.

    Each keyword, such as `y` or `clusters`, names columns, parted by commas. Outcomes are numbers. Clusters,
    fixed effects and a treatment with a `reference` are labels. Others are numbers if mostly so.

    >>> read_study(ELECTION_FILE, y="income, age", x="vote")["y"].shape
    (944, 2)
    """
    names = {
        key: [x for x in next(csv.reader([text], skipinitialspace=True)) if x]
        for key, text in columns.items()
    }
    if not (names.get("y") and names.get("x")):
        raise ValueError("name the columns of the outcomes and of the treatment")
    try:
        table = read_table(str(path), names["y"], warnings.warn)
    except ValueError as error:
        raise ValueError(in_keywords(str(error))) from None
    found = {key: [table.find(name, Path(path).name) for name in names[key]] for key in names}
    labels = {"clusters", "fixed_effects", *(["x"] if reference else [])}
    distinct = {column: {x.strip() for x in table.cells(column)} for key in found for column in found[key]}
    numeric = [
        column
        for key in found.keys() - labels
        for column in found[key]
        if key == "y"
        or 2 * sum(map(is_number, distinct[column])) > sum(not _is_gap(x) for x in distinct[column])
    ]

    def values(column: int) -> Any:
        cells = [cell.strip() for cell in table.columns[column]]
        if column not in numeric:
            return [None if _is_gap(cell) else cell for cell in cells]
        if word := next((cell for cell in distinct[column] if cell.lower() == "none"), None):
            raise ValueError(f"{table.cell(column, cells.index(word))}: write 0, or NA if it is missing")
        return table.exact_numbers(column, "each value", large_beside=numeric)

    frames = {
        key: pd.DataFrame({table.names[c]: values(c) for c in found[key]}) for key in found if found[key]
    }
    study = {key: frame if key == "y" else frame.squeeze("columns") for key, frame in frames.items()}
    return study | ({"reference": reference} if reference else {})


def _is_gap(cell: str) -> bool:
    """Among p-values "none" and "-" are gaps too, but here they may name an arm or a test's result."""
    return cell.lower() not in ("none", "-") and parse(cell) is not None and not is_number(cell)


class _PlainError(ValueError):
    def _render_traceback_(self) -> list[str]:
        """IPython shows these lines in place of the traceback."""
        return [str(self)]


@contextmanager
def plain_messages() -> Iterator[None]:
    """Show warnings and errors about a reader's data as sentences, without the code that raised them."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as heard:
        try:
            yield
        except (ValueError, TypeError) as error:
            raise _PlainError(str(error)) from None
    for text in dict.fromkeys(f"Note: {warning.message}" for warning in heard):
        notice([as_markdown(text)], text)
