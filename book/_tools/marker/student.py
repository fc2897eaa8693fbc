"""The process that runs one student's code, in an environment that is thrown away."""

import ast
import os
import random
import site
import sys
import sysconfig
import tempfile
import venv
from collections.abc import Iterator
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any
from unittest.mock import MagicMock

import matplotlib
import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import reliest
from reliest.teaching.marking import Checks

from .remote import serve

INSTALLERS = ("pip", "conda", "mamba", "micromamba", "uv")


def sit(cells: list[str], folder: str, line: Connection) -> None:
    """Run the code cells, and then answer the judge's questions about them."""
    _isolate(Path(folder))
    shell = _shell()
    moments = _watch_checks(shell.user_ns)
    faults = []
    for number, source in enumerate(cells, start=1):
        for statement, error in _failures(shell, source):
            kind = "import" if isinstance(error, ImportError) else "error"
            message = str(error).strip().partition("\n")[0][:200]
            where = f"Code cell {number}, at `{statement.splitlines()[0][:60]}`"
            faults.append((kind, f"{where}: {type(error).__name__}: {message}"))
    moments[None] = dict(shell.user_ns)
    shell.user_ns["_rewind"] = partial(_rewind, shell.user_ns, moments)
    serve(line, shell.user_ns, faults)


def _isolate(folder: Path) -> None:
    """Give the code a home, a folder and a Python of its own, which can read our packages.

    pip, however it is started, then finds no index, and will not remove a package of ours.
    """
    home, python = folder / "home", folder / "python"
    home.mkdir()
    venv.create(python, symlinks=os.name != "nt")
    where = sysconfig.get_paths("venv", {"base": python, "platbase": python})
    ours = [str(Path(reliest.__file__).parents[1]), *site.getsitepackages()]
    Path(where["purelib"], "grader.pth").write_text("\n".join(ours), encoding="utf-8")
    sys.executable = str(
        Path(where["scripts"], "python.exe" if os.name == "nt" else "python")
    )
    sys.prefix = sys.exec_prefix = str(python)
    for name in ("pip", "pip3", *INSTALLERS[1:]):  # so that `!pip` finds no other
        Path(where["scripts"], name).write_text("#!/bin/sh\n")
        Path(where["scripts"], name).chmod(0o755)
    needed = ("SYSTEMROOT", "COMSPEC", "PATHEXT", "LANG", "PYTHONHASHSEED")
    kept = {
        k: v
        for k, v in os.environ.items()
        if k in needed or k.endswith("_NUM_THREADS")
    }
    os.environ.clear()
    os.environ.update(
        kept | dict.fromkeys(("HOME", "USERPROFILE"), str(home)),
        PATH=where["scripts"] + os.pathsep + os.defpath,
        VIRTUAL_ENV=str(python),
        TMPDIR=str(folder),
        PIP_NO_INDEX="1",
        PIP_CONFIG_FILE=os.devnull,
    )
    tempfile.tempdir = str(folder)
    os.chdir(home)
    sys.path.insert(0, "")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in range(3):
        os.dup2(nowhere, stream)


class _Shell(InteractiveShell):
    """IPython with no screen."""

    def enable_matplotlib(self, gui: Any = None) -> tuple[None, str]:
        return None, "agg"

    def showtraceback(self, *arguments: Any, **keywords: Any) -> None:
        pass


def _shell() -> InteractiveShell:
    shell = _Shell.instance(config=Config(HistoryManager={"enabled": False}))
    for name in INSTALLERS:  # a mark must not depend on the network
        shell.register_magic_function(lambda line: None, "line", name)
    matplotlib.use("agg")
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002  (for students who draw from the global generator)
    return shell


def _watch_checks(names: dict[str, Any]) -> dict[str | None, dict[str, Any]]:
    """The public checks carry no marks, so each only notes the variables as they then stand."""
    moments: dict[str | None, dict[str, Any]] = {}

    def check(question: str) -> None:
        moments[question] = dict(names)

    Checks.check = staticmethod(check)  # type: ignore[assignment]
    Checks.check_all = lambda self: None  # type: ignore[method-assign]
    names["grader"] = MagicMock(check=check)
    # Notebooks of the first edition ran their checks through Otter.
    sys.modules["otter"] = MagicMock(Notebook=MagicMock(return_value=names["grader"]))
    return moments


def _rewind(
    names: dict[str, Any],
    moments: dict[str | None, dict[str, Any]],
    question: str | None,
) -> bool:
    """Restore the variables of a check, or with None the last ones. Say whether any had changed."""
    then = moments.get(question, {})
    changed = {k: v for k, v in then.items() if k[0] != "_" and names.get(k) is not v}
    names.update(changed)
    return bool(changed)


def _failures(
    shell: InteractiveShell, source: str
) -> Iterator[tuple[str, BaseException]]:
    """Run a cell one statement at a time, so that one which fails does not stop the rest."""
    try:
        tree = ast.parse(shell.transform_cell(source))
    except (SyntaxError, ValueError) as error:
        yield (getattr(error, "text", "") or "").strip() or source.strip(), error
        return
    statements = [ast.unparse(part) for node in tree.body for part in _parts(node)]
    for number, statement in enumerate(statements, start=1):
        result = shell.run_cell(statement, silent=number < len(statements))
        if failure := result.error_before_exec or result.error_in_exec:
            yield statement, failure


def _parts(node: ast.stmt) -> list[ast.stmt]:
    """`import a, b` as two statements."""
    if isinstance(node, ast.Import):
        return [ast.Import([name]) for name in node.names]
    if isinstance(node, ast.ImportFrom):
        return [
            ast.ImportFrom(node.module, [name], node.level) for name in node.names
        ]
    return [node]
