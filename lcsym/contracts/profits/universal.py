"""Universal life: an account that pays, period by period, for its own insurance."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis, require_basis
from lcsym.basis.solving import linear_parts
from lcsym.contracts.flows import BENEFIT, TRANSITION, moment
from lcsym.contracts.policy import Policy
from lcsym.contracts.profits.accounts import Account, Draft
from lcsym.contracts.profits.payments import PREMIUMS, earlier
from lcsym.notation.arguments import not_negative
from lcsym.notation.columns import Column, column
from lcsym.notation.interest import Discount, Later
from lcsym.notation.probabilities import Death
from lcsym.numeric.inputs import choice
from lcsym.numeric.nodes import StandIns
from lcsym.symbols import t

ACCOUNT, COST = column("AV", "account value"), column("CoI", "cost of insurance")
AVAILABLE, FACE = column("X", "available"), column("FA", "face amount")
PRICE, CREDITED = column("k", "price of cover"), column("i", "credited rate", "c")
ROLLED_UP = (AVAILABLE - COST) * (1 + CREDITED)


@cache
def cost_of(cover: sp.Expr) -> sp.Expr:
    """Solve CoI = k cover, where the cover depends on the account that is left after CoI."""
    marks = StandIns((cover + ROLLED_UP + PRICE).atoms(Column))
    gap = marks.hide(COST - PRICE * cover.xreplace({ACCOUNT: ROLLED_UP}))
    line = linear_parts(gap, marks[COST])
    assert line is not None
    return marks.restore(-line[0] / line[1])


def universal_life(
    policy: Policy,
    cost_basis: Basis,
    credited: Any,
    kind: str = "A",
    *,
    premium_charge: Any = 0,
    fee: Any = 0,
    corridor: Any = 1,
    surrender_charge: Any = 0,
    no_lapse: Any = 0,
    opening: Any = 0,
    **values: Any,
) -> Account:
    """AV_t = (AV_t-1 + P - EC - CoI)(1 + i^c), where CoI = v q (death benefit - AV_t).

    The policy's death benefit is the face amount FA, and its frequency sets the period. `kind` "A"
    pays FA on death, and "B" pays FA + AV; neither pays less than `corridor` times AV. The
    v and q are those of `cost_basis`, and `credited` is a yearly effective rate.

    The expense charge EC is a share `premium_charge` of the premium, and a `fee` each period. A
    surrender pays AV less the `surrender_charge`, or 0 if that is more. Each of these may be a
    number, a list by policy year, a formula in the period's starting time t, or paths by periods.

    The account starts at `opening`, and is paid out at the end of the term. For the first
    `no_lapse` years the cover goes on even if the account is empty; after them, that is an error.

    >>> import lcsym as lc
    >>> policy = Policy(45, lc.premium(2000), lc.death_benefit(100_000), term=2)
    >>> charged = Basis(lc.LifeTable(qx={45: 0.002, 46: 0.003}), i=0)
    >>> universal_life(policy, charged, credited=0.05, kind="B")["account value"].round(2)
    array([   0. , 1890. , 3769.5])
    """
    draft = Draft(policy, None)
    require_basis(cost_basis)
    choice(kind, "kind of death benefit", ("A", "B"))
    cover, *others = [z for z in policy.flows if z.role == BENEFIT] or policy.flows
    whole = BENEFIT, TRANSITION, draft.m, 0, policy.term
    if others or (cover.role, cover.trigger, cover.frequency, cover.start, cover.end) != whole:
        raise ValueError(
            "A universal life policy lists one benefit, for its whole term: "
            f"death_benefit(face amount, m={draft.m})."
        )
    guaranteed = moment(no_lapse, "no-lapse period")
    if not guaranteed.is_number or guaranteed > policy.term:
        raise ValueError(f"no_lapse is a number of years within the term, not {no_lapse}.")
    step, columns = sp.Rational(1, draft.m), draft.columns
    price = Discount(step, Later(t)) * Death(policy.status + t, step, 0)
    named = {z.name: values[z.name] for z in policy.status.free_symbols if z.name in values}
    columns[PRICE] = cost_basis.value(price, **named, t=np.arange(draft.periods) / draft.m)
    columns[FACE] = earlier(cover.amount, step)
    columns[CREDITED] = draft.rate(credited, "credited rate")
    gamma = draft.assume("gamma", "corridor factor", corridor, usually=1)
    if gamma != 1:
        draft.limits[-1] = gamma, 1, np.inf, "For 250% of the account, write 2.5."
    taken = draft.assume("c", "premium charge", premium_charge, 1) * PREMIUMS
    charge = draft.add("EC", "expense charge", taken + draft.assume("f", "fee", fee))
    columns[AVAILABLE] = ACCOUNT.previous + PREMIUMS - charge

    promised = FACE if kind == "A" else FACE + ACCOUNT
    cost, benefit = cost_of(promised - ACCOUNT), promised
    if kind == "A" or gamma != 1:  # the larger benefit is the one with the larger cost
        usual, forced = draft.add("CoI", "cost for the face amount", cost, "f"), sp.S.Zero
        if gamma != 1:
            forced = draft.add("CoI", "cost in the corridor", cost_of((gamma - 1) * ACCOUNT), "c")
        cost, benefit = sp.Max(usual, forced), sp.Max(promised, gamma * ACCOUNT)
    columns[COST] = cost
    columns[ACCOUNT] = ROLLED_UP
    if guaranteed:
        covered = t <= guaranteed if guaranteed < policy.term else True
        columns[ACCOUNT] = sp.Piecewise((sp.Max(0, ROLLED_UP), covered), (ROLLED_UP, True))
    paid = draft.add("DB", "death benefit", benefit)
    penalty = draft.assume("SC", "surrender charge", surrender_charge)
    cash = draft.add("CV", "cash value", sp.Max(ACCOUNT - penalty, 0) if penalty != 0 else ACCOUNT)
    if kind == "A":
        spiral = draft.add("r", "cost of 1 of cover, with interest", PRICE * (1 + CREDITED))
        draft.limits.append(
            (spiral, 0, 1 - 1e-9, "No cost of insurance solves that: end the term sooner.")
        )
    empty = "The policy would lapse: raise the premium, shorten the term, or give no_lapse."
    draft.limits.append((ACCOUNT, 0, np.inf, empty))
    guarantee = None
    if guaranteed and kind == "A":
        guarantee = Policy(policy.status, cover.but(end=guaranteed), term=guaranteed)
    return draft.account(
        values,
        {ACCOUNT: not_negative(opening, "opening account")},
        policy=policy.with_flows(z.but(amount=paid) if z is cover else z for z in policy.flows),
        balance=ACCOUNT,
        surrender_value=cash,
        is_separate=False,
        guarantee=guarantee,
        _shown=[PREMIUMS, charge, COST, ACCOUNT, paid, cash],
    )


def no_lapse_reserve(account: Account, basis: Basis | None = None, start: Any = 0) -> Any:
    """max(0, FA A^1_{x+t:n-t} - AV_t): what a type A account lacks to buy its guaranteed cover.

    It is a formula, or on a reserve basis the figures from time 0, to be held on top of the
    account. It counts on no more premiums, so it is 0 before the `start` of the guarantee,
    when the premiums that earn it have been paid.

    >>> import lcsym as lc
    >>> policy = Policy(60, lc.single_premium(500), lc.death_benefit(100_000), term=3)
    >>> basis = Basis(lc.standard.ultimate, i=0.05)
    >>> account = universal_life(policy, basis, credited=0.05, no_lapse=3)
    >>> no_lapse_reserve(account, basis, start=1).round(2)
    array([  0.  , 557.84, 403.2 ,   0.  ])
    """
    if (cover := getattr(account, "guarantee", None)) is None:
        raise ValueError('This reserve is for a universal_life of kind "A" with no_lapse=years.')
    if not (start := moment(start, "start of the guarantee")).is_number:
        raise ValueError(f"The guarantee starts after a number of years, not {start}.")
    if basis is None:
        return sp.Max(0, cover.expected_loss(t) - ACCOUNT)
    times = account.times
    needed = cover.value(basis, np.minimum(times, float(cover.term)), **account.values)
    return np.maximum(0, needed - account[ACCOUNT]) * (times >= float(start))
