"""The gradebook as a file: CSV that Excel shows safely, and that is read back as Excel saves it."""

import csv
import io
import math
import os
import re
from pathlib import Path

Row = dict[str, str]
FIRST = ["file", "student ID", "status", "score", "out of"]


def as_text(value: str) -> str:
    """Keep Excel from running a student's text as a formula, or turning an ID into a number."""
    value = value.encode(errors="replace").decode().replace("\0", "")
    if len(value) > 32_000:  # Excel's limit for a cell is 32,767
        value = value[:32_000] + " [the rest is in the submission]"
    risky = re.match(r"\s*[-=+@]|[\t\r]|(0\d+|\d{12,}|\d+[-/eE][\d/-]+)$", value)
    return f"'{value}" if risky else value


def number(text: str) -> float | None:
    """A cell as a mark, with a decimal point or comma, or None if it is not one."""
    try:
        value = float(text.strip().replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def read(path: Path) -> tuple[list[Row], str]:
    """The rows of an existing gradebook, and its separator. Any other file is refused."""
    if not path.exists():
        return [], ","
    content = path.read_bytes()
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:  # Excel's plain "CSV"
        text = content.decode(
            "mbcs" if os.name == "nt" else "cp1252", errors="replace"
        )
        print(
            f'{path} was not saved as "CSV UTF-8", so check any accents or other scripts that '
            "you typed in it, before you upload."
        )
    for separator in ",;\t":
        try:
            header, *lines = [
                *csv.reader(io.StringIO(text, newline=""), delimiter=separator)
            ] or [[]]
        except csv.Error:
            continue
        if "file" in header and not {"record", "score"}.isdisjoint(header):
            return _rows(header, lines, path), separator
    raise ValueError(
        f"{path} exists already, and is not a gradebook: set GRADEBOOK to a new file."
    )


def _rows(header: list[str], lines: list[list[str]], path: Path) -> list[Row]:
    """A column in which something is typed is kept, even if it has no heading."""
    header = header + [""] * (max(map(len, [header, *lines])) - len(header))
    used = {
        place for line in lines for place, cell in enumerate(line) if cell.strip()
    }
    names = {
        place: name or f"column {place + 1}"
        for place, name in enumerate(header)
        if name or place in used
    }
    if len(set(names.values())) < len(names):
        raise ValueError(f"Two columns of {path} have the same heading: rename one.")
    return [
        {
            name: line[place] if place < len(line) else ""
            for place, name in names.items()
        }
        for line in lines
        if any(line)
    ]


def _with_commas(row: Row) -> Row:
    """Where cells are separated by semicolons, Excel would read the mark 18.5 as a date."""
    return {
        column: cell.replace(".", ",")
        if re.fullmatch(r"\d{1,3}\.\d+", cell) and column != "student ID"
        else cell
        for column, cell in row.items()
    }


def write(rows: list[Row], columns: list[str], path: Path, separator: str) -> None:
    """UTF-8 with a byte-order mark, which is how Excel knows to show Arabic names properly."""
    draft = path.with_name(f".{path.name}.new")
    with draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, columns, delimiter=separator)
        writer.writeheader()
        writer.writerows(map(_with_commas, rows) if separator == ";" else rows)
    try:
        draft.replace(path)
    except OSError as error:
        draft.unlink()
        raise ValueError(
            f"{path} cannot be replaced ({error.strerror}). Close it in Excel, and run this again."
        ) from None
