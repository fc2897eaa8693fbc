"""The process that runs the hidden checks. No cell of the student's runs here."""

import base64
import contextlib
import io
import re
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from reliest.teaching.marking import (
    Carried,
    Doubt,
    NotCarried,
    Unanswered,
    earlier_steps,
    run_check,
)

from .remote import Broken, Remote
from .result import Result
from .scheme import Check, Scheme

MOST_FAULTS = 5  # one fault often causes many more


def judge(
    scheme: Scheme, first_edition: bool, line: Connection, out: Connection
) -> None:
    """Wait for the student's cells to run, mark what they left, and send the result."""
    matplotlib.use("agg")
    warnings.simplefilter("ignore")  # wrong answers overflow, and divide by zero
    key: dict[str, Any] = {}
    with contextlib.redirect_stdout(io.StringIO()):
        exec(scheme.key, key)
        try:
            faults = line.recv()
            names = _variables(scheme, Remote(line)) | {
                "FIRST_EDITION": first_edition
            }
            result = _Marking(scheme, key, names).run()
            _note_the_id(scheme, names, result)
            _note_the_faults(scheme, faults, result)
            _note_the_facts(key.get("facts", _plain_facts), names, result)
        except (Broken, EOFError, OSError):
            result = Result(refusal="crashed (its code stopped Python)")
    out.send(result)


def _variables(scheme: Scheme, notebook: Remote) -> dict[str, Any]:
    """Each variable of the student's that a check or the key mentions."""
    text = " ".join(
        [scheme.key, "mine result STUDENT_ID", *(c.source for c in scheme.checks)]
    )
    names = {}
    for name in sorted(set(re.findall(r"\b[^\W\d_]\w*", text)) & set(notebook)):
        try:
            names[name] = notebook[name]
        except (
            Exception
        ) as error:  # it could not be rebuilt here; no check will accept this
            names[name] = error
    return names


class _Marking:
    """Goes through the scored checks in order, remembering which questions were not right."""

    def __init__(
        self, scheme: Scheme, key: dict[str, Any], names: dict[str, Any]
    ) -> None:
        self.scheme, self.key, self.names = scheme, key, names
        self.result = Result(marks=dict.fromkeys(scheme.points, 0))
        self.wrong: set[str] = set()
        self.blank: set[str] = set()

    def run(self) -> Result:
        remarks: dict[str, list[str]] = {}
        for check in self.scheme.checks:
            if check.points or check.question in self.scheme.all_or_nothing:
                earned, remark = self.try_one(check)
                self.result.marks[check.question] += check.points * earned
                if remark:
                    self.wrong.add(check.question)
                    remarks.setdefault(check.question, []).append(remark)
                if not earned and check.question in self.scheme.all_or_nothing:
                    self.result.marks[check.question] = float("-inf")
        self.result.marks = {q: max(mark, 0) for q, mark in self.result.marks.items()}
        self.result.remarks = {
            q: " ".join(dict.fromkeys(said)) for q, said in remarks.items()
        }
        return self.result

    def try_one(self, check: Check) -> tuple[bool, str]:
        """Whether it earns its points, and what to say unless the answer is simply right."""
        defined: dict[str, Any] = {}
        exec(check.source, self.key, defined)
        try:
            outcome = run_check(defined.popitem()[1], self.names)
        except Unanswered as fault:
            self.blank.add(check.question)
            return False, str(fault)
        except Doubt as fault:
            return self.refer(check, str(fault))
        except AssertionError as fault:
            return self.fail(check, fault)
        except Exception as error:
            return self.refer(
                check, f"The check stopped at {type(error).__name__}: {error}"
            )
        if not isinstance(outcome, Carried):
            return True, ""
        if outcome.source not in self.wrong:
            return False, outcome.hint
        source = (
            "the earlier part" if outcome.source == check.question else outcome.source
        )
        return (
            True,
            f"This follows correctly from your answer to {source}, and keeps its marks.",
        )

    def fail(self, check: Check, fault: AssertionError) -> tuple[bool, str]:
        hint = str(fault)[:500] or "A check failed."
        steps = earlier_steps(check.question, self.scheme.follows)
        sources = [
            q for q in self.scheme.follows.get(check.question, []) if q in self.wrong
        ]
        if not sources:
            return False, hint
        if isinstance(fault, NotCarried):
            return (
                False,
                f"This does not follow from your own {sources[-1]} either. {hint}",
            )
        first = next(step for step in steps if step in self.wrong)
        remark = f"The first step to mend is {first}, and this part cannot be judged without it."
        if self.blank.issuperset(sources):
            return False, remark
        return self.refer(check, remark)

    def refer(self, check: Check, remark: str) -> tuple[bool, str]:
        self.result.doubts.append(f"{check.question} could not be marked safely")
        return False, f"{remark[:500]} This is passed to your lecturer."


def _note_the_id(scheme: Scheme, names: dict[str, Any], result: Result) -> None:
    given = names.get("STUDENT_ID")
    result.student_id = str(given).strip() if isinstance(given, str | int) else ""
    if not result.student_id and any("STUDENT_ID" in cell for cell in scheme.handout):
        result.doubts.append("no student ID")
        result.notices.append(
            "STUDENT_ID is not set, so the parts that use your own settings could not be marked."
        )


def _note_the_faults(
    scheme: Scheme, faults: list[tuple[str, str]], result: Result
) -> None:
    for kind, text in faults[:MOST_FAULTS]:
        extra = " Grading installs no packages." if kind == "import" else ""
        result.notices.append(f"{text.rstrip('.')}.{extra}")
    if len(faults) > MOST_FAULTS:
        result.notices.append(f"{len(faults) - MOST_FAULTS} more statements failed.")
    if result.marks != scheme.points:  # otherwise they cost nothing
        words = {"import": "an import failed", "error": "a cell raised an error"}
        result.doubts += dict.fromkeys(words[kind] for kind, _ in faults)


def _plain_facts(mine: Any, result: Any) -> dict[str, Any]:
    """For a master whose key has no `facts`."""
    return {"settings": mine, "result": result}


def _note_the_facts(
    facts: Callable[..., Any], names: dict[str, Any], result: Result
) -> None:
    """`facts` gives pairs one at a time, so those before a missing answer are still known."""
    try:
        found = run_check(facts, names)
        for label, value in found.items() if isinstance(found, dict) else found:
            if isinstance(value, Figure):
                value.savefig(
                    image := io.BytesIO(), format="png", bbox_inches="tight"
                )
                name = re.sub(r"\W+", "-", label) + ".png"
                result.pictures[name] = base64.b64encode(image.getvalue()).decode()
                value = f"see {name}"
            result.facts[label] = (
                "none" if value is None or value is ... else str(value)[:2000]
            )
    except Exception as error:
        result.facts["the rest"] = (
            f"unknown ({type(error).__name__}: {str(error)[:200]})"
        )
