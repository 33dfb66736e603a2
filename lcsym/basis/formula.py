"""Closed forms, for the kinds of sum and integral that are sure to have one."""

import sympy as sp

from lcsym.basis.states.formula import for_life, without_solver
from lcsym.models.binding import Binder
from lcsym.models.calculus import antiderivative
from lcsym.models.lives.laws import Law
from lcsym.notation.base import Actuarial, rewriting
from lcsym.notation.definitions import definition
from lcsym.notation.probabilities import Death, Survival
from lcsym.numeric.nodes import Call, StandIns, exponential, spelled_out, thawed
from lcsym.numeric.undefined import DIVERGES
from lcsym.symbols import delta


def closed_form(expr: sp.Expr, binder: Binder) -> sp.Expr:
    given, expr = expr, for_life(expr, binder.model, binder.interest)
    while defined := [z for z in expr.atoms(Actuarial) if not z.is_primitive]:
        general = binder.interest is not None and not binder.interest.is_flat
        expr = expr.xreplace(
            {
                z: z.defined(binder.model) if general else definition(z, binder.model)
                for z in defined
            }
        )
    expr = without_solver(expr, binder.model)
    if binder(expr).has(Call):  # a table or a solver: the sums themselves are the clearest form
        return expr
    done = StandIns(expr.atoms(sp.Sum, sp.Integral))
    outline = done.hide(expr)
    totals = {mark: _total(z, binder) for z, mark in done.items() if outline.has(mark)}
    formula = _written(outline, binder).xreplace(totals)
    if formula is sp.nan:
        raise ValueError(f"No formula for {given}: nobody lives to that age on this model.")
    named = {z: sp.Symbol(z.name, **z.assumptions0) for z in formula.atoms(sp.Dummy)}
    taken = {z.name for z in formula.free_symbols}
    return thawed(formula.xreplace({z: new for z, new in named.items() if z.name not in taken}))


def _written(expr: sp.Expr, binder: Binder) -> sp.Expr:
    formula = binder(expr)
    if binder.interest is not None and binder.interest.is_flat:
        formula = formula.xreplace({delta: binder.interest.force})
    return spelled_out(formula).replace(sp.exp, exponential)


def _total(total: sp.Expr, binder: Binder) -> sp.Expr:
    if len(total.limits) == 1 and not total.function.has(sp.Sum, sp.Integral):
        function = sp.expand_mul(rewriting(total.function, Death, definition))
        parts = [
            _one_term(total.func, term, total.limits[0], binder)
            for term in sp.Add.make_args(function)
        ]
        if None not in parts:
            return _tidied(sp.Add(*parts))
    return total if (explicit := _written(total, binder)).has(sp.Piecewise) else explicit


def _tidied(expr: sp.Expr) -> sp.Expr:
    marks = StandIns(expr.atoms(sp.uppergamma, sp.Min, sp.Max))
    marked = sp.powsimp(marks.hide(expr), deep=True, combine="exp")
    tidy = sp.factor_terms(marked if expr.has(sp.uppergamma) else sp.together(marked))
    if tidy.is_rational_function() and not tidy.has(sp.exp, sp.log):
        tidy = min(tidy, sp.factor(tidy), key=sp.count_ops)
    return marks.restore(tidy)


