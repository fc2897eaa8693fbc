"""Curly apostrophes where Sphinx makes none, as in computed tables, and spaces that never break."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.util.nodes import is_smartquotable

from printing.tex import swap

MENDS = {
    r"(?<=\w)'|^'(?=s\b)": "’",
    r" (?=°)": "\N{NO-BREAK SPACE}",
    r" ([=+]) (?=\d)": "\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}",
    r"(?<=\d) (?=±\d)": "\N{THIN SPACE}",
}


def mended(text: str) -> str:
    for pattern, mend in MENDS.items():
        text = re.sub(pattern, mend, text)
    return text


def convert(tree: nodes.document) -> None:
    for text in list(tree.findall(nodes.Text)):
        new = mended(text)
        if new != text and is_smartquotable(text):  # which code and formulas are not
            swap(text, nodes.Text(new))
    for marks in tree.findall(addnodes.index):
        marks["entries"] = [
            (kind, mended(words), *rest) for kind, words, *rest in marks["entries"]
        ]
