"""`make grade`: from a class's submissions, a gradebook. It runs the students' code.

Run it again once you have typed the written marks: it adds up, and writes the files to upload.
"""

import argparse
import contextlib
import os
import shutil
import sys
import time
from collections import Counter
from pathlib import Path

from marker import gradebook, sheet
from marker.batch import grade_all
from marker.downloads import Submission, submissions_in
from marker.master import MASTERS, masters_in, read_master
from marker.one import TOO_SLOW
from marker.papers import feedback_for, write_papers
from marker.result import Result
from marker.scheme import Scheme
from marker.uploads import Mark, read_roster, write_uploads

Graded = list[tuple[Submission, Result]]


def options_given() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assignment", default="")
    parser.add_argument("--submissions", default="", help="a folder or a zip file")
    parser.add_argument(
        "--masters", default="", help="a private folder of master notebooks"
    )
    parser.add_argument(
        "--gradebook", default="", help="by default, gradebook-ASSIGNMENT.csv"
    )
    parser.add_argument(
        "--roster",
        default="",
        help="Moodle's grading worksheet or Canvas's gradebook export",
    )
    parser.add_argument(
        "--timeout", type=float, default=300, help="seconds for each submission"
    )
    parser.add_argument(
        "--jobs", default="", help="how many at once; by default, one a core"
    )
    options = parser.parse_args()
    cores = (
        len(os.sched_getaffinity(0))
        if hasattr(os, "sched_getaffinity")
        else os.cpu_count()
    )
    options.jobs = options.jobs or str(min(cores or 1, 8))
    if not options.jobs.isdecimal() or int(options.jobs) < 1:
        raise ValueError(f"JOBS is {options.jobs!r}: give a whole number, 1 or more.")
    if not options.timeout > 0:
        raise ValueError(
            f"TIMEOUT is {options.timeout:g}: give a number of seconds above 0."
        )
    return options


def submissions_given(text: str, ours: list[Path]) -> list[Submission]:
    advice = (
        f"SUBMISSIONS is {text!r}: give a folder or a zip file that holds notebooks."
    )
    if not text:
        raise ValueError(advice)
    try:
        return submissions_in(Path(text).expanduser(), ours)
    except ValueError as error:
        raise ValueError(f"{advice} {error}") from None


def with_doubts(
    graded: Graded, roster: dict[str, set[str]]
) -> list[tuple[Submission, Result, list[str]]]:
    """What can be seen only across the class: an ID that is shared, or is someone else's."""
    ids = Counter(result.student_id.casefold() for _, result in graded)
    known = {
        who: {name.casefold() for name in names} for who, names in roster.items()
    }
    everyone = set().union(*known.values())
    # The class may have been told to type IDs of a kind that the roster does not have.
    in_use = len(everyone & set(ids)) > len(graded) / 2
    found = []
    for submission, result in graded:
        typed, doubts = result.student_id.casefold(), []
        if typed and ids[typed] > 1:
            doubts.append("another file has this ID")
        if (
            typed
            and (in_use or typed in everyone)
            and typed not in known.get(submission.participant, {typed})
        ):
            doubts.append("the roster gives this student another ID")
        found.append((submission, result, doubts))
    return found


def save(
    graded: Graded,
    whole: bool,
    scheme: Scheme,
    path: Path,
    roster: dict[str, set[str]],
) -> list[gradebook.Entry]:
    """The gradebook is read only now, in case it was edited while the notebooks ran."""
    old, separator = sheet.read(path)
    entries, left, columns = gradebook.merge(with_doubts(graded, roster), old, scheme)
    rows = [entry.row for entry in entries]
    rows += map(gradebook.mark_as_gone, left) if whole else left
    if whole and (gone := sum(bool(row["file"]) for row in left)):
        print(
            f"{gone} earlier rows have no submission here. They are kept, and not uploaded."
        )
    if old:
        copies = beside(path) / "earlier"
        copies.mkdir(exist_ok=True)
        shutil.copy(
            path, copies / f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.csv"
        )
    sheet.write(rows, columns, path, separator)
    write_papers(entries, scheme, beside(path))
    return entries


def beside(path: Path) -> Path:
    return path.with_name(f"{path.stem}-files")


def run(options: argparse.Namespace) -> None:
    masters = masters_in(Path(options.masters or MASTERS).expanduser())
    if options.assignment not in masters:
        raise ValueError(
            f"ASSIGNMENT is {options.assignment!r}: choose from {', '.join(masters)}."
        )
    path = Path(
        options.gradebook or f"gradebook-{options.assignment}.csv"
    ).expanduser()
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(
            f"GRADEBOOK is {str(path)!r}: give a file, in a folder that exists."
        )
    old, _ = sheet.read(path)
    roster_file = Path(options.roster).expanduser() if options.roster else None
    ours = [path, beside(path), *filter(None, [roster_file])]
    submissions = submissions_given(options.submissions, ours)
    roster = read_roster(roster_file) if roster_file else {}
    scheme, _ = read_master(masters[options.assignment])
    gradebook.require_sound(old, scheme)
    beside(path).mkdir(exist_ok=True)
    (beside(path) / ".gitignore").write_text(
        "*\n"
    )  # students' work is not for a repository

    results: dict[int, Result] = {}
    with (
        contextlib.suppress(KeyboardInterrupt),
        contextlib.closing(
            grade_all(
                submissions,
                scheme,
                beside(path) / "saved",
                options.timeout,
                int(options.jobs),
            )
        ) as finishing,
    ):
        for submission, result, saved in finishing:
            results[id(submission)] = result
            outcome = (
                repr(result.refusal)
                if result.refusal
                else f"{sum(result.marks.values()):g}"
            )
            progress = (
                f"[{len(results)}/{len(submissions)}] {submission.file!r}: {outcome}"
            )
            print(progress + " (as before)" * saved, flush=True)
    graded = [
        (each, results[id(each)]) for each in submissions if id(each) in results
    ]
    whole = len(graded) == len(submissions)
    entries = save(graded, whole, scheme, path, roster)
    if not whole:
        raise ValueError(
            f"Stopped after {len(graded)}. Run the same command again to go on."
        )

    marks = [
        Mark(
            entry.submission,
            sheet.number(entry.row["total"]) or 0,
            feedback_for(entry, scheme),
        )
        for entry in entries
        if entry.finished
    ]
    print(f"Wrote {path}, and each student's feedback and work in {beside(path)}")
    if len(marks) < len(entries):
        flagged = sum(e.row["status"] != "graded" and not e.finished for e in entries)
        print(
            f"{len(entries) - len(marks)} of {len(entries)} are not ready to upload, and {flagged} "
            "of those have a status to look into. Fill in 'written mark', type yes under 'checked' "
            "once you have looked, and run the same command again."
        )
    if any(entry.result.refusal.startswith(TOO_SLOW) for entry in entries):
        print("To try again those that ran out of time, raise TIMEOUT.")
    out_of = sum(scheme.points.values()) + sum(scheme.written.values())
    if any(submission.service for submission in submissions):
        upload = beside(path) / "upload"
        upload.mkdir(exist_ok=True)
        print(
            *write_uploads(marks, options.assignment, out_of, upload, roster_file),
            sep="\n",
        )


def main() -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        run(options_given())
    except (ValueError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
