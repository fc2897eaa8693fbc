# mypy: disable-error-code="import-untyped"
"""The printed edition: Sphinx's LaTeX builder, with the book's own design and guards.

The package `printing` rearranges the finished pages and writes them as LaTeX, in the commands of
``printing/printedbook.sty``. Whatever has no printed form draws a warning, and `make pdf` stops at
any warning. None of this touches the site, or needs TeX.
"""

from pathlib import Path

from docutils import nodes
from myst_nb.core.render import base_render_priority
from printing import blocks, cells, links, markup, order, prose
from printing.writer import PrintTranslator
from sphinx.application import Sphinx
from sphinx.builders.latex import LaTeXBuilder
from sphinx.config import Config

STYLE = Path(__file__).with_name("printing") / "printedbook.sty"
ELEMENTS = {
    "papersize": "a4paper",
    "pointsize": "11pt",
    "babel": r"\usepackage{babel}",
    "polyglossia": "",
    "amsmath": r"\usepackage{amsmath}",
    "fontenc": r"\usepackage{fontspec}",
    "cmappkg": "",
    "fontpkg": "",
    "fncychap": "",
    "fvset": "",
    "extrapackages": r"\usepackage{printedbook}",
    "figure_align": "!htbp",
    "maketitle": "",
    "tableofcontents": "",
    "printindex": "",
}


class PrintBuilder(LaTeXBuilder):
    # Not app.set_translator, after which the theme would leave its own out of the HTML.
    default_translator_class = PrintTranslator  # type: ignore[assignment]

    def assemble_doctree(
        self, indexfile: str, toctree_only: bool, appendices: list[str]
    ) -> nodes.document:
        tree = super().assemble_doctree(indexfile, toctree_only, appendices)
        # Extensions move nodes about without telling them their new parents.
        for parent in tree.findall(nodes.Element):
            for child in parent.children:
                child.parent = parent
        links.convert(tree, self.env)
        cells.convert(tree)
        order.arrange(tree, self.env)
        blocks.convert(tree, self.env)
        markup.convert(tree, Path(self.outdir))
        prose.convert(tree)
        return tree

    def get_contentsname(self, indexfile: str) -> str:
        return ""  # Sphinx would take the name of the first part

    def update_context(self) -> None:
        """Load none of the packages that extensions ask for: one of them costs a gigabyte."""
        self.context.update(packages=[], packages_after_hyperref=[])


def configure(app: Sphinx, config: Config) -> None:
    config.latex_engine = "xelatex"
    config.latex_documents = [
        (config.root_doc, "book.tex", config.html_title, config.author, "manual")
    ]
    config.latex_docclass = {"manual": "book"}
    config.latex_elements = dict(ELEMENTS)
    config.latex_additional_files = [str(STYLE)]
    config.latex_domain_indices = False
    config.latex_use_xindy = False
    config.latex_table_style = ["booktabs"]
    # Take the form of an output that the site takes, and never a placeholder in plain text.
    config.nb_mime_priority_overrides = [
        *config.nb_mime_priority_overrides,
        *(("latex", *choice) for choice in base_render_priority()["html"].items()),
        ("latex", "application/pdf", 1),
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_builder(PrintBuilder, override=True)
    app.connect("config-inited", configure, priority=950)  # once the root is known
    return {"parallel_read_safe": True, "parallel_write_safe": True}
