"""The audit of 4_open_problems.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.001, 0.5),
    "n": Range(2, 4),
    "correlations": Range(0, 0.95),
    "df": Range(3, 1000),
    "groups": Range(3, 6),
    "generations": Range(1, 1000),
    "brood": Range(1, 200),
}
