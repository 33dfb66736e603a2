"""Discounting from a later duration, which matters only where interest changes with time."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from lcsym.notation.base import Actuarial
from lcsym.notation.benefits import PureEndowment
from lcsym.notation.interest import Discount, Later
from lcsym.notation.pen import Pen
from lcsym.notation.probabilities import OfStatus
from lcsym.notation.statuses import lives, parts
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


def refuse_undated(expr: sp.Basic) -> None:
    """Where interest varies, refuse a symbol that starts later and does not say when.

    It would be discounted from time 0. Two forms give it away: A_(x+t), and nE_x times ä_(x+n).
    """
    if _discounts(expr) and hasattr(expr, "status") and not expr.status.is_Symbol:
        gained = (parts(life)[1] for life in lives(expr.status))
        if times := {z.name for years in gained for z in years.free_symbols} & {*"hknstu"}:
            raise ValueError(
                f"{expr} would be discounted from time 0, though interest changes with time. "
                f"For a policy at duration {min(times)}, give the basis to its formula, as "
                "policy.expected_loss(t, basis=basis). For a life of that age today, write it as x."
            )
    for reach, wait, rate in _waits(expr):
        for later in expr.atoms(OfStatus):
            if getattr(later, "rate", None) == rate and later.status == reach.status + wait:
                raise ValueError(
                    f"{reach} times {later} needs a flat rate: the second factor would be "
                    f"discounted from time 0, not from time {wait}. Value the benefit "
                    "unsplit, with defer= if it starts later."
                )


def _waits(product: sp.Basic) -> Iterator[tuple[Any, sp.Expr, sp.Expr]]:
    """Each factor that carries a life forward with the basis's interest, how far, and its rate."""
    for z in product.args if product.is_Mul else ():
        if isinstance(z, PureEndowment) and (z.rate == i or isinstance(z.rate, Later)):
            yield z, z.term, z.rate
        elif (
            getattr(z, "is_chance", False)
            and hasattr(z, "time")
            and product.has(Discount(z.time, i))
        ):
            yield z, z.time, i
