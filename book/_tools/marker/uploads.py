"""The marks file that Moodle or Canvas imports, and the zip of feedback that it takes back.

The rules are those of mod/assign/feedback/offline in Moodle and of lib/gradebook_importer.rb
in Canvas. A marks file has rows only for the students given, and no column that would change
anything but their mark: no comments, no other assignment, no maximum.
"""

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from .downloads import Submission
from .feedback_files import feedback_file, zipped
from .rosters import MODIFIED, Roster, read_roster, roster_in
from .sheet import as_text, number

__all__ = ["Mark", "read_roster", "write_uploads"]


@dataclass(frozen=True)
class Mark:
    submission: Submission
    total: float
    feedback: str  # plain text


class _LeftOut(Exception):
    """Why a mark, or all of them, cannot be uploaded."""


def write_uploads(
    marks: list[Mark],
    assignment: str,
    out_of: float,
    folder: Path,
    roster: Path | None,
) -> list[str]:
    """Replace the upload files in the folder, and return lines that say what was done."""
    if not 0 < out_of < math.inf:
        raise ValueError(
            f"the marks are out of {out_of}, which is not a positive number"
        )
    listed = roster_in(roster) if roster else None
    lines = []
    for service in ("moodle", "canvas"):
        sheet, archive = (
            folder / f"{service}-marks.csv",
            folder / f"{service}-feedback.zip",
        )
        for path in (sheet, archive):
            path.unlink(missing_ok=True)
        if not (
            ours := [mark for mark in marks if mark.submission.service == service]
        ):
            continue
        counts = Counter(_who(mark.submission) for mark in ours)
        sound = []
        for mark in ours:
            if counts[_who(mark.submission)] > 1:
                lines.append(
                    _left_out(mark, "both files", "this student has two marks")
                )
            elif not 0 <= mark.total <= out_of:
                reason = f"{mark.total:g} is not between 0 and {out_of:g}"
                lines.append(_left_out(mark, "both files", reason))
            else:
                sound.append(mark)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lines += _write_marks(sound, service, assignment, out_of, listed, sheet)
        except _LeftOut as reason:
            lines.append(f"Did not write {sheet}: {reason}.")
        lines += _write_feedback(sound, archive)
    if any(mark.submission.service for mark in marks):
        lines += [
            _left_out(
                mark, "both files", "its name is not one that Moodle or Canvas gives"
            )
            for mark in marks
            if not mark.submission.service
        ]
    return lines


def _who(submission: Submission) -> str:
    return submission.participant or submission.name


def _left_out(mark: Mark, place: str, reason: object) -> str:
    return f"Left {mark.submission.file!r} out of {place}: {reason}."


def _write_marks(
    marks: list[Mark],
    service: str,
    assignment: str,
    out_of: float,
    roster: Roster | None,
    path: Path,
) -> list[str]:
    if roster and roster.service != service:
        raise _LeftOut(f"the roster is {roster.service.title()}'s")
    if service == "moodle":
        header, rows_of = ["Identifier", "Full name", MODIFIED, "Grade"], _moodle_rows
    else:
        column = _canvas_column(roster, assignment) if roster else assignment
        header, rows_of = ["Student", "ID", "Section", column], _canvas_rows
    most = _maximum(roster, header[-1]) if roster else out_of

    lines, rows = [], []
    for mark in marks:
        grade = f"{min(round(mark.total * most / out_of, 2), most):.10g}"
        try:
            rows += [
                [*row, grade] for row in rows_of(mark.submission, roster, header[-1])
            ]
        except _LeftOut as reason:
            lines.append(_left_out(mark, path.name, reason))
    if not rows:
        return [*lines, f"Did not write {path}: it would hold no marks."]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([map(as_text, header), *rows])
    lines.append(
        f"Wrote {path}: {len(rows)} marked out of {most:g}, under {header[-1]!r}."
    )
    if most != out_of:
        lines.append(
            f"The marks were scaled from {out_of:g} to the roster's maximum of {most:g}."
        )
    if not roster:
        lines.append(
            f"With no roster, check that the assignment in {service.title()} is out of {out_of:g}"
            + (" and is not handed in by groups." if service == "moodle" else ".")
        )
    return lines


