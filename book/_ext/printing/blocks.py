# mypy: disable-error-code="import-untyped"
"""Theorems, proofs, exercises, solutions and notes, with the numbers that the site gives them."""

from docutils import nodes
from sphinx.environment import BuildEnvironment
from sphinx_exercise.nodes import is_exercise_node, solution_node

from printing.tex import Latex, environment, label, page_of, swap


def number_of(env: BuildEnvironment, page: str, anchor: str) -> str:
    """The site's number for a figure, an equation, a theorem or an exercise, if it has one."""
    for numbers in env.toc_fignumbers.get(page, {}).values():
        if anchor in numbers:
            return ".".join(map(str, numbers[anchor]))
    return ""


def convert(tree: nodes.document, env: BuildEnvironment) -> None:
    for node in reversed(list(tree.findall(nodes.Admonition))):  # the innermost first
        if (printed := form_of(node, env)) is not None:
            printed["ids"] = node["ids"]
            swap(node, printed)


def form_of(node: nodes.Element, env: BuildEnvironment) -> Latex | None:
    number = number_of(env, page_of(node), node["ids"][0]) if node["ids"] else ""
    if "realtype" in node:  # sphinx-proof's definitions, theorems and the like
        kind = node["realtype"].title()
        return environment(
            "booktheorem", kind, number, node[0].children, body=body(node)
        )
    if is_exercise_node(node):
        name = node[0].children[2:-1]  # what stands between the brackets
        return environment("bookexercise", number, name, body=body(node))
    if isinstance(node, solution_node):
        name = f"Solution {number_of(env, *node['exercise'])}"
        there = label(*node["exercise"])
        return environment("bookanswer", name, node["here"], there, body=body(node))
    if isinstance(node, nodes.admonition) and "proof" in node["classes"]:
        opening = node.next_node(
            nodes.Text
        )  # sphinx-proof writes the word into the text
        swap(opening, nodes.Text(opening.removeprefix("Proof.").lstrip()))
        return environment("bookproof", body=node.children)
    if isinstance(node, nodes.admonition):
        return environment("booknote", node[0].children, body=node[1:])
    if node.tagname == "proof_node":  # a mere wrapper
        return Latex("", *node.children)
    return None


def body(node: nodes.Element) -> list[nodes.Node]:
    """What follows the title, without the untitled section that the extensions put round it."""
    return [
        part
        for child in node[1:]
        for part in (child.children if isinstance(child, nodes.section) else [child])
    ]
