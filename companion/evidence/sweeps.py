"""Error rates over a grid of settings, as one tidy table."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from itertools import product
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from companion.evidence.calling import Procedure, keywords_of
from companion.evidence.exact import exact
from companion.evidence.models import Model
from companion.evidence.outcomes import Estimate, Outcomes
from companion.evidence.simulation import Study, in_order, run_studies, seed_sequence
from companion.inputs.validation import check_choice
from companion.procedures.progress import progress_bar

if TYPE_CHECKING:
    import pandas as pd

RATES = ("fwer", "mdfwer", "fdr", "mdfdr", "power")
COLUMNS = ["procedure", "rate", "value", "se"]
MAX_POINTS = 100_000


def sweep(
    procedures: Mapping[Any, Procedure] | Callable[..., Mapping[Any, Procedure]],
    model: Callable[..., Model],
    grid: Mapping[str, Iterable[Any]],
    *,
    rates: Iterable[str] | Mapping[str, Any] = ("mdfwer", "power"),
    replicates: int | None = 10_000,
    rng: Any = None,
    executor: Executor | None = None,
) -> "pd.DataFrame":
    """Measure each procedure at every combination of the settings in `grid`.

    Parameters
    ----------
    procedures : mapping or callable
        As for `simulate`. If they depend on a setting, such as alpha, pass a function that returns them.
    model : callable
        Returns the `Model` at one point. It, and the other functions here, get the settings that they name.
    grid : mapping
        The values of each setting, for at most 100,000 combinations.
    rates : list or mapping
        Any of "fwer", "mdfwer", "fdr", "mdfdr" and "power"; or names of your own, each with one of those or
        with a function of `Outcomes`.
    replicates : int or None
        For each point. None asks `exact` for the rates.
    rng, executor
        See `simulate`. The procedures at one point share their draws, and the points are independent. All
        points go to the executor together, which changes no result.

    Returns
    -------
    pandas.DataFrame
        A column for each setting, then `procedure`, `rate`, `value` and `se`.

    Examples
    --------
    >>> import companion
    >>> sweep({"Holm": companion.holm}, lambda n: companion.Normal([0] * n), {"n": [1, 20]},
    ...       rates=["fwer"], replicates=None).round(4)
        n procedure  rate   value   se
    0   1      Holm  fwer  0.0500  0.0
    1  20      Holm  fwer  0.0488  0.0
    """
    import pandas as pd

    if not callable(model):
        raise TypeError("model must be a function of the settings, as in lambda rho: Normal(theta, rho)")
    points, measures = _points(grid), _measures(rates)
    _check_settings_are_used(grid, [model, *measures.values(), *[procedures] * callable(procedures)])
    seeds = seed_sequence(rng).spawn(len(points))
    studies = []
    for point, seed in zip(points, seeds, strict=True):
        try:
            chosen = _call(procedures, point) if callable(procedures) else procedures
            studies.append(Study(chosen, _call(model, point), seed))
        except Exception as error:
            error.add_note(f"at {point}")
            raise
    if replicates is None:
        results = _exact_laws(studies, executor)
    else:
        tallies = zip(studies, run_studies(studies, replicates, executor), strict=True)
        results = [{name: x.outcomes(study.model) for name, x in found.items()} for study, found in tallies]
    rows = [
        [*point.values(), name, rate, *_estimate(rate, measure, outcomes, point)]
        for point, result in zip(points, results, strict=True)
        for name, outcomes in result.items()
        for rate, measure in measures.items()
    ]
    table = pd.DataFrame(rows, columns=[*grid, *COLUMNS])
    table.attrs["replicates"] = replicates
    return table


def _points(grid: Any) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping):
        raise TypeError('grid must map each setting to its values, as in {"rho": [0, 0.5]}')
    lists = []
    for name, values in grid.items():
        if not isinstance(name, str) or name in COLUMNS:
            raise ValueError(f"a setting needs a name other than {', '.join(COLUMNS)}, not {name!r}")
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise TypeError(f"grid[{name!r}] must be a list of values, such as [{values!r}]")
        lists.append(list(values))
        if not lists[-1]:
            raise ValueError(f"grid[{name!r}] has no values")
    if (size := np.prod([float(len(values)) for values in lists])) > MAX_POINTS:
        raise ValueError(f"grid has {size:,.0f} points; a sweep takes at most {MAX_POINTS:,}")
    return [dict(zip(grid, values, strict=True)) for values in product(*lists)]


def _measures(rates: Any) -> dict[str, Callable[..., Any]]:
    if not isinstance(rates, Mapping):
        rates = {name: name for name in ([rates] if isinstance(rates, str) else rates)}
        if any(callable(name) for name in rates):
            raise TypeError('a function in rates needs a name, as in {"2-FWER": lambda run: run.fwer(2)}')
    if not rates:
        raise ValueError("rates is empty")
    for measure in rates.values():
        if not callable(measure):
            check_choice(measure, "each of rates", RATES)
    return {name: measure if callable(measure) else _named(measure) for name, measure in rates.items()}


def _named(rate: str) -> Callable[[Outcomes], Estimate]:
    # Not the method itself, whose own `k` would pick up a setting of that name.
    return lambda outcomes: getattr(outcomes, rate)()


def _check_settings_are_used(grid: Iterable[str], functions: list[Any]) -> None:
    signatures = [keywords_of(function) for function in functions]
    for name in grid:
        if not any(takes_any or name in named for named, takes_any in signatures):
            raise TypeError(f"grid has the setting {name!r}, which model, procedures and rates do not take")


def _call(function: Callable[..., Any], point: dict[str, Any], *first: Any) -> Any:
    named, takes_any = keywords_of(function)
    wanted = {name: value for name, value in point.items() if takes_any or name in named[len(first) :]}
    return function(*first, **wanted)


def _estimate(rate: str, measure: Any, outcomes: Outcomes, point: dict[str, Any]) -> Estimate:
    found = _call(measure, point, outcomes)
    if isinstance(found, Estimate):
        return found
    if isinstance(found, Real):
        return Estimate(float(found), 0.0 if outcomes.replicates is None else np.nan)
    if np.shape(found) == outcomes.probability.shape:
        return outcomes.mean(found)
    raise TypeError(f"rates[{rate!r}] must return an Estimate, as outcomes.mean(outcomes.type3 > 0) does")


def _exact_laws(studies: list[Study], executor: Executor | None) -> list[dict[Any, Outcomes]]:
    laws = []
    with progress_bar(len(studies), "points") as bar:
        for law in in_order(_exact_law, studies, executor, len(studies)):
            laws.append(law)
            bar.update()
    return laws


def _exact_law(study: Study) -> dict[Any, Outcomes]:
    return {name: exact(procedure, study.model) for name, procedure in study.procedures.items()}
