"""The audit of 3_fwer_independence.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0.0001, 0.5, "[)"),
    "n": Range(2, 200),
    "effects": Range(0.01, 40),
}
