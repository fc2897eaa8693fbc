"""Grading a class, several at once. Each result is saved as it comes, so a run can resume."""

import dataclasses
import hashlib
import importlib.metadata
import importlib.util
import json
import threading
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from . import one
from .downloads import Submission
from .result import Result
from .scheme import Scheme


def grade_all(
    submissions: list[Submission],
    scheme: Scheme,
    saved: Path,
    seconds: float,
    jobs: int,
) -> Generator[tuple[Submission, Result, bool], None, None]:
    """Each submission as it finishes, its result, and whether that was saved by an earlier run."""
    saved.mkdir(parents=True, exist_ok=True)
    setting, stop = _setting(scheme), threading.Event()
    one.processes()

    def grade(submission: Submission) -> tuple[Submission, Result, bool]:
        if submission.refusal:
            return submission, Result(refusal=submission.refusal), False
        path = (
            saved / f"{hashlib.sha256(setting + submission.content).hexdigest()}.json"
        )
        too_slow = f"{one.TOO_SLOW} {seconds:g} seconds"
        try:
            result = Result(**json.loads(path.read_text(encoding="utf-8")))
            if result.refusal in ("", too_slow):  # anything else deserves another try
                return submission, result, True
        except (OSError, ValueError):
            pass
        result = one.grade(submission.content, scheme, seconds, stop.is_set)
        path.write_text(json.dumps(dataclasses.asdict(result)), encoding="utf-8")
        return submission, result, False

    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed(
            [pool.submit(grade, each) for each in submissions]
        ):
            yield future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _setting(scheme: Scheme) -> bytes:
    """All but the notebook that a mark depends on: the master, our code and what is installed."""
    digest = hashlib.sha256(scheme.dumps().encode())
    package = importlib.util.find_spec("reliest")
    assert package and package.origin
    for folder in (Path(package.origin).parent, Path(__file__).parent):
        for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.csv")]):
            digest.update(path.read_bytes())
    installed = {
        f"{each.name} {each.version}" for each in importlib.metadata.distributions()
    }
    digest.update(repr(sorted(installed)).encode())
    return digest.digest()
