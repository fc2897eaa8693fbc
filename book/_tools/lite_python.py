"""The Python of the browser edition: Pyodide, and the packages that it loads at the start.

This uses only the standard library, since `.ci/pyodide` imports it with no environment.
"""

import hashlib
import importlib.metadata
import json
import re
import shutil
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
VERSION = "314.0.3"
PUBLIC = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
LOCK = "pyodide-lock.json"
CORE = ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip")
# Pyodide has none of these, and the kernel would fetch comm from PyPI. The site carries them.
CARRIED = ("comm", "et-xmlfile", "openpyxl")


def normal(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def packages() -> list[str]:
    """What the kernel, `reliest` and the chapters take from Pyodide."""
    text = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    wanted = project["dependencies"] + project["optional-dependencies"]["teaching"]
    names = {normal(re.split(r"[^\w.-]", line)[0]) for line in wanted}
    return sorted((names | {"ipython", "jedi", "micropip"}) - {*CARRIED})


def needed(lock: dict[str, Any]) -> dict[str, Any]:
    """The lock's entries for those packages, and for all that they depend on."""
    found: dict[str, Any] = {}
    waiting = packages()
    while waiting:
        name = normal(waiting.pop())
        if name not in lock["packages"]:
            raise ValueError(f"The book needs {name}, which {LOCK} does not list.")
        if name not in found:
            found[name] = lock["packages"][name]
            waiting += found[name]["depends"]
    return found


def checked_lock(folder: Path) -> dict[str, Any]:
    """The lock of a local Pyodide, cut down to what we need, once those files are checked."""
    advice = f"Give the full release of Pyodide {VERSION}, not its core alone."
    if absent := [name for name in (*CORE, LOCK) if not (folder / name).is_file()]:
        raise ValueError(f"This Pyodide lacks {', '.join(absent)}. {advice}")
    if f'"{VERSION}"'.encode() not in (folder / "pyodide.mjs").read_bytes():
        raise ValueError(
            f"This is not Pyodide {VERSION}, which the book is tested with."
        )
    lock = json.loads((folder / LOCK).read_bytes())
    lock["packages"] = needed(lock)
    for package in lock["packages"].values():
        file = folder / package["file_name"]
        if file.name != package["file_name"] or not file.is_file():
            raise ValueError(f"This Pyodide lacks {package['file_name']}. {advice}")
        if hashlib.sha256(file.read_bytes()).hexdigest() != package["sha256"]:
            raise ValueError(
                f"{file.name} does not have the SHA-256 that {LOCK} gives."
            )
    return lock


def copy_pyodide(source: Path, target: Path) -> None:
    """Copy what the book needs from a folder that holds Pyodide, or from an archive of one."""
    with tempfile.TemporaryDirectory() as scratch:
        if source.is_file():
            unpack(source, Path(scratch))
            source = Path(scratch)
        elif not source.is_dir():
            raise ValueError("There is no such file or folder.")
        locks = [*source.glob(LOCK), *sorted(source.glob(f"*/{LOCK}"))]
        folder = locks[0].parent if locks else source
        lock = checked_lock(folder)
        target.mkdir(parents=True)
        for name in (*CORE, *(p["file_name"] for p in lock["packages"].values())):
            shutil.copyfile(folder / name, target / name)
        (target / LOCK).write_text(json.dumps(lock), encoding="utf-8")


def unpack(archive: Path, folder: Path) -> None:
    try:
        if tarfile.is_tarfile(archive):
            with tarfile.open(archive) as tar:
                tar.extractall(folder, filter="data")
        else:
            with zipfile.ZipFile(archive) as zipped:
                zipped.extractall(folder)
    except (tarfile.TarError, zipfile.BadZipFile, EOFError, OSError) as error:
        raise ValueError(
            f"It cannot be unpacked as a tar or zip file: {error}"
        ) from None


def repack(name: str, folder: Path) -> Path:
    """A wheel of an installed pure package: the pinned version, with no use of the network."""
    installed = importlib.metadata.distribution(name)
    wheel = folder / f"{name.replace('-', '_')}-{installed.version}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in installed.files or []:
            if not {"..", "__pycache__"} & {*file.parts}:
                archive.writestr(file.as_posix(), file.read_binary())
    return wheel
