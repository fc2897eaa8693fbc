"""What the assignments' checks share. Nothing here knows any answer.

The names that are imported here but not listed in ``__all__`` are for the book's own grader.
"""

import hashlib
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from reliest.teaching._answers import Doubt, Unanswered, answered, call, numbers, values_of
from reliest.teaching._following import Carried as Carried
from reliest.teaching._following import NotCarried, follow, own_formula, own_function, own_report
from reliest.teaching._grader import Checks
from reliest.teaching._grader import earlier_steps as earlier_steps
from reliest.teaching._grader import run_check as run_check

__all__ = [
    "Checks",
    "Doubt",
    "NotCarried",
    "Unanswered",
    "answered",
    "call",
    "check_formula",
    "check_function",
    "check_own_report",
    "check_report",
    "check_scores",
    "check_simulation",
    "check_suspect",
    "check_table",
    "follow",
    "numbers",
    "own_formula",
    "own_function",
    "own_report",
    "simulated_rows",
    "variant",
]

# Wider than the book's four, since a whole class is marked, and a correct answer must not fail.
_LIMIT = 6


class _Settings(SimpleNamespace):
    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __repr__(self) -> str:
        return repr(SimpleNamespace(**vars(self)))


def variant(student_id: str, **choices: Sequence[float]) -> SimpleNamespace:
    """One of each setting's choices, the same on every computer for the same ID.

    >>> variant("S123", n=[10, 20, 30]) == variant(" s123 ", n=[10, 20, 30])
    True
    """
    if not isinstance(student_id, str | int) or not str(student_id).strip():
        raise ValueError('Set STUDENT_ID to your own ID, in quotation marks, such as "S123".')
    picks = {}
    for name, values in choices.items():
        digest = hashlib.sha256(f"{str(student_id).strip().casefold()}/{name}".encode()).digest()
        picks[name] = values[int.from_bytes(digest, "big") % len(values)]
    return _Settings(**picks)


def check_formula(answer: Any, expected: ArrayLike, hint: str, /, **at: ArrayLike) -> None:
    """Compare a SymPy answer with numbers, at points named like its symbols, in whatever form."""
    if not isinstance(answered(answer), sp.Expr):
        raise AssertionError(f"Give a SymPy expression in {', '.join(at)}.")
    if extra := sorted({str(symbol) for symbol in answer.free_symbols} - set(at)):
        raise AssertionError(f"The answer should not contain {', '.join(extra)}. {hint}")
    _compare(values_of(answer, **at), np.atleast_1d(expected), hint)


def check_function(function: Any, arguments: Sequence[Any], expected: ArrayLike, hint: str) -> None:
    """Compare what a student's function returns, NaN included, with what it should."""
    _compare(call(function, *arguments), expected, hint)


def check_report(report: Any, expected: float, error: float, hint: str) -> None:
    """Check a pair (value, Monte Carlo error), given the true value and the true standard error."""
    pair = _pair(report)
    if not abs(pair[0] - expected) <= _LIMIT * error:
        raise AssertionError(f"{pair[0]:.4g} is too far from the true value to be chance. {hint}")
    if not error / 1.5 <= pair[1] <= error * 1.5:
        raise AssertionError(
            "The Monte Carlo error is off. It is the standard deviation of the scores that you "
            "averaged, over the square root of their number."
        )


def check_simulation(
    simulate: Any, settings: Sequence[float], expected: float, sd: float, hint: str
) -> None:
    """Run ``simulate(*settings, replications, rng)`` twice; `sd` is that of one replication."""
    reports = []
    for seed, replications in enumerate((10_000, 40_000)):
        reports.append(_pair(call(simulate, *settings, replications, np.random.default_rng(seed))))
        check_report(reports[-1], expected, sd / np.sqrt(replications), hint)
    if reports[0][0] == reports[1][0]:
        raise AssertionError("Two runs gave the same value: simulate it, do not use a formula.")


def check_scores(
    simulate: Any, settings: Sequence[float], scores: Callable[..., np.ndarray], hint: str
) -> None:
    """Like `check_simulation`, where the truth is known only by simulating it too.

    ``scores(*settings, replications, rng)`` gives what should be averaged, NaN for a sample
    that has none.
    """
    for seed, replications in enumerate((10_000, 40_000)):
        rng = np.random.default_rng(100 + seed)
        ours = np.concatenate([scores(*settings, replications, rng) for _ in range(3)])
        ours = ours[np.isfinite(ours)]
        report = call(simulate, *settings, replications, np.random.default_rng(seed))
        check_report(report, ours.mean(), ours.std() / np.sqrt(replications), hint)


