"""Reassigning the treatment: as an exact test, and as a check of the other tests' level."""

import warnings
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from benchmarks import levels
from companion import GuaranteeWarning, permutation_stepdown, regression_stepdown
from companion.inputs.designs import read_design
from companion.procedures.resampling import draws as tiling
from companion.procedures.resampling.study import Study

CLUSTER, YEAR = np.divmod(np.arange(32), 4)
HALVES = [np.isin(np.arange(8), chosen) for chosen in combinations(range(8), 4)]
ONE_OF_EACH_PAIR = [np.arange(12) % 2 == np.repeat(first, 2) for first in product([0, 1], repeat=6)]
# Every assignment that chance could have made, the observed one first; the clusters; and the fixed effects.
RANDOMISED = {
    "rows": (HALVES, None, {}),
    "clusters": ([x[CLUSTER] for x in HALVES], CLUSTER, {}),
    "pairs": (ONE_OF_EACH_PAIR, None, {"pair": np.arange(12) // 2}),
    "panel": ([x[CLUSTER] & (YEAR > 1) for x in HALVES], CLUSTER, {"cluster": CLUSTER, "year": YEAR}),
}


def robust_t(y, columns, clusters):
    """Of the first column, by statsmodels."""
    options = (
        {"cov_type": "HC1"} if clusters is None else {"cov_type": "cluster", "cov_kwds": {"groups": clusters}}
    )
    return sm.OLS(y, np.column_stack([*columns, np.ones(len(y))]).astype(float)).fit(**options).tvalues[0]


def heard_in(test, *data, **options):
    with warnings.catch_warnings(record=True, action="always") as heard:
        test(*data, **{"n_resamples": 99, "rng": 0} | options)
    return [str(x.message) for x in heard]


@pytest.mark.parametrize("design", RANDOMISED)
def test_permutations_follow_the_law_of_refitting_every_assignment(design):
    assignments, clusters, effects = RANDOMISED[design]
    rng, n = np.random.default_rng(1), assignments[0].size
    age, y = rng.normal(size=n), rng.lognormal(size=(n, 2)) + np.outer(assignments[0], [1.5, 0.5])
    others = [age, *(pd.get_dummies(labels, drop_first=True) for labels in effects.values())]
    t = abs(np.array([[robust_t(one, [x, *others], clusters) for one in y.T] for x in assignments]))
    options = {"covariates": age, "clusters": clusters, "fixed_effects": effects, "method": "permutation"}
    found = regression_stepdown(y, assignments[0], n_resamples=39_999, rng=0, **options)
    # A miss by one assignment of 70 is nearly 6 standard errors.
    assert_allclose(found.p, (t >= t[0] - 1e-9).mean(axis=0), atol=0.008)
    assert found.adjusted.min() == pytest.approx((t.max(axis=1) >= t[0].max() - 1e-9).mean(), abs=0.008)


def test_an_arm_is_reassigned_against_the_reference_alone():
    arm, y = np.repeat(["a", "b", "c"], 4), np.random.default_rng(0).lognormal(size=12)
    third = arm == "c"
    t = abs(np.array([robust_t(y + 50 * third, [np.pad(x, (0, 4)), third], None) for x in HALVES]))
    found = regression_stepdown(y + 50 * third, arm, method="permutation", n_resamples=39_999, rng=0)
    assert found.p[0] == pytest.approx((t >= t[0] - 1e-9).mean(), abs=0.008)


def test_permutations_do_not_depend_on_the_batches(monkeypatch):
    y, x = np.random.default_rng(0).normal(size=(32, 3)), {"a": CLUSTER % 2, "b": CLUSTER // 4}
    y[3, 1] = np.nan
    options = {
        "clusters": CLUSTER,
        "method": "permutation",
        "nan_policy": "omit",
        "n_resamples": 99,
        "rng": 0,
    }
    usual = regression_stepdown(y, x, **options).adjusted
    monkeypatch.setattr(tiling, "BATCH_VALUES", 20_000)
    assert_array_equal(regression_stepdown(y, x, **options).adjusted, usual)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.arange(32) % 3 == 0, {"clusters": CLUSTER}, "varies within clusters.*as fixed_effects instead"),
        (CLUSTER == 0, {"clusters": CLUSTER}, r"8 assignment\(s\) among clusters.*at least 20"),
        ({"a": YEAR % 2, "b": CLUSTER % 2}, {"k": 2}, "the FWER only"),
    ],
)
def test_designs_that_permutations_cannot_test(x, options, message):
    with pytest.raises(ValueError, match=message):
        regression_stepdown(np.random.default_rng(0).normal(size=32), x, method="permutation", **options)


def test_the_warning_and_the_guarantee_name_the_remedy_and_the_stream_is_untouched():
    y, x = np.random.default_rng(0).random((500, 5)) < 0.02, np.arange(500) < 50
    rng, other = np.random.default_rng(1), np.random.default_rng(1)
    with pytest.warns(GuaranteeWarning, match='% of random reassignments.*method="permutation"') as heard:
        found = regression_stepdown(y, x, n_resamples=99, rng=rng)
    assert [w.filename for w in heard] == [__file__] and 'method="permutation"' in found.guarantee
    tiling.fixed_seed(other)
    assert rng.random() == other.random()
    assert heard_in(regression_stepdown, y, x, n_resamples=999, rng=7) == [str(heard[0].message)]
    assert heard_in(regression_stepdown, y, x, method="permutation") == []


