"""Whole formulas, set as a book would set them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from lcsym.notation.order import (
    ordered_factors,
    ordered_terms,
    presentable,
    reads_backwards,
    stands_apart,
)


class BookPrinter(LatexPrinter):
    def __init__(self, columns: Sequence[sp.Expr] = ()) -> None:
        super().__init__({"mul_symbol": r"\, ", "order": "none"})
        self.columns = columns

    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> list[sp.Expr]:
        return ordered_terms(expr, self.columns)

    def _print_Float(self, expr: sp.Float) -> str:
        digits, _, power = _rounded(float(expr)).replace(",", "{,}").partition("e")
        return rf"{digits} \cdot 10^{{{int(power)}}}" if power else digits

    def _print_Integer(self, expr: sp.Integer) -> str:
        return f"{int(expr):,}".replace(",", "{,}") if abs(expr) >= 10_000 else str(expr)

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        return "".join(self.terms(expr))

    def terms(self, total: sp.Expr) -> Iterator[str]:
        """Each term with its sign. A list of cases is closed if more follows it."""
        terms = self._as_ordered_terms(total) if total.is_Add else [total]
        for place, term in enumerate(terms):
            sign = "" if not place else " - " if term.could_extract_minus_sign() else " + "
            text = self._print(term := -term if sign == " - " else term)
            if place and self._needs_add_brackets(term):
                text = rf"\left({text}\right)"
            is_open = text.endswith(r"\end{cases}") and place < len(terms) - 1
            yield sign + (rf"\left.{text}\right\}}" if is_open else text)

    def _print_Mul(self, expr: sp.Expr) -> str:
        if not expr.is_Mul or expr.args[0] == 1 or any(z.is_Number for z in expr.args[1:]):
            text = super()._print_Mul(expr)  # it was written so on purpose
        else:
            *front, last = factors = ordered_factors(expr)
            if not stands_apart(front, last):
                text = super()._print_Mul(sp.Mul(*factors, evaluate=False))
            else:
                after = self._add_parens(self._print(last)) if last.is_Add else self._print(last)
                text = rf"{self._print(sp.Mul(*front, evaluate=False))}\, {after}"
        return re.sub(r"(\d|10\^\{-?\d+\})\\, (?=\{?\d)", r"\1 \\cdot ", text)

    def _needs_mul_brackets(self, expr: sp.Expr, first: bool = False, last: bool = False) -> bool:
        if isinstance(expr, sp.exp) or (expr.is_Piecewise and last):
            return False
        return bool(super()._needs_mul_brackets(expr, first, last))

    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.exp.is_Rational and expr.exp.q > 2 and expr.exp > 0:  # a twelfth root is unreadable
            base = self.parenthesize(expr.base, PRECEDENCE["Pow"])
            return f"{base}^{{{expr.exp}}}"
        if expr.exp == 2 and expr.base.is_Add and reads_backwards(expr.base):
            expr = sp.Pow(-expr.base, 2, evaluate=False)
        return str(super()._print_Pow(expr))

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        text = str(super()._print_Symbol(expr, style))  # NPV is a word, not a product
        return rf"\mathrm{{{text}}}" if re.fullmatch("[A-Z][A-Za-z]{2,}", text) else text

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        power = self._print(presentable(expr.args[0]))
        is_crowded = re.search(r"\\(int|sum)|\^\{[^}]*[a-z]", power)
        return str(
            self._do_exponent(rf"\exp\left({power}\right)" if is_crowded else f"e^{{{power}}}", exp)
        )

    def _print_log(self, expr: sp.log, exp: str | None = None) -> str:
        return str(self._do_exponent(super()._print_log(expr), exp))

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        text, inside = super()._print_Derivative(expr), self._print(expr.expr)
        if expr.expr.is_Mul and text.endswith(f" {inside}"):  # or it seems to act on one factor
            return rf"{text.removesuffix(inside)}\left[{inside}\right]"
        return str(text)

    def _print_Max(self, expr: sp.Expr, exp: str | None = None) -> str:
        """Numbers go last, or max(0, 100,000 A) reads as one long number."""
        args = sorted(expr.args, key=lambda z: (z.is_number, z == 0, sp.default_sort_key(z)))
        name, inside = (
            "max" if isinstance(expr, sp.Max) else "min",
            r",\; ".join(map(self._print, args)),
        )
        return rf"\{name}\left({inside}\right)" + (f"^{{{exp}}}" if exp else "")

    _print_Min = _print_Max

    def _print_Relational(self, expr: Any) -> str:
        """T < n and t = n, not the other way round."""
        is_time = getattr(expr.rhs, "leads_script", False) and not isinstance(expr, sp.Eq)
        is_time = is_time or [str(z) for z in expr.args if z.is_Symbol] == ["n", "t"]
        return str(super()._print_Relational(expr.reversed if is_time else expr))

    def _print_And(self, expr: sp.And) -> str:
        """a ≤ T < b, if that is what it says."""
        if len(expr.args) == 2 and all(hasattr(z, "gts") for z in expr.args):
            for low, high in (expr.args, expr.args[::-1]):
                if low.gts == high.lts and not low.gts.is_number:
                    a, b = (r"\leq" if "=" in z.rel_op else "<" for z in (low, high))
                    return f"{self._print(low.lts)} {a} {self._print(low.gts)} {b} {self._print(high.gts)}"
        return str(super()._print_And(expr))


def latex(expr: Any) -> str:
    r"""LaTeX as a book would set it: positive terms first, and six significant figures.

    >>> from lcsym.symbols import d, v
    >>> print(latex(1 - d * v + 0.123456789 * d))
    1 + 0.123457\, d - d\, v
    """
    return str(BookPrinter().doprint(presentable(expr)))


class _PlainPrinter(StrPrinter):
    def _print_Float(self, expr: sp.Float) -> str:
        return _rounded(float(expr)).replace(",", "")


def plain(expr: Any) -> str:
    """Text with the same figures as `latex`, so that it too is the same on every computer."""
    return str(_PlainPrinter().doprint(expr))


def _rounded(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00") if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"
