"""Turn the book's MyST into the plain Markdown and HTML that JupyterLab shows unaided.

Things get the numbers that they have on the site. JupyterLab can follow a link to a cell, so
prose is cut into cells wherever a label starts. Markup with no plain form is an error.
"""

import copy
import posixpath
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.myst_blocks import myst_block_plugin
from nbformat.v4 import new_markdown_cell

PARSER = MarkdownIt("commonmark").enable("table")
PARSER.use(colon_fence_plugin).use(dollarmath_plugin).use(myst_block_plugin)
NUMBERED = {
    "prf:definition": "Definition",
    "prf:theorem": "Theorem",
    "exercise": "Exercise",
}
SITE = "#site/"  # lite.js turns such a link into one to the site, wherever that is served

Labels = dict[str, tuple[str, str, str]]  # a label's notebook, cell and number


def blocks(text: str) -> Iterator[tuple[Token, str]]:
    """Each outermost block, with its source."""
    lines = text.split("\n")
    for token in PARSER.parse(text):
        if token.level == 0 and token.map:
            yield token, "\n".join(lines[slice(*token.map)]).rstrip()


def box(kind: str, body: str) -> str:
    return f'<div class="book-{kind}">\n\n{body}\n\n</div>'


def fold(title: str, body: str) -> str:
    return f'<details class="book-fold"><summary>{title}</summary>\n\n{body}\n\n</details>'


@dataclass
class Chapter:
    """Rewrites one chapter's cells in order, and enters its labels in `labels`."""

    path: str
    number: int
    labels: Labels
    cells: list[Any] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    waiting: dict[str, str] = field(default_factory=dict)  # labels with no cell yet
    in_solution: bool = False

    def count(self, kind: str, label: str | None = None) -> str:
        self.counts[kind] += 1
        number = f"{self.number}.{self.counts[kind]}"
        text = f"({number})" if kind == "Equation" else f"{kind} {number}".strip()
        if label:
            self.waiting[label] = text
        return text

    def keep(self, cell: Any) -> None:
        cell.id = next(iter(self.waiting), f"cell-{len(self.cells)}")
        for label, number in self.waiting.items():
            self.labels[label] = self.path, cell.id, number
        self.waiting.clear()
        self.cells.append(cell)

    def add(self, cell: Any) -> None:
        if cell.cell_type == "markdown":
            self.add_prose(cell.source)
        else:
            self.add_code(copy.deepcopy(cell))

    def add_code(self, cell: Any) -> None:
        cell.metadata.trusted = True  # or a slider is dead until its cell is run
        for part in (cell, *cell.outputs):
            if "execution_count" in part:  # the reader's Python has run nothing yet
                part.execution_count = None
        figure = cell.metadata.pop("mystnb", {}).get("figure")
        if self.in_solution:  # folded code shows its first line, which might tell
            cell.source = f"# The solution's code\n{cell.source}"
        title = self.count("Figure", figure.get("name")) if figure else ""
        self.keep(cell)
        if figure:
            text = f"**{title}** {figure['caption']}"
            text = fold(title, text) if self.in_solution else box("caption", text)
            self.keep(new_markdown_cell(text))

    def add_prose(self, text: str) -> None:
        pieces: list[list[tuple[Token, str]]] = [[]]
        for token, source in blocks(text):
            last = pieces[-1][-1][0].type if pieces[-1] else None
            if token.type == "math_block_label" and last == "paragraph_open":
                if len(pieces[-1]) > 1 and not starts_cell(*pieces[-1][0]):
                    pieces.append([pieces[-1].pop()])  # with its lead-in
            elif starts_cell(token, source) and last != "myst_target":
                pieces.append([])
            pieces[-1].append((token, source))
        for piece in pieces:
            if source := self.plain(piece):
                self.keep(new_markdown_cell(source))

    def plain(self, piece: list[tuple[Token, str]]) -> str:
        parts = [(self.in_solution, self.block(*block)) for block in piece]
        texts = []
        for continued, run in groupby((p for p in parts if p[1]), key=lambda p: p[0]):
            text = "\n\n".join(text for _, text in run)
            texts.append(fold("Solution, continued", text) if continued else text)
        return "\n\n".join(texts)

    def block(self, token: Token, source: str) -> str:
        if token.type == "myst_target":
            self.waiting[token.content] = ""
            return ""
        if token.type == "heading_open" and token.tag in ("h1", "h2"):
            number = self.count("") if token.tag == "h2" else self.number
            return source.replace("# ", f"# {number}. ", 1)
        if token.type == "math_block_label":
            number = self.count("Equation", token.info).strip("()")
            return f"$$\n{token.content.strip()}\n\\tag{{{number}}}\n$$"
        if match := re.fullmatch(r"\{([\w:-]+)\}\s*(.*)", token.info.strip()):
            return self.directive(match[1], match[2], token.content)
        if re.search(r"(?m)^\s*(:::|`{3,}\{)|\$\$ *\([\w-]+\)", source):
            raise ValueError(f"{self.path}: this markup has no plain form:\n{source}")
        return "" if re.fullmatch(r"<!--((?!-->).)*-->", source, re.S) else source

    def directive(self, name: str, argument: str, content: str) -> str:
        options = {}
        while match := re.match(r":([\w-]+):(.*)\n?", content):
            options[match[1]], content = match[2].strip(), content[match.end() :]
        title = (
            self.count(NUMBERED[name], options.get("label"))
            if name in NUMBERED
            else ""
        )
        body = "\n\n".join(filter(None, (self.block(*b) for b in blocks(content))))
        if title:
            named = f" ({argument})" if argument else ""
            return box(NUMBERED[name].lower(), f"**{title}**{named}\n\n{body}")
        if name == "prf:proof":
            return box(
                "proof", f"*Proof.*{chr(10) * 2 if body[:1] in '$-' else ' '}{body}"
            )
        if name == "admonition" and "dropdown" in options.get("class", ""):
            return fold(argument, body)
        if name == "admonition":
            return box("note", f"**{argument}**\n\n{body}")
        if name in ("solution-start", "solution-end"):
            self.in_solution = name == "solution-start"
            return fold("Solution", body) if body else ""
        raise ValueError(
            f"{self.path}: the directive {name} has no form in the browser edition. "
            "Give it one in book/_tools/lite_prose.py."
        )


