"""A book of tiny notebooks, for tests of the commands that run them."""

from textwrap import dedent

HEAD = """\
# %% tags=["parameters"]
seed = 0
replicates = 2000
bound = 0.05

# %%
import companion
from companion.book import at_most, claim, curve, panels, show

runs = companion.simulate({"Holm": companion.holm}, companion.Normal([0, 0]), replicates, rng=seed)
rate = runs["Holm"].fwer()

# %%
"""


def write_book(root, **bodies):
    """Write notebooks paper/NAME, each due to settle the claims paper/NAME-1 and paper/NAME-2."""
    folder = root / "notebooks"
    (folder / "paper").mkdir(parents=True)
    rows = ["id\tnotebook\tstatement"]
    for name, body in bodies.items():
        (folder / f"paper/{name}.py").write_text(HEAD + dedent(body).replace("NAME", f"paper/{name}"))
        rows += [f"paper/{name}-{i}\tpaper/{name}\tA statement" for i in (1, 2)]
    (folder / "claims.tsv").write_text("\n".join(rows) + "\n")
    return folder


GOOD = """
figure, ax = panels()
curve(ax, [0, 1], [rate, rate], "Holm")
show(figure, "NAME")
claim("NAME-1", "supported", "It holds.", at_most("FWER", rate, bound))
claim("NAME-2", "reproduced", "So does this.", at_most("one", 1, 2))
"""


def write_adjustable(root, body):
    """A notebook paper/a with settings, a theorem paper/a-1 and a printed number paper/a-2."""
    folder = write_book(root, a=body)
    source = folder / "paper/a.py"
    declared = 'bound = 0.05  # the ceiling\nlabel = "x"  # any text\n\n# %%\n'
    call = 'from companion.book import *\nsettings("paper/a", globals())\n'
    source.write_text(source.read_text().replace("bound = 0.05\n", declared + call))
    (folder / "paper/checks").mkdir()
    ranges = 'from companion.book import Range\nRANGES = {"bound": Range(0, 1, "(]")}\n'
    (folder / "paper/checks/a.py").write_text(ranges)
    rows = [
        "id\tnotebook\tstatement\tkind",
        "paper/a-1\tpaper/a\tA theorem\tbound",
        "paper/a-2\tpaper/a\tA figure\tnumber",
    ]
    (folder / "claims.tsv").write_text("\n".join(rows) + "\n")
    return folder
