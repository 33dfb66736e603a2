"""Limits and series of expressions that hold actuarial symbols."""

import sympy as sp
from sympy.core.function import AppliedUndef

from lcsym.notation.base import Actuarial, Notation
from lcsym.notation.interest import DELTA_FROM, IN_DELTA, flat
from lcsym.numeric.nodes import Expm1, StandIns, thawed
from lcsym.symbols import delta


class LittleO(Notation):
    """o(h): something that vanishes faster than h does."""

    fields = ("step",)
    rank = 9

    def written(self, pen: object) -> str:
        return f"o({self.step})"


def absorbed(expr: sp.Expr) -> sp.Expr:
    """Gather h^2, and every bounded multiple of o(h), into a single o(h)."""
    for small in expr.atoms(LittleO):
        terms = sp.Add.make_args(expanded(expr))
        powers = {z: z.as_powers_dict().get(small.step, 0) for z in terms}
        kept = [z for z, power in powers.items() if power < (0 if z.has(small) else 2)]
        expr = sp.Add(*kept, small)
    return expr


def expanded(expr: sp.Expr) -> sp.Expr:
    """Multiply out, leaving alone what is inside a symbol, a sum or a list of cases."""
    kept = StandIns(expr.atoms(Notation, sp.Function, sp.Max, sp.Min, sp.Sum, sp.Integral))
    return kept.restore(sp.expand_mul(kept.hide(expr)))


def limit(expr: sp.Expr, variable: sp.Symbol, point: object) -> sp.Expr:
    """The limit at 0, by Taylor's theorem for each symbol, or at infinity for a frequency."""
    moving = [z for z in expr.atoms(Actuarial, AppliedUndef, LittleO) if z.has(variable)]
    if point == sp.oo:
        expr = expr.xreplace({z: z.subs(variable, sp.oo) for z in moving})
    elif point == 0:
        expr = expr.xreplace({z: _first_order(z, variable) for z in moving})
    else:
        raise ValueError(f"A limit is taken at 0 or at oo, not at {point}.")
    kept = expr.atoms(Notation, AppliedUndef, sp.Derivative, sp.Piecewise, sp.Max, sp.Min)
    kept |= {z for z in expr.atoms(sp.Sum, sp.Integral) if not z.has(variable)}
    marks = StandIns(kept | {z for z in expr.atoms(sp.Float) if point == 0})  # or 1 becomes 1.0
    if any(z.has(variable) for z in marks):
        raise ValueError(f"The limit of {expr} depends on how its parts vary with {variable}.")
    marked = marks.hide(expr)
    if point == 0 and marked.is_rational_function(variable):
        value = sp.cancel(sp.together(marked)).subs(variable, 0)
    else:
        value = _factor_by_factor(marked, variable, point)
        value = (
            value
            if value.is_finite is not False and not value.has(sp.nan)
            else sp.limit(marked, variable, point)
        )
    if value.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.Limit):
        raise ValueError(f"{expr} has no finite limit as {variable} tends to {point}.")
    return marks.restore(value)


def _factor_by_factor(expr: sp.Expr, variable: sp.Symbol, point: object) -> sp.Expr:
    """The limit of each term, leaving alone the brackets that do not hold the variable."""
    limits = []
    for term in sp.Add.make_args(expr):
        fixed, moving = term.as_independent(variable, as_Add=False)
        number, fixed = fixed.as_coeff_Mul()
        value = number * (
            _factor_by_factor(moving, variable, point)
            if moving.is_Add
            else sp.limit(moving, variable, point)
        )
        limits.append(
            sp.Mul(
                value,
                fixed,
                evaluate=not (fixed.is_Add and value.is_Rational and value not in (0, 1)),
            )
        )
    return sp.Add(*limits)


def _first_order(symbol: sp.Expr, h: sp.Symbol) -> sp.Expr:
    """Its value at 0, and h times its slope. What is left over is an unknown multiple of h^2."""
    leftover = sp.Dummy("remainder") * h**2
    if isinstance(symbol, LittleO):
        return leftover
    start, slope = symbol.subs(h, 0), symbol.diff(h)
    if slope.has(sp.Derivative, sp.Subs):  # no rule: name it in the time that h extends
        moved = next(arg for arg in symbol.args if arg.has(h)) - h
        slope = sp.Derivative(start, moved) if moved.is_Symbol else sp.Dummy("slope")
    return start + h * slope.subs(h, 0) + leftover


def power_series(expr: sp.Expr, variable: sp.Symbol, order: int) -> sp.Expr:
    """The first terms of a series about 0. In i or delta, every function of interest is expanded."""
    if variable not in DELTA_FROM:
        return sp.series(expr, variable, 0, order).removeO()
    expr = flat(expr)
    while plain := [z for z in expr.atoms(Actuarial) if not hasattr(z, "status")]:
        expr = flat(expr.xreplace({z: z.defined() for z in plain}))
    marks = StandIns(expr.atoms(Notation))
    in_delta = marks.hide(expr).xreplace(IN_DELTA)
    # Polynomials in place of the exponentials make the series a matter of long division.
    z = sp.Dummy()
    in_delta = in_delta.replace(
        lambda part: part.is_Pow and not part.exp.is_Integer and part.base.has(delta),
        lambda part: sp.exp(part.exp * sp.expand_log(sp.log(thawed(part.base)), force=True)),
    ).replace(sp.exp, lambda power: 1 + Expm1(power))
    taylor = sp.series(sp.exp(z) - 1, z, 0, order + 3).removeO()
    top, bottom = sp.together(in_delta.replace(Expm1, sp.Lambda(z, taylor))).as_numer_denom()
    inner = sp.series(DELTA_FROM[variable], variable, 0, order + 1).removeO()
    total = sum(c * inner**power for power, c in enumerate(_divided(top, bottom, order)))
    terms = sp.Poly(total, variable).all_coeffs()[::-1][:order]
    series = sp.Add(*(sp.factor(c) * variable**power for power, c in enumerate(terms)))
    return marks.restore(series)


def _divided(top: sp.Expr, bottom: sp.Expr, order: int) -> list[sp.Expr]:
    above, below = (sp.Poly(side, delta).all_coeffs()[::-1] + [0] * order for side in (top, bottom))
    while below[0] == 0:
        if above[0] != 0:
            raise ValueError(
                "The expression is infinite at zero interest, so it has no power series."
            )
        above, below = [*above[1:], 0], [*below[1:], 0]
    found: list[sp.Expr] = []
    for power in range(order):
        known = sum(c * below[power - j] for j, c in enumerate(found))
        found.append(sp.cancel((above[power] - known) / below[0]))
    return found
