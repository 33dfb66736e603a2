"""Integrating a force: in closed form where that is sure to be quick, and without cancellation."""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp

from lcsym.numeric.nodes import Call, Expm1, Log1p, StandIns, thawed


@lru_cache(maxsize=512)
def antiderivative(f: sp.Expr, z: sp.Symbol) -> sp.Expr | None:
    """An antiderivative, or None. SymPy is asked only for the kinds that cannot hang it."""
    parts = []
    for term in sp.Add.make_args(sp.expand_mul(f)):
        constant, varying = term.as_independent(z, as_Add=False)
        if (part := _elementary(varying, z)) is None:
            return None
        parts.append(constant * part)
    return sp.Add(*parts)


def _elementary(f: sp.Expr, z: sp.Symbol) -> sp.Expr | None:
    def linear(expr: sp.Expr) -> bool:
        return bool(expr.is_polynomial(z)) and not expr.diff(z).has(z)

    if f.is_polynomial(z):
        return sp.Poly(f, z).integrate().as_expr()
    base, power = f.as_base_exp()
    if linear(base) and not power.has(z):
        return (sp.log(base) if power == -1 else base ** (power + 1) / (power + 1)) / base.diff(z)
    for root in sp.Mul.make_args(f):
        base, power = root.as_base_exp()
        fractional = not power.has(z) and thawed(power).is_number and thawed(power) % 1 != 0
        if fractional and linear(base) and (f / root).is_polynomial(z):
            part = base ** (power + 1) / (power + 1) / base.diff(z)
            later = antiderivative((f / root).diff(z) * part, z)  # by parts
            return None if later is None else f / root * part - later
    growth, rest = sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(f):
        base, power = factor.as_base_exp()
        if not base.has(z) and linear(power):
            growth += sp.log(base) * power.diff(z)
        else:
            rest *= factor
    if growth == 0 or not rest.is_polynomial(z):
        return None
    # By parts, until the polynomial is used up.
    steps = range(sp.degree(rest, z) + 1)
    return f / rest * sp.Add(*((-1) ** j * rest.diff(z, j) / growth ** (j + 1) for j in steps))


def increment(F: sp.Expr, z: sp.Symbol, step: sp.Expr) -> sp.Expr:
    """F(z + step) - F(z), arranged to keep its digits when the step is small."""

    def change(part: sp.Expr) -> sp.Expr:
        return increment(part, z, step)

    def later(part: sp.Expr) -> sp.Expr:
        return part.xreplace({z: z + step})

    if not F.has(z):
        return sp.S.Zero
    if z == F:
        return step
    if F.is_Add:
        return sp.Add(*map(change, F.args))
    if F.is_Mul:
        a, b = F.as_two_terms()
        return change(a) * later(b) + a * change(b)
    if isinstance(F, sp.log):
        return Log1p(change(F.args[0]) / F.args[0])
    base, power = F.as_base_exp()
    if not base.has(z):
        return F * Expm1(sp.log(base) * change(power))
    if power.is_Integer and power > 1:
        return change(base) * later(F / base) + base * change(F / base)
    return later(F) - F


def integrated(f: sp.Expr, z: sp.Symbol, start: sp.Expr, length: sp.Expr) -> sp.Expr:
    """The integral of f over `length` from `start`: a formula, or else a `sympy.Integral`."""
    if (pieces := _pieces(f, z)) is not None:
        total = sp.S.Zero
        for low, high, piece in pieces:
            begins = sp.Min(sp.Max(start, low), high)
            ends = sp.Min(sp.Max(start + length, low), high)
            total += integrated(piece, z, begins, ends - begins)
        return total
    step = sp.Dummy("step", nonnegative=True)
    if (F := antiderivative(f, z)) is not None:
        return increment(F, z, step).xreplace({z: start, step: length})
    s = sp.Dummy("s", nonnegative=True)
    return sp.Integral(f.xreplace({z: start + s}), (s, 0, length))


def _pieces(f: sp.Expr, z: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]] | None:
    """The stretches of a function given as a list of "below this age" cases."""
    if not f.has(sp.Piecewise) or not isinstance(folded := sp.piecewise_fold(f), sp.Piecewise):
        return None
    pieces: list[tuple[sp.Expr, sp.Expr, sp.Expr]] = []
    low = sp.S.Zero
    for piece, condition in folded.args:
        if condition is sp.true:
            return [*pieces, (low, sp.oo, piece)]
        if not isinstance(condition, sp.Lt | sp.Le) or condition.lhs != z:
            return None
        if not (condition.rhs.is_number and condition.rhs > low):
            return None
        pieces.append((low, condition.rhs, piece))
        low = condition.rhs
    return None


def slope(f: sp.Expr, z: sp.Symbol, order: int = 1) -> sp.Expr:
    """The derivative from the right, to which whole-age look-ups contribute nothing."""
    steps = StandIns(f.atoms(sp.floor, sp.ceiling, Call))
    smooth = steps.hide(f).replace(lambda part: isinstance(part, sp.Min | sp.Max), _as_cases)
    return steps.restore(smooth.diff(z, order))


def slope_now(later: Callable[[sp.Expr], sp.Expr], order: int) -> sp.Expr:
    """The slope at 0 of a function of the time ahead, such as the force on an ageing life."""
    ahead = sp.Dummy("ahead", nonnegative=True)
    return slope(later(ahead), ahead, order).xreplace({ahead: sp.S.Zero})


def _as_cases(choice: sp.Expr) -> sp.Expr:
    return choice.rewrite(sp.Piecewise, deep=False)
