"""Marking the questions in order, with what is known of the earlier ones."""

import contextlib
import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from reliest.teaching.marking import (
    Carried,
    Doubt,
    NotCarried,
    Unanswered,
    earlier_steps,
    run_check,
)

from .result import Result
from .scheme import Check, Scheme

Names = dict[str, Any]


@dataclass
class Attempt:
    """How one question went. It has remarks unless the answer is simply right."""

    question: str
    mark: float = 0
    remarks: list[str] = field(default_factory=list)
    blank: bool = False
    unsafe: bool = False


@dataclass
class Marking:
    """`when_checked` gives the variables as they stood at a question's own check, if they differ.

    A student may reuse a name further down, and the better of the two readings counts.
    """

    scheme: Scheme
    key: Names
    names: Names
    when_checked: Callable[[str], AbstractContextManager[Names | None]] = (
        lambda question: contextlib.nullcontext()
    )
    done: dict[str, Attempt] = field(default_factory=dict)

    def run(self) -> Result:
        for question, most in self.scheme.points.items():
            best = self.attempt(question, self.names)
            if best.mark < most:
                with self.when_checked(question) as names:
                    if (
                        names
                        and (other := self.attempt(question, names)).mark > best.mark
                    ):
                        best = other
                        self.adopt(question, names)
            self.done[question] = best
        return Result(
            marks={q: each.mark for q, each in self.done.items()},
            remarks={
                q: " ".join(dict.fromkeys(each.remarks))
                for q, each in self.done.items()
                if each.remarks
            },
            doubts=[
                f"{q} could not be marked safely"
                for q, each in self.done.items()
                if each.unsafe
            ],
        )

    def adopt(self, question: str, names: Names) -> None:
        """Later questions, and the facts, see the answers that earned the mark."""
        for check in self.scheme.checks:
            if check.question == question:
                first = re.findall(r"\((\w*)", check.source)[0]
                self.names[first] = names.get(first)

    def attempt(self, question: str, names: Names) -> Attempt:
        attempt, strict = Attempt(question), question in self.scheme.all_or_nothing
        for check in self.scheme.checks:
            if check.question == question and (check.points or strict):
                if self.passes(check, names, attempt):
                    attempt.mark += check.points
                elif strict:
                    attempt.mark = 0
                    break
        return attempt

    def passes(self, check: Check, names: Names, attempt: Attempt) -> bool:
        defined: Names = {}
        exec(check.source, self.key, defined)
        try:
            outcome = run_check(defined.popitem()[1], names)
        except Unanswered as fault:
            attempt.blank = True
            attempt.remarks.append(str(fault))
        except Doubt as fault:
            _refer(attempt, str(fault))
        except AssertionError as fault:
            self.explain(fault, attempt)
        except Exception as error:
            _refer(attempt, f"The check stopped at {type(error).__name__}: {error}")
        else:
            return not isinstance(outcome, Carried) or self.carry(outcome, attempt)
        return False

    def carry(self, carried: Carried, attempt: Attempt) -> bool:
        """An answer can follow only from a slip: if the earlier one was right, this is wrong."""
        if not self.done.get(carried.source, attempt).remarks:
            attempt.remarks.append(carried.hint)
            return False
        source = carried.source if carried.source in self.done else "the earlier part"
        attempt.remarks.append(
            f"This follows correctly from your answer to {source}, and keeps its marks."
        )
        return True

    def explain(self, fault: AssertionError, attempt: Attempt) -> None:
        """Give the check's hint only if the fault is known to lie in this question."""
        hint = str(fault)[:500] or "A check failed."
        wrong = [question for question, each in self.done.items() if each.remarks]
        sources = [
            q for q in self.scheme.follows.get(attempt.question, []) if q in wrong
        ]
        if not sources:
            attempt.remarks.append(hint)
        elif isinstance(fault, NotCarried):
            attempt.remarks.append(
                f"This does not follow from your own {sources[-1]} either. {hint}"
            )
        else:
            first = next(
                q
                for q in earlier_steps(attempt.question, self.scheme.follows)
                if q in wrong
            )
            remark = f"The first step to mend is {first}: this part cannot be judged without it."
            if all(self.done[q].blank for q in sources):
                attempt.remarks.append(remark)
            else:
                _refer(attempt, remark)


def _refer(attempt: Attempt, remark: str) -> None:
    attempt.unsafe = True
    attempt.remarks.append(f"{remark[:500]} This is passed to your lecturer.")
