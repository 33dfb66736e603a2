"""Answers that are a formula or, given a basis, its number."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.contracts import valuation
from lcsym.contracts.equivalence import with_unknown
from lcsym.contracts.flows import Expenses
from lcsym.contracts.outlook import Outlook, duration
from lcsym.contracts.policy import Policy
from lcsym.contracts.steps.feedback import settled
from lcsym.numeric.inputs import require
from lcsym.symbols import t


def require_policy(policy: Any, what: str) -> None:
    require(policy, Policy, "Give a Policy first")
    if policy.has_states:
        raise ValueError(
            f"{what} needs a policy without states. For one with states, work from "
            "derive.recursion or derive.thiele, and policy.evaluate."
        )


def as_spent(policy: Policy, expenses: Expenses) -> Policy:
    """The policy with the expenses that were actually met, if any are given."""
    if expenses is None:
        return policy
    return policy.with_expenses(*expenses if isinstance(expenses, Sequence) else [expenses])


def answer(
    formula: sp.Expr, policy: Policy, when: Any, basis: Basis | None, values: dict[str, Any]
) -> Any:
    """A formula in t and in policy values, at this duration."""
    if basis is None:
        return formula.xreplace({t: duration(policy, when)})
    return policy.evaluate(basis, formula, when, **values)


def from_future(
    formula: Callable[[Policy, Outlook], sp.Expr],
    policy: Policy,
    when: Any,
    basis: Basis | None,
    after: bool,
    values: dict[str, Any],
) -> Any:
    """A formula in the values of future cash flows, at this duration."""
    require_policy(policy, "This value")
    if basis is None:
        return formula(policy, Outlook(policy, when, after))
    values = with_unknown(policy, basis, values)
    times = valuation.durations(policy, basis, when, values)
    policy = settled(policy, basis, values, float(times.max(initial=0)))
    future = Outlook(policy, t, after, basis=basis, anytime=True)
    return valuation.at_any_times(basis, formula(policy, future), values | {"t": times})
