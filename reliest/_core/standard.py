"""The two standard distributions of (ln life - location) / scale, by their hazards.

Everything is also given in logarithms, so that neither tail underflows.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from reliest._core.validate import Array, Floats


class Hazards(NamedTuple):
    """The cumulative hazard H and the hazard h, and the first two derivatives of ln h."""

    H: Array
    h: Array
    log_H: Array
    log_h: Array
    slope: Floats
    bend: Floats


def extreme_value(z: Array) -> Hazards:
    """For a Weibull life: H(z) = exp(z)."""
    H = np.exp(z)
    return Hazards(H, H, z, z, 1.0, 0.0)


def normal(z: Array) -> Hazards:
    """For a lognormal life."""
    z = np.asarray(z)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        H = -special.log_ndtr(-z)
        log_H, log_h = np.asarray(np.log(H)), np.asarray(H - (z**2 + np.log(2 * np.pi)) / 2)
        # Far to the right that difference cancels, and far to the left H underflows.
        right, left = z > 5, z < -20
        log_h[right] = -_log_mills(z[right])
        log_H[left] = log_h[left] + _log_mills(-z[left])
        h = np.exp(log_h)
        return Hazards(H, h, log_H, log_h, h - z, h * (h - z) - 1)


def _log_mills(z: Array) -> Array:
    """The logarithm of Mills' ratio: the normal's tail beyond z, over its density."""
    return np.log(special.erfcx(z / np.sqrt(2)) * np.sqrt(np.pi / 2))


def log_chance_between(log_low: Array, log_high: Array) -> tuple[Array, Array]:
    """ln(1 - exp(-D)), and D: the hazard between two times, from ln H at each.

    That is the chance that a unit which reaches the first time fails by the second.
    """
    log_between = log_high + np.log(-np.expm1(log_low - log_high))
    between = np.exp(log_between)
    return np.where(log_between < -40, log_between, np.log(-np.expm1(-between))), between
