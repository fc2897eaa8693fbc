"""`make coursework`: from each master notebook, a student notebook and an autograder."""

import argparse
import ast
import re
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import requires
from pathlib import Path

import nbformat
from IPython.core.inputtransformer2 import TransformerManager

import reliest

ROOT = Path(__file__).resolve().parents[2]
MASTERS = ROOT / "book/coursework"


def masters_in(folder: Path) -> dict[str, Path]:
    """The master notebooks in a folder, by name."""
    found = {path.stem: path for path in sorted(folder.glob("*.ipynb"))}
    if not found:
        sys.exit(f"There are no master notebooks in {folder}.")
    return found


def build(master: Path, output: Path) -> tuple[Path, Path]:
    """Write the student notebook and the autograder's zip file into `output`."""
    output.mkdir(parents=True, exist_ok=True)
    student, autograder = (
        output / master.name,
        output / f"{master.stem}-autograder.zip",
    )
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        shutil.copy(master, work)
        # The autograder carries its own copy of reliest, which Gradescope could not download.
        package = Path(reliest.__file__).parent
        shutil.copytree(
            package, work / "reliest", ignore=shutil.ignore_patterns("__pycache__")
        )
        needs = [
            r
            for r in requires("reliest") or []
            if not re.search('extra == "(?!teaching)', r)
        ]
        (work / "requirements.txt").write_text(
            "\n".join(r.split(";")[0] for r in needs)
        )
        command = [
            sys.executable,
            "-m",
            "otter",
            "assign",
            "--no-run-tests",
            f"./{master.name}",
            "out",
        ]
        done = subprocess.run(command, cwd=work, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"Otter could not build {master}:\n{done.stderr[-2000:]}")
        shutil.copy(next((work / "out/autograder").glob("*.zip")), autograder)
        notebook = nbformat.read(work / "out/student" / master.name, 4)
    for number, cell in enumerate(
        notebook.cells
    ):  # Otter's are random, and would differ each time
        cell.id = f"cell-{number}"
        if cell.cell_type == "code":
            _check_whole(cell.source, master)
    notebook.metadata.pop("language_info", None)
    nbformat.write(notebook, student)
    return student, autograder


def _check_whole(source: str, master: Path) -> None:
    """Otter removes only the last line of a statement marked # SOLUTION, and leaks the rest."""
    try:
        ast.parse(TransformerManager().transform_cell(source))
    except SyntaxError:
        sys.exit(
            f"In {master}, keep each statement marked # SOLUTION on one line:\n{source}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--masters", default="", help="a private folder of master notebooks"
    )
    folder = Path(parser.parse_args().masters or MASTERS).expanduser().resolve()
    public = folder == MASTERS
    for master in masters_in(folder).values():
        # Nothing made from a private master is written into the repository.
        student, autograder = build(
            master, ROOT / "_build/coursework" if public else folder / "built"
        )
        if public:
            shutil.copy(student, MASTERS / "student")
        print(student, autograder, sep="\n")


if __name__ == "__main__":
    main()
