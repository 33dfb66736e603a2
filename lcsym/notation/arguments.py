"""Checks on the arguments of a symbol, each of which may be a number or a formula."""

import warnings
from fractions import Fraction
from numbers import Real
from typing import Any

import sympy as sp

from lcsym.numeric.nodes import rational

MOST_PAYMENTS_A_YEAR = 10_000


def real(value: Any, what: str) -> sp.Expr:
    """A number or a formula as a SymPy expression. Text is refused, and so never evaluated."""
    if isinstance(value, bool) or not isinstance(value, Real | Fraction | sp.Expr):
        many = hasattr(value, "__len__") and not isinstance(value, str)
        advice = " Use a symbol here, and give its values to basis.value." if many else ""
        raise ValueError(f"The {what} must be a number or a formula, not {value!r}.{advice}")
    expr = sp.sympify(value, strict=True)
    if expr.has(sp.nan, sp.zoo) or (expr.is_number and not expr.is_extended_real):
        raise ValueError(f"The {what} must be a real number, not {value}.")
    return expr


def not_negative(value: Any, what: str) -> sp.Expr:
    expr = real(value, what)
    if expr.is_extended_negative:
        raise ValueError(f"The {what} cannot be negative, and {value} was given.")
    return expr


def finite(value: Any, what: str) -> sp.Expr:
    if (expr := real(value, what)).is_infinite:
        raise ValueError(f"The {what} must be finite, not {value}.")
    return expr


def magnitude(value: Any, what: str) -> sp.Expr:
    """An age, a deferral, an amount or the like: finite, and not negative."""
    return finite(not_negative(value, what), what)


def times_a_year(value: Any, what: str = "frequency m") -> sp.Expr:
    expr = tidy(real(value, what))
    if (
        expr.is_number
        and expr != sp.oo
        and not (expr.is_Integer and 1 <= expr <= MOST_PAYMENTS_A_YEAR)
    ):
        raise ValueError(
            f"The {what} counts times a year: give a whole number from 1 to "
            f"{MOST_PAYMENTS_A_YEAR:,}, or sympy.oo for continuous, not {value}."
        )
    return expr


def rate_of_interest(value: Any, what: str = "rate of interest") -> sp.Expr:
    expr = real(value, what)
    if expr.is_number and not -1 < expr < sp.oo:
        raise ValueError(f"The {what} must be finite and above -1 (that is, -100%), not {value}.")
    if expr.is_number:
        warn_if_percent(float(expr), what)
    return expr


def warn_if_percent(rate: float, what: str = "rate of interest") -> None:
    if rate >= 1:
        warnings.warn(
            f"A {what} of {rate:g} is {rate:.0%} a year. For {rate:g}%, write {rate / 100:g}.",
            stacklevel=4,
        )


def formula_or_equation(expr: Any) -> sp.Basic:
    return expr if isinstance(expr, sp.Basic) else real(expr, "expression")


def tidy(arg: Any) -> sp.Basic:
    """One form for each argument, so that a term of 0.5 and a term of 1/2 are the same symbol."""
    arg = sp.sympify(arg, strict=True)
    if arg.is_Atom and not arg.is_Float:
        return arg
    arg = rational(arg)
    if arg.is_Mul and len(arg.args) == 2 and arg.args[0].is_Number:
        return sp.expand_mul(arg, deep=False)
    return arg


def an_age(value: Any) -> sp.Expr:
    return magnitude(value, "age")
