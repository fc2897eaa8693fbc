# mypy: disable-error-code="import-untyped"
"""Print the book: `make pdf` runs this, and gets _build/html/estimating-reliability.pdf."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import execute
import pdf_checks
from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils

ROOT = Path(__file__).resolve().parents[2]
NAME = "estimating-reliability.pdf"
STYLE = ROOT / "book/_ext/printing/printedbook.sty"
DEBIAN = (
    "texlive-xetex texlive-latex-extra texlive-latex-recommended texlive-fonts-recommended "
    "latexmk fonts-lmodern fonts-texgyre fonts-texgyre-math fonts-dejavu fonts-hosny-amiri"
)
PROGRAMS = ("xelatex", "latexmk", "makeindex", "kpsewhich", "fc-list")
# What Sphinx's own style and hyperref load, beyond the core of LaTeX.
SPHINX_NEEDS = (
    "capt-of.sty fancyhdr.sty fancyvrb.sty float.sty framed.sty parskip.sty pzdr.tfm "
    "tabulary.sty titlesec.sty upquote.sty varwidth.sty wrapfig.sty"
)


class Unprintable(Exception):
    """The book cannot be printed as it stands, for the reasons in the message."""


def output_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True).stdout


def missing(style: str) -> list[str]:
    """Those programs, LaTeX packages and fonts that a style needs and this computer lacks."""
    if programs := [name for name in PROGRAMS if not shutil.which(name)]:
        return programs
    files = [f"{name}.sty" for name in re.findall(r"RequirePackage\{(.*?)\}", style)]
    files += [*SPHINX_NEEDS.split(), *re.findall(r"[\w-]+\.otf", style)]
    found = {Path(line).name for line in output_of("kpsewhich", *files).splitlines()}
    families = re.findall(r"font\{([\w ]+)\}", style)
    return [name for name in files if name not in found] + [
        f"the font {name}" for name in families if not output_of("fc-list", name)
    ]


def check_tools() -> None:
    if lacking := missing(STYLE.read_text(encoding="utf-8")):
        raise Unprintable(
            f"The PDF needs TeX and some fonts. Missing: {', '.join(lacking)}.\n"
            "On Debian or Ubuntu, run\n\n"
            f"    sudo apt-get install --no-install-recommends {DEBIAN}\n\n"
            "Elsewhere install TeX Live, and the fonts Amiri and DejaVu."
        )


def write_latex(root: Path, folder: Path) -> None:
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
            confoverrides=config,
            status=None,
            freshenv=True,
            warningiserror=True,
            keep_going=True,
        )
        app.build()
    if app.statuscode:
        raise Unprintable("Mend what the warnings above name.")


def typeset(folder: Path) -> Path:
    """Run TeX until the page numbers settle, and check what it made."""
    command = ["latexmk", "-norc", "-xelatex", "-g", "-interaction=nonstopmode"]
    command += [
        "-halt-on-error",
        "-e",
        "$makeindex = 'makeindex -s python.ist %O -o %D %S'",
    ]
    done = subprocess.run(
        [*command, "book.tex"],
        cwd=folder,
        env=os.environ
        | {"max_print_line": "10000"},  # or TeX folds the lines of its log
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    log = folder / "book.log"
    faults = (
        pdf_checks.in_log(log.read_text("utf-8", "replace")) if log.exists() else []
    )
    if done.returncode:
        for name in (
            "aux",
            "toc",
            "out",
            "fdb_latexmk",
        ):  # half written, they would stop it again
            (folder / f"book.{name}").unlink(missing_ok=True)
        stopped = [fault for fault in faults if fault.startswith("TeX stopped")]
        faults = stopped or [*faults, done.stderr[-2000:]]
    else:
        faults += pdf_checks.in_numbers(folder)
    if faults:
        raise Unprintable(
            "\n".join([*faults, f"See book.tex and book.log in {folder}."])
        )
    return folder / "book.pdf"


def main() -> None:
    folder, target = ROOT / "_build/pdf/latex", ROOT / "_build/html" / NAME
    try:
        check_tools()
        execute.run_all()
        print("Writing the book as LaTeX", flush=True)
        write_latex(ROOT, folder)
        print("Typesetting it", flush=True)
        made = typeset(folder)
    except (Unprintable, execute.ChapterError, SphinxError) as error:
        sys.exit(f"No PDF was made. {error}")
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(made, target)
    print(f"The PDF is {target.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
