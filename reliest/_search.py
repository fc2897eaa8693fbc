"""Maximum likelihood for the parameter that sets a model's clock.

Given the clock, the best rate is m/T. Putting that back leaves a *profile* log-likelihood in one
variable, and each function here finds where its slope vanishes, for a whole batch at once.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

from reliest._validate import Array, Floats, where_exists
from reliest.exposure import NO_FAILURES
from reliest.lifetimes import Lifetimes

LOMAX_REACH = 14.0  # beyond e^14 times the longest life, a scale is as good as infinite
_BLOCK = 30_000  # lifetimes scanned at once: few enough for the work to stay in the cache


def first_failure(data: Lifetimes) -> Array:
    """The first failure time, for a sample in which some unit outlasts it."""
    first = np.min(data.time, axis=-1, where=data.failed, initial=np.inf)
    first = where_exists(first, first < np.inf, NO_FAILURES)
    why = (
        "All the values are equal (or none lies beyond the first failure), so the likelihood "
        "has no finite maximum. The fit needs at least two distinct times."
    )
    return np.asarray(where_exists(first, data.time.max(axis=-1) > first, why))


def rayleigh_shift(data: Lifetimes) -> Floats:
    """The profile has one peak below the first failure. A shift is never negative."""
    first = first_failure(data)
    unit = data.time.max(axis=-1) - first
    x, d = _rows((data.time - first[..., None]) / unit[..., None], data)

    def slope(log_gap: Array, row: Array) -> Array:  # the gap from the shift to the first failure
        gap = np.exp(log_gap)[:, None]
        age = np.maximum(x[row] + gap, 0)
        pull = np.divide(gap, age, out=np.zeros_like(age), where=d[row]).sum(axis=-1)
        return pull - 2 * d[row].sum(axis=-1) * np.sum(gap * age, -1) / np.sum(age**2, -1)

    widest, row = np.log(first / unit).ravel(), np.arange(len(x))
    inside = row[slope(widest, row) < 0]
    shift = 0 * first.ravel()
    gaps = np.exp(_root(slope, np.minimum(widest[inside], 0) - 40, widest[inside], inside))
    shift[inside] = first.ravel()[inside] - unit.ravel()[inside] * gaps
    return np.clip(shift.reshape(first.shape), 0, np.nextafter(first, 0))


def weibull_shape(data: Lifetimes) -> Floats:
    """The profile has one peak, provided that some unit outlasts the first failure."""
    first = first_failure(data)
    with np.errstate(divide="ignore"):
        logs = np.log(data.time) - np.log(data.time.max(axis=-1, keepdims=True))
    logs, d = _rows(np.maximum(logs, -1e9) + 0 * first[..., None], data)

    def slope(log_shape: Array, row: Array) -> Array:
        z = np.exp(log_shape)[:, None] * logs[row]
        weights = np.exp(z)
        return 1 + np.mean(z, axis=-1, where=d[row]) - np.vecdot(weights, z) / weights.sum(axis=-1)

    shape, row = first.ravel() * np.nan, np.flatnonzero(~np.isnan(first))
    shape[row] = np.exp(_root(slope, np.full(row.size, -10), np.full(row.size, 60), row))
    return shape.reshape(first.shape)


def lomax_scale(data: Lifetimes) -> Floats:
    """The profile may have several peaks or none, so scan it, and compare with its limit."""
    where_exists(1, data.failures > 0, NO_FAILURES)
    longest = data.time.max(axis=-1)
    x, d = _rows(data.time / np.where(longest > 0, longest, 1)[..., None], data)
    m = d.sum(axis=-1)

    def slope(log_scale: Array, row: Array | slice) -> Array:
        z = x[row] * np.exp(-log_scale)[:, None]
        q = z / (1 + z)
        return m[row] * (q.sum(axis=-1) / (np.log1p(z).sum(axis=-1) + 1e-300) - 1) + np.vecdot(
            q, d[row]
        )

    # A peak cannot lie far below the shortest positive time, where the slope is positive.
    lowest = np.maximum(np.log(np.min(x, axis=-1, where=x > 0, initial=1)) - 8, -700)
    grid = np.arange(LOMAX_REACH, lowest.min() - 0.5, -0.5)[::-1]
    step = max(_BLOCK // data.n, 1)
    blocks = [slice(i, i + step) for i in range(0, len(x), step)]
    slopes = np.hstack([[slope(np.array([u]), block) for u in grid] for block in blocks])
    cell, row = np.nonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    peaks = _root(slope, grid[cell], grid[cell + 1], row)

    clock = np.log1p(x[row] * np.exp(-peaks)[:, None])
    over_exponential = m[row] * (np.log(x[row].sum(axis=-1) / clock.sum(axis=-1)) - peaks)
    over_exponential -= np.vecdot(clock, d[row])
    best = np.full(len(x), np.nan)
    for i in np.argsort(over_exponential):  # so that each row ends with its highest
        if over_exponential[i] > 0:
            best[row[i]] = peaks[i]
    why = (
        "The Lomax likelihood has no finite maximum: the data have too light a tail, and it "
        "rises towards the exponential distribution, its limit as alpha and beta grow. Fit an "
        "exponential or a Weibull instead, or give beta."
    )
    found = best.reshape(longest.shape)
    with np.errstate(over="ignore"):
        return longest * np.exp(where_exists(found, ~np.isnan(found), why))


def _rows(values: Array, data: Lifetimes) -> tuple[Array, Array]:
    return values.reshape(-1, data.n), data.failed.reshape(-1, data.n)


def _root(slope: Callable[[Array, Array], Array], low: Array, high: Array, row: Array) -> Array:
    if row.size == 0:
        return np.empty(0)
    return elementwise.find_root(slope, (low, high), args=(row,), tolerances={"xatol": 1e-12}).x
