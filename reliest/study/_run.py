"""Running a design, cell by cell and chunk by chunk."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliest import _validate as validate
from reliest._validate import Array
from reliest.study._design import Cell, Design, cells_of, stream
from reliest.study._functions import shaped, taking_cell
from reliest.study._measures import COLUMNS, Tally

Named: TypeAlias = Mapping[str, Callable[..., Any]]


def run(
    design: Design,
    generate: Callable[[Any, int, np.random.Generator], Any],
    estimators: Named,
    truth: Callable[[Any], ArrayLike] | ArrayLike,
    *,
    replications: int,
    rng: int | np.random.Generator,
    intervals: Named | None = None,
    t: ArrayLike | None = None,
    baseline: str | None = None,
    chunk: int = 2000,
) -> pd.DataFrame:
    """Run a Monte Carlo study in which every estimator sees the same samples.

    Parameters
    ----------
    design
        A mapping from factors to their levels, for the full grid; or the cells themselves, as a
        list of mappings or a table. Functions see a cell's factors as attributes: ``cell.n``.
    generate
        ``generate(cell, size, rng)`` returns a batch of `size` samples.
    estimators
        Named functions, ``f(data)`` or ``f(data, cell)``, that return one estimate for each
        sample. An estimate that is NaN or infinite is a failed replication.
    truth
        The value that is being estimated, or a function ``truth(cell)`` that returns it.
    replications
        The number of samples in each cell.
    rng
        The seed, or a generator from which to draw one. A cell's samples depend on the seed,
        the cell's own factors and `chunk`, and on nothing else in the design.
    intervals
        Named functions like `estimators` that return ``(low, high)``.
    t
        For a curve such as R(t): its points. The truth then has the shape ``(len(t),)``, and
        estimates have ``(len(t), size)``, as ``fit.reliability(t[:, None])`` does.
    baseline
        The estimator with which each of the others is compared, sample by sample.
    chunk
        How many samples are held in memory at once.

    Returns
    -------
    pandas.DataFrame
        A row for each cell, `estimator`, `measure` and `t`, with the `value`, its Monte Carlo
        standard error `mcse`, and the numbers of replications `used` and `failed`. Measures are
        over the replications that did not fail:

        - ``mean``, ``bias``, ``variance`` and ``mse``;
        - ``imse``, for a curve: the MSE averaged over its points (`t` is NaN in this row);
        - ``coverage`` and ``width``, for an interval;
        - ``mean_difference``, ``mse_difference`` and ``imse_difference``: the estimator's
          measure less the baseline's, over the samples on which neither failed.

    Examples
    --------
    >>> table = run(
    ...     {"n": [4, 16]},
    ...     lambda cell, size, rng: rng.exponential(size=(size, cell.n)),
    ...     {"average": lambda x: x.mean(axis=-1)},
    ...     truth=1, replications=10_000, rng=1,
    ... )
    >>> table.query("measure == 'mse'").round(2)  # the exact value is 1/n
        n estimator measure  value  mcse   used  failed
    3   4   average     mse   0.24   0.0  10000       0
    7  16   average     mse   0.06   0.0  10000       0
    """
    cells = cells_of(design, reserved=COLUMNS if t is None else (*COLUMNS, "t"))
    validate.count("replications", replications, least=2)
    validate.count("chunk", chunk)
    if isinstance(rng, np.random.Generator):
        rng = int(rng.integers(2**63))
    seed = validate.count("rng", rng, least=0)
    points = None if t is None else _checked_points(t)
    estimators, intervals = _named("estimators", estimators), _named("intervals", intervals or {})
    if not estimators and not intervals:
        raise ValueError("There is nothing to study: give an estimator or an interval.")
    if baseline is not None and baseline not in estimators:
        raise ValueError(f"baseline is {baseline!r}: choose one of {list(estimators)}.")

    rows = []
    for factors in cells:
        cell = SimpleNamespace(**factors)
        with _blaming("the truth", factors):
            target = _checked_truth(truth(cell) if callable(truth) else truth, points)
        tally = Tally(target, points)
        for number, start in enumerate(range(0, replications, chunk)):
            size = min(chunk, replications - start)
            with _blaming("the generator", factors):
                data = _read_only(generate(cell, size, stream(seed, factors, number)))
            estimates = _apply(estimators, data, cell, (*target.shape, size))
            for name, values in estimates.items():
                rival = None if baseline is None or baseline == name else estimates[baseline]
                tally.add_estimates(name, values, rival)
            for name, ends in _apply(intervals, data, cell, (2, *target.shape, size)).items():
                tally.add_intervals(name, *np.split(ends, 2))
        rows += [factors | row for row in tally.rows(replications)]
    return pd.DataFrame(rows)


def _apply(
    functions: Named, data: Any, cell: SimpleNamespace, shape: tuple[int, ...]
) -> dict[str, Array]:
    results = {}
    for name, function in functions.items():
        with _blaming(f"the estimator {name!r}", vars(cell)):
            results[name] = shaped(function(data, cell), shape).reshape(-1, shape[-1])
    return results


@contextmanager
def _blaming(what: str, factors: Cell) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(f"Raised by {what}, in the design cell {factors}.")
        raise


def _read_only(data: Any) -> Any:
    """Stop one estimator from changing the samples that the next will see."""
    if isinstance(data, np.ndarray):
        data = data.view()
        data.flags.writeable = False
    return data


def _named(argument: str, functions: Named) -> Named:
    if not isinstance(functions, Mapping):
        raise ValueError(f'{argument} must map names to functions, as in {{"mine": my_function}}.')
    return {name: taking_cell(function) for name, function in functions.items()}


def _checked_points(t: ArrayLike) -> Array:
    points = validate.times("t", t)
    if points.ndim != 1 or points.size == 0:
        raise ValueError(f"t has shape {points.shape}: give a flat sequence of one point or more.")
    return points


def _checked_truth(truth: ArrayLike, points: Array | None) -> Array:
    target = validate.reals("truth", truth)
    if target.shape != (() if points is None else points.shape):
        raise ValueError(
            f"truth has shape {target.shape}: give one number, or one for each point of t=."
        )
    validate.require(np.isfinite(target), "truth", target, "errors need a finite true value")
    return target
