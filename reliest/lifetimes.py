"""What was seen of each unit, and the censoring scheme that produced it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from reliest._core import validate
from reliest._core.inputs import (
    checked_entry,
    checked_flags,
    checked_times,
    constant,
    not_a_table,
    require_same_rows,
    require_shape,
    warn_of_batch,
)
from reliest._core.validate import Array

__all__ = ["Lifetimes"]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Lifetimes:
    """A sample of lifetimes or, along the leading axes, a batch of samples.

    Parameters
    ----------
    time
        Each unit's age when it failed or was last seen. The last axis is the sample.
    failed
        True (or 1) where a failure was seen, false (or 0) where the unit was still running.
        Without it, every unit failed.
    entry
        The age at which each unit came under watch, if some came late. Units that failed before
        they could enter are not in the data, which are then *left truncated*.

    Attributes
    ----------
    scheme
        ``"complete"``, ``"type I"``, ``"type II"``, ``"progressive type II"``,
        ``"missing at random"``, ``"inspected"``, or ``"right censored"`` for flags that come with
        no stopping rule. Some exact results hold for some schemes only.
    low
        Each unit's last age known to be working, or its age at a failure that was seen. It is
        `time`, except that `time` is NaN for a unit that failed at an unknown moment.

    Examples
    --------
    >>> Lifetimes([3, 8, 10, 10], [True, True, False, False])
    Lifetimes(2 failures, 2 censored; right censored)
    >>> Lifetimes.type1([3, 8, 12, 40], 10).time
    array([ 3.,  8., 10., 10.])
    """

    time: Array
    failed: Array
    entry: Array
    scheme: str = field(init=False)
    low: Array = field(init=False)
    _high: Array | None = field(init=False)
    _late: bool = field(init=False)

    def __init__(
        self, time: ArrayLike, failed: ArrayLike | None = None, entry: ArrayLike | None = None
    ) -> None:
        if failed is not None or entry is not None:
            require_same_rows(time=time, failed=failed, entry=entry)
        time = checked_times(time)
        flags = checked_flags(failed, time.shape)
        scheme = "complete" if failed is None or flags.all() else "right censored"
        self._fill(time, flags, scheme, None if entry is None else checked_entry(entry, time))

    @classmethod
    def inspected(cls, low: ArrayLike, high: ArrayLike, entry: ArrayLike | None = None) -> Self:
        """Units that each failed after `low`, and by `high`.

        Give ``low == high`` for a failure that was seen, a `low` of 0 for one that had happened by
        the first look, and a `high` of infinity for a unit that was still running.

        >>> Lifetimes.inspected([0, 10, 15, 20], [10, 20, 15, float("inf")])
        Lifetimes(3 failures (1 seen, 1 by the first look, 1 between looks), 1 censored; inspected)
        """
        require_same_rows(low=low, high=high, entry=entry)
        low, high = checked_times(low, "low"), np.array(not_a_table("high", high))
        require_shape("high", high, low.shape)
        validate.require(~np.isnan(high), "high", high, "give infinity for a unit still running")
        validate.require(low <= high, "low", low, "it is above high, so the two may be swapped")
        if entry is not None:  # a unit was working when it entered
            entry = checked_entry(entry, np.where((low == 0) & (high < np.inf), high, low))
            remedy = "the unit had already failed by then"
            validate.require((entry < high) | (low == high), "entry", entry, remedy)
            low = np.maximum(low, entry)
        failed = high < np.inf
        unseen = failed & (low < high)
        if not unseen.any():
            return cls(low, failed, entry)
        return cls._of(np.where(unseen, np.nan, low), failed, "inspected", entry, (low, high))

    @classmethod
    def type1(cls, times: ArrayLike, t0: ArrayLike) -> Self:
        """Stop the test at time `t0` (one time, or one for each sample of a batch).

        A lifetime equal to `t0` counts as a failure. For data that were recorded already
        censored, use ``Lifetimes(time, failed)``.
        """
        times = checked_times(times)
        stop = np.asarray(validate.positive("t0", t0))
        validate.common_shape(t0=stop.shape, samples=times.shape[:-1])
        if stop.shape == times.shape == (len(times),) and len(times) > 1:
            warn_of_batch(
                f"There is one sample, and each of the {stop.size} values of t0 makes a copy of "
                "it. For a stop for each unit, use Lifetimes(np.minimum(times, t0), times <= t0)."
            )
        stop = stop[..., None]
        return cls._of(np.minimum(times, stop), times <= stop, "type I")

    @classmethod
    def type2(cls, times: ArrayLike, r: int) -> Self:
        """Stop the test at the `r`-th failure. Exactly `r` units fail, even with ties."""
        times = checked_times(times)
        n = times.shape[-1]
        validate.require(validate.count("r", r) <= n, "r", r, f"there are only {n} units")
        first = np.argsort(times, axis=-1, kind="stable")[..., :r]
        failed = np.zeros(times.shape, dtype=bool)
        np.put_along_axis(failed, first, True, axis=-1)
        stop = np.take_along_axis(times, first[..., -1:], axis=-1)
        return cls._of(np.minimum(times, stop), failed, "type II")

    @classmethod
    def progressive(cls, times: ArrayLike, removals: Sequence[int]) -> Self:
        """Progressive type II censoring: at the i-th failure, withdraw ``removals[i]`` survivors.

        Those withdrawn are the last survivors in the order given. That is a random choice as long
        as the order has nothing to do with the lifetimes, so do not sort them.

        >>> Lifetimes.progressive([7, 2, 5, 9, 3], [1, 2]).time
        array([5., 2., 5., 5., 2.])
        """
        time = checked_times(times)
        plan = [validate.count("a removal", removal, least=0) for removal in removals]
        if len(plan) + sum(plan) != time.shape[-1]:
            raise ValueError(
                f"{len(plan)} failures and {sum(plan)} removals must account for all "
                f"{time.shape[-1]} units. The last removal takes every unit that is left."
            )
        running, failed = np.ones(time.shape, dtype=bool), np.zeros(time.shape, dtype=bool)
        for removal in plan:
            next_up = np.where(running, time, np.inf).argmin(axis=-1, keepdims=True)
            np.put_along_axis(failed, next_up, True, axis=-1)
            running &= ~failed
            leaving = running & (np.cumsum(running[..., ::-1], axis=-1)[..., ::-1] <= removal)
            time = np.where(leaving, np.take_along_axis(time, next_up, axis=-1), time)
            running &= ~leaving
        return cls._of(time, failed, "progressive type II")

    @classmethod
    def with_missing(cls, times: ArrayLike) -> Self:
        """Complete lifetimes of which some, marked NaN, were lost for reasons unrelated to them.

        A lost unit is kept as one censored at time 0, which says nothing about its life. Samples
        of a batch can thus lose different numbers of units.
        """
        values = not_a_table("time", times)
        seen = ~np.isnan(values)
        return cls._of(checked_times(np.where(seen, values, 0)), seen, "missing at random")

    @classmethod
    def from_scipy(cls, data: Any) -> Self:
        """Convert a `scipy.stats.CensoredData`, in the order: seen, right, left, interval."""
        if not isinstance(data, stats.CensoredData):
            raise ValueError(f"data is a {type(data).__name__}: give a scipy.stats.CensoredData.")
        # SciPy has no public way to read the values back.
        seen, right, left, (after, by) = data._uncensored, data._right, data._left, data._interval.T
        for name, ages in {"uncensored": seen, "right": right, "interval": after}.items():
            validate.non_negative(name, ages)  # so that an error names a place in SciPy's arrays
        validate.require(left > 0, "left", left, "nothing can have failed by time 0")
        if left.size + by.size == 0:
            return cls(np.r_[seen, right], np.arange(len(data)) < len(seen))
        return cls.inspected(
            np.r_[seen, right, 0 * left, after], np.r_[seen, right + np.inf, left, by]
        )

    def to_scipy(self) -> Any:
        """One sample as a `scipy.stats.CensoredData`."""
        if self.time.ndim > 1:
            raise ValueError("SciPy takes one sample at a time: convert each of data.samples().")
        as_lifetimes(self, "SciPy's CensoredData", intervals=True)
        if not self.has_intervals:
            return stats.CensoredData.right_censored(self.time, ~self.failed)
        low = np.where((self.low == 0) & self.failed & (self.high > 0), -np.inf, self.low)
        return stats.CensoredData(interval=np.c_[low, self.high])

    @property
    def high(self) -> Array:
        """The age by which each unit had failed, or infinity if it was still running."""
        return np.where(self.failed, self.time, np.inf) if self._high is None else self._high

    @property
    def has_intervals(self) -> bool:
        """Whether any unit is known only to have failed by, or between, inspections."""
        return self._high is not None

    @property
    def has_late_entry(self) -> bool:
        """Whether any unit came under watch after age 0."""
        return self._late

    @property
    def n(self) -> int:
        """The number of units in a sample."""
        return self.time.shape[-1]

    @property
    def failures(self) -> Any:
        """The number of failures in the sample, or in each sample of a batch."""
        if self.scheme == "complete":
            counts = np.full(self.time.shape[:-1], self.n)
        else:
            counts = self.failed.sum(axis=-1)
        return counts if np.ndim(counts) else int(counts)

    def samples(self) -> list[Self]:
        """The samples of a batch, one by one, each with the batch's scheme."""
        parts = self.time, self.failed, self.entry, self.low, self.high
        return [
            self._of(time, failed, self.scheme, entry, (low, high) if self.has_intervals else None)
            for time, failed, entry, low, high in zip(
                *(p.reshape(-1, self.n) for p in parts), strict=True
            )
        ]

    def __repr__(self) -> str:
        m = np.count_nonzero(self.failed)
        batch = f"{self.time.size // self.n} samples of {self.n}: " if self.time.ndim > 1 else ""
        counts = f"{m} failure{'' if m == 1 else 's'}"
        if self.has_intervals:
            unseen = np.isnan(self.time)
            first = np.count_nonzero(unseen & (self.low == self.entry))
            kinds = {"seen": m - unseen.sum(), "by the first look": first}
            kinds["between looks"] = unseen.sum() - first
            counts += f" ({', '.join(f'{k} {kind}' for kind, k in kinds.items() if k)})"
        late = f"; {np.count_nonzero(self.entry)} entered late" if self.has_late_entry else ""
        return f"Lifetimes({batch}{counts}, {self.time.size - m} censored; {self.scheme}{late})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy is read-only too, or its scheme could stop describing it."""
        vars(self).update(state)
        for values in (self.time, self.failed, self.entry, self.low, self.high):
            values.flags.writeable = False

    @classmethod
    def _of(cls, *parts: Any) -> Self:
        self = cls.__new__(cls)
        self._fill(*parts)
        return self

    def _fill(
        self,
        time: Array,
        failed: Array,
        scheme: str,
        entry: Array | None = None,
        ends: tuple[Array, Array] | None = None,
    ) -> None:
        late = entry is not None and bool(entry.any())
        entry = constant(0.0, time.shape) if entry is None else np.broadcast_to(entry, time.shape)
        low, high = ends or (time, None)
        for values in (time, failed, *(ends or ())):
            values.flags.writeable = False
        vars(self).update(time=time, failed=failed, entry=entry, scheme=scheme)
        vars(self).update(low=low, _high=high, _late=late)


