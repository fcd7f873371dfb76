"""The shortcut in the chains, against the chains that visit every threshold."""

from collections import Counter

import pytest

import companion
from companion.evidence import chains


def chances(procedure, model):
    law = companion.exact(procedure, model)
    outcomes = zip(law.type1, law.type3, law.correct, strict=True)
    return Counter(dict(zip(outcomes, law.probability, strict=True)))


@pytest.mark.parametrize("procedure", [companion.holm, companion.benjamini_hochberg])
@pytest.mark.parametrize(("effect", "rho", "sided"), [(3, 0.3, 1), (1, 0.9, 2), (8, 0.6, 2), (2, 1, 1)])
def test_merging_idle_thresholds_leaves_the_law_as_it_is(procedure, effect, rho, sided, monkeypatch):
    model = companion.Normal([0] * 14 + [effect] * 10, rho, sided=sided)
    difference = chances(procedure, model)
    monkeypatch.setattr(chains, "_without_idle_steps", lambda weights, *kinds, down: kinds)
    difference.subtract(chances(procedure, model))
    assert sum(map(abs, difference.values())) < 1e-11
