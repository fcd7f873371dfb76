"""Parameters and their ranges, and what other settings do to a claim."""

from dataclasses import replace

import numpy as np
import pytest

from companion import Estimate
from companion.book import (
    ClaimFailed,
    Finding,
    OneOf,
    Range,
    at_defaults,
    at_most,
    claim,
    claims,
    holds,
    prose,
    provided,
    setting,
    tightest,
)
from companion.book.catalogue import Listed
from companion.book.parameters import changed_of, check_values, parameters_in

CELL = """\
seed = 0
n = 20  # hypotheses
k = 3  # errors
# Of Figure 1, with ρ
correlations = [
    0, 0.5,
]
designs = [[5.0, 0.8]]  # first effect and ratio
base = "bh"  # the constants
"""
RANGES = {
    "k": Range(1, lambda n: n),
    "n": Range(2, 200),
    "correlations": Range(lambda n: -1 / (n - 1), 1, "[)"),
    "designs": Range(0, np.inf, "()"),
    "base": OneOf("bh", "gbs"),
}
PARAMETERS = {x.name: replace(x, range=RANGES.get(x.name)) for x in parameters_in(CELL)}


def test_comments_give_meanings():
    assert (PARAMETERS["n"].default, PARAMETERS["n"].meaning) == (20, "hypotheses")
    assert PARAMETERS["correlations"].meaning == "Of Figure 1, with ρ"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"n": 201}, r"n is 201, but must lie in \[2, 200\]"),
        ({"n": 2}, r"k is 3, but must lie in \[1, 2\], where n = 2"),
        ({"n": 1}, "n is 1"),
        ({"n": 2.5}, "n must be a whole number"),
        ({"n": True}, "n must be a whole number"),
        ({"correlations": [0.2, 1]}, "correlations holds 1"),
        ({"correlations": [np.nan]}, "correlations must be finite"),
        ({"correlations": []}, "correlations must be a list"),
        ({"designs": [5, 0.8]}, "designs must be a list"),
        ({"base": "by"}, "base is 'by', but must be one of 'bh', 'gbs'"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_a_bad_value_is_refused_by_name(values, message):
    with pytest.raises((TypeError, ValueError), match=message):
        check_values(PARAMETERS, values)


def test_only_a_different_value_counts_as_a_change():
    values = {
        "seed": 5,
        "n": np.int64(20),
        "correlations": np.array([0, 0.5]),
        "designs": [(5, 0.8)],
        "k": 20,
    }
    check_values(PARAMETERS, values)
    assert changed_of(PARAMETERS, values) == {"k": 20}


@pytest.fixture
def settle(monkeypatch):
    """Settle a claim of some kind at some settings, as the runner would, and return its record."""

    def settled(kind, variables, make_checks, **options):
        shown = []
        monkeypatch.setenv(claims.KEEP_GOING, "1")
        monkeypatch.setattr(setting, "_running", setting.Running("notebook", PARAMETERS, variables))
        monkeypatch.setattr(claims, "listed_claims", lambda: {"x": Listed("x", "notebook", "", kind)})
        monkeypatch.setattr(prose, "emit", shown.append)
        claim("x", "supported", "The gain is 0.012.", *make_checks(), **options)
        return shown[0][claims.RECORD]

    return settled


@pytest.mark.parametrize(
    ("kind", "variables", "assumes", "when_it_holds", "when_it_fails"),
    [
        ("bound", {}, True, "supported", "failed"),
        ("bound", {"n": 50}, True, "supported", "failed"),
        ("bound", {"n": 50}, False, "explored", "explored"),
        ("number", {"seed": 3}, True, "supported", "failed"),
        ("number", {"n": 50}, True, "explored", "explored"),
    ],
)
def test_a_verdict_knows_where_it_applies(settle, kind, variables, assumes, when_it_holds, when_it_fails):
    for rate, verdict in [(0.04, when_it_holds), (0.06, when_it_fails)]:
        record = settle(kind, variables, lambda rate=rate: [at_most("FWER", rate, 0.05)], assumes=assumes)
        assert record["verdict"] == verdict
        assert ("0.012" in record["finding"]) == (verdict != "explored")
        assert record["evidence"] == f"FWER: {rate}, {'above' if rate > 0.05 else 'below'} 0.05"


def test_one_check_may_apply_elsewhere_than_its_claim(settle):
    assert (
        settle("number", {"n": 50}, lambda: [provided(True, holds("control", False))])["verdict"] == "failed"
    )

    def checks():
        return [holds("control", True), provided(at_defaults(), holds("it is attained", False))]

    assert settle("bound", {}, checks)["verdict"] == "failed"
    record = settle("bound", {"n": 50}, checks)
    assert record["verdict"] == "supported"
    assert record["evidence"].endswith("not so: it is attained (not judged at these settings)")


@pytest.mark.parametrize(
    ("kind", "variables", "place", "verdict"),
    [
        ("number", {"n": 50}, "at_any_setting", "failed"),
        ("number", {"n": 50}, "at_paper_settings", "explored"),
        ("bound", {"n": 50}, "at_paper_settings", "supported"),
        ("bound", {}, "at_paper_settings", "failed"),
    ],
)
def test_a_finding_says_where_a_check_applies(settle, kind, variables, place, verdict):
    def checks():
        return Finding("supported", "", holds("this", True), **{place: [holds("that", False)]}).checks

    assert settle(kind, variables, checks)["verdict"] == verdict


def test_a_comparison_that_the_settings_leave_empty_supports_nothing(settle):
    assert settle("bound", {"n": 50}, lambda: [at_most("FWER", [], 0.05)])["verdict"] == "explored"


def test_the_resolution_is_the_excess_that_would_be_caught(settle):
    def simulated(rate):
        return tightest("FWER", Estimate(rate, 0.00018, 1_500_000), 0.05)

    resolution = settle("bound", {}, lambda: [simulated(0.05)])["resolution"]
    assert simulated(0.05 * (1 + 0.99 * resolution)) and not simulated(0.05 * (1 + 1.01 * resolution))
    assert settle("bound", {}, lambda: [tightest("FWER", 0.05, 0.05, tolerance=1e-9)])["resolution"] == 0
    assert settle("theorem", {}, lambda: [at_most("FWER", 0.05, 0.05)])["resolution"] is None


def test_a_script_with_settings_still_raises(monkeypatch):
    monkeypatch.setattr(setting, "_running", setting.Running("notebook", PARAMETERS, {}))
    with pytest.raises(ClaimFailed):
        claim("x", "supported", "", holds("it", False))
