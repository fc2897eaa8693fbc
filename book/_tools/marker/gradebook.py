"""A gradebook's rows, and how new results are merged with what the lecturer has typed.

The column `record` notes what the grader itself put in a row. A cell that differs from it was
typed, and stays until the lecturer empties it.
"""

import hashlib
import json
import re
from dataclasses import dataclass
from typing import Any

from .downloads import Submission
from .result import Result
from .scheme import Scheme
from .sheet import FIRST, Row, as_text, number

LECTURERS = ["written mark", "comment", "checked"]
LAST = [
    "feedback",
    "written answer",
    "facts",
    "written mark",
    "written out of",
    "total",
]
LAST += ["comment", "checked", "name", "participant", "notes", "work", "record"]
GONE = "; no longer among the submissions"


@dataclass
class Entry:
    """One student's submission, result and row."""

    submission: Submission
    result: Result
    row: Row
    finished: bool  # it has a total, and nothing in it is waiting to be checked


def key_of(submission: Submission) -> str:
    """A name for the student that survives any spreadsheet, and is safe as a folder's."""
    if submission.participant:
        return _digest(f"{submission.service} {submission.participant}".encode())
    return _digest(submission.file.encode(errors="replace"))


def _digest(content: bytes) -> str:
    return "s" + hashlib.sha256(content).hexdigest()[:10]


def merge(
    graded: list[tuple[Submission, Result, list[str]]], old: list[Row], scheme: Scheme
) -> tuple[list[Entry], list[Row], list[str]]:
    """Entries for these results and further doubts; the old rows left over; and all the columns."""
    ours = [*FIRST, *sorted(scheme.points), *LAST]
    left = list(old)
    for row in old:
        if (name := _record(row).get("for", scheme.names[0])) != scheme.names[0]:
            raise ValueError(
                f"That gradebook is for {name!r}: set GRADEBOOK to a new file."
            )
    matches: dict[int, Row] = {}
    for same in (
        lambda row, s: _record(row).get("key") == key_of(s),
        lambda row, s: (
            row["file"] in (s.file, as_text(s.file))
            or row["file"].endswith("/" + s.file)
        ),
        lambda row, s: (
            not row.get("participant")  # the same file, renamed
            and bool(s.content)
            and _record(row).get("content") == _digest(s.content)
        ),
    ):
        for place, (submission, _, _) in enumerate(graded):
            found = [i for i, row in enumerate(left) if same(row, submission)]
            if found and place not in matches:
                matches[place] = left.pop(found[0])
    entries = [
        _entry(*each, matches.get(place, {}), scheme, ours)
        for place, each in enumerate(graded)
    ]
    return entries, left, list(dict.fromkeys([*ours, *(old[0] if old else ())]))


def mark_as_gone(row: Row) -> Row:
    if not row["file"]:  # a line of the lecturer's own, such as the class's mean
        return row
    return row | {"status": row["status"].removesuffix(GONE) + GONE}


def _record(row: Row) -> dict[str, Any]:
    try:
        return dict(json.loads(row.get("record", "")))
    except (ValueError, TypeError):
        return {}