Data: TypeAlias = Lifetimes | ArrayLike


def as_lifetimes(
    data: Data, what: str = "This method", *, entry: bool = False, intervals: bool = False
) -> Lifetimes:
    """Read a plain array as complete lifetimes, and refuse what the caller cannot allow for."""
    if isinstance(data, stats.CensoredData):
        data = Lifetimes.from_scipy(data)
    if not isinstance(data, Lifetimes):
        return Lifetimes(data)
    for present, allowed, kind in (
        (data.has_intervals, intervals, "interval- or left-censored units"),
        (data.has_late_entry, entry, "late entry"),
    ):
        if present and not allowed:
            raise ValueError(
                f"{what} does not allow for {kind}, which these data have. The exponential, "
                "Rayleigh, Weibull and lognormal fits do, and so does models.nonparametric."
            )
    return data


def has_intervals(data: Data) -> bool:
    """Whether data in any accepted form hold a unit that failed at an unknown moment."""
    described = isinstance(data, Lifetimes | stats.CensoredData)
    return described and as_lifetimes(data, entry=True, intervals=True).has_intervals


def require_failures_after(start: Any, data: Lifetimes, remedy: str) -> None:
    """Refuse a failure at or before `start`, where a model has no density."""
    if not data.low.min() > np.max(start):
        name = "high" if data.has_intervals else "time"
        validate.require(data.high > np.asarray(start)[..., None], name, data.high, remedy)
