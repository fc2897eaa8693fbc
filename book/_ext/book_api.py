"""Keeps out of the API reference what Python generates, and no user needs."""

import re
from typing import Any

from sphinx.application import Sphinx


def hide_private_fields(
    app: Sphinx,
    kind: str,
    name: str,
    thing: Any,
    options: Any,
    signature: str | None,
    returns: Any,
) -> tuple[str, None] | None:
    """A class that takes private fields is made only by the package, so it shows no arguments."""
    if kind == "class" and re.search(r"(\(|, )_\w", signature or ""):
        return "", None
    return None


def skip_aliases(
    app: Sphinx, kind: str, name: str, member: Any, *rest: Any
) -> bool | None:
    """The fields of a named tuple are in its signature already."""
    return str(member.__doc__).startswith("Alias for field number") or None


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-process-signature", hide_private_fields)
    app.connect("autodoc-skip-member", skip_aliases)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
