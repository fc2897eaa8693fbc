"""Displayed formulas, each with a narrower form that LaTeX takes if the line is too short."""

import re

TOKENS = re.compile(r"\\[a-zA-Z]+|\\.|.", re.S)
OPENERS, CLOSERS = {"{", r"\left", r"\begin"}, {"}", r"\right", r"\end"}


def split(formula: str, at: str) -> list[str]:
    """The pieces between those tokens `at` that no brace, bracket or environment encloses."""
    pieces, depth = [""], 0
    for token in TOKENS.findall(formula):
        depth += (token in OPENERS) - (token in CLOSERS)
        if token == at and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += token
    return pieces


def in_line(formula: str) -> str:
    """A formula that can stand within one display: the site gives it one number at most."""
    formula = re.sub(r"\\(begin|end)\{equation\*?\}", "", formula)
    formula = re.sub(r"\\(begin|end)\{(align|gather)\*?\}", r"\\\1{\2ed}", formula)
    formula = re.sub(r"\n\s*\n", "\n", formula.strip())
    if len(split(formula, r"\\")) > 1 or len(split(formula, "&")) > 1:
        return rf"\begin{{aligned}}{formula}\end{{aligned}}"
    return formula


def stacked(formula: str) -> str:
    """A line for each of several statements, or else for each step of a chain of equalities."""
    if len(statements := split(formula, r"\qquad")) > 1:
        return r"\begin{gathered}" + r"\\{}".join(statements) + r"\end{gathered}"
    first, *steps = split(formula, "=")
    if len(steps) > 1:
        return rf"\begin{{aligned}}{first}&=" + r"\\&=".join(steps) + r"\end{aligned}"
    return formula