def test_a_large_effect_in_a_small_arm_does_not_pass_for_skewness():
    x = np.arange(150) < 15
    y = np.random.default_rng(0).normal(size=(150, 4)) + np.outer(x, [20, 10, 5, 0])
    assert heard_in(regression_stepdown, y, x) == []


@pytest.mark.parametrize("cluster_size", [1, 3])
def test_the_skewness_of_an_estimate_is_that_of_its_scores_in_a_refit(cluster_size):
    rng, cluster = np.random.default_rng(0), np.arange(60) // cluster_size
    y, age, x = rng.lognormal(size=60), rng.normal(size=60), 1.0 * (np.arange(60) < 15)

    def refit(outcome, treatment):
        errors = sm.OLS(outcome, sm.add_constant(np.c_[treatment, age])).fit().resid
        scores = np.bincount(cluster, errors * sm.OLS(treatment, sm.add_constant(age)).fit().resid)
        return errors, stats.skew(scores) / np.sqrt(scores.size)

    study = Study(read_design(y, x, age, None, cluster, None, "raise"), side=0)
    errors, skewness = refit(y, x)
    assert study.skewness == pytest.approx([skewness])
    coefficient = study.coefficient(0, 0)
    found = coefficient.reassigned_skewness(coefficient.under_null(y[None]), x[::-1, None])
    assert found.item() == pytest.approx(refit(errors, x[::-1])[1])


def test_skewness_in_one_arm_is_warned_of_and_a_real_effect_on_a_skewed_outcome_is_not():
    rng, x = np.random.default_rng(0), np.arange(100) < 50

    def share_warned(draw):
        return np.mean([bool(heard_in(regression_stepdown, draw(), x)) for _ in range(40)])

    def skewed():
        return rng.lognormal(size=(100, 5))

    # With equal means, the first design has an FWER of about 0.15.
    assert share_warned(lambda: np.where(x[:, None], skewed() - np.e**0.5, rng.normal(size=(100, 5)))) > 0.6
    assert share_warned(lambda: skewed() * (1 + 2 * x[:, None])) < 0.15


def test_few_controls_are_warned_of_in_a_panel_with_gaps_and_in_the_reference_arm():
    rng, (cluster, year) = np.random.default_rng(0), np.divmod(np.arange(120), 6)
    rows = pd.DataFrame({"cluster": cluster, "year": year, "y": rng.normal(size=120)}).drop([1, 20, 50, 77])
    x, effects = (rows.cluster >= 4) & (rows.year >= 3), rows[["cluster", "year"]]
    (message,) = heard_in(regression_stepdown, rows.y, x, fixed_effects=effects, clusters=rows.cluster)
    assert "untreated clusters, only 4" in message
    arm = np.repeat(["a", "b", "c"], [3, 8, 9])[rows.cluster]
    assert "only 3" in heard_in(regression_stepdown, rows.y, arm, clusters=rows.cluster)[0]
    some_rows = (rows.cluster < 3) & (rng.random(len(rows)) < 0.6)
    assert "too few clusters" in heard_in(regression_stepdown, rows.y, some_rows, clusters=rows.cluster)[0]


def test_the_remedy_for_unequal_gaps_needs_no_warning():
    rng = np.random.default_rng(0)
    y, z = rng.normal(size=(2, 30, 10))
    y[rng.random(y.shape) < 0.8] = np.nan
    assert "differ in their missing values" in heard_in(permutation_stepdown, y, z, nan_policy="omit")[0]
    assert heard_in(permutation_stepdown, y[:, 0], z[:, 0], nan_policy="omit") == []


@pytest.mark.parametrize("design", levels.DESIGNS)
def test_the_stored_share_of_warnings_holds_on_other_data(design, monkeypatch):
    monkeypatch.setattr(levels, "RESAMPLES", 19)
    stored = pd.read_csv(levels.STORED)
    for row in stored[stored.design == design].itertuples():
        share = np.clip(row.warned, 0.03, 0.97)
        found = levels.measure(design, row.function, 25, seed=1)[1]
        assert found == pytest.approx(row.warned, abs=4 * np.sqrt(share * (1 - share) / 25))


def test_the_manual_has_the_stored_table():
    manual = (Path(__file__).parents[3] / "docs/resampling.md").read_text(encoding="utf-8")
    assert levels.as_markdown(pd.read_csv(levels.STORED)) in manual


def test_the_manual_reads_the_table_rightly():
    stored = pd.read_csv(levels.STORED)
    alike = ~stored.design.isin(levels.UNLIKE)
    assert stored.warned[alike & (stored.fwer > 0.1)].min() > 0.91
    assert stored.unwarned[alike].max() <= 0.065
    true_nulls = stored[alike | stored.function.isin(["regression, wild", "bootstrap"])]
    assert true_nulls.warned[true_nulls.fwer > 0.1].min() > 0.81
    assert true_nulls.unwarned.max() <= 0.077
