"""The Lomax distribution, and estimators of its shape alpha when its scale beta is known.

On the clock H(t) = ln(1 + t/beta) a Lomax lifetime is exponential with rate alpha. Below, m is
the number of failures in a sample (n, if it is complete) and T is the sum of H over its units.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliest import _validate as validate
from reliest._distribution import Distribution, log1p_ratio
from reliest._exposure import Exposure
from reliest._validate import Array, Floats
from reliest.interval import Interval
from reliest.lifetimes import Data
from reliest.posterior import Posterior
from reliest.priors import Jeffreys, Prior

__all__ = ["Lomax", "interval", "mle", "posterior", "umvue", "umvue_reliability"]


@dataclass(frozen=True)
class Lomax(Distribution):
    """R(t) = (1 + t/beta)^-alpha and f(t) = (alpha/beta) (1 + t/beta)^-(alpha + 1), for t >= 0.

    This is ``scipy.stats.lomax(alpha, scale=beta)``.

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

    def _cumulative_hazard(self, t: Array) -> Array:
        return self.alpha * _clock(t, self.beta)

    def _log_hazard(self, t: Array) -> Array:
        at_zero = np.log(self.alpha) - np.log(self.beta)
        return at_zero - np.where(t < 0, np.inf, _clock(t, self.beta))

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return self.beta * np.expm1(cumulative_hazard / self.alpha)


def mle(data: Data, *, beta: ArrayLike) -> Lomax:
    """The maximum likelihood fit: alpha = m/T.

    >>> print(f"{mle([2, 6, 14], beta=2).alpha:.4f}")  # T = 6 ln 2
    0.7213
    """
    return Lomax(_exposure(data, beta).mle(), beta)


def umvue(data: Data, *, beta: ArrayLike) -> Lomax:
    """The fit whose alpha, (m - 1)/T, is unbiased with the least variance.

    It needs a complete or type II sample with two failures or more. The fit's `reliability` is
    not itself unbiased: `umvue_reliability` is.

    >>> print(f"{umvue([2, 6, 14], beta=2).alpha:.4f}")
    0.4809
    """
    return Lomax(_exposure(data, beta).umvue(), beta)


def umvue_reliability(data: Data, t: ArrayLike, *, beta: ArrayLike) -> Floats:
    """The UMVUE of R(t): (1 - H(t)/T)^(m - 1), or 0 once H(t) reaches T.

    It needs a complete or type II sample.

    >>> print(f"{umvue_reliability([2, 6, 14], t=14, beta=2):.2f}")  # H(t) = T/2
    0.25
    """
    return _exposure(data, beta).umvue_reliability(t)


def posterior(data: Data, *, beta: ArrayLike, prior: Prior = Jeffreys()) -> Posterior:
    """The posterior of alpha: Gamma(m, T) under Jeffreys' prior."""
    return _exposure(data, beta).posterior(prior)


def interval(
    data: Data, *, beta: ArrayLike, level: float = 0.95, method: str = "exact"
) -> Interval:
    """A confidence interval for alpha.

    The ``"exact"`` method rests on 2 alpha T being chi-squared with 2m degrees of freedom, and
    needs a complete or type II sample. The ``"likelihood"`` method inverts the likelihood-ratio
    test; it is approximate, and suits any right censoring.

    >>> interval([2, 6, 14], beta=2)
    0.148759 to 1.73717 (95% exact chi-squared interval)
    """
    return _exposure(data, beta).interval(level, method)


def _clock(t: Array, beta: Floats) -> Array:
    """H(t) = ln(1 + t/beta), and 0 before the support."""
    return log1p_ratio(np.maximum(t, 0), beta)


def _exposure(data: Data, beta: ArrayLike) -> Exposure:
    return Exposure(data, _clock, validate.positive("beta", beta), power=1)
