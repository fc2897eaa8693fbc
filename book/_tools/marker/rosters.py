"""The class as a service lists it: Moodle's grading worksheet or Canvas's gradebook export.

The columns are those of mod/assign/gradingtable.php in Moodle, in English, and of
lib/gradebook_exporter.rb in Canvas.
"""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

MODIFIED = "Last modified (grade)"
_IDENTIFIERS = (
    "ID number",
    "Username",
    "Email address",
    "SIS User ID",
    "SIS Login ID",
)


@dataclass(frozen=True)
class Roster:
    service: str
    columns: list[str]
    rows: dict[str, dict[str, str]]  # by participant
    points: dict[str, str]  # Canvas's row of maxima


def read_roster(path: Path) -> dict[str, set[str]]:
    """For each participant, the identifiers that the service knows."""
    return {
        participant: {row.get(column, "").strip() for column in _IDENTIFIERS} - {""}
        for participant, row in roster_in(path).rows.items()
    }


def roster_in(path: Path) -> Roster:
    try:
        text = path.read_bytes().decode("utf-8-sig")
        # A worksheet holds online text, which can pass the reader's usual limit on a cell.
        csv.field_size_limit(max(csv.field_size_limit(), len(text)))
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        reader = csv.DictReader(
            io.StringIO(text, newline=""), delimiter=delimiter, restval=""
        )
        columns, rows = list(reader.fieldnames or []), list(reader)
    except (OSError, UnicodeError, csv.Error) as error:
        raise ValueError(
            f"{path} cannot be read as a CSV file in UTF-8 ({error})"
        ) from None
    if {"Identifier", "Grade", MODIFIED} <= set(columns):
        numbered = {
            row["Identifier"].removeprefix("Participant "): row for row in rows
        }
        return Roster("moodle", columns, _students(numbered), {})
    if {"ID", "Section"} <= set(columns) and columns[0] in ("Student", "LastName"):
        points = next(
            (row for row in rows if "Points Possible" in row[columns[0]]), {}
        )
        return Roster(
            "canvas", columns, _students({row["ID"]: row for row in rows}), points
        )
    raise ValueError(
        f"{path} is not a Moodle grading worksheet (downloaded in English)"
        " or a Canvas gradebook export"
    )


def _students(rows: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
    return {key: row for key, row in rows.items() if re.fullmatch("[0-9]+", key)}
