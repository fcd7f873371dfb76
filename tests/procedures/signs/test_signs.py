"""Guo and Romano's procedures against literal versions on the 2n one-sided p-values."""

from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests

import companion
from companion import sign_bh, sign_bonferroni, sign_hochberg, sign_holm, sign_two_stage

# In the literal versions, `pairs` maps (hypothesis, direction) to the one-sided p-value of that claim.


def one_sided(p, sign):
    return {(i, d): x / 2 if d * sign[i] > 0 else 1 - x / 2 for i, x in enumerate(p) for d in (1, -1)}


def at_most(pairs, cut):
    return {key for key, x in pairs.items() if x <= cut}


def down(pairs, constants):
    ordered = sorted(pairs, key=pairs.get)
    failures = [i for i, c in enumerate(constants) if pairs[ordered[i]] > c]
    return set(ordered[: min(failures, default=len(constants))])


def up(pairs, constants):
    ordered = sorted(pairs, key=pairs.get)
    return set(ordered[: max((i + 1 for i, c in enumerate(constants) if pairs[ordered[i]] <= c), default=0)])


def subfamilies(pairs, blocks):
    return [{key: x for key, x in pairs.items() if blocks[key[0]] == label} for label in set(blocks)]


def one_direction(pairs, direction):
    return {key: x for key, x in pairs.items() if key[1] == direction}


def modified_bonferroni(pairs, n, alpha, blocks):
    return at_most(pairs, alpha / n)


def two_stage(pairs, n, first, second):
    rejected = at_most(pairs, first / n)
    return rejected if len(rejected) == n else rejected | at_most(pairs, second / (n - len(rejected)))


def procedure_1(pairs, n, alpha, blocks):
    return two_stage(pairs, n, alpha, alpha)


def procedure_1_prime(pairs, n, alpha, blocks):
    return procedure_1(pairs, n, alpha / (1 + alpha / n), blocks)


def procedure_2(pairs, n, alpha, blocks):
    return two_stage(pairs, n, alpha, alpha / (1 + alpha / n))


def procedure_3(pairs, n, alpha, blocks):
    return down(pairs, [alpha / (n - i + 1 + alpha) for i in range(1, n + 1)])


