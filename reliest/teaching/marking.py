"""What the assignments' checks share. Nothing here knows any answer."""

import hashlib
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

__all__ = [
    "check_formula",
    "check_function",
    "check_report",
    "check_simulation",
    "check_table",
    "variant",
]

# Wider than the book's four, since a whole class is marked, and a correct answer must not fail.
_LIMIT = 6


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
    return SimpleNamespace(**picks)


def check_formula(answer: Any, expected: ArrayLike, hint: str, /, **at: ArrayLike) -> None:
    """Compare a SymPy answer with numbers, at points named like its symbols, in whatever form."""
    if not isinstance(answer, sp.Expr):
        raise AssertionError(f"Give a SymPy expression in {', '.join(at)}.")
    if extra := sorted({str(symbol) for symbol in answer.free_symbols} - set(at)):
        raise AssertionError(f"The answer should not contain {', '.join(extra)}. {hint}")
    found = []
    for point in zip(*np.broadcast_arrays(*map(np.atleast_1d, at.values())), strict=True):
        values = {name: sp.Rational(str(value)) for name, value in zip(at, point, strict=True)}
        found.append(answer.subs({s: values[str(s)] for s in answer.free_symbols}).doit().evalf())
    _compare(found, np.atleast_1d(expected), hint)


def check_function(function: Any, arguments: Sequence[Any], expected: ArrayLike, hint: str) -> None:
    """Compare what a student's function returns, NaN included, with what it should."""
    _compare(_call(function, *arguments), expected, hint)


def check_report(report: Any, expected: float, error: float, hint: str) -> None:
    """Check a pair (value, Monte Carlo error), given the true value and the true standard error."""
    pair = _numbers(report)
    if pair.shape != (2,):
        raise AssertionError("Give a pair of numbers: the value, then its Monte Carlo error.")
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
        reports.append(_call(simulate, *settings, replications, np.random.default_rng(seed)))
        check_report(reports[-1], expected, sd / np.sqrt(replications), hint)
    if reports[0][0] == reports[1][0]:
        raise AssertionError("Two runs gave the same value: simulate it, do not use a formula.")


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    if not callable(function):
        raise AssertionError("The function is not defined: fill in its cell, and run it.")
    return function(*arguments)


def _numbers(values: Any) -> np.ndarray:
    try:
        if values is not None:
            return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        pass
    raise AssertionError("The answer is not a number yet. Does the function return something?")


def _compare(found: Any, expected: ArrayLike, hint: str) -> None:
    found = _numbers(found)
    if found.shape != np.shape(expected):
        raise AssertionError(
            f"The result has shape {found.shape}, not {np.shape(expected)}. {hint}"
        )
    if not np.allclose(found, np.asarray(expected), rtol=1e-5, atol=0, equal_nan=True):
        raise AssertionError(hint)


def check_table(suspect: Any, table: Any, hint: str) -> None:
    """Check that a function of a table's first columns predicts its `value`, within its `mcse`."""
    settings = table.drop(columns=["value", "mcse"]).itertuples(index=False)
    found = _numbers([_call(suspect, *row) for row in settings])
    close = np.abs(found - table["value"]) <= _LIMIT * table["mcse"]
    if not close.all():
        raise AssertionError(f"It matches {close.sum()} of the {len(table)} rows. {hint}")
