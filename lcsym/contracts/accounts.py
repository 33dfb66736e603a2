"""Contracts whose benefits follow an account: unit-linked funds and universal life."""

from typing import Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.basis.projection import Projection, periods_in
from lcsym.contracts.emerging import PREMIUMS, Emerging, by_year, over_period
from lcsym.contracts.flows import (
    BENEFIT,
    LUMP,
    PREMIUM,
    TRANSITION,
    death_benefit,
    survival_benefit,
)
from lcsym.contracts.policy import Policy
from lcsym.notation.base import MOST_PAYMENTS_A_YEAR, whole_number
from lcsym.notation.columns import Column, column

fund_value = column("F", "fund")
RETURNS = column("R", "growth factor")


class Account(Projection):
    """The projection of a policyholder's account while the policy stays in force.

    A separate account is the policyholder's own, and the insurer has only what passes to it at
    the start and the end of each period. Any other is a reserve in the insurer's hands.
    """

    policy: Policy
    balance: Column
    surrender_value: sp.Expr
    is_separate: bool
    to_insurer_at_start: sp.Expr
    to_insurer_at_end: sp.Expr
    _shown: list[Column]

    def _usual(self) -> list[Column]:
        return self._shown


def steps_a_year(policy: Policy, m: int | None, basis: Basis | None = None) -> int:
    """The periods in a year: m, or else the fewest that land on every payment date."""
    period = policy.schedule(basis).period
    if not period.is_number:
        raise ValueError(
            "A projection needs a number for each frequency. Put it in with policy.subs."
        )
    if m is not None and whole_number(m, "m", MOST_PAYMENTS_A_YEAR) % period.q:
        raise ValueError(f"The policy's payments need m to be a multiple of {period.q}, not {m}.")
    return int(period.q) if m is None else m


def require_range(account: Projection, z: Column, low: float, high: float) -> None:
    """Refuse an assumption outside its range, unless it still awaits a symbol's value."""
    given = account.columns[z]
    if isinstance(given, sp.Expr):
        if {s.name for s in given.free_symbols} - {"t", *account.values}:
            return
        given = account._sheet.whole(z, account.paths or 1)[1:]
    if not low <= given.min() <= given.max() <= high:
        wrong = given.min() if given.min() < low else given.max()
        span = f"at least {low:g}" if high == np.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"The {z.heading} must be {span}, not {wrong:g}.")


def unit_fund(
    policy: Policy,
    growth: Any = None,
    *,
    returns: Any = None,
    allocation: Any = 1,
    spread: Any = 0,
    charge: Any = 0,
    fee: Any = 0,
    charge_at: str = "end",
    m: int | None = None,
    **values: Any,
) -> Account:
    """F_t = (F_t-1 + allocated premium) R_t - charge: the fund of a unit-linked policy.

    The policy's amounts may use `fund_value`. It pays the fund on death, at maturity and on
    surrender, unless told otherwise. The fund earns `growth`, a yearly rate, or `returns`, the
    factor for each period: one path of them, or an array of paths by periods.

    Each premium buys units at the `allocation` rate, less the bid-offer `spread`. A share `charge`
    of the fund and a fixed `fee` go to the insurer at the "start" or the "end" of each period.
    Each may be a number, a list by policy year, or a formula in the period's starting time t.

    >>> import lcsym as lc
    >>> policy = Policy(55, lc.premium(1000), lc.death_benefit(1.1 * fund_value), term=2)
    >>> unit_fund(policy, growth=0.1, allocation=[0.5, 1], charge=0.01)["fund"].round(2)
    array([   0.  ,  544.5 , 1681.96])
    """
    if not isinstance(policy, Policy) or policy.has_states or not policy.term.is_finite:
        raise ValueError("A unit fund belongs to a Policy with a term, and without states.")
    if (growth is None) == (returns is None):
        raise ValueError(
            "Give the fund either growth, a yearly rate, or returns, a factor a period."
        )
    if charge_at not in ("start", "end"):
        raise ValueError(f'charge_at is "start" or "end", not {charge_at!r}.')
    paid = {
        z.trigger
        for z in policy.flows
        if z.role == BENEFIT and (z.trigger != LUMP or z.start == policy.term)
    }
    m = steps_a_year(policy, m)
    usual = {TRANSITION: death_benefit(fund_value, m), LUMP: survival_benefit(fund_value)}
    policy = policy.with_flows([*policy.flows, *(z for key, z in usual.items() if key not in paid)])
    periods, F = periods_in(policy.term, m), fund_value
    columns: dict[Column, Any] = {
        PREMIUMS: Emerging(policy, None, m, periods).at_start(PREMIUM, policy.state)
    }
    limits = {RETURNS: (0, np.inf)}

    def assumed(letters: str, heading: str, given: Any, most: float, usually: int = 0) -> Any:
        if isinstance(given, int) and given == usually:
            return given
        columns[z := column(letters, heading)] = by_year(given, heading, m, periods)
        limits[z] = (0, most)
        return z

    share = assumed("a", "allocation rate", allocation, 2, 1) * (
        1 - assumed("b", "spread", spread, 1)
    )
    rate, fixed = assumed("c", "charge rate", charge, 1), assumed("f", "fee", fee, np.inf)
    if returns is None:
        columns[RETURNS] = 1 + over_period(by_year(growth, "growth", m, periods), m)
    elif np.shape(returns)[-1:] != (periods,):
        raise ValueError(
            f"returns needs a factor for each of {periods} periods, and its shape is {np.shape(returns)}."
        )
    else:
        columns[RETURNS] = returns
    allocated, taken = column("AP", "allocated premium"), column("MC", "management charge")
    invested = F.previous + allocated
    columns[allocated] = share * PREMIUMS
    if charge_at == "start":
        columns[taken] = rate * invested + fixed
        columns[F] = (invested - taken) * RETURNS
    else:
        columns[grown := column("G", "fund before charge")] = invested * RETURNS
        columns[taken] = rate * grown + fixed
        columns[F] = grown - taken
    account = Account(columns, policy.term, m, **values)
    for z, (low, high) in limits.items():
        require_range(account, z, low, high)
    first = charge_at == "start"
    account._set(policy=policy, balance=F, surrender_value=F, is_separate=True)
    account._set(to_insurer_at_start=taken - allocated if first else -allocated)
    account._set(to_insurer_at_end=sp.S.Zero if first else taken)
    account._set(_shown=[F.previous, *list(columns)[list(columns).index(allocated) :]])
    return account
