"""Tables with three rules. TeX measures their entries, and shares the line among the columns."""

from collections.abc import Callable, Sequence

from docutils import nodes

from printing.tex import ARABIC

# A table with more rows or more characters than these may run over a page, and repeats its head.
UNBROKEN_ROWS, UNBROKEN_CHARACTERS = 10, 500
FEWEST_ROWS = 3  # of such a table on any page
SMALL_ROWS = 60  # a table with more is set in small type
SHORT = 14  # characters: the entries of a column with none longer are never broken


def alignment(entries: Sequence[nodes.entry]) -> str:
    classes = entries[-1]["classes"]
    if "text-right" in classes or all(ARABIC.fullmatch(x.astext()) for x in entries):
        return "R"
    return "C" if "text-center" in classes else "L"


def rigid(entries: Sequence[nodes.entry]) -> bool:
    numbers = alignment(entries) == "C" and entries[-1].get("nowrap")
    return numbers or all(len(entry.astext()) <= SHORT for entry in entries)


def write(table: nodes.table, render: Callable[[nodes.Element], str]) -> str:
    """The table in LaTeX, where `render` gives the LaTeX of an entry's or a title's content."""
    rows = list(table.findall(nodes.row))
    headings = sum(isinstance(row.parent, nodes.thead) for row in rows)
    texts = [[render(entry) for entry in row] for row in rows]
    head, body = texts[:headings], texts[headings:]

    layout, measures = "", ""
    for i, column in enumerate(zip(*(row.children for row in rows), strict=True)):
        entries = column[headings:] or column
        layout += f"{alignment(entries)}{{{i}}}"
        kind = "rigid" if rigid(entries) else "text"
        lines = [f"\\bookhead{{{row[i]}}}%\n" for row in head]
        lines += [f"\\book{kind}{{{row[i]}}}%\n" for row in body]
        measures += f"\\bookcolumn{{{i}}}{{{''.join(dict.fromkeys(lines))}}}%\n"

    top = "".join(
        ["\\toprule\n", *set_rows(head, "heading"), "\\midrule\n" * bool(head)]
    )
    lines = set_rows(body, "entry")
    characters = sum(len(entry.astext()) for row in rows for entry in row)
    if len(rows) <= UNBROKEN_ROWS and characters <= UNBROKEN_CHARACTERS:
        name = "booktable"
    else:
        name, top = "booklongtable", top + "\\endhead\n"
        for i in range(len(lines) - 1):
            if not FEWEST_ROWS <= i + 1 <= len(lines) - FEWEST_ROWS:
                lines[i] += "\\noalign{\\nobreak}\n"
    caption = render(table[0]) if isinstance(table[0], nodes.title) else ""
    size = "small" if len(rows) > SMALL_ROWS else "normal"
    return (
        f"\n\\begingroup\\bookfit{{{size}}}{{{measures}}}\n"
        f"\\begin{{{name}}}{{{layout}}}{{{caption}}}\n"
        f"{top}{''.join(lines)}\\bottomrule\n\\end{{{name}}}\\endgroup\n"
    )


def set_rows(rows: list[list[str]], kind: str) -> list[str]:
    return [
        " & ".join(f"\\book{kind}{{{x}}}" for x in row) + "\\\\\n" for row in rows
    ]
