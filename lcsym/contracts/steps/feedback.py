"""Policies whose amounts depend on their own values."""

from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.contracts.steps.recursion import by_recursion
from lcsym.contracts.steps.stepping import Curve
from lcsym.contracts.steps.thiele import Thiele
from lcsym.notation.states import ANYWHERE
from lcsym.notation.values import PolicyValue
from lcsym.numeric.nodes import Routine

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy


def feeds_back_continuously(policy: "Policy") -> bool:
    return any(z.frequency == sp.oo and z.amount.has(PolicyValue) for z in policy.flows)


def followed(policy: "Policy", basis: Basis, values: dict[str, Any], needed: float) -> Curve:
    """The values of a policy whose amounts depend on them, by whichever method can follow it."""
    if feeds_back_continuously(policy):
        return Thiele(policy, basis, values).accurately(needed)
    return by_recursion(policy, basis, values, needed)


def settled(policy: "Policy", basis: Basis, values: dict[str, Any], needed: float = 0) -> "Policy":
    """The policy with each policy value in its amounts replaced by a look-up of the number."""
    if not policy.atoms(PolicyValue):
        return policy
    continuous, curve = feeds_back_continuously(policy), followed(policy, basis, values, needed)

    def look_up(symbol: PolicyValue) -> sp.Expr:
        state = None if symbol.state == ANYWHERE else symbol.state

        def read(time: Any) -> Any:
            time = np.clip(np.nan_to_num(time), 0, curve.times[-1])
            step = curve.times[1]
            return curve.or_zero(time if continuous else np.rint(time / step) * step, state)

        return Routine("V", read)(symbol.time)

    return policy.subs({symbol: look_up(symbol) for symbol in policy.atoms(PolicyValue)})
