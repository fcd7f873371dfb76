"""The study of a reader's own procedure, at a second setting against closed forms."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from companion.book.catalogue import NOTEBOOKS
from tests.notebooks.running import drawn, run_elsewhere

ALPHA, N, N_FALSE, EFFECT, REPLICATES = 0.2, 6, 2, 1.5, 20_000
CORRELATIONS, SAMPLE_SIZES = [0.0, 0.7, 1.0], [4, 11]


@pytest.fixture(scope="module")
def figure(tmp_path_factory):
    out = tmp_path_factory.mktemp("your_study")
    grid = {"correlations": CORRELATIONS, "sample_sizes": SAMPLE_SIZES}
    values = {"alpha": ALPHA, "n": N, "n_false": N_FALSE, "effect": EFFECT, "replicates": REPLICATES}
    assert run_elsewhere("your_study", out, **values, **grid) == {}
    return drawn(out, "your_study/comparison")


def assert_drawn(figure, subjects, rate, procedure, rho, expected):
    panel = figure[figure.panel == f"subjects = {subjects}: {rate}"]
    (point,) = panel[(panel.series == procedure) & (panel.x == rho)].itertuples()
    assert 0 < point.se < 0.004
    assert point.value == pytest.approx(expected, abs=5 * point.se)


def tails(level, subjects):
    """The chances that a false hypothesis is significant with the right sign, and with the wrong one."""
    law, cut = stats.nct(subjects - 1, EFFECT), stats.t.isf(level / 2, subjects - 1)
    return law.sf(cut), law.cdf(-cut)


def adaptive_rates(subjects):
    """Under independence, sum over the numbers of true and of false hypotheses with p above 1/2."""
    above = 1 - sum(tails(0.5, subjects))
    safe = power = 0
    for true, false in np.ndindex(N - N_FALSE + 1, N_FALSE + 1):
        chance = stats.binom.pmf(true, N - N_FALSE, 0.5) * stats.binom.pmf(false, N_FALSE, above)
        level = ALPHA / (2 * (1 + true + false))
        right, wrong = np.divide(tails(level, subjects), 1 - above)
        safe += chance * (1 - 2 * level) ** (N - N_FALSE - true) * (1 - wrong) ** (N_FALSE - false)
        power += chance * right * (N_FALSE - false) / N_FALSE
    return 1 - safe, power


@pytest.mark.parametrize("subjects", SAMPLE_SIZES)
def test_independent_outcomes_give_the_closed_forms(figure, subjects):
    _, slip = tails(ALPHA / N, subjects)
    right, wrong = tails(ALPHA, subjects)
    expected = {
        ("adaptive (yours)", "mdFWER"): adaptive_rates(subjects)[0],
        ("adaptive (yours)", "average power"): adaptive_rates(subjects)[1],
        ("Bonferroni", "mdFWER"): 1 - (1 - ALPHA / N) ** (N - N_FALSE) * (1 - slip) ** N_FALSE,
        ("fixed sequence", "mdFWER"): wrong + right * wrong + right**2 * ALPHA,
        ("fixed sequence", "average power"): (right + (right + wrong) * right) / 2,
    }
    for (procedure, rate), value in expected.items():
        assert_drawn(figure, subjects, rate, procedure, 0, value)


@pytest.mark.parametrize("subjects", SAMPLE_SIZES)
def test_correlation_changes_the_joint_law_and_not_the_margins(figure, subjects):
    for rho in CORRELATIONS:
        assert_drawn(figure, subjects, "average power", "Bonferroni", rho, tails(ALPHA / N, subjects)[0])
    # At rho = 1 the outcomes share their noise. The false ones pass or fail together, and a wrong sign
    # on them comes only with a false rejection.
    assert_drawn(figure, subjects, "average power", "fixed sequence", 1, tails(ALPHA, subjects)[0])
    assert_drawn(figure, subjects, "mdFWER", "Bonferroni", 1, ALPHA / N)


def test_the_level_is_drawn_on_the_error_rates_alone(figure):
    lines = figure[figure.x.isna()]
    assert list(lines.panel) == [f"subjects = {subjects}: mdFWER" for subjects in SAMPLE_SIZES]
    assert set(lines.value) == {ALPHA}


SOURCE = (NOTEBOOKS / "your_study.py").read_text(encoding="utf-8")
KEEP, FAST = re.findall(r"```python\n(.*?)```", re.sub(r"(?m)^# ?", "", SOURCE), re.S)


def with_rule(rule):
    """Run the notebook, small, with `rule` in the one cell that is to be edited."""
    source, edits = re.subn(r"(?ms)^@under_study\n.*?(?=^# %%)", lambda _: rule, SOURCE)
    assert edits == 1
    names = {}
    exec(source.replace("replicates = 10_000", "replicates = 400"), names)
    return names


@pytest.fixture
def quiet(monkeypatch):
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: plt.close("all"))


@pytest.mark.usefixtures("quiet")
def test_everything_follows_a_rule_of_another_name_and_signature(tmp_path, monkeypatch):
    names = with_rule(
        "@under_study\ndef one_at_random(p, sign, rng):\n    return np.arange(len(p)) == rng.integers(20)\n"
    )
    assert names["runs"]["all true"].fwer().value == 1
    assert [found.rate.value for found in names["worst"].values()] == [1, 1]
    mine = names["results"].query("procedure == 'one at random (yours)' and rate == 'mdfwer'")
    assert mine.value.mean() == pytest.approx(0.5, abs=0.04)

    monkeypatch.chdir(tmp_path)
    exec(KEEP, names)
    files = ["comparison.csv", "comparison.pdf", "comparison.png", "results.csv", "summary.tex"]
    assert sorted(path.name for path in (tmp_path / "study").iterdir()) == files
    pd.testing.assert_frame_equal(pd.read_csv("study/results.csv"), names["results"], check_dtype=False)
    for file in ("comparison.csv", "summary.tex"):
        assert "one at random (yours)" in (tmp_path / "study" / file).read_text(encoding="utf-8")


@pytest.mark.usefixtures("quiet")
def test_the_fast_form_changes_no_result():
    plain = re.search(r"(?ms)^@under_study\n.*?(?=^# %%)", SOURCE)[0]
    slow, fast = with_rule(plain), with_rule(FAST)
    pd.testing.assert_frame_equal(slow["results"], fast["results"])
    assert slow["worst"]["correlated"].outcomes == fast["worst"]["correlated"].outcomes
