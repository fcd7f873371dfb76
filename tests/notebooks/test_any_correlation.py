"""Our own theorems at other settings, and with faults planted in the procedures and in the proofs."""

import pytest

from tests.notebooks.faults import at_level, verdicts_with
from tests.notebooks.running import drawn, run_elsewhere

NAME = "any_correlation"
CHEAP = {"replicates": 100, "n": 3, "correlations": [0.0]}


def test_at_the_largest_level_and_one_degree_of_freedom(tmp_path):
    found = run_elsewhere(NAME, tmp_path, alpha=0.3, n=3, df=1, correlations=[0.99])
    assert {record["verdict"] for record in found.values()} == {"supported"}
    assert all("model-written and not peer-reviewed" in record["finding"] for record in found.values())
    curves = drawn(tmp_path, f"{NAME}/two_statistics").query("series == 'correlation 0.99'")
    assert curves.value.max() == pytest.approx(0.3, abs=0.002)


@pytest.mark.parametrize(("claim", "function"), [("fixed-sequence", "fixed_sequence"), ("holm", "holm")])
def test_a_level_two_percent_too_high_fails(claim, function):
    found = verdicts_with(NAME, [claim], library={f"companion.{function}": at_level(1.02)}, **CHEAP)[claim]
    assert found["verdict"] == "failed" and "by quadrature: 0.051, above 0.05" in found["evidence"]


def test_a_proof_with_the_wrong_weights_fails():
    def equal_for_all(right):
        return lambda x, line: 0 * right(x, line) + 1 / len(line.theta)

    found = verdicts_with(NAME, ["holm"], lesson={"unmasked_share": equal_for_all}, **CHEAP)["holm"]
    assert found["verdict"] == "failed" and "on random lines" in found["evidence"]
