"""The files that go beside a gradebook: each student's work to read, and their feedback."""

import base64
import binascii
import contextlib
import re
import shutil
from pathlib import Path

from .gradebook import Entry, key_of
from .scheme import Scheme


def feedback_for(entry: Entry, scheme: Scheme) -> str:
    """The marks as they stand in the gradebook, the checks' hints and the lecturer's comment."""
    row = entry.row
    automatic, written = sum(scheme.points.values()), sum(scheme.written.values())
    marks = [
        (question, row[question], most) for question, most in scheme.points.items()
    ]
    marks += [("Automatic checks", row["score"], automatic)]
    marks += [("Written part", row.get("written mark", ""), written)] * bool(written)
    marks += [("Total", row["total"], automatic + written)]
    lines = [
        f"{label}: {mark} of {most:g}" if mark else f"{label}: not marked"
        for label, mark, most in marks
    ]
    comment = row.get("comment", "").removeprefix("'").strip()
    parts = [f"Assignment: {scheme.names[0]}", "\n".join(lines), row["feedback"]]
    return (
        "\n\n".join([*parts, *[f"From your lecturer: {comment}"] * bool(comment)])
        + "\n"
    )


def write_papers(entries: list[Entry], scheme: Scheme, folder: Path) -> None:
    """Each file is named by the student's key, since a name or an ID could be any text."""
    (folder / "feedback").mkdir(parents=True, exist_ok=True)
    for entry in entries:
        key = key_of(entry.submission)
        who = (
            entry.submission.name
            or entry.result.student_id
            or Path(entry.submission.file).stem
        )
        for earlier in (folder / "feedback").glob(f"*-{key}.txt"):
            earlier.unlink()
        name = re.sub(r"\W+", "_", who).strip("_")[:40]
        (folder / f"feedback/{name}-{key}.txt").write_text(
            feedback_for(entry, scheme), encoding="utf-8", errors="replace"
        )
        if entry.submission.content:
            work = folder / "work" / key
            shutil.rmtree(work, ignore_errors=True)
            work.mkdir(parents=True)
            (work / "notebook.ipynb").write_bytes(entry.submission.content)
            for name, picture in entry.result.pictures.items():
                with contextlib.suppress(
                    binascii.Error, ValueError
                ):  # it is in the notebook too
                    (work / name).write_bytes(base64.b64decode(picture))
