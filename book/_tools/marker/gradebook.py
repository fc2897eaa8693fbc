"""A gradebook's rows: new results, merged with what the lecturer has typed."""

from collections.abc import Callable
from dataclasses import dataclass

from .downloads import Submission
from .record import Record, digest, gist, record_of
from .result import Result
from .scheme import Scheme
from .sheet import FIRST, Row, as_text, number

LECTURERS = ["written mark", "comment", "checked"]
LAST = ["feedback", "written answer", "facts", "written mark", "written out of"]
LAST += [
    "total",
    "comment",
    "checked",
    "name",
    "participant",
    "notes",
    "work",
    "record",
]
GONE = "; no longer among the submissions"
YES = ("yes", "y", "x", "true", "1", "ok")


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
        return digest(f"{submission.service} {submission.participant}".encode())
    return digest(submission.file.encode(errors="replace"))


def require_sound(old: list[Row], scheme: Scheme) -> None:
    """Refuse a gradebook whose marks could go to the wrong assignment or student."""
    for row in old:
        if record := record_of(row):
            if record.assignment != scheme.names[0]:
                raise ValueError(
                    f"That gradebook is for {record.assignment!r}: set GRADEBOOK to a new file."
                )
            if record.wrote["file"] != gist(row["file"]):
                raise ValueError(
                    f"In the gradebook, {row['file']!r} stands beside another file's record. Were "
                    "only some columns sorted, or was that cell edited? Undo that first."
                )


def merge(
    graded: list[tuple[Submission, Result, list[str]]], old: list[Row], scheme: Scheme
) -> tuple[list[Entry], list[Row], list[str]]:
    """Entries for these results and further doubts; the old rows left over; and all the columns."""
    require_sound(old, scheme)
    ours = [*FIRST, *sorted(scheme.points), *LAST]
    left, matches = [(row, record_of(row)) for row in old], {}
    for same in _LIKENESSES:
        for place, (submission, _, _) in enumerate(graded):
            found = [
                i
                for i, (row, record) in enumerate(left)
                if same(submission, row, record)
            ]
            if found and place not in matches:
                matches[place] = left.pop(found[0])[0]
    entries = [
        _entry(*each, matches.get(place, {}), scheme, ours)
        for place, each in enumerate(graded)
    ]
    columns = list(dict.fromkeys([*ours, *(old[0] if old else ())]))
    return entries, [row for row, _ in left], columns


def _same_work(new: Submission, record: Record | None) -> bool:
    return bool(record and new.content and record.content == digest(new.content))


def _same_student(new: Submission, record: Record | None) -> bool:
    return bool(record and record.key == key_of(new))


# The ways to know a submission's old row, the surest first. A plain file may have been renamed.
_LIKENESSES: list[Callable[[Submission, Row, Record | None], bool]] = [
    lambda new, row, record: (
        _same_student(new, record)
        and (bool(new.participant) or _same_work(new, record))
    ),
    lambda new, row, record: not row.get("participant") and _same_work(new, record),
    lambda new, row, record: _same_student(new, record),
    lambda new, row, record: (
        row["file"] == as_text(new.file) or f"/{row['file']}".endswith(f"/{new.file}")
    ),
]


def mark_as_gone(row: Row) -> Row:
    if not row["file"]:  # a line of the lecturer's own, such as the class's mean
        return row
    return row | {"status": row.get("status", "").removesuffix(GONE) + GONE}


