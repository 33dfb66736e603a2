"""The reserves that a profit test holds, from each way of giving them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis, require_basis
from lcsym.contracts.equivalence import with_unknown
from lcsym.contracts.flows import EXPENSE, PREMIUM
from lcsym.contracts.policy import Policy
from lcsym.contracts.profits.emerging import Emerging
from lcsym.notation.arguments import real
from lcsym.notation.base import Label
from lcsym.notation.columns import Column
from lcsym.notation.names import ours
from lcsym.notation.states import label
from lcsym.numeric.inputs import numbers
from lcsym.numeric.nodes import variables
from lcsym.symbols import t


def in_premiums(policy: Policy) -> set[str]:
    return {z.name for z in variables(*(f.amount for f in policy.flows if f.role == PREMIUM))}


def within(policy: Policy, basis: Basis) -> Policy:
    """The policy without its payments in states, such as withdrawn, that a basis leaves out."""
    known = set(basis.model.states)
    flows = [z for z in policy.flows if not z.states or known & set(z.states)]
    return policy.with_flows(z.but(states=tuple(s for s in z.states if s in known)) for z in flows)


def reserves_held(
    given: Any, policy: Policy, work: Emerging, pre_contract: bool, values: dict[str, Any]
) -> Any:
    """The reserve in each state: a formula in t, or its figures from time 0."""
    if given is None:
        return None
    if isinstance(given, Basis):
        return _policy_values(policy, given, work, pre_contract, values)
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], Policy):
        require_basis(given[1])
        others = {name: z for name, z in values.items() if name not in in_premiums(given[0])}
        return _policy_values(*given, work, pre_contract, others)
    if not isinstance(given, Mapping):
        if len(work.states) > 1:
            raise ValueError(
                f"Give the reserves by state, as a dictionary with the keys {list(work.states)}."
            )
        given = {work.first: given}
    found = {}
    for state, each in given.items():
        if label(state) not in work.states:
            raise ValueError(
                f"Reserves are held in the states {list(work.states)}, not in {state!r}."
            )
        if isinstance(each, str):
            raise ValueError(
                f'reserves takes a basis, figures, a formula or "zeroised", not {each!r}.'
            )
        if isinstance(each, sp.Expr) or not hasattr(each, "__len__"):
            found[label(state)] = ours(real(each, "reserve"))
            continue
        figures = numbers(each, "reserves")
        if figures.shape[-1] == work.periods:
            figures = np.concatenate([figures, np.zeros_like(figures[..., :1])], axis=-1)
        if figures.shape[-1] != work.periods + 1 or figures[..., -1].any():
            raise ValueError(
                f"Give a reserve for the start of each of the {work.periods} periods, from time 0. "
                "None is held at the end, once the last benefit has been paid."
            )
        found[label(state)] = figures
    return found


def _policy_values(
    policy: Policy, basis: Basis, work: Emerging, pre_contract: bool, values: dict[str, Any]
) -> dict[Label, np.ndarray]:
    if policy.atoms(Column):
        raise ValueError(
            "A policy that follows an account has no policy value. Give figures, or a formula."
        )
    policy, found = within(policy, basis), {}
    if any(map(np.ndim, values.values())):
        raise ValueError("Reserves from a basis need one value for each symbol, not an array.")
    values = with_unknown(policy, basis, {name: float(z) for name, z in values.items()})
    times = np.arange(work.periods) / work.m
    for state in (z for z in work.states if z in basis.model.states):
        found[state] = np.append(policy.value(basis, times, state=state, **values), 0.0)
    if pre_contract:
        # The expenses at issue have been paid by then, and a policy is not held as an asset.
        spent = policy.schedule(basis).of(EXPENSE).in_advance(work.first).xreplace({t: sp.S.Zero})
        left = found[work.first][0] - basis.value(spent, **values)
        found[work.first][0] = left if left > 1e-9 * np.abs(found[work.first]).max() else 0
    return found
