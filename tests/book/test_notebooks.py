"""What nbval does not notice by itself."""

import ast
import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted(
    path.relative_to(ROOT).as_posix()
    for path in (ROOT / "book").rglob("*.ipynb")
    # The blank student notebooks are checked against their masters instead.
    if ".ipynb_checkpoints" not in path.parts and path.parent != ROOT / "book/coursework/student"
)


def faults(notebook):
    """The reasons why strict nbval would compare less than the whole of this notebook."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if [cell.execution_count for cell in cells] != list(range(1, len(cells) + 1)):
        yield "it was not stored after one run from the top: make refresh"
    if not any(cell.outputs for cell in cells):
        yield "it has no stored outputs: make refresh"
    for cell in cells:
        marks = cell.source + json.dumps(cell.metadata)
        if re.search("nbval[-_]|pytest_validate|raises-exception|skip-execution", marks, re.I):
            yield "a cell opts out of checking"
        if any(out.output_type == "error" or out.get("name") == "stderr" for out in cell.outputs):
            yield "it stores an error or a warning"


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook_is_stored_whole(name):
    assert not list(faults(nbformat.read(ROOT / name, 4)))


def test_cleared_and_exempted_notebooks_are_caught():
    cell = nbformat.v4.new_code_cell("# NBVAL_SKIP\nprint(1)")
    assert len(list(faults(nbformat.v4.new_notebook(cells=[cell])))) == 3


def test_pytest_runs_every_notebook_under_strict_nbval(pytestconfig):
    assert pytestconfig.getoption("nbval") and not pytestconfig.getoption("nbval_lax")
    command = [sys.executable, "-m", "pytest", "--collect-only", "--verbosity=-1", "--assert=plain"]
    command += ["--ignore=tests", "--ignore=reliest"]  # which hold no notebook, and load slowly
    collected = subprocess.check_output(command, cwd=ROOT, text=True)
    assert NOTEBOOKS
    assert sorted(set(re.findall(r"^(book/\S+\.ipynb)::", collected, re.M))) == NOTEBOOKS


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook_is_in_the_book_and_its_figures_are_described(name):
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    files = [chapter["file"] for part in contents["parts"] for chapter in part["chapters"]]
    assert (name.removesuffix(".ipynb") in files) != name.startswith("book/coursework/")
    for cell in nbformat.read(ROOT / name, 4).cells:
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert cell.metadata.mystnb.figure.caption and cell.metadata.mystnb.image.alt


@pytest.mark.parametrize("name", [name for name in NOTEBOOKS if "coursework" not in name])
def test_every_table_in_a_chapter_is_typeset(name):
    for cell in nbformat.read(ROOT / name, 4).cells:
        for forms in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "<table" in forms.get("text/html", ""):
                assert 'class="typeset"' in forms["text/html"] and "text/latex" in forms


SABOTAGE = """
import dataclasses
from reliest import {module}

def wrong(*args, right={module}.{function}, **kwargs):
    fit = right(*args, **kwargs)
    return dataclasses.replace(fit, {parameter}=1.01 * fit.{parameter})

{module}.{function} = wrong
"""


@pytest.mark.parametrize(
    ("chapter", "module", "function", "parameter"),
    [
        ("lomax", "lomax", "umvue", "alpha"),
        ("rayleigh_minimax", "rayleigh", "mle", "theta"),
        ("rayleigh_censored", "rayleigh", "mle", "theta"),
        ("pareto", "pareto", "mean_minimum", "alpha"),
        ("rayleigh_contaminated", "mixture", "mle", "theta1"),
    ],
)
def test_a_one_percent_error_stops_the_chapter(chapter, module, function, parameter, tmp_path):
    notebook = nbformat.read(ROOT / f"book/papers/{chapter}.ipynb", 4)
    code = SABOTAGE.format(module=module, function=function, parameter=parameter)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(code))
    with pytest.raises(CellExecutionError) as caught:
        NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert caught.value.ename == "AssertionError"


@pytest.mark.parametrize(
    "content",
    [
        "hours,failed\n" + "500,0\n" * 8,
        "life\n0\n3\n3\n10\n41\n170\n",
        "t\n" + "1\n2\n900\n901\n" * 20,
    ],
    ids=["no failures", "a failure at 0", "nothing fits"],
)
def test_a_readers_own_file_needs_one_line_changed(content, tmp_path):
    (tmp_path / "mine.csv").write_text(content)
    notebook = nbformat.read(ROOT / "book/beyond/your_data.ipynb", 4)
    (cell,) = (cell for cell in notebook.cells if cell.source.startswith("PATH = "))
    cell.source = cell.source.replace("datasets.untidy_path()", '"mine.csv"')
    # The lessons after the report take half a minute, and do not use the reader's file. One run
    # shows that, by deleting all that was made from it before they start. The others stop there.
    first = notebook.cells.index(cell)
    end = ["## An interval with no model" in c.source for c in notebook.cells].index(True)
    if content.startswith("hours"):
        own = [c.source for c in notebook.cells[first : end - 1] if c.cell_type == "code"]
        nodes = [node for source in own for node in ast.walk(ast.parse(source))]
        made = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        assert {"PATH", "data", "report"} <= made
        notebook.cells.insert(
            end, nbformat.v4.new_code_cell(f"for _ in {made}: globals().pop(_, 0)")
        )
    else:
        del notebook.cells[end:]
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert "37 failures" not in cell.outputs[0].data["text/plain"]
    assert not list(faults(notebook))
