"""The audit of 2_preliminaries.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.0001, 0.4),
    "gamma": Range(0, 0.99),
    "k": Range(1, lambda n: n),
    "n": Range(2, 2000),
    "null_share": Range(0, 1),
    "effect": Range(0, 40, "(]"),
    "rho": Range(0, 1),
    "correlations": Range(0, 1),
}
