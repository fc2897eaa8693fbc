"""LaTeX commands and environments as nodes, whose arguments may hold any other nodes."""

import re
from collections.abc import Iterable

from docutils import nodes
from sphinx import addnodes
from sphinx.util import logging

_LETTER = "[\u0600-\u06ff\u0750-\u077f\ufb50-\ufdff\ufe70-\ufefc]"
ARABIC = re.compile(rf"{_LETTER}+(?:[ \n,.:]+{_LETTER}+)*")

Argument = str | Iterable[nodes.Node]  # a string is LaTeX already


class Latex(nodes.Element):
    """Its children, between the LaTeX of the attributes `before` and `after`."""


class Group(Latex, nodes.TextElement):
    """The same, within a line."""


def _arguments(arguments: Iterable[Argument]) -> list[Group]:
    return [
        Group(before=f"{{{each}}}")
        if isinstance(each, str)
        else Group("", "", *each, before="{", after="}")
        for each in arguments
    ]


def command(name: str, *arguments: Argument) -> Latex:
    return Latex("", *_arguments(arguments or [""]), before=f"\\{name}")


def environment(name: str, *arguments: Argument, body: Iterable[nodes.Node]) -> Latex:
    return Latex(
        "",
        *_arguments(arguments),
        *body,
        before=f"\n\\begin{{{name}}}",
        after=f"\\end{{{name}}}\n",
    )


def swap(node: nodes.Node, *new: nodes.Node) -> None:
    """Replace a node. Unlike `replace_self`, this hands on none of its labels and classes."""
    node.parent.replace(node, list(new))


def page_of(node: nodes.Node) -> str:
    """The page of the site that a node comes from."""
    while not isinstance(node, addnodes.start_of_file | nodes.document):
        node = node.parent
    return node["docname"]


def label(page: str, anchor: str) -> str:
    """Sphinx's LaTeX label for an anchor of the site."""
    name = f"{page}:{anchor}".encode("ascii", "backslashreplace").decode()
    return "\\detokenize{" + name.replace("\\", "_") + "}"


def refuse(node: nodes.Node, what: str) -> None:
    logging.getLogger(__name__).warning(
        "%s: %s has no printed form.", page_of(node), what
    )
