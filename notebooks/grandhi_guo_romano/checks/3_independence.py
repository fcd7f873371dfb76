"""The audit of 3_independence.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.001, 0.4),
    "n": Range(2, 500),
    "effect": Range(0, 1e6, "(]"),
}
