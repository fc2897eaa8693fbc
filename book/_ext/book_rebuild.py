"""Makes a rebuild give the same pages, and the same warnings, as a build from nothing.

Every page is written again, since any may show another's numbers, titles or results. A page is
read again unless its present text was read in a build that ended with no warning.
"""

import gc
import hashlib
import json
from pathlib import Path
from typing import Any

import joblib
from book_cache import execute
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def record(app: Sphinx) -> Path:
    return Path(app.doctreedir) / "sound.json"


def sound(app: Sphinx) -> dict[str, str]:
    """The hash of each page that needs no reading while it stays the same."""
    return json.loads(record(app).read_bytes()) if record(app).exists() else {}


def hashes(env: BuildEnvironment) -> dict[str, str]:
    """For each page, a hash of its source and of all that decides how a source is read."""
    root = Path(env.srcdir)
    shared = [
        execute.fingerprint(),
        execute.digest(root / "book/_ext"),
        execute.digest(root, "_*.yml"),
        env.config.html_theme_options.get("repository_url"),
        env.config.html_theme_options.get("repository_branch"),
    ]
    start = repr(shared).encode()
    return {
        page: hashlib.sha256(
            start + Path(env.doc2path(page)).read_bytes()
        ).hexdigest()
        for page in env.found_docs
    }


class Rebuild:
    def outdated(
        self, app: Sphinx, env: BuildEnvironment, *changes: Any
    ) -> list[str]:
        self.hashes, known = hashes(env), sound(app)
        return [page for page in self.hashes if self.hashes[page] != known.get(page)]

    def forget(self, app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
        kept = {
            page: value for page, value in sound(app).items() if page not in pages
        }
        record(app).parent.mkdir(parents=True, exist_ok=True)
        record(app).write_text(json.dumps(kept))
        # Sphinx forgets each page just before reading it, so a label that moved looks repeated.
        for page in pages:
            app.emit("env-purge-doc", env, page)
            env.clear_doc(page)

    def remember(self, app: Sphinx, error: Exception | None) -> None:
        if error is None and not app._warncount:
            record(app).write_text(json.dumps(self.hashes))


def every_page(app: Sphinx, env: BuildEnvironment) -> set[str]:
    if app.builder.name == "html":
        app.parallel = joblib.cpu_count()  # Jupyter Book has no option for this
    return env.found_docs


def setup(app: Sphinx) -> dict[str, bool]:
    gc.set_threshold(
        100_000
    )  # or Python keeps searching the pages' trees for garbage
    rebuild = Rebuild()
    app.connect("env-get-outdated", rebuild.outdated)
    app.connect("env-before-read-docs", rebuild.forget)
    app.connect("env-updated", every_page)
    app.connect("build-finished", rebuild.remember, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