def _entry(
    submission: Submission,
    result: Result,
    doubts: list[str],
    old: Row,
    scheme: Scheme,
    ours: list[str],
) -> Entry:
    record = _record(old)
    doubts = [*doubts, *submission.doubts, *result.doubts]
    row = {k: v for k, v in old.items() if k in LECTURERS or k not in ours}
    row |= _about(submission, result, scheme)
    if record:
        typed, standing = _typed(old, record, scheme), record.get("standing", [])
        standing = [] if row.get("checked", "").strip() else standing
        marked = typed or any(row.get(column) for column in LECTURERS)
        if marked and record.get("content") != _digest(submission.content):
            standing, row["checked"] = (
                ["the submission has changed since you marked it"],
                "",
            )
    else:
        typed, standing = _from_before_records(old, result, scheme)

    computed = {q: _shown(result.marks.get(q)) for q in scheme.points}
    computed["score"] = _sum([typed.get(q, computed[q]) for q in scheme.points])
    written = row.get("written mark", "") if scheme.written else "0"
    computed["total"] = _sum([typed.get("score", computed["score"]), written])
    row |= computed | typed
    wrong = _impossible(row, scheme)
    if wrong and "total" not in typed:
        row["total"] = computed["total"] = ""

    doubts += standing
    status = f"not graded: {result.refusal}" if result.refusal else "graded"
    row["status"] = as_text("; ".join([status, *doubts, *wrong]))
    row["record"] = json.dumps(
        {
            "for": scheme.names[0],
            "key": key_of(submission),
            "content": _digest(submission.content),
            "wrote": computed | {"feedback": _gist(as_text(result.feedback))},
            "typed": list(typed),
            "standing": standing,
            "doubts": [_gist(doubt) for doubt in doubts],
        }
    )
    if record and not set(map(_gist, doubts)) <= set(record["doubts"]):
        row["checked"] = ""  # what was checked was something else
    waiting = wrong or (doubts and not row.get("checked", "").strip())
    return Entry(
        submission, result, row, number(row["total"]) is not None and not waiting
    )


def _about(submission: Submission, result: Result, scheme: Scheme) -> Row:
    """The cells that only the grader writes, and its feedback."""
    texts = {
        "file": submission.file,
        "student ID": result.student_id,
        "out of": "" if result.refusal else _shown(sum(scheme.points.values())),
        "feedback": result.feedback,
        "written answer": result.written,
        "facts": "\n".join(
            f"{label}: {value}" for label, value in result.facts.items()
        ),
        "written out of": _shown(sum(scheme.written.values())),
        "name": submission.name,
        "participant": submission.participant,
        "notes": "\n".join([*["late"] * submission.late, *submission.notes]),
        "work": f"work/{key_of(submission)}" if submission.content else "",
    }
    return {column: as_text(text) for column, text in texts.items()}


def _typed(old: Row, record: dict[str, Any], scheme: Scheme) -> Row:
    """The cells in which the lecturer has overruled the grader."""
    typed = {}
    for column in (*scheme.points, "score", "total", "feedback"):
        cell, wrote = old.get(column, ""), record["wrote"].get(column, "")
        if column == "feedback":
            changed = _gist(cell) != wrote
        else:
            changed = number(cell) is None or number(cell) != number(wrote)
        if cell.strip() and (changed or column in record["typed"]):
            typed[column] = cell
    return typed


def _from_before_records(
    old: Row, result: Result, scheme: Scheme
) -> tuple[Row, list[str]]:
    """A row with no record cannot say what was typed, so each mark that would change is kept."""
    new = result.marks | (
        {"score": sum(result.marks.values())} if result.marks else {}
    )
    typed = {
        column: old[column]
        for column in (*scheme.points, "score", "total")
        if old.get(column, "").strip()
        and (number(old[column]) is None or number(old[column]) != new.get(column))
    }
    if old.get("score", "").strip() and typed.keys() & scheme.points.keys():
        typed["score"] = old["score"]
    if not typed:
        return {}, []
    now = ", ".join(
        f"{column} {_shown(new.get(column)) or 'none'}" for column in typed
    )
    return typed, [f"earlier marks kept (empty their cells to take {now})"]


def _impossible(row: Row, scheme: Scheme) -> list[str]:
    automatic, written = sum(scheme.points.values()), sum(scheme.written.values())
    most = scheme.points | {
        "score": automatic,
        "written mark": written,
        "total": automatic + written,
    }
    return [
        f"{column} must be a number from 0 to {limit:g}"
        for column, limit in most.items()
        if row.get(column, "").strip()
        and ((mark := number(row[column])) is None or not 0 <= mark <= limit + 1e-4)
    ]


def _shown(mark: float | None) -> str:
    return "" if mark is None else f"{mark:g}"


def _sum(cells: list[str]) -> str:
    marks = [mark for mark in map(number, cells) if mark is not None]
    return _shown(sum(marks)) if len(marks) == len(cells) else ""


def _gist(text: str) -> str:
    """A digest of the letters and digits, which no change of encoding or line ends can move."""
    return _digest(re.sub(r"[^A-Za-z0-9]", "", text).encode())
