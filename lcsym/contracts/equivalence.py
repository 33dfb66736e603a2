"""A policy's one unknown, found by the equivalence principle."""

from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis, require_basis
from lcsym.basis.solving import bracketed, linear_parts, linear_root
from lcsym.contracts.flows import PREMIUM
from lcsym.contracts.steps.feedback import followed
from lcsym.notation.values import PolicyValue

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy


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


def solve(policy: "Policy", basis: Basis, between: Any, values: dict[str, Any]) -> Any:
    require_basis(basis)
    unknown = the_unknown(policy, values)
    found: Any = None

    @cache
    def loss(guess: float) -> float:
        known = values | {unknown.name: guess}
        if policy.atoms(PolicyValue):
            return float(followed(policy, basis, known, 0)(0))
        return float(basis.value(policy.expected_loss(basis=basis), **known))

    if policy.atoms(PolicyValue):
        found = _on_a_line(loss) if between is None else None
    elif between is None and (line := _line(policy, basis, unknown)):
        found = linear_root(basis, line, unknown, values)
    elif any(map(np.ndim, values.values())):
        raise ValueError(f"The equation is not linear in {unknown}, so solve one policy at a time.")
    if found is None:
        found = bracketed(
            loss, _bracket(loss, unknown) if between is None else between, unknown.name
        )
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
