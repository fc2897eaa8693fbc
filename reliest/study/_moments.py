"""Means and variances, with their Monte Carlo errors, gathered a chunk at a time."""

import numpy as np

from reliest._validate import Array


class Moments:
    """The first four moments of several series, in memory that does not grow with their length.

    NaN marks a failed replication, and is left out. Powers are summed in units of the first
    chunk's spread and about its mean, so they neither overflow nor cancel.
    """

    def __init__(self, series: int) -> None:
        self.used = np.zeros(series, dtype=int)
        self._origin = np.zeros(series)
        self._unit = np.ones(series)
        self._sums = np.zeros((4, series))

    def add(self, values: Array) -> None:
        """Take in a chunk of shape (series, replications)."""
        ok = ~np.isnan(values)
        for i in np.flatnonzero((self.used == 0) & ok.any(axis=1)):
            first = values[i, ok[i]]
            self._origin[i] = first.mean()
            self._unit[i] = np.ptp(first) or abs(first[0]) or 1.0
        z = np.where(ok, values - self._origin[:, None], 0) / self._unit[:, None]
        square = z * z
        self._sums += [power.sum(axis=1) for power in (z, square, square * z, square * square)]
        self.used += ok.sum(axis=1)

    def mean(self) -> tuple[Array, Array]:
        """The mean and its standard error."""
        r, mean, variance, _ = self._summary()
        return self._origin + self._unit * mean, self._unit * np.sqrt(variance / r)

    def variance(self) -> tuple[Array, Array]:
        """The variance (divisor R - 1) and its standard error, with no assumption of normality."""
        r, _, variance, fourth = self._summary()
        spread = np.maximum(fourth - variance**2 * (r - 3) / np.maximum(r - 1, 1), 0)
        return self._unit**2 * variance, self._unit**2 * np.sqrt(spread / r)

    def _summary(self) -> tuple[Array, Array, Array, Array]:
        r = np.where(self.used > 0, self.used, np.nan)
        m1, m2, m3, m4 = self._sums / r
        variance = np.maximum(m2 - m1**2, 0) * r / np.where(r > 1, r - 1, np.nan)
        return r, m1, variance, m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
