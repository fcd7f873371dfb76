"""The audit of 2_preliminaries.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.0001, 0.5, "[)"),
    "theta": Range(-40, 40),
    "effect": Range(0.01, 20),
}