def check_own_report(report: Any, rerun: Any, error: float, hint: str) -> None:
    """Check a pair (value, Monte Carlo error) against a rerun of the student's own simulation.

    `error` is the true standard error, or 0 if it is not to be used. It stands in where the
    student's own is too small, and one that is too large counts for 2% of the value at most.
    """
    pair, (value, claimed) = _pair(report), _pair(rerun)
    spread = np.sqrt(2) * max(error, min(claimed, 0.02 * abs(value)) if error else claimed)
    if not (abs(pair[0] - value) <= _LIMIT * spread and claimed / 1.5 <= pair[1] <= claimed * 1.5):
        raise AssertionError(hint)


def _pair(report: Any) -> np.ndarray:
    pair = numbers(report)
    if pair.shape != (2,):
        raise AssertionError("Give a pair of numbers: the value, then its Monte Carlo error.")
    return pair


def _compare(found: Any, expected: ArrayLike, hint: str) -> None:
    found = numbers(found)
    if found.shape != np.shape(expected):
        raise AssertionError(
            f"The result has shape {found.shape}, not {np.shape(expected)}. {hint}"
        )
    if not np.allclose(found, np.asarray(expected), rtol=1e-5, atol=0, equal_nan=True):
        near = np.allclose(found, np.asarray(expected), rtol=1e-3, atol=0, equal_nan=True)
        raise AssertionError("This is very nearly right. Is a constant rounded?" if near else hint)


def check_table(suspect: Any, table: Any, hint: str) -> None:
    """Check that a function of a table's other columns predicts its `value`, within its `mcse`.

    Columns after `value` may be settings, or a student's own working, so either reading will do.
    """
    others = table.drop(columns=["value", "mcse"])
    first = table.drop(columns="mcse").loc[:, :"value"].iloc[:, :-1]
    try:
        _check_rows(suspect, first, table, hint)
    except AssertionError as fault:
        if first.shape == others.shape:
            raise
        try:
            _check_rows(suspect, others, table, hint)
        except AssertionError as second:  # report the reading that suits the function
            raise (second if isinstance(fault.__cause__, TypeError) else fault) from None


def _check_rows(suspect: Any, settings: Any, table: Any, hint: str) -> None:
    found = numbers([call(suspect, *row) for row in settings.itertuples(index=False)])
    if found.shape != (len(table),):
        raise AssertionError("The function should return one number.")
    close = np.abs(found - table["value"]) <= _LIMIT * table["mcse"]
    if not close.all():
        raise AssertionError(f"It matches {close.sum()} of the {len(table)} rows. {hint}")


def check_suspect(
    suspect: Any, limit: Callable[..., float], unseen: Sequence[Any], table: Any, hint: str
) -> None:
    """Compare `suspect` with a faulty program's `limit`, at settings that are not in its table.

    If the notebook's table is not that program's, the student was set another problem.
    """
    try:
        for settings in unseen:
            check_function(suspect, settings, limit(*settings), hint)
    except Unanswered:
        raise
    except AssertionError:
        if {"value", "mcse"} <= set(getattr(table, "columns", ())):
            try:
                check_table(limit, table, hint)
            except AssertionError:
                raise Doubt("The table in this notebook is from another edition.") from None
        raise


def simulated_rows(
    scores: Callable[..., np.ndarray], settings: Sequence[Sequence[float]], rng: Any
) -> list[tuple[float, ...]]:
    """Each setting, the mean of ``scores(*setting, rng)`` and its error, as a table prints them.

    >>> simulated_rows(lambda n, rng: np.arange(n), [(10,)], rng=1)
    [(10, 4.5, 0.96)]
    """
    rng, rows = np.random.default_rng(rng), []
    for setting in settings:
        found = scores(*setting, rng)
        error = float(found.std(ddof=1) / np.sqrt(found.size))
        digits = 1 - int(np.floor(np.log10(error)))
        rows.append((*setting, round(float(found.mean()), digits), round(error, digits)))
    return rows
