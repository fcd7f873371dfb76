"""How a treatment was assigned to clusters or rows, and the other assignments that chance could have made."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from companion.inputs.designs import Design, Term, is_constant_within
from companion.inputs.validation import Bools, Floats, Ints

# Gaps in a panel are filled from this many of the commonest complete paths.
_PATHS_TRIED = 100


@dataclass(frozen=True)
class Assignment:
    """Row i has the treatment `paths[unit[i], period[i]]`. The units of a `stratum` can exchange paths.

    A treatment that is constant in each unit has one period. Otherwise, as in a difference in differences,
    `over` is the column of periods. `guessed` says that the rows leave some unit's path in doubt.
    """

    paths: Floats
    unit: Ints
    period: Ints
    stratum: Ints
    over: Term | None = None
    guessed: bool = False

    @classmethod
    def of(cls, design: Design, treatment: int, unit: Ints, others: list[Term]) -> "Assignment | None":
        """None if the treatment varies within the units, and not by period.

        Units are in one stratum if they agree in the fixed effects, and in the treatments `others`.
        """
        x, units = design.treatments[treatment].values, int(unit[-1]) + 1
        for over in [None, *design.effects, *design.covariates]:
            period = np.zeros_like(unit) if over is None else over.codes()
            periods = int(period.max()) + 1
            if (over and over.levels is None and periods > 2) or units * periods > 4 * unit.size:
                continue
            paths, cell = np.full((units, periods), np.nan), unit * periods + period
            paths[unit, period] = x
            if not is_constant_within(x, cell) or (guessed := _fill(paths)) is None:
                continue
            by_unit = [term.values for term in design.effects if term.width() + 1 < units]
            columns = [_table(v, unit, 0, (units, 1)) for v in by_unit if is_constant_within(v, unit)]
            alike = [term.values for term in others if is_constant_within(term.values, cell)]
            columns += [_table(values, unit, period, paths.shape) for values in alike]
            return cls(
                paths, unit, period, _kinds(np.hstack([np.zeros((units, 1)), *columns])), over, guessed
            )
        return None

    @cached_property
    def kind(self) -> Ints:
        return _kinds(self.paths)

    def among(self, rows: Bools) -> "Assignment":
        """The assignment of these rows alone: a unit that has none of them keeps its path."""
        absent = np.bincount(self.unit[rows], minlength=self.stratum.size) == 0
        stratum = np.where(absent, self.stratum.max() + absent.cumsum(), self.stratum)
        return replace(self, stratum=stratum)

    def shuffled(self, keys: Floats, rows: Bools) -> Floats:
        """The treatment of `rows`, with a column for each row of uniform `keys`.

        The units of a stratum take its sorted paths in the order of their keys. So the same keys give much
        the same assignment when a few units are left out.
        """
        sorted_paths = self.paths[np.lexsort((self.kind, self.stratum))] - self.paths[0, 0]
        place = np.empty(keys.shape, np.intp)
        np.put_along_axis(place, np.argsort(keys + self.stratum, axis=1), np.arange(keys.shape[1]), axis=1)
        by_cell = sorted_paths[place.T].transpose(0, 2, 1)
        return by_cell[self.unit[rows], self.period[rows]]

    def _groups(self) -> tuple[Ints, Ints]:
        """The stratum and the size of each group of units that share a path."""
        kinds = self.kind.max() + 1
        groups, sizes = np.unique(self.stratum * kinds + self.kind, return_counts=True)
        return groups // kinds, sizes

    def count(self) -> int:
        """The number of distinct assignments, if it is under 10^12."""
        log = (
            special.gammaln(np.bincount(self.stratum) + 1).sum()
            - special.gammaln(self._groups()[1] + 1).sum()
        )
        return round(np.exp(min(log, np.log(1e12))))

    def minority(self) -> int:
        """How many units differ from the commonest path of their stratum: the treated, or the controls."""
        commonest = np.zeros(self.stratum.max() + 1, np.intp)
        np.maximum.at(commonest, *self._groups())
        return int(self.stratum.size - commonest.sum())

    def variation(self) -> float:
        """The treatment's sum of squares within the strata."""
        x, stratum = self.paths[self.unit, self.period] - self.paths[0, 0], self.stratum[self.unit]
        means = np.bincount(stratum, x) / np.maximum(np.bincount(stratum), 1)
        return float(np.sum((x - means[stratum]) ** 2))


def _table(values: Floats, unit: Ints, period: Ints | int, shape: tuple[int, ...]) -> Floats:
    table = np.zeros(shape)
    table[unit, period] = values
    return table


def _kinds(table: Floats) -> Ints:
    """A number for each row, the same for equal rows."""
    kind = np.zeros(len(table), np.intp)
    for column in table.T:
        kind = np.unique(kind * len(table) + np.unique(column, return_inverse=True)[1], return_inverse=True)[
            1
        ]
    return kind


def _fill(paths: Floats) -> bool | None:
    """Give each path with gaps the commonest complete one that fits it.

    Returns whether several fitted one, or None if one has no fit.
    """
    gappy = np.isnan(paths).any(axis=1)
    if not gappy.any():
        return False
    complete, counts = np.unique(paths[~gappy], axis=0, return_counts=True)
    known, fits = paths[gappy], np.zeros(gappy.sum(), np.intp)
    for path in complete[np.argsort(counts)[-_PATHS_TRIED:]]:
        fitting = ((known == path) | np.isnan(known)).all(axis=1)
        paths[np.flatnonzero(gappy)[fitting]] = path
        fits += fitting
    return bool(fits.max() > 1) if fits.all() else None
