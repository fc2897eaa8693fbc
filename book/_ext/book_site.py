"""A Sphinx extension that keeps the site self-contained, and sets its buttons.

The repository's address is the environment variable BOOK_REPOSITORY, and its branch is
BOOK_BRANCH (by default, main). With no address there is no Binder button.
"""

import os
import re
import sys
from pathlib import Path
from typing import Any
from urllib.parse import quote

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError
from sphinx.util.docutils import SphinxRole

sys.path.append(str(Path(__file__).resolve().parents[1] / "_tools"))
from marker import repository  # noqa: E402


def set_repository(app: Sphinx, config: Config) -> None:
    """Replace Jupyter Book's default, which is its own repository."""
    try:
        address = repository.address()
    except ValueError as error:
        raise ConfigError(str(error)) from None
    branch = os.environ.get("BOOK_BRANCH") or "main"
    if not re.fullmatch(r"[\w./-]+", branch):
        raise ConfigError(
            f"BOOK_BRANCH is {branch!r}: give the name of a branch, such as main."
        )
    binder = {
        "binderhub_url": "https://mybinder.org",
        "notebook_interface": "jupyterlab",
    }
    config.html_theme_options.update(
        repository_url=address,
        repository_branch=branch,
        use_repository_button=bool(address),
        launch_buttons=binder if address else {},
    )


def drop_thebe(app: Sphinx, config: Config) -> None:
    """Jupyter Book always adds Thebe, whose script names a web address and throws an error."""
    for listeners in app.events.listeners.values():
        for listener in [
            x for x in listeners if x.handler.__module__ == "sphinx_thebe"
        ]:
            app.disconnect(listener.id)
    app.registry.css_files[:] = [
        css for css in app.registry.css_files if "thebe" not in css[0]
    ]


def mend_roles(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Docutils gives a bibliography's entries a withdrawn role, which screen readers ignore."""
    if "body" in context:
        context["body"] = context["body"].replace(
            'role="doc-biblioentry"', 'role="listitem"'
        )


def tie_punctuation(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """A browser would break a line between a formula and its full stop or bracket."""
    if "body" in context:
        context["body"] = re.sub(
            r'\(?<span class="math[^>]*>[^<]*</span>[.,;:?!)]+',
            r'<span class="tied">\g<0></span>',
            context["body"],
        )


class BinderLink(SphinxRole):
    """The role that opens a file of the repository in Binder. With no address, it is nothing."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        options = self.config.html_theme_options
        if not options["repository_url"]:
            return [], []
        host, name = options["repository_url"].removeprefix("https://").split("/", 1)
        where = f"gh/{name}" if host == "github.com" else f"gl/{quote(name, safe='')}"
        branch = quote(options["repository_branch"], safe="")
        address = (
            f"https://mybinder.org/v2/{where}/{branch}?urlpath=lab/tree/{self.text}"
        )
        return [
            nodes.Text("or "),
            nodes.reference("", "open in Binder", refuri=address),
        ], []


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", set_repository, priority=100)
    app.connect("config-inited", drop_thebe, priority=100)
    app.connect("html-page-context", mend_roles)
    app.connect("html-page-context", tie_punctuation)
    app.add_role("binder", BinderLink())
    return {"parallel_read_safe": True, "parallel_write_safe": True}
