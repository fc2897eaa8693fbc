"""The Makefile, with a stand-in for .venv that records each command."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

RECORDER = """#!{python} -IS
import json, os, sys
with open("commands", "a") as file:
    print(json.dumps([sys.argv[1:], os.environ.get("BOOK_PYODIDE")]), file=file)
"""
AWKWARD = """it's "a" $HOME $(shell touch ran) `touch ran` #1; a\\b"""


@pytest.fixture
def make(root, tmp_path):
    if not shutil.which("make"):
        pytest.skip("make is not installed")
    for path in root / "Makefile", root / "pyproject.toml", *root.glob("requirements*.txt"):
        shutil.copy(path, tmp_path)
    (tmp_path / "book").mkdir()
    (tmp_path / ".venv/bin").mkdir(parents=True)
    for name in "python", "pip", "jupyter", "jupyter-book", "ruff", "mypy", "pytest":
        (tmp_path / ".venv/bin" / name).write_text(RECORDER.format(python=sys.executable))
        (tmp_path / ".venv/bin" / name).chmod(0o755)

    def make(*arguments, **environment):
        (tmp_path / "commands").write_text("")
        command = ["make", f"PYTHON={sys.executable}", *arguments]
        environment["PATH"] = os.environ["PATH"]
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
        assert not (tmp_path / "ran").exists()
        return [json.loads(line) for line in (tmp_path / "commands").read_text().splitlines()]

    return make


def test_settings_arrive_as_typed(make):
    names = "ASSIGNMENT", "SUBMISSIONS", "MASTERS", "GRADEBOOK", "TIMEOUT", "ROSTER", "JOBS"
    settings = {name: name + AWKWARD for name in names}
    expected = [f"--{name.lower()}={value}" for name, value in settings.items()]
    assert make("grade", *map("=".join, settings.items()))[-1][0][1:] == expected
    assert make("grade", **settings)[-1][0][1:] == expected
    assert make("grade")[-1][0][-3:] == ["--timeout=300", "--roster=", "--jobs="]
    for commands in make("lite", f"PYODIDE={AWKWARD}"), make("lite", BOOK_PYODIDE=AWKWARD):
        assert commands[0] == [["book/_tools/lite.py"], AWKWARD]


@pytest.mark.parametrize(
    ("target", "pins"),
    [
        ("lab", "requirements-book.txt"),
        *((name, "requirements-book.txt") for name in ("book", "lite", "pdf", "grade")),
        ("test", "requirements-test.txt"),
    ],
)
def test_a_target_installs_its_pins_once(make, target, pins):
    install, *rest = make(target)
    assert install[0] == ["-m", "pip", "install", "--quiet", "-r", pins]
    assert make(target) == rest


def test_the_pins_keep_binders_own_versions(root):
    def pins(name):
        return set(re.findall(r"^\S+==\S+", (root / name).read_text(), re.M))

    assert set() < pins(".ci/binder.txt") < pins("requirements.txt")
