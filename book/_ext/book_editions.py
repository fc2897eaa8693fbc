"""Links from the site to the browser edition and the printed one, where they are built.

Each chapter's page gets a button, the role ``{lite}`` opens a notebook of the repository,
and the directive ``{editions}`` links to both editions. The role and the directive leave empty
standard nodes, which are filled in or dropped as a page is written.
"""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective, SphinxRole
from sphinx.util.osutil import relative_uri

PDF = "estimating-reliability.pdf"
LAB = "lite/lab/index.html"
NOTEBOOKS = "lite/files"


def find_editions(app: Sphinx, config: Config) -> None:
    """Note what is built in a setting, whose change makes Sphinx rewrite every page."""
    site = Path(app.outdir)
    files = [site / PDF, site / LAB, *(site / NOTEBOOKS).rglob("*.ipynb")]
    config.built_editions = sorted(
        file.relative_to(site).as_posix() for file in files if file.is_file()
    )


def address(app: Sphinx, page: str, file: str) -> str | None:
    """The way from a page to a file of an edition, if there is one."""
    if app.builder.name != "html" or file not in app.config.built_editions:
        return None
    return relative_uri(app.builder.get_target_uri(page), file)


def notebook_address(app: Sphinx, page: str, notebook: str) -> str | None:
    path = notebook.removeprefix("book/")
    if not address(app, page, f"{NOTEBOOKS}/{path}"):
        return None
    return f"{address(app, page, LAB)}?path={quote(path)}"


class LiteLink(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        if not (Path(self.env.srcdir) / self.text).is_file():
            logging.getLogger(__name__).warning(
                f"The role lite names {self.text}, which is no file of the repository.",
                location=self.get_location(),
            )
        return [nodes.inline(lite_notebook=self.text)], []


class Editions(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [nodes.container(other_editions=True)]


def fill_in(app: Sphinx, tree: nodes.document, page: str) -> None:
    for node in list(tree.findall(nodes.Element)):
        parts: list[nodes.Node] = []
        if "lite_notebook" in node:
            if target := notebook_address(app, page, node["lite_notebook"]):
                link = nodes.reference("", "open in your browser", refuri=target)
                parts = [nodes.Text("or "), link]
        elif "other_editions" in node:
            parts = editions(app, page)
        else:
            continue
        node.parent.replace(node, parts)


def editions(app: Sphinx, page: str) -> list[nodes.Node]:
    offers = nodes.paragraph(classes=["editions"])
    for file, query, text in (
        (LAB, "?path=contents.md", "Run the book in your browser"),
        (PDF, "", "Download the book as a PDF"),
    ):
        if target := address(app, page, file):
            offers += nodes.reference("", text, refuri=target + query)
            offers += nodes.Text(" ")
    return [offers] if offers.children else []


def anchor_citations(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Let the browser edition reach an entry of the bibliography by its key."""
    if app.builder.name == "html":
        cited = app.env.domaindata["cite"]["citations"]
        keys = {
            c.citation_id: c.key for c in cited if c.bibliography_key.docname == page
        }
        for node in tree.findall(nodes.citation):
            node["ids"] += [keys[name] for name in node["ids"] if name in keys]


def add_button(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if target := notebook_address(app, page, f"{page}.ipynb"):
        button = {
            "type": "link",
            "url": target,
            "icon": "fas fa-play",
            "text": "Run",
            "tooltip": "Run this chapter in your browser",
            "label": "lite",
        }
        context["header_buttons"].insert(0, button)  # Binder's, if any, is next


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("built_editions", [], "html")
    app.connect("config-inited", find_editions)
    app.connect("doctree-resolved", fill_in)
    app.connect("doctree-resolved", anchor_citations)
    app.connect("html-page-context", add_button, priority=600)  # after the theme's
    app.add_role("lite", LiteLink())
    app.add_directive("editions", Editions)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
