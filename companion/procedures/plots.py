"""The plots of `Decisions`: ordered p-values against critical values, and a forest plot of estimates."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from companion.inputs.validation import check_choice
from companion.procedures.display import Decisions, rejections

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_NAMED, MAX_FOREST_ROWS, _LONGEST_NAME = 30, 200, 48
_BLUE, _GREY, _ORANGE = "#0072B2", "#666666", "#D55E00"


def plot_decisions(decisions: Decisions, ax: "Axes | None", kind: str) -> "Axes":
    if isinstance(ax, str):
        raise TypeError(f"the first argument of plot is the axes: write plot(kind={ax!r})")
    check_choice(kind, "kind", ("p-values", "forest"))
    if decisions.reject.ndim != 1:
        raise ValueError(f"plot draws one family, not a batch of shape {decisions.reject.shape}")
    return _forest(decisions, ax) if kind == "forest" else _p_values(decisions, ax)


def _new_axes(**options: Any) -> "Axes":
    import matplotlib.pyplot as plt

    axes: Axes = plt.subplots(layout="constrained", **options)[1]
    return axes


def _text(name: Any) -> str:
    """A user's words, cut short, with no dollar sign left to start a formula."""
    text = " ".join(str(name).split())
    half = _LONGEST_NAME // 2
    return (text if len(text) <= _LONGEST_NAME else f"{text[:half]}…{text[-half:]}").replace("$", r"\$")


def _names(decisions: Decisions) -> list[str] | None:
    if not decisions.labels or decisions.labels[0] is None:
        return None
    labels = (label if isinstance(label, tuple) else [label] for label in decisions.labels[0])
    return [", ".join(map(_text, parts)) for parts in labels]


def _kinds(decisions: Decisions) -> list[tuple[Any, dict[str, Any]]]:
    """The hypotheses with each decision, and their marks, which differ in shape as well as in colour."""
    reject, direction = decisions.reject, decisions.direction
    kinds = [(reject, "o", "rejected")]
    if direction is not None and reject.any():
        kinds = [(direction > 0, "^", "rejected, positive"), (direction < 0, "v", "rejected, negative")]
        kinds = [kind for kind in kinds if kind[0].any()]
    marks = [(among, {"marker": marker, "color": _BLUE, "label": label}) for among, marker, label in kinds]
    return [*marks, (~reject, {"marker": "x", "color": _GREY, "label": "not rejected"})]


def _p_values(decisions: Decisions, ax: "Axes | None") -> "Axes":
    from matplotlib.ticker import MaxNLocator

    values, name, critical = decisions.p, "p-value", decisions.critical
    if values is None or (critical is None and decisions.adjusted is not None):
        # With no single list of thresholds, the same decision reads as adjusted p <= alpha.
        values, name = decisions.adjusted, "adjusted p-value"
        critical = np.full(decisions.reject.shape, decisions.alpha)
    if values is None:
        raise ValueError("this procedure has neither p-values nor adjusted p-values to plot")

    in_sequence = decisions.step == "sequence"
    order = np.arange(values.size) if in_sequence else np.argsort(values, kind="stable")
    values, rank = values[order], np.arange(1, values.size + 1)
    # A log axis has no place for 0, so it is drawn a decade under all else.
    floor = max(values[values > 0].min(initial=1e-3) / 10, 1e-307)
    shown, many = np.maximum(values, floor), values.size > 200

    ax = ax or _new_axes()
    dots: dict[str, Any] = {"linestyle": "", "markersize": 3 if many else 6, "rasterized": many}
    for among, mark in _kinds(decisions):
        ax.plot(rank[among[order]], shown[among[order]], **mark, **dots)
    if critical is not None:
        label = "critical value" if name == "p-value" else "alpha"
        marker = "" if many else "_"
        ax.plot(rank, critical, color=_ORANGE, drawstyle="steps-mid", marker=marker, label=label)
    ax.set(yscale="log", xlabel="position in the sequence" if in_sequence else "rank", ylabel=name)
    if many:
        ax.set_xscale("log")
    elif values.size <= MAX_NAMED and (names := _names(decisions)):
        ax.set_xticks(rank, [names[i] for i in order], rotation=45, ha="right", rotation_mode="anchor")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if (values == 0).any():
        ax.set_ylabel(f"{name} (0 is drawn at {floor:.0e})")
    ax.set_title(f"{rejections(decisions)}.")
    ax.legend()
    return ax


def _forest(decisions: Decisions, ax: "Axes | None") -> "Axes":
    estimate, s = decisions.estimate, decisions.reject.size
    if estimate is None or decisions.se is None or decisions.alpha is None:
        raise ValueError("a forest plot needs estimates, as regression_stepdown and sign_flip_stepdown give")
    if s > MAX_FOREST_ROWS:
        raise ValueError(
            f"a forest plot has a row for each of {s:,} hypotheses, and the limit is {MAX_FOREST_ROWS}"
        )
    df = np.inf if decisions.df is None else decisions.df
    margin, row = -special.stdtrit(df, decisions.alpha / 2) * decisions.se, np.arange(s)
    names, contrasts = _names(decisions) or list(map(str, row)), set(decisions.contrast or ())
    effect = f"estimate, {_text(min(contrasts))}," if len(contrasts) == 1 else "estimate,"
    if len(contrasts) > 1:
        rows = zip(decisions.labels[0], decisions.contrast, strict=True)
        names = [f"{', '.join(map(_text, label[:-1]))}: {_text(contrast)}" for label, contrast in rows]

    ax = ax or _new_axes(figsize=(6.4 + 0.07 * max(map(len, names)), 1.9 + 0.28 * s))
    ax.axvline(0, color="black", linewidth=0.8)
    for among, color, face, label in (
        (decisions.reject, _BLUE, _BLUE, "rejected"),
        (~decisions.reject, _GREY, "white", "not rejected"),
    ):
        ax.hlines(row[among], (estimate - margin)[among], (estimate + margin)[among], color=color)
        ax.plot(estimate[among], row[among], "o", color=color, markerfacecolor=face, label=label)
    ax.set_yticks(row, names)
    coverage = f"{100 * (1 - decisions.alpha):.6g}%"
    ax.set(ylim=(s - 0.4, -0.6), xlabel=f"{effect} with unadjusted {coverage} confidence interval")
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")
    ax.spines[["left", "right", "top"]].set_visible(False)
    if decisions.adjusted is not None:
        right = ax.secondary_yaxis("right")
        levels = zip(decisions.adjusted, estimate, strict=True)
        right.set_yticks(row, ["not tested" if np.isnan(x) else f"{p:.3g}" for p, x in levels])
        right.tick_params(length=0)
        right.spines["right"].set_visible(False)
        above = {"xycoords": "axes fraction", "textcoords": "offset points"}
        ax.annotate("adjusted p", (1, 1), (3, 2), **above)  # type: ignore[arg-type]
    rate = getattr(decisions.guarantee, "rate_name", "level")
    ax.set_title(f"{rejections(decisions)} at {rate} = {decisions.alpha:g}", loc="left", pad=24)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, borderaxespad=0, borderpad=0.1)
    return ax
