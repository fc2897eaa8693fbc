"""The student's notebook, made to stand alone: it installs `reliest`, and holds its checks."""

import json
import os
import re
from typing import Any
from urllib.parse import quote

from nbformat.v4 import new_code_cell, new_markdown_cell

from . import repository
from .scheme import Scheme

WELCOME = """\
**Before you start.** This notebook needs Python 3.11 or later, and the book's package, `reliest`.
In Binder and in the book's browser edition the package is there already. Anywhere else, download
its wheel, the file `reliest-….whl`, from the book's *Assignments* page or from your lecturer, and
put it in the same folder as this notebook. Then run the next cell, which installs it if need be.
The notebook may have any file name."""

INSTALL = """\
import importlib
import subprocess
import sys
from pathlib import Path

REPOSITORY = ""  # where to get reliest if there is no wheel; it is not on PyPI

try:
    from reliest.teaching.marking import Checks
except ImportError:
    wheels = sorted(Path.cwd().glob("reliest-*-any.whl"))
    if not wheels and not REPOSITORY:
        raise RuntimeError(
            f"Put the wheel of reliest in {Path.cwd()}, and run this cell again. "
            "It is on the book's Assignments page."
        ) from None
    source = wheels[-1].as_uri() if wheels else REPOSITORY
    print("Installing reliest, which may take a few minutes.")
    command = [sys.executable, "-m", "pip", "install", f"reliest[teaching] @ {source}"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"pip could not install reliest:\\n{done.stderr}") from None
    print("Installed. If an import fails now, restart the kernel and run from the top.")
    for name in [name for name in sys.modules if name.split(".")[0] == "reliest"]:
        del sys.modules[name]
    importlib.invalidate_caches()
    from reliest.teaching.marking import Checks"""

LAST = """\
## Before you hand in

Restart the kernel and run every cell, because that is how your work is marked. The cell below
checks each answer once more, in case a later cell has changed it. Then save the notebook, and hand
in the `.ipynb` file."""


def fold(cell: Any) -> None:
    """JupyterLab shows such a cell as its first line, until it is clicked."""
    cell.metadata.update(
        jupyter={"source_hidden": True}, deletable=False, editable=False
    )


def finish(notebook: Any, scheme: Scheme) -> Any:
    """Otter's blank notebook, with our first and last cells in the place of its own."""
    public = [check for check in scheme.checks if not check.hidden]
    checks = new_code_cell(
        "# The checks that give you hints. Run this cell; you need not read it.\n"
        f"grader = Checks(globals(), {json.dumps(scheme.names[-1])}, {scheme.follows!r})"
        + "".join(
            f"\n\n\n@grader.add({json.dumps(check.question)})\n"
            + re.sub(r"def \w+", "def _check", check.source, count=1)
            for check in public
        )
    )
    fold(checks)
    silent = {f'grader.check("{question}")' for question in scheme.points} - {
        f'grader.check("{check.question}")' for check in public
    }
    body = [
        cell
        for cell in notebook.cells
        if not re.search(r"otter\.Notebook\(|grader\.export\(", cell.source)
        and cell.source.strip() not in silent
    ]
    notebook.cells = [
        new_markdown_cell(WELCOME),
        new_code_cell(INSTALL),
        checks,
        *body,
        new_markdown_cell(LAST),
        new_code_cell("grader.check_all()"),
    ]
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"  # Otter's are random, and would differ each time
    notebook.nbformat_minor = 5
    notebook.metadata = {
        "kernelspec": {
            "display_name": "Python 3",
            "language": "python",
            "name": "python3",
        }
    }
    return notebook


def addressed(notebook: str) -> str:
    """A saved student notebook, told where the repository is if BOOK_REPOSITORY says."""
    if not (address := repository.address()):
        return notebook
    branch = quote(os.environ.get("BOOK_BRANCH") or "main")
    # An archive, and not a git URL, so that the student needs no git.
    github = address.startswith("https://github")
    archive = f"archive/{branch}.zip" if github else f"-/archive/{branch}/reliest.zip"
    return notebook.replace(
        r"REPOSITORY = \"\"", rf"REPOSITORY = \"{address}/{archive}\"", 1
    )
