"""What a notebook's `parameters` cell declares, and whether other values are in range.

A line reads `n = 20  # hypotheses; in [2, 200]`, or has its comment on the line above. A limit may name other
parameters, a list is checked item by item, and text takes `one of "a", "b"`.
"""

import ast
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from companion.inputs.validation import check_alpha, check_choice, check_count, check_number

# These never make a run exploratory. Every notebook accepts them, whether or not it draws anything.
COMMON = {"seed": "of the random draws", "replicates": "of a simulation; a tight bound gets a multiple"}

_CELL = re.compile(r'^# %% .*tags=\[.*"parameters".*\n((?:(?!# %%).*\n?)*)', re.MULTILINE)
_LIMITS = re.compile(r"(.*); (in [\[(].*[\])]|one of .*)")
_FUNCTIONS = {"inf": math.inf, "min": min, "max": max, "len": len, "sum": sum}


@dataclass(frozen=True)
class Parameter:
    """`default` is None where it is not a plain value."""

    name: str
    default: Any
    meaning: str
    allowed: str


def declared(folder: Path, name: str) -> dict[str, Parameter]:
    """The parameters of a notebook, read from its source."""
    cells = _CELL.findall((folder / f"{name}.py").read_text(encoding="utf-8"))
    return {parameter.name: parameter for cell in cells for parameter in parameters_in(cell)}


def parameters_in(cell: str) -> Iterator[Parameter]:
    lines, previous_end = cell.splitlines(), 0
    for node in ast.parse(cell).body:
        end = node.end_lineno or node.lineno
        if isinstance(node, ast.Assign) and isinstance(target := node.targets[0], ast.Name):
            beside = lines[end - 1].encode()[node.end_col_offset :].decode()
            comments = [beside] if beside.strip() else lines[previous_end : node.lineno - 1]
            comment = " ".join(line.strip(" #") for line in comments).strip() or COMMON.get(target.id, "")
            meaning, allowed = limits.groups() if (limits := _LIMITS.fullmatch(comment)) else (comment, "")
            try:
                default = ast.literal_eval(node.value)
            except ValueError:
                default = None
            yield Parameter(target.id, default, meaning, allowed)
        previous_end = end


def plain(value: Any) -> Any:
    """Arrays, tuples and ranges as lists, so that they compare and print as a cell's literals do."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list | tuple | range) else value


def changed_of(parameters: Mapping[str, Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """The values that differ from their defaults, apart from the seed and the replicates."""
    own = {name: plain(values[name]) for name in parameters if name in values and name not in COMMON}
    return {name: value for name, value in own.items() if value != plain(parameters[name].default)}


def check_common(values: Mapping[str, Any]) -> None:
    """The names that mean the same in every notebook."""
    check_count(values.get("seed", 0), "seed", least=0)
    check_count(values.get("replicates", 1), "replicates")
    check_alpha(values.get("alpha", 0.05))


def check_values(parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> None:
    """Refuse, by name, a value of the wrong kind or out of range. Those not `given` keep their defaults."""
    values = {name: plain(given.get(name, parameter.default)) for name, parameter in parameters.items()}
    check_common(values)
    for name, parameter in parameters.items():
        _check_kind(name, values[name], plain(parameter.default))
    # A limit may rest on another parameter, so one that was given is judged first.
    for name in sorted(parameters, key=lambda name: values[name] == plain(parameters[name].default)):
        _check_range(parameters[name], values)


def _leaves(value: Any) -> list[Any]:
    return [leaf for item in value for leaf in _leaves(item)] if isinstance(value, list) else [value]


def _check_kind(name: str, value: Any, default: Any, whole: bool | None = None) -> None:
    if whole is None:
        whole = all(isinstance(leaf, int) for leaf in _leaves(default))
    if isinstance(default, list):
        if not isinstance(value, list) or (default and not value):
            raise TypeError(f"parameter {name} must be a list like {default!r}, not {value!r}")
        for item in value if default else []:
            _check_kind(name, item, default[0], whole)
    elif isinstance(default, bool | str):
        if not isinstance(value, bool if isinstance(default, bool) else str | Path):
            raise TypeError(
                f"parameter {name} must be a {type(default).__name__} like {default!r}, not {value!r}"
            )
    elif isinstance(default, Real):
        if isinstance(value, bool) or not isinstance(value, Integral if whole else Real):
            kind = "whole number" if whole else "number"
            raise TypeError(f"parameter {name} must be a {kind} like {default!r}, not {value!r}")
        check_number(value, f"parameter {name}")


def _check_range(parameter: Parameter, values: dict[str, Any]) -> None:
    name, allowed = parameter.name, parameter.allowed
    if allowed.startswith("one of "):
        for value in _leaves(values[name]):
            check_choice(value, name, ast.literal_eval(f"[{allowed.removeprefix('one of ')}]"))
    elif allowed:
        # The expression is the notebook's own; a user's values enter only as its variables.
        low, high = eval(allowed[4:-1], {"__builtins__": _FUNCTIONS}, values)
        for value in _leaves(values[name]):
            above = low <= value if allowed[3] == "[" else low < value
            below = value <= high if allowed[-1] == "]" else value < high
            if not (above and below):
                named = [f"{x} = {values[x]}" for x in values if re.search(rf"\b{x}\b", allowed)]
                where = f", where {' and '.join(named)}" if named else ""
                verb = "holds" if isinstance(values[name], list) else "is"
                raise ValueError(f"{name} {verb} {value!r}, but must lie {allowed}{where}")
