"""Solving an equation for a number."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.notation.base import Notation

if TYPE_CHECKING:
    from lcsym.basis.basis import Basis


def linear_parts(expr: sp.Expr, unknown: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The constant and the slope, if the expression is a straight line in the unknown."""
    if any(
        part.has(unknown) for part in expr.atoms(Notation, sp.Min, sp.Max, sp.floor, sp.ceiling)
    ):
        return None
    if any(case.cond.has(unknown) for cases in expr.atoms(sp.Piecewise) for case in cases.args):
        return None
    slope = expr.diff(unknown)
    return None if slope.has(unknown) else (expr.xreplace({unknown: sp.S.Zero}), slope)


def root(basis: "Basis", equation: Any, unknown: Any, between: Any, values: dict[str, Any]) -> Any:
    if not isinstance(equation, sp.Eq) or not isinstance(unknown, sp.Symbol):
        raise ValueError("Give an equation and then the symbol to find: solve(sympy.Eq(a, b), P).")
    gap = equation.lhs - equation.rhs
    if between is None:
        parts = (
            linear_parts(gap, unknown)
            if gap.has(unknown) and unknown.name not in ["i", "v", "d", "delta"]
            else None
        )
        if parts is None:
            raise ValueError(f"The equation is not linear in {unknown}: add between=(low, high).")
        constant, slope = basis.value(parts, **values)
        if np.any(slope == 0):
            raise ValueError(f"The equation has no solution: {unknown} makes no difference to it.")
        return -constant / slope
    return bracketed(
        lambda z: basis.value(gap, **values, **{unknown.name: z}), between, str(unknown)
    )


def bracketed(gap: Callable[[float], float], between: Any, name: str) -> float:
    """The root of a function that changes sign between two values."""
    from scipy.optimize import brentq

    if np.shape(between) != (2,):
        raise ValueError(f"between takes two numbers, as between=(0, 1), not {between!r}.")
    low, high = map(float, between)
    if np.ndim(at_low := gap(low)):
        raise ValueError(f"Solving for {name} by search takes single values, not arrays.")
    if at_low * gap(high) > 0:
        raise ValueError(f"No solution for {name} was found between {low:g} and {high:g}.")
    return float(brentq(gap, low, high, xtol=1e-14 * max(abs(low), abs(high)), rtol=1e-14))
