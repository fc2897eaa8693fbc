"""An interval for any quantity, by the best method that each sample allows."""

import numpy as np
import pandas as pd
from scipy import special

from reliest import pareto
from reliest._core import calibration, validate
from reliest._core.calibration import CALIBRATED, PLAIN, WIDENED, Request
from reliest._core.distribution import Distribution
from reliest._core.quantity import Quantity
from reliest._core.region import Region, Sweep, allowed_fall
from reliest._core.replicate import each_sample, has_fixed_failures
from reliest._core.validate import Array, plain
from reliest.interval import Interval
from reliest.lifetimes import Lifetimes
from reliest.models import _contour, _rate
from reliest.models._model import Model
from reliest.posterior import gamma_ends

EXACT, PIVOTAL = "exact chi-squared", "pivotal"
_LATTICE = (np.arange(4181)[:, None] * [1, 2584] + 0.5) / 4181 % 1  # Fibonacci's, on a square


def interval(
    data: Lifetimes, model: Model, quantity: Quantity, request: Request, rates: int
) -> Interval:
    """Choose a method for each sample, and find the ends. `rates` is as for `Region.range`."""
    fit, sweep, samples = model.fit(data), model.sweep(data), each_sample(data)
    batch, shape, level = data.time.shape[:-1], np.shape(quantity(fit)), request.level
    exists = ~np.isnan(np.ravel(sweep.best))
    fixed = np.reshape([has_fixed_failures(sample) for sample in samples], batch)
    routes = np.reshape([_route(one, model, request) for one in samples], batch)
    routes = np.where(exists.reshape(batch), routes, "")

    ends = np.full((2, *shape), np.nan)
    by_rate = np.isin(routes, [EXACT, CALIBRATED]) & (model.parameters == 1)
    if by_rate.any():
        m = np.maximum(data.failures, 1)
        moves = np.log(np.array(gamma_ends(m, level)) / m).reshape(2, -1)
        for row in np.flatnonzero(routes == CALIBRATED):
            moves[:, row] = _rate.moves(samples[row], model, request)
        moves = np.linspace(moves[0], moves[1], rates)
        moves = moves.reshape(rates, *[1] * (len(shape) - len(batch)), *batch)
        values = quantity(sweep.at(np.nan_to_num(sweep.best))(moves))
        ends = np.where(by_rate, [values.min(axis=0), values.max(axis=0)], ends)
    if np.any(routes == PIVOTAL):
        values = quantity(_pareto_pivots(data, fixed, len(shape)))
        tails = validate.tail_area(level) * np.array([1, -1]) + [0, 1]
        ends = np.where(routes == PIVOTAL, np.quantile(values, tails, 0, method="nearest"), ends)
    if np.any(profiled := np.isin(routes, [PLAIN, WIDENED, CALIBRATED]) & ~by_rate):
        others = np.where(by_rate, "", routes)
        falls = _falls(data, samples, model, fit, sweep, quantity, shape, others, request)
        ends = np.where(profiled, Region(data, sweep, falls).range(quantity, rates), ends)

    late = np.any(data.entry > 0, axis=-1)  # ages at entry do not change with the parameters
    rough = (~fixed | late) & np.isin(routes, [CALIBRATED, PIVOTAL])
    if not model.regular and request.method != "profile":
        rough |= np.isin(routes, [PLAIN, CALIBRATED])
    names = np.where(rough, np.char.add("approximate ", routes), routes).ravel()[exists]
    return Interval(plain(ends[0]), plain(ends[1]), level, calibration.label(names.tolist()))


def as_table(points: Array, estimates: Array, ends: Interval) -> pd.DataFrame:
    """A statement's table. Its columns are all numbers, so the method goes in the corner."""
    names = [*(f"R({point:g})" for point in points), "mean life", "B10 life"]
    table = pd.DataFrame({"estimate": estimates, "low": ends.low, "high": ends.high}, index=names)
    table.attrs.update(level=ends.level, method=ends.method)
    table.columns.name = f"{100 * ends.level:g}% {ends.method}"
    return table


def _route(data: Lifetimes, model: Model, request: Request) -> str:
    if request.method != "profile":
        if model.fit is pareto.mle:  # a threshold is irregular, however large the sample
            return WIDENED if data.has_late_entry else PIVOTAL
        if model.parameters == 1 and has_fixed_failures(data):
            return EXACT
    return calibration.route(data, model.parameters, request)


def _falls(
    data: Lifetimes,
    samples: list[Lifetimes],
    model: Model,
    fit: Distribution,
    sweep: Sweep,
    quantity: Quantity,
    shape: tuple[int, ...],
    routes: Array,
    request: Request,
) -> Array:
    """Along the first axis, the fall for the low end and for the high; or one for both."""
    level, own = request.level, len(shape) - routes.ndim
    falls = np.full((1, *[1] * own, *routes.shape), allowed_fall(level))
    if np.any(routes == CALIBRATED):
        sides = 1
        if model.frame is not None:
            roughly = calibration.widened_fall(data.failures, model.parameters, level) + 0 * falls
            ends = Region(data, sweep, roughly).at_ends(quantity)
            quantity, sides = _contour.from_ends(quantity, fit, ends, model.frame), 2
        units = _contour.units_of(data, sweep)
        contour = _contour.trace(units, sweep, quantity, (sides, *shape))
        falls = np.tile(falls, (2, *shape[:own], *[1] * routes.ndim))
    for row, sample in zip(np.ndindex(routes.shape), samples, strict=True):
        mine = (..., *row)
        if routes[row] == CALIBRATED:
            own_contour = _contour.Contour(*(values[mine] for values in contour))
            own_units = _contour.Units(*(np.asarray(values)[row] for values in units))
            low, high = _contour.falls(
                sample, model.fit, model.sweep, own_contour, own_units, request
            )
            falls[mine] = low[0], high[-1]
        elif routes[row] == WIDENED:
            falls[mine] = calibration.widened_fall(sample.failures, model.parameters, level)
            if not model.regular:
                falls[mine] += calibration.joint_fall(level) - allowed_fall(level)
    return falls


def _pareto_pivots(data: Lifetimes, fixed: Array, axes: int) -> pareto.Pareto:
    """The models that would have given these data, at evenly spread values of the two pivots.

    alpha T is Gamma(m - 1), and n alpha ln(x1/k) is standard exponential. If the clock stopped the
    test, the next failure was on its way, and we count half of it.
    """
    fit, m = pareto.mle(data), np.maximum(data.failures, 1)
    at_risk = np.maximum(np.sum(data.time >= np.expand_dims(fit.k, -1), axis=-1), 1)
    first, second = _LATTICE.T.reshape(2, -1, *[1] * axes)
    shapes, which = np.unique(np.maximum(m - np.where(fixed, 1, 0.5), 0.5), return_inverse=True)
    gamma = special.gammaincinv(shapes, first.reshape(-1, 1))[:, which.ravel()]
    alpha = gamma.reshape(-1, *[1] * (axes - fixed.ndim), *fixed.shape) * fit.alpha / m
    k = fit.k * second ** (1 / (at_risk * alpha))
    return pareto.Pareto(alpha, np.maximum(k, np.finfo(float).tiny))
