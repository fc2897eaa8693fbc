"""`make bench-grading`: how long a class of sixty takes, beside running their notebooks plainly."""

import runpy
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

CLASS = 60
SLIP = """
rule = n / T
estimate = lambda x: -1 / np.log(x).mean(axis=-1)
result = simulate(mine.n, mine.alpha, 20_000, rng)
"""


def timed(work, *arguments):
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def main(name):
    course = runpy.run_path(Path(__file__).parents[1] / "book/coursework/conftest.py")["Course"]()
    with tempfile.TemporaryDirectory() as scratch:
        download, gradebook = Path(scratch, "class.zip"), Path(scratch, "marks.csv")
        with zipfile.ZipFile(download, "w") as archive:
            for number in range(CLASS):
                notebook = course.solved(name, f"S{number}")
                if name == "lomax" and number % 3 == 0:  # following a slip takes longer
                    course.add(notebook, SLIP)
                path = f"Student {number}_{100 + number}_assignsubmission_file/{name}.ipynb"
                archive.writestr(path, nbformat.writes(notebook))
        options = ["--assignment", name, "--submissions", download, "--gradebook", gradebook]
        done, first = timed(course.tool, "grade.py", *options)
        assert done.returncode == 0, done.stderr
        _, second = timed(course.tool, "grade.py", *options)
        scores = [row["score"] for row in course.rows(gradebook).values()]
        assert len(scores) == CLASS and all(scores)
        _, plain = timed(
            NotebookClient(notebook, resources={"metadata": {"path": scratch}}).execute
        )
    print(f"{name}: {CLASS} submissions, scoring {sorted(set(scores))}")
    print(
        f"first run {first:.0f} s, second run {second:.0f} s, one notebook in Jupyter {plain:.1f} s"
    )
    print(f"{CLASS * plain / first:.1f} times as fast as running each in turn, with no marking")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["lomax"]:
        main(name)
