"""Directives that show, on one page, what a chapter computed during this same build.

``{scoreboard}`` draws every paper's verdicts, ``{conclusions} CHAPTER`` lists how one paper's
conclusions fared, ``{false-matches} CHAPTER`` how its tests fared on wrong numbers, and
``{chapter-figure} CHAPTER NAME`` repeats a figure. They are filled in after all the notebooks have
run, from the executed copies that MyST-NB keeps.
"""

import re
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective


class Pending(nodes.General, nodes.Element):
    """A result that is not known until every chapter has been read."""


class Result(SphinxDirective):
    """Leaves a placeholder that remembers the directive's name and arguments."""

    optional_arguments = 2

    def run(self) -> list[nodes.Node]:
        return [Pending(kind=self.name, arguments=self.arguments)]


def cells_of(app: Sphinx, chapter: str) -> list[Any]:
    folder = Path(vars(app.env)["mystnb_config"].output_folder)
    return nbformat.read(folder / f"book/{chapter}.ipynb", 4).cells


def audit_of(app: Sphinx, chapter: str) -> dict[str, Any]:
    outputs = [
        output
        for cell in cells_of(app, chapter)
        for output in cell.get("outputs", [])
    ]
    found = [
        out.metadata["scoreboard"]
        for out in outputs
        if "scoreboard" in out.get("metadata", {})
    ]
    if len(found) != 1:
        raise ExtensionError(
            f"{chapter} must call reliest.teaching.report exactly once."
        )
    return found[0]


def as_html(columns: dict[str, Any]) -> str:
    from reliest.teaching import table  # which is slow to load, and few pages need

    return table(columns, math=True).to_html()


def typeset(head: list[str], rows: list[list[Any]]) -> str:
    return as_html(dict(zip(head, zip(*rows, strict=True), strict=False)))


def scoreboard(app: Sphinx) -> str:
    order = app.env.collect_relations()  # in the order of the table of contents
    papers = [name for name in order if name.startswith("book/papers/")]
    counts = {
        app.env.titles[name].astext(): audit_of(app, name.removeprefix("book/"))[
            "counts"
        ]
        for name in papers
    }
    verdicts = ["reproduced", "explained", "compatible", "untestable", "unexplained"]
    widest = max(sum(found.values()) for found in counts.values())
    bars = "".join(
        f'<p>{escape(title)}</p><div class="bar">'
        + "".join(
            f'<span class="{v}" style="width:{100 * found[v] / widest:.2f}%"></span>'
            for v in verdicts
            if found[v]
        )
        + "</div>"
        for title, found in counts.items()
    )
    key = " ".join(f'<span><span class="{v}"></span> {v}</span>' for v in verdicts)
    counts["All five"] = {
        v: sum(found[v] for found in counts.values()) for v in verdicts
    }
    rows = [
        [title, *(found[v] for v in verdicts), sum(found.values())]
        for title, found in counts.items()
    ]
    return (
        '<div class="scoreboard" role="img" aria-label="A bar for each paper, divided by verdict. '
        f'The table that follows gives the counts."><p class="key">{key}</p>{bars}</div>'
        + typeset(["Chapter", *map(str.capitalize, verdicts), "Total"], rows)
    )


def conclusions(app: Sphinx, chapter: str) -> str:
    return typeset(
        ["The paper concludes", "Verdict", "Evidence"],
        audit_of(app, chapter)["conclusions"],
    )


def false_matches(app: Sphinx, chapter: str) -> str:
    return as_html(dict(audit_of(app, chapter)["tests"]))


def chapter_figure(app: Sphinx, chapter: str, name: str) -> str:
    for cell in cells_of(app, chapter):
        options = cell.metadata.get("mystnb", {})
        if options.get("figure", {}).get("name") == name:
            image, alt = (
                cell.outputs[-1].data["image/png"],
                escape(options["image"]["alt"]),
            )
            caption = re.sub(
                r"\$([^$]+)\$",
                r'<span class="math">\\(\1\\)</span>',
                escape(options["figure"]["caption"]),
            )
            return (
                f'<figure><img src="data:image/png;base64,{image}" alt="{alt}" width="640">'
                f"<figcaption><p>{caption}</p></figcaption></figure>"
            )
    raise ExtensionError(f"{chapter} has no figure named {name}.")


RENDERERS: dict[str, Any] = {
    "scoreboard": scoreboard,
    "conclusions": conclusions,
    "false-matches": false_matches,
    "chapter-figure": chapter_figure,
}


def fill_in(app: Sphinx, tree: nodes.document, page: str) -> None:
    for node in list(tree.findall(Pending)):
        markup = RENDERERS[node["kind"]](app, *node["arguments"])
        node.replace_self(nodes.raw("", markup, format="html"))
        if 'class="math"' in markup:  # or the page might not load MathJax
            app.env.domaindata["math"]["has_equations"][page] = True


def setup(app: Sphinx) -> dict[str, bool]:
    for name in RENDERERS:
        app.add_directive(name, Result)
    app.connect("doctree-resolved", fill_in)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
