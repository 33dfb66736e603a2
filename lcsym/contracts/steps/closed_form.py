"""Thiele's equation solved in closed form, trying only those integrals that are sure to finish."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import sympy as sp

from lcsym import derive
from lcsym.basis.basis import Basis
from lcsym.contracts.outlook import Outlook
from lcsym.models.base import ALIVE
from lcsym.models.calculus import antiderivative
from lcsym.notation.base import Actuarial
from lcsym.notation.values import PolicyValue
from lcsym.symbols import t

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy


def solution(policy: "Policy", basis: Basis, state: Any) -> sp.Expr:
    if policy.atoms(PolicyValue):
        found = _stretch_by_stretch(policy, basis)
    else:  # the integrating factor is v^t tp_x, and the integral that results is the prospective value
        found = basis.formula(Outlook(policy, t, False, state, basis, anytime=True).loss(policy))
    if found is None or found.has(Actuarial, sp.Integral, sp.Sum):
        raise ValueError(
            "No closed form was found for this policy on this basis. Use policy.thiele for numbers."
        )
    return found


def _stretch_by_stretch(policy: "Policy", basis: Basis) -> sp.Expr | None:
    """Work back from the end of the term, through each change in the equation."""
    schedule, term = policy.schedule(basis), policy.term
    inner = {z for dates in schedule.dates() for z in dates[:2]} - {term}
    continuous = all(z.frequency == sp.oo or z.end is None for z in policy.flows)
    if policy.has_states or term == sp.oo or not continuous or not all(z.is_number for z in inner):
        return None
    equation, V = derive.thiele(policy, basis).result, sp.Dummy("V")
    before_the_end = policy.with_flows(z for z in policy.flows if z.start != term).schedule()
    value, cases = schedule.lumps(ALIVE, term), []
    for later, earlier in pairwise([term, *sorted(inner | {sp.S.Zero}, reverse=True)]):
        slope = schedule.as_at(equation.rhs, earlier).xreplace({equation.lhs.expr: V})
        lump = before_the_end.lumps(ALIVE, earlier)
        changes_within = any(z.amount.has(sp.Piecewise) for z in policy.flows)
        if changes_within or sp.Tuple(slope, lump, value).has(PolicyValue):
            return None
        if (path := _linear(basis.formula(slope), V, later, value)) is None:
            return None
        value = path.xreplace({t: earlier}) + lump
        cases += [(path, t > earlier), (value, t >= earlier)] if lump else [(path, t >= earlier)]
    return sp.Piecewise(*cases[:-1], (cases[-1][0], True))


def _linear(slope: sp.Expr, V: sp.Symbol, end: sp.Expr, last: sp.Expr) -> sp.Expr | None:
    """Solve V' = a V + b with V(end) = last, by the integrating factor exp(-∫a)."""
    a, b = slope.diff(V), slope.xreplace({V: sp.S.Zero})
    if a.has(V) or (area := antiderivative(a, t)) is None:
        return None
    factor = sp.exp(-area)
    if (total := antiderivative(factor * b, t)) is None:
        return None
    # Each term goes over the factor by itself, so that its exponentials merge or cancel.
    constant = (factor * last - total).xreplace({t: end})
    return sp.factor_terms(sp.powsimp(sp.expand_mul((constant + total) / factor)))
