"""The audit of 4_fwer_dependence.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.0001, 0.5, "[)"),
    "n": Range(2, 100),
    "b": Range(1, lambda n: n),
    "effect": Range(0.01, 40),
    "correlations": Range(0, 1),
}
