"""Print the book: `make pdf` runs this, and gets _build/html/estimating-reliability.pdf."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import pdf_checks
from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

ROOT = Path(__file__).resolve().parents[2]
NAME = "estimating-reliability.pdf"


class Unprintable(Exception):
    """The book cannot be printed as it stands, for the reasons in the message."""


def write_latex(root: Path, folder: Path, fresh: bool = True, **settings: Any) -> None:
    """Write the book at `root` as LaTeX. This shares only the executed notebooks with the site."""
    config, _ = get_final_config(
        user_yaml=root / "_config.yml",
        cli_config={
            "external_toc_path": (root / "_toc.yml").as_posix(),
            "latex_individualpages": False,
            "nitpicky": True,
        },
        sourcedir=root,
    )
    # It would rearrange the pages and number them its own way.
    config["extensions"].remove("sphinx_jupyterbook_latex")
    with patch_docutils(), docutils_namespace():
        app = Sphinx(
            srcdir=root,
            confdir=None,
            outdir=folder,
            doctreedir=folder.parent / "doctrees",
            buildername="latex",
            confoverrides=config | settings,
            status=None,
            freshenv=fresh,
            warningiserror=True,
            keep_going=True,
        )
        app.build()
    if app.statuscode:
        raise Unprintable("Mend what the warnings above name.")


def typeset(folder: Path) -> Path:
    """Run TeX until the page numbers settle, and check what it made."""
    command = ["latexmk", "-norc", "-xelatex", "-g", "-interaction=nonstopmode"]
    command += ["-halt-on-error", "-e", "$makeindex = 'makeindex -s python.ist %O -o %D %S'"]
    done = subprocess.run(
        [*command, "book.tex"],
        cwd=folder,
        env=os.environ | {"max_print_line": "10000"},  # or TeX folds the lines of its log
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    log = folder / "book.log"
    faults = pdf_checks.in_log(log.read_text("utf-8", "replace")) if log.exists() else []
    if done.returncode:
        faults = [x for x in faults if x.startswith("TeX stopped")] or [done.stderr[-2000:]]
    else:
        faults += pdf_checks.in_numbers(folder)
    if faults:
        raise Unprintable("\n".join([*faults, f"See book.tex and book.log in {folder}."]))
    return folder / "book.pdf"
