"""What TeX only mutters in its log, and a printed book cannot have."""

import json
import re
from pathlib import Path

FAULTS = {
    "A glyph is missing": r"^Missing character: (.*)",
    "A line runs into the margin": r"^Overfull \\hbox (.*\n.*)",
    "A page overflows": r"^(?:Overfull \\vbox|LaTeX Warning: Float too large) (.*)",
    "A reference leads nowhere": r"^LaTeX Warning: (.*(?:[Rr]eference|Citation) `.* undefined.*)",
    "A label is defined twice": r"^LaTeX Warning: (Label .* multiply defined)",
    "The page numbers have not settled": r"^LaTeX Warning: (Label\(s\) may have changed)",
    "TeX stopped": r"^(?:! |\S+:\d+: )(.*(?:\n.*){0,5})",
}


def in_log(log: str) -> list[str]:
    """Each fault, with the last page that TeX had finished when it met it."""
    found = []
    for fault, pattern in FAULTS.items():
        for match in re.finditer(pattern, log, re.M):
            pages = re.findall(r"[ \n]\[(\d+)[\]\s]", log[: match.start()])
            where = f" after page {pages[-1]}" if pages else ""
            detail = re.sub(r"\\TU/\S+ ", "", match[1])
            found.append(f"{fault}{where}: {detail[:400].strip()}")
    return list(dict.fromkeys(found))


def labels(folder: Path) -> dict[str, tuple[str, str]]:
    """The number and the page that LaTeX printed for each label."""
    entries = re.findall(
        r"^\\newlabel\{(.*?)\}\{\{\{?([^{}]*)\}?\}\{(\w+)\}",
        (folder / "book.aux").read_text(encoding="utf-8"),
        re.M,
    )
    return {name: (number, page) for name, number, page in entries}


def in_numbers(folder: Path) -> list[str]:
    """Each heading, theorem, equation, figure or exercise whose number is not the site's."""
    site = json.loads((folder / "numbers.json").read_text(encoding="utf-8"))
    printed = {name: number for name, (number, _) in labels(folder).items()}
    return [
        f"{name} is {number} on the site, but {printed.get(name) or 'unnumbered'} in print."
        for name, number in site.items()
        if printed.get(name) != number
    ]
