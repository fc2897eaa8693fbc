"""What a student downloads from the site: the wheel of `reliest`, and the assignments.

The role ``{wheel}`` links to the wheel, which is built afresh. If BOOK_REPOSITORY is set, the
site's copy of each assignment also knows the repository's address.
"""

import sys
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxRole

sys.path.append(str(Path(__file__).resolve().parents[1] / "_tools"))

import reliest_wheel  # noqa: E402
from marker.handout import addressed  # noqa: E402


class Wheel(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        self.env.note_reread()  # any edit to reliest changes the wheel
        wheel = reliest_wheel.build(Path(self.env.srcdir) / "_build/wheel")
        target = f"/_build/wheel/{wheel.name}"
        link = addnodes.download_reference(reftarget=target, refdoc=self.env.docname)
        link += nodes.literal(text=self.text, classes=["xref", "download"])
        return [link], []


def address_assignments(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.name != "html":
        return
    for source, (_, copy) in app.env.dlfiles.items():
        if Path(source).parent.as_posix() == "book/coursework/student":
            text = addressed((Path(app.srcdir) / source).read_bytes().decode())
            (Path(app.outdir) / "_downloads" / copy).write_bytes(text.encode())


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("wheel", Wheel())
    app.connect("build-finished", address_assignments)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
