"""The notebook for a reader's own files, on two of ours with every parameter changed."""

import contextlib
from io import StringIO

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from companion.book.catalogue import NOTEBOOKS
from companion.book.datasets import plain_messages, read_study
from companion.book.parameters import changed_of, declared
from tests.notebooks.running import drawn, run_elsewhere

ALPHA = 0.2
# Four p-values, so Bonferroni's threshold is 0.05. The last row counts, although it has no sign.
FILE = "gene;shift;raw\n007;-2,5;<0,001\nTP53;1,5;0,04\nlost;;.\nMYC;0,9;0,06\nACTB;NA;0,8\n"
SETTINGS = {
    **{"data_file": "results.csv", "p_column": "raw", "sign_column": "shift"},
    **{"observations_file": "trial.csv", "outcome_columns": "pain, sleep", "treatment_column": "arm"},
    **{"reference_level": "placebo", "covariate_columns": "weight", "fixed_effect_columns": "sex"},
    **{"cluster_column": "site", "randomised": True, "alpha": ALPHA, "planned_correlation": 1.0},
}


def trial():
    rng, site = np.random.default_rng(0), np.arange(80) // 4
    frame = pd.DataFrame(rng.normal(size=(80, 3)).round(2), columns=["pain", "sleep", "weight"])
    frame = frame.assign(site=site, arm=np.where(site % 2, "drug", "placebo"), sex=["f", "m"] * 40)
    frame["pain"] = (frame["pain"] - 2 * (site % 2)).round(2).mask(frame.index < 3)
    return frame


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("your_data")
    (folder / "results.csv").write_text(FILE, encoding="utf-8")
    trial().to_csv(folder / "trial.csv", sep=";", decimal=",", na_rep=".", index=False)
    with contextlib.chdir(folder):
        assert run_elsewhere("your_data", folder / "out", **SETTINGS) == {}
    return folder / "out"


def outputs_of(out, source):
    cells = nbformat.read(out / "notebooks/your_data.ipynb", as_version=4).cells
    (cell,) = (cell for cell in cells if cell.cell_type == "code" and source in cell.source)
    return cell.outputs


def text_of(out, source):
    return "\n".join(x.get("text") or x.data["text/plain"] for x in outputs_of(out, source))


def test_the_conclusion_is_about_the_file(out):
    assert text_of(out, "# The findings in words") == "**Lower:** 007. **Higher:** TP53."
    assert "at or below 0.2 under arbitrary" in " ".join(text_of(out, "decisions.cite()").split())
    assert "Note: row 4: left out of the test" in text_of(out, "companion.read_p_values")
    assert set(drawn(out, "your_data/decisions").query("series == 'critical value'").value.dropna()) == {
        ALPHA / 4
    }


def test_the_forest_is_about_the_observations(out):
    frame = trial().dropna()
    design = np.column_stack([frame.arm == "drug", frame.weight, frame.sex == "f", frame.sex == "m"]).astype(
        float
    )
    estimate = np.linalg.lstsq(design, frame.pain, rcond=None)[0][0]
    assert f"{estimate:.4f}" in text_of(out, "effects = companion.regression_stepdown")
    assert np.isclose(drawn(out, "your_data/forest").select_dtypes("number"), estimate, atol=1e-3).any()


def test_a_released_copy_is_still_at_the_defaults():
    released = {"data_file": "", "p_column": "p", "sign_column": "difference", "planned_correlation": 0.3}
    assert changed_of(declared(NOTEBOOKS, "your_data"), released) == {}


@pytest.fixture
def study(tmp_path):
    def read(text, **columns):
        (path := tmp_path / "study.csv").write_text(text, encoding="utf-8")
        return read_study(path, **{"y": "y", "x": "arm"} | columns)

    return read


def test_labels_stay_labels_and_numbers_become_numbers(study):
    found = study("y,arm,site,age\n.,none,07,31\n2.5,drug,7,NA\n1,.,,40\n", clusters="site", covariates="age")
    np.testing.assert_array_equal(found["y"]["y"], [np.nan, 2.5, 1])
    np.testing.assert_array_equal(found["covariates"], [31, np.nan, 40])
    assert found["x"].fillna("?").tolist() == ["none", "drug", "?"]
    assert found["clusters"].fillna("?").tolist() == ["07", "7", "?"]
    assert study("y,arm\n1,1\n2,2\n", reference="2")["x"].tolist() == ["1", "2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y,arm\n1,a\n<0.5,b\n", "row 3, column 'y' is '<0.5': each value must be a number"),
        ("y,arm\n1,none\n2,5\n3,10\n", "row 2, column 'arm' is 'none'"),
        ('y,arm\n"1,200",a\n900,b\n', "decimals or thousands"),
        ("y;arm\n1.200;a\n900,5;b\n", "its point may mark thousands"),
        ("y,group\n1,a\n", "study.csv: there is no column 'arm'; the columns are 'y', 'group'"),
    ],
)
def test_a_bad_file_gives_one_line(study, text, message):
    with pytest.raises(ValueError, match=message) as raised, plain_messages():
        study(text)
    assert raised.value._render_traceback_() == [str(raised.value)]


def test_the_power_follows_the_level_and_the_correlation(out):
    # The two effects among ten share their noise Z, so their statistics are 3 + Z and -3 + Z. One of them
    # always passes Holm's first step, and the other then needs only the second.
    power = drawn(out, "your_data/power")
    (point,) = power[(power.series == "Holm") & (power.x == 10)].itertuples()
    assert point.value == pytest.approx(stats.norm.sf(stats.norm.isf(ALPHA / 18) - 3), abs=4 * point.se)


def test_dunnetts_step_down_against_scipy(out):
    (output,) = outputs_of(out, "dunnett.adjusted")
    found = pd.read_fwf(StringIO(output.data["text/plain"]))
    sizes, t = np.array([12, 12, 11, 12, 12]), found.t.to_numpy()
    assert (np.diff(t) > 0).all()
    loading, by_step = np.sqrt(sizes / (sizes + 10)), [2 * stats.t.sf(t[0], 63)]
    for left in range(2, 6):
        shape = np.outer(loading[:left], loading[:left]) + np.diag(1 - loading[:left] ** 2)
        corner = np.full(left, t[left - 1])
        by_step.append(1 - stats.multivariate_t(shape=shape, df=63, seed=0).cdf(corner, lower_limit=-corner))
    expected = np.maximum.accumulate(by_step[::-1])[::-1]
    assert (abs(found.Dunnett - expected) < 4 * np.sqrt(expected / 100_000)).all()
