"""Running a design: checking the request, and sharing out the work."""

import sys
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import groupby
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from tqdm import tqdm

from reliest._core import validate
from reliest._core.inputs import simulating
from reliest._core.validate import Array
from reliest.study._design import Design, cells_of, stream
from reliest.study._functions import taking_cell
from reliest.study._measures import COLUMNS, Tally
from reliest.study._work import Generate, Named, Work


def run(
    design: Design,
    generate: Generate,
    estimators: Named,
    truth: Callable[[Any], ArrayLike] | ArrayLike,
    *,
    replications: int,
    rng: int | np.random.Generator,
    intervals: Named | None = None,
    t: ArrayLike | None = None,
    baseline: str | None = None,
    chunk: int = 2000,
    n_jobs: int | None = None,
    progress: bool | None = None,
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
        Named functions like `estimators` that return ``(low, high)``. One of the two may be a
        single number, such as 0 or infinity.
    t
        For a curve such as R(t): its points. The truth then has the shape ``(len(t),)``, and
        estimates have ``(len(t), size)``, as ``fit.reliability(t[:, None])`` does.
    baseline
        The estimator with which each of the others is compared, sample by sample.
    chunk
        How many samples are held in memory at once, by each worker.
    n_jobs
        The number of joblib workers, or -1 for all; `joblib.parallel_config` can send them to a
        Dask cluster. The results are identical for any number.
    progress
        Whether to show a progress bar. By default it appears after two seconds, in a terminal or
        a live notebook.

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

    work = Work(generate, estimators, intervals, truth, points, baseline, seed, replications, chunk)
    # The tasks, and the order in which they are merged, do not depend on the number of workers.
    starts = range(0, replications, work.per_task)
    tasks = (delayed(work.tally)(cell, start) for cell in cells for start in starts)
    results = Parallel(n_jobs, return_as="generator")(tasks)
    hidden = not (_someone_is_watching() if progress is None else progress)
    delay = 0 if progress else 2
    rows = []
    if sys.platform == "emscripten":  # a browser's Python has no thread for tqdm's monitor
        tqdm.monitor_interval = 0
    tallies = iter(
        tqdm(results, total=len(cells) * len(starts), disable=hidden, delay=delay, leave=False)
    )
    for i, same_cell in groupby(enumerate(tallies), key=lambda pair: pair[0] // len(starts)):
        tally = reduce(Tally.merge, (tally for _, tally in same_cell))
        rows += [cells[i] | row for row in tally.rows(replications)]
    return pd.DataFrame(rows)


def redraw(
    generate: Generate, cell: Mapping[str, Any], *, rng: int, number: int = 0, size: int = 2000
) -> Any:
    """Draw again the samples of one chunk of a study: the `number`-th, from 0, of that cell.

    When an estimator raises, a note on the exception gives the call that redraws its samples.
    """
    seed, number = validate.count("rng", rng, least=0), validate.count("number", number, least=0)
    size = validate.count("size", size)
    with simulating():
        return generate(SimpleNamespace(**cell), size, stream(seed, dict(cell), number))


def _someone_is_watching() -> bool:
    """True in a terminal or a live notebook; false in a notebook that is run by a program."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if kernel := getattr(shell, "kernel", None):
        return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
    return sys.stderr is not None and sys.stderr.isatty()


def _named(argument: str, functions: Named) -> Named:
    if not isinstance(functions, Mapping):
        raise ValueError(f'{argument} must map names to functions, as in {{"mine": my_function}}.')
    return {name: taking_cell(function) for name, function in functions.items()}


def _checked_points(t: ArrayLike) -> Array:
    points = validate.times("t", t)
    if points.ndim != 1 or points.size == 0:
        raise ValueError(f"t has shape {points.shape}: give a flat sequence of one point or more.")
    return points
