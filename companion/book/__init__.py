"""What a notebook or its audit imports: settings, verdicts and their checks, tables and plots."""

from companion.book.audits import check
from companion.book.checks import Check, agrees, at_least, at_most, exceeds, holds, margin, provided, tightest
from companion.book.claims import ClaimFailed, claim
from companion.book.figures import save, show
from companion.book.parameters import OneOf, Range
from companion.book.plots import curve, level_line, panels, style_of
from companion.book.prose import answer, say
from companion.book.setting import at_defaults, settings
from companion.book.sliders import slider
from companion.book.sweep_plot import plot_sweep
from companion.book.tables import by_procedure, estimates, table
from companion.book.verdicts import Finding, verdict

__all__ = [
    "Check",
    "ClaimFailed",
    "Finding",
    "OneOf",
    "Range",
    "agrees",
    "answer",
    "at_defaults",
    "at_least",
    "at_most",
    "by_procedure",
    "check",
    "claim",
    "curve",
    "estimates",
    "exceeds",
    "holds",
    "level_line",
    "margin",
    "panels",
    "plot_sweep",
    "provided",
    "save",
    "say",
    "settings",
    "show",
    "slider",
    "style_of",
    "table",
    "tightest",
    "verdict",
]
