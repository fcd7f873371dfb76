"""The audit of 1_introduction.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0, 0.5, "()"),
}
