"""Whose a file is, by the name that Moodle or Canvas gave it.

The layouts are those of mod/assign/classes/downloader.php in Moodle (and of locallib.php
before it), and of lib/content_zipper.rb in Canvas.
"""

import re
from dataclasses import dataclass

_MOODLE = re.compile(
    r"(?P<name>.*?)(?:_(?P<id>[0-9]+))?_+assignsubmission_[a-z0-9]+(?:_(?P<own>.*))?"
)
_CANVAS_FILE = r"_(?:(?P<upload>[1-9][0-9]*)_(?P<own>.+)|(?:text|link)\.html)"
_CANVAS_ANONYMOUS = re.compile(
    r"(?P<late>LATE_)?(?P<id>anon_[A-Za-z0-9]{5})" + _CANVAS_FILE
)
_CANVAS = re.compile(
    r"(?P<name>[^\s.]*?)_(?P<late>LATE_|late_)?(?P<id>[1-9][0-9]*)" + _CANVAS_FILE
)
# Two numbers that a person would type: ending in a day or version; two years; a date and time.
_ORDINARY = re.compile(
    r"\d+_\d\d?|20\d\d_20\d\d|20\d\d[01]\d[0-3]\d_[0-2]\d[0-5]\d([0-5]\d)?"
)


@dataclass(frozen=True)
class Label:
    service: str
    name: str
    participant: str
    own: str  # the path as the student named it
    late: bool = False
    upload: str = ""  # Canvas's number for the file, which rises with time
    doubt: str = ""


def label_of(path: str) -> Label | None:
    """The outermost match decides, since students choose the names inside it."""
    parts = path.split("/")
    for index, part in enumerate(parts):
        if part == "__MACOSX" or part.startswith("._"):
            return None
        below = parts[index + 1 :]
        if match := _MOODLE.fullmatch(part):
            own = "/".join(filter(None, [match["own"], *below]))
            return Label("moodle", match["name"], match["id"] or "", own)
        # Canvas makes no folders.
        if not below and (label := _canvas_label(part)):
            return label
    return None


def _canvas_label(file: str) -> Label | None:
    match = _CANVAS_ANONYMOUS.fullmatch(file) or _CANVAS.fullmatch(file)
    if not match:
        return None
    name, upload = match.groupdict().get("name", ""), match["upload"] or ""
    own = match["own"] or file.rpartition("_")[2]
    typed = (
        _ORDINARY.fullmatch(f"{match['id']}_{upload}") and match["late"] != "LATE_"
    )
    if typed or name != name.lower():
        return None
    doubt = ""
    if len(match["id"]) < 3 and re.match(r"[1-9][0-9]{2,}_", own):
        doubt = f"{match['id']} may be the end of the name, and {upload} Canvas's ID"
    return Label("canvas", name, match["id"], own, bool(match["late"]), upload, doubt)
