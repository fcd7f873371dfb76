"""The audit of 3_specific_procedures.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.001, 0.5),
    "n": Range(2, 200),
    "effect": Range(0, 50, "(]"),
    "coefficients": Range(2, 12),
    "df": Range(1, 500),
    "dimensions": Range(2, 100),
    "n_1": Range(2, 200),
    "n_2": Range(1, 200),
    "n_3": Range(1, 200),
}
