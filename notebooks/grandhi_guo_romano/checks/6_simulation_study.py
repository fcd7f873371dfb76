"""The audit of 6_simulation_study.ipynb."""

from companion.book import OneOf, Range

RANGES = {
    "alpha": Range(0.001, 0.5),
    "n": Range(2, 1000),
    "effect": Range(0, 10, "(]"),
    "fractions": Range(0, 1, "(]"),
    "row_correlations": Range(lambda n: -1 / (n - 1), 1),
    "false_nulls": Range(1, lambda n: min(n, 100)),
    "designs": Range(0.01, 40),
    "correlations": Range(lambda n: -1 / (n - 1), 1),
    "dependence": OneOf("common", "autoregressive"),
}
