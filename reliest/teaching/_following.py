"""Follow-through: a later answer is also judged against the student's own earlier one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from reliest.teaching._answers import Doubt, Unanswered, call, numbers, values_of

# An earlier answer that is out by more than this factor is no attempt at the question, or has a
# slip so large that a person should judge what follows from it.
FURTHEST = 10


@dataclass(frozen=True)
class Carried:
    """An answer that is wrong, but follows from the student's own answer to `source`."""

    source: str
    hint: str


class NotCarried(AssertionError):
    """An answer that follows neither from the right earlier answer nor from the student's."""


def follow(check: Callable[[Any], Any], right: Any, **own: Callable[[], Any]) -> Carried | None:
    """Pass if ``check(right)`` does, or else if `check` passes with an earlier answer.

    Each keyword is an earlier question. Its function gives what the student's answer to that
    question puts in the place of `right`, or a list of readings of it, and raises if the answer
    is unusable. A hidden test returns the result, so that the feedback can say what happened.
    """
    try:
        check(right)
    except (Unanswered, Doubt):
        raise
    except AssertionError as error:
        fault = error
    else:
        return None
    tried = False
    for source, read in own.items():
        try:
            with np.errstate(all="ignore"):
                readings = read()
        except Exception:  # an empty or broken answer can fail in any way, and earns nothing
            continue
        for reading in readings if isinstance(readings, list) else [readings]:
            try:
                with np.errstate(all="ignore"):
                    check(reading)
            except AssertionError:
                tried = True
            except Exception:
                continue
            else:
                return Carried(source, str(fault))
    raise NotCarried(str(fault)) if tried else fault


def own_formula(
    answer: Any, right: Callable[..., Any], /, optional: Sequence[str] = (), **near: float
) -> Callable[..., np.ndarray]:
    """A student's formula as a function of keywords, if it is a real attempt at `right`.

    It must hold every symbol of `near` but the `optional` ones, be more than a bare symbol, and
    be within a factor of ten of `right` at that point, signs apart.
    """
    symbols = {str(symbol) for symbol in getattr(answer, "free_symbols", ())}
    if isinstance(answer, sp.Symbol) or not set(near) - set(optional) <= symbols <= set(near):
        raise ValueError("The formula is trivial, or has the wrong symbols.")
    _require_near(values_of(answer, **near), right(**near))
    return partial(values_of, answer)


def own_function(
    function: Any, right: Callable[..., Any], arguments: Sequence[np.ndarray]
) -> list[Callable[..., np.ndarray]]:
    """The ways to apply a student's estimator to a batch, whole or row by row, that are attempts.

    On `arguments`, which have a row for each sample, an attempt varies from row to row, is within
    a factor of ten of `right`, and is no plain summary such as the mean.
    """

    def whole(*batch: np.ndarray) -> np.ndarray:
        return numbers(call(function, *batch))

    def by_row(*batch: np.ndarray) -> np.ndarray:
        each = getattr(function, "each", partial(map, function))  # the grader's is one call
        return numbers(list(each(*batch)))

    x = arguments[0]
    summaries = [f(x, axis=-1) for f in (np.mean, np.median, np.sum, np.min, np.max)]
    ways: dict[bytes, Callable[..., np.ndarray]] = {}
    for way in (whole, by_row):
        try:
            found = way(*arguments).reshape(len(x))
            _require_near(found, right(*arguments))
        except Exception:
            continue
        plain = any(np.allclose(found, summary) for summary in (*summaries, *x.T))
        if np.nanstd(found) > 1e-9 * np.nanmean(np.abs(found)) and not plain:
            ways.setdefault(found.astype(np.float32).tobytes(), way)
    return list(ways.values())


def own_report(
    simulate: Any, settings: Sequence[float], others: Sequence[Sequence[float]], replications: int
) -> np.ndarray:
    """What a student's ``simulate`` reports for `settings`, if it is a real simulation.

    It is one if a rerun at the second of the two `others` moves its value, and by much less than
    they differ.
    """

    def run(where: Sequence[float], size: int, seed: int) -> np.ndarray:
        return numbers(call(simulate, *where, size, np.random.default_rng(seed))).reshape(2)

    first, second = (run(where, replications, 0)[0] for where in others)
    noise = np.abs([run(others[1], replications + k, k)[0] - second for k in (1, 2, 3)]).max()
    if not 0 < 3 * noise < abs(first - second):
        raise ValueError("The function is no simulation of its settings.")
    report = run(settings, replications, 4)
    if not np.isfinite(report).all():
        raise ValueError("The function's result is not a number.")
    return report


def _require_near(found: Any, right: Any) -> None:
    ratio = np.nanmedian(np.abs(found / right))
    if not 1 / FURTHEST <= ratio <= FURTHEST:
        raise ValueError("The answer is too far from the right one to be followed.")
