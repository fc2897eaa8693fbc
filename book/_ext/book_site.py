"""A Sphinx extension that keeps the site self-contained, and sets its buttons and citations.

The repository's address is the environment variable BOOK_REPOSITORY, and its branch is
BOOK_BRANCH (by default, main). With no address there is no Binder button.
"""

import os
import re

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError


def set_repository(app: Sphinx, config: Config) -> None:
    """Replace Jupyter Book's default, which is its own repository."""
    address = (
        os.environ.get("BOOK_REPOSITORY", "").strip().rstrip("/").removesuffix(".git")
    )
    branch = os.environ.get("BOOK_BRANCH") or "main"
    if address and not re.fullmatch(
        r"https://(github|gitlab)\.com(/[\w.-]+){2,}", address
    ):
        raise ConfigError(
            f"BOOK_REPOSITORY is {address!r}: give an address such as "
            "https://github.com/OWNER/NAME (GitHub or GitLab), or leave it unset."
        )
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


def link_to_citation(app: Sphinx, page: str, source: list[str]) -> None:
    """Make each link to bibliography.md#KEY a citation, which JupyterLab could not have shown."""
    link = r"\[\([^\[\]]*\)\]\([./\w]*bibliography\.md#(\w+)\)"
    source[0] = re.sub(link, r"{cite:p}`\1`", source[0])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", set_repository, priority=100)
    app.connect("config-inited", drop_thebe, priority=100)
    app.connect("source-read", link_to_citation)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
