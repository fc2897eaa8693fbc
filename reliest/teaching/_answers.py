"""How a check calls a student's function, and the ways in which it can fail."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp


class Unanswered(AssertionError):
    """There is nothing to mark yet, so there is nothing to hint at."""


class Doubt(AssertionError):
    """The answer cannot be marked safely by a program. The lecturer is asked to look at it."""


def answered(answer: Any) -> Any:
    """The answer, unless it is missing or still the notebook's ``...``."""
    if answer is None or answer is ...:
        raise Unanswered("Not answered: fill in its cell, and run it.")
    return answer


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """What a student's function returns."""
    if not callable(answered(function)):
        raise AssertionError("This should be a function. Did a later cell reuse its name?")
    try:
        value = function(*arguments)
    except Exception as error:
        raise AssertionError(f"Your function raised {type(error).__name__}: {error}") from error
    if value is None or value is ...:
        raise Unanswered("Not answered: the function returns nothing.")
    return value


def numbers(values: Any) -> np.ndarray:
    """An answer as an array of floats."""
    answered(values)
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise AssertionError("The answer should be made of real numbers, and is not.") from None


def values_of(formula: Any, **at: Any) -> np.ndarray:
    """A SymPy expression at points named like its symbols, whatever their assumptions."""
    found = []
    for point in zip(*np.broadcast_arrays(*map(np.atleast_1d, at.values())), strict=True):
        values = {name: sp.Rational(str(value)) for name, value in zip(at, point, strict=True)}
        found.append(formula.subs({s: values[str(s)] for s in formula.free_symbols}).doit().evalf())
    return numbers(found)
