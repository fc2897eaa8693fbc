"""The assignments, through the lecturer's own commands."""

import csv
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).resolve().parents[2]
MASTERS = ROOT / "book/coursework"
NAMES = sorted(path.stem for path in MASTERS.glob("*.ipynb"))


def tool(script, *arguments):
    command = [sys.executable, ROOT / "book/_tools" / script, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def grade(name, folder, *options):
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    gradebook = folder.parent / "marks.csv"
    done = tool(
        "grade.py",
        "--assignment",
        name,
        "--submissions",
        folder,
        "--gradebook",
        gradebook,
        *options,
    )
    assert done.returncode == 0, done.stderr
    assert f"[{len(before)}/{len(before)}]" in done.stdout
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert gradebook.read_bytes().startswith(b"\xef\xbb\xbf")
    with gradebook.open(encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def submit(path, name, code, written=None):
    """The student notebook, with `code` for its answers."""
    notebook = nbformat.read(MASTERS / f"student/{name}.ipynb", 4)
    for cell in notebook.cells:
        if written and cell.source.startswith("_Type your answer"):
            cell.source = written
    notebook.cells = [cell for cell in notebook.cells if "grader.check" not in cell.source]
    notebook.cells += [nbformat.v4.new_code_cell(source) for source in code]
    nbformat.write(notebook, path)


def solution(name):
    cells = nbformat.read(MASTERS / f"{name}.ipynb", 4).cells
    code = [c.source for c in cells if c.cell_type == "code" and "def test_" not in c.source]
    return [source.replace('"example"', '"007"') for source in code]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "hand ins").mkdir()
    return tmp_path / "hand ins"


def test_student_notebooks_are_in_step_with_their_masters_and_hold_no_answers(folder):
    for name in NAMES:
        shutil.copy(MASTERS / f"{name}.ipynb", folder)
    assert tool("assign.py", "--masters", folder).returncode == 0
    assert len(NAMES) == 5
    assert sorted(path.stem for path in (MASTERS / "student").glob("*.ipynb")) == NAMES
    for name in NAMES:
        text = (MASTERS / f"student/{name}.ipynb").read_text(encoding="utf-8")
        assert text == (folder / f"built/{name}.ipynb").read_text(encoding="utf-8"), (
            "make coursework"
        )
        assert not [word for word in ("SOLUTION", "hidden=True", "def reference") if word in text]
        files = zipfile.ZipFile(folder / f"built/{name}-autograder.zip").namelist()
        assert {"run_autograder", "setup.sh", "files/reliest/teaching/marking.py"} <= set(files)


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_earns_full_marks_and_the_blank_none(name, folder):
    submit(folder / "solved.ipynb", name, solution(name))
    shutil.copy(MASTERS / f"student/{name}.ipynb", folder / "blank.ipynb")
    rows = grade(name, folder)
    assert [rows["solved.ipynb"][key] for key in ("score", "out of", "student ID")] == [
        "16",
        "16",
        "'007",
    ]
    assert (rows["blank.ipynb"]["status"], rows["blank.ipynb"]["score"]) == ("graded", "0")


START = """
STUDENT_ID = "b-52"
mine = marking.variant(STUDENT_ID, n=[12, 15, 18, 22, 26, 30], alpha=[1.5, 2, 2.5, 3, 4, 5, 6, 8])
"""
DIFFERENT = """
alpha, n, T = sp.symbols("alpha n T")
posterior = T * sp.exp((n - 1) * sp.log(alpha * T) - alpha * T) / sp.factorial(n - 1)
rule = (sp.gamma(n + 2) / sp.gamma(n) / T**2) ** 0.5
estimate = lambda x: [(1 + 1 / len(row)) ** 0.5 / np.mean(np.log(1 / row)) for row in x]
def simulate(n, alpha, replications, rng):
    x = np.random.RandomState(9).power(alpha, (replications, n))
    errors = (np.array(estimate(x)) - alpha) ** 2
    return [np.mean(errors), np.std(errors) / replications**0.5]
result = simulate(mine.n, mine.alpha, 20000, None)
suspect = lambda n, alpha: sp.sqrt(n**2 + n) / (alpha * n - alpha)
"""
PASTED = """
posterior, rule = sp.Float(0.541341), sp.Float(1.224745)
estimate = lambda x: [1.224745, 0.612372]
simulate = lambda n, alpha, replications, rng: (0.0745, 0.15 / replications**0.5)
result = (0.0745, 0.001)
suspect = lambda n, alpha: table.set_index(["n", "alpha"]).value.get((n, alpha), 1)
"""
PLAUSIBLE = """
posterior, rule = alpha ** (n - 1) * sp.exp(-alpha * T), n / T
estimate = lambda x: np.sqrt(len(x) * (len(x) + 1)) / -np.log(x).sum(axis=-1)
def simulate(n, alpha, replications, rng):
    errors = (np.sqrt(n * (n + 1)) / rng.gamma(n, 1 / alpha, replications) - alpha) ** 2
    return errors.mean(), errors.std()
result = simulate(mine.n, mine.alpha, 20000, np.random.default_rng(0))
suspect = lambda n, alpha: 1 / alpha
"""


def test_a_mixed_class(folder):
    submit(folder / 'ليلى "L" O\'Neil.ipynb', "lomax", [START, DIFFERENT], written="=1+1")
    submit(folder / "=pasted.ipynb", "lomax", [START, PASTED])
    submit(folder.parent / "lomax.ipynb", "lomax", [START, PLAUSIBLE])
    with zipfile.ZipFile(folder / "plausible.zip", "w") as archive:
        archive.write(folder.parent / "lomax.ipynb", "work/lomax.ipynb")
    submit(folder / "crash.ipynb", "lomax", ["import os; os._exit(1)"])
    (folder / "corrupt.ipynb").write_text("{not json")
    (folder / "essay.pdf").write_text("")
    shutil.copy(MASTERS / "student/pareto.ipynb", folder / "other.ipynb")

    rows = grade("lomax", folder)
    good = rows['ليلى "L" O\'Neil.ipynb']
    assert (good["score"], good["written answer"]) == ("16", "'=1+1")
    assert "another file has this ID" in good["status"]
    assert rows["'=pasted.ipynb"]["score"] == rows["plausible.zip"]["score"] == "0"
    assert "Monte Carlo error is off" in rows["plausible.zip"]["feedback"]
    assert "marking." not in rows["plausible.zip"]["feedback"]
    for name, reason in {
        "crash.ipynb": "crashed",
        "corrupt.ipynb": "corrupt",
        "essay.pdf": "not a notebook",
        "other.ipynb": "pareto",
    }.items():
        assert (rows[name]["score"], reason in rows[name]["status"]) == ("", True), rows[name]


def test_a_submission_that_never_ends(folder):
    submit(folder / "a loop.ipynb", "lomax", ["while True: pass"])
    (folder / "next.txt").write_text("")
    rows = grade("lomax", folder, "--timeout", "12")
    assert "still running after 12 seconds" in rows["a loop.ipynb"]["status"]
    assert "next.txt" in rows


def test_refusals(folder):
    assert "choose from" in tool("grade.py", "--assignment", "nothing").stderr
    options = ["--assignment", "lomax", "--submissions", folder]
    assert "holds notebooks" in tool("grade.py", *options).stderr
    (folder / "marks.csv").write_text("marked by hand")
    assert (
        "exists already" in tool("grade.py", *options, "--gradebook", folder / "marks.csv").stderr
    )
