"""The audit of 7_clinical_trial.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.001, 0.2),
    "blocks": Range(2, 8),
    "sizes": Range(lambda blocks: blocks, 1_000_000),
    "search_steps": Range(1, 10_000),
    "search_draws": Range(2, 100_000),
}
