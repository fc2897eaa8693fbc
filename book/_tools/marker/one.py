"""Grading one notebook: its code in one process, the checks in another, and a time limit."""

import contextlib
import multiprocessing
import os
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from . import reading
from .result import Result, Ungradable
from .scheme import Scheme

TOO_SLOW = "still running after"


@cache
def processes() -> Any:
    """Where it can, each process starts as a copy of one that has only imported the libraries."""
    threads = (f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL"))
    paths = [str(Path(__file__).resolve().parents[1]), os.environ.get("PYTHONPATH")]
    os.environ.update(
        dict.fromkeys(threads, "1"),
        PYTHONHASHSEED="0",  # the order of a set, and so of SymPy's roots, is then fixed
        PYTHONPATH=os.pathsep.join(filter(None, paths)),
    )
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["marker.preload"])
    return context


def grade(
    content: bytes,
    scheme: Scheme,
    seconds: float,
    stopped: Callable[[], bool] = lambda: False,
) -> Result:
    """The marks of a notebook, or the reason why it has none."""
    try:
        cells = reading.cells_of(content, scheme)
    except Ungradable as reason:
        return Result(refusal=str(reason))
    code = [cell.text for cell in cells if cell.code]
    result = _run(code, reading.is_first_edition(cells), scheme, seconds, stopped)
    result.student_id = result.student_id or reading.typed_id(cells)
    reading.note_the_writing(cells, scheme, result)
    if (
        result.marks
        and not any(result.marks.values())
        and not reading.has_title(cells, scheme)
    ):
        result.doubts.append("this may be another assignment")
    result.doubts = list(dict.fromkeys(result.doubts))
    return result


def _sit(*arguments: Any) -> None:
    from .student import sit  # the libraries load in the new process, and not in ours

    sit(*arguments)


def _judge(*arguments: Any) -> None:
    from .judge import judge

    judge(*arguments)


def _run(
    code: list[str],
    first: bool,
    scheme: Scheme,
    seconds: float,
    stopped: Callable[[], bool],
) -> Result:
    context = processes()
    (theirs, ours), (results, out) = context.Pipe(), context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, results:
        pair = [
            context.Process(target=_sit, args=(code, folder, theirs)),
            context.Process(target=_judge, args=(scheme, first, ours, out)),
        ]
        try:
            with theirs, ours, out:  # once we let go, each end sees the other's death
                for process in pair:
                    process.start()
            deadline = time.monotonic() + seconds
            while not results.poll(0.1):
                if stopped():
                    return Result(refusal="the run was interrupted")
                if time.monotonic() > deadline:
                    return Result(refusal=f"{TOO_SLOW} {seconds:g} seconds")
            return results.recv()
        except EOFError:
            return Result(refusal="crashed (its answers stopped the checks)")
        finally:
            _stop([process for process in pair if process.pid], folder)


def _stop(pair: list[Any], folder: str) -> None:
    """Stop both, their children, and any that left its parent but still has their environment."""
    doomed = []
    for process in pair:
        with contextlib.suppress(psutil.Error):
            doomed += psutil.Process(process.pid).children(recursive=True)
        process.kill()
        process.join()
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if process in doomed or process.environ().get("TMPDIR") == folder:
                process.kill()
