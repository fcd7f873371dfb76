"""Whole commands, as a user runs them."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Row, best_times


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments: str) -> None:
            subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, check=True)

        rng, rows = np.random.default_rng(0), 10**6
        columns = {
            "gene": [f"g{i}" for i in range(rows)],
            "estimate": rng.normal(size=rows),
            "p": rng.random(rows),
        }
        pd.DataFrame(columns).to_csv(Path(folder, "genes.csv"), index=False)
        decide, copy = best_times(
            partial(
                run, "-m", "companion", *["decide", "genes.csv", "--method", "holm", "--out", "decided.csv"]
            ),
            partial(run, "-c", "import pandas; pandas.read_csv('genes.csv').to_csv('copy.csv', index=False)"),
            rounds=3,
        )
        measured = f"{decide:.1f} s, {decide / copy:.2f} times pandas' reading and writing of the file"
        yield "`companion decide`, 10^6 rows, CSV to CSV", measured, "seconds", decide < 20
        ours = partial(_reproduce, Path(__file__).parents[1], Path(folder, "new"))
        if earlier := os.environ.get("EARLIER_CHECKOUT"):
            theirs = partial(_reproduce, Path(earlier).resolve(), Path(folder, "old"))
            taken, before = best_times(ours, theirs, rounds=2)
        else:
            (taken,) = best_times(ours, rounds=1)
        yield "`companion reproduce`, all papers, two cores", f"{taken:.0f} s", "under 300 s", taken < 300
        if earlier:
            ratio = taken / before
            yield "the same, over the earlier checkout's", f"{ratio:.2f}", "0.6", ratio <= 0.6


def _reproduce(checkout: Path, out: Path) -> None:
    command = [sys.executable, "-m", "companion", "reproduce", "--jobs", "2", "--out", str(out)]
    # The kernels start in other folders, and must import this checkout's package too.
    environment = {**os.environ, "PYTHONPATH": str(checkout)}
    subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
