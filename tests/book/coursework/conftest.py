"""The lecturer's tools on the path, and students made to order."""

import contextlib
import csv
import functools
import io
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest

ROOT = Path(__file__).resolve().parents[3]
MASTERS = ROOT / "book/coursework"
sys.path.insert(0, str(ROOT / "book/_tools"))


class Course:
    """Notebooks as students would hand them in, and the grader to mark them."""

    masters = MASTERS
    released = ROOT / "tests/released/coursework"

    @staticmethod
    @functools.cache
    def scheme(name, masters=MASTERS):
        from marker.master import read_master

        return read_master(masters / f"{name}.ipynb")[0]

    def blank(self, name, students=MASTERS / "student"):
        return nbformat.read(students / f"{name}.ipynb", 4)

    def solved(self, name, who="007", masters=MASTERS, students=MASTERS / "student"):
        """The student's own notebook, with the master's solutions and nothing of its key."""
        notebook = self.blank(name, students)
        solutions, inside = [], False
        for cell in nbformat.read(masters / f"{name}.ipynb", 4).cells:
            if cell.cell_type == "raw":
                inside = cell.source == "# BEGIN SOLUTION"
            elif inside and cell.cell_type == "code":
                solutions += [] if re.match("# (KEY|IGNORE)", cell.source) else [cell.source]
        for cell in notebook.cells:
            if "otter_assign_solution_cell" in cell.metadata.get("tags", ()):
                cell.source = solutions.pop(0)
            cell.source = cell.source.replace("STUDENT_ID = ...", f"STUDENT_ID = {who!r}")
            if cell.source.startswith("_Type your answer"):
                cell.source = "My conclusion."
        assert not solutions
        return notebook

    def quick(self, name, who="007"):
        """The same, but with Lomax's first answer typed in: SymPy takes a second to derive it."""
        notebook = self.solved(name, who)
        for cell in notebook.cells:
            if "expected_loss = answer" in cell.source:
                cell.source = "expected_loss = d - 2 * n / T + n * (n + 1) / (T**2 * d)"
        return notebook

    def edit(self, notebook, old, new):
        (cell,) = (cell for cell in notebook.cells if old in cell.source)
        cell.source = cell.source.replace(old, new)
        return notebook

    def add(self, notebook, *code):
        """Other answers, in the place of those that the notebook's own checks would see."""
        notebook.cells = [c for c in notebook.cells if not c.source.startswith("grader.check(")]
        notebook.cells += [nbformat.v4.new_code_cell(source) for source in code]
        return notebook

    def mark(self, name, notebook, masters=MASTERS, seconds=300):
        from marker import one

        return one.grade(nbformat.writes(notebook).encode(), self.scheme(name, masters), seconds)

    def hints(self, notebook, folder):
        """What the public checks say at the end, when the student runs the notebook in `folder`."""
        plt.switch_backend("agg")
        names = {"display": lambda *shown: None}
        with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as said:
            for cell in notebook.cells:
                if cell.cell_type == "code" and not cell.source.startswith("grader.check"):
                    with contextlib.suppress(Exception):  # they go on to the next cell
                        exec(cell.source, names)
            start = len(said.getvalue())
            names["grader"].check_all()
        plt.close("all")
        return dict(line.split(": ", 1) for line in said.getvalue()[start:].splitlines())

    def tool(self, script, *arguments):
        command = [sys.executable, ROOT / "book/_tools" / script, *arguments]
        return subprocess.run(command, capture_output=True, text=True)

    def rows(self, gradebook):
        with gradebook.open(encoding="utf-8-sig", newline="") as file:
            return {row["file"]: row for row in csv.DictReader(file)}


@pytest.fixture(scope="session")
def course():
    return Course()
