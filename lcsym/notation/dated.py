"""Symbols that remember the duration from which they discount."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from lcsym.notation.base import Actuarial
from lcsym.notation.interest import Discount, Later
from lcsym.notation.printing import Pen
from lcsym.symbols import i

_BORROWED = ("status", "is_chance", "rank", "class_key", "sort_key")


class Dated(Actuarial):
    """A symbol in a policy value at some `time`, written before the basis is known.

    It looks like the plain symbol, and at a flat rate has the same value. On a yield curve, A_53
    three years into a policy is not A_53 for a life who is 53 today.
    """

    fields = ("undated", "time")
    is_nonnegative = True

    def __new__(cls, symbol: sp.Expr, time: sp.Expr) -> sp.Expr:
        if not _discounts(symbol):  # it has been rewritten, or given a number
            return dated(symbol, time)
        self = super().__new__(cls, symbol, time)
        vars(self).update({z: getattr(symbol, z) for z in _BORROWED if hasattr(symbol, z)})
        return self

    def defined(self, model: Any = None) -> sp.Expr:
        if model is None:  # for display, which is at a flat rate
            return dated(self.undated.defined(), self.time)
        later = self.undated.but(rate=Later(self.time))
        return later if isinstance(self.undated, Discount) else later.defined(model)

    def conditions(self) -> Iterator[tuple[str, sp.Expr]]:
        yield from self.undated.conditions()

    def doit(self, **hints: Any) -> sp.Expr:
        """The plain symbol, so that sympy.simplify can cancel it against one that was typed."""
        return self.undated

    def written(self, pen: Pen) -> str:
        return str(self.undated.written(pen))


def _discounts(expr: sp.Basic) -> bool:
    of_a_life = hasattr(expr, "status") or isinstance(expr, Discount)
    return getattr(expr, "rate", None) == i and of_a_life


def dated(expr: sp.Expr, time: sp.Expr) -> sp.Expr:
    """The formula, with each symbol that discounts doing so from this time."""
    symbols = expr.atoms(Actuarial)
    already = {z: z for z in symbols if isinstance(z, Dated)}
    return expr.xreplace({z: Dated(z, time) for z in symbols if _discounts(z)} | already)
