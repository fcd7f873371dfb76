"""A table as R, Stata, SAS or statsmodels prints it, cut into cells where every line has a gap."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from companion.inputs.tables.header import HEAD, RULE, find_header, is_remark, is_sought
from companion.inputs.tables.numbers import is_number
from companion.inputs.tables.sources import MAX_BYTES, Notify, Rows

# Stata draws a bar between the labels and the numbers.
_BAR = re.compile(r"(?<!\S)\|(?!\S)")
# A log may print much before its table.
_LINES_SEARCHED = 10_000


def split_aligned(text: Iterable[str], wanted: list[str], notify: Notify) -> Rows | None:
    """The first table with a sure header."""
    lines = [_BAR.sub(" ", line.expandtabs()).rstrip() for line in text]
    for start, place in islice(_headers(lines, wanted), HEAD):
        header, body = lines[start], _body_below(lines, start, place)
        spans = _spans(header, list(body.values())) if body else []
        if len(spans) < 2:
            continue
        rows: Rows = [[] for _ in range(max(body) + 1)]
        for index in set(range(start, len(rows))) - body.keys():
            rows[index] = [lines[index]] if is_remark([lines[index]]) else []
        for index, line in {start: header, **body}.items():
            rows[index] = [line[left:right].strip() for left, right in spans]
        if find_header(rows[start:], wanted).sure:
            if any(line and not RULE.fullmatch(line) for line in lines[len(rows) :]):
                notify(f"the table ends at row {len(rows)}; the text below it was left out")
            return rows
    return None


def _headers(lines: list[str], wanted: list[str]) -> Iterator[tuple[int, range]]:
    """The index of each line that has a sought name, and the place of that name in it."""
    for index, line in enumerate(lines[:_LINES_SEARCHED]):
        parts = [] if "=" in line else [*re.finditer(r"\S+( \S+)*", line), *re.finditer(r"\S+", line)]
        if name := next((x for x in parts if not is_number(x[0]) and is_sought(x[0], wanted)), None):
            yield index, range(*name.span())


def _body_below(lines: list[str], header: int, place: range) -> dict[int, str]:
    """The lines of data, by index. A rule or a remark ends them, unless another p-value follows it."""

    def has_p(line: str) -> bool:
        cells = re.finditer(r"(?:(?<=  )|(?<=\d ))\S+", line)
        return any(is_number(x[0]) and x.start() < place.stop and x.end() > place.start for x in cells)

    body: dict[int, str] = {}
    for index, line in enumerate(lines[header + 1 :], start=header + 1):
        ruled = RULE.fullmatch(line)
        # R sums up below a blank line: "Residual standard error: 0.9".
        if ruled or ((is_remark([line]) or (not lines[index - 1] and ": " in line)) and not has_p(line)):
            after = next((x for x in lines[index + 1 : index + 20] if x and not x.startswith("#")), "")
            if body and not (ruled and "+" in line) and (": " in after or not has_p(after)):
                break
        elif line:
            body[index] = line
    return body


def _spans(header: str, body: list[str]) -> list[tuple[int, int]]:
    """Where each column starts and ends."""
    width = max(map(len, [header, *body]))
    if width * len(body) > MAX_BYTES:
        return []
    inked = np.zeros(width, dtype=bool)
    for start in range(0, len(body), 10_000):
        block = np.array(body[start : start + 10_000], dtype=f"U{width}").view(np.uint32)
        inked |= (block.reshape(-1, width) > ord(" ")).any(axis=0)
    # Names are parted by two spaces or more, or by one that no cell beneath it spans.
    marks = "".join(
        "x" if ink or letter != " " else " " for ink, letter in zip(inked, header.ljust(width), strict=True)
    )
    spans: list[tuple[int, int]] = []
    for found in re.finditer("x+", marks):
        left, right = found.span()
        if spans and left - spans[-1][1] == 1 and header[left - 2 : left + 1].count(" ") == 1:
            # One word of a name such as "Pr > |t|" may have nothing beneath it.
            if not (inked[left:right].any() and inked[slice(*spans[-1])].any()):
                left = spans.pop()[0]
        elif spans and not header[spans[-1][0] : right].strip():
            # Neither has a name, so they are words of one label.
            left = spans.pop()[0]
        spans.append((left, right))
    return spans
