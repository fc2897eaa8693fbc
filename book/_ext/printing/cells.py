"""A notebook's cells on paper: folded code is left out, and every output is kept."""

from docutils import nodes

from printing.tex import swap

FIGURE_SCALE = (
    78  # per cent, which brings a figure's type down to the size of its caption's
)


def parts(tree: nodes.Element, kind: str) -> list[nodes.container]:
    return [
        part
        for part in tree.findall(nodes.container)
        if part.get("nb_element") == kind
    ]


def convert(tree: nodes.document) -> None:
    for cell in parts(tree, "cell_code"):
        if cell.get("hide_mode") in ("input", "input+output", "all"):
            for source in parts(cell, "cell_code_source"):
                swap(source)
        for output in parts(cell, "cell_code_output"):
            for kind in (nodes.literal_block, nodes.math_block):
                for result in output.findall(kind):
                    result["computed"] = True
            for image in output.findall(nodes.image):
                if "width" not in image and "height" not in image:
                    image.setdefault("scale", FIGURE_SCALE)
        if has_output_in_place(cell):
            for source in parts(cell, "cell_code_source"):
                source.next_node(nodes.literal_block)["answered"] = True
        if not cell.children:
            swap(cell)


def has_output_in_place(cell: nodes.container) -> bool:
    """A folded output goes to the back of the book, and a figure floats."""
    moves = cell.get("hide_mode") == "output" or cell.next_node(nodes.figure)
    return bool(parts(cell, "cell_code_output")) and not moves


def folded_outputs(page: nodes.Element) -> list[nodes.container]:
    """The outputs that the site shows only when asked."""
    return [
        output
        for output in parts(page, "cell_code_output")
        if output.parent.get("hide_mode") in ("output", "input+output", "all")
    ]
