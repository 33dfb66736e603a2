"""Solving an equation for a number."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.notation.base import Notation
from lcsym.notation.interest import INTEREST
from lcsym.notation.names import namesake
from lcsym.numeric.inputs import numbers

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


def linear_root(basis: "Basis", line: Any, unknown: sp.Symbol, values: dict[str, Any]) -> Any:
    """Where a straight line, given by its `linear_parts`, is zero."""
    constant, slope = basis.value(line, **values)
    if np.any(slope == 0):
        raise ValueError(f"The equation has no solution: {unknown} makes no difference to it.")
    return -constant / slope


def root(basis: "Basis", equation: Any, unknown: Any, between: Any, values: dict[str, Any]) -> Any:
    if not isinstance(equation, sp.Eq) or not isinstance(unknown, sp.Symbol):
        raise ValueError("Give an equation and then the symbol to find: solve(sympy.Eq(a, b), P).")
    if unknown.name in values:
        raise ValueError(f"{unknown} is the unknown, so it cannot be given a value too.")
    gap = equation.lhs - equation.rhs
    unknown = namesake(unknown, gap)
    if between is None:
        if not gap.has(unknown):
            raise ValueError(
                f"{unknown} is not in the equation. If it is in the basis, add between=(low, high)."
            )
        is_interest = unknown.name in INTEREST
        if is_interest or (parts := linear_parts(gap, unknown)) is None:
            raise ValueError(f"The equation is not linear in {unknown}: add between=(low, high).")
        return linear_root(basis, parts, unknown, values)
    return bracketed(
        lambda z: basis.value(gap, **values, **{unknown.name: z}), between, str(unknown)
    )


def bracketed(gap: Callable[[float], float], between: Any, name: str) -> float:
    """The root of a function that changes sign between two values."""
    from scipy.optimize import brentq

    if (ends := numbers(between, "range between")).shape != (2,) or not np.isfinite(ends).all():
        raise ValueError(f"between takes two finite numbers, as between=(0, 1), not {between!r}.")
    low, high = map(float, between)
    if np.ndim(at_low := gap(low)):
        raise ValueError(f"Solving for {name} by search takes single values, not arrays.")
    if at_low * (at_high := gap(high)) > 0:
        raise ValueError(f"No solution for {name} was found between {low:g} and {high:g}.")
    found = float(brentq(gap, low, high, xtol=1e-14 * max(abs(low), abs(high)), rtol=1e-14))
    if abs(gap(found)) > 1e-6 * max(abs(at_low), abs(at_high)):
        raise ValueError(
            f"No {name} solves the equation exactly: its sides jump past each other at {found:.8g}."
        )
    return found
