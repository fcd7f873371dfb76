"""The audit of 2_resampling_stepdown.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.01, 0.2),
    "resamples": Range(lambda alpha: max(19, 1 / alpha - 1), 9999),
    "rho": Range(0, 1, "[)"),
    "rows_for_means": Range(5, 5000),
    "rows_for_correlations": Range(10, 5000),
    "rows_for_series": Range(64, 5000),
    "phi": Range(0, 0.9),
    "family_sizes": Range(2, 100),
    "effects": Range(0.5, 6),
    "correlations": Range(0, 0.95),
}
