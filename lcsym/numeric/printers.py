"""How SymPy writes our expressions as Python source."""

from functools import reduce
from typing import Any

import sympy as sp
from sympy.printing.numpy import SciPyPrinter
from sympy.printing.pycode import MpmathPrinter

from lcsym.numeric.nodes import variables

_CALLS = {
    "Expm1": "expm1",
    "Log1p": "log1p",
    "JustBefore": "just_before",
    "floor": "floor",
    "ceiling": "ceiling",
}
_COMPARISONS = {
    "<": "below({a}, {b})",
    ">": "below({b}, {a})",
    "<=": "(below({b}, {a}) == False)",
    ">=": "(below({a}, {b}) == False)",
    "==": "(below({a}, {b}) == below({b}, {a}))",
    "!=": "(below({a}, {b}) != below({b}, {a}))",
}


class _Shared:
    """What both kinds of source have in common."""

    calls = _CALLS

    def _print(self, expr: Any, **settings: Any) -> str:
        name = type(expr).__name__
        if name == "Routine":
            return str(expr.name)
        if name in ("ComplexInfinity", "ImaginaryUnit"):
            return self._print(sp.nan)
        if name in self.calls:
            return f"{self.calls[name]}({self.listed(expr.args)})"
        if isinstance(expr, sp.Min | sp.Max):
            call = ("minimum({}, {})" if isinstance(expr, sp.Min) else "maximum({}, {})").format
            return reduce(call, map(self._print, expr.args))
        if name in ("And", "Or"):
            return f"({(' & ' if name == 'And' else ' | ').join(map(self._print, expr.args))})"
        if name in ("Mod", "frac"):
            a, b = (*expr.args, 1)[:2]
            return f"({self._print(a - b * sp.floor(a / b))})"
        if getattr(expr, "is_Relational", False):
            return _COMPARISONS[expr.rel_op].format(
                a=self._print(expr.lhs), b=self._print(expr.rhs)
            )
        return super()._print(expr, **settings)  # type: ignore[misc]

    def listed(self, args: Any) -> str:
        return ", ".join(map(self._print, args))


class ArrayPrinter(_Shared, SciPyPrinter):
    calls = _CALLS | {"Weighted": "weighted", "Checked": "checked"}
    calls |= {"uppergamma": "uppergamma", "expint": "expint"}

    def _print_Constant(self, expr: sp.Symbol) -> str:
        return expr.name

    def _print_Float(self, expr: sp.Float) -> str:
        return repr(float(expr))

    def _print_Integer(self, expr: sp.Integer) -> str:
        return str(expr) if abs(expr) < 2**53 else repr(float(expr))

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if not variables(expr) and expr.exp != -1:  # Python's own ** raises on overflow
            return f"power({self.listed(expr.args)})"
        return super()._print_Pow(expr, rational)

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        text = self._print(sp.nan)
        for value, condition in reversed(expr.args):
            shown = self._print(value)
            text = (
                shown
                if condition is sp.true
                else f"where({self._print(condition)}, {shown}, {text})"
            )
        return text


class PrecisePrinter(_Shared, MpmathPrinter):
    def _print_Constant(self, expr: sp.Symbol) -> str:
        return f"mpf('{expr.name}')"

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.base.is_Integer:  # or Python would raise one int to another in floating point
            return f"mpf({expr.base})**({self._print(expr.exp)})"
        return super()._print_Pow(expr, rational)

    def _print_Weighted(self, expr: sp.Function) -> str:
        return f"weighted(lambda: {self.listed(expr.args)})"

    def _print_Checked(self, expr: sp.Function) -> str:
        return f"checked({self.listed(expr.args[:-1])}, lambda: {self._print(expr.args[-1])})"
