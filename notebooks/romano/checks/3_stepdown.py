"""The audit of 3_stepdown.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.001, 0.2),
    "n": Range(10, 300),
    "gamma": Range(0, 0.5),
    "n_small": Range(2, 20),
    "k": Range(1, lambda n, n_small: min(n, n_small)),
    "effect": Range(0, 10, "(]"),
    "correlations": Range(0, 1),
    "sizes": Range(5, 1000),
    "gammas": Range(0, 0.5),
}
