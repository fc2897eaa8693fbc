"""Reading a master: an Otter Assign notebook, which may also have a key.

A code cell that starts with ``# KEY`` is for the hidden checks, and students never see it. One
that starts with ``# SHARED`` is for both. In a statement ``name = expression  # GIVEN``, the
student's copy has the value that the expression takes in the key.
"""

import ast
import dataclasses
import pprint
import re
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.inputtransformer2 import TransformerManager

from . import handout
from .scheme import Check, Scheme

MASTERS = Path(__file__).resolve().parents[2] / "coursework"

# Otter's other form of test, a doctest, as a function.
DOCTEST = """def test(env):
    import doctest
    examples = doctest.DocTestParser().get_doctest({!r}, dict(env), 'check', None, 0)
    assert not doctest.DocTestRunner(verbose=False).run(examples, out=len).failed, 'A check failed.'
"""


def masters_in(folder: Path) -> dict[str, Path]:
    """The master notebooks in a folder, by name."""
    found = {path.stem: path for path in sorted(folder.glob("[!.]*.ipynb"))}
    if not found:
        raise ValueError(f"There are no master notebooks in {folder}.")
    return found


def read_master(path: Path) -> tuple[Scheme, Any]:
    """The marking scheme and the student's notebook."""
    try:
        scheme, student = _read(path)
    except Exception as error:  # Otter, and the key's own code, can raise anything
        raise ValueError(
            f"The master {path} cannot be used. {type(error).__name__}: {error}"
        ) from error
    others = {*masters_in(path.parent), *masters_in(MASTERS)} - set(scheme.names)
    cells = [cell.source for cell in student.cells]
    return dataclasses.replace(scheme, handout=cells, others=sorted(others)), student


def _read(path: Path) -> tuple[Scheme, Any]:
    notebook = nbformat.read(path, 4)
    key = "\n\n".join(
        cell.source for cell in notebook.cells if _starts(cell, "KEY|SHARED")
    )
    values: dict[str, Any] = {}
    exec(compile(key, "the key", "exec"), values)
    notebook.cells = [cell for cell in notebook.cells if not _starts(cell, "KEY")]
    for cell in notebook.cells:
        if _starts(cell, "SHARED"):
            cell.source = cell.source.partition("\n")[2]
            handout.fold(cell)
        if cell.cell_type == "code":
            cell.source = re.sub(
                r"(?m)^(\w+) = (.+?)  # GIVEN$",
                lambda given: _literal(given[1], eval(given[2], values)),
                cell.source,
            )
    name, student, questions, files = _assign(notebook, path)
    scheme = Scheme(
        names=list(dict.fromkeys([path.stem, name or path.stem])),
        key=key,
        checks=[check for file in files for check in _checks(file)],
        written={q["name"]: _worth(q) for q in questions if q.get("manual")},
        follows=values.get("FOLLOWS", {}),
        all_or_nothing=[q["name"] for q in questions if q.get("all_or_nothing")],
    )
    for question, sources in scheme.follows.items():
        order = list(scheme.points)
        if question not in order or not set(sources) <= set(
            order[: order.index(question)]
        ):
            raise ValueError(
                f"FOLLOWS must give {question} only questions before it."
            )
    for cell in student.cells:
        if cell.cell_type == "code":
            _check_whole(cell.source)
    return scheme, handout.finish(student, scheme)


def _starts(cell: Any, word: str) -> bool:
    return cell.cell_type == "code" and bool(re.match(rf"# ({word})\b", cell.source))


def _literal(name: str, value: Any) -> str:
    text = pprint.pformat(value, width=80, sort_dicts=False, compact=False)
    try:
        ast.literal_eval(text)
    except (ValueError, SyntaxError):
        raise ValueError(
            f"{name} is GIVEN, so it may hold only Python's own numbers, text and lists."
        ) from None
    return f"{name} = " + text.replace("\n", "\n" + " " * (len(name) + 3))


def _assign(notebook: Any, path: Path) -> tuple[str, Any, list[Any], list[Any]]:
    """Otter's work: the name, the notebook without solutions, the questions and their tests."""
    # Imported here because every grading process imports this module, and needs none of it.
    from otter.assign.assignment import Assignment
    from otter.assign.blocks import BlockType, get_cell_config, is_block_boundary_cell
    from otter.assign.blocks import extract_all_fenced_otter_cells as unfenced
    from otter.assign.notebook_transformer import NotebookTransformer
    from otter.assign.tests_manager import AssignmentTestsManager
    from otter.test_files import create_test_file

    questions = [
        get_cell_config(cell)
        for cell in unfenced(notebook.cells)
        if is_block_boundary_cell(cell, BlockType.QUESTION)
    ]
    assignment = Assignment(require_valid_keys=True)
    assignment.master, assignment.lang = path, "python"
    transformer = NotebookTransformer(assignment, AssignmentTestsManager(assignment))
    transformed = transformer.transform_notebook(notebook)
    with tempfile.TemporaryDirectory() as scratch:
        transformed.write_tests(scratch, True, True)
        transformed.write_transformed_nb(Path(scratch, "student.ipynb"), True)
        student = nbformat.read(Path(scratch, "student.ipynb"), 4)
        paths = [Path(scratch, f"{question['name']}.py") for question in questions]
        paths = [file for file in paths if file.exists()]
        for file in paths:  # Otter would keep only the last
            names = re.findall(r"(?m)^def (\w+)", file.read_text(encoding="utf-8"))
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"{file.stem} has two tests named {twice[0]}.")
        files = [create_test_file(str(file), None) for file in paths]
    return assignment.name, student, questions, files


def _checks(file: Any) -> list[Check]:
    functions = {}
    for node in ast.parse(getattr(file, "source", "")).body:
        if isinstance(node, ast.FunctionDef):
            node.decorator_list = []
            functions[node.name] = ast.unparse(node)
    return [
        Check(
            file.name,
            DOCTEST.format(case.body)
            if isinstance(case.body, str)
            else functions[case.body.test_func.__name__],
            case.points,
            case.hidden,
        )
        for case in file.test_cases
    ]


def _worth(question: dict[str, Any]) -> float:
    points = question.get("points", 1)
    return sum(points) if isinstance(points, list) else points


def _check_whole(source: str) -> None:
    """Otter removes only the last line of a statement marked # SOLUTION, and leaks the rest."""
    try:
        ast.parse(TransformerManager().transform_cell(source))
    except SyntaxError:
        raise ValueError(
            f"Keep each statement marked # SOLUTION on one line:\n{source}"
        ) from None
