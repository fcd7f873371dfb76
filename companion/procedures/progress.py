"""The progress bar of long computations."""

import os
import sys
from typing import Any

# Set where notebooks are stored or checked, since a bar's timings would differ from run to run.
QUIET = "COMPANION_QUIET"


def progress_bar(total: int, unit: str) -> Any:
    """A tqdm bar that appears after two seconds, in a terminal or a live notebook."""
    from tqdm import tqdm

    in_notebook = "ipykernel" in sys.modules
    shown = (in_notebook or (sys.stderr is not None and sys.stderr.isatty())) and not os.environ.get(QUIET)
    # JupyterLab paints stderr red, and keeps the paint after the bar has gone.
    stream = sys.stdout if in_notebook else sys.stderr
    return tqdm(
        total=total, unit=f" {unit}", unit_scale=True, delay=2, leave=False, disable=not shown, file=stream
    )
