"""Inference for any model that is exponential on a known clock.

If R(t) = exp(-lambda H(t)) with H known, a sample matters only through its number of failures,
m, and its exposure, T: the sum of H over all its units, censored ones too. The likelihood is
lambda^m exp(-lambda T). A model supplies H, and says whether its parameter is lambda
(``power=1``) or 1/lambda (``power=-1``).
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliest import _validate as validate
from reliest._validate import Array, Floats, plain, where_exists
from reliest.interval import Interval
from reliest.lifetimes import Data, as_lifetimes
from reliest.posterior import Posterior, gamma_ends, parameter_at
from reliest.priors import Prior


class Exposure:
    """The sufficient statistic (m, T) of each sample, and the estimates that follow from it.

    `clock` takes the times and the value of the model's `known` parameter.
    """

    def __init__(
        self, data: Data, clock: Callable[[Array, Floats], Array], known: Floats, power: int
    ) -> None:
        data = as_lifetimes(data)
        validate.common_shape(
            **{"the known parameter": np.shape(known)}, samples=data.time.shape[:-1]
        )
        with np.errstate(over="ignore"):
            total = clock(data.time, np.expand_dims(known, -1)).sum(axis=-1)
        # An exposure of exactly 0 is left for each method to judge: a proper prior can use it.
        total = np.where(total == 0, 0, validate.representable(np.where(total == 0, 1, total)))
        self.m, self.T = np.broadcast_arrays(data.failures, total)
        self.scheme, self.power = data.scheme, power
        self._clock, self._known = clock, known

    def clock(self, t: Array) -> Array:
        """H(t)."""
        return self._clock(t, self._known)

    def mle(self) -> Floats:
        """m/T for a rate, T/m for a scale."""
        return self._ratio(self._failures())

    def umvue(self) -> Floats:
        """(m - 1)/T for a rate, T/m for a scale."""
        require_scheme(self.scheme, "The UMVUE", "mle or posterior")
        if self.power == -1:
            return self.mle()
        why = "No estimator of a rate is unbiased from one failure: use mle, or collect two."
        return self._ratio(where_exists(self.m - 1, self.m > 1, why))

    def minimax_scale(self) -> Floats:
        """T/(m + 1)."""
        require_scheme(
            self.scheme,
            "The proof of minimaxity",
            "posterior(...).estimate(losses.RelativeSquared())",
        )
        return self._ratio(self.m + 1)

    def umvue_reliability(self, t: ArrayLike) -> Floats:
        """(1 - H(t)/T)^(m - 1) while H(t) < T, and 0 from there on."""
        require_scheme(self.scheme, "The UMVUE of R(t)", "mle(...).reliability or posterior")
        t = validate.times("t", t)
        validate.common_shape(t=t.shape, samples=self.T.shape)
        with np.errstate(over="ignore"):
            share = np.minimum(self.clock(t) / self._total(), 1)
        return plain(np.where(share == 1, 0, np.exp(special.xlog1py(self.m - 1, -share))))

    def posterior(self, prior: Prior) -> Posterior:
        """A Gamma(a, b) prior on lambda becomes Gamma(a + m, b + T)."""
        if not isinstance(prior, Prior):
            raise ValueError(f"prior is {prior!r}: give an instance, such as priors.Jeffreys().")
        a, b = prior.on_rate(self.power)
        shape, rate = a + self.m, b + self.T
        proper = (shape > 0) & (rate > 0)
        why = (
            f"Under {prior} the posterior is improper, because the data have too few failures "
            "or no time on test. Use a proper prior."
        )
        shape, rate = (where_exists(value, proper, why) for value in (shape, rate))
        return Posterior(shape, rate, self.clock, self.power)

    def interval(self, level: float, method: str) -> Interval:
        """A confidence interval for the parameter, by the "exact" or the "likelihood" method."""
        if method == "exact":
            require_scheme(self.scheme, "The exact interval", 'method="likelihood"')
            # 2 lambda T is chi-squared on 2m degrees of freedom: lambda T is standard gamma.
            ends = gamma_ends(self.m, level)
            name = "exact chi-squared"
        elif method == "likelihood":
            ends = _likelihood_ratio_ends(self._failures(), level)
            name = "likelihood-ratio"
        else:
            raise ValueError(f'method is {method!r}: choose "exact" or "likelihood".')
        low, high = (self._ratio(end) for end in ends[:: self.power])
        return Interval(low, high, level, name)

    def _ratio(self, c: Floats) -> Floats:
        """The parameter at which lambda = c/T."""
        return parameter_at(c, self._total(), self.power)

    def _failures(self) -> Floats:
        why = (
            "No unit failed, so the likelihood has no maximum. "
            "Use posterior with a proper prior, or test for longer."
        )
        return where_exists(self.m, self.m > 0, why)

    def _total(self) -> Floats:
        why = (
            "The time on test is 0, or too small for a float, so the likelihood has no finite "
            "maximum. Check the times and their unit."
        )
        return where_exists(self.T, self.T > 0, why)


def require_scheme(scheme: str, what: str, alternative: str) -> None:
    """T is gamma only if the number of failures was fixed before the test began."""
    if scheme not in ("complete", "type II"):
        raise ValueError(
            f"{what} holds only for complete or type II samples, and this scheme is {scheme}. "
            f"Use {alternative} instead."
        )


def _likelihood_ratio_ends(m: Floats, level: float) -> tuple[Floats, Floats]:
    """The two values of lambda T at which twice the fall in log-likelihood is chi-squared's limit.

    With lambda T = m e^v, the log-likelihood lies m (e^v - 1 - v) below its maximum. That is
    convex in v, so Newton's method, started outside each root, closes in on it steadily.
    """
    fall = special.chdtri(1, 2 * validate.tail_area(level)) / (2 * m)
    v = np.array([-np.sqrt(2 * fall) - fall, np.sqrt(2 * fall)])
    for _ in range(20):
        v -= (np.expm1(v) - v - fall) / np.expm1(v)
    return m * np.exp(v[0]), m * np.exp(v[1])
