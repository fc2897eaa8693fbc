"""Tables with three rules. TeX measures their entries, and shares the line among the columns."""

from collections.abc import Callable

from docutils import nodes

ALIGNMENTS = {"text-center": "C", "text-right": "R"}
# A table with more rows or more characters than these may run over a page, and repeats its head.
UNBROKEN_ROWS, UNBROKEN_CHARACTERS = 16, 1100
SMALL_ROWS = 60  # a table with more is set in small type
SHORT = 14  # characters: the entries of a column with none longer are never broken


def write(table: nodes.table, render: Callable[[nodes.Element], str]) -> str:
    """The table in LaTeX, where `render` gives the LaTeX of an entry's or a title's content."""
    rows = list(table.findall(nodes.row))
    headings = sum(isinstance(row.parent, nodes.thead) for row in rows)
    texts = [[render(entry) for entry in row] for row in rows]
    layout, measures = "", []
    for i, column in enumerate(zip(*(row.children for row in rows), strict=True)):
        kind = [ALIGNMENTS[x] for x in column[-1]["classes"] if x in ALIGNMENTS]
        layout += f"{kind[0] if kind else 'L'}{{{i}}}"
        rigid = all(len(entry.astext()) <= SHORT for entry in column[headings:]) or (
            kind == ["C"] and column[-1].get("nowrap")
        )
        measure = "rigid" if rigid else "text"
        lines = [rf"\bookhead{{{row[i]}}}" for row in texts[:headings]]
        lines += [rf"\book{measure}{{{row[i]}}}" for row in texts[headings:]]
        measures.append(rf"\bookcolumn{{{i}}}{{" + "%\n".join(dict.fromkeys(lines)) + "}")

    head = "".join(
        " & ".join(rf"\bookheading{{{text}}}" for text in row) + "\\\\\n"
        for row in texts[:headings]
    )
    head = "\\toprule\n" + (head and head + "\\midrule\n")
    body = [" & ".join(rf"\bookentry{{{x}}}" for x in row) for row in texts[headings:]]
    caption = render(table[0]) if isinstance(table[0], nodes.title) else ""
    size = "small" if len(rows) > SMALL_ROWS else "normal"
    fit = rf"\bookfit{{{size}}}{{" + "%\n".join(measures) + "}\n"
    if len(rows) <= UNBROKEN_ROWS and len(table.astext()) - 2 * sum(map(len, rows)) <= (
        UNBROKEN_CHARACTERS
    ):
        name, content = "booktable", head + "".join(f"{row}\\\\\n" for row in body)
    else:
        # No page begins or ends with a single row.
        ends = ["\\\\*\n" if i in (0, len(body) - 2) else "\\\\\n" for i in range(len(body))]
        name = "booklongtable"
        content = head + "\\endhead\n" + "".join(map(str.__add__, body, ends))
    return (
        f"\n\\begingroup{fit}\\begin{{{name}}}{{{layout}}}{{{caption}}}\n"
        f"{content}\\bottomrule\n\\end{{{name}}}\\endgroup\n"
    )
