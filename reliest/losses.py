"""Loss functions, each with the Bayes rule that minimises its posterior mean.

Every rule here is made of the posterior's power means, M(k) = E[parameter^k]^(1/k).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliest import _validate as validate
from reliest._validate import Floats, plain

__all__ = ["Entropy", "Loss", "RelativeSquared", "Squared"]


class Loss(ABC):
    """The cost of an estimate. Call it as ``loss(estimate, truth)``."""

    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Floats:
        estimate = validate.positive("estimate", estimate, gaps=True)
        return plain(self.cost(estimate, validate.positive("truth", truth)))

    @abstractmethod
    def cost(self, d: Floats, truth: Floats) -> Floats:
        """The loss of reporting `d`, for arguments that have been checked."""

    @abstractmethod
    def bayes_rule(self, power_mean: Callable[[float], Floats]) -> Floats:
        """The estimate with the least posterior expected loss."""


@dataclass(frozen=True)
class Squared(Loss):
    """(d - truth)^2. The Bayes rule is the posterior mean.

    >>> Squared()(5, 2)
    9.0
    """

    def cost(self, d: Floats, truth: Floats) -> Floats:
        return np.square(d - truth)

    def bayes_rule(self, power_mean: Callable[[float], Floats]) -> Floats:
        return power_mean(1)


@dataclass(frozen=True)
class RelativeSquared(Loss):
    """((d - truth) / truth)^2. The Bayes rule is E[1/parameter] / E[1/parameter^2].

    >>> RelativeSquared()(5, 2)
    2.25
    """

    def cost(self, d: Floats, truth: Floats) -> Floats:
        return np.square((d - truth) / truth)

    def bayes_rule(self, power_mean: Callable[[float], Floats]) -> Floats:
        second = power_mean(-2)
        return second * (second / power_mean(-1))


@dataclass(frozen=True)
class Entropy(Loss):
    """(d/truth)^r - r ln(d/truth) - 1, which the papers call MLINEX.

    A positive `r` makes an overestimate the costlier error, and a negative `r` an
    underestimate. The Bayes rule is E[parameter^-r]^(-1/r).
    """

    r: float

    def __post_init__(self) -> None:
        r = validate.number("r", self.r)
        validate.require(r != 0, "r", self.r, "every loss would be 0, so choose another r")

    def cost(self, d: Floats, truth: Floats) -> Floats:
        z = self.r * np.log(d / truth)
        return np.expm1(z) - z

    def bayes_rule(self, power_mean: Callable[[float], Floats]) -> Floats:
        return power_mean(-self.r)