def _maximum(roster: Roster, column: str) -> float:
    if roster.service == "canvas":
        text = roster.points.get(column, "")
    else:
        row: dict[str, str] = next(iter(roster.rows.values()), {})
        text = row.get("Maximum grade") or row.get("Maximum Grade", "")
    most = number(text)
    if most is None or most <= 0:
        raise _LeftOut(
            "the roster gives no maximum in points: set one, and download it again"
        )
    return most


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()


def _moodle_rows(
    submission: Submission, roster: Roster | None, column: str
) -> list[list[str]]:
    if not roster:
        if not submission.participant:
            raise _LeftOut(
                "Moodle gave it no number, so it needs the grading worksheet"
            )
        return [
            [f"Participant {submission.participant}", as_text(submission.name), ""]
        ]
    rows = _moodle_members(submission, roster)
    if not rows:
        raise _LeftOut("the worksheet has no student or single group to match")
    if any(row.get("Grade can be changed") == "No" for row in rows):
        raise _LeftOut("the worksheet says that the grade cannot be changed")
    return [
        [
            row["Identifier"],
            as_text(row.get("Full name", "")),
            as_text(row[MODIFIED].lstrip("'-")),  # a dash stands for never
        ]
        for row in rows
    ]


def _moodle_members(submission: Submission, roster: Roster) -> list[dict[str, str]]:
    """A group's folder has the group's number, which may also be some student's."""
    row, name = roster.rows.get(submission.participant), _letters(submission.name)
    if "Group" not in roster.columns:
        return [row] if row else []
    members = [one for one in roster.rows.values() if _letters(one["Group"]) == name]
    if members:
        return members if len({one["Group"] for one in members}) == 1 else []
    # Older versions give each member a copy, named for the group and then the member.
    if row and name in {
        _letters(row["Group"] + member)
        for member in (row.get("Full name", "?"), "Participant")
    }:
        return [row]
    return []


def _canvas_column(roster: Roster, assignment: str) -> str:
    titles = {
        column: _letters(match[1])
        for column in roster.columns
        if (match := re.fullmatch(r"(?s)(.*) \([0-9]+\)", column))
        and not re.search("(Current|Final|Override) (Score|Points|Grade)", column)
    }
    wanted = _letters(assignment)
    columns = [column for column, title in titles.items() if wanted in title] or list(
        titles
    )
    if len(columns) != 1:
        raise _LeftOut(
            f"the export has {len(columns)} columns that could be {assignment!r}"
            f" ({', '.join(map(repr, columns))}): keep only the right assignment's column"
        )
    return columns[0]


def _canvas_rows(
    submission: Submission, roster: Roster | None, column: str
) -> list[list[str]]:
    if not submission.participant.isdecimal():
        raise _LeftOut(
            "Canvas imports no marks for anonymous work, so type it into SpeedGrader"
        )
    if not roster:
        return [[as_text(submission.name), submission.participant, ""]]
    if not (row := roster.rows.get(submission.participant)):
        raise _LeftOut("the export has no such student")
    if row[column].strip().upper() == "EX":
        raise _LeftOut("the export says that the student is excused")
    name = ", ".join(
        row[key] for key in ("Student", "LastName", "FirstName") if key in row
    )
    return [[as_text(name), submission.participant, as_text(row["Section"])]]


def _write_feedback(marks: list[Mark], path: Path) -> list[str]:
    lines, files = [], {}
    for mark in marks:
        if file := feedback_file(mark.submission, mark.feedback):
            files[file[0]] = file[1]
        else:
            lines.append(
                _left_out(mark, path.name, "the service has nothing to attach it to")
            )
    if files:
        path.write_bytes(zipped(files))
        lines.append(f"Wrote {path}: feedback for {len(files)}.")
    return lines
