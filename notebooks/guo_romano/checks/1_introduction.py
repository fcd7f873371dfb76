"""The audit of 1_introduction.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.0001, 0.5, "[)"),
    "n": Range(1, 200),
    "effect": Range(0.01, 40),
}
