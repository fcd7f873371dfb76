"""Words that the guarantees of several resampling tests share."""

from typing import Any

import numpy as np

from companion.inputs.labels import name_of
from companion.inputs.validation import Bools
from companion.procedures.guarantees import warn

UNEQUAL_GAPS = "Test each column in a call of its own, which keeps its counts, and pass the p-values to holm"


def doubted(doubt: str, remedy: str) -> list[str]:
    """Warn of a doubt about the level, if there is one, and return it as a caveat."""
    if not doubt:
        return []
    warn(f"the error rate may be far from alpha, as {doubt}. {remedy}")
    return [f"it may be far off here, as {doubt} ({remedy[0].lower()}{remedy[1:]})"]


def first_of(marked: Bools, names: Any) -> str:
    """The name of the first marked column, and how many others there are."""
    others = np.count_nonzero(marked) - 1
    return name_of(marked.argmax(), names) + (f" (and {others:,} more)" if others else "")


def omission_caveats(missing: bool, assumption: str = "values are missing completely at random") -> list[str]:
    return [f"each hypothesis uses the rows that it has, which assumes that {assumption}"] if missing else []


def untestable_caveats(
    untestable: Bools, names: Any, why: str = "is constant or has too few values"
) -> list[str]:
    return [f"column {first_of(untestable, names)} {why}, and gets p = 1"] if untestable.any() else []
