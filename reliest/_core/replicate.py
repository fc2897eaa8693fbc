"""New samples that are watched and censored as the data were."""

import numpy as np
from scipy import stats

from reliest._core.inputs import simulating
from reliest._core.validate import Array
from reliest.lifetimes import Lifetimes


def each_sample(data: Lifetimes) -> list[Lifetimes]:
    """The samples of a batch, each of the kind that it would be by itself."""
    if not data.has_intervals:
        return data.samples()
    return [Lifetimes.inspected(one.low, one.high, one.entry) for one in data.samples()]


def has_fixed_failures(data: Lifetimes) -> bool:
    """Whether one sample's test was stopped by failures, and not by the clock.

    That is so if units were withdrawn only at failures, as in a complete or type II sample. A
    unit censored at time 0 was never on test.
    """
    stops = data.time[~data.failed & (data.time > 0)]
    if data.has_intervals or (stops.size and (data.has_late_entry or data.scheme == "type I")):
        return False
    return bool(np.isin(stops, data.time[data.failed]).all())


def _part(data: Lifetimes, units: Array) -> Lifetimes:
    return Lifetimes(data.time[units], data.failed[units], data.entry[units])


def thinned(data: Lifetimes, x: Array) -> tuple[Lifetimes, Array]:
    """The units to simulate, and their stresses: every failure, and a few hundred survivors.

    When failures are rare, a likelihood ratio's distribution depends on how many there are and on
    how the survivors' times and stresses are spread, but hardly on how many survivors there are.
    """
    survivors = np.flatnonzero(~data.failed & (data.time > data.entry))
    most = max(200, 3 * data.failures)
    if len(survivors) > most:
        order = np.lexsort((data.time[survivors], *x[survivors].T))
        survivors = survivors[order[(2 * np.arange(most) + 1) * len(order) // (2 * most)]]
    units = np.sort(np.r_[np.flatnonzero(data.failed), survivors])
    return (data, x) if len(units) == data.n else (_part(data, units), x[units])


@simulating()
def replicate(data: Lifetimes, lives: Array, x: Array, rng: np.random.Generator) -> Lifetimes:
    """Censor rows of new lives like the data. Units at the same stresses, `x`, form one test."""
    lives = np.clip(lives, np.nextafter(data.entry, np.inf), np.finfo(float).max)
    time, failed = np.empty(lives.shape), np.empty(lives.shape, dtype=bool)
    for units in _tests(data, x):
        test, new = _part(data, units), lives[:, units]
        if data.scheme == "type I" or test.failed.all() or not has_fixed_failures(test):
            samples = censor_like(test, new, rng)
        elif np.all(test.time[~test.failed] == test.time.max()):
            samples = Lifetimes.type2(new, test.failures)
        else:
            at = np.searchsorted(np.sort(test.time[test.failed]), test.time[~test.failed], "right")
            order = rng.permutation(test.n)  # so that who is withdrawn is left to chance
            samples = Lifetimes.progressive(new[:, order], np.bincount(at)[1:].tolist())
            units = units[order]
        time[:, units], failed[:, units] = samples.time, samples.failed
    return Lifetimes(time, failed, data.entry)


def is_pivotal(data: Lifetimes, x: Array) -> bool:
    """Whether the signed root in a regression has one distribution, whatever the parameters."""
    if data.has_late_entry or (data.scheme == "type I" and not data.failed.all()):
        return False
    return all(
        data.failed[units].all()
        or (has_fixed_failures(_part(data, units)) and not np.ptp(x[units], axis=0).any())
        for units in _tests(data, x)
    )


def _tests(data: Lifetimes, x: Array) -> list[Array]:
    """The units of each test: one test for each set of stresses, if several units share each."""
    sets = np.unique(x, axis=0, return_inverse=True)[1].ravel()
    stops = data.time[~data.failed]
    if 3 * sets.max() >= data.n or np.all(stops == data.time.max()):  # or all stopped together
        sets = 0 * sets
    return [np.flatnonzero(sets == one) for one in range(sets.max() + 1)]


def censor_like(data: Lifetimes, lives: Array, rng: np.random.Generator) -> Lifetimes:
    """A censored unit keeps its stopping time. One that failed would have been stopped later, so
    its time is drawn from the estimated distribution of stopping times, beyond its failure.

    With late entry, what is drawn is the length of the watch, and not the age at its end.
    """
    if data.scheme == "type II":
        return Lifetimes.type2(lives, data.failures)
    if data.failed.all():
        return Lifetimes(lives)
    uniform = rng.random(lives.shape)  # drawn either way, so that seeded streams stay the same
    if np.all(data.time[~data.failed] == data.time.max()):
        stop = data.time.max()  # every watch ended at one age
    else:
        watched = data.time - data.entry
        seen = np.where(data.failed, np.nextafter(watched, 0), watched)  # failures first
        curve = stats.ecdf(stats.CensoredData.right_censored(seen, data.failed)).sf
        target = curve.evaluate(seen) * uniform
        drawn = np.append(curve.quantiles, np.inf)[np.searchsorted(-curve.probabilities, -target)]
        stop = np.where(data.failed, data.entry + drawn, data.time)
    return Lifetimes(np.minimum(lives, stop), lives <= stop)
