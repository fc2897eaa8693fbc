"""The Lomax distribution, and estimators of its shape alpha and its scale beta.

On the clock H0(t) = ln(1 + t/beta) a Lomax lifetime is exponential with rate alpha. Below, m is
the number of failures in a sample (n, if it is complete) and T is the sum of H0 over its units.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from reliest._core import validate
from reliest._core.clocks import log1p_ratio
from reliest._core.distribution import Distribution
from reliest._core.region import Sweep, is_profiled, profile_interval
from reliest._core.sharing import once
from reliest._core.validate import Array, Floats
from reliest.exposure import Exposure
from reliest.interval import Interval
from reliest.lifetimes import Data, Lifetimes, as_lifetimes
from reliest.lomax._scale import REACH, best_scale
from reliest.posterior import Posterior
from reliest.priors import Jeffreys, Prior

__all__ = ["Lomax", "bound", "interval", "mle", "posterior", "umvue", "umvue_reliability"]


@dataclass(frozen=True)
class Lomax(Distribution):
    """R(t) = (1 + t/beta)^-alpha and f(t) = (alpha/beta) (1 + t/beta)^-(alpha + 1), for t >= 0.

    >>> print(f"{Lomax(alpha=3, beta=2).reliability(2):.3f}")
    0.125
    """

    alpha: Floats
    beta: Floats

    def __post_init__(self) -> None:
        self._set(
            alpha=validate.positive("alpha", self.alpha, gaps=True),
            beta=validate.positive("beta", self.beta, gaps=True),
        )

    def mean(self) -> Floats:
        """beta / (alpha - 1), which is infinite unless alpha > 1."""
        with np.errstate(divide="ignore"):
            return validate.plain(self.beta / np.maximum(self.alpha - 1, 0))

    def to_scipy(self) -> Any:
        """``scipy.stats.lomax(alpha, scale=beta)``."""
        return stats.lomax(self.alpha, scale=self.beta)

    def _cumulative_hazard(self, t: Array) -> Array:
        return self.alpha * _clock(t, self.beta)

    def _log_hazard(self, t: Array) -> Array:
        at_zero = np.log(self.alpha) - np.log(self.beta)
        return at_zero - np.where(t < 0, np.inf, _clock(t, self.beta))

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return self.beta * np.expm1(cumulative_hazard / self.alpha)

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        """`_time_at`, worked in place, because a study spends most of its time here."""
        x = rng.standard_exponential(shape)
        x /= self.alpha
        np.expm1(x, out=x)
        x *= self.beta
        return x


def mle(data: Data, *, beta: ArrayLike | None = None) -> Lomax:
    """The maximum likelihood fit: alpha = m/T. Without `beta`, that is fitted too.

    Light-tailed data then have no fit. And a failure at time 0 makes the likelihood unbounded as
    beta shrinks to 0; the fit ignores that spike, and is the highest peak at a positive beta.

    >>> print(f"{mle([2, 6, 14], beta=2).alpha:.4f}")  # T = 6 ln 2
    0.7213
    """
    if beta is not None:
        return Lomax(_exposure(data, beta).mle(), beta)
    data = as_lifetimes(data, "The search for the Lomax scale")
    return _given(data, best_scale(data))


def umvue(data: Data, *, beta: ArrayLike) -> Lomax:
    """The fit whose alpha, (m - 1)/T, is unbiased with the least variance.

    It needs a complete or type II sample with two failures or more. The fit's `reliability` is
    not itself unbiased: `umvue_reliability` is.

    >>> print(f"{umvue([2, 6, 14], beta=2).alpha:.4f}")
    0.4809
    """
    return Lomax(_exposure(data, beta).umvue(), beta)


def umvue_reliability(data: Data, t: ArrayLike, *, beta: ArrayLike) -> Floats:
    """The UMVUE of R(t): (1 - H0(t)/T)^(m - 1), or 0 once H0(t) reaches T.

    It needs a complete or type II sample.

    >>> print(f"{umvue_reliability([2, 6, 14], t=14, beta=2):.2f}")  # H0(t) = T/2
    0.25
    """
    return _exposure(data, beta).umvue_reliability(t)


def posterior(data: Data, *, beta: ArrayLike, prior: Prior = Jeffreys()) -> Posterior:
    """The posterior of alpha: Gamma(m, T) under Jeffreys' prior."""
    return _exposure(data, beta).posterior(prior)


def interval(
    data: Data,
    *,
    beta: ArrayLike | None = None,
    parameter: str = "alpha",
    level: float = 0.95,
    method: str | None = None,
) -> Interval:
    """A confidence interval for alpha; or for either parameter, when beta is not given.

    With `beta`, the default method is ``"exact"``. It rests on 2 alpha T being chi-squared with 2m
    degrees of freedom, and needs a complete or type II sample. The ``"likelihood"`` method is
    approximate, suits any right censoring, and is the only one when beta is unknown. Its upper
    end is then infinite if the data do not rule out an exponential.

    >>> interval([2, 6, 14], beta=2)
    0.148759 to 1.73717 (95% exact chi-squared interval)
    """
    if not is_profiled(beta, method, parameter, ("alpha", "beta")):
        return _exposure(data, beta).interval(level, method or "exact")
    data = as_lifetimes(data, "The search for the Lomax scale")
    return profile_interval(data, sweep(data), lambda fit: getattr(fit, parameter), level)


def bound(data: Data, *, beta: ArrayLike, level: float = 0.95) -> Lomax:
    """The model at an upper confidence bound for alpha, which exists even with no failures.

    Its reliability, mean and quantiles are lower confidence bounds.
    """
    return Lomax(_exposure(data, beta).bound(level), beta)


def _clock(t: Array, beta: Floats) -> Array:
    """H0(t) = ln(1 + t/beta), and 0 before the support."""
    return log1p_ratio(np.maximum(t, 0), beta)


def _given(data: Lifetimes, beta: Floats) -> Lomax:
    return Lomax(_on_clock(data, beta).mle(), beta)


def sweep(data: Lifetimes) -> Sweep:
    """The fits for each ln beta, from which `models` makes intervals."""
    best = np.log(mle(data).beta)
    with np.errstate(divide="ignore"):
        highest = np.maximum(np.log(data.time.max(axis=-1)), best) + REACH
    limits = np.maximum(best - 400, -700), np.minimum(2 * highest - best, 680)
    spike = np.any(data.failed & (data.time == 0), axis=-1)

    def at(u: Array) -> Callable[[Floats], Lomax]:
        fit = _given(data, np.exp(u))
        return lambda move: Lomax(fit.alpha * np.exp(move), fit.beta)

    return Sweep(at, best, *limits, endless=(True, True), spike=spike)


def _exposure(data: Data, beta: Floats) -> Exposure:
    return once(_on_clock, data, validate.positive("beta", beta))


def _on_clock(data: Data, beta: Floats) -> Exposure:
    return Exposure(data, log1p_ratio, beta, power=1)
