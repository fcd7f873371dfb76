"""The audit of your_study.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0, 0.5, "()"),
    "n": Range(2, 1000),
    "n_false": Range(1, lambda n: n),
    "effect": Range(0, 100, "(]"),
    "correlations": Range(-1, 1),
    "sample_sizes": Range(2, 200),
}
