"""A class, through the lecturer's own commands."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
from grade import main
from marker.gradescope import write_autograder

RELEASED = ["file", "student ID", "status", "score", "out of", "q1", "q2", "q3", "q4", "q5"]
RELEASED += ["feedback", "written answer"]


@pytest.fixture
def grade(course, monkeypatch, capfd):
    """The command's `main`, in this process, which has its libraries loaded already."""

    def grade(submissions, gradebook, *more):
        options = ["--assignment", "lomax", "--submissions", submissions, "--gradebook", gradebook]
        monkeypatch.setattr(sys, "argv", ["grade.py", *map(str, [*options, *more])])
        main()
        assert gradebook.read_bytes().startswith(b"\xef\xbb\xbf")
        return capfd.readouterr().out, course.rows(gradebook)

    return grade


def save(rows, gradebook):
    with gradebook.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def test_from_moodles_download_to_its_upload(course, grade, tmp_path):
    work = {
        "ليلى O'Neil_11": course.edit(course.quick("lomax", "007"), "My conclusion.", "=1+1"),
        "=Made Up_12": course.add(course.quick("lomax", "b-52"), "suspect = ..."),
        "Copy Cat_13": course.quick("lomax", "B-52"),
    }
    download, gradebook = tmp_path / "hand ins.zip", tmp_path / "marks.csv"
    with zipfile.ZipFile(download, "w") as archive:
        for who, notebook in work.items():
            archive.writestr(
                f"{who}_assignsubmission_file_/lomax (1).ipynb", nbformat.writes(notebook)
            )
        archive.writestr("No Notebook_14_assignsubmission_file_/essay.pdf", "text")
        archive.writestr("Thumbs.db", "")
    before = download.read_bytes()
    said, rows = grade(download, gradebook)
    rows = {row["participant"]: row for row in rows.values()}
    assert "[4/4]" in said and list(rows["11"])[:12] == RELEASED
    assert [rows[who]["score"] for who in ("11", "12", "13", "14")] == ["16", "13", "16", ""]
    shown = [rows["11"]["student ID"], rows["11"]["written answer"], rows["12"]["name"]]
    assert shown == ["'007", "'=1+1", "'=Made Up"]
    assert rows["13"]["status"] == "graded; another file has this ID"
    assert "true MSE" in rows["11"]["facts"] and "marking." not in rows["12"]["feedback"]
    assert not list(tmp_path.glob("marks-files/upload/*"))

    for who, mark in {"11": "4", "12": "2.5", "13": "3"}.items():
        rows[who]["written mark"] = mark
    rows["12"] |= {"checked": "yes", "comment": "Try question 5."}
    save(list(rows.values())[::-1], gradebook)
    said, _ = grade(download, gradebook)
    assert said.count("(as before)") == 3 and download.read_bytes() == before
    with (tmp_path / "marks-files/upload/moodle-marks.csv").open(encoding="utf-8-sig") as file:
        marks = {row["Identifier"]: row["Grade"] for row in csv.DictReader(file)}
    assert marks == {"Participant 11": "20", "Participant 12": "15.5"}  # 13 is still unchecked
    archive = zipfile.ZipFile(tmp_path / "marks-files/upload/moodle-feedback.zip")
    (name,) = (name for name in archive.namelist() if "_12_" in name)
    assert b"Total: 15.5 of 20" in archive.read(name) and b"Try question 5." in archive.read(name)
    assert len(list(tmp_path.glob("marks-files/feedback/*.txt"))) == 4
    assert len(list(tmp_path.glob("marks-files/earlier/*.csv"))) == 1


def test_canvas_with_a_roster_and_the_gradebook_among_the_submissions(course, grade, tmp_path):
    nbformat.write(course.blank("lomax"), tmp_path / "upmade_4101_90001_lomax.ipynb")
    nbformat.write(course.quick("lomax", "S2"), tmp_path / "upmade_LATE_4101_90007_lomax-1.ipynb")
    roster, gradebook = tmp_path / "export.csv", tmp_path / "marks.csv"
    roster.write_text(
        "Student,ID,SIS User ID,SIS Login ID,Section,Lomax (55)\n    Points Possible,,,,,10\n"
        '"Up, Made",4101,S1,mu,A,\n"Else, Someone",4102,S2,se,A,\n'
    )
    (row,) = grade(tmp_path, gradebook, "--roster", roster)[1].values()
    assert (row["score"], row["status"]) == (
        "16",
        "graded; the roster gives this student another ID",
    )
    save([row | {"written mark": "3", "checked": "yes"}], gradebook)
    assert len(grade(tmp_path, gradebook, "--roster", roster)[1]) == 1
    upload = (tmp_path / "marks-files/upload/canvas-marks.csv").read_text(encoding="utf-8-sig")
    assert upload.splitlines()[-1].endswith(",4101,A,9.5")


