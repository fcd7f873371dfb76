"""`simulate` beside the work that it cannot avoid, `exact`, and the two searches."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
from scipy import special

import companion
from benchmarks.timing import Row, best_times, in_fresh_process

FIVE = {
    "Procedure 1": companion.fixed_sequence,
    "Procedure 2": partial(companion.fixed_sequence, levels="constant"),
    "Bonferroni": companion.bonferroni,
    "Holm": companion.holm,
    "Hochberg": companion.hochberg,
}
MODEL = companion.Normal([3] * 8 + [0] * 12)


def measure() -> Iterator[Row]:
    run = partial(companion.simulate, FIVE, MODEL, 10**6, rng=0)
    with ProcessPoolExecutor(2) as processes, ThreadPoolExecutor(2) as threads:
        floor, one, two, threaded = best_times(
            _draw_and_sort, run, partial(run, executor=processes), partial(run, executor=threads), rounds=5
        )
    work = "`simulate`, five procedures, n = 20, 10^6 replicates"
    yield work, f"{one / floor:.2f} times drawing, p-values and one sort", "at most 2", one <= 2 * floor
    yield "the same in two processes", f"{one / two:.2f} times faster", "1.7 times", one >= 1.7 * two
    yield "the same in two threads", f"{one / threaded:.2f} times faster", "", None

    plain = partial(companion.simulate, {"mine": _adaptive}, MODEL, 10**5, rng=0)
    loop, ours = best_times(_bare_loop, plain, rounds=5)
    work = "`simulate`, a plain function of one family, n = 20, 10^5 replicates"
    yield work, f"{ours / loop:.2f} times a bare loop over the draws", "at most 1.5", ours <= 1.5 * loop

    search = partial(companion.least_favourable, companion.holm, 10, correlated=True, rng=0)
    (seconds,) = best_times(search, rounds=1)
    yield "`least_favourable`, Holm, n = 10, correlated", f"{seconds:.0f} s", "under a minute", seconds < 60

    setup = "from benchmarks.evidence import FIVE, MODEL"
    small, large = (in_fresh_process(f"simulate(FIVE, MODEL, {n}, rng=0)", setup) for n in (10**6, 10**7))
    time, memory = np.divide(large, small)
    measured = f"{time:.1f} times the time; {large[1]:.0f} MB against {small[1]:.0f} MB"
    yield "`simulate`, 10^7 replicates against 10^6", measured, "10 times; flat", time < 12 and memory < 1.1
    yield _sweep_on_dask()

    for rho in (0, 0.5, 0.99, 0.9999):
        model = companion.Normal([3] * 50 + [0] * 50, rho)
        calls = (partial(companion.exact, f, model) for f in (companion.holm, companion.benjamini_hochberg))
        down, up = best_times(*calls, rounds=1)
        yield (
            f"`exact`, n = 100, rho = {rho}",
            f"{down:.2f} s down, {up:.2f} s up",
            "a few seconds",
            max(down, up) < 5,
        )

    for n in (100, 1000):
        critical = companion.fdp_control(np.ones(n), gamma=0.1).critical
        (seconds,) = best_times(partial(companion.worst_case, critical, gamma=0.1), rounds=1)
        yield f"`worst_case`, step-down, gamma = 0.1, n = {n:,}", f"{seconds:.1f} s", "", None


def _adaptive(p: np.ndarray) -> np.ndarray:
    return p <= 0.05 / (2 * (1 + np.sum(p > 0.5)))


def _bare_loop() -> None:
    """Draws and calls, with nothing checked or counted."""
    rng = np.random.default_rng(0)
    for _ in range(40):
        for p in MODEL.draw(2500, rng)[0]:
            _adaptive(p)


def _setting_1(rho: float, false_nulls: int) -> companion.Normal:
    return companion.Normal([3] * false_nulls + [0] * (20 - false_nulls), rho)


def _sweep_on_dask() -> Row:
    from distributed import Client, LocalCluster

    grid = {"rho": [0, 0.5], "false_nulls": range(1, 21)}
    run = partial(companion.sweep, FIVE, _setting_1, grid, replicates=100_000, rng=0)
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        one, two = best_times(run, partial(run, executor=client.get_executor(pure=False)), rounds=5)
    work = "`sweep`, Grandhi, Guo and Romano's Figure 1 at 100,000 replicates, two Dask workers"
    return work, f"{one / two:.2f} times faster than one core", "1.7 times", one >= 1.7 * two


def _draw_and_sort() -> None:
    """In blocks that fit the cache, which is quicker than all at once."""
    rng = np.random.default_rng(0)
    for _ in range(400):
        t = rng.standard_normal((2500, MODEL.n)) + MODEL.theta
        np.sort(2 * special.ndtr(-np.abs(t)), axis=1)
