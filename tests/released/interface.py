"""The public names, arguments and flags of whichever `companion` is imported.

files/interface-1.0.json is its output at commit ba688a2, and interface-1.1.json at commit f3a03b1.
"""

import importlib
import inspect
import json
import pkgutil

import companion
from companion.cli.main import build_parser

# What the docs or the notebooks of a release name, beside the two `__all__` lists.
NAMED = [
    "book.catalogue",
    "book.datasets",
    "book.findings",
    "book.ladder",
    "evidence.bootstrap_level",
    "evidence.cells",
    "evidence.one_factor",
    "evidence.outcomes",
    "evidence.sharp_laws",
]


def arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [x.name, x.kind.name, "required" if x.default is x.empty else _plain(x.default)] for x in parameters
    ]


def _plain(value):
    return repr(value) if isinstance(value, int | float | str | None) else "an object"


def public_names():
    for name in ["companion", "companion.book", *(f"companion.{name}" for name in NAMED)]:
        module = importlib.import_module(name)
        own = [
            key for key, x in vars(module).items() if getattr(x, "__module__", "") == name and key[0] != "_"
        ]
        for key in getattr(module, "__all__", own):
            member = getattr(module, key)
            yield f"{name}:{key}", arguments(member)
            for attribute in (
                dir(member) if inspect.isclass(member) and not issubclass(member, Exception) else []
            ):
                if not attribute.startswith("_"):
                    yield f"{name}:{key}.{attribute}", arguments(getattr(member, attribute))


def flags():
    (commands,) = (action.choices for action in build_parser()._actions if action.dest == "command")
    return {
        name: {flag: list(x.choices or []) for x in parser._actions for flag in x.option_strings or [x.dest]}
        for name, parser in commands.items()
    }


def modules():
    found = pkgutil.walk_packages(companion.__path__, "companion.")
    return [x.name for x in found if not x.name.startswith(("companion.cli.", "companion._"))]


if __name__ == "__main__":
    names = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in public_names())
    print(
        f'{{"modules": {json.dumps(modules())},\n"flags": {json.dumps(flags())},\n"names": {{\n{names}\n}}}}'
    )
