# mypy: disable-error-code="import-untyped"
"""Keeps the prose of a solution, which chapters write inside ``solution-start``.

That is where JupyterLab folds it. sphinx-exercise keeps only what stands between that directive and
``solution-end``, and discards the directive's own content without a word.
"""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx_exercise.nodes import solution_start_node
from sphinx_exercise.transforms import MergeGatedSolutions


class KeepProse(SphinxTransform):
    default_priority = MergeGatedSolutions.default_priority - 1

    def apply(self, **options: Any) -> None:
        for start in list(self.document.findall(solution_start_node)):
            for content in [
                x for x in start.children if isinstance(x, nodes.section)
            ]:
                start.remove(content)
                start.parent.replace(start, [start, *content.children])


def setup(app: Sphinx) -> dict[str, bool | int]:
    app.add_transform(KeepProse)
    return {"env_version": 1, "parallel_read_safe": True, "parallel_write_safe": True}
