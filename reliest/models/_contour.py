"""The calibration of any quantity in a model with two parameters.

The models that share the fitted value of the quantity lie on a curve, which is the same for every
simulated sample. So we trace that contour once, and find each sample's best point on it. A point
is a setting of the clock and a move of the rate, measured here in standard errors.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reliest._core.calibration import Request, calibrated_falls, joint_fall
from reliest._core.distribution import Distribution
from reliest._core.quantity import Quantity, take
from reliest._core.region import Region, Sweep
from reliest._core.replicate import replicate, thinned
from reliest._core.validate import Array, Floats
from reliest.lifetimes import Lifetimes

_ALONG = 2 * np.sinh(0.27 * np.arange(-7, 8))  # the points of a contour, in standard errors
_LADDER = np.r_[-(2.0 ** np.arange(6, -2, -1)), 0, 2.0 ** np.arange(-1, 7)]
_NUDGE = 1e-3


class Frame(NamedTuple):
    """How to read the location and scale of ln(life) from a distribution, and make one of them."""

    read: Callable[[Any], tuple[Floats, Floats]]
    make: Callable[[Floats, Floats], Distribution]


class Contour(NamedTuple):
    """Settings and moves along the first axis, and the direction in which the quantity rises."""

    setting: Array
    move: Array
    up_setting: Array
    up_move: Array


class Units(NamedTuple):
    """The best setting; its standard error; and that of a move. They need only be rough."""

    best: Array
    per_setting: Array
    per_move: Array


def trace(units: Units, sweep: Sweep, quantity: Quantity, shape: tuple[int, ...]) -> Contour:
    """The contour through the fit, for each sample and each element of a quantity of `shape`.

    Its direction is NaN where the quantity is flat or infinite.
    """
    best, per_setting, per_move = units
    lowest, highest = np.nan_to_num(sweep.lowest), np.nan_to_num(sweep.highest)

    def front(values: ArrayLike) -> Array:
        return np.reshape(values, (-1, *[1] * len(shape)))

    around = np.clip(best + front([0, -_NUDGE, _NUDGE, 0, 0]) * per_setting, lowest, highest)
    at = quantity(sweep.at(around)(front([0, 0, 0, -_NUDGE, _NUDGE]) * per_move))
    with np.errstate(all="ignore"):
        by_setting = (at[2] - at[1]) * np.nan_to_num(per_setting / (around[2] - around[1]))
        by_move = (at[4] - at[3]) / (2 * _NUDGE)
        steepness = np.hypot(by_setting, by_move)
        across, up = by_setting / steepness, by_move / steepness
    settings = np.clip(best + front(_ALONG) * np.nan_to_num(up) * per_setting, lowest, highest)
    moved, guess = sweep.at(settings), -front(_ALONG) * np.nan_to_num(across)

    def above(move: Array) -> Array:
        return (quantity(moved(move * per_move)) > at[0]) == (up > 0)

    # From the tangent, look for the nearest crossing in the rate, and then bisect.
    ladder = np.array([above(guess + step) for step in _LADDER])
    crosses = ladder[1:] & ~ladder[:-1]
    distance = np.abs(_LADDER[1:] + _LADDER[:-1]).reshape(-1, *[1] * guess.ndim)
    nearest = np.where(crosses, distance, np.inf).argmin(axis=0)
    low, high = guess + _LADDER[nearest], guess + _LADDER[nearest + 1]
    for _ in range(20):
        middle = (low + high) / 2
        low, high = np.where(above(middle), [low, middle], [middle, high])
    moves = np.where(crosses.any(axis=0), (low + high) / 2, np.nan)
    # The fit is on its own contour; and so is all the tangent, if the quantity is the setting.
    moves = np.where((front(_ALONG) == 0) | (np.abs(up) < 1e-6), guess, moves)
    return Contour(settings - best, moves, across * per_setting, up)


def from_ends(quantity: Quantity, fit: Distribution, ends: Distribution, frame: Frame) -> Quantity:
    """The quantity as it looks from each end of its interval, carried back to the fit.

    The signed root matters where it decides, at the ends. In a location-scale family a change of
    units takes the model there to the fit, so one set of samples from the fit serves every end.
    """
    (centre, unit), (far_centre, far_unit) = frame.read(fit), frame.read(ends)

    def carried(law: Distribution) -> Array:
        location, sigma = frame.read(law)
        stretch = far_unit / unit
        return quantity(frame.make(far_centre + stretch * (location - centre), stretch * sigma))

    return carried


def falls(
    data: Lifetimes,
    fit: Callable[[Lifetimes], Distribution],
    make_sweep: Callable[[Lifetimes], Sweep],
    contour: Contour,
    units: Units,
    request: Request,
) -> Array:
    """The falls for the low and the high end, for one sample and each element of its contour."""
    whole, (data, x) = data, thinned(data, np.empty((data.n, 0)))
    rng, sweep, law = request.generator(), make_sweep(data), fit(data)
    lives = law.sample((request.replications, data.n), rng=rng, entry=data.entry)
    samples = replicate(data, lives, x, rng)
    top = fit(samples).loglik(samples)
    best, _, per_move = units if data is whole else units_of(data, sweep)

    # The ages at entry are the same in every sample, so their term is found once for each point.
    samples, entry = Lifetimes(samples.time, samples.failed), data.entry[:, None]

    found = np.full((2, *contour.up_move.shape), joint_fall(request.level))
    for element in np.ndindex(contour.up_move.shape):
        setting, move, up_setting, up_move = (values[(..., *element)] for values in contour)
        if np.isnan(up_setting + up_move):
            continue
        on = ~np.isnan(move)
        points, nudged = (
            sweep.at(np.clip(best + setting + step * up_setting, sweep.lowest, sweep.highest))(
                (np.where(on, move, 0) + step * up_move) * per_move
            )
            for step in (0, _NUDGE)
        )
        distinct = on & np.append(True, (np.diff(setting) != 0) | (np.abs(np.diff(move)) > 1e-9))
        heights, higher = (_heights(samples, entry, laws) for laws in (points, nudged))
        point, height, between = _highest(heights, np.flatnonzero(distinct), top.size)
        rises = higher(point) > height
        found[(..., *element)] = calibrated_falls(top - height - between, rises, request.level)
    return found


def units_of(data: Lifetimes, sweep: Sweep) -> Units:
    """The units in which each sample's contour is measured."""
    region = Region(data, sweep, 0.5)
    low, high = np.nan_to_num(region.moves(sweep.at(region.best)))
    per_setting = (region.high - region.low) / 2
    if any(sweep.endless):  # then the setting is a logarithm
        per_setting = np.minimum(per_setting, 1.5)
    return Units(region.best, per_setting, np.clip((high - low) / 2, 1e-9, 2))


