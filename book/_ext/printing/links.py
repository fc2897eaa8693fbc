"""Nobody can click on paper, so a link says where it leads: a number, a page or an address."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.environment import BuildEnvironment

from printing.tex import Group, command, label, page_of, swap

NUMBERED = re.compile(r"[A-Z][a-z]+\s\d+(\.\d+)*")  # such as "Theorem 3.1"


def convert(tree: nodes.document, env: BuildEnvironment) -> None:
    for link in list(tree.findall(nodes.reference)):
        if isinstance(link, addnodes.download_reference) and "filename" in link:
            path, _ = env.relfn2path(link["reftarget"], page_of(link))
            name = path.rsplit("/", 1)[-1]
            swap(link, nodes.literal(text=name))
        elif target := destination(link):
            swap(link, *internal(link, target))
        elif not re.match(r"\w+:", link.get("refuri", "")):
            # A file beside the site's pages, whose address depends on who publishes them.
            swap(link, Group("", "", *link.children))


def destination(link: nodes.reference) -> str | None:
    """The LaTeX label of a link within the book."""
    address = link.get("refuri", "")
    if address.startswith("%"):
        page, _, anchor = address[1:].partition("#")
        return label(page, anchor or ":doc")
    if anchor := link.get("refid") or (address[:1] == "#" and address[1:]):
        return label(page_of(link), anchor)
    return None


def internal(link: nodes.reference, target: str) -> list[nodes.Node]:
    if NUMBERED.fullmatch(link.astext()):
        text = nodes.Text(link.astext().replace(" ", "\N{NO-BREAK SPACE}"))
        return [command("booklink", target, [text])]
    # Terms of the glossary and names in the API are easily found, and too many to give pages for.
    listed = "reftitle" in link or any(
        "std-term" in part["classes"] for part in link.findall(nodes.inline)
    )
    return [command("booklink" if listed else "bookpagelink", target, link.children)]
