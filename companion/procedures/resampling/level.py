"""A check of a test's level on the data in hand: reassign the treatment, and see how often the test rejects.

The check has its own resamples and a fixed seed. So it depends on the data alone, and not on `rng` or
`n_resamples`. benchmarks/levels.py measures how often it warns.
"""

import numpy as np

from companion.inputs.validation import Floats, Ints
from companion.procedures.resampling.draws import Draws, lowest_tie, most_exceedances

# The test's own resamples, which give its critical value; and the reassignments.
OWN, REASSIGNED = 999, 400
# So few draws cannot judge a smaller level.
LEAST_LEVEL = 0.01
# A rate is too high from this multiple of the level on, plus this many Monte Carlo standard errors.
_TOLERATED, _ERRORS = 1.25, 2.25
SEED = np.zeros(4, np.uint32)


def excess(own: Draws, reassigned: Draws, families: Ints, alpha: float) -> str:
    """Words for how often the reassigned statistics pass the critical value of `own`, if too often.

    Each of the `families` is judged apart, and their rates are averaged. A hypothesis that the reassignments
    themselves reject is left out: it is false, and its effect would pass for skewness.
    """
    level, rates = max(alpha, LEAST_LEVEL), []
    reassigned = reassigned.stored("the check of the level")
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
