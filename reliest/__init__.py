"""Lifetime estimators and simulation studies for the book *Estimating Reliability*.

The last axis of the data is the sample, so an array of shape (5000, 25) gives 5000 fits.

>>> from reliest import lomax
>>> fit = lomax.mle([0.4, 1.1, 2.5, 9.0], beta=2)
>>> print(f"{fit.alpha:.3f} {fit.reliability(5):.3f}")
1.275 0.202
"""

from reliest import datasets, lomax, losses, mixture, pareto, priors, rayleigh, study
from reliest._validate import NoEstimateError
from reliest.interval import Interval
from reliest.lifetimes import Lifetimes

__all__ = [
    "Interval",
    "Lifetimes",
    "NoEstimateError",
    "datasets",
    "lomax",
    "losses",
    "mixture",
    "pareto",
    "priors",
    "rayleigh",
    "study",
]
