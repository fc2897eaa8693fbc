"""Displayed formulas, each with a narrower form that LaTeX takes if the line is too short."""

import re

TOKENS = re.compile(r"\\[a-zA-Z]+|\\.|.", re.S)
OPENERS, CLOSERS = {"{", r"\left", r"\begin"}, {"}", r"\right", r"\end"}
FRACTIONS = {r"\frac", r"\dfrac", r"\tfrac"}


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


def spaced(formula: str) -> str:
    """A thin space between a fraction and a comma or a stop, which would look like a prime."""
    tokens = TOKENS.findall(formula)
    due, opened = 0, []  # the arguments due to a fraction, now and at each open brace
    for i, token in enumerate(tokens[:-1]):
        if token == "{":
            opened.append(due)
        if token == "}" and opened:
            due = opened.pop() - 1
            if due == 0 and tokens[i + 1] in ",.;":
                tokens[i] += r"\,"
        else:
            due = 2 if token in FRACTIONS else 0
    return "".join(tokens)


def stacked(formula: str) -> str:
    """A line for each of several statements, or else for each step of a chain of equalities."""
    if len(statements := split(formula, r"\qquad")) > 1:
        return r"\begin{gathered}" + r"\\{}".join(statements) + r"\end{gathered}"
    first, *steps = split(formula, "=")
    if len(steps) > 1:
        return rf"\begin{{aligned}}{first}&=" + r"\\&=".join(steps) + r"\end{aligned}"
    return formula
