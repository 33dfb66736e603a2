"""Numbers from a policy and a basis: its unknown, and its value by each method."""

from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.basis.compiled import numbers
from lcsym.basis.solving import bracketed, linear_parts
from lcsym.contracts.flows import LUMP, PREMIUM, moment
from lcsym.contracts.recursion import by_recursion
from lcsym.contracts.stepping import Curve, Stepper
from lcsym.contracts.thiele import Thiele
from lcsym.models.base import ALIVE
from lcsym.notation.benefits import Benefit, PureEndowment
from lcsym.notation.states import ANYWHERE, label
from lcsym.notation.values import PolicyValue
from lcsym.numeric.nodes import Routine
from lcsym.symbols import i, t

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy

METHODS = ("prospective", "retrospective", "recursion", "thiele")


def require_basis(basis: Any) -> None:
    if not isinstance(basis, Basis):
        raise ValueError(
            f"Give a Basis first, such as Basis(standard.select, i=0.05), not {basis!r:.60}."
        )


def the_unknown(policy: "Policy", values: dict[str, Any]) -> sp.Symbol:
    unknowns = policy.unknowns(**values)
    if not unknowns:
        raise ValueError(
            "The policy has no unknown. Write a symbol, such as P, for the amount to find."
        )
    if len(unknowns) > 1:
        raise ValueError(
            f"One equation cannot find {' and '.join(map(str, unknowns))}. "
            f"Give a value for all but one, as {unknowns[-1]}=..."
        )
    return unknowns[0]


def with_unknown(policy: "Policy", basis: Basis, values: dict[str, Any]) -> dict[str, Any]:
    """The values, and that of the policy's unknown if it still has one."""
    require_basis(basis)
    if not policy.unknowns(**values):
        return values
    return values | {the_unknown(policy, values).name: solve(policy, basis, None, values)}


def durations(policy: "Policy", basis: Basis, when: Any, values: dict[str, Any]) -> np.ndarray:
    if getattr(when, "free_symbols", None):
        raise ValueError("On a basis, give the duration t as a number or an array.")
    times = numbers("the duration t", when)
    term = np.inf if policy.term == sp.oo else basis.value(sp.Min(policy.term, 1e300), **values)
    if times.size and (np.any(times < 0) or np.any(times > term + 1e-9) or np.any(np.isinf(times))):
        raise ValueError(
            f"A duration must lie between 0 and the term, {policy.term}, and {when!s:.60} does not."
        )
    return times


def evaluate(
    policy: "Policy", basis: Basis, formula: sp.Expr, when: Any, values: dict[str, Any]
) -> Any:
    values = with_unknown(policy, basis, values)
    times, marks, found = durations(policy, basis, when, values), {}, {}
    for place, symbol in enumerate(formula.atoms(PolicyValue)):
        at = basis.value(symbol.time, **values, t=times)
        state = None if symbol.state == ANYWHERE else symbol.state
        marks[symbol] = mark = sp.Symbol(f"policy_value_{place}", real=True)
        found[mark.name] = value(policy, basis, at, symbol.side == 1, state, None, values)
    return basis.value(formula.xreplace(marks), **values, **found, t=times)


def solve(policy: "Policy", basis: Basis, between: Any, values: dict[str, Any]) -> Any:
    unknown = the_unknown(policy, values)
    found: Any = None

    @cache
    def loss(guess: float) -> float:
        known = values | {unknown.name: guess}
        if policy.atoms(PolicyValue):
            return float(_followed(policy, basis, known, 0)(0))
        return float(basis.value(policy.expected_loss(basis=basis), **known))

    if policy.atoms(PolicyValue):
        Stepper(policy, basis, values).require_one()
        found = None if between else _on_a_line(loss)
    elif between is None and (line := _line(policy, basis, unknown)):
        constant, slope = basis.value(line, **values)
        if np.any(slope == 0):
            raise ValueError(f"The equation has no solution: {unknown} makes no difference to it.")
        found = -constant / slope
    elif any(map(np.ndim, values.values())):
        raise ValueError(f"The equation is not linear in {unknown}, so solve one policy at a time.")
    if found is None:
        found = bracketed(loss, between or _bracket(loss, unknown), unknown.name)
    in_premium = any(flow.role == PREMIUM and flow.amount.has(unknown) for flow in policy.flows)
    if in_premium and np.any(found < -1e-9):
        raise ValueError(
            f"The equation of value has no solution with a positive premium: it gives {unknown} = "
            f"{np.min(found):.6g}. Check that the expenses do not swallow every premium."
        )
    return found