def _entry(
    submission: Submission,
    result: Result,
    doubts: list[str],
    old: Row,
    scheme: Scheme,
    ours: list[str],
) -> Entry:
    record, own = record_of(old), _about(submission, result, scheme)
    row = {k: v for k, v in old.items() if k in LECTURERS or k not in ours}
    row["comment"] = as_text(row.get("comment", ""))
    checked = row.get("checked", "").strip().casefold() in YES
    typed, standing = _typed(old, record, own, scheme)
    standing += record.standing if record and not checked else []
    if (
        record
        and record.content != digest(submission.content)
        and (typed or any(map(row.get, LECTURERS)))
    ):
        standing, checked = ["the submission has changed since you marked it"], False
        row["checked"] = ""

    doubts = [*doubts, *submission.doubts, *result.doubts, *standing]
    seen = set(record.doubts if record else map(gist, doubts))
    written = row.get("written mark", "") if scheme.written else "0"
    for column, parts in {"score": list(scheme.points), "total": ["score"]}.items():
        cells = [typed.get(part, own[part]) for part in parts]
        own[column] = _sum([*cells, written] if column == "total" else cells)
        fresh = not record or column not in record.typed
        if fresh and gist(typed.get(column, "")) == gist(own[column]):
            typed.pop(column, None)  # it was only added up by hand
        elif (
            column in typed
            and own[column]
            and gist(typed[column]) != gist(own[column])
        ):
            doubts.append(
                f"the {column} that you typed is not the sum of its parts, {own[column]}"
            )
            seen |= {gist(doubts[-1])} if fresh else set()
    if not seen.issuperset(map(gist, doubts)):  # what was checked was something else
        row["checked"], checked = "", False

    row |= own | typed
    if (wrong := _impossible(row, typed, scheme)) and "total" not in typed:
        row["total"] = own["total"] = ""
    status = f"not graded: {result.refusal}" if result.refusal else "graded"
    row["status"] = as_text("; ".join([status, *doubts, *wrong]))
    row["record"] = Record(
        assignment=scheme.names[0],
        key=key_of(submission),
        content=digest(submission.content),
        wrote={column: gist(cell) for column, cell in own.items()},
        typed=list(typed),
        standing=standing,
        doubts=list(map(gist, doubts)),
    ).dumps()
    ready = number(row["total"]) is not None and not wrong and (checked or not doubts)
    return Entry(submission, result, row, ready)


def _about(submission: Submission, result: Result, scheme: Scheme) -> Row:
    """The cells as the grader alone would fill them."""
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
    marks = {
        question: _shown(result.marks.get(question)) for question in scheme.points
    }
    marks |= {"score": _sum(list(marks.values())), "total": ""}
    return {column: as_text(text) for column, text in texts.items()} | marks


def _typed(
    old: Row, record: Record | None, own: Row, scheme: Scheme
) -> tuple[Row, list[str]]:
    """The cells in which the lecturer has overruled the grader, and any doubt about them."""
    if record:
        typed = record.overruled(old)
        for column in typed.keys() & {"feedback", "written answer", "facts", "notes"}:
            if (
                gist(own[column]) != record.wrote[column]
            ):  # their edit must not hide what is new
                typed[column] = as_text(f"{own[column]}\n\n[Before]\n{typed[column]}")
        return typed, []
    # With no record, nothing says what was typed, so each cell that would change is kept.
    typed = {
        column: old[column]
        for column in own
        if column != "file"
        and old.get(column, "").strip()
        and gist(old[column]) != gist(own[column])
    }
    now = ", ".join(
        f"{q} {own[q] or 'none'}" for q in (*scheme.points, "score") if q in typed
    )
    return typed, [f"earlier marks kept (empty their cells to take {now})"] * bool(
        now
    )


def _impossible(row: Row, typed: Row, scheme: Scheme) -> list[str]:
    automatic, written = sum(scheme.points.values()), sum(scheme.written.values())
    most = scheme.points | {
        "score": automatic,
        "written mark": written,
        "total": automatic + written,
    }
    return [
        f"{column} must be a number from 0 to {limit:g}"
        for column, limit in most.items()
        if (column in typed or column in LECTURERS)
        and row.get(column, "").strip()
        and ((mark := number(row[column])) is None or not 0 <= mark <= limit + 1e-4)
    ]


def _shown(mark: float | None) -> str:
    return "" if mark is None else f"{mark:g}"


def _sum(cells: list[str]) -> str:
    marks = [mark for mark in map(number, cells) if mark is not None]
    return _shown(sum(marks)) if len(marks) == len(cells) else ""