def starts_cell(token: Token, source: str) -> bool:
    labelled = token.type == "colon_fence" and "\n:label:" in source
    return labelled or token.type in ("myst_target", "heading_open")


def link(text: str, path: str, labels: Labels, pages: set[str]) -> str:
    """Make the links in some prose of the notebook `path` work in JupyterLab.

    `pages` holds the paths of the edition's notebooks and of the site's other pages.
    """
    folder = posixpath.dirname(path)

    def to_label(label: str) -> tuple[str, str]:
        if label not in labels:
            raise ValueError(f"{path}: no chapter has the label {label}.")
        notebook, cell, number = labels[label]
        return f"{posixpath.relpath(notebook, folder)}#cell-id={cell}", number

    def rewrite(match: re.Match[str]) -> str:
        if match["role"] == "eq":
            target, number = to_label(match["label"])
            return f"[{number}]({target})"
        if match["role"]:
            raise ValueError(f"{path}: the role in {match[0]} has no plain form.")
        if not match["target"] or re.match(r"\w+:", match["target"]):
            return match[0]  # code, mathematics, or an address on the web
        words, (file, mark, label) = match["words"], match["target"].partition("#")
        page = posixpath.normpath(posixpath.join(folder, file)) if file else path
        if page not in pages:
            raise ValueError(f"{path}: {file} is no page of the book.")
        if page.endswith(".md"):
            return f"[{words}]({SITE}{page.removesuffix('.md')}.html{mark}{label})"
        if not label:
            return match[0]
        target, number = to_label(label)
        if label.startswith(("fig-", "ex-")):
            return f"[{number}]({target})"
        return f"{words} ([{number}]({target}))" if number else f"[{words}]({target})"

    return re.sub(
        r"\{(?P<role>[\w:-]+)\}`(?P<label>[^`]+)`"
        r"|(?P<ticks>`+)[\s\S]+?(?P=ticks)|\\\$|\$\$[\s\S]+?\$\$|\$[^$]+\$"
        r"|\[(?P<words>[^\[\]]*)\]\((?P<target>[^()\s]+)\)",
        rewrite,
        text,
    )
