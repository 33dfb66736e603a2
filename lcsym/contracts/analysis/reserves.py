"""Policy values that are modified or approximate.

Each function gives a formula, or a number if it is given a basis. The duration may then be an
array. Values are taken just before any payment then due, or just `after`.
"""

from typing import Any

import sympy as sp

from lcsym import symbols
from lcsym.basis.basis import Basis
from lcsym.contracts.analysis.answers import answer, from_future, require_policy
from lcsym.contracts.flows import (
    BENEFIT,
    EXPENSE,
    LUMP,
    PREMIUM,
    RECURRING,
    TRANSITION,
    Flow,
    initial_expense,
)
from lcsym.contracts.outlook import Outlook
from lcsym.contracts.policy import Policy
from lcsym.models.base import ALIVE
from lcsym.notation.states import ANYWHERE
from lcsym.notation.values import PolicyValue


def _balancing_share(policy: Policy, basis: Basis | None, since: int = 0) -> sp.Expr:
    """The share of each premium that just meets the outgo from time `since` on."""
    then = Outlook(policy, since, basis=basis)
    if (premiums := then.of(policy, PREMIUM)) == 0:
        raise ValueError(f"This reserve needs a policy with premiums from time {since} on.")
    return then.of(policy, BENEFIT, EXPENSE) / premiums


def _balanced(policy: Policy, future: Outlook, since: int = 0) -> sp.Expr:
    """The policy value, with the premiums scaled to meet the outgo from time `since` on."""
    premiums = _balancing_share(policy, future.basis, since) * future.of(policy, PREMIUM)
    return future.of(policy, BENEFIT, EXPENSE) - premiums


def net_reserve(
    policy: Policy,
    t: Any = symbols.t,
    basis: Basis | None = None,
    after: bool = False,
    **values: Any,
) -> Any:
    """The net premium policy value: no expenses, and the net premium in place of the actual one.

    >>> import lcsym as lc
    >>> policy = Policy(50, lc.premium(1300), lc.death_benefit(1), lc.premium_expense(0.1))
    >>> net_reserve(policy, 5)
    A_55 - ä_55*A_50/ä_50
    """
    return from_future(lambda z, future: _balanced(z.net, future), policy, t, basis, after, values)


def expense_reserve(
    policy: Policy,
    t: Any = symbols.t,
    basis: Basis | None = None,
    after: bool = False,
    **values: Any,
) -> Any:
    """Future expenses less future expense loadings: the gross policy value less the net one.

    >>> import lcsym as lc
    >>> policy = Policy(50, lc.premium(symbols.P), lc.death_benefit(1e5), lc.initial_expense(500))
    >>> round(expense_reserve(policy, 5, lc.Basis(lc.standard.ultimate, i=0.05)), 2)
    -471.67
    """

    def formula(policy: Policy, future: Outlook) -> sp.Expr:
        loading = 1 - _balancing_share(policy.net, basis)
        return future.of(policy, EXPENSE) - loading * future.of(policy, PREMIUM)

    return from_future(formula, policy, t, basis, after, values)


def zillmer_reserve(
    policy: Policy,
    t: Any = symbols.t,
    basis: Basis | None = None,
    after: bool = False,
    expense: Any = None,
    **values: Any,
) -> Any:
    """The net reserve, less the part of an initial `expense` that premiums have yet to repay.

    By default, that is every expense of the policy that is paid only at issue.

    >>> import lcsym as lc
    >>> zillmer_reserve(Policy(50, lc.premium(symbols.P), lc.death_benefit(1000)), 5, expense=30)
    -(1000*A_50 + 30)*ä_55/ä_50 + 1000*A_55
    """

    def formula(policy: Policy, future: Outlook) -> sp.Expr:
        own = [z for z in policy.flows if z.role == EXPENSE and _only_at_issue(z)]
        initial = own if expense is None else [initial_expense(expense)]
        return _balanced(policy.with_flows([*policy.net.flows, *initial]), future)

    return from_future(formula, policy, t, basis, after, values)


def _only_at_issue(flow: Flow) -> bool:
    once = flow.trigger == RECURRING and (flow.end <= 1 / flow.frequency) is sp.true
    return flow.start == 0 and (flow.trigger == LUMP or once)


def preliminary_term_reserve(
    policy: Policy,
    t: Any = symbols.t,
    basis: Basis | None = None,
    after: bool = False,
    **values: Any,
) -> Any:
    """The full preliminary term reserve: the net reserve as if the policy began a year later.

    The first year's net premium buys that year's cover and no more. A symbolic t is 1 or more.

    >>> import lcsym as lc
    >>> preliminary_term_reserve(Policy(50, lc.premium(symbols.P), lc.death_benefit(1)), 5)
    A_55 - ä_55*A_51/ä_51
    """

    def formula(policy: Policy, future: Outlook) -> sp.Expr:
        later = _balanced(policy.net, future, since=1)
        if basis is None and not future.now.is_number:
            return later
        first_year = policy.with_flows(
            z if z.trigger == LUMP else z.but(end=sp.Min(z.end, 1))
            for z in policy.net.flows
            if (z.start < 1) is sp.true
        )
        return sp.Piecewise((_balanced(first_year, future), future.now < 1), (later, True))

    return from_future(formula, policy, t, basis, after, values)


def interpolated_value(policy: Policy, t: Any, basis: Basis | None = None, **values: Any) -> Any:
    """A straight line from the value just after one payment date to that just before the next.

    >>> import lcsym as lc
    >>> interpolated_value(Policy(50, lc.premium(symbols.P), lc.death_benefit(1)), 2.25)
    3*{2+}V/4 + {3-}V/4
    """
    require_policy(policy, "Interpolation")
    dated = policy.with_flows(z for z in policy.flows if z.trigger != TRANSITION).schedule()
    now = symbols.t
    earlier = sp.floor(now / dated.period) * dated.period
    later = sp.Min(earlier + dated.period, policy.term)
    passed = (now - earlier) / sp.Max(later - earlier, now - earlier, sp.Rational(1, 10**9))
    opening = PolicyValue(earlier, ANYWHERE, 1)
    closing = PolicyValue(later, ANYWHERE, -1) + dated.in_arrear(ALIVE, later)
    line = sp.Piecewise(
        (PolicyValue(now, ANYWHERE, -1), sp.ceiling(now / dated.period) * dated.period <= earlier),
        ((1 - passed) * opening + passed * closing, True),
    )
    return answer(line, policy, t, basis, values)
