"""Words that the guarantees of several resampling tests share."""

from typing import Any

import numpy as np

from companion.inputs.labels import name_of
from companion.inputs.validation import Bools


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