def _one_term(kind: type, term: sp.Expr, limits: sp.Tuple, binder: Binder) -> sp.Expr | None:
    z, lower, upper = limits
    ends = False
    for alive in term.atoms(Survival):
        if (end := binder.model.sudden_end(alive.status)) is not None:
            ends = True
            law = getattr(binder.model, "ultimate", binder.model)
            if (
                not isinstance(law, Law)
                or not law.fades_out
                or (speed := alive.time.diff(z)).has(z)
                or speed == 0
            ):
                return None
            last = (end.time - alive.time.subs(z, 0)) / speed
            upper = sp.Min(upper, last if kind is sp.Integral else sp.ceiling(last) - 1)
    if upper != limits[2] and lower != 0:
        upper = sp.Max(upper, lower - 1 if kind is sp.Sum else lower)
    function = _written(term, binder)
    if ends:  # within the new limits, the life is short of its limiting age
        function = function.replace(sp.Piecewise, lambda *cases: cases[0][0])
    if function.has(sp.Piecewise, sp.floor, sp.ceiling, sp.Min, sp.Max, sp.Integral):
        return None
    pieces = [_closed(kind, part, z, lower, upper) for part in _pieces(function, z)]
    return None if None in pieces else sp.Add(*pieces)


def _pieces(function: sp.Expr, z: sp.Symbol) -> list[sp.Expr]:
    """The terms of a product, multiplied out only where it holds a sum of exponentials."""
    factors = sp.Mul.make_args(function)
    pieces = [sp.factor(sp.Mul(*(f for f in factors if f.is_rational_function(z))))]
    for factor in (f for f in factors if not f.is_rational_function(z)):
        pieces = [piece * part for piece in pieces for part in sp.Add.make_args(factor)]
    return pieces


def _closed(kind: type, f: sp.Expr, z: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> sp.Expr | None:
    """For a polynomial times an exponential, a power, or Gompertz's double exponential."""
    constant, varying = f.as_independent(z, as_Add=False)
    exponent, rest = sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(varying):
        base, power = factor.as_base_exp()
        if base.has(z):
            rest *= factor
        else:
            exponent += sp.log(base) * power
    start, exponent = sp.expand(exponent, log=False).as_independent(z, as_Add=True)
    constant *= exponential(start)
    growth = sp.Add(*(term / z for term in sp.Add.make_args(exponent) if not (term / z).has(z)))
    if (curved := sp.expand(exponent - growth * z, log=False)) != 0:
        gompertz = (
            _gompertz(growth, curved, z, lower, upper)
            if kind is sp.Integral and rest == 1
            else None
        )
        return None if gompertz is None else constant * gompertz
    if upper == sp.oo and (not rest.is_polynomial(z) or growth == 0):
        return None
    if upper == sp.oo and thawed(growth).is_nonnegative:
        raise ValueError(f"No formula: {DIVERGES}.")
    ratio = sp.Dummy("ratio", positive=True)
    if kind is sp.Integral:
        rate = sp.Dummy("rate")
        F = antiderivative(rest * sp.exp(rate * z) if growth != 0 else rest, z)
        F, beyond = None if F is None else F.xreplace({rate: growth}), upper
    elif rest.is_polynomial(z):
        F = sp.concrete.gosper.gosper_term(rest * ratio**z if growth != 0 else rest, z)
        F, beyond = (
            (sp.factor(F * rest) * ratio**z).xreplace(
                {ratio**z: sp.exp(growth * z), ratio: exponential(growth)}
            ),
            upper + 1,
        )
    else:
        return None
    if F is None:
        return None
    F = F.replace(sp.exp, exponential)
    difference = (0 if upper == sp.oo else F.subs(z, beyond)) - F.subs(z, lower)
    return constant * difference


def _gompertz(
    growth: sp.Expr, curved: sp.Expr, z: sp.Symbol, lower: sp.Expr, upper: sp.Expr
) -> sp.Expr | None:
    """The integral of exp(growth z - K c^z), which w = K c^z makes an incomplete gamma function."""
    w = -sp.factor_terms(curved)
    speed = sp.cancel(w.diff(z) / w)
    if speed.has(z) or thawed(speed).is_negative:
        return None
    order = growth / speed
    beyond = 0 if upper == sp.oo else sp.uppergamma(order, w.subs(z, upper), evaluate=False)
    return (
        w.subs(z, 0) ** -order
        / speed
        * (sp.uppergamma(order, w.subs(z, lower), evaluate=False) - beyond)
    )
