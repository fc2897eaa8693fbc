"""The Weibull distribution: the usual rival to the book's models. Shape 1 is the exponential.

SciPy can fit one sample. The fit here agrees with SciPy's, and takes the batches that a study or
a bootstrap needs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from reliest._core import validate
from reliest._core.distribution import Distribution
from reliest._core.likelihood import Likelihood
from reliest._core.region import Sweep
from reliest._core.search import first_failure
from reliest._core.standard import extreme_value
from reliest._core.validate import Array, Floats
from reliest.exposure import Exposure
from reliest.lifetimes import Data, Lifetimes, as_lifetimes, require_failures_after

__all__ = ["Weibull", "mle"]


@dataclass(frozen=True)
class Weibull(Distribution):
    """R(t) = exp(-(t/scale)^shape), for t >= 0."""

    shape: Floats
    scale: Floats

    def __post_init__(self) -> None:
        self._set(
            shape=validate.positive("shape", self.shape, gaps=True),
            scale=validate.positive("scale", self.scale, gaps=True),
        )

    def mean(self) -> Floats:
        """scale Gamma(1 + 1/shape)."""
        with np.errstate(over="ignore"):
            return validate.plain(self.scale * special.gamma(1 + 1 / self.shape))

    def to_scipy(self) -> Any:
        """``scipy.stats.weibull_min(shape, scale=scale)``."""
        return stats.weibull_min(self.shape, scale=self.scale)

    def _cumulative_hazard(self, t: Array) -> Array:
        return (np.maximum(t, 0) / self.scale) ** self.shape

    def _log_cumulative_hazard(self, t: Array) -> Array:
        return self.shape * (np.log(t) - np.log(self.scale))

    def _log_hazard(self, t: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            growth = (self.shape - 1) * np.log(np.maximum(t, 0) / self.scale)
        growth = np.where(self.shape == 1, 0, growth)  # even at 0
        return np.where(t < 0, -np.inf, growth) + np.log(self.shape) - np.log(self.scale)

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return self.scale * cumulative_hazard ** (1 / self.shape)


def mle(data: Data, *, shape: ArrayLike | None = None) -> Weibull:
    """The maximum likelihood fit, for any kind of data. Give `shape` if it is known.

    With the shape known and every failure seen, scale^shape is T/m on the clock t^shape. Otherwise
    there is no formula, and we climb the likelihood.

    >>> mle([1, 2, 6], shape=1)
    Weibull(shape=1.0, scale=3.0)
    """
    data = as_lifetimes(data, entry=True, intervals=True)
    known = None if shape is None else validate.positive("shape", shape)
    if known is None or np.any(known != 1):
        require_failures_after(0, data, "a Weibull failure time must be positive")
    if known is not None and not data.has_intervals:
        return _on_clock(data, known)
    if not data.has_intervals:
        first_failure(data)  # which names the cause, if nothing outlasts it
    likelihood = Likelihood(data, extreme_value, samples=() if known is None else np.shape(known))
    peak = likelihood.fit(None if known is None else 1 / known)
    location, sigma = likelihood.parameters(peak.point)
    with np.errstate(over="ignore"):
        return _fit(1 / sigma if known is None else known, np.exp(location[..., 0]))


def _on_clock(data: Lifetimes, shape: Floats) -> Weibull:
    """With the shape known, t^shape is exponential, and its mean is estimated by T/m."""
    unit, mean = _mean_on_clock(data, shape)
    with np.errstate(over="ignore"):
        return _fit(shape, unit * np.power(mean, 1 / shape))


def _mean_on_clock(data: Lifetimes, shape: Floats) -> tuple[Array, Floats]:
    """T/m, with the longest time as the unit, so that no power can overflow."""
    unit = np.maximum(data.time.max(axis=-1), 1e-300)
    return unit, Exposure(data, lambda t, k: (t / unit[..., None]) ** k, shape, power=-1).mle()


def _fit(shape: Floats, scale: Floats) -> Weibull:
    scale = validate.representable(scale)
    return Weibull(shape + 0 * scale, scale + 0 * shape)  # in a batch, NaN in one marks both


def sweep(data: Lifetimes, shape: float | None = None) -> Sweep:
    """The fits for each ln shape, from which `models` makes intervals."""
    best = np.log(mle(data, shape=shape).shape)

    def at(u: Array) -> Callable[[Floats], Weibull]:
        k = np.exp(u)
        if data.has_intervals:
            likelihood = Likelihood(data, extreme_value, samples=np.shape(u))
            location = likelihood.parameters(likelihood.summit(1 / k).point)[0][..., 0]
        else:
            unit, mean = _mean_on_clock(data, k)
            location = np.log(unit) + np.log(mean) / k
        return lambda move: from_location(location - move / k, 1 / k)

    if shape is not None:
        return Sweep(at, best, best, best, on_clock=not data.has_intervals)
    return Sweep(at, best, best - 14, best + 14, not data.has_intervals, endless=(True, True))


def location_and_sigma(law: Weibull) -> tuple[Floats, Floats]:
    """Those of ln(life)."""
    return law.location if isinstance(law, _Remote) else np.log(law.scale), 1 / law.shape


def from_location(location: Floats, sigma: Floats) -> Weibull:
    """The Weibull whose ln(life) has this location and scale."""
    shape = 1 / sigma
    if np.any(np.abs(location) > 400):
        with np.errstate(over="ignore"):
            return _Remote(shape + 0 * location, np.exp(location), location)
    return _fit(shape, np.exp(location))


@dataclass(frozen=True)
class _Remote(Weibull):
    """A Weibull so flat that its scale may be too large for a float, at the end of an interval."""

    location: Floats  # ln(scale)

    def __post_init__(self) -> None:
        pass

    def mean(self) -> Floats:
        with np.errstate(over="ignore"):
            return validate.plain(np.exp(self.location + special.gammaln(1 + 1 / self.shape)))

    def _log_cumulative_hazard(self, t: Array) -> Array:
        with np.errstate(divide="ignore"):
            return self.shape * (np.log(np.maximum(t, 0)) - self.location)

    def _cumulative_hazard(self, t: Array) -> Array:
        return np.exp(self._log_cumulative_hazard(t))

    def _log_hazard(self, t: Array) -> Array:
        growth = special.xlogy(self.shape - 1, np.maximum(t, 0)) - self.shape * self.location
        return np.where(t < 0, -np.inf, growth) + np.log(self.shape)

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return np.exp(self.location + np.log(cumulative_hazard) / self.shape)
