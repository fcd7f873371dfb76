"""The audit of 6_appendix.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.0001, 0.4),
    "largest_n0": Range(2, 10),
}
