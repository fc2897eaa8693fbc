"""Printed forms of the HTML that the book writes: tables, sliders, figures and the scoreboard.

They are read from the very markup that the site shows, so the two editions cannot disagree.
"""

import base64
import hashlib
import json
import re
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Comment, NavigableString
from docutils import nodes

from printing.tex import command, environment, refuse, swap

FRAMES = 3  # of a slider: more would not fit a page with their lettering legible
# An anchor that keeps an old address alive, or a mark of Arabic, which the writer finds itself.
NO_INK = re.compile(r'<span id="[\w-]+">|<span lang="ar" dir="rtl">|</span>')


class UnknownMarkup(Exception):
    pass


def convert(tree: nodes.document, folder: Path) -> None:
    """Replace all raw HTML, and write the pictures that it holds into `folder`."""
    for raw in list(tree.findall(nodes.raw)):
        if raw["format"] != "html":
            continue
        text = raw.astext().strip()
        soup = BeautifulSoup("" if NO_INK.fullmatch(text) else text, "html.parser")
        try:
            printed = [
                block(tag, folder)
                for tag in soup.children
                if not isinstance(tag, Comment) and str(tag).strip()
            ]
        except UnknownMarkup as error:
            refuse(raw, f"the HTML {str(error)[:70]!r}")
            printed = []
        swap(raw, *printed)


def block(tag: Any, folder: Path) -> nodes.Node:
    if tag.name == "figure" and tag.img and tag.figcaption and tag.figcaption.p:
        return command(
            "bookpicture", picture(tag.img["src"], folder), inline(tag.figcaption.p)
        )
    match tag.name and tag.get("class"):
        case ["typeset"]:
            return table(tag.table)
        case ["slider"]:
            return slider(tag, folder)
        case ["scoreboard"]:
            return scoreboard(tag)
    raise UnknownMarkup(str(tag))


def inline(tag: Any) -> list[nodes.Node]:
    found: list[nodes.Node] = []
    for part in tag.children:
        if isinstance(part, NavigableString):
            found.append(nodes.Text(str(part)))
        elif part.name != "span":
            raise UnknownMarkup(str(part))
        elif part.get("class") == ["math"]:
            found.append(nodes.math(text=part.text[2:-2]))
        else:
            found += inline(part)
    return found


def picture(address: str, folder: Path) -> str:
    kind, _, content = address.partition(",")
    if kind != "data:image/png;base64":
        raise UnknownMarkup(address)
    name = hashlib.sha256(content.encode()).hexdigest()[:16] + ".png"
    (folder / name).write_bytes(base64.b64decode(content))
    return name


def table(tag: Any) -> nodes.table:
    def entry(cell: Any) -> nodes.entry:
        style = cell["style"]
        return nodes.entry(
            "",
            nodes.paragraph("", "", *inline(cell)),
            classes=["text-center"] * ("center" in style),
            nowrap="nowrap" in style,
        )

    def rows(part: Any) -> list[nodes.row]:
        return [nodes.row("", *map(entry, row(["th", "td"]))) for row in part("tr")]

    head, body = nodes.thead("", *rows(tag.thead)), nodes.tbody("", *rows(tag.tbody))
    title = [nodes.title("", "", *inline(tag.caption))] if tag.caption else []
    return nodes.table("", *title, nodes.tgroup("", head, body))


def chosen_frames(count: int, start: int) -> list[int]:
    """Frames from the first to the last, with the one that the site opens on among them."""
    if count <= FRAMES:
        return list(range(count))
    chosen = [round(i * (count - 1) / (FRAMES - 1)) for i in range(FRAMES)]
    if start not in chosen:
        chosen[min(range(1, FRAMES - 1), key=lambda i: abs(chosen[i] - start))] = (
            start
        )
    return chosen


def slider(tag: Any, folder: Path) -> nodes.Node:
    frames = json.loads(tag.input["data-frames"])
    name = tag.label.text.strip()
    shown = [frames[i] for i in chosen_frames(len(frames), int(tag.input["value"]))]
    return environment(
        "bookslider",
        [nodes.Text(tag.img["alt"])],
        body=[
            command(
                "bookframe", picture(source, folder), [nodes.Text(f"{name}: {value}")]
            )
            for source, value in shown
        ],
    )


def scoreboard(tag: Any) -> nodes.Node:
    body = [
        command("bookkey", key["class"][0]) for key in tag.select(".key span span")
    ]
    for bar in tag.select(".bar"):
        pieces = [
            command("bookshare", piece["class"][0], f"{share(piece):.4f}")
            for piece in bar("span")
        ]
        body.append(command("bookbar", inline(bar.find_previous("p")), pieces))
    return environment("bookscoreboard", body=body)


def share(piece: Any) -> float:
    return float(piece["style"].removeprefix("width:").removesuffix("%")) / 100
