"""Every public function explains its arguments, names its sources, and has an example that runs as pasted."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import pytest

import companion

PUBLIC = {name: getattr(companion, name) for name in companion.__all__}
FUNCTIONS = [name for name, member in PUBLIC.items() if inspect.isfunction(member)]


def sections(name):
    parts = re.split(r"\n\n([A-Z][\w ]+)\n-{3,}\n", inspect.getdoc(PUBLIC[name]))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_every_section_and_explains_every_argument(name):
    found = sections(name)
    assert {"Parameters", "Returns", "References", "Examples"} <= found.keys()
    headings = " ".join(re.findall(r"^\S[^:\n]*", found["Parameters"], re.MULTILINE))
    assert set(inspect.signature(PUBLIC[name]).parameters) <= set(re.findall(r"\w+", headings))
    assert f"{name}(" in found["Examples"]


@pytest.mark.parametrize("name", [name for name in PUBLIC if "Examples" in sections(name)])
def test_an_example_runs_with_no_names_given(name):
    plt.switch_backend("Agg")
    example = doctest.DocTestParser().get_doctest(sections(name)["Examples"], {}, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS).run(example)
    plt.close("all")
    assert (result.attempted > 0, result.failed) == (True, 0)