def test_the_first_editions_gradebook_opens_with_all_that_was_typed_in_it(course, grade, tmp_path):
    """Its grader wrote the file; then a score, a question's mark and a column were typed in."""
    shutil.copytree(course.released / "class", tmp_path / "class")
    gradebook = Path(shutil.copy(course.released / "marks.csv", tmp_path))
    before = course.rows(gradebook)
    _, after = grade(tmp_path / "class", gradebook)
    assert after.keys() == before.keys()
    for file, row in before.items():
        kept = [column for column in row if row[column] and column != "status"]
        assert [after[file][column] for column in kept] == [row[column] for column in kept]
    assert after["solved.ipynb"]["status"] == "graded"
    assert (
        "earlier marks kept (empty their cells to take q2 0, q3 3" in after["slip.ipynb"]["status"]
    )


@pytest.mark.skipif(os.name == "nt", reason="it presses Ctrl-C by a signal")
def test_an_interrupted_run_resumes(course, grade, tmp_path):
    (tmp_path / "class").mkdir()
    wait = f"import time\nwhile not Path({str(tmp_path / 'go')!r}).exists(): time.sleep(0.1)"
    nbformat.write(course.blank("lomax"), tmp_path / "class/a.ipynb")
    nbformat.write(course.add(course.blank("lomax"), wait), tmp_path / "class/b.ipynb")
    script = course.masters.parent / "_tools/grade.py"
    command = [sys.executable, script, "--assignment=lomax", "--submissions=class", "--jobs=1"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        assert run.stdout.readline().startswith("[1/2] 'a.ipynb'")
        os.killpg(run.pid, signal.SIGINT)
        assert "Run the same command again" in run.communicate()[1]
    gradebook = tmp_path / "gradebook-lomax.csv"
    assert list(course.rows(gradebook)) == ["a.ipynb"]
    (tmp_path / "go").touch()
    said, rows = grade(tmp_path / "class", gradebook)
    assert said.count("(as before)") == 1 and rows["b.ipynb"]["score"] == "0"


def test_refusals(course, tmp_path):
    def refusal(*options):
        done = course.tool("grade.py", "--assignment", "lomax", "--submissions", tmp_path, *options)
        assert done.returncode and "Traceback" not in done.stderr
        return done.stderr

    assert "choose from" in refusal("--assignment", "nothing")
    assert "holds notebooks" in refusal()
    assert "JOBS is '0'" in refusal("--jobs", "0")
    (tmp_path / "marks.csv").write_text("marked by hand")
    assert "exists already" in refusal("--gradebook", tmp_path / "marks.csv")
    assert (tmp_path / "marks.csv").read_text() == "marked by hand"


def test_the_autograder_in_gradescopes_folders(course, tmp_path):
    write_autograder(course.scheme("lomax"), tmp_path / "autograder.zip")
    zipfile.ZipFile(tmp_path / "autograder.zip").extractall(tmp_path / "source")
    shutil.copy(tmp_path / "source/run_autograder", tmp_path)
    (tmp_path / "submission").mkdir()
    notebook = course.add(course.quick("lomax"), "import absent\nsuspect = ...")
    nbformat.write(notebook, tmp_path / "submission/lomax (1).ipynb")
    (tmp_path / "submission/photo.jpg").write_text("")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run(["bash", "run_autograder"], cwd=tmp_path, env={"PATH": path}, check=True)
    now, *scored, lecturers = json.loads((tmp_path / "results/results.json").read_text())["tests"]
    assert [test["score"] for test in scored] == [2, 3, 3, 5, 0]
    assert {test["visibility"] for test in scored} == {"after_published"}
    assert now["visibility"] == "visible" and "No module named 'absent'" in now["output"]
    assert lecturers["visibility"] == "hidden" and "My conclusion." in lecturers["output"]
