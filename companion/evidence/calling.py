"""The calling convention: how every engine applies a procedure, the library's or a user's, to drawn families.

A procedure gets its own copy of the p-values, and those of `sign`, `axis` and `rng` that it names.
`**options` stands for the first two. It gets one family at a time, as a vector, unless it names `axis` and
not `rng`: then it gets a batch, which is tested against families decided alone. One that takes `axis` and
fails on a vector gets a matrix instead, of one row if it is randomised.
"""

import sys
from collections.abc import Callable, Iterator
from copy import copy
from functools import cached_property, partial
from inspect import signature
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from companion.inputs.families import read_families
from companion.inputs.labels import labels_of
from companion.inputs.validation import Bools, Floats
from companion.procedures.decisions import Decisions
from companion.procedures.stepwise import Stepwise

Procedure: TypeAlias = Callable[..., Any]

# This many families of a batch are decided again alone, and this many among extreme ones.
_FAMILIES_ALONE, _FAMILIES_IN_CROWD = 128, 512
# Families up to this size are sorted a column at a time.
_SORTED_BY_COLUMN = 8
_BOOL = np.dtype(bool)


class Unrepeatable(ValueError):
    """A procedure has randomness or a memory of its own, so its batches cannot be tested."""


class Draws:
    """P-values with one family in each row, and their statistics, checked and sorted once for all procedures.

    `room` is three spare arrays of the shape of `p`, which a simulation reuses from one batch to the next.
    """

    def __init__(self, p: Floats, sign: Floats | None, room: Floats | None = None) -> None:
        self.p, self.sign, self._room = np.asarray(p), None if sign is None else np.asarray(sign), room
        # numpy is quickest along the longer side, so many short families are stored by column.
        self.order: Any = "F" if len(self.p) > self.p.shape[1] else "C"

    def __getitem__(self, rows: Any) -> "Draws":
        return Draws(self.p[rows], None if self.sign is None else self.sign[rows])

    @cached_property
    def clean(self) -> bool:
        # A sign of 0 is an error only if its hypothesis is rejected, which is for the procedure to say.
        signed = self.sign is None or ((self.sign > 0) | (self.sign < 0)).all()
        return bool(signed and self.p.min() >= 0 and self.p.max() <= 1)

    @cached_property
    def packed(self) -> Floats:
        return self._copy(self.p, 0, self.order)

    @cached_property
    def ordered(self) -> Floats:
        n = self.p.shape[1]
        if n > _SORTED_BY_COLUMN:
            rows = self._copy(self.p, 1, "C")
            rows.sort(axis=-1)
            return self._copy(rows, 2, self.order)
        # An insertion sort of whole columns, which is up to ten times quicker than sorting short rows.
        ordered, smaller = self._copy(self.packed, 1, self.order), np.empty(len(self.p))
        for i in (i for last in range(1, n) for i in range(last, 0, -1)):
            left, right = ordered[:, i - 1], ordered[:, i]
            np.minimum(left, right, out=smaller)
            np.maximum(left, right, out=right)
            left[:] = smaller
        return ordered

    def _copy(self, array: Floats, slot: int, order: Any) -> Floats:
        room = np.empty(array.size) if self._room is None else self._room[slot].ravel()
        copy = room.reshape(array.shape, order=order)
        copy[:] = array
        return copy


class Decided(NamedTuple):
    """What a procedure rejected, and the signs that it claims if they are its own."""

    reject: Bools
    sign: Floats | None = None

    def directions(self, draws: Draws) -> Any:
        """+1 or -1 for each rejection, and 0 elsewhere. A one-sided test claims +1."""
        if draws.sign is None:
            return self.reject.astype(np.int8)
        return (
            np.where((draws.sign if self.sign is None else self.sign) < 0, -1, 1).astype(np.int8)
            * self.reject
        )


def keywords_of(function: Callable[..., Any]) -> tuple[list[str], bool]:
    """The names that a function takes, and whether it takes any other."""
    try:
        parameters = signature(function).parameters.values()
    except ValueError:
        return [], False
    named = [x.name for x in parameters if x.kind not in (x.VAR_KEYWORD, x.VAR_POSITIONAL)]
    return named, any(x.kind == x.VAR_KEYWORD for x in parameters)


def in_library(procedure: Procedure) -> bool:
    """Whether this is the very function that a module of the library defines, with or without options set."""
    function = procedure.func if type(procedure) is partial else procedure
    module, name = str(getattr(function, "__module__", "")), getattr(function, "__name__", "")
    return module.startswith("companion.procedures.") and getattr(sys.modules[module], name, None) is function


