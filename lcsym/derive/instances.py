"""Applying a formula that was derived in x, n and m to one particular symbol."""

from typing import Any

import sympy as sp

from lcsym.notation.interest import force_of
from lcsym.symbols import d, delta, i, m, n, v, x


def instance(formula: sp.Expr, symbol: Any, rate: Any = None) -> sp.Expr:
    """A formula in x, n, m and the basis's interest, restated for one symbol's own."""
    rate = symbol.rate if rate is None else rate
    own = {x: "status", n: "term", m: "frequency"}
    values = {
        letter: getattr(symbol, name) for letter, name in own.items() if name in symbol.fields
    }
    if rate != i:
        values |= {i: rate, delta: force_of(rate), d: rate / (1 + rate), v: 1 / (1 + rate)}
    return formula.xreplace(values)


def doubled(symbol: Any) -> sp.Expr:
    """The rate at which a first moment equals this symbol's moment."""
    return symbol.rate if symbol.moment == 1 else (1 + symbol.rate) ** symbol.moment - 1


def require_whole_periods(symbol: Any, years: sp.Expr, frequency: Any = None) -> None:
    frequency = symbol.frequency if frequency is None else frequency
    if (
        sp.oo not in (years, frequency)
        and (count := years * frequency).is_number
        and not count.is_Integer
    ):
        unit = "years" if frequency == 1 else "payment periods"
        raise ValueError(
            f"That relation for {symbol} needs a whole number of {unit}, not {float(count):g}."
        )
