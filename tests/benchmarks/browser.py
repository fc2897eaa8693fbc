"""Run chapters of the browser edition in Chromium, time them, and compare their outputs.

    BOOK_PYODIDE=$(bash .ci/pyodide) make lite
    python tests/benchmarks/browser.py [foundations/risk ...]

Each chapter gets a new browser with nothing cached. `start` lasts until Python is ready, `run`
is Run All Cells, and `CPU` is that of Chromium's processes for both. `MB` is what was served,
and `gzip` what it would come to if each file were compressed.
"""

import gzip
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import psutil
import yaml

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "book"))
from lite_reader import PREFIX, ROOT, SITE, differences, reading


def chromium_seconds():
    processes = [p for p in psutil.Process().children(recursive=True) if "chrom" in p.name()]
    return sum(sum(process.cpu_times()[:4]) for process in processes)


def megabytes(received):
    paths = {unquote(urlsplit(path).path) for _, path, status, _ in received if status == 200}
    files = [(SITE / path.removeprefix(PREFIX)).read_bytes() for path in paths]
    return sum(map(len, files)) / 1e6, sum(len(gzip.compress(f, 6)) for f in files) / 1e6


def measure(chapter):
    with reading() as reader, tempfile.TemporaryDirectory() as folder:
        opened = time.perf_counter()
        reader.open(f"{chapter}.ipynb")
        reader.wait_for_python()
        ready = time.perf_counter()
        reader.run_all()
        done, cpu = time.perf_counter(), chromium_seconds()
        ran = reader.download(Path(folder))
    wrong = differences(ran, nbformat.read(ROOT / f"book/{chapter}.ipynb", 4))
    sizes = " | ".join(f"{size:.1f}" for size in megabytes(reader.received))
    times = f"{ready - opened:.0f} | {done - ready:.0f} | {cpu:.0f}"
    print(f"| {chapter} | {times} | {sizes} | {len(wrong)} |", flush=True)
    for trouble in wrong + reader.outside:
        print(f"{chapter}: {trouble}", file=sys.stderr, flush=True)
    return not wrong and not reader.outside


def main():
    if not (SITE / "lite/pyodide").is_dir():
        sys.exit("First build the edition with a local Pyodide: see the top of this file.")
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    pages = [c["file"] for part in contents["parts"] for c in part["chapters"]]
    chapters = [p.removeprefix("book/") for p in pages if (ROOT / f"{p}.ipynb").exists()]
    if unknown := [name for name in sys.argv[1:] if name not in chapters]:
        sys.exit(f"There is no chapter {unknown[0]}: choose from {', '.join(chapters)}.")
    print("| chapter | start (s) | run (s) | CPU (s) | MB | gzip | cells that differ |")
    print("|---|---|---|---|---|---|---|")
    if not all([measure(chapter) for chapter in sys.argv[1:] or chapters]):
        sys.exit("Some outputs differ from the stored ones, or a request left the site.")


if __name__ == "__main__":
    main()
