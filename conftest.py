"""How the whole suite runs: with `pytest -n logical`, each file goes to one worker."""

import gc
import os

import pytest

# Each core has a worker already. Kernels and other processes inherit these.
for name in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS":
    os.environ.setdefault(name, "1")

EDITIONS = ("tests/book/test_lite.py", "tests/book/test_pdf.py")
# The slow files start first, so that no worker is left with one after the others have finished.
SLOW = ("tests/book/test_site.py", *EDITIONS, "tests/book/", "book/papers/", "book/")


@pytest.hookimpl(tryfirst=True)  # before -m looks at the marks
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    for item in items:
        if item.nodeid.startswith(EDITIONS):
            item.add_marker("editions")
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in SLOW])


def pytest_collection_finish() -> None:
    """Spare Python a search of every library for garbage, which takes a fifth of some tests."""
    gc.freeze()
    gc.set_threshold(100_000)
