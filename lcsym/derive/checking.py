"""Whether an equation follows from others: by algebra if possible, and else at 30 digits."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from lcsym.models.binding import Binder
from lcsym.models.evaluation import Evaluator
from lcsym.models.interest import Interest
from lcsym.models.lives.laws import Makeham
from lcsym.models.lives.select import SelectLaw
from lcsym.notation.base import Actuarial, Notation, rewriting
from lcsym.notation.benefits import Benefit, PureEndowment
from lcsym.notation.definitions import definition
from lcsym.notation.interest import INTEREST, in_terms_of
from lcsym.notation.names import ours
from lcsym.notation.probabilities import Death, Expectation
from lcsym.numeric.nodes import StandIns, exact, rational, thawed, variables
from lcsym.symbols import delta, s, v

SYMBOLIC = "checked symbolically"
_SAMPLES = {"x": 57, "y": 52, "n": 7, "t": 3, "u": 2, "m": 4, "k": 2, "s": 0.3, "h": 0.125}
_OPAQUE = (Notation, sp.Sum, sp.Integral, sp.Derivative, sp.Subs, AppliedUndef)


def remainders(claim: sp.Eq, facts: Sequence[sp.Eq]) -> Iterator[sp.Expr]:
    """The claim's two sides subtracted, with more and more of the facts substituted in."""
    balance = claim.lhs - claim.rhs
    rest = balance - (facts[0].lhs - facts[0].rhs) if facts else balance
    continues = bool(facts) and claim.lhs == facts[0].lhs
    yield from (rest, balance) if continues else (balance, rest)
    rest = rest if continues else balance
    for fact in [*facts[continues:], *facts]:
        yield (rest := _eliminate(rest, fact))
    if continues and facts[0].rhs.has(claim.lhs):  # the step solves for what was on both sides
        rest = balance
        for fact in facts:
            yield (rest := _eliminate(rest, fact))


def _eliminate(expr: sp.Expr, fact: sp.Eq) -> sp.Expr:
    """Use a fact to remove from the expression something in which the fact is linear."""
    mark, balance = sp.Dummy(), fact.lhs - fact.rhs
    others = sorted(balance.atoms(*_OPAQUE), key=sp.default_sort_key, reverse=True)
    for unknown in (fact.lhs, *others, *variables(balance)):
        if unknown.is_number or expr.xreplace({unknown: mark}) == expr:
            continue
        marked = balance.xreplace({unknown: mark})
        if any(part.has(mark) for part in marked.atoms(*_OPAQUE)):
            continue
        if (slope := marked.diff(mark)) != 0 and not slope.has(mark):
            return expr.xreplace({unknown: -marked.xreplace({mark: sp.S.Zero}) / slope})
    return expr


def vanishes(expr: sp.Expr) -> bool:
    """Whether algebra shows the expression to be zero. False means only that it could not."""
    expr = expr.replace(lambda z: isinstance(z, sp.Derivative | sp.Subs), _worked_out)
    try:
        for kind in ((Benefit, Expectation), (PureEndowment, Death)):
            expr = rewriting(expr, kind, definition)
    except ValueError:
        return False
    for symbol in expr.atoms(Actuarial):
        if not symbol.is_primitive and not hasattr(symbol, "status"):
            expr = expr.xreplace({symbol: definition(symbol)})
    expr = in_terms_of(expr, v).replace(
        lambda z: isinstance(z, sp.Sum | sp.Integral), _term_by_term
    )
    return cancels(expr, thoroughly=True)


def _worked_out(derivative: sp.Expr) -> sp.Expr:
    return derivative.doit(deep=False)


def _term_by_term(total: sp.Expr) -> sp.Expr:
    variable, *span = total.limits[-1]
    if len(total.limits) > 1 or not span:
        return total
    depth = sum(len(inner.limits) for inner in total.function.atoms(sp.Sum, sp.Integral))
    same = sp.Symbol(f"_bound{depth}", **variable.assumptions0)
    terms = sp.Add.make_args(sp.expand(total.function.xreplace({variable: same}), deep=False))
    pairs = (sp.expand_power_exp(term).as_independent(same, as_Add=False) for term in terms)
    return sp.Add(*(outer * total.func(sp.powsimp(inner), (same, *span)) for outer, inner in pairs))


def cancels(expr: sp.Expr, thoroughly: bool = False) -> bool:
    expr = rational(thawed(expr))
    marked = StandIns(expr.atoms(*_OPAQUE)).hide(expr)
    if sp.expand(sp.together(marked).as_numer_denom()[0]) == 0:
        return True
    beyond_algebra = marked.has(sp.exp, sp.log) or any(
        not z.exp.is_Integer for z in marked.atoms(sp.Pow)
    )
    if not thoroughly or not beyond_algebra or marked.count_ops() > 60:
        return False
    # Simplifying is slow, so it is tried only where a quick evaluation gives hope.
    point = {z: sp.Rational(31 + 7 * j, 97) for j, z in enumerate(variables(marked))}
    rough = marked.xreplace(point).evalf(8, maxn=20)
    return not (rough.is_comparable and abs(rough) > 1e-6) and sp.simplify(marked) == 0


@cache
def _witness() -> SelectLaw:
    """A model that no book prints, on which a coincidence is unlikely."""
    return SelectLaw(Makeham(0.0007, 5e-5, 1.096), period=3, factor=0.7 + s / 10)


def sample(expr: sp.Expr, at: Mapping[str, Any]) -> dict[str, Any]:
    values = {}
    for place, symbol in enumerate(variables(ours(expr))):
        usual = 3 + place if symbol.is_integer else Fraction(31 + 7 * place, 97)
        if symbol.name not in INTEREST:
            values[symbol.name] = _SAMPLES.get(symbol.name, usual)
    return values | dict(at)


def size_at_30_digits(
    expr: sp.Expr, basis: Any, values: Mapping[str, Any], model: Any = None
) -> Any:
    """The size of the expression, relative to the largest number written in it."""
    if basis is not None:
        value = basis.precise(expr, digits=30, **values)
    else:
        bound = Binder(model or _witness(), Interest(delta, ""))(ours(expr))
        args = [z for z in variables(bound) if z != delta]
        numbers = [exact(values[z.name]) for z in args]
        value = Evaluator(bound, args).precise(30, *numbers, Fraction(43, 1000))
    return abs(value) / max([1, *(abs(float(z)) for z in expr.atoms(sp.Number) if z.is_finite)])
