"""The audit of 5_further_extensions.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.001, 0.4),
    "n": Range(2, 200),
    "correlations": Range(-1, 1),
}
