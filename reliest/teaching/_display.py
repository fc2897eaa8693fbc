"""Formulas and simulated numbers, written as a person would write them."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import sympy as sp
from IPython.display import Math, display
from numpy.typing import ArrayLike
from sympy.printing.latex import LatexPrinter

Side: TypeAlias = str | sp.Basic


def show(*sides: Side, provided: Side | None = None, also: Sequence[Side] = ()) -> None:
    r"""Display an equation whose sides are LaTeX strings or SymPy expressions.

    ``show(r"\hat\alpha", n / T)`` joins its arguments with equals signs. `provided` is the
    condition under which it holds, and `also` holds the sides of a second equation for the line.
    """
    line = " = ".join(map(latex, sides))
    if provided is not None and provided is not sp.true:
        line += rf" \quad \text{{if }} {latex(provided)}"
    if also:
        line += r", \qquad " + " = ".join(map(latex, also))
    display(Math(line))


def latex(side: Side) -> str:
    """An expression in LaTeX, as `show` would write it. A string is returned as it is."""
    if isinstance(side, str):
        return side
    side = side.applyfunc(_absorb_minus) if isinstance(side, sp.MatrixBase) else _absorb_minus(side)
    return _Printer({"ln_notation": True}).doprint(side)


def _absorb_minus(product: sp.Basic) -> sp.Basic:
    """Write -a/(1 - x) as a/(x - 1), turning round a difference such as 1 - x if there is one."""
    if not (isinstance(product, sp.Mul) and product.could_extract_minus_sign()):
        return product
    differences = [
        (base, power)
        for base, power in (factor.as_base_exp() for factor in product.args)
        if base.is_Add and power in (1, -1) and any(x.could_extract_minus_sign() for x in base.args)
    ]
    if not differences:
        return product
    base, power = min(differences, key=lambda d: (d[0].as_coeff_Add()[0] == 0, int(d[1])))
    return sp.Mul(-1, product, base**-power, (-base) ** power)


class _Printer(LatexPrinter):
    """SymPy's printer, with sums in a natural order: n + 2c - 2 and 1 - x."""

    def _print_polygamma(self, expr: sp.Function, exp: str | None = None) -> str:
        if expr.args[0] != 0 or exp is not None:
            return self._print_Function(expr, exp)
        return rf"\psi\left({self._print(expr.args[1])}\right)"

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        terms = super()._as_ordered_terms(expr, order)
        leader = min(terms, key=lambda x: (x.could_extract_minus_sign(), str(x) not in ("n", "m")))
        return [leader, *(term for term in terms if term is not leader)]


def plus_minus(value: ArrayLike, error: ArrayLike) -> str | list[str]:
    """Values with their standard errors, rounded at the second digit of the error.

    >>> plus_minus(0.987654, 0.0123)
    '0.988 ± 0.012'
    >>> plus_minus([1234.5, 2.5], [250, 0])
    ['1230 ± 250', '2.5']
    """
    return np.vectorize(_plus_minus, otypes=[object])(np.asarray(value), np.asarray(error)).tolist()


def _plus_minus(value: float, error: float) -> str:
    if error == 0:
        return f"{value:.6g}"
    if not (math.isfinite(value) and math.isfinite(error)):
        return f"{value:.3g} ± {error}"
    places = 1 - int(f"{error:.1e}".split("e")[1])
    return " ± ".join(f"{round(x, places):z.{max(places, 0)}f}" for x in (value, error))
