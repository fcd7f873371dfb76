"""What every procedure on p-values promises, whatever its mathematics."""

import pickle
import subprocess
import sys
from dataclasses import FrozenInstanceError
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import companion
from companion.cli.decide.methods import METHODS

SETTINGS = [
    *[(name, {}) for name, method in METHODS.items() if "p" in method.parameters and not method.required],
    ("sign_bh", {"dependence": "positive"}),
    *[("fixed_sequence", {"levels": x}) for x in ["constant", "shared", "two_thirds", "half"]],
    ("fdp_control", {"gamma": 0.2}),
    ("fdp_control", {"gamma": 0.2, "step": "up"}),
    ("fdp_control", {"gamma": 0.2, "dependence": "positive"}),
]
every_procedure = pytest.mark.parametrize(
    "procedure",
    [partial(getattr(companion, name), **options) for name, options in SETTINGS],
    ids=["-".join([name, *map(str, options.values())]) for name, options in SETTINGS],
)
awkward = st.sampled_from([0.0, 1.0, 1e-300, 0.05, 0.025, 0.05 / 3, 0.0125, 0.01])
p_values = st.lists(awkward | st.floats(1e-6, 1).map(lambda u: u**3), max_size=7)


def alternating(p):
    return np.resize([1.0, -1.0, 1.0], np.shape(p))


@every_procedure
@settings(max_examples=20)
@given(p=p_values, alpha=st.sampled_from([0.01, 0.05, 0.3]))
def test_adjusted_is_the_smallest_level_that_rejects(procedure, p, alpha):
    sign = alternating(p)
    decisions = procedure(p, alpha, sign=sign)
    assert_array_equal(decisions.reject, decisions.adjusted <= alpha)
    assert_array_equal(decisions.direction, sign * decisions.reject)
    assert np.all(decisions.adjusted <= 1)
    for i, level in enumerate(decisions.adjusted):
        assert level > 0 or p[i] == 0
        if 0 < level < 0.99:
            assert procedure(p, level, sign=sign).reject[i]
            assert not procedure(p, level * (1 - 1e-9), sign=sign).reject[i]


@every_procedure
def test_critical_values_are_the_exact_boundary(procedure):
    sign = np.ones(6)
    critical = procedure(np.full(6, 0.5), sign=sign).critical
    if critical is None:
        assert procedure.func.__name__ in (
            "hommel",
            "augmented_holm",
            "sign_two_stage",
            "sign_hochberg",
            "sign_bh",
        )
        return
    assert procedure(critical, sign=sign).reject.all()
    assert not procedure(np.nextafter(critical, 1), sign=sign).reject.any()


@every_procedure
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_a_batch_with_gaps_equals_a_loop(procedure, axis):
    rng = np.random.default_rng(0)
    p, sign = (rng.random((4, 5, 3)) ** 5).round(3), rng.normal(size=(4, 5, 3))
    for gaps in (0, 0.3):
        p = np.where(rng.random(p.shape) < gaps, np.nan, p)
        batch = procedure(p, sign=sign, axis=axis, nan_policy="omit")
        for index in np.ndindex(np.moveaxis(p, axis, -1).shape[:-1]):
            row = [np.moveaxis(x, axis, -1)[index] for x in (p, sign, batch.reject, batch.adjusted)]
            alone = procedure(row[0], sign=row[1], nan_policy="omit")
            assert_array_equal(row[2], alone.reject)
            assert_allclose(row[3], alone.adjusted, rtol=1e-12)


@every_procedure
def test_an_omitted_value_is_not_counted(procedure):
    kept = procedure([0.001, 0.012, 0.3], sign=[1, -1, 1])
    gappy = procedure([0.001, 0.012, 0.3, None], sign=[1, -1, 1, np.nan], nan_policy="omit")
    assert_array_equal(gappy.adjusted, [*kept.adjusted, np.nan])
    assert_array_equal(gappy.direction, [*kept.direction, 0])
    assert not procedure([np.nan], sign=[1], nan_policy="omit").reject.any()


@every_procedure
@pytest.mark.parametrize("shape", [(0,), (0, 3), (3, 0)])
def test_empty_input(procedure, shape):
    decisions = procedure(np.empty(shape), sign=np.empty(shape))
    assert decisions.reject.shape == decisions.adjusted.shape == shape
    assert "0 of 0" in repr(decisions)


