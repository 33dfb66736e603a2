"""Giving up a policy, stopping its premiums, or exchanging it for another."""

from typing import Any

import sympy as sp

from lcsym import symbols
from lcsym.basis.basis import Basis
from lcsym.contracts.analysis.answers import from_future, require_policy
from lcsym.contracts.flows import (
    BENEFIT,
    EXPENSE,
    PREMIUM,
    Flow,
    Loading,
    premium_expense,
    single_premium,
)
from lcsym.contracts.outlook import Outlook, duration
from lcsym.contracts.policy import Policy
from lcsym.notation.arguments import not_negative, real


def _policy_value(policy: Policy, future: Outlook) -> sp.Expr:
    return future.of(policy, BENEFIT, EXPENSE) - future.of(policy, PREMIUM)


def surrender_value(
    policy: Policy,
    t: Any = symbols.t,
    basis: Basis | None = None,
    after: bool = False,
    share: Any = 1,
    charge: Any = 0,
    **values: Any,
) -> Any:
    """max(share tV - charge, 0), as a formula or, given a basis, as a number.

    >>> import lcsym as lc
    >>> policy = Policy(50, lc.premium(symbols.P), lc.death_benefit(100_000))
    >>> basis = lc.Basis(lc.standard.ultimate, i=0.05)
    >>> surrender_value(policy, [0, 5], basis, share=0.9, charge=200).round(2)
    array([   0.  , 4899.71])
    """
    part, fee = not_negative(share, "share"), not_negative(charge, "charge")

    def formula(policy: Policy, future: Outlook) -> sp.Expr:
        return sp.Max(part * _policy_value(policy, future) - fee, 0, evaluate=False)

    return from_future(formula, policy, t, basis, after, values)


def paid_up_sum(
    policy: Policy,
    t: Any = symbols.t,
    basis: Basis | None = None,
    after: bool = False,
    fund: Any = None,
    **values: Any,
) -> Any:
    """The sum insured that a `fund`, by default tV, can buy with no more premiums: tV / A_{x+t}.

    All the benefits are cut in proportion, and this is the new amount of the first one listed.
    Expenses go on, but for those on premiums. It is a formula or, given a basis, a number.

    >>> import lcsym as lc
    >>> paid_up_sum(Policy(50, lc.premium(symbols.P), lc.death_benefit(1000)), 5)
    (-P*ä_55 + 1000*A_55)/A_55
    """

    def formula(policy: Policy, future: Outlook) -> sp.Expr:
        if (benefits := future.of(policy, BENEFIT)) == 0:
            raise ValueError("The policy has no benefits left to make paid-up.")
        stopping = premium_expense(0).name
        kept = policy.with_flows(z for z in policy.flows if z.name != stopping)
        held = _policy_value(policy, future) if fund is None else real(fund, "fund")
        first = next(flow for flow in policy.flows if flow.role == BENEFIT)
        amount = first.at(sp.Max(future.now, first.start))
        per_unit = sp.Add(*(z / amount for z in sp.Add.make_args(benefits)))
        return (held - future.of(kept, EXPENSE)) / per_unit

    return from_future(formula, policy, t, basis, after, values)


def alter(policy: Policy, t: Any, fund: Any, *flows: Flow | Loading, term: Any = None) -> Policy:
    """The policy that replaces this one at duration t, with a `fund` as its single premium.

    The lives are t years older, and are not selected again. Times in the new `flows`, and in
    any interest that varies, count from the alteration. The `term` is by default what was left.
    Use its `equation` and `solve` to find the new benefit or premium.

    >>> import lcsym as lc
    >>> policy = Policy(50, lc.premium(1100), lc.death_benefit(100_000))
    >>> alter(policy, 5, 4000, lc.premium(500), lc.death_benefit(symbols.S)).equation()
    Eq(500*ä_55 + 4000, S*A_55)
    """
    require_policy(policy, "An alteration")
    now = duration(policy, t)
    new = Policy(policy.status + now, *flows, term=policy.term - now if term is None else term)
    # The fund joins afterwards, so that it bears no premium expense and is not refunded.
    return new.with_flows([single_premium(fund).but(name="fund brought forward"), *new.flows])
