"""How `Decisions` look in a terminal and a notebook."""

import textwrap
from html import escape
from typing import Any, TypeAlias

import numpy as np

# The class imports this module, so it cannot be named here.
Decisions: TypeAlias = Any

_LAYOUT: dict[str, Any] = {"max_rows": 40, "float_format": "{:.4g}".format}


def rejections(decisions: Decisions) -> str:
    return f"{np.count_nonzero(decisions.reject):,} of {decisions.reject.size:,} hypotheses rejected"


def _headline(decisions: Decisions) -> str:
    """The rejections, and the number and size of the families."""
    tested = np.ones(decisions.reject.shape, bool) if decisions.p is None else ~np.isnan(decisions.p)
    given = np.atleast_1d(tested).sum(axis=decisions.axis)
    sizes = np.unique(decisions.n or given).tolist() or [0]
    size = f"{sizes[0]:,}" if len(sizes) == 1 else f"{sizes[0]:,} to {sizes[-1]:,}"
    families = "1 family" if given.size == 1 else f"{given.size:,} families"
    absent = (decisions.n * given.size if decisions.n else tested.size) - given.sum()
    note = f" ({absent:,} {'unreported, taken as p = 1' if decisions.n else 'omitted'})" if absent else ""
    return f"{rejections(decisions)}, in {families} of {size}{note}."


def _frame(decisions: Decisions) -> Any:
    frame = decisions.to_frame()
    if decisions.contrast is not None:
        frame.insert(0, "contrast", decisions.contrast)
    return frame


def as_text(decisions: Decisions) -> str:
    rows = [_frame(decisions).to_string(**_LAYOUT)] if decisions.reject.size else []
    return "\n".join([_headline(decisions), textwrap.fill(decisions.guarantee, 100), *rows])


def as_html(decisions: Decisions) -> str:
    heading = f"<p><strong>{_headline(decisions)}</strong> {escape(decisions.guarantee)}</p>"
    return heading + _frame(decisions).to_html(border=0, **_LAYOUT)
