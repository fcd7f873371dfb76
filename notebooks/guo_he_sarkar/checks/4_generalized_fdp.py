"""The audit of 4_generalized_fdp.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.0001, 0.4),
    "n": Range(2, 5000),
    "k": Range(2, lambda n: n),
    "effect": Range(0, 40, "(]"),
    "null_shares": Range(0, 1),
    "gammas": Range(0, 0.99),
    "correlations": Range(0, 1),
    "ratio_sizes": Range(lambda ratio_ks: max(ratio_ks), 5000),
    "ratio_ks": Range(2, lambda ratio_sizes: min(ratio_sizes)),
    "ratio_correlations": Range(-1, 1),
    "small_n": Range(3, 9),
    "small_gamma": Range(0, 0.99),
}