def blockwise(procedure, pairs, n, alpha, blocks):
    parts = [(part, len(part) // 2) for part in subfamilies(pairs, blocks)]
    return set().union(*(procedure(part, size, size * alpha / n, None) for part, size in parts))


def remark_6(pairs, n, alpha, blocks):
    return blockwise(procedure_3, pairs, n, alpha, [blocks[:i].count(blocks[i]) for i in range(n)])


def procedure_5(pairs, n, alpha, blocks):
    positive = up(one_direction(pairs, 1), [alpha / 2 / (n - i + 1) for i in range(1, n + 1)])
    twice = {(key, j): x for key, x in one_direction(pairs, -1).items() for j in (2, 3)}
    negative = up(twice, [alpha / 2 / (n - (i + 1) // 2 + 1) for i in range(1, 2 * n + 1)])
    return positive | {key for key, _ in negative}


def procedure_6(pairs, n, alpha, blocks):
    return up(pairs, [i * alpha / n for i in range(1, n + 1)])


def procedure_8(pairs, n, alpha, blocks):
    smallest = sorted(min(part.values()) for part in subfamilies(pairs, blocks))
    count = max((i for i, x in enumerate(smallest, start=1) if x <= i * alpha / n), default=0)
    return at_most(pairs, count * alpha / n)


def procedure_9(pairs, n, alpha, blocks):
    return set().union(*(procedure_6(one_direction(pairs, d), n, alpha, None) for d in (1, -1)))


CASES = {
    "bonferroni": (sign_bonferroni, {}, modified_bonferroni),
    "1": (sign_two_stage, {"rescale": "none"}, procedure_1),
    "1'": (sign_two_stage, {"rescale": "both"}, procedure_1_prime),
    "2": (sign_two_stage, {}, procedure_2),
    "3": (sign_holm, {}, procedure_3),
    "4": (sign_holm, {"dependence": "between_blocks"}, partial(blockwise, procedure_3)),
    "remark 6": (sign_holm, {"dependence": "within_blocks"}, remark_6),
    "5": (sign_hochberg, {}, procedure_5),
    "6": (sign_bh, {}, procedure_6),
    "7": (sign_bh, {"dependence": "between_blocks"}, partial(blockwise, procedure_6)),
    "8": (sign_bh, {"dependence": "within_blocks"}, procedure_8),
    "9": (sign_bh, {"dependence": "positive"}, procedure_9),
}
VARIANTS = [(name, nulls) for name in CASES for nulls in (True, False) if nulls or name != "5"]
each_variant = pytest.mark.parametrize(("name", "point_nulls"), VARIANTS)


def library(name, point_nulls, blocks):
    function, options, _ = CASES[name]
    if name != "5":
        options = options | {"point_nulls": point_nulls}
    if options.get("dependence", "").endswith("_blocks"):
        options = options | {"blocks": blocks}
    return partial(function, **options)


def literal(name, point_nulls, p, sign, alpha, blocks):
    level = alpha / 2 if point_nulls and name != "5" else alpha
    return CASES[name][2](one_sided(p, sign), len(p), level, list(blocks))


def claims(direction):
    return {(i, d) for i, d in enumerate(direction.tolist()) if d}


def random_family(rng, rows=()):
    n = rng.integers(1, 10)
    p = rng.random((*rows, n)) ** rng.choice([2, 6]) * rng.choice([0.2, 1])
    p[..., -1] = p[..., rng.integers(n)]
    return p, rng.choice([-2.0, 0.5], p.shape), rng.integers(0, rng.integers(1, 6), n).tolist()


@each_variant
def test_decisions_are_those_of_the_literal_procedure(name, point_nulls):
    rng = np.random.default_rng(0)
    for _ in range(40):
        (p, sign, blocks), alpha = random_family(rng, [8]), rng.choice([0.05, 0.2, 0.49])
        found = library(name, point_nulls, blocks)(p, alpha, sign=sign, axis=1).direction
        for row in range(len(p)):
            assert claims(found[row]) == literal(name, point_nulls, p[row], sign[row], alpha, blocks)


@each_variant
def test_literal_procedure_turns_at_the_adjusted_value(name, point_nulls):
    rng, highest = np.random.default_rng(1), 1 if point_nulls else 0.5
    for _ in range(20):
        p, sign, blocks = random_family(rng, [3])
        adjusted = library(name, point_nulls, blocks)(p, sign=sign, axis=1).adjusted
        for (row, i), level in np.ndenumerate(adjusted):
            run = partial(literal, name, point_nulls, p[row], sign[row], blocks=blocks)
            claim = (i, np.sign(sign[row, i]))
            assert claim not in run(min(level, highest) * (1 - 1e-9))
            assert level >= highest or claim in run(level * (1 + 1e-9))


@each_variant
def test_rerun_turns_at_the_very_float(name, point_nulls):
    rng = np.random.default_rng(2)
    for _ in range(10):
        p, sign, blocks = random_family(rng)
        run = partial(library(name, point_nulls, blocks), p, sign=sign)
        for i, level in enumerate(run().adjusted):
            assert not run(np.nextafter(level, 0)).reject[i]
            assert level == 1 or run(level).reject[i]


@each_variant
def test_omitted_values_are_as_if_absent(name, point_nulls):
    rng = np.random.default_rng(3)
    p, sign, blocks = rng.random((12, 7)) ** 5, rng.normal(size=(12, 7)), np.array(list("abacbaa"))
    p[rng.random(p.shape) < 0.3] = np.nan
    p[0] = np.nan
    found = library(name, point_nulls, blocks)(p.T, sign=sign.T, nan_policy="omit")
    for row, kept in enumerate(~np.isnan(p)):
        alone = library(name, point_nulls, blocks[kept])(p[row, kept], sign=sign[row, kept])
        assert np.array_equal(found.reject[kept, row], alone.reject)
        assert np.array_equal(found.adjusted[kept, row], alone.adjusted)
        assert not found.reject[~kept, row].any()


@given(
    st.lists(st.tuples(st.floats(0, 1), st.sampled_from([-1, 1]), st.integers(0, 3)), min_size=1, max_size=8),
    st.sampled_from(VARIANTS),
    st.floats(0.001, 0.999),
)
def test_signs_are_treated_alike_and_more_level_rejects_more(rows, variant, alpha):
    p, sign, blocks = map(np.array, zip(*rows, strict=True))
    run = partial(library(*variant, blocks), p)
    found = run(alpha, sign=sign)
    assert np.array_equal(run(alpha, sign=-sign).direction, -found.direction)
    assert np.all(run(alpha / 2, sign=sign).reject <= found.reject)
    assert np.array_equal(run(alpha / 2, sign=sign).adjusted <= alpha, found.reject)


@pytest.mark.parametrize("name", [name for name in CASES if name != "5"])
def test_large_alpha_claims_only_the_sign_of_the_statistic(name):
    found = library(name, False, [0, 1, 2])([1e-9, 1e-9, 1.0], 0.99, sign=[6, -6, 0])
    assert found.direction.tolist() == [1, -1, 0]
    assert found.adjusted[2] == 1
    assert found.critical is None or found.critical.max() < 1


def test_critical_is_on_the_two_sided_scale():
    run = {"p": [0.1, 0.2, 0.3], "sign": [1, -1, 1], "point_nulls": False}
    alpha = Fraction(1, 20)
    holm = [float(2 * alpha / (m + alpha)) for m in (3, 2, 1)]
    assert sign_holm(**run).critical == pytest.approx(holm, rel=1e-15)
    assert sign_holm(**run, blocks=[0, 0, 0], dependence="between_blocks").step == "down"
    assert sign_bh(**run).critical == pytest.approx([0.1 / 3, 0.2 / 3, 0.1], rel=1e-15)
    assert sign_bonferroni(**run).critical == pytest.approx([0.1 / 3] * 3, rel=1e-15)
    for found in (
        sign_two_stage(**run),
        sign_bh(**run, dependence="positive"),
        sign_holm(**run, blocks=[0, 0, 1], dependence="between_blocks"),
    ):
        assert found.critical is None and found.step is None


def test_defaults_that_are_classical_procedures_agree_with_statsmodels():
    p = np.random.default_rng(4).random(50) ** 6
    for function, method in [(sign_bh, "fdr_bh"), (sign_bonferroni, "bonferroni"), (sign_hochberg, "sh")]:
        assert function(p, sign=-np.ones(50)).adjusted == pytest.approx(multipletests(p, method=method)[1])


@pytest.mark.parametrize(
    "blocks",
    [
        ["x", "y", "x", "z", "y", "x"],
        np.array([7, -1, 7, 10**12, -1, 7]),
        np.array([0.5, 1.5, 0.5, 2.5, 1.5, 0.5]),
        [1, "1", 1, (1,), "1", 1],
        [(0, 1), (1, 0), (0, 1), (1, 1), (1, 0), (0, 1)],
        pd.Series(list("xyxzyx"), dtype="category"),
        pd.to_datetime(["2020", "2021", "2020", "2022", "2021", "2020"]),
    ],
)
def test_labels_of_any_hashable_kind(blocks):
    run = partial(sign_bh, [0.001, 0.012, 0.02, 0.03, 0.015, 0.3], sign=[1] * 6, dependence="between_blocks")
    assert run(blocks=blocks).adjusted == pytest.approx([0.006, 0.045, 0.06, 0.18, 0.045, 0.6])


def test_blocks_follow_the_labels_of_the_family_axis():
    p = pd.DataFrame([[0.01, 0.02]], columns=["u", "v"])
    run = partial(sign_holm, p, sign=p, axis=1, dependence="within_blocks")
    assert run(blocks=pd.Series({"u": 0, "v": 1})).reject.all()
    with pytest.raises(ValueError, match="index of blocks has 'v' where that of p has 'u'"):
        run(blocks=pd.Series({"v": 1, "u": 0}))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"sign": None}, ValueError, "sign is required"),
        ({"sign": [0, 1]}, ValueError, r"sign\[0\] is 0.0"),
        ({"point_nulls": "no"}, TypeError, "point_nulls must be True or False"),
        ({"dependence": "arbitrary"}, ValueError, "dependence must be one of"),
        ({"dependence": "independent"}, ValueError, "blocks needs dependence="),
        ({"blocks": None}, ValueError, "needs blocks"),
        ({"blocks": [0]}, ValueError, "blocks has 1 labels, but there are 2"),
        ({"blocks": "ab"}, TypeError, "blocks must list one label"),
        ({"blocks": 2}, TypeError, "blocks must list one label"),
        ({"blocks": np.zeros((2, 1))}, ValueError, "one list of labels"),
        ({"blocks": [0, [1]]}, TypeError, r"blocks\[1\] is \[1\]"),
        *[({"blocks": [0, x]}, ValueError, r"blocks\[1\].*needs a block") for x in (None, np.nan, pd.NA)],
    ],
)
@pytest.mark.parametrize("function", [sign_holm, sign_bh])
def test_bad_arguments_are_named(function, options, error, message):
    with pytest.raises(error, match=message):
        function([0.001, 0.5], **{"sign": [1, 1], "blocks": [0, 1], "dependence": "within_blocks"} | options)


@each_variant
def test_guarantee_names_its_family(name, point_nulls):
    guarantee = library(name, point_nulls, [0, 1])([0.1, 0.2], sign=[1, 1]).guarantee
    assert (guarantee.rate in ("FWER", "FDR")) == point_nulls
    assert ("F1 only" in guarantee) != point_nulls
    assert ("<= 0.05 " in guarantee) == (point_nulls or name not in ("1", "2"))


def test_two_stage_states_the_bound_of_its_smallest_family():
    p = [[0.1, 0.2, 0.3], [0.1, 0.2, np.nan]]
    found = sign_two_stage(p, sign=np.ones((2, 3)), axis=1, nan_policy="omit", point_nulls=False)
    assert f"<= {0.05 / (1 - 0.05 / 2):.12g} " in found.guarantee


def test_many_blocks_of_many_sizes():
    rng = np.random.default_rng(5)
    p, blocks = rng.random(20_000) ** 12, rng.geometric(0.001, 20_000)
    found = sign_bh(p, sign=p + 1, blocks=blocks, dependence="between_blocks").reject
    for label in (1, 500, 2000):
        inside = blocks == label
        assert np.array_equal(
            found[inside], companion.benjamini_hochberg(p[inside], 0.05 * inside.mean()).reject
        )
