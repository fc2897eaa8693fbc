"""How long a contributor waits, and how much Binder installs.

    python tests/benchmarks/waiting.py [book] [test] [binder]

It works in a fresh clone of the last commit, with a .venv of its own. Installs are not timed.
Run it on a quiet machine, with Chromium, and with `python` at 3.11 as on Binder.
"""

import argparse
import json
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CHAPTER = "book/papers/lomax.ipynb"
LOCK = "repo2docker/buildpacks/conda/environment.py-3.11-linux-64.lock"
SIZES = """
import importlib.metadata as m, json, os
print(json.dumps({
    f"{d.name}=={d.version}": sum(
        os.stat(f.locate()).st_blocks * 512 for f in d.files if os.path.exists(f.locate())
    )
    for d in m.distributions()
}))
"""


def run(clone, *command, **environment):
    """Run a command, and return what it printed."""
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=clone, env=inherited | environment, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stdout[-5000:]}{done.stderr[-5000:]}")
    return done.stdout


def timed(clone, target, **environment):
    def clocks():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), usage.ru_utime + usage.ru_stime

    before = clocks()
    run(clone, "make", target, **environment)
    wall, cpu = (end - start for start, end in zip(before, clocks(), strict=True))
    return f"{wall:.0f} s ({cpu:.0f} s of CPU)"


def edit(clone, kind, addition):
    """Add to the chapter's first cell of this kind."""
    notebook = json.loads((clone / CHAPTER).read_bytes())
    next(c for c in notebook["cells"] if c["cell_type"] == kind)["source"].append(addition)
    (clone / CHAPTER).write_text(json.dumps(notebook))


def book(clone):
    run(clone, "make", f"PYTHON={sys.executable}", ".venv/installed-building")
    yield "`make book` from nothing", timed(clone, "book")
    edit(clone, "markdown", "\n\nOne more sentence.")
    yield f"after editing the prose of {CHAPTER}", timed(clone, "book")
    edit(clone, "code", "\n# One more line.")
    total = timed(clone, "book")
    seconds = json.loads((clone / "_build/.jupyter_cache/seconds.json").read_bytes())
    yield "after editing its code", f"{total}; the chapter took {seconds[Path(CHAPTER).stem]:.0f} s"
    run(clone, "git", "checkout", CHAPTER)


def test(clone):
    run(clone, "make", f"PYTHON={sys.executable}", ".venv/installed-testing")
    run(clone, "make", "clean")
    yield "`make test`, with no edition built", timed(clone, "test")
    run(clone, "make", "book")
    yield "`make test` after `make book`, with the site's tests", timed(clone, "test")


def binder(clone):
    """Install requirements.txt alone, and then leave out what Binder already has."""
    run(clone, sys.executable, "-m", "venv", ".reader")
    pip = (".reader/bin/python", "-m", "pip", "install")
    run(clone, *pip, "-r", "requirements.txt")
    sizes = json.loads(run(clone, ".reader/bin/python", "-c", SIZES))
    run(clone, *pip, "--no-deps", "--target=.binder", "jupyter-repo2docker==2026.4.0")
    lock = (clone / ".binder" / LOCK).read_text().lower().replace("_", "-")
    added = sum(
        size
        for pin, size in sizes.items()
        if f"/{pin.lower().replace('_', '-').replace('==', '-')}-" not in lock
        and not pin.startswith("pip==")
    )
    yield "what Binder installs", f"{added / 1e6:.0f} MB"
    yield "requirements.txt in an empty environment", f"{sum(sizes.values()) / 1e6:.0f} MB"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (book, test, binder)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default, all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part named {', '.join(sorted(unknown))}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| what | measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        run(scratch, "git", "clone", str(ROOT), ".")
        for name, part in parts.items():
            for row in part(Path(scratch)) if name in chosen else ():
                print("| {} | {} |".format(*row), flush=True)
