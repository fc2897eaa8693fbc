"""A test that a design passes if few enough units fail, sized so that a poor design seldom does."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reliest._core import validate
from reliest._core.distribution import Distribution
from reliest._core.validate import Floats

_MOST = 10**15  # units: a float holds every whole number up to here


@dataclass(frozen=True)
class Demonstration:
    """Run `units` new units for `duration` each, and pass the design if at most `failures` fail."""

    units: int
    duration: float
    failures: int = 0

    def __post_init__(self) -> None:
        validate.count("units", self.units, validate.count("failures", self.failures, 0) + 1)
        _positive("duration", self.duration)

    def chance_of_passing(self, law: Distribution) -> Floats:
        """The chance that a design whose lives have this distribution passes."""
        if not isinstance(law, Distribution):
            raise ValueError(f"law is {law!r}: give a distribution, such as weibull.Weibull(2, 9).")
        return validate.plain(_passing(self.units, self.failures, law.cdf(self.duration)))


def demonstration_plan(
    reliability: float,
    t: float,
    *,
    level: float = 0.95,
    failures: int = 0,
    duration: float | None = None,
    units: int | None = None,
    shape: float | None = None,
) -> Demonstration:
    """The smallest test whose passing shows R(t) > `reliability`, with the confidence `level`.

    A design that is no better passes with a chance of at most 1 - `level`. The test allows so many
    `failures`. It runs to `t`, and then assumes no model. Or give its `duration` to find the
    units, or its `units` to find the duration: either needs the Weibull `shape`. For a test longer
    than `t`, a shape that is too high overstates the confidence; for a shorter, one too low does.

    >>> demonstration_plan(0.9, 8000, level=0.9)
    Demonstration(units=22, duration=8000.0, failures=0)
    >>> demonstration_plan(0.9, 8000, level=0.9, duration=16000, shape=2).units
    6
    """
    risk, t = 2 * validate.tail_area(level), _positive("t", t)
    ok = 0 < validate.number("reliability", reliability) < 1
    validate.require(ok, "reliability", reliability, "give a fraction, such as 0.9")
    failures = validate.count("failures", failures, least=0)
    if units is not None and duration is not None:
        raise ValueError("Give units or duration, and not both: the plan finds the other.")
    duration = t if duration is None else _positive("duration", duration)
    if shape is None and (units is not None or duration != t):
        raise ValueError("A test that does not end at t needs a model: give the Weibull shape.")
    shape, hazard = 1 if shape is None else _positive("shape", shape), -np.log(reliability)

    with np.errstate(over="ignore"):
        if units is not None:
            units = validate.count("units", units, least=failures + 1)
            chance = special.betainccinv(failures + 1, units - failures, risk)
            duration = t * (-np.log1p(-chance) / hazard) ** (1 / shape)
            return Demonstration(units, validate.representable(duration), failures)
        chance = -np.expm1(-hazard * np.power(duration / t, shape))

    def enough(n: int) -> bool:  # rounding must not cost a unit when the risk is met exactly
        return bool(_passing(n, failures, chance) <= risk * (1 + 1e-12))

    # The module bisect would overflow in a browser, where Python's indices have 32 bits.
    too_few, units = failures, _MOST
    while units - too_few > 1:
        middle = (too_few + units) // 2
        too_few, units = (too_few, middle) if enough(middle) else (middle, units)
    validate.require(units < _MOST, "duration", duration, "no number of units would do: run longer")
    return Demonstration(units, duration, failures)


def _passing(units: int, failures: int, chance: Floats) -> Floats:
    """The binomial chance of at most so many failures."""
    return special.betaincc(failures + 1, units - failures, chance)


def _positive(name: str, value: float) -> float:
    return float(validate.positive(name, validate.number(name, value)))
