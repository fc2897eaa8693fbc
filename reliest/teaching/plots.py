"""The book's plot style. An estimator keeps its colour and its marker in every chapter."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.rcsetup import cycler

__all__ = ["BLUE", "GREEN", "GREY", "ORANGE", "PURPLE", "RED", "log_ticks", "style", "use_style"]

# Okabe and Ito's palette, whose colours stay distinct under common forms of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7"
GREY = "#666666"

# The papers give one method several names, so each look lists all of them.
_LOOKS: dict[tuple[str, ...], tuple[str, str, Any]] = {
    ("ML", "BE1"): (BLUE, "o", "-"),
    ("UMVUE",): (ORANGE, "s", "--"),
    ("BE2", "Minimax"): (GREEN, "D", "-."),
    ("BE3_r2",): (PURPLE, "^", ":"),
    ("BE3_r3",): (RED, "x", (0, (5, 1, 1, 1, 1, 1))),
    ("Bayes", "Bayes1"): ("black", "v", ":"),
    ("Mod", "Bayes2"): (PURPLE, "P", "--"),
    ("Bayes3",): (RED, "*", "-."),
    ("MOM",): (RED, "X", "-"),
    ("OLS",): (GREY, "<", ":"),
    ("MED", "Median"): (PURPLE, "d", "-."),
    ("FSM",): (GREEN, ">", "-"),
    ("RML",): (RED, "p", "--"),
    ("Informed",): (GREEN, "h", "-"),
}


def use_style() -> None:
    """Set Matplotlib's defaults for a notebook: small figures with large type, for phones."""
    settings: dict[Any, Any] = {
        "figure.figsize": (5.8, 3.5),
        "figure.dpi": 130,
        "figure.facecolor": "white",
        "figure.constrained_layout.use": True,
        "font.size": 11,
        "axes.titlesize": 11,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(
            color=[BLUE, RED, GREEN, PURPLE, ORANGE],
            linestyle=["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1))],
        ),
        "legend.frameon": False,
        "legend.fontsize": 10,
        "lines.linewidth": 1.8,
        "lines.markersize": 5.5,
    }
    mpl.rcParams.update(settings)


def style(estimator: str, **changes: Any) -> dict[str, Any]:
    """An estimator's colour, marker, line and label, as keywords for ``Axes.plot``.

    >>> style("UMVUE", linestyle="none")["marker"]
    's'
    """
    for names, (color, marker, linestyle) in _LOOKS.items():
        if estimator in names:
            label = estimator.replace("_r", ", r = ")
            return dict(color=color, marker=marker, linestyle=linestyle, label=label) | changes
    known = [name for names in _LOOKS for name in names]
    raise ValueError(f"No look is set for {estimator!r}: choose from {known}, or style it by hand.")


def log_ticks(axes: Axes, x: Sequence[float] = (), y: Sequence[float] = ()) -> None:
    """Make an axis logarithmic, with plain numbers at the given ticks and no others."""
    for axis, set_scale, ticks in (
        (axes.xaxis, axes.set_xscale, x),
        (axes.yaxis, axes.set_yscale, y),
    ):
        if len(ticks):
            set_scale("log")
            axis.set_ticks(list(ticks), [f"{tick:,.10g}" for tick in ticks])
            axis.set_ticks([], minor=True)
