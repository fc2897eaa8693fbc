# mypy: disable-error-code="import-untyped"
"""The bibliography's style. Citations give an author and a year, so each entry begins with them."""

from typing import Any

from docutils import nodes
from pybtex.plugin import register_plugin
from pybtex.style.formatting import plain, toplevel
from pybtex.style.sorting import author_year_title
from pybtex.style.template import field, href, join, optional, sentence, tag
from sphinx.application import Sphinx


class Alphabetical(author_year_title.SortingStyle):
    def person_key(self, person: Any) -> str:
        """Pass over the braces that keep an institution's name whole."""
        return super().person_key(person).replace("{", "")


class AuthorYear(plain.Style):
    default_name_style = "lastfirst"
    default_sorting_style = Alphabetical

    def entry(self, e: Any, source: Any) -> Any:
        authors = self.format_names("author", as_sentence=False)
        return toplevel[
            sentence[join[authors, " (", field("year"), ")"]],
            self.format_title(e, "title"),
            sentence[source],
            sentence[optional[field("note")]],
            self.format_web_refs(e),
        ]

    def get_article_template(self, e: Any) -> Any:
        issue = join[field("volume"), optional["(", field("number"), ")"]]
        parts = tag("em")[field("journal")], optional[issue], optional[field("pages")]
        return self.entry(e, join(sep=", ")[parts])

    def get_misc_template(self, e: Any) -> Any:
        return self.entry(e, optional[field("howpublished")])

    def format_doi(self, e: Any) -> Any:
        """The whole address, which then needs no footnote on paper."""
        address = join["https://doi.org/", field("doi", raw=True)]
        return href(address)[address]


def drop_numbers(app: Sphinx, tree: nodes.document, page: str) -> None:
    """No citation uses the entries' numbers. LaTeX needs them, and its style hides them."""
    if app.builder.format == "html":
        for citation in tree.findall(nodes.citation):
            del citation[0]


def setup(app: Sphinx) -> dict[str, bool]:
    register_plugin("pybtex.style.formatting", "author_year", AuthorYear)
    app.connect("doctree-resolved", drop_numbers)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
