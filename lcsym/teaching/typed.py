"""Formulas that print in the order in which they were typed, for the formula sheet."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partialmethod
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.latex import LatexPrinter

from lcsym.notation.pen import Pen
from lcsym.notation.printing import latex
from lcsym.numeric.nodes import Routine

SUM, NEGATIVE, PRODUCT, POWER, ATOM = range(5)  # how tightly a formula holds together
# Each operation: what it does, its look, how tight its operands must be, and how tight it is.
_OPERATIONS = {
    "+": (operator.add, "%s + %s", SUM, SUM, SUM),
    "-": (operator.sub, "%s - %s", SUM, PRODUCT, SUM),
    "*": (operator.mul, r"%s\,%s", NEGATIVE, PRODUCT, PRODUCT),
    "/": (operator.truediv, r"\frac{%s}{%s}", SUM, SUM, POWER),
    "^": (operator.pow, "%s^{%s}", ATOM, SUM, POWER),
}


@dataclass(frozen=True)
class Typed:
    """A SymPy expression that prints in the order in which it was typed, where SymPy would sort it.

    A name, such as tV, keeps the formula that it `stands_for`.
    """

    expr: Any
    tex: str
    tightness: int = ATOM
    stands_for: "Typed | None" = None

    def bracketed(self, tightness: int) -> str:
        return self.tex if self.tightness >= tightness else rf"\left({self.tex}\right)"

    def _before(self, sign: str, other: Any) -> "Typed":
        work, look, left, right, result = _OPERATIONS[sign]
        other = typed(other)
        if sign == "*" and self.tightness == NEGATIVE:
            result = NEGATIVE
        second = _script(other) if sign == "^" else other.bracketed(right)
        return Typed(work(self.expr, other.expr), look % (self.bracketed(left), second), result)

    def _after(self, sign: str, other: Any) -> "Typed":
        return typed(other)._before(sign, self)

    __add__, __radd__ = partialmethod(_before, "+"), partialmethod(_after, "+")
    __sub__, __rsub__ = partialmethod(_before, "-"), partialmethod(_after, "-")
    __mul__, __rmul__ = partialmethod(_before, "*"), partialmethod(_after, "*")
    __truediv__, __rtruediv__ = partialmethod(_before, "/"), partialmethod(_after, "/")
    __pow__ = partialmethod(_before, "^")

    def __neg__(self) -> "Typed":
        return Typed(-self.expr, "-" + self.bracketed(PRODUCT), NEGATIVE)


def typed(thing: Any) -> Typed:
    r"""An expression as the start of a formula that keeps its order.

    >>> from lcsym.symbols import P, S, i
    >>> formula = (typed(S) - P) * (1 + i)
    >>> formula.tex, formula.expr
    ('\\left(S - P\\right)\\,\\left(1 + i\\right)', (-P + S)*(i + 1))
    """
    if isinstance(thing, Typed):
        return thing
    expr = sp.sympify(thing, strict=True)
    if expr.is_Add or expr.could_extract_minus_sign():
        return Typed(expr, latex(expr), SUM if expr.is_Add else NEGATIVE)
    return Typed(expr, latex(expr), ATOM if expr.is_Atom else PRODUCT if expr.is_Mul else POWER)


def in_order(*functions: Callable[..., sp.Expr]) -> list[Callable[..., Typed]]:
    """The same functions, with results that are `typed`."""
    return [lambda *args, f=f, **more: typed(f(*args, **more)) for f in functions]


def named(tex: str, meaning: Any) -> Typed:
    """A name for a formula or a figure."""
    meaning = typed(meaning)
    return Typed(meaning.expr, tex, POWER if "^" in tex or "{}_" in tex else ATOM, meaning)


def notation(look: str, meaning: Callable[..., Any]) -> Callable[..., Typed]:
    """A family of names. In the `look`, #1 is the first argument, and @1 is that as a subscript.

    >>> from lcsym.symbols import t
    >>> entry = notation("F_{@1}", lambda t: 2**t)(t + 1)
    >>> entry.tex, entry.expr
    ('F_{t+1}', 2**(t + 1))
    """

    def name(*given: Any) -> Typed:
        args = [typed(z) for z in given]

        def filled(mark: re.Match[str]) -> str:
            arg = args[int(mark[2]) - 1]
            return arg.tex if mark[1] == "#" else _script(arg)

        return named(re.sub(r"([#@])(\d)", filled, look), meaning(*(z.expr for z in args)))

    return name


def _script(arg: Typed) -> str:
    is_plain = arg.tex == latex(arg.expr) if arg.expr.count_ops() < 8 else False
    return Pen(LatexPrinter()).script(arg.expr) if is_plain else arg.tex


def figures(look: str, column: Sequence[float], first: int = 0) -> Callable[..., Typed]:
    """A family of names for a column of figures, whose rows are numbered from `first`."""
    rows = np.asarray(column, dtype=float)
    return notation(look, Routine("figures", lambda row: rows[np.rint(row - first).astype(int)]))


def _spanning(look: str, kind: Any) -> Callable[..., Typed]:
    def spanned(term: Any, variable: sp.Symbol, start: Any = 0, stop: Any = sp.oo) -> Typed:
        term, start, stop = map(typed, (term, start, stop))
        tex = look.format(term.bracketed(PRODUCT), latex(variable), _script(start), _script(stop))
        return Typed(kind(term.expr, (variable, start.expr, stop.expr)), tex, PRODUCT)

    return spanned


total = _spanning(r"{{\textstyle\sum_{{{1}={2}}}^{{{3}}}}}\, {0}", sp.Sum)
integral = _spanning(r"{{\textstyle\int_{{{2}}}^{{{3}}}}}\, {0}\,d{1}", sp.Integral)


def across(sign: str, terms: Callable[[Any], Any], letter: Any, members: Sequence[Any]) -> Typed:
    r"""A \sum or \prod of terms(member), printed with a letter for the member."""
    combine = sp.Mul if sign.startswith(r"\prod") else sp.Add
    expr = combine(*(typed(terms(member)).expr for member in members))
    term = typed(terms(letter)).bracketed(PRODUCT)
    return Typed(expr, rf"{{\textstyle{sign}}}\, {term}", PRODUCT)


def slope(formula: Typed, variable: sp.Symbol, step: float = 1e-4) -> Typed:
    """A derivative by central differences, which owe nothing to any differential equation."""
    after, before = (formula.expr.subs(variable, variable + z) for z in (step, -step))
    tex = rf"\tfrac{{d}}{{d{latex(variable)}}}\,{formula.bracketed(PRODUCT)}"
    return Typed((after - before) / (2 * step), tex, PRODUCT)
