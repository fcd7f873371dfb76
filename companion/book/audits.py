"""Finding and loading a notebook's audit: the file `checks/NAME.py` beside it."""

import inspect
import os
import runpy
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from companion.book.catalogue import FOLDER, audit_file

Function = TypeVar("Function", bound=Callable[..., Any])


def check(claim: str) -> Callable[[Function], Function]:
    """Mark the function of an audit that settles a claim, such as "theorem-3.4".

    Its arguments are filled by name from the notebook, and it returns a `Finding`.
    """

    def mark(function: Function) -> Function:
        function.claim = claim  # type: ignore[attr-defined]
        return function

    return mark


def find_audit(notebook: str, variables: Mapping[str, Any]) -> Path | None:
    """The audit of the running notebook, sought from the working folder, which is all a kernel knows."""
    file = Path(audit_file(notebook))
    beside = Path(*file.parts[-2:])
    places = [Path(os.environ[FOLDER], file)] if os.environ.get(FOLDER) else []
    places += [Path(variables["__file__"]).parent / beside] if "__file__" in variables else []
    places += [beside, file, "notebooks" / file]
    return next((path.resolve() for path in places if path.is_file()), None)


def load_audit(path: Path | None) -> dict[str, Any]:
    """The names that an audit defines, or none if there is no such file. An edited one is read anew."""
    return _run(path, path.read_bytes()) if path and path.is_file() else {}


@cache
def _run(path: Path, content: bytes) -> dict[str, Any]:
    return runpy.run_path(str(path), run_name=f"checks.{path.stem}")


def checks_in(audit: Mapping[str, Any]) -> dict[str, Callable[..., Any]]:
    return {x.claim: x for x in audit.values() if inspect.isfunction(x) and hasattr(x, "claim")}


def arguments_of(function: Callable[..., Any]) -> list[str]:
    return list(inspect.signature(function).parameters)
