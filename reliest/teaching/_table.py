"""Typeset tables: one description, written as HTML for the screen and as LaTeX for print."""

import html
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from math import isinf
from numbers import Integral, Real
from typing import Any

import pandas as pd
import sympy as sp

from reliest._core import validate
from reliest.teaching._display import latex

MISSING = "—"
_DIGIT, _POINT = "\u2007", "\u2008"  # blanks as wide as a digit, and as a point or a comma
_NUMBER = r"([-−+]?\d[\d,]*)(\.\d+)?(%?)"
_FIGURES = re.compile(rf"{_NUMBER}(?:( ± | to ){_NUMBER})?")
_FORMULA = re.compile(r"\$([^$]+)\$")
_LONG = 36  # characters: a column with a longer entry is set as a paragraph
_IN_LATEX = str.maketrans(
    {symbol: "\\" + symbol for symbol in "&%$#_{}"}
    | {symbol: "{" + symbol + "}" for symbol in "[]*"}  # or \\ would take them for its options
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", MISSING: "---"}
    | {"±": r"$\pm$", "−": "$-$", "∞": r"$\infty$", _DIGIT: r"\phantom{0}", _POINT: r"\phantom{.}"}
)


@dataclass(frozen=True)
class _Text:
    """An entry, and whether its dollar signs enclose mathematics."""

    source: str
    math: bool = False

    def pieces(self) -> Iterable[tuple[bool, str]]:
        parts = _FORMULA.split(self.source) if self.math else [self.source]
        return ((i % 2 == 1, part) for i, part in enumerate(parts))

    def html(self) -> str:
        # MathJax does not read across a tag, so a span makes a dollar or a backslash harmless.
        return "".join(
            rf'<span class="math">\({html.escape(part)}\)</span>'
            if formula
            else re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(part))
            for formula, part in self.pieces()
        )

    def latex(self) -> str:
        return "".join(
            f"${part}$" if formula else part.replace("\n", " ").translate(_IN_LATEX)
            for formula, part in self.pieces()
        )


@dataclass(frozen=True)
class _Column:
    heading: _Text
    entries: list[_Text]
    numeric: bool

    @property
    def long(self) -> bool:
        lengths = (len(_FORMULA.sub("xx", entry.source)) for entry in self.entries)
        return not self.numeric and max(lengths, default=0) > _LONG


@dataclass(frozen=True, repr=False)
class Table:
    """What `table` returns. A notebook displays it, and each edition takes the form it needs."""

    _columns: list[_Column]
    _caption: _Text

    def to_html(self) -> str:
        """The table as HTML, with its mathematics left for MathJax."""

        def row(entries: Iterable[_Text], heading: bool) -> str:
            cells = []
            for column, entry in zip(self._columns, entries, strict=True):
                first = column is self._columns[0]
                tag = "th" if heading or first else "td"
                scope = ' scope="col"' if heading else ' scope="row"' if first else ""
                style = f"text-align:{'center' if column.numeric else 'left'}"
                if not (heading or column.long):
                    style += ";white-space:nowrap"
                cells.append(f'<{tag}{scope} style="{style}">{entry.html()}</{tag}>')
            return f"<tr>{''.join(cells)}</tr>"

        caption = f"<caption>{self._caption.html()}</caption>" if self._caption.source else ""
        head = row((column.heading for column in self._columns), heading=True)
        body = "".join(row(entries, heading=False) for entries in self._rows())
        return (
            f'<div class="typeset" tabindex="0"><table style="font-variant-numeric:tabular-nums">'
            f"{caption}<thead>{head}</thead><tbody>{body}</tbody></table></div>"
        )

    def to_latex(self) -> str:
        """The table as a LaTeX ``longtable``, with the rules of ``booktabs``."""
        width = 0.9 * 2 / (len(self._columns) + sum(column.long for column in self._columns))
        layout = "".join(
            "c" if column.numeric else rf"p{{{width:.2f}\linewidth}}" if column.long else "l"
            for column in self._columns
        )
        head, *body = (
            " & ".join(entry.latex() for entry in entries) + r" \\"
            for entries in [[column.heading for column in self._columns], *self._rows()]
        )
        caption = [rf"\caption*{{{self._caption.latex()}}} \\"] if self._caption.source else []
        top = [r"\toprule", head, r"\midrule"]
        return "\n".join(
            [rf"\begin{{longtable}}{{{layout}}}", *caption, *top, r"\endfirsthead", *top]
            + [r"\endhead", *body, r"\bottomrule", r"\end{longtable}"]
        )

    _repr_html_, _repr_latex_ = to_html, to_latex

    def __repr__(self) -> str:
        columns = [[entry.source for entry in (c.heading, *c.entries)] for c in self._columns]
        padded = [[text.ljust(max(map(len, texts))) for text in texts] for texts in columns]
        lines = ("  ".join(line) for line in zip(*padded, strict=True))
        return "\n".join(re.sub(f"[{_DIGIT}{_POINT}]", " ", line).rstrip() for line in lines)

    def _rows(self) -> Iterable[tuple[_Text, ...]]:
        return zip(*(column.entries for column in self._columns), strict=True)


