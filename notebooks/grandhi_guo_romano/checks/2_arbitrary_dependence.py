"""The audit of 2_arbitrary_dependence.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.001, 0.4),
    "n": Range(2, 200),
}
