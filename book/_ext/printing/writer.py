"""Sphinx's LaTeX writer, changed where the book has a form of its own, and never silent."""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.writers.latex import LaTeXTranslator

from printing import formulas, tables
from printing.blocks import number_of
from printing.tex import ARABIC, Latex, refuse

SYMBOLS = re.compile("[\u2190-\u27bf]")  # arrows, keys, shapes and the like
UNBROKEN_LINES = 10  # of code
UNBROKEN_FORMULA = 12  # characters of LaTeX, within a line
PICTURES = (".png", ".jpg", ".jpeg", ".pdf")


class PrintTranslator(LaTeXTranslator):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.this_is_the_title = 0
        self.labels: set[str] = set()
        self.numbers: dict[
            str, str
        ] = {}  # the site's, by label, to check LaTeX's against
        self.addresses: list[str] | None = (
            None  # of the links in the table being written
        )

    def astext(self) -> str:
        numbers = Path(self.builder.outdir) / "numbers.json"
        numbers.write_text(json.dumps(self.numbers, indent=0), encoding="utf-8")
        return ARABIC.sub(r"\\bookarabic{\g<0>}", super().astext())

    def dispatch_visit(self, node: nodes.Node) -> None:
        """Refuse whatever an extension's or Sphinx's own writer would pass over."""
        written = len(self.body)
        try:
            super().dispatch_visit(node)
        except nodes.SkipNode:
            unseen = isinstance(node, nodes.Invisible | nodes.label)
            if not unseen and not "".join(self.body[written:]).strip():
                refuse(node, f"the {node.tagname} {node.astext()[:50]!r}")
            raise

    def unknown_visit(self, node: nodes.Node) -> None:
        raise nodes.SkipNode

    def hypertarget(self, id: str, withdoc: bool = True, anchor: bool = True) -> str:
        """Define a label once only: every proof on a page has the same one."""
        name = f"{self.curfilestack[-1]}:{id}" if withdoc else id
        if name in self.labels:
            return ""
        self.labels.add(name)
        return super().hypertarget(id, withdoc, anchor)

    def site_number(self, node: nodes.Element) -> str:
        page = self.curfilestack[-1]
        for anchor in node["ids"]:
            if number := number_of(self.builder.env, page, anchor):
                self.numbers[f"{page}:{anchor}"] = number
                return number
        return ""

    def rendered(self, node: nodes.Element) -> str:
        self.pushbody([])
        for child in node.children:
            child.walkabout(self)
        text = "".join(self.popbody()).strip(" \n")
        return text.removeprefix("\\sphinxAtStartPar\n")

    def visit_Text(self, node: nodes.Text) -> None:
        self.body.append(
            SYMBOLS.sub(r"\\booksymbol{\g<0>}", self.encode(node.astext()))
        )

    def visit_math(self, node: nodes.Element) -> None:
        formula = node.astext()
        if len(formula) <= UNBROKEN_FORMULA:
            formula = f"{{{formula}}}"
        self.body.append(rf"\({formula}\)")
        raise nodes.SkipNode

    def visit_Latex(self, node: Latex) -> None:
        self.site_number(node)
        if node["ids"]:  # the environment sets its labels once it has begun
            self.body.append(f"\n\\booklabels{{{self.hypertarget_to(node)}}}")
        self.body.append(node.get("before", ""))

    def depart_Latex(self, node: Latex) -> None:
        self.body.append(node.get("after", ""))

    def visit_container(self, node: nodes.Element) -> None:
        if node["ids"]:
            self.body.append(self.hypertarget_to(node, anchor=True))

    def depart_container(self, node: nodes.Element) -> None:
        pass

    def visit_section(self, node: nodes.Element) -> None:
        super().visit_section(node)
        page = self.curfilestack[-1]
        numbers = self.builder.env.toc_secnumbers.get(page, {})
        for anchor in node["ids"]:
            key = "" if self.sectionlevel == self.top_sectionlevel else f"#{anchor}"
            if numbers.get(key):
                self.numbers[f"{page}:{anchor}"] = ".".join(map(str, numbers[key]))

    def depart_title(self, node: nodes.Element) -> None:
        super().depart_title(node)
        if self.sectionlevel == self.top_sectionlevel and node.parent["ids"]:
            self.body.append(self.hypertarget(":doc", anchor=False))

    def visit_document(self, node: nodes.Element) -> None:
        self.curfilestack.append(node["docname"])
        self.sectionlevel = self.top_sectionlevel - 1

    def visit_reference(self, node: nodes.Element) -> None:
        """Only links to the web are left. Each prints its address."""
        address = self.encode_uri(node["refuri"])
        if node.astext() == node["refuri"]:
            self.body.append(rf"\sphinxurl{{{address}}}")
            raise nodes.SkipNode
        self.body.append(rf"\sphinxhref{{{address}}}{{")
        if self.addresses is None:
            self.context.append(rf"}}\bookaddress{{{address}}}")
        else:
            self.addresses.append(address)
            self.context.append(rf"}}\booktablemark{{{len(self.addresses)}}}")

    def visit_image(self, node: nodes.Element) -> None:
        if "://" in node["uri"] or not node["uri"].lower().endswith(PICTURES):
            raise nodes.SkipNode
        super().visit_image(node)

    def visit_literal_block(self, node: nodes.Element) -> None:
        language = node.get("language", "default")
        text = node.astext().rstrip()
        code = self.highlighter.highlight_block(text, language, location=node)
        style = "output" if node.get("computed") else "input"
        if node.get("answered"):
            style += ", answered"
        if text.count("\n") < UNBROKEN_LINES:
            style += ", unbreakable"
        labels = self.hypertarget_to(node, anchor=bool(node["ids"]))
        self.body.append(
            f"\n{labels}\\begin{{bookcode}}[{style}]\n{code}\\end{{bookcode}}\n"
        )
        raise nodes.SkipNode

    visit_doctest_block = visit_literal_block

    def visit_figure(self, node: nodes.Element) -> None:
        place = "".join(
            self.hypertarget(f"{x}:place", anchor=False) for x in node["ids"]
        )
        self.body.append(rf"\bookfigure{{{self.site_number(node)}}}{{{place}}}")
        super().visit_figure(node)

    def visit_table(self, node: nodes.Element) -> None:
        if any("morecols" in x or "morerows" in x for x in node.findall(nodes.entry)):
            raise nodes.SkipNode
        self.addresses = []
        if node["ids"]:
            self.body.append(self.hypertarget_to(node, anchor=True))
        if number := number_of(
            self.builder.env, self.curfilestack[-1], (node["ids"] or [""])[0]
        ):
            node[0].insert(0, nodes.strong(text=f"Table {number} "))
        self.body.append(tables.write(node, self.rendered))
        for i, address in enumerate(self.addresses, 1):
            self.body.append(f"\\booktablenote{{{i}}}{{{address}}}\n")
        self.addresses = None
        raise nodes.SkipNode

    def visit_math_block(self, node: nodes.Element) -> None:
        formula, tag = formulas.spaced(formulas.in_line(node.astext())), ""
        if node.get("label"):
            page = self.curfilestack[-1]
            number = number_of(self.builder.env, page, node["ids"][0])
            name = f"equation:{page}:{node['label']}"
            self.numbers[name] = number
            tag = rf"\tag{{{number}}}\label{{{name}}}"
        name = "bookcomputed" if node.get("computed") else "bookdisplay"
        self.body.append(
            f"\\{name}{{{formula}}}%\n{{{formulas.stacked(formula)}}}{{{tag}}}%\n"
        )
        raise nodes.SkipNode
