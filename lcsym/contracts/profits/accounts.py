"""Contracts whose benefits follow an account, and the simplest of them: the unit-linked fund."""

from typing import Any, Self

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.basis.projections.projection import Projection, periods_in
from lcsym.contracts.flows import (
    BENEFIT,
    LUMP,
    PREMIUM,
    TRANSITION,
    death_benefit,
    survival_benefit,
)
from lcsym.contracts.policy import Policy
from lcsym.contracts.profits.payments import PREMIUMS, by_year, over_period, payments
from lcsym.notation.arguments import MOST_PAYMENTS_A_YEAR
from lcsym.notation.columns import Column, column
from lcsym.numeric.inputs import choice, numbers, whole_number

Limits = tuple[tuple[Column, float, float, str], ...]  # a column, its range, and advice

fund_value = column("F", "fund")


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
    guarantee: Policy | None = None  # cover that goes on when the account is empty
    _shown: list[Column]
    _limits: Limits = ()

    def _usual(self) -> list[Column]:
        return self._shown

    def given(
        self, columns: Any = None, opening: Any = None, closing: Any = None, **values: Any
    ) -> Self:
        return super().given(columns, opening, closing, **values).checked()

    def checked(self) -> Self:
        """Refuse a column outside its range, unless it still awaits a symbol's value."""
        for z, low, high, advice in self._limits:
            if self.awaiting(z):
                continue
            least, most = self.extremes(z)
            if least < low or most > high:
                entries = np.atleast_2d(self[z])[:, 1:]
                row = int(((entries < low) | (entries > high)).any(axis=0).argmax())
                wrong = (
                    entries[:, row].min() if entries[:, row].min() < low else entries[:, row].max()
                )
                span = f"at least {low:g}" if high == np.inf else f"from {low:g} to {high:g}"
                found = f"{wrong:g} at t = {self.times[row + 1]:g}"
                raise ValueError(
                    f"The {z.heading} must be {span}, and is {found}. {advice}".strip()
                )
        return self


class Draft:
    """The columns of an account, as they are being written for a policy."""

    def __init__(self, policy: Any, m: int | None) -> None:
        if (
            not isinstance(policy, Policy)
            or policy.has_states
            or not (policy.term.is_number and policy.term.is_finite)
        ):
            raise ValueError("An account belongs to a Policy with a term in years, and no states.")
        self.term, self.m = policy.term, steps_a_year(policy, m)
        self.periods = periods_in(policy.term, self.m)
        premiums = payments(policy, None, self.m).at_start(PREMIUM, policy.state)
        self.columns: dict[Column, Any] = {PREMIUMS: premiums}
        self.limits: list[tuple[Column, float, float, str]] = []

    def add(self, letters: str, heading: str, formula: Any, above: str = "") -> Column:
        self.columns[z := column(letters, heading, above)] = formula
        return z

    def assume(
        self, letters: str, heading: str, given: Any, most: float = np.inf, usually: int = 0
    ) -> Any:
        """A column for an assumption, unless it has the usual value that makes no difference."""
        if isinstance(given, int) and given == usually:
            return given
        z = self.add(letters, heading, by_year(given, heading, self.m, self.periods))
        self.limits.append((z, 0, most, "For 5%, write 0.05." if most < np.inf else ""))
        return z

    def rate(self, given: Any, what: str) -> Any:
        """The rate for each period, from yearly effective ones."""
        return over_period(by_year(given, what, self.m, self.periods), self.m, what)

    def account(self, values: dict[str, Any], opening: Any = None, **fields: Any) -> Account:
        account = Account(self.columns, self.term, self.m, opening, **values)
        account._set(_limits=tuple(self.limits), **fields)
        return account.checked()


def steps_a_year(policy: Policy, m: int | None, basis: Basis | None = None) -> int:
    """The periods in a year: m, or else the fewest that land on every payment date."""
    period = policy.schedule(basis).period
    if not period.is_number:
        raise ValueError(
            "A projection needs a number for each frequency. Put it in with policy.subs."
        )
    if m is not None and (m := whole_number(m, "frequency m", 1, MOST_PAYMENTS_A_YEAR)) % period.q:
        raise ValueError(f"The policy's payments need m to be a multiple of {period.q}, not {m}.")
    return int(period.q) if m is None else m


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
    draft, F = Draft(policy, m), fund_value
    if (growth is None) == (returns is None):
        raise ValueError(
            "Give the fund either growth, a yearly rate, or returns, a factor a period."
        )
    choice(charge_at, "value of charge_at", ("start", "end"))
    benefits = [z for z in policy.flows if z.role == BENEFIT]
    if any(z.trigger == TRANSITION and z.frequency not in (draft.m, sp.oo) for z in benefits):
        raise ValueError(
            f"The fund is released in the period of death: give the death benefit m={draft.m}."
        )
    if not any(z.trigger == TRANSITION for z in benefits):
        policy = policy.with_flows([*policy.flows, death_benefit(F, draft.m)])
    if not any(z.trigger == LUMP and z.start == policy.term for z in benefits):
        policy = policy.with_flows([*policy.flows, survival_benefit(F)])

    share = draft.assume("a", "allocation rate", allocation, 2, usually=1)
    share *= 1 - draft.assume("b", "spread", spread, 1)
    rate, fixed = draft.assume("c", "charge rate", charge, 1), draft.assume("f", "fee", fee)
    if not isinstance(returns, np.ndarray | None):
        returns = numbers(returns, "returns")
    if returns is not None and np.shape(returns)[-1:] != (draft.periods,):
        raise ValueError(
            f"returns needs a factor for each of {draft.periods} periods, "
            f"and its shape is {np.shape(returns)}."
        )
    R = draft.add(
        "R", "growth factor", 1 + draft.rate(growth, "growth rate") if returns is None else returns
    )
    draft.limits.append((R, 0, np.inf, "For a fall of 5%, the factor is 0.95."))
    allocated = draft.add("AP", "allocated premium", share * PREMIUMS)
    if charge_at == "start":
        taken = draft.add("MC", "management charge", rate * (F.previous + allocated) + fixed)
        draft.columns[F] = (F.previous + allocated - taken) * R
        shown, at_start, at_end = [taken], taken - allocated, sp.S.Zero
    else:
        grown = draft.add("G", "fund before charge", (F.previous + allocated) * R)
        taken = draft.add("MC", "management charge", rate * grown + fixed)
        draft.columns[F] = grown - taken
        shown, at_start, at_end = [grown, taken], -allocated, taken
    if fixed != 0:
        draft.limits.append((F, 0, np.inf, "The fees have used it up: lower them, or the term."))
    return draft.account(
        values,
        policy=policy,
        balance=F,
        surrender_value=F,
        is_separate=True,
        to_insurer_at_start=at_start,
        to_insurer_at_end=at_end,
        _shown=[F.previous, allocated, *shown, F],
    )
