"""The files of a folder or a zip, read within limits and never unpacked to disk."""

import os
import re
import stat
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

MOST_BYTES = 50_000_000
TOO_LARGE = f"larger than {MOST_BYTES:,} bytes"

_STRAY = re.compile(
    r"""(?isx)
    \.[_~\#].* | \.(?!.*\.(ipynb|zip)$).* | ~\$.* | .*~ | \#.*\# | .*[:\uf03a]Zone\.Identifier
    | __MACOSX | __pycache__ | \$RECYCLE\.BIN | System\ Volume\ Information | @eaDir
    | (eh)?thumbs\.db | desktop\.ini | Icon\r
    """
)


class Refused(Exception):
    """Why one file is not read."""


@dataclass(frozen=True)
class Entry:
    """A file, or a folder if its path ends in a slash."""

    path: str
    open: Callable[[], IO[bytes]]
    refusal: str = ""

    def read(self) -> bytes:
        if self.refusal:
            raise Refused(self.refusal)
        try:
            with self.open() as file:
                content = file.read(MOST_BYTES + 1)
        except Exception as error:  # a damaged zip can break its reader in many ways
            raise corrupt(error) from None
        if len(content) > MOST_BYTES:
            raise Refused(TOO_LARGE)
        return content


def corrupt(error: Exception) -> Refused:
    cause = getattr(error, "strerror", None) or str(error).partition("\n")[0][:100]
    return Refused(f"corrupt file ({cause or type(error).__name__})")


def is_stray(path: str) -> bool:
    """A folder, or what systems, editors and archivers leave beside a person's files."""
    return path.endswith("/") or any(map(_STRAY.fullmatch, path.split("/")))


def escapes(path: str) -> bool:
    return bool(re.match(r"/|[A-Za-z]:/", path)) or ".." in path.split("/")


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def entries_of_folder(folder: Path, prefix: str = "") -> Iterator[Entry]:
    for path in sorted(folder.iterdir()):
        name = prefix + unicodedata.normalize("NFC", path.name)
        opener = partial(_open, path)
        if path.is_symlink():
            yield Entry(name, opener, "a link, not a file")
        elif not path.is_dir():
            yield Entry(
                name, opener, "" if path.is_file() else "not an ordinary file"
            )
        elif not os.access(path, os.R_OK | os.X_OK):
            yield Entry(name, opener, "a folder that cannot be opened")
        elif not is_stray(path.name):
            yield Entry(f"{name}/", opener)
            yield from entries_of_folder(path, f"{name}/")


def entries_of_zip(archive: zipfile.ZipFile) -> Iterator[Entry]:
    for member in archive.infolist():
        path, refusal = _path_of(member), ""
        if escapes(path):
            refusal = "a path that escapes its folder"
        elif stat.S_ISLNK(member.external_attr >> 16):
            refusal = "a link, not a file"
        elif member.flag_bits & 0x1:
            refusal = "encrypted"
        elif member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # zipfile expands the other methods with no limit on memory.
            refusal = "compressed by a method other than the usual deflate"
        if path:
            yield Entry(path, partial(archive.open, member), refusal)


def _path_of(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & 0x800:  # many archivers write UTF-8 without saying so
        try:
            name = name.encode("cp437").decode()
        except UnicodeError:
            name = member.filename
    return re.sub(
        r"(?<![^/])\./", "", unicodedata.normalize("NFC", name).replace("\\", "/")
    )
