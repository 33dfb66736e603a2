"""Equations for display."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from lcsym.notation.order import presentable
from lcsym.notation.printing import BookPrinter, latex, plain


class Approximation(sp.Eq):
    """An equation that displays with ≈. In algebra it is the plain equation."""

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.lhs)} \approx {printer._print(self.rhs)}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sp.Eq) and self.args == other.args

    def __hash__(self) -> int:
        return hash(sp.Eq(*self.args, evaluate=False))


class Equations(tuple[sp.Eq, ...]):
    """Equations that display one above another, aligned at their equals signs.

    >>> from lcsym.symbols import d, i
    >>> Equations([sp.Eq(d, i - i**2)], approximate=True)
    d ≈ -i**2 + i
    """

    approximate: bool
    columns: Sequence[sp.Expr] = ()  # those of a table, whose order the terms follow

    def __new__(cls, equations: Iterable[sp.Eq] = (), approximate: bool = False) -> "Equations":
        self = super().__new__(cls, equations if isinstance(equations, Iterable) else [equations])
        if not all(isinstance(each, sp.Eq) for each in self):
            raise ValueError(
                "Each item must be an equation. If SymPy has reduced one to True or False, "
                "write it as sympy.Eq(lhs, rhs, evaluate=False)."
            )
        self.approximate = approximate
        return self

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {aligned(self, self.approximate, self.columns)}$"

    def __repr__(self) -> str:
        sign = "≈" if self.approximate else "="
        return "\n".join(f"{plain(each.lhs)} {sign} {plain(each.rhs)}" for each in self)


def aligned(
    equations: Iterable[sp.Eq], approximate: bool = False, columns: Sequence[sp.Expr] = ()
) -> str:
    sign = r"\approx" if approximate else "="
    rows = [
        f"{latex(equation.lhs)} &{sign} {_folded(equation.rhs, columns)}" for equation in equations
    ]
    return r"\begin{aligned}" + r" \\[4pt] ".join(rows) + r"\end{aligned}"


def _folded(expr: sp.Expr, columns: Sequence[sp.Expr]) -> str:
    """A long sum, broken over lines so that it fits a page."""
    lines, width = [""], 0
    for text in BookPrinter(columns).terms(presentable(expr)):
        size = len(re.sub(r"\\[a-zA-Z]+|[\\{}_^ ,!]", "", text)) + 1
        if width and width + size > 85:
            lines.append("")
            width = 0
        lines[-1] += text
        width += size
    return r" \\ &\quad ".join(lines)
