"""The joint posterior of a Pareto shape and threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from reliest._core import validate
from reliest._core.validate import Array, Floats, plain
from reliest.interval import Interval
from reliest.losses import Loss, Squared
from reliest.posterior import Posterior


@dataclass(frozen=True)
class ParetoPosterior:
    """alpha is gamma. Given alpha, ln(x1/k) is exponential with rate n alpha."""

    _alpha: Posterior
    _x1: Floats
    _n: Floats

    def estimate(self, loss: Loss = Squared()) -> Floats:
        """The Bayes estimate of alpha under `loss`."""
        return self._alpha.estimate(loss)

    def power_mean(self, k: float) -> Floats:
        """E[alpha^k]^(1/k), where `k` is a power. At 0 this is its limit, the geometric mean."""
        return self._alpha.power_mean(k)

    def log_laplace(self, v: float) -> Floats:
        """ln E[exp(-v alpha)]."""
        return self._alpha.log_laplace(v)

    def quantile(self, p: float) -> Floats:
        """The value below which alpha lies with probability `p`."""
        return self._alpha.quantile(p)

    def pdf(self, parameter: ArrayLike) -> Floats:
        """The posterior density of alpha."""
        return self._alpha.pdf(parameter)

    def interval(self, level: float = 0.95) -> Interval:
        """The equal-tailed credible interval for alpha."""
        return self._alpha.interval(level)

    def threshold_interval(self, level: float = 0.95) -> Interval:
        """The equal-tailed credible interval for k."""
        ends = threshold_ends(self._x1, self._n, self._alpha.shape, self._alpha.rate, level)
        return Interval(*ends, level, "equal-tailed credible")

    def reliability(self, t: ArrayLike) -> Floats:
        """The posterior mean of R(t), which is n/(n + 1) at the first failure."""
        t, alpha, n = validate.times("t", t), self._alpha, self._n
        after = alpha.reliability(t) * n / (n + 1)
        with np.errstate(divide="ignore"):
            back = np.log(self._x1) - np.log(np.clip(t, 0, self._x1))
        before = 1 - np.exp(-alpha.shape * np.log1p(n * back / alpha.rate)) / (n + 1)
        return plain(np.where(t < self._x1, before, after))

    def reliability_interval(self, t: ArrayLike, level: float = 0.95) -> Interval:
        """The equal-tailed credible interval for R(t), which allows for k's being unknown.

        -ln R(t) is alpha ln(t/x1) + alpha ln(x1/k), or 0 if that is negative. The second term is
        exponential with rate n whatever alpha is, so the two are independent.
        """
        t, tail, alpha = validate.times("t", t), validate.tail_area(level), self._alpha
        validate.common_shape(t=t.shape, samples=np.shape(alpha.rate))
        with np.errstate(all="ignore"):
            log_ratio = np.where(t < self._x1, np.log(np.maximum(t, 0) / self._x1), alpha.clock(t))
            c = self._n * log_ratio / alpha.rate
            low, high = (np.exp(-_exceeded(p, c, alpha.shape) / self._n) for p in (tail, 1 - tail))
        return Interval(plain(low), plain(high), level, "equal-tailed credible")


def _exceeded(p: float, c: Array, a: Floats) -> Array:
    """The w that cG + E exceeds with probability p, or 0: G is Gamma(a) and E is exponential."""
    search = (c > 0) & (c < np.inf)
    positive = np.where(search, c, 1)
    above = positive * special.gammainccinv(a, p / 2) - np.log(p / 2)
    root = elementwise.find_root(
        lambda w, c, a: _chance_above(w, c, a) - p, (0, above), args=(positive, a)
    )
    closed = np.maximum(-np.log(p) - a * np.log1p(-c), 0)  # for c <= 0, since E has no memory
    return np.select([search, c == np.inf], [root.x, np.inf], closed)


def _chance_above(w: Array, c: Array, a: Array) -> Array:
    """P(cG > w), plus the chance that E makes up the rest, in whichever form cannot overflow."""
    x = w / c
    y = x - w
    poisson = np.exp(special.xlogy(a, x) - x - special.gammaln(a + 1))
    near = poisson * special.hyp1f1(1, a + 1, np.where(y <= a, y, 0))
    far = np.exp(-w - a * np.log1p(-c)) * special.gammainc(a, y)
    return special.gammaincc(a, x) + np.where(y <= a, near, far)


def threshold_ends(
    x1: Floats, n: Floats, shape: Floats, rate: Floats, level: float
) -> tuple[Floats, Floats]:
    """The central values of k, when P(n ln(x1/k) > w) = (1 + w/rate)^-shape."""
    tail = validate.tail_area(level)
    drops = (rate / n * np.expm1(-np.log(p) / shape) for p in (tail, 1 - tail))
    low, high = (plain(x1 * np.exp(-drop)) for drop in drops)
    return low, high
