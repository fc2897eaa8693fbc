"""The lognormal distribution: ln(life) is normal. Its hazard rises to a peak, and then falls."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from reliest._core import validate
from reliest._core.distribution import Distribution
from reliest._core.likelihood import NO_MAXIMUM, Likelihood
from reliest._core.region import Sweep
from reliest._core.search import first_failure
from reliest._core.standard import normal
from reliest._core.validate import Array, Floats
from reliest.lifetimes import Data, Lifetimes, as_lifetimes, require_failures_after

__all__ = ["Lognormal", "mle"]


@dataclass(frozen=True)
class Lognormal(Distribution):
    """R(t) = 1 - Phi((ln t - mu) / sigma), for t > 0. The median life is exp(mu).

    >>> Lognormal(mu=0, sigma=2).reliability(1)
    0.5
    """

    mu: Floats
    sigma: Floats

    def __post_init__(self) -> None:
        self._set(
            mu=validate.finite("mu", self.mu, gaps=True),
            sigma=validate.positive("sigma", self.sigma, gaps=True),
        )

    def mean(self) -> Floats:
        """exp(mu + sigma^2 / 2)."""
        with np.errstate(over="ignore"):
            return validate.plain(np.exp(self.mu + np.square(self.sigma) / 2))

    def to_scipy(self) -> Any:
        """``scipy.stats.lognorm(sigma, scale=exp(mu))``."""
        return stats.lognorm(self.sigma, scale=np.exp(self.mu))

    def _z(self, t: Array) -> Array:
        with np.errstate(divide="ignore"):
            return (np.log(np.maximum(t, 0)) - self.mu) / self.sigma

    def _cumulative_hazard(self, t: Array) -> Array:
        return -special.log_ndtr(-self._z(t))

    def _log_cumulative_hazard(self, t: Array) -> Array:
        return normal(self._z(t)).log_H

    def _log_hazard(self, t: Array) -> Array:
        inside = (t > 0) & (t < np.inf)
        t = np.where(inside, t, 1)
        return normal(self._z(t)).log_h - np.log(self.sigma) - np.where(inside, np.log(t), np.inf)

    def _log_likelihoods(self, t: Array, failed: Array | bool) -> Array:
        """The normal's own density is far quicker than its hazard."""
        z, failed = np.broadcast_arrays(self._z(t), failed)
        with np.errstate(over="ignore"):
            log_t = np.log(np.where(t > 0, t, 1))
            terms = np.asarray(-(z**2) / 2 - log_t - np.log(self.sigma * np.sqrt(2 * np.pi)))
        running = ~failed
        if z.ndim and running.any():  # those that share a sample's last time share one term
            last = z.max(axis=0)
            shared = running & (z == last)
            terms, running = np.where(shared, special.log_ndtr(-last), terms), running & ~shared
        terms[running] = special.log_ndtr(-z[running])
        return terms

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return np.exp(self.mu - self.sigma * special.ndtri_exp(-cumulative_hazard))


def mle(data: Data) -> Lognormal:
    """The maximum likelihood fit, for any kind of data.

    For a complete sample, mu and sigma are the mean and the standard deviation (divisor n) of the
    logarithms. Otherwise there is no formula, and we climb the likelihood.

    >>> print(f"{mle([1, 10, 100]).quantile(0.5):.1f}")
    10.0
    """
    data = as_lifetimes(data, entry=True, intervals=True)
    if _is_whole(data):
        require_failures_after(0, data, "a lognormal failure time must be positive")
        logs = np.log(data.time) + 0 * first_failure(data)[..., None]  # no fit if all are equal
        sigma = validate.where_exists(logs.std(axis=-1), np.ptp(logs, axis=-1) > 0, NO_MAXIMUM)
        return Lognormal(logs.mean(axis=-1) + 0 * sigma, sigma)
    likelihood = Likelihood(data, normal)
    location, sigma = likelihood.parameters(likelihood.fit().point)
    return Lognormal(location[..., 0], sigma)


def _is_whole(data: Lifetimes) -> bool:
    """Whether every life was seen from start to end, so that the fit has a formula."""
    return data.scheme == "complete" and not data.has_late_entry


def sweep(data: Lifetimes) -> Sweep:
    """The fits for each ln sigma, from which `models` makes intervals."""
    fit = mle(data)
    best = np.log(fit.sigma)

    def at(u: Array) -> Callable[[Floats], Lognormal]:
        if _is_whole(data):  # the best mu is then the same for every sigma
            return lambda move: Lognormal(fit.mu - move * np.exp(u), np.exp(u))
        likelihood = Likelihood(data, normal, samples=np.shape(u))
        location, sigma = likelihood.parameters(likelihood.summit(np.exp(u)).point)
        return lambda move: Lognormal(location[..., 0] - move * sigma, sigma)

    # With late entry, a huge sigma leaves each unit's hazard as a small difference of large ones.
    reach = 6 if data.has_late_entry else 14
    return Sweep(at, best, best - reach, best + reach, on_clock=False, endless=(True, True))
