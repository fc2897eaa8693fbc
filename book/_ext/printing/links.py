"""Nobody can click on paper, so a link says where it leads: a number, a page or an address."""

import re

from book_index import number_of
from docutils import nodes
from sphinx import addnodes
from sphinx.environment import BuildEnvironment

from printing.tex import Group, command, label, page_of, swap

NUMBERED = re.compile(r"[A-Z][a-z]+\s\d+(\.\d+)*")  # such as "Theorem 3.1"


def convert(tree: nodes.document, env: BuildEnvironment) -> None:
    numbers = section_numbers(tree, env)
    for link in list(tree.findall(nodes.reference)):
        if isinstance(link, addnodes.download_reference) and "filename" in link:
            path, _ = env.relfn2path(link["reftarget"], page_of(link))
            name = path.rsplit("/", 1)[-1]
            swap(link, nodes.literal(text=name))
        elif target := destination(link):
            swap(link, *internal(link, target, numbers.get(target)))
        elif not re.match(r"\w+:", link.get("refuri", "")):
            # A file beside the site's pages, whose address depends on who publishes them.
            swap(link, Group("", "", *link.children))


def section_numbers(tree: nodes.document, env: BuildEnvironment) -> dict[str, str]:
    """For each label of a chapter or of a heading in one, the number under which it is found."""
    found: dict[str, str] = {}
    for section in tree.findall(nodes.section):
        page = page_of(section)
        if section["ids"] and (numbers := env.toc_secnumbers.get(page)):
            number = ".".join(map(str, number_of(section, numbers)))
            name = f"§{number}" if "." in number else rf"Ch.\,{number}"
            # The first section of a page is the whole of it.
            for anchor in [":doc", *section["ids"]]:
                found.setdefault(label(page, anchor), name)
    return found


def destination(link: nodes.reference) -> str | None:
    """The LaTeX label of a link within the book."""
    address = link.get("refuri", "")
    if address.startswith("%"):
        page, _, anchor = address[1:].partition("#")
        return label(page, anchor or ":doc")
    if anchor := link.get("refid") or (address[:1] == "#" and address[1:]):
        return label(page_of(link), anchor)
    return None


def internal(
    link: nodes.reference, target: str, number: str | None
) -> list[nodes.Node]:
    if NUMBERED.fullmatch(link.astext()):
        text = nodes.Text(link.astext().replace(" ", "\N{NO-BREAK SPACE}"))
        return [command("booklink", target, [text])]
    # Terms of the glossary and names in the API are easily found, and too many to give pages for.
    listed = "reftitle" in link or any(
        "std-term" in part["classes"] for part in link.findall(nodes.inline)
    )
    if listed:
        return [command("booklink", target, link.children)]
    # A section's first page need not be the one that holds what is cited, so its number is better.
    place = number or rf"p.\,\pageref*{{{target}}}"
    return [command("bookplacelink", target, link.children, place)]
