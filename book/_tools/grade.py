"""`make grade`: from a folder of submissions, a gradebook. It runs the students' code."""

import argparse
import contextlib
import csv
import io
import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

import nbformat
import psutil
from assign import MASTERS, build, masters_in

MOST_BYTES = 50_000_000


class Ungradable(Exception):
    """Why one submission has no mark."""


def submissions_in(folder: Path) -> list[Path]:
    """Every file, in subfolders too, except what editors and archivers hide."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if not path.is_dir() and not _is_clutter(path.relative_to(folder))
    ]


def _is_clutter(path: Path) -> bool:
    folders = {".ipynb_checkpoints", "__MACOSX", "__pycache__", ".git"}
    return not folders.isdisjoint(path.parts) or path.name in (
        ".DS_Store",
        ".OTTER_LOG",
    )


def read_notebook(path: Path) -> Any:
    """The notebook in a .ipynb file, or the only one in a .zip file."""
    if path.suffix.lower() not in (".ipynb", ".zip"):
        raise Ungradable("not a notebook or a zip file")
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
        if path.suffix.lower() == ".zip":
            archive = zipfile.ZipFile(io.BytesIO(content))
            names = [
                n
                for n in archive.namelist()
                if n.endswith(".ipynb") and not _is_clutter(Path(n))
            ]
            if len(names) != 1:
                raise Ungradable(f"the zip file holds {len(names)} notebooks")
            content = archive.open(names[0]).read(MOST_BYTES + 1)
        if len(content) > MOST_BYTES:
            raise Ungradable(f"larger than {MOST_BYTES:,} bytes")
        notebook = nbformat.reads(content.decode("utf-8-sig"), 4)
        nbformat.validate(notebook, relax_add_props=True)
    except Ungradable:
        raise
    except Exception as error:  # a damaged file can break the readers in many ways
        raise Ungradable(
            f"corrupt file ({str(error).partition(chr(10))[0][:100]})"
        ) from None
    return notebook


def run_autograder(
    notebook: Any, name: str, autograder: Path, seconds: float
) -> list[Any]:
    """Grade a copy of the notebook in a folder of its own, and stop all that it started."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        work = Path(scratch)
        nbformat.write(notebook, work / f"{name}.ipynb")
        command = [
            sys.executable,
            "-m",
            "otter",
            "run",
            "-a",
            str(autograder),
            f"./{name}.ipynb",
        ]
        with (work / "log").open("wb") as log:
            environment = os.environ | {"TMPDIR": scratch}
            process = psutil.Popen(
                command,
                cwd=work,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
            try:
                process.wait(seconds)
            except psutil.TimeoutExpired:
                raise Ungradable(f"still running after {seconds:g} seconds") from None
            finally:
                _stop_all(scratch)
        try:
            results = json.loads((work / "results.json").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            lines = (work / "log").read_text(
                errors="replace"
            ).strip().splitlines() or ["no message"]
            raise Ungradable(f"crashed ({lines[-1][:200]})") from None
    questions = [test for test in results.get("tests", []) if "max_score" in test]
    if not questions:
        raise Ungradable(
            f"crashed ({str(results.get('output', 'the checks did not run'))[:200]})"
        )
    return questions


def _stop_all(scratch: str) -> None:
    """A kernel leaves its parent's process group, so find the processes by their environment."""
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if process.environ().get("TMPDIR") == scratch:
                process.kill()


def mark(path: Path, name: str, autograder: Path, seconds: float) -> dict[str, Any]:
    """One submission's row. Its feedback has the checks' hints, and none of their code."""
    row: dict[str, Any] = {}
    try:
        notebook = read_notebook(path)
        code = "\n".join(
            cell.source for cell in notebook.cells if cell.cell_type == "code"
        )
        ids = re.findall(r"""(?m)^STUDENT_ID\s*=\s*(?:["'](.*?)["']|(\d+))""", code)
        row["student ID"] = "".join(ids[-1]).strip() if ids else ""
        row["written answer"] = _written_answer(notebook)
        questions = run_autograder(notebook, name, autograder, seconds)
    except Ungradable as reason:
        return row | {
            "status": f"not graded: {reason}",
            "feedback": f"Not graded: {reason}.",
        }
    notes = []
    for question in questions:
        row[question["name"]] = question["score"]
        if question["score"] < question["max_score"]:
            hints = re.findall(
                r"(?m)^\s*(?:AssertionError: (.*)|(\w+(?:Error|Exception): .*))",
                question["output"],
            )
            notes.append(
                f"{question['name']}: " + " ".join(dict.fromkeys(map("".join, hints)))
            )
    return row | {
        "status": "graded",
        "score": sum(question["score"] for question in questions),
        "out of": sum(question["max_score"] for question in questions),
        "feedback": "\n".join(notes) or "All the automatic checks passed.",
    }


def _written_answer(notebook: Any) -> str:
    """The text between the rubric and Otter's end-of-question mark."""
    texts = [cell.source for cell in notebook.cells]
    start = next(
        (i for i, text in enumerate(texts) if "<!-- BEGIN QUESTION -->" in text),
        len(texts),
    )
    cells = itertools.takewhile(
        lambda text: "<!-- END QUESTION -->" not in text, texts[start + 1 :]
    )
    return "\n".join(cells).strip()


def as_text(value: Any) -> Any:
    """Keep Excel from running a student's text as a formula, or turning an ID into a number."""
    if not isinstance(value, str):
        return f"{value:g}"
    value = value.encode(errors="replace").decode()
    if len(value) > 32_000:  # Excel's limit for a cell is 32,767
        value = value[:32_000] + " [the rest is in the submission]"
    risky = re.match(r"\s*[-=+@]|[\t\r]|(0\d+|\d{12,}|\d+[-/eE][\d/-]+)$", value)
    return f"'{value}" if risky else value


def write_gradebook(rows: list[dict[str, Any]], path: Path) -> None:
    """UTF-8 with a byte-order mark, which is how Excel knows to show Arabic names properly."""
    first, last = (
        ["file", "student ID", "status", "score", "out of"],
        ["feedback", "written answer"],
    )
    questions = sorted({key for row in rows for key in row} - {*first, *last})
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, [*first, *questions, *last])
        writer.writeheader()
        writer.writerows(
            {key: as_text(value) for key, value in row.items()} for row in rows
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assignment", default="")
    parser.add_argument("--submissions", default="")
    parser.add_argument(
        "--masters", default="", help="a private folder of master notebooks"
    )
    parser.add_argument(
        "--gradebook", default="", help="by default, gradebook-ASSIGNMENT.csv"
    )
    parser.add_argument(
        "--timeout", type=float, default=300, help="seconds for each submission"
    )
    options = parser.parse_args()

    masters = masters_in(Path(options.masters or MASTERS).expanduser())
    folder = Path(options.submissions).expanduser()
    gradebook = Path(
        options.gradebook or f"gradebook-{options.assignment}.csv"
    ).expanduser()
    if options.assignment not in masters:
        sys.exit(
            f"ASSIGNMENT is {options.assignment!r}: choose from {', '.join(masters)}."
        )
    if (
        not options.submissions
        or not folder.is_dir()
        or not (paths := submissions_in(folder))
    ):
        sys.exit(
            f"SUBMISSIONS is {options.submissions!r}: give a folder that holds notebooks."
        )
    if gradebook.exists() or not gradebook.parent.is_dir():
        sys.exit(
            f"{gradebook} exists already, or its folder does not: set GRADEBOOK to a new file."
        )

    rows: list[dict[str, Any]] = []
    with tempfile.TemporaryDirectory() as scratch:
        _, autograder = build(masters[options.assignment], Path(scratch))
        for number, path in enumerate(paths, start=1):
            name = path.relative_to(folder).as_posix()
            print(f"[{number}/{len(paths)}] {name!r}", end=": ", flush=True)
            rows.append(
                {"file": name}
                | mark(path, options.assignment, autograder, options.timeout)
            )
            print(
                f"{rows[-1]['score']:g}"
                if "score" in rows[-1]
                else repr(rows[-1]["status"])
            )
            write_gradebook(rows, gradebook)  # so that an interruption loses nothing
    ids = Counter(row.get("student ID", "").casefold() for row in rows)
    for row in rows:
        if row.get("student ID") and ids[row["student ID"].casefold()] > 1:
            row["status"] += "; another file has this ID"
    write_gradebook(rows, gradebook)
    print(f"Wrote {gradebook}")


if __name__ == "__main__":
    main()