@lru_cache(maxsize=64)
def _line(policy: "Policy", basis: Basis, unknown: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    return linear_parts(policy.expected_loss(basis=basis), unknown)


def _on_a_line(loss: Any) -> float | None:
    """The root, if the loss turns out to be a straight line: each value takes a whole solution."""
    guesses = [0.0, 1.0]
    for _ in range(2):  # once more from the first answer, to keep all the digits
        if (rise := loss(guesses[-1]) - loss(0.0)) == 0:
            return None
        guesses.append(-loss(0.0) * guesses[-1] / rise)
        if abs(guesses[-1]) < 1:  # perhaps a rate, for which a long step is unsafe
            return None
    return guesses[-1] if abs(guesses[-1] / guesses[-2] - 1) < 1e-6 else None


def _feeds_back_continuously(policy: "Policy") -> bool:
    return any(z.frequency == sp.oo and z.amount.has(PolicyValue) for z in policy.flows)


def _followed(policy: "Policy", basis: Basis, values: dict[str, Any], needed: float) -> Curve:
    """The values of a policy whose amounts depend on them, by whichever method can follow it."""
    if _feeds_back_continuously(policy):
        return Thiele(policy, basis, values).accurately(needed)
    return by_recursion(policy, basis, values, needed)


def _bracket(loss: Any, unknown: sp.Symbol) -> tuple[float, float]:
    """Neighbouring values between which the loss changes sign: first upwards from 0, then down."""
    at_zero = loss(0.0)
    for direction in ([0.02, 0.1, 0.5, *10.0 ** np.arange(1, 14, 2)], [-0.02, -0.1, -0.5, -0.95]):
        previous = 0.0
        for guess in direction:
            try:
                if at_zero * loss(float(guess)) <= 0:
                    return previous, guess
            except ValueError:  # a rate this extreme has no value at all
                break
            previous = guess
    raise ValueError(
        f"No value of {unknown} was found that balances the policy. Try between=(low, high)."
    )


def value(
    policy: "Policy",
    basis: Basis,
    when: Any,
    after: bool,
    state: Any,
    method: Any,
    values: dict[str, Any],
) -> Any:
    if method not in (None, *METHODS):
        raise ValueError(f"method must be one of {', '.join(map(repr, METHODS))}, not {method!r}.")
    values = with_unknown(policy, basis, values)
    times = durations(policy, basis, when, values)
    latest = float(times.max(initial=0))
    if policy.atoms(PolicyValue) and method in (None, "prospective", "retrospective"):
        if _feeds_back_continuously(policy) and method is None:
            method = "thiele"
        else:
            policy = settled(policy, basis, values, latest)
    if method in (None, "prospective"):
        if times.ndim == 0:
            return basis.value(policy.expected_loss(float(times), after, state, basis), **values)
        formula = policy.outlook(t, after, state, basis, anytime=True)
        return at_any_times(basis, formula, values | {"t": times})

    if method == "retrospective":
        before = at_any_times(basis, retrospective(policy, t), values | {"t": times})
    elif method == "recursion":
        before = by_recursion(policy, basis, values, latest)(times, state)
    else:
        before = Thiele(policy, basis, values).accurately(latest)(times, state)
    return before - _due(policy, basis, state, values | {"t": times}, before) if after else before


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


def _due(policy: "Policy", basis: Basis, state: Any, values: dict[str, Any], before: Any) -> Any:
    """The net outgo at the time in the values, when the policy value is `before`."""
    where = ALIVE if not policy.has_states else policy.state if state is None else label(state)
    schedule = policy.schedule(basis)
    due = sp.Piecewise(
        (schedule.in_advance(where, on_grid=False), t < policy.term),
        (schedule.lumps(where, policy.term), True),
    )
    own = sp.Symbol("value_before")
    due = due.xreplace(dict.fromkeys(due.atoms(PolicyValue), own))
    return basis.value(due, **values, value_before=before)


def retrospective(policy: "Policy", when: sp.Expr) -> sp.Expr:
    """The premiums less the outgo before a time, accumulated with interest and survivorship."""
    if policy.has_states:
        raise ValueError(
            "A retrospective value shares a fund among survivors, so it needs a policy without states."
        )
    now, outlook, past = moment(when, "duration"), policy.outlook_at(sp.S.Zero), sp.S.Zero
    for flow in policy.flows:
        sign = 1 if flow.role == PREMIUM else -1
        if flow.trigger == LUMP:
            past += sp.Piecewise((sign * outlook.value(flow), flow.start < now), (0, True))
        else:
            past += sign * outlook.value(flow.but(end=sp.Max(sp.Min(flow.end, now), flow.start)))
    return past / PureEndowment(policy.status, now, i, 1)


def settled(policy: "Policy", basis: Basis, values: dict[str, Any], needed: float = 0) -> "Policy":
    """The policy with each policy value in its amounts replaced by a look-up of the number."""
    if not policy.atoms(PolicyValue):
        return policy
    continuous, curve = _feeds_back_continuously(policy), _followed(policy, basis, values, needed)

    def look_up(symbol: PolicyValue) -> sp.Expr:
        state = None if symbol.state == ANYWHERE else symbol.state

        def read(time: Any) -> Any:
            time = np.clip(np.nan_to_num(time), 0, curve.times[-1])
            step = curve.times[1]
            return curve(time if continuous else np.rint(time / step) * step, state)

        return Routine("V", read)(symbol.time)

    return policy.subs({symbol: look_up(symbol) for symbol in policy.atoms(PolicyValue)})
