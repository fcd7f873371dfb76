"""The audit of 3_fdp.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.0001, 0.4),
    "n": Range(1, 5000),
    "effect": Range(0, 40, "(]"),
    "null_shares": Range(0, 1),
    "gammas": Range(0, 0.99),
    "correlations": Range(0, 1),
    "ratio_n": Range(1, 300),
    "ratio_gammas": Range(0, 0.99),
    "ratio_correlations": Range(-1, 1),
    "small_n": Range(2, 9),
    "small_gamma": Range(0, 0.99),
}
