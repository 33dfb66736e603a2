"""Formulas in the duration t and in policy values, and their numbers on a basis."""

from typing import Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.contracts import valuation
from lcsym.contracts.flows import moment
from lcsym.contracts.policy import Policy
from lcsym.symbols import t


def require_policy(policy: Any, what: str) -> None:
    if not isinstance(policy, Policy):
        raise ValueError(f"Give a Policy first, not {policy!r:.60}.")
    if policy.has_states:
        raise ValueError(
            f"{what} needs a policy without states. For one with states, work from "
            "derive.recursion or derive.thiele, and policy.evaluate."
        )


def one_duration(policy: Policy, when: Any) -> sp.Expr:
    if np.ndim(when):
        raise ValueError("A formula is for one duration. For several numbers, give the basis too.")
    now = moment(when, "duration")
    policy.outlook_at(now)  # refuses a duration past the term
    return now


def answer(
    formula: sp.Expr, policy: Policy, when: Any, basis: Basis | None, values: dict[str, Any]
) -> Any:
    """The formula at this duration or, if there is a basis, its number."""
    if basis is None:
        return formula.xreplace({t: one_duration(policy, when)})
    return policy.evaluate(basis, formula, when, **values)


def fixed(policy: Policy, basis: Basis, when: Any, values: dict[str, Any]) -> Policy:
    """The policy, with numbers for any policy values in its amounts."""
    valuation.require_basis(basis)
    latest = float(valuation.durations(policy, basis, when, values).max(initial=0))
    return valuation.settled(policy, basis, values, latest)
