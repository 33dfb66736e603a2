"""Telling symbols apart by name: the reader's own, and those free to sum or integrate over."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from lcsym import symbols

_OURS = {name: getattr(symbols, name) for name in ("x", "y", "t", "i", "v", "d", "delta")}


def namesake(symbol: Any, expr: sp.Basic) -> Any:
    """The expression's own symbol of this name, which may have been made with other assumptions."""
    if type(symbol) is not sp.Symbol or symbol in expr.free_symbols:
        return symbol
    same = (z for z in expr.free_symbols if type(z) is sp.Symbol and z.name == symbol.name)
    return next(same, symbol)


def ours(expr: sp.Basic) -> sp.Basic:
    """Read the reader's own Symbol("x"), Symbol("i") and so on as the ones of that name here."""
    named = {
        z: _OURS[z.name] for z in expr.free_symbols if type(z) is sp.Symbol and z.name in _OURS
    }
    return expr.xreplace({z: mine for z, mine in named.items() if z != mine})


def unused(candidates: Iterable[sp.Symbol], *exprs: sp.Basic) -> sp.Symbol:
    """A variable to sum or integrate over, which the expressions do not hold already."""
    taken = {z.name for expr in exprs for z in expr.atoms(sp.Symbol)}
    first, *others = candidates
    free = (z for z in (first, *others) if z.name not in taken)
    return next(free, None) or sp.Dummy(first.name, **first.assumptions0)


def counter(*exprs: sp.Basic) -> sp.Symbol:
    return unused(sp.symbols("k r j", integer=True, nonnegative=True), *exprs)


def clock(*exprs: sp.Basic) -> sp.Symbol:
    return unused(sp.symbols("t s u tau", nonnegative=True), *exprs)
