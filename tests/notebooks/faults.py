"""Planting a fault in the library or in a lesson, to see that the checks of a notebook notice it."""

import inspect
import os
import pkgutil
from contextlib import ExitStack
from functools import wraps
from unittest import mock

import matplotlib.pyplot as plt

from companion.book import claims, setting, verdict
from companion.book.catalogue import FOLDER, NOTEBOOKS
from companion.runs.stored import read_source, tags_of


def at_level(factor):
    """A fault: the procedure runs at `factor` times the alpha that it is given."""

    def fault(right):
        @wraps(right)
        def wrong(*arguments, **options):
            call = inspect.signature(right).bind(*arguments, **options)
            call.apply_defaults()
            call.arguments["alpha"] = factor * call.arguments["alpha"]
            return right(*call.args, **call.kwargs)

        return wrong

    return fault


def times(factor):
    """A fault: the function returns `factor` times the right value."""
    return lambda right: lambda *arguments, **options: factor * right(*arguments, **options)


def verdicts_with(name, wanted, *, library=None, lesson=None, **settings):
    """Run a notebook in this process until the `wanted` claims are settled, and return their records.

    A fault maps the right object to a wrong one. `library` has them by dotted path, such as "companion.holm",
    and `lesson` by the name of a notebook's variable, replaced as soon as a cell defines it.
    """
    records, lesson, variables = {}, dict(lesson or {}), {}
    plt.switch_backend("Agg")

    def keep(settled, source=""):
        records[settled.id.split("/")[1]] = settled.record()

    with ExitStack() as stack:
        for patch in [
            mock.patch.dict(os.environ, {claims.KEEP_GOING: "1", FOLDER: str(NOTEBOOKS)}),
            mock.patch.object(setting, "_running", None),
            mock.patch.object(claims.Settled, "show", keep),
            mock.patch("companion.book.verdict", lambda id: verdict(id) if id in wanted else None),
            mock.patch("companion.book.show", lambda figure, *_, **__: plt.close(figure)),
            mock.patch("companion.book.slider"),
            *(mock.patch(path, fault(pkgutil.resolve_name(path))) for path, fault in (library or {}).items()),
        ]:
            stack.enter_context(patch)
        for cell in read_source(NOTEBOOKS, name).cells:
            if cell.cell_type == "code" and set(wanted) - set(records):
                exec(compile(cell.source, name, "exec"), variables)
                if "parameters" in tags_of(cell):
                    assert set(settings) <= set(variables), "there is no such parameter"
                    variables |= settings
                for key in set(lesson) & set(variables):
                    variables[key] = lesson.pop(key)(variables[key])
    assert not lesson, f"the notebook never defined {list(lesson)}"
    return records