def _reordered(result: Any) -> bool:
    """Whether a result is labelled with the positions in another order, as after sorting with pandas."""
    labels = result.labels if isinstance(result, Decisions) else labels_of(result)
    places = [] if not labels or labels[-1] is None else list(labels[-1])
    return places != list(range(len(places))) and set(places) == set(range(len(places)))


class Caller:
    """Calls one procedure as its signature asks. `name` is for messages.

    Without `batches`, only the library's own code gets many families at once.

    Attributes
    ----------
    trusted : bool
        Whether it is the library's, with no function of the user's among its options.
    tested : bool
        Whether its batches are known to be sound. If not, the next one is tested.
    rng : Generator
        What a randomised procedure gets. A simulation sets it for each batch.
    """

    def __init__(self, procedure: Procedure, name: str, batches: bool = True) -> None:
        if not callable(procedure):
            raise TypeError(f"{name} must be callable, not {type(procedure).__name__}")
        self.procedure, self.name = procedure, name
        named, takes_any = keywords_of(procedure)
        self._takes_sign, self._takes_axis = ("sign" in named or takes_any), ("axis" in named or takes_any)
        options = procedure.keywords if isinstance(procedure, partial) else {}
        # A seed set with `partial` is an option like any other.
        self.randomised = "rng" in named and isinstance(options.get("rng"), np.random.Generator | None)
        self.ours = "axis" in named and in_library(procedure)
        self.tested = self.trusted = self.ours and not any(map(callable, options.values()))
        # Random decisions cannot be compared alone and in a batch.
        self._batches = self.trusted or (batches and not self.randomised)
        self._takes_rows = "axis" in named and self._batches
        self._may_need_rows = self._takes_axis and not self._takes_rows
        self.rng = np.random.default_rng(0) if self.randomised else None
        self._stepwise: dict[int, Stepwise | None] = {}

    @property
    def batched(self) -> bool:
        return self._takes_rows and self._batches

    def __call__(self, draws: Draws, inspect: Callable[[Any], Any] | None = None) -> Decided:
        """Decide every family. `inspect` sees each result of the procedure, and hands it on."""
        if not draws.clean:
            # A plain rule would count a model's invalid p-values in silence.
            read_families(draws.p, draws.sign, -1, "raise")
        elif rule := self.stepwise(draws.p.shape[1], draws.sign is not None):
            if rule.step in ("down", "up"):
                return Decided(rule.reject_ordered(draws.packed, draws.ordered))
            return Decided(rule.reject(draws.packed))
        results = self.results(draws)
        decided = self.read(results if inspect is None else map(inspect, results), draws)
        if self.batched and not self.tested:
            self._test_batch(draws, decided.directions(draws))
            self.tested = True
        return decided

    def refuse_if_random(self) -> None:
        """For the exact methods, once they have called the procedure."""
        if self.rng and self.rng.bit_generator.state != np.random.default_rng(0).bit_generator.state:
            raise ValueError(
                f"{self.name} is randomised, so it has no exact rates here. Use simulate instead"
            )

    def stepwise(self, n: int, signed: bool) -> Stepwise | None:
        """The rule of a stepwise procedure of the library. It depends on the size of the family alone."""
        if self.ours and n not in self._stepwise:
            ones = np.ones((1, n))
            rule = self.first_result(Draws(ones, ones if signed else None)).rule
            self._stepwise[n] = rule if isinstance(rule, Stepwise) and rule.n == n else None
        return self._stepwise.get(n)

    def first_result(self, draws: Draws) -> Any:
        return next(self.results(draws[:1]))

    def results(self, draws: Draws, alone: bool = False) -> Iterator[Any]:
        """What the procedure returns: once for a batch, or else once for each family."""
        if self._may_need_rows:
            self._may_need_rows = False
            self._takes_rows = not self._works(draws[:1], rows=False) and self._works(draws[:1], rows=True)
        options = {"axis": -1} if self._takes_axis else {}
        options |= {"rng": self.rng} if self.randomised else {}  # type: ignore[dict-item]
        procedure = partial(self.procedure, **options) if options else self.procedure

        def split(array: Floats) -> Any:
            own = array if self.ours else array.copy()
            return [own] if self.batched and not alone else own[:, None] if self._takes_rows else own

        if not self._takes_sign:
            return map(procedure, split(draws.p))
        if draws.sign is None:
            return (procedure(p, sign=None) for p in split(draws.p))
        return (procedure(p, sign=sign) for p, sign in zip(split(draws.p), split(draws.sign), strict=True))

    def _works(self, family: Draws, rows: bool) -> bool:
        """Whether the procedure takes a family as a row, or as a vector. Its generator is left as it was."""
        trial = copy(self)
        trial._takes_rows, trial.rng = rows, np.random.default_rng(0)
        try:
            trial.read(trial.results(family), family)
        except Exception:
            return False
        return True

    def read(self, results: Iterator[Any], draws: Draws, alone: bool = False) -> Decided:
        """Check each of `results`, and copy it before the procedure can write over it."""
        size, n = draws.p.shape
        shape = (size, n) if self.batched and not alone else (1, n) if self._takes_rows else (n,)
        reject, sign = np.empty((size, n), dtype=bool), None
        parts = reject.reshape(-1, *shape)
        for i, result in zip(range(len(parts)), results, strict=True):
            if type(result) is np.ndarray and result.dtype is _BOOL and result.shape == shape:
                parts[i] = result
                continue
            parts[i] = self._rejections(result, shape)
            if isinstance(result, Decisions) and result.sign is not None and draws.sign is not None:
                sign = np.array(draws.sign, dtype=float, order="C") if sign is None else sign
                sign.reshape(parts.shape)[i] = result.sign
        return Decided(reject, sign)

    def _rejections(self, result: Any, shape: tuple[int, ...]) -> Bools:
        reject = result.reject if isinstance(result, Decisions) else result
        if isinstance(reject, tuple) and not all(np.isscalar(item) for item in reject):
            fault = ", not a tuple. Of statsmodels' multipletests, return item [0]"
        elif (reject := np.asarray(reject)).dtype != bool:
            fault = f"; its rejections are of type {reject.dtype}, not boolean"
            fault += ". Compare adjusted p-values with alpha" if reject.dtype.kind == "f" else ""
        elif reject.shape != shape:
            fault = f", not shape {reject.shape}"
        elif _reordered(result):
            fault = ", and in their order, which its labels show to be another. Use sort_index()"
        else:
            return reject
        raise TypeError(
            f"{self.name} must return Decisions or booleans in the shape of its p-values, {shape}{fault}"
        )

    def _test_batch(self, draws: Draws, directions: Any) -> None:
        """Refuse a procedure whose decisions on a family depend on the others in its batch."""

        def decide(families: Draws, alone: bool = False) -> Any:
            return self.read(self.results(families, alone), families, alone).directions(families)

        # Close calls come first, since there a threshold that is a little off changes a decision.
        closeness = np.zeros(len(draws.p))
        for factor in (0.8, 1.25):
            signs = None if draws.sign is None else draws.sign / factor**0.125
            closeness += (decide(Draws(np.minimum(draws.p * factor, 1), signs)) != directions).any(axis=1)
        ranked = np.argsort(-closeness, kind="stable")
        rows = np.delete(ranked, slice(_FAMILIES_ALONE * 3 // 4, -_FAMILIES_ALONE // 4))
        rows = rows[:: 16 if self.ours else 1]  # Each call of a closed test runs all its 2^n local tests.
        alone = draws[rows]
        sound = np.array_equal(found := decide(alone, alone=True), directions[rows])

        # More of them, backwards and outnumbered by extreme families, which move anything that is pooled.
        rows = ranked[:_FAMILIES_IN_CROWD][::-1]
        some, padding = draws[rows], ((0, rows.size + 1), (0, 0))
        for p, sign in ((1e-20, 9.3), (0.999, -0.001)):
            signs = None if some.sign is None else np.pad(some.sign, padding, constant_values=sign)
            crowd = Draws(np.pad(some.p, padding, constant_values=p), signs)
            sound = sound and np.array_equal(decide(crowd)[: rows.size], directions[rows])
        if sound:
            return
        if not (
            np.array_equal(decide(alone, alone=True), found) and np.array_equal(decide(draws), directions)
        ):
            raise Unrepeatable(
                f"{self.name} decides the same family differently when asked again. Use simulate, or give it "
                "a parameter rng and no other source of randomness"
            )
        raise ValueError(
            f"{self.name} decides a family differently alone and in a batch. Give axis to every sum and "
            "sort, and write p.shape[axis] for len(p); or drop the argument axis, to get one family at a time"
        )
