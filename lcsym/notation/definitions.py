"""Expanding symbols into their definitions, and differentiating them."""

from typing import Any

import sympy as sp

from lcsym.notation.arguments import formula_or_equation
from lcsym.notation.base import Actuarial, Notation, rewriting
from lcsym.notation.interest import DELTA_FROM, flat, in_terms_of
from lcsym.notation.names import namesake, ours
from lcsym.numeric.nodes import Expm1, thawed
from lcsym.symbols import delta, i, v


def definition(expr: Any, model: Any = None) -> Any:
    """Replace each actuarial symbol by the sum, integral or formula that defines it.

    This is the formula that a basis evaluates, shown for a term that is a whole number of
    periods. An insurance on entering a state needs the `model`, whose arrows it depends on.

    >>> import lcsym as lc
    >>> from lcsym.symbols import n, x
    >>> definition(lc.annuity_due(x, n))
    Sum(v**k*kp_x, (k, 0, n - 1))
    """
    return rewriting(expr, Actuarial, lambda symbol: _shown(symbol, model))


def _shown(symbol: Actuarial, model: Any) -> sp.Expr:
    formula = symbol.defined(model)
    m = getattr(symbol, "frequency", 1)
    spans = [getattr(symbol, name, sp.S.Zero) for name in ("term", "guarantee")]
    counts = [each * span for span in spans for each in (m, getattr(symbol, "steps", 1))]
    whole = {
        cut(count): count
        for count in counts
        if count.free_symbols
        for cut in (sp.floor, sp.ceiling)
    }
    for count in list(whole.values()):  # SymPy takes whole numbers out of a floor
        added, rest = count.as_coeff_Add()
        if added.is_Integer:
            whole |= {sp.floor(rest): rest, sp.ceiling(rest): rest}
    whole = {cut: count for cut, count in whole.items() if isinstance(cut, sp.floor | sp.ceiling)}
    formula = flat(formula.xreplace(whole))
    return thawed(formula.replace(lambda z: isinstance(z, Expm1) and z.has(delta), _as_power))


def _as_power(growth: Expm1) -> sp.Expr:
    years = sp.expand(growth.args[0] / delta)
    return (v**-years if years.could_extract_minus_sign() else (1 + i) ** years) - 1


def derivative(expr: Any, variable: sp.Symbol) -> sp.Expr:
    """Differentiate, remembering that i, v, d and delta all move together.

    >>> from lcsym.symbols import n
    >>> derivative(v**n, delta)
    -n*v**n
    """
    if not getattr(variable, "_diff_wrt", False):
        raise ValueError(f"Give the expression and then a symbol, such as x, not {variable!r}.")
    expr = ours(formula_or_equation(expr))
    variable = namesake(ours(variable), expr)
    if variable not in DELTA_FROM:
        return differentiable(flat(expr).diff(variable).subs(sp.log(v), -delta))
    while discounted := [z for z in expr.atoms(Actuarial) if z.has(*DELTA_FROM)]:
        expr = expr.xreplace({symbol: _shown(symbol, None) for symbol in discounted})
    parts = (
        expr.diff(measure) * _speed(measure, variable)
        for measure in DELTA_FROM
        if expr.has(measure)
    )
    return sp.powsimp(sum(map(_inside, parts), sp.S.Zero), deep=True)


def differentiable(expr: sp.Expr) -> sp.Expr:
    """The expression, unless it holds a derivative that does not exist."""
    for slope in expr.atoms(sp.Derivative):
        for symbol in (z for z in slope.expr.atoms(Actuarial) if not z.is_primitive):
            for variable in filter(symbol.has, slope.variables):
                differentiated(symbol, variable)
    return expr


def _speed(measure: sp.Symbol, variable: sp.Symbol) -> sp.Expr:
    """The derivative of one measure of interest with respect to another, in terms of v."""
    return sp.cancel(in_terms_of(in_terms_of(measure, variable).diff(variable), v))


def _inside(term: sp.Expr) -> sp.Expr:
    """Move a factor of v under its sum or integral, where it can cancel."""
    outer, inner = term.as_independent(sp.Sum, sp.Integral, as_Add=False)
    if not isinstance(inner, sp.Sum | sp.Integral):
        return term
    return inner.func(outer * inner.function, *inner.limits)


def differentiated(symbol: Notation, variable: sp.Symbol) -> sp.Expr:
    """The derivative of a symbol that is defined by a sum, an integral or a formula."""
    if variable in DELTA_FROM:
        return derivative(symbol, variable)
    formula = _shown(symbol, None)
    if any(limit.has(variable) for total in formula.atoms(sp.Sum) for limit in total.limits[0][1:]):
        raise ValueError(
            f"{symbol} changes in jumps as {variable} grows, so it has no derivative. "
            "Take a difference, or use the continuous form."
        )
    return formula.diff(variable).subs(sp.log(v), -delta)
