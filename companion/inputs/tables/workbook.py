"""The rows of the sheet that holds the table, in an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from typing import Any

from companion.inputs.tables.header import HEAD, find_header
from companion.inputs.tables.numbers import is_number
from companion.inputs.tables.sources import Notify, Rows

MAX_WORKBOOK_BYTES = 100_000_000
_RAISED = str.maketrans("0123456789-−+abcde", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺ᵃᵇᶜᵈᵉ")


class Valued(str):
    """The text of a workbook's number or date, with what is needed to write it back as it was."""

    __slots__ = ("value", "number_format")
    value: Any
    number_format: str


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def read_sheet(content: bytes, name: str | None, wanted: list[str], notify: Notify) -> Rows:
    """The named sheet, or else the visible one with the surest header over numbers."""

    def merit(rows: Rows) -> tuple[int, bool]:
        has_numbers = any(is_number(cell) for row in rows[:HEAD] for cell in row)
        return find_header(rows, wanted).score * has_numbers, has_numbers

    sheets = _load(content, name)
    merits = {title: merit(rows) for title, rows in sheets.items()}
    top = max(merits.values())
    best = [title for title in sheets if merits[title] == top]
    if len(best) > 1 and any(top):
        raise ValueError(
            f"the table could be on any of the sheets {', '.join(map(repr, best))}; give --sheet"
        )
    if len(sheets) > 1:
        notify(f"the table was read from the sheet {best[0]!r}")
    return sheets[best[0]]


def _load(content: bytes, name: str | None) -> dict[str, Rows]:
    """The rows of the named sheet, or else of each visible one. A formula gives its stored result."""
    from openpyxl import load_workbook

    file = io.BytesIO(content)
    with _refusing_damage():
        archive = zipfile.ZipFile(file)
    if sum(part.file_size for part in archive.infolist()) > MAX_WORKBOOK_BYTES:
        raise ValueError(f"the workbook unpacks to over {MAX_WORKBOOK_BYTES // 10**6} MB; save it as CSV")
    # openpyxl warns of each feature that it skips, and none of them holds a value.
    with _refusing_damage(), warnings.catch_warnings(action="ignore"):
        # The quick, read-only mode loses the style of text that is stored in the sheet itself.
        quick = not any(
            b"superscript" in archive.read(part) for part in archive.namelist() if "sheets/" in part
        )
        sheets = load_workbook(file, read_only=quick, data_only=True, rich_text=True).worksheets
        found = {
            sheet.title: _rows_of(sheet)
            for sheet in sheets
            if (sheet.title.lower() == name.lower() if name else sheet.sheet_state == "visible")
        }
    if not found:
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        raise ValueError(f"--sheet must be one of {titles}, not {name!r}")
    return found


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """A damaged workbook fails in the zip, XML or openpyxl layer, each in its own way."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"the input is not a readable .xlsx workbook ({error}); export it as CSV") from None


def _rows_of(sheet: Any) -> Rows:
    # The size that a sheet declares is often wrong.
    if sheet.parent.read_only:
        sheet.reset_dimensions()
    rows = [[_text_of(cell) for cell in row] for row in sheet.iter_rows()]
    for row in rows:
        while row and not row[-1]:
            row.pop()
    return rows


def _text_of(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, list):
        # Text in several styles: run together, 0.01 and a raised 2 would read as 0.012.
        raised = [getattr(getattr(part, "font", None), "vertAlign", None) == "superscript" for part in value]
        return "".join(str(x).translate(_RAISED if up else {}) for x, up in zip(value, raised, strict=True))
    if isinstance(value, bool):
        text = str(value).upper()
    elif isinstance(value, int) and re.fullmatch("0+", cell.number_format):
        text = str(value).zfill(len(cell.number_format))
    else:
        text = str(value.date() if isinstance(value, datetime) and value.time() == time() else value)
    valued = Valued(text)
    valued.value, valued.number_format = value, cell.number_format
    return valued
