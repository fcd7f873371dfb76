"""Monte Carlo estimates of how procedures behave under a model."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from companion.evidence.allocator import reusing_memory
from companion.evidence.calling import Caller, Draws, Procedure
from companion.evidence.models import Model
from companion.evidence.outcomes import Outcomes
from companion.inputs.validation import Ints, check_count
from companion.procedures.progress import progress_bar

# The size of a chunk fixes which seed draws which replicate: a change to it changes every stored result.
CHUNK_VALUES = 2**16
# These affect no result. An executor gets longer tasks when work is plenty: each costs a round trip.
_CHUNKS_PER_TASK = (8, 64)
_TASKS_IN_FLIGHT = 64
# The three counts of one outcome share a 64-bit code.
MAX_HYPOTHESES = 2_000_000

_default_executor: Executor | None = None


def set_default_executor(executor: Executor | None) -> None:
    """Name the executor that simulations use when they are given none. None restores local runs."""
    global _default_executor
    _default_executor = executor


def simulate(
    procedures: Mapping[Any, Procedure],
    model: Model,
    replicates: int = 10_000,
    *,
    rng: Any = None,
    executor: Executor | None = None,
) -> dict[Any, Outcomes]:
    """Run each procedure on the same draws from `model`, and tally its errors.

    Memory does not grow with `replicates`, and the result does not depend on the executor.

    Parameters
    ----------
    procedures : mapping
        Names, and functions of p-values that return `Decisions` or booleans, as in
        `lambda p: p <= 0.05 / len(p)`. One that takes `axis` gets many families at once, which is far
        quicker. One that takes `sign` gets the statistics. Set options with `functools.partial`.
    model : Model
        Of at most 2,000,000 hypotheses.
    replicates : int
    rng : int, list of int, SeedSequence or Generator, optional
        The same seed gives the same result. A Generator gives fresh draws at each call.
    executor : concurrent.futures.Executor, optional
        Shares out the work. Processes need procedures and a model that can be pickled.

    Returns
    -------
    dict
        `Outcomes` under each name.

    Examples
    --------
    >>> import companion
    >>> runs = simulate({"Holm": companion.holm}, companion.Normal([3, 0, 0]), 100_000, rng=0)
    >>> print(f"{runs['Holm'].mdfwer():.3f}")
    0.046 ± 0.001
    """
    return run_studies([Study(procedures, model, seed_sequence(rng))], replicates, executor)[0]


@dataclass(frozen=True)
class Study:
    """Procedures that face the same draws from one model."""

    procedures: Mapping[Any, Procedure]
    model: Model
    seed: np.random.SeedSequence

    def __post_init__(self) -> None:
        if not isinstance(self.procedures, Mapping):
            raise TypeError('procedures must map names to procedures, as in {"Holm": companion.holm}')
        _callers(self.procedures)
        check_model(self.model)
        if self.model.n > MAX_HYPOTHESES:
            raise ValueError(
                f"model has {self.model.n:,} hypotheses; simulate takes at most {MAX_HYPOTHESES:,}"
            )

    @property
    def chunk(self) -> int:
        return max(CHUNK_VALUES // self.model.n, 1)


def run_studies(
    studies: list[Study], replicates: int, executor: Executor | None
) -> list[dict[Any, Outcomes]]:
    """Simulate several studies side by side."""
    replicates, executor = check_count(replicates, "replicates"), executor or _default_executor
    chunks = sum(replicates / study.chunk for study in studies) if executor else 0
    per_task = int(np.clip(chunks // 32, *_CHUNKS_PER_TASK))
    in_turn = zip_longest(*(_tasks(*numbered, replicates, per_task) for numbered in enumerate(studies)))
    tasks = (task for turn in in_turn for task in turn if task)
    tallies: list[dict[Any, Counter[int]]] = [{name: Counter() for name in x.procedures} for x in studies]
    with progress_bar(replicates * len(studies), "replicates") as bar:
        for number, size, found in in_order(_run_task, tasks, executor, max(_TASKS_IN_FLIGHT, len(studies))):
            for name, tally in found.items():
                tallies[number][name].update(tally)
            bar.update(size)
    return [
        {name: _outcomes(tally, study.model, replicates) for name, tally in found.items()}
        for study, found in zip(studies, tallies, strict=True)
    ]


def _callers(procedures: Mapping[Any, Procedure]) -> dict[Any, Caller]:
    return {name: Caller(procedure, f"procedures[{name!r}]") for name, procedure in procedures.items()}


def check_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model such as companion.Normal(theta), not {type(model).__name__}")


def seed_sequence(rng: Any) -> np.random.SeedSequence:
    if isinstance(rng, np.random.Generator):
        return np.random.SeedSequence(rng.integers(2**63, size=4).tolist())
    if isinstance(rng, np.random.SeedSequence):
        # Spawning changes a sequence; a copy lets the caller use theirs again.
        return np.random.SeedSequence(rng.entropy, spawn_key=rng.spawn_key, pool_size=rng.pool_size)
    try:
        return np.random.SeedSequence(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a non-negative integer seed or a Generator, not {rng!r}") from None


def _tasks(number: int, study: Study, replicates: int, chunks: int) -> Iterator[tuple[Any, ...]]:
    """The work of one study, with a (size, seed) for each chunk, made as it is needed."""
    for start in range(0, replicates, study.chunk * chunks):
        stop = min(start + study.chunk * chunks, replicates)
        sizes = [min(study.chunk, stop - first) for first in range(start, stop, study.chunk)]
        yield (
            number,
            dict(study.procedures),
            study.model,
            list(zip(sizes, study.seed.spawn(len(sizes)), strict=True)),
        )


def in_order(
    work: Callable[[Any], Any], tasks: Iterable[Any], executor: Executor | None, in_flight: int
) -> Iterator[Any]:
    """As `executor.map`, which would submit every task at once."""
    if executor is None:
        yield from map(work, tasks)
        return
    pending: deque[Future[Any]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(work, task))
            if len(pending) >= in_flight:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _run_task(task: tuple[Any, ...]) -> tuple[int, int, dict[Any, dict[int, int]]]:
    number, procedures, model, chunks = task
    callers = _callers(procedures)
    codes: dict[Any, list[Ints]] = {name: [] for name in procedures}
    truth, base = model.truth, model.n + 1
    with reusing_memory():
        for size, seed in chunks:
            draws = Draws(*model.draw(size, np.random.default_rng(seed)))
            drawn_worth = _worth(truth, draws.sign, base, draws.pack)
            for name, caller in callers.items():
                reject, sign = caller(draws)
                as_drawn = sign is None or draws.sign is None or np.array_equal(sign, draws.sign)
                worth = drawn_worth if as_drawn else _worth(truth, sign, base, draws.pack)
                codes[name].append(np.einsum("ij,ij->i", reject, np.broadcast_to(worth, reject.shape)))
    tallies = {}
    for name, found in codes.items():
        values, counts = np.unique(np.concatenate(found), return_counts=True)
        tallies[name] = dict(zip(values.tolist(), counts.tolist(), strict=True))
    return number, sum(size for size, _ in chunks), tallies


def _worth(truth: Ints, sign: Any, base: int, pack: Callable[[Any], Any]) -> Ints:
    """What each rejection adds to the code (type1 * base + type3) * base + correct."""
    kind = np.int32 if base**3 < 2**31 else np.int64
    worth: Any = np.where(truth == 0, base**2, 1).astype(kind)
    if sign is None:
        return worth
    wrong = (pack(sign < 0) & (truth > 0)) | (pack(sign > 0) & (truth < 0))
    return worth + wrong * kind(base - 1)


def _outcomes(tally: Counter[int], model: Model, replicates: int) -> Outcomes:
    codes, counts = np.array(sorted(tally.items())).T
    errors, correct = np.divmod(codes, model.n + 1)
    type1, type3 = np.divmod(errors, model.n + 1)
    return Outcomes(
        type1, type3, correct, counts / replicates, int(np.count_nonzero(model.truth)), replicates
    )
