"""The gradebook's column `record`: what the grader itself put in a row.

A cell that differs from it was typed by the lecturer, and stays until they empty it.
"""

import hashlib
import json
import re
from dataclasses import asdict, dataclass

from .sheet import Row, number


def digest(content: bytes) -> str:
    """It starts with a letter, so that no spreadsheet takes it for a number."""
    return "s" + hashlib.sha256(content).hexdigest()[:10]


def gist(cell: str) -> str:
    """A cell's value, in a form that a spreadsheet's encoding, line ends or commas cannot move."""
    if (mark := number(cell.lstrip("'"))) is not None:
        return f"{mark:.12g}"
    plain = "".join(cell.lstrip("'").split())
    return digest(re.sub(r"[^ -~]", "?", plain).encode()) if plain else ""


@dataclass
class Record:
    assignment: str
    key: str  # of the student
    content: str  # the digest of the notebook
    wrote: dict[str, str]  # the gist of each cell, as the grader would have it
    typed: list[str]  # the columns in which it is overruled
    standing: list[
        str
    ]  # doubts that no later run could find again, until they are checked
    doubts: list[str]  # the gist of each doubt

    def dumps(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"))

    def overruled(self, row: Row) -> Row:
        return {
            column: row[column]
            for column, wrote in self.wrote.items()
            if row.get(column, "").strip()
            and (gist(row[column]) != wrote or column in self.typed)
        }


def record_of(row: Row) -> Record | None:
    try:
        return Record(**json.loads(row.get("record", "")))
    except (ValueError, TypeError):
        return None
