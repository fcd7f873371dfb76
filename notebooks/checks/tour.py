"""The ranges of the settings of tour.ipynb, which settles no claim."""

from companion.book import Range

RANGES = {"alpha": Range(0.005, 0.2), "gamma": Range(0, 0.5), "pilot": Range(30, 600)}