def _heights(samples: Lifetimes, entry: Array, points: Distribution) -> Callable[[Array], Array]:
    """The log-likelihood of each sample, at whichever of the points is named for it."""
    before = points.cumulative_hazard(entry).sum(axis=0)
    before = np.where(before < np.inf, before, -np.inf)
    return lambda point: take(points, point).loglik(samples) + before[point]


def _highest(
    height_at: Callable[[Array], Array], usable: Array, size: int
) -> tuple[Array, Array, Array]:
    """Each sample's best point, its height, and what a parabola through its neighbours adds."""
    heights = np.full((len(usable) + 2, size), -np.inf)  # with a margin at each end
    rows, here = np.arange(size), np.full(size, (len(usable) + 1) // 2)

    def visit(where: Array) -> None:
        where = np.clip(where, 1, len(usable))
        heights[where, rows] = height_at(usable[where - 1])

    visit(here)
    for step in (4, 2, 1) if len(usable) > 1 else ():
        visit(here - step)
        visit(here + step)
        here = np.where(np.isinf(heights).all(axis=0), 1, heights.argmax(axis=0))
    before, height, after = (heights[here + step, rows] for step in (-1, 0, 1))
    with np.errstate(invalid="ignore", divide="ignore"):
        between = (after - before) ** 2 / (8 * (2 * height - before - after))
    return usable[here - 1], height, np.minimum(np.nan_to_num(between, posinf=0), 0.1)
