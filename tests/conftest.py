from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("book", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("book")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[1]
