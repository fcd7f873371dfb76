"""Applying any procedure, the library's or a plain function, to a batch of drawn families."""

import inspect
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from companion.inputs.validation import Bools, Floats
from companion.procedures.decisions import Decisions
from companion.procedures.families import read_families
from companion.procedures.stepwise import Stepwise

Procedure: TypeAlias = Callable[..., Any]

# A batch of arrays is compared with this many of its families, each decided alone.
_FAMILIES_COMPARED = 32


class Draws:
    """P-values with one family in each row, checked and sorted once for all the procedures."""

    def __init__(self, p: Floats, sign: Floats | None) -> None:
        self.p, self.sign = np.asarray(p), None if sign is None else np.asarray(sign)
        for array in (self.p, self.sign):
            if array is not None:
                array.flags.writeable = False
        # A sign of 0 is an error only if its hypothesis is rejected, which is for the procedure to say.
        signed = self.sign is None or ((self.sign > 0) | (self.sign < 0)).all()
        self.clean = signed and self.p.min() >= 0 and self.p.max() <= 1

    @cached_property
    def packed(self) -> Floats:
        return self.pack(self.p)

    @cached_property
    def ordered(self) -> Floats:
        return self.pack(np.sort(self.p, axis=-1))

    def pack(self, array: Any) -> Any:
        """numpy is quickest along the longer side, so many short families are stored by column."""
        return np.asfortranarray(array) if len(self.p) > self.p.shape[1] else array


class Decided(NamedTuple):
    """What a procedure rejected, and the signs that it claims if they are its own."""

    reject: Bools
    sign: Floats | None = None


def keywords_of(function: Callable[..., Any]) -> tuple[list[str], bool]:
    """The names that a function takes, and whether it takes any other."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return [], False
    named = [x.name for x in parameters if x.kind not in (x.VAR_KEYWORD, x.VAR_POSITIONAL)]
    return named, any(x.kind == x.VAR_KEYWORD for x in parameters)


class Caller:
    """Calls one procedure in the way that its signature asks for. `name` is for messages."""

    def __init__(self, procedure: Procedure, name: str) -> None:
        if not callable(procedure):
            raise TypeError(f"{name} must be callable, not {type(procedure).__name__}")
        self.procedure, self.name = procedure, name
        named, takes_any = keywords_of(procedure)
        self.options = [option for option in ("sign", "axis") if takes_any or option in named]
        self._names_axis = "axis" in named
        self._rule: Stepwise | None = None
        self._first = True

    def call(self, p: Floats, sign: Floats | None) -> Any:
        options = {"sign": sign, "axis": -1}
        return self.procedure(p, **{option: options[option] for option in self.options})

    def __call__(self, draws: Draws) -> Decided:
        first, self._first = self._first, False
        if first and draws.clean and _is_ours(self.procedure):
            rule = self.call(draws.p[0], None if draws.sign is None else draws.sign[0]).rule
            self._rule = rule if isinstance(rule, Stepwise) and rule.n == draws.p.shape[1] else None
        if self._rule is not None and draws.clean:
            if self._rule.step in ("down", "up"):
                return Decided(self._rule.reject_ordered(draws.packed, draws.ordered))
            return Decided(self._rule.reject(draws.packed))
        if self._names_axis:
            return self._as_batch(draws, compare=first)
        # Bare **options may go on to the library, which takes a batch, or be dropped by a plain rule.
        if "axis" in self.options:
            try:
                if isinstance(result := self.call(draws.p, draws.sign), Decisions):
                    return self._read(result, draws.p)
            except (ValueError, IndexError):
                pass  # A fault that is not the batch's doing comes up again below.
        return self._one_by_one(draws)

    def _as_batch(self, draws: Draws, compare: bool) -> Decided:
        result = self.call(draws.p, draws.sign)
        decided = self._read(result, draws.p)
        if not isinstance(result, Decisions):
            _refuse_invalid(draws)
            for row in range(min(_FAMILIES_COMPARED, len(draws.p)) if compare else 0):
                alone = self.call(draws.p[[row]], None if draws.sign is None else draws.sign[[row]])
                if not np.array_equal(alone, decided.reject[[row]]):
                    raise ValueError(
                        f"{self.name} decides a family differently alone and in a batch. Its size is "
                        "p.shape[axis], not len(p); or drop the argument axis, to get one family at a time"
                    )
        return decided

    def _one_by_one(self, draws: Draws) -> Decided:
        _refuse_invalid(draws)
        signs = [None] * len(draws.p) if draws.sign is None else draws.sign
        rows = [self._read(self.call(p, sign), p) for p, sign in zip(draws.p, signs, strict=True)]
        own_signs = all(row.sign is not None for row in rows)
        return Decided(
            np.array([row.reject for row in rows]),
            np.array([row.sign for row in rows]) if own_signs else None,
        )

    def _read(self, result: Any, p: Floats) -> Decided:
        wanted = f"{self.name} must return Decisions or booleans in the shape of its p-values, {p.shape}"
        if isinstance(result, tuple) and not all(np.isscalar(item) for item in result):
            raise TypeError(f"{wanted}, not a tuple. Of statsmodels' multipletests, return item [0]")
        reject = np.asarray(result.reject if isinstance(result, Decisions) else result)
        if reject.dtype != bool:
            hint = ". Compare adjusted p-values with alpha" if reject.dtype.kind == "f" else ""
            raise TypeError(f"{wanted}; its rejections are of type {reject.dtype}, not boolean{hint}")
        if reject.shape != p.shape:
            raise TypeError(f"{wanted}, not shape {reject.shape}")
        return Decided(reject, result.sign if isinstance(result, Decisions) else None)


def _is_ours(procedure: Procedure) -> bool:
    """The library's rules depend on the size of the family alone, so one serves every draw."""
    function = procedure.func if isinstance(procedure, partial) else procedure
    ours = inspect.isfunction(function) and function.__globals__.get("__name__", "").startswith(
        "companion.procedures."
    )
    return ours and "axis" in keywords_of(function)[0]


def _refuse_invalid(draws: Draws) -> None:
    """A plain rule would count a model's invalid p-values in silence."""
    if not draws.clean:
        read_families(draws.p, draws.sign, -1, "raise")
