"""The checks that a student runs, which live in the notebook and carry no marks."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from reliest.teaching._answers import Unanswered


def run_check(check: Callable[..., Any], names: Mapping[str, Any]) -> Any:
    """Call a check with the student's variables that its parameters name; `env` is all of them."""
    wanted = inspect.signature(check).parameters
    return check(**{name: names if name == "env" else names.get(name) for name in wanted})


def earlier_steps(question: str, follows: Mapping[str, Sequence[str]]) -> list[str]:
    """The questions that this one rests on, directly or not, the earliest first."""
    steps = [
        step
        for source in follows.get(question, ())
        for step in (*earlier_steps(source, follows), source)
    ]
    return list(dict.fromkeys(steps))


class Checks:
    """An assignment's public checks. They need no file, so the notebook can have any name.

    `names` are the notebook's variables, and `follows` gives the questions that each one uses.

    >>> grader = Checks({"total": 5}, "sums")
    >>> @grader.add("q1")
    ... def check(total):
    ...     assert total == 4, "Count again."
    >>> grader.check("q1")
    q1: not yet. Count again.
    """

    def __init__(
        self,
        names: Mapping[str, Any],
        assignment: str,
        follows: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.assignment = assignment
        self._names, self._follows = names, follows or {}
        self._checks: dict[str, list[Callable[..., Any]]] = {}

    def add(self, question: str) -> Callable[[Callable[..., Any]], None]:
        """A decorator that adds a check to a question."""
        return self._checks.setdefault(question, []).append

    def check(self, question: str) -> None:
        """Say whether an answer passes, or point to the first step that is wrong."""
        if question not in self._checks:
            raise ValueError(f"There is no {question!r}: choose from {', '.join(self._checks)}.")
        print(f"{question}: {self._verdict(question)}")

    def check_all(self) -> None:
        """Check every answer as it stands now, which is how it will be marked."""
        for question in self._checks:
            self.check(question)

    def _verdict(self, question: str) -> str:
        fault = self._fault(question)
        if fault is None:
            return "passed."
        if isinstance(fault, Unanswered):
            return str(fault)
        for step in earlier_steps(question, self._follows):
            if self._fault(step) is not None:
                return f"look at {step} first. This part builds on it, and may well be right."
        if isinstance(fault, AssertionError):
            return f"not yet. {fault}"
        return f"not yet. {type(fault).__name__}: {fault}"

    def _fault(self, question: str) -> Exception | None:
        try:
            for check in self._checks.get(question, ()):
                run_check(check, self._names)
        except Exception as error:  # a wrong answer can break a check in any way
            return error
        return None
