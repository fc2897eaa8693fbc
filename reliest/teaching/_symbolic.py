"""Two chores that every derivation has: averaging a formula, and turning one into numbers."""

from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from reliest._core.validate import Floats, plain


def average(quantity: sp.Expr, density: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Basic]:
    """The mean of `quantity` for a positive variable, and the condition for it to be finite.

    This is ``sympy.integrate``, applied to one term at a time, which is far quicker.

    >>> x, a = sp.symbols("x a", positive=True)
    >>> average(1 / x, x ** (a - 1) * sp.exp(-x) / sp.gamma(a), x)
    (1/(a - 1), a > 1)
    """
    terms, conditions = [], []
    for term in sp.Add.make_args(sp.expand(quantity)):
        constant, part = sp.factor(term).as_independent(variable, as_Add=False)
        value, condition = _integral(part * density, variable)
        terms.append(constant * value)
        conditions.append(condition)
    return sp.Add(*terms), sp.simplify(sp.And(*conditions))


@cache
def _integral(integrand: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Basic]:
    answer = sp.piecewise_fold(sp.integrate(integrand, (variable, 0, sp.oo)))
    value, condition = answer.args[0] if answer.is_Piecewise else (answer, sp.true)
    if value.has(sp.Integral):
        raise ValueError(f"SymPy cannot integrate {integrand}: try a substitution.")
    return sp.gammasimp(sp.powsimp(sp.expand(value))), condition


def evaluate(formula: sp.Expr, /, **values: ArrayLike) -> Floats:
    """A formula's value at arrays of inputs, each named like its symbol, which broadcast.

    The arithmetic has 30 digits and no upper limit, so ratios such as 200!/197! are safe.

    >>> n = sp.Symbol("n")
    >>> evaluate(sp.gamma(n) / sp.gamma(n - 1), n=[5, 500])
    array([  4., 499.])
    """
    formula = sp.sympify(formula, strict=True)
    symbols = sorted(formula.free_symbols, key=str)
    if missing := [str(symbol) for symbol in symbols if str(symbol) not in values]:
        raise ValueError(f"The formula needs a value for {', '.join(missing)}.")
    # Renamed first, or a symbol called gamma would hide the function of that name.
    renamed = {symbol: sp.Dummy(**symbol.assumptions0) for symbol in symbols}
    function = sp.lambdify(list(renamed.values()), formula.xreplace(renamed), "mpmath")

    def at(*point: Any) -> float:
        inputs = dict(zip(values, point, strict=True))
        return float(function(*(mpmath.mpf(float(inputs[str(symbol)])) for symbol in symbols)))

    if not values:
        return at()
    with mpmath.workdps(30):
        return plain(np.vectorize(at, otypes=[float])(*map(np.asarray, values.values())))
