"""The audit of 3_stepup.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.001, 0.5),
    "n": Range(2, 300),
    "k": Range(1, lambda n: n),
    "gamma": Range(0.001, 0.5),
    "effect": Range(0, 10, "(]"),
    "correlations": Range(0, 1),
}
