"""The audit of your_data.ipynb."""

from companion.book import Range

RANGES = {
    "alpha": Range(0, 1, "()"),
    "planned_correlation": Range(0, 1),
}
