"""A check of a test's level on the data in hand: reassign the treatment, and see how often the test rejects.

The check has its own resamples and a fixed seed. So it depends on the data alone, and not on `rng` or
`n_resamples`. benchmarks/levels.py measures how often it warns.
"""

from dataclasses import replace

import numpy as np

from companion.inputs.validation import Floats, Ints
from companion.procedures.resampling.assignments import Assignment
from companion.procedures.resampling.caveats import UNEQUAL_GAPS, doubted
from companion.procedures.resampling.doubts import ROWS_PER_SKEWNESS
from companion.procedures.resampling.draws import BATCH_VALUES, Draws, lowest_tie, most_exceedances
from companion.procedures.resampling.multipliers import Multipliers
from companion.procedures.resampling.study import Study
from companion.procedures.resampling.wild import Coefficient

# The test's own resamples, which give its critical value; and the reassignments.
OWN, REASSIGNED = 999, 400
# So few draws cannot judge a smaller level.
LEAST_LEVEL = 0.01
# A rate is too high from this multiple of the level on, plus this many Monte Carlo standard errors.
_TOLERATED, _ERRORS = 1.25, 2.25
SEED = np.zeros(4, np.uint32)
# With fewer treated or untreated clusters than this, the bootstrap fails (MacKinnon and Webb 2017).
LEAST_TREATED = 5
# The effective number of clusters when 4 of 20 equal ones are treated is 6.2, and when 5 are it is 8.6.
LEAST_EFFECTIVE = 6.5
# From here on the skewness of an estimate matters, by the rule that serves the bootstrap of one sample.
_SKEWED = ROWS_PER_SKEWNESS**-0.5
# The arms are compared on this many reassignments, on so many hypotheses at most, and at this level.
_SHUFFLES, _COMPARED, _FALSE_ALARMS = 199, 100, 0.02


def excess(own: Draws, reassigned: Draws, families: Ints, alpha: float) -> str:
    """Words for how often the reassigned statistics pass the critical value of `own`, if too often.

    Each of the `families` is judged apart, and their rates are averaged. A hypothesis that the reassignments
    themselves reject is left out: it is false, and its effect would pass for skewness.
    """
    level, rates = max(alpha, LEAST_LEVEL), []
    if reassigned.s * reassigned.size <= BATCH_VALUES:
        reassigned = reassigned.stored()
    for family in np.unique(families):
        members = np.flatnonzero(families == family)
        beyond = np.quantile(_maxima(reassigned, members).clip(-1e300), 0.99)
        members = members[reassigned.bar[members] <= beyond]
        critical = np.sort(_maxima(own, members))[-1 - max(most_exceedances(own.size, level), 0)]
        rates.append(np.mean(lowest_tie(_maxima(reassigned, members), np.ones(1), 1e-6) > critical))
    error = np.sqrt(level * (1 - level) * (1 / OWN + 1 / REASSIGNED))
    if (rate := np.mean(rates)) <= _TOLERATED * level + _ERRORS * error:
        return ""
    return f"{rate:.0%} of random reassignments pass the critical value for level {level:g}"


def _maxima(draws: Draws, hypotheses: Ints) -> Floats:
    largest = np.full(draws.size, -np.inf)
    for _, resamples, tile in draws.tiles(hypotheses):
        largest[resamples] = np.maximum(largest[resamples], tile.max(axis=0))
    return largest


def wild_doubts(study: Study, alpha: float) -> list[str]:
    """Warn if the wild bootstrap is not to be trusted here, and return that as a caveat."""
    design = study.design
    remedy = 'If the treatment was randomised, use method="permutation"'
    assignments = []
    for treatment, term in enumerate(design.treatments):
        assignment, few = _as_if_randomised(study, treatment)
        if few:
            return doubted(
                f"{term.title} {few}", f"{remedy}. The bootstrap can reject too much or too little"
            )
        assignments.append(assignment)
    own = study.wild(Multipliers.wild(design.units, OWN, SEED))
    reassigned = study.reassigned(assignments, REASSIGNED, SEED, keep_counts=True)
    otherwise = "If not, transform a skewed outcome, or analyse the means of very unequal clusters"
    doubt = excess(own, reassigned, study.treatment, alpha) or _unlike_arms(study, assignments)
    return doubted(doubt, f"{remedy}. {otherwise}")


def _unlike_arms(study: Study, assignments: list[Assignment]) -> str:
    """Words, if the estimates are more skewed than under reassignment, which pools the arms' tails."""
    # Skewness inflates t on the side away from the tail. A clear effect on the tail's own side is real.
    at_risk = np.flatnonzero(study.observed * np.sign(study.skewness) < 2)
    at_risk = at_risk[:: at_risk.size // _COMPARED + 1]
    if (found := np.abs(study.skewness[at_risk])).max(initial=0) < _SKEWED:
        return ""
    totals = np.zeros(_SHUFFLES)
    reassigned = study.reassigned(assignments, _SHUFFLES, SEED, True, Coefficient.reassigned_skewness)
    for _, resamples, tile in reassigned.tiles(at_risk):
        totals[resamples] += np.abs(tile).sum(axis=0)
    if np.count_nonzero(totals >= found.sum() - 1e-6) > most_exceedances(_SHUFFLES, _FALSE_ALARMS):
        return ""
    return "the outcomes are more skewed under some values of the treatment than under others"


def _as_if_randomised(study: Study, treatment: int) -> tuple[Assignment, str]:
    """The nearest thing to a random assignment of any treatment; and words, if too few clusters inform it."""
    design = study.design
    arms = [x for j, x in enumerate(design.treatments) if j != treatment and np.unique(x.values).size == 2]
    by_cluster = Assignment.of(design, treatment, design.cluster, arms)
    assignment = by_cluster or Assignment.of(design, treatment, np.arange(design.cluster.size), arms)
    whole = study.coefficient(0, treatment)
    assert assignment is not None
    # Strata that hold much of the treatment in place would leave a true effect in the reassigned data.
    if whole and assignment.variation() < 0.8 * whole.length**2:
        assignment = replace(assignment, stratum=np.zeros_like(assignment.stratum))
    for pattern in np.unique(study.pattern[~study.untestable & (study.treatment == treatment)]).tolist():
        if by_cluster:
            if (fewest := assignment.among(study.present[pattern]).minority()) < LEAST_TREATED:
                return assignment, f"has too few treated or untreated {design.unit_name}, only {fewest}"
        elif coefficient := study.coefficient(pattern, treatment):
            effective = 1 / np.sum(coefficient.by_cluster(coefficient.x**2) ** 2)
            if effective < LEAST_EFFECTIVE:
                return assignment, f"varies in too few clusters, in effect {effective:.0f}"
    return assignment, ""


def gap_doubts(study: Study, assignments: list[Assignment], alpha: float) -> list[str]:
    """Permutations even out the arms' missing values. Check them against ones that keep each arm's count."""
    if study.present.all():
        return []
    own = study.reassigned(assignments, OWN, SEED + 1, keep_counts=False)
    reassigned = study.reassigned(assignments, REASSIGNED, SEED, keep_counts=True)
    rate = excess(own, reassigned, study.treatment, alpha)
    return doubted(rate and f"the arms differ in their missing values: {rate}", UNEQUAL_GAPS)
