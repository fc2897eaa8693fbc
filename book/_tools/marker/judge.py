"""The process that runs the hidden checks. No cell of the student's runs here."""

import base64
import contextlib
import io
import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from reliest.teaching.marking import (
    run_check,
)

from .questions import Marking, Names
from .remote import Broken, Remote
from .result import Result
from .scheme import Scheme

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
            notebook = Remote(line)
            names = _variables(scheme, notebook) | {"FIRST_EDITION": first_edition}
            earlier = partial(_when_checked, scheme, notebook, names)
            result = Marking(scheme, key, names, earlier).run()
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
        except Exception as error:
            names[name] = (
                error  # it could not be rebuilt here, and no check will accept this
            )
    return names


@contextlib.contextmanager
def _when_checked(
    scheme: Scheme, notebook: Remote, final: Names, question: str
) -> Iterator[Names | None]:
    """Wind the student's variables back to a question's check. The ID is always the last one."""
    rewind = notebook["_rewind"]
    if not rewind(question):
        yield None
        return
    yield _variables(scheme, notebook) | {
        name: final.get(name) for name in ("STUDENT_ID", "FIRST_EDITION")
    }
    rewind(None)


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
