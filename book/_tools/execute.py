"""Run the chapters, several at once, and keep their outputs for every edition.

A run is kept in ``_build/.jupyter_cache`` until the chapter's code changes, or the
``fingerprint`` does. A run in which a cell fails, or writes to stderr, is never kept.
"""

import hashlib
import json
import os
import shutil
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib import metadata, resources
from pathlib import Path

import joblib
import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn, JupyterCacheAbstract
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / "_build/.jupyter_cache"
SECONDS = CACHE / "seconds.json"
CELL_TIMEOUT = 300
LIBRARIES = ("ipython", "matplotlib", "numpy", "pandas", "scipy", "sympy")
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class ChapterError(RuntimeError):
    """A chapter did not run cleanly to its end."""


def chapters() -> list[Path]:
    """The notebooks in the table of contents."""
    paths = (ROOT / f"{name}.ipynb" for name in parse_toc_yaml(ROOT / "_toc.yml"))
    return [path for path in paths if path.exists()]


def digest(folder: Path, pattern: str = "**/*") -> str:
    """A hash of the names and contents of a folder's files, but for hidden ones."""
    total = hashlib.sha256()
    for path in sorted(folder.glob(pattern)):
        name = path.relative_to(folder)
        hidden = any(part.startswith((".", "__pycache__")) for part in name.parts)
        if path.is_file() and not hidden:
            total.update(name.as_posix().encode())
            total.update(hashlib.sha256(path.read_bytes()).digest())
    return total.hexdigest()


def fingerprint() -> str:
    """A hash of what outputs depend on: reliest, its data, the pins and what is installed."""
    parts = [
        digest(Path(str(resources.files("reliest")))),
        digest(ROOT, "requirements*.txt"),
        sys.version,
        *map(metadata.version, LIBRARIES),
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def open_cache() -> JupyterCacheAbstract:
    """The cache for the present fingerprint. Those for any other are removed."""
    folder = CACHE / fingerprint()
    for other in CACHE.glob("*/"):
        if other != folder:
            shutil.rmtree(other)
    return get_cache(folder)


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def bare(notebook: NotebookNode) -> NotebookNode:
    """The code and its outputs, without the captions and tags that jupyter-cache would hash."""
    cells = [NotebookNode(cell, metadata={}) for cell in code_cells(notebook)]
    return NotebookNode(notebook, cells=cells)


def kept(cache: JupyterCacheAbstract, notebook: NotebookNode) -> NotebookNode | None:
    """The run of this notebook's code, if there is one."""
    try:
        return cache.get_cache_bundle(
            cache.match_cache_notebook(bare(notebook)).pk
        ).nb
    except KeyError:
        return None


def run(path: Path) -> tuple[NotebookNode, float]:
    """Run one notebook in its own folder. Returns it, and the seconds that it took."""
    notebook, start = nbformat.read(path, 4), time.perf_counter()
    client = NotebookClient(
        notebook,
        timeout=CELL_TIMEOUT,
        force_raise_errors=True,  # no tag excuses a cell, or changes its outputs
        skip_cells_with_tag="",
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    )
    try:
        client.execute(env=os.environ | ONE_THREAD)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise ChapterError(f"{path.name} failed.\n{error}") from None
    for cell in code_cells(notebook):
        for output in cell.outputs:
            if output.get("name") == "stderr":
                raise ChapterError(
                    f"{path.name} wrote to stderr:\n{output.text}\n"
                    f"The cell was:\n{cell.source}"
                )
    return notebook, time.perf_counter() - start


def run_all(paths: Iterable[Path] | None = None) -> list[Path]:
    """Run those chapters (by default, of all) that have no kept run, and return them.

    The longest start first, going by their last run or else by the length of their code.
    """
    before, cache = fingerprint(), open_cache()
    seconds = json.loads(SECONDS.read_text()) if SECONDS.exists() else {}
    lengths = {}
    for path in chapters() if paths is None else paths:
        notebook = nbformat.read(path, 4)
        if kept(cache, notebook) is None:
            size = sum(len(cell.source) for cell in code_cells(notebook))
            lengths[path] = (seconds.get(path.stem, float("inf")), size)
    waiting = sorted(lengths, key=lengths.__getitem__, reverse=True)

    pool = ThreadPoolExecutor(joblib.cpu_count())  # each thread waits on a kernel
    try:
        jobs = {pool.submit(run, path): path for path in waiting}
        failures = []
        for job in as_completed(jobs):
            path = jobs[job]
            try:
                notebook, seconds[path.stem] = job.result()
            except ChapterError as error:
                print(f"{path.name} failed", flush=True)
                failures.append(str(error))
                continue
            if fingerprint() != before:
                raise ChapterError(
                    "reliest or the pins changed while the chapters ran: build again."
                )
            cache.cache_notebook_bundle(
                CacheBundleIn(bare(notebook), str(path)),
                check_validity=False,
                overwrite=True,
            )
            SECONDS.write_text(json.dumps(seconds, indent=1))
            print(f"ran {path.name} in {seconds[path.stem]:.0f} s", flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise ChapterError("\n\n".join(failures))
    return waiting


def executed(path: Path | str) -> NotebookNode:
    """A chapter as it is now, with the outputs of its kept run. It is run if it has none."""
    path = Path(path)
    notebook, cache = nbformat.read(path, 4), open_cache()
    result = kept(cache, notebook)
    if result is None:
        run_all([path])
        return executed(path)
    for cell, ran in zip(code_cells(notebook), result.cells, strict=True):
        cell.outputs, cell.execution_count = ran.outputs, ran.execution_count
    return notebook


if __name__ == "__main__":
    try:
        run_all([Path(name) for name in sys.argv[1:]] or None)
    except ChapterError as error:
        sys.exit(str(error))
