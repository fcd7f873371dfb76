"""docs/choosing.md and the filters of `companion methods` say the same, and what they say is true."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import companion
from companion.cli.decide.listing import ADVICE, describe_matching
from companion.cli.main import main

PAGE = (Path(__file__).parents[2] / "docs/choosing.md").read_text(encoding="utf-8")
TABLE = PAGE.partition("| Independence |\n")[2].partition("\n\n")[0]
ROWS = [line.split("|")[1:-1] for line in TABLE.splitlines()[1:]]
ASSUMED = ["arbitrary", "positive", "independent"]


@cache
def listed(rate, dependence, directions):
    entries = describe_matching(None, rate, dependence, directions).split("\n\n")[:-1]
    return {entry.partition("\n")[0] for entry in entries}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0].strip())
def test_the_page_s_table_is_borne_out_by_the_guarantees(row):
    rate, directions = row[0].split()[0].lower(), "directions" in row[0]
    assert "`" in "".join(row)
    for place, cell in enumerate(row[1:]):
        named = set(re.findall("`(.*?)`", cell))
        for dependence in ASSUMED[place:]:
            assert named <= listed(rate, dependence, directions)
        if place and named:
            assert not named <= listed(rate, ASSUMED[place - 1], directions)


def test_the_page_and_the_command_give_the_same_advice(capsys):
    assert len(ROWS) == 7
    for name, advice in ADVICE.items():
        assert f"**{name}.** {advice}" in " ".join(PAGE.replace("`", "").split())
        for arguments in ([], [name], ["--directions"]):
            assert main(["methods", *arguments]) == 0
            assert advice in " ".join(capsys.readouterr().out.split())


def test_the_filters(capsys):
    assert listed("fdr", "any", False) == {"benjamini_yekutieli"}
    assert listed("fdr", "positive", True) == {"sign_bh --dependence positive"}
    assert all("--blocks" in entry for entry in listed("fdr", "blocks", True))
    assert "closed_f_test" in listed("fwer", None, True) - listed("fwer", "independent", True)
    assert main(["methods", "--rate", "FDR", "--dependence", "any", "--directions"]) == 0
    assert "No method gives this guarantee" in capsys.readouterr().out


@given(
    st.lists(st.floats(0, 1) | st.sampled_from([0.01, 0.0125, 0.025, 0.05]), min_size=1, max_size=8),
    st.floats(0.001, 0.499) | st.just(0.05),
)
def test_which_functions_decide_alike(p, alpha):
    def reject(name, level=alpha, **options):
        return getattr(companion, name)(p, level, sign=(-1.0) ** np.arange(len(p)), **options).reject

    assert (reject("sign_bh") == reject("benjamini_hochberg")).all()
    assert (reject("sign_bh", point_nulls=False) == reject("benjamini_hochberg", 2 * alpha)).all()
    assert (reject("sign_bonferroni") == reject("bonferroni")).all()
    assert (reject("augmented_holm") == reject("holm")).all()
    assert (reject("sign_holm") <= reject("holm")).all()


def test_where_they_differ():
    p, sign = [0.001, 0.025, 0.04], [1, -1, 1]
    assert companion.holm(p).reject.all()
    assert companion.sign_holm(p, sign=sign).direction.tolist() == [1, 0, 0]
    assert companion.sign_holm(p, sign=sign).critical == pytest.approx(0.05 / (np.array([3, 2, 1]) + 0.025))
    assert not companion.sign_bh(p, sign=sign, dependence="positive").reject.all()
