"""Gives each chapter the outputs of its kept run, whatever the builder.

MyST-NB's own cache mode is not used. It runs one chapter at a time, does not notice a change to
reliest, and leaves the stored outputs in the copies that book_results reads.
"""

import sys
from pathlib import Path

import nbformat
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

sys.path.append(str(Path(__file__).resolve().parents[1] / "_tools"))
import execute  # noqa: E402


class RunError(SphinxError):
    category = "Notebook error"


def run_chapters(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    paths = [Path(env.doc2path(page)) for page in pages]
    try:
        execute.run_all(path for path in paths if path.suffix == ".ipynb")
    except execute.ChapterError as error:
        raise RunError(str(error)) from None


def add_outputs(app: Sphinx, page: str, source: list[str]) -> None:
    """Runs after the handlers that rewrite prose, so that they never touch an output."""
    path = Path(app.env.doc2path(page))
    if path.suffix != ".ipynb":
        return
    notebook = nbformat.reads(source[0], 4)
    ran = execute.code_cells(execute.executed(path))
    for cell, result in zip(execute.code_cells(notebook), ran, strict=True):
        cell.outputs, cell.execution_count = result.outputs, result.execution_count
    source[0] = nbformat.writes(notebook)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-before-read-docs", run_chapters)
    app.connect("source-read", add_outputs, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
