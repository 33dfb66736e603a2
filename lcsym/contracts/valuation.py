"""A policy's value on a basis, by each method."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.contracts.equivalence import with_unknown
from lcsym.contracts.flows import LUMP, PREMIUM
from lcsym.contracts.outlook import Outlook, duration
from lcsym.contracts.steps.feedback import feeds_back_continuously, settled
from lcsym.contracts.steps.recursion import by_recursion
from lcsym.contracts.steps.thiele import Thiele
from lcsym.notation.base import Label
from lcsym.notation.benefits import Benefit, PureEndowment
from lcsym.notation.states import ANYWHERE
from lcsym.notation.values import PolicyValue
from lcsym.numeric.inputs import choice, common_shape, numbers
from lcsym.symbols import i, t

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy

METHODS = ("prospective", "retrospective", "recursion", "thiele")


def durations(policy: "Policy", basis: Basis, when: Any, values: dict[str, Any]) -> np.ndarray:
    if getattr(when, "free_symbols", None):
        raise ValueError("On a basis, give the duration t as a number or an array.")
    times = numbers(when, "duration t")
    term = np.inf if policy.term == sp.oo else basis.value(sp.Min(policy.term, 1e300), **values)
    common_shape({"t": times, **values})
    if times.size and (np.any(times < 0) or np.any(times > term + 1e-9) or np.any(np.isinf(times))):
        raise ValueError(
            f"A duration must lie between 0 and the term, {policy.term}, and {when!s:.60} does not."
        )
    return times


def evaluate(
    policy: "Policy", basis: Basis, formulas: list[sp.Expr], when: Any, values: dict[str, Any]
) -> list[Any]:
    """The numbers for some formulas in policy values, each of which is found only once."""
    values = with_unknown(policy, basis, values)
    times, marks, found = durations(policy, basis, when, values), {}, {}
    symbols = sorted(sp.Tuple(*formulas).atoms(PolicyValue), key=sp.default_sort_key)
    for place, symbol in enumerate(symbols):
        at = basis.value(symbol.time, **values, t=times)
        state = None if symbol.state == ANYWHERE else symbol.state
        marks[symbol] = mark = sp.Symbol(f"policy_value_{place}", real=True)
        found[mark.name] = value(policy, basis, at, symbol.side == 1, state, None, values)
    return [basis.value(z.xreplace(marks), **values, **found, t=times) for z in formulas]


def value(
    policy: "Policy",
    basis: Basis,
    when: Any,
    after: bool,
    state: Any,
    method: Any,
    values: dict[str, Any],
) -> Any:
    if method is not None:
        choice(method, "method", METHODS)
    where, values = policy.in_state(state), with_unknown(policy, basis, values)
    times = durations(policy, basis, when, values)
    latest, given = float(times.max(initial=0)), values | {"t": times}
    if method is None:
        method = "thiele" if feeds_back_continuously(policy) else "prospective"
    if method in ("prospective", "retrospective"):
        policy = settled(policy, basis, values, latest)
    if method == "prospective":
        now = t if times.ndim else float(times)
        formula = _prospective(policy, basis, now, bool(after), None if state is None else where)
        return at_any_times(basis, formula, given)

    if method == "retrospective":
        before = at_any_times(basis, retrospective(policy, t), given)
    elif method == "recursion":
        before = by_recursion(policy, basis, values, latest)(times, where)
    else:
        before = Thiele(policy, basis, values).accurately(latest)(times, where)
    return before - _due(policy, basis, where, given, before) if after else before


@lru_cache(maxsize=256)
def _prospective(policy: "Policy", basis: Basis, now: Any, after: bool, state: Any) -> sp.Expr:
    return Outlook(policy, now, after, state, basis, anytime=True).loss(policy)


def at_any_times(basis: Basis, formula: sp.Expr, values: dict[str, Any]) -> Any:
    """The formula's value, with its terms and deferrals found first.

    They are full of roundings and maxima, which SymPy would be slow to carry through a model.
    """
    spans = {
        arg
        for symbol in formula.atoms(Benefit, PureEndowment)
        for arg in (symbol.term, getattr(symbol, "defer", sp.S.Zero))
        if arg.has(sp.Max, sp.Min, sp.floor, sp.ceiling)
    }
    marks = {
        span: sp.Symbol(f"span_{place}", nonnegative=True)
        for place, span in enumerate(sorted(spans, key=sp.default_sort_key))
    }
    found = {mark.name: np.maximum(basis.value(z, **values), 0) for z, mark in marks.items()}
    shortened = {z: z.xreplace(marks) for z in formula.atoms(Benefit, PureEndowment)}
    return basis.value(formula.xreplace(shortened), **values, **found)


def _due(policy: "Policy", basis: Basis, where: Label, values: dict[str, Any], before: Any) -> Any:
    """The net outgo at the time in the values, when the policy value is `before`."""
    schedule = policy.schedule(basis)
    due = sp.Piecewise(
        (schedule.in_advance(where, on_grid=False), t < policy.term),
        (schedule.lumps(where, policy.term), True),
    )
    own = sp.Symbol("value_before")
    due = due.xreplace(dict.fromkeys(due.atoms(PolicyValue), own))
    return basis.value(due, **values, value_before=before)


def retrospective(policy: "Policy", when: Any) -> sp.Expr:
    """The premiums less the outgo before a time, accumulated with interest and survivorship."""
    if policy.has_states:
        raise ValueError(
            "A retrospective value shares a fund among survivors, so it needs a policy "
            "without states."
        )
    now, outlook, past = duration(policy, when), Outlook(policy), sp.S.Zero
    for flow in policy.flows:
        sign = 1 if flow.role == PREMIUM else -1
        if flow.trigger == LUMP:
            past += sp.Piecewise((sign * outlook.value(flow), flow.start < now), (0, True))
        else:
            past += sign * outlook.value(flow.but(end=sp.Max(sp.Min(flow.end, now), flow.start)))
    return past / PureEndowment(policy.status, now, i, 1)
