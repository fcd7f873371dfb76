"""The numbers in a figure, read back from what matplotlib has drawn."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# `curve` notes the standard errors of its line here, and marks the band that shows them.
STANDARD_ERRORS: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
BAND = "band"
_ALWAYS = ["panel", "series", "x", "value", "se"]
# `low` and `high` end an error bar along the values, and `x_low` and `x_high` one along x. A cell of a heat
# map has its centre at `x` and `y`. `x_label` and `y_label` are the words on the axes at a bar or a cell.
_WHERE_USED = ["low", "high", "x_low", "x_high", "y", "x_label", "y_label"]

Columns: TypeAlias = dict[str, Any]


def drawn_numbers(figure: Figure) -> str:
    """CSV with a row for each point, corner or cell. A line across a whole panel has one coordinate."""
    axes = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    names = [
        ": ".join(filter(None, [ax.get_title() or ax.get_title("left"), ax.get_ylabel()])) for ax in axes
    ]
    rows = []
    for number, (ax, name) in enumerate(zip(axes, names, strict=True), start=1):
        panel = name if name and names.count(name) == 1 else f"{number} {name}".strip()
        for series, columns in _series(ax):
            for values in zip(*columns.values(), strict=True):
                row = {"panel": panel, "series": series} | dict(zip(columns, values, strict=True))
                rows.append({k: _as_text(x) if isinstance(x, str) else _number(x) for k, x in row.items()})
    used = [key for key in _WHERE_USED if any(row.get(key) for row in rows)]
    text = io.StringIO()
    writer = csv.DictWriter(text, _ALWAYS + used, lineterminator="\n", extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _as_text(label: str) -> str:
    """A spreadsheet would run a label that starts like a formula."""
    label = " ".join(label.split())
    return f"'{label}" if label.startswith(("=", "+", "-", "@")) else label


def _number(value: Any) -> str:
    # Rounding dust would differ between processors.
    return "" if np.isnan(value) else f"{round(float(f'{value:.12g}'), 14):z.8g}"


def _series(ax: Axes) -> Iterator[tuple[str, Columns]]:
    from matplotlib.collections import PathCollection, QuadMesh
    from matplotlib.container import BarContainer, ErrorbarContainer

    def name(artist: Any, kind: str, number: int) -> str:
        label = getattr(artist, "get_gid", str)() or artist.get_label()
        return f"{kind} {number}" if not label or label.startswith("_") else label

    intervals = [group for group in ax.containers if isinstance(group, ErrorbarContainer)]
    in_intervals = {artist for group in intervals for artist in group.get_children()}
    for number, group in enumerate(intervals, start=1):
        yield name(group, "error bars", number), _error_bars(ax, group)

    for number, line in enumerate((line for line in ax.lines if line not in in_intervals), start=1):
        points = np.array(line.get_xydata(), dtype=float)
        for column, across in enumerate([ax.get_yaxis_transform(), ax.get_xaxis_transform()]):
            if line.get_transform() is across:
                points = points[:1]
                points[:, column] = np.nan
        yield name(line, "line", number), _with_errors(points, STANDARD_ERRORS.get(line, np.nan))

    groups = [group for group in ax.containers if isinstance(group, BarContainer)]
    for number, bars in enumerate(groups, start=1):
        along = int(bars.orientation == "horizontal")
        ends = [(bar.get_center()[along], (bar.get_height(), bar.get_width())[along]) for bar in bars]
        yield name(bars, "bars", number), _with_errors(ends)
    in_groups = {bar for bars in groups for bar in bars}
    for number, patch in enumerate((patch for patch in ax.patches if patch not in in_groups), start=1):
        yield (
            name(patch, "shape", number),
            _with_errors(patch.get_patch_transform().transform(patch.get_path().vertices)),
        )

    items: list[Any] = [item for item in [*ax.images, *ax.collections] if item not in in_intervals]
    for number, item in enumerate(items, start=1):
        if isinstance(item, PathCollection):
            yield name(item, "points", number), _with_errors(item.get_offsets())
        elif item in ax.images or isinstance(item, QuadMesh):
            yield name(item, "image", number), _heat_map(ax, item)
        elif item.get_gid() != BAND:
            corners = [corner for path in item.get_paths() for corner in path.vertices]
            yield name(item, "outline", number), _with_errors(corners)


def _with_errors(points: Any, se: Any = np.nan) -> Columns:
    x, value = np.asarray(points, dtype=float).reshape(-1, 2).T
    return {"x": x, "value": value, "se": np.broadcast_to(se, len(x))}


def _error_bars(ax: Axes, group: Any) -> Columns:
    line, _, bars = group.lines
    # One pair of ends for each point, unless `errorevery` or a missing value has left some out.
    ends = [np.array([x if len(x) else np.full((2, 2), np.nan) for x in bar.get_segments()]) for bar in bars]
    columns = _with_errors(ends[0].mean(axis=1) if line is None else line.get_xydata())
    kinds = [("x_low", "x_high", 0)] * group.has_xerr + [("low", "high", 1)] * group.has_yerr
    for (low, high, along), pairs in zip(kinds, ends, strict=True):
        if len(pairs) == len(columns["x"]):
            columns |= {low: pairs[:, 0, along], high: pairs[:, 1, along]}
    return columns | _words_at(ax, columns["x"], columns["value"])


def _heat_map(ax: Axes, item: Any) -> Columns:
    cells: Any = np.ma.filled(np.ma.array(item.get_array(), dtype=float), np.nan)
    if item in ax.images:
        # A picture in colour has no one value, and is read as its brightness.
        cells = cells[..., :3].mean(axis=2) if cells.ndim == 3 else cells
        left, right, bottom, top = item.get_extent()
        first, last = (top, bottom) if item.origin == "upper" else (bottom, top)
        edges = np.linspace(left, right, cells.shape[1] + 1), np.linspace(first, last, len(cells) + 1)
        places = np.dstack(np.meshgrid(*edges))
    else:
        places = np.asarray(item.get_coordinates())
    if places[..., 0].size != cells.size:  # They are corners, not centres.
        places = (places[1:, 1:] + places[:-1, :-1]) / 2
    x, y = places.reshape(-1, 2).T
    return {"x": x, "y": y, "value": cells.reshape(len(x), -1).mean(axis=1)} | _words_at(ax, x, y)


def _words_at(ax: Axes, x: Any, y: Any) -> Columns:
    """The labels of the ticks that stand at these places, where they are words and not numbers."""
    from matplotlib.ticker import LogFormatter, ScalarFormatter

    columns = {}
    for key, axis, places in [("x_label", ax.xaxis, x), ("y_label", ax.yaxis, y)]:
        if not isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter):
            ticks = axis.get_majorticklocs()
            words = dict(zip(ticks, axis.get_major_formatter().format_ticks(list(ticks)), strict=True))
            columns[key] = [words.get(place, "") for place in places]
    return columns
