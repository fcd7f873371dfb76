"""The audit of 2_general_results.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.001, 0.5),
    "radius": Range(0, 5),
    "df": Range(1, 1000),
}
