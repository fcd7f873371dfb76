"""The audit of 4_positive_dependence.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.001, 0.4),
    "n": Range(3, 100),
    "rho": Range(0, 0.99),
}
