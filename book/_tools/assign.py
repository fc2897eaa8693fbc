"""`make coursework`: from each master notebook, a student notebook and an autograder."""

import argparse
import sys
from pathlib import Path

import nbformat
import reliest_wheel
from marker.gradescope import write_autograder
from marker.handout import addressed
from marker.master import MASTERS, masters_in, read_master


def build(folder: Path) -> None:
    public = folder == MASTERS
    masters = masters_in(folder)
    # Nothing made from a private master is written into the repository.
    output = reliest_wheel.ROOT / "_build/coursework" if public else folder / "built"
    output.mkdir(parents=True, exist_ok=True)
    for name, master in masters.items():
        scheme, notebook = read_master(master)
        text = nbformat.writes(notebook) + "\n"
        student, autograder = output / master.name, output / f"{name}-autograder.zip"
        student.write_bytes(addressed(text).encode())
        if public:
            (MASTERS / "student" / master.name).write_bytes(text.encode())
        write_autograder(scheme, autograder)
        print(student, autograder, sep="\n")
    print(reliest_wheel.build(output))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--masters", default="", help="a private folder of master notebooks"
    )
    try:
        build(Path(parser.parse_args().masters or MASTERS).expanduser().resolve())
    except ValueError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