BAD = [
    ({"p": [0.1, np.nan]}, ValueError, r"p\[1\] is nan.*omit"),
    ({"p": [0.1, 1.01]}, ValueError, r"p\[1\] is 1.01"),
    ({"p": [-0.1, np.nan], "nan_policy": "omit"}, ValueError, r"p\[0\] is -0.1"),
    ({"p": pd.Series({"a": 0.1, "b": np.inf})}, ValueError, r"p\['b'\] is inf"),
    ({"p": pd.Series([0.1, None], dtype="Float64")}, ValueError, r"p\[1\] is nan"),
    ({"p": np.ma.array([0.1, 0.2], mask=[0, 1])}, ValueError, r"p\[1\] is nan"),
    ({"p": [0.1, "0.2"]}, TypeError, r"p\[1\] is '0.2'"),
    ({"p": [True, False]}, TypeError, r"p\[0\] is True"),
    ({"p": {"a": 0.1}}, TypeError, "p must be a list"),
    ({"p": [[0.1], [0.1, 0.2]]}, ValueError, "p has rows of unequal"),
    *[({"alpha": alpha}, ValueError, "alpha must") for alpha in (0, 1, 5, np.nan)],
    ({"alpha": "0.05"}, TypeError, "alpha must be a number"),
    ({"sign": [1]}, ValueError, r"sign has shape \(1,\)"),
    ({"sign": [0, 1]}, ValueError, r"sign\[0\] is 0"),
    ({"sign": [1, np.nan]}, ValueError, r"sign\[1\] is nan"),
    (
        {"p": pd.Series({"a": 0.1, "b": 0.2}), "sign": pd.Series({"b": 1, "a": 1})},
        ValueError,
        "index of sign has 'b' where that of p has 'a'",
    ),
    ({"axis": 1}, ValueError, "axis is 1"),
    ({"nan_policy": "drop"}, ValueError, "nan_policy must be one of"),
]


@every_procedure
def test_bad_input_is_named(procedure):
    for change, kind, message in BAD:
        with pytest.raises(kind, match=message):
            procedure(**{"p": [1e-6, 0.5], "sign": [1, 1]} | change)


@every_procedure
def test_decisions_are_a_snapshot(procedure):
    p, sign = np.array([1e-4, 0.5]), np.array([-1.0, 0.0])
    expected = procedure(p.copy(), sign=sign.copy()).to_frame()
    decisions = procedure(p, sign=sign)
    p[:], sign[:] = 0.9, 1
    assert decisions.to_frame().equals(expected)
    assert pickle.loads(pickle.dumps(decisions)).to_frame().equals(expected)
    with pytest.raises(FrozenInstanceError):
        decisions.adjusted = None
    with pytest.raises(ValueError, match="read-only"):
        decisions.reject[0] = False


def test_labels_are_kept_and_shown_as_text():
    p = pd.DataFrame({"<b>x</b>": [0.001, 0.5], "y": [0.02, 0.04]}, index=["a", "b"])
    decisions = companion.holm(p)
    assert decisions.to_frame().loc[("b", "y"), "adjusted_p"] == pytest.approx(0.04)
    assert "&lt;b&gt;x" in decisions._repr_html_()
    assert companion.holm(p.y).to_frame().index.tolist() == ["a", "b"]
    assert companion.holm(p, axis=None).reject.tolist() == [True, False, False, False]


def test_the_plot_shows_ordered_p_values_and_constants():
    from matplotlib.figure import Figure

    lines = companion.holm([0.3, 0.001, 0.02]).plot(Figure().subplots()).lines
    assert [line.get_ydata().tolist() for line in lines] == [[0.001, 0.02], [0.3], [0.05 / 3, 0.025, 0.05]]
    with pytest.raises(ValueError, match="one family"):
        companion.holm(np.ones((2, 2))).plot()


def test_import_loads_numpy_and_scipy_alone():
    script = "import sys, companion; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "matplotlib", "tqdm", "IPython", "companion.book", "distributed"} & set(
        loaded.split()
    )