def table(
    columns: Mapping[str, Iterable[Any]] | pd.DataFrame,
    *,
    digits: int | Mapping[str, int] | None = None,
    caption: str = "",
    math: bool = False,
) -> Table:
    """Typeset a table, with the digits of each column aligned on the decimal point.

    Parameters
    ----------
    columns
        Each heading, with its entries: numbers, text or SymPy expressions. The first column
        names the rows. Give simulated numbers through `plus_minus`, which rounds them to suit
        their errors. A DataFrame's index is not shown, so a meaningful one is refused.
    digits
        The decimal places of the numbers that are not integers: for all columns, or by heading.
        Without it, each has up to six significant digits. NaN and None are shown as a dash.
    caption
        A sentence to stand above the table. It and the headings may hold ``$mathematics$``.
    math
        Whether text entries may hold mathematics too. By default they are shown as they are.

    Examples
    --------
    >>> table({"Rule": ["ML", "Bayes"], "Estimate": [14.359, 9.5]}, digits=1)
    Rule   Estimate
    ML     14.4
    Bayes   9.5
    """
    if isinstance(columns, pd.DataFrame) and (
        any(columns.index.names) or not pd.api.types.is_integer_dtype(columns.index)
    ):
        raise ValueError("The index would not be shown: make it a column, with reset_index.")
    given = [(heading, _entries(heading, values)) for heading, values in columns.items()]
    lengths = {heading: len(values) for heading, values in given}
    if len({len(values) for _, values in given}) != 1:
        raise ValueError(f"The columns' lengths are {lengths}: give one or more, equally long.")
    places = digits if isinstance(digits, Mapping) else dict.fromkeys(lengths, digits)
    if unknown := [heading for heading in places if heading not in lengths]:
        raise ValueError(f"digits names {unknown[0]!r}: the headings are {list(lengths)}.")
    for count in places.values():
        if count is not None:
            validate.count("digits", count, least=0)
    return Table(
        [_column(heading, values, places.get(heading), math) for heading, values in given],
        _Text(caption, math=True),
    )


def _entries(heading: Any, values: Iterable[Any]) -> list[Any]:
    if not isinstance(heading, str):
        raise ValueError(f"A heading is {heading!r}: give each column a name in words.")
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise ValueError(f"The column {heading!r} is {values!r}: give a sequence of entries.")
    return list(values)


def _column(heading: str, values: list[Any], places: int | None, formulas: bool) -> _Column:
    entries = [_written(value, places, formulas) for value in values]
    found = [_FIGURES.fullmatch(entry.source) for entry in entries]
    others = {entry.source for entry, match in zip(entries, found, strict=True) if not match}
    numeric = any(found) and others <= {MISSING, "∞", "−∞", ""}
    if numeric:
        fields = [match.groups("") for match in found if match]
        widest = [max(field, key=len) for field in zip(*fields, strict=True)]
        entries = [
            _Text(_padded(match.groups(""), widest)) if match else entry
            for entry, match in zip(entries, found, strict=True)
        ]
    return _Column(_Text(heading, math=True), entries, numeric)


def _written(value: Any, places: int | None, formulas: bool) -> _Text:
    if isinstance(value, sp.Basic):
        return _Text(rf"$\displaystyle {latex(value)}$", math=True)
    if isinstance(value, str):
        return _Text(value, formulas)
    if not pd.api.types.is_scalar(value):
        raise ValueError(f"An entry is {value!r}: give a number, a text or a SymPy expression.")
    if pd.isna(value):
        return _Text(MISSING)
    if pd.api.types.is_bool(value):
        return _Text("yes" if value else "no")
    if isinstance(value, Integral):
        return _Text(f"{value:,}")
    if not isinstance(value, Real):
        return _Text(str(value))
    if isinf(value):
        return _Text("∞" if float(value) > 0 else "−∞")
    if places is None:
        return _Text(f"{Decimal(f'{float(value) + 0.0:.6g}'):,f}")  # + 0.0: no −0
    return _Text(f"{float(value):z,.{places}f}")


def _padded(fields: tuple[str, ...], widest: list[str]) -> str:
    """A number, or a pair of them, with a blank for each character of the widest that it lacks."""
    parts = []
    for i, (field, model) in enumerate(zip(fields, widest, strict=True)):
        whole_part = i in (0, 4)  # which grows leftwards from the point
        lacking = model[: len(model) - len(field)] if whole_part else model[len(field) :]
        blanks = "".join(_POINT if symbol in "., " else _DIGIT for symbol in lacking)
        parts.append(blanks + field if whole_part else field + blanks)
    return "".join(parts).replace("-", "−")
