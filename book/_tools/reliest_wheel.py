"""The wheel of `reliest`, which students install and the browser edition carries."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def build(folder: Path) -> Path:
    """Write the wheel into `folder`, with no use of the network, and give its path."""
    folder.mkdir(parents=True, exist_ok=True)
    # Built from a copy, since setuptools leaves files behind and would pack stale ones later.
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch)
        ignored = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(ROOT / "reliest", source / "reliest", ignore=ignored)
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, source)
        code = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
        done = subprocess.run(
            [sys.executable, "-c", code], cwd=source, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(
                f"The wheel of reliest could not be built:\n{done.stderr}"
            )
        (wheel,) = (source / "dist").glob("*.whl")
        for earlier in folder.glob("reliest-*.whl"):
            earlier.unlink()
        return Path(shutil.copy(wheel, folder))
