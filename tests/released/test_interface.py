"""Programs written against a release keep working: its module paths, names, arguments and flags."""

import importlib
import json
import pkgutil
from pathlib import Path

import pytest

from tests.released import interface

FILES = Path(__file__).with_name("files")
RELEASES = {key: json.loads((FILES / f"interface-{key}.json").read_bytes()) for key in ("1.0", "1.1")}


@pytest.mark.parametrize("name", sorted({name for x in RELEASES.values() for name in x["modules"]}))
def test_a_module_path_still_imports(name):
    assert importlib.import_module(name).__doc__


@pytest.mark.parametrize(
    ("release", "name"), [(key, name) for key, x in RELEASES.items() for name in x["names"]]
)
def test_a_call_that_worked_still_binds(release, name):
    then, now = RELEASES[release]["names"][name], interface.arguments(pkgutil.resolve_name(name))
    positional = [x for x in then if x[1] == "POSITIONAL_OR_KEYWORD"]
    assert [x[:2] for x in now[: len(positional)]] == [x[:2] for x in positional]
    defaults = {key: default for key, _, default in now}
    assert all(
        key in defaults and default in ("required", "an object", defaults[key]) for key, _, default in then
    )
    assert {key for key, _, default in now if default == "required"} <= {key for key, _, _ in then}


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_and_choice_is_still_there(release):
    now = interface.flags()
    for command, flags in RELEASES[release]["flags"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag]), (command, flag)
