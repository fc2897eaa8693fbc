"""The probability plot that a report and the chapters share. Matplotlib is loaded only on use."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from reliest._core.distribution import Distribution
from reliest._core.validate import Array
from reliest.lifetimes import Lifetimes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def probability_plot(
    axes: "Axes", data: Lifetimes, curve: Any, fits: Mapping[str, Distribution]
) -> None:
    """Draw the steps of the data's model-free `curve`, and the fits, on Weibull paper."""
    from matplotlib.ticker import LogFormatter

    start = data.entry.min()
    before = np.append(1, curve.after[:-1])
    height = np.where(curve.low < curve.high, curve.after, (before + curve.after) / 2)
    shown = (curve.high > 0) & (height > 0)
    t, hazard = curve.high[shown], -np.log(height[shown])
    if t.size == 0:
        raise ValueError("A probability plot needs a failure after time 0.")
    at_zero = np.sum(data.failed & (data.time == 0))
    label = f"Failures ({at_zero} at time 0 not shown)" if at_zero else "Failures"
    axes.loglog(t, hazard, "k.", linestyle="none", markersize=4, label=label, zorder=3)
    grid = np.geomspace(t[0] / 1.2, t[-1] * 1.2, 300)
    draw_fits(axes, grid, {name: since(start, fit, grid) for name, fit in fits.items()})
    percents = np.array([0.001, 0.01, 0.1, 1, 3, 10, 30, 60, 90, 99.9])
    axes.set_yticks(-np.log1p(-percents / 100), [f"{percent:g}" for percent in percents])
    axes.set_yticks([], minor=True)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(LogFormatter())
    axes.set(xlabel="Time $t$", ylabel="Failed by $t$ (%)", ylim=(hazard[0] / 2, hazard[-1] * 2))


def since(start: float, fit: Distribution, grid: Array) -> Array:
    """The hazard that builds up from `start` to each age of the grid."""
    return np.maximum(fit.cumulative_hazard(grid) - fit.cumulative_hazard(start), 0)


def draw_fits(axes: "Axes", grid: Array, curves: Mapping[str, Array]) -> None:
    """A line for each fit, and a legend."""
    axes.set_prop_cycle(None)
    for name, curve in curves.items():
        axes.plot(grid, curve, label=name)
    for text in axes.legend().get_texts():
        text.set_parse_math(False)  # a name with dollar signs stays text
