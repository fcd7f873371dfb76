"""The audit of 4_resampling_k_fwer.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.01, 0.2),
    "resamples": Range(lambda alpha: 1 / alpha - 1, 9999),
    "n": Range(10, 100),
    "k": Range(1, 5),
    "gamma": Range(0, 0.25),
    "effect": Range(0, 10, "(]"),
    "correlations": Range(0, 1, "[)"),
    "sample_sizes": Range(10, 2000),
}
