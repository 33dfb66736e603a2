"""The columns of a profit test, written from a policy's schedule."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.contracts.flows import BENEFIT, EXPENSE, PREMIUM
from lcsym.contracts.policy import Policy
from lcsym.contracts.profits.payments import EARNED, earlier, over_period, payments
from lcsym.derive.policy_values import growth_over
from lcsym.models.base import ALIVE, DEAD
from lcsym.notation.base import Label
from lcsym.notation.columns import Column, column
from lcsym.notation.states import state_insurance
from lcsym.notation.values import PolicyValue
from lcsym.symbols import h, t

LAPSES, SIGNATURE = column("w", "lapse rate"), column("Pi", "signature")
RECEIVED = column("EP", "expected premium")


class Emerging:
    """Writes the formulas for one policy on one experience basis."""

    def __init__(self, policy: Policy, basis: Basis, m: int, periods: int) -> None:
        self.policy, self.basis, self.m, self.periods = policy, basis, m, periods
        self.due = payments(policy, basis.model, m)
        self.view, self.step, self.named = self.due.view, self.due.step, self.due.named
        self.states = self.view.states
        self.first = policy.state
        self.columns: dict[Column, Any] = {}
        self.opening: dict[Column, Any] = {}
        self.shown: dict[Label, list[Column]] = {}
        self.held: dict[Label, Column] = {}

    def _chances(self, lapses: Any) -> dict[Label, dict[Label, Any]]:
        def chance(start: Label, end: Label) -> sp.Expr:
            return earlier(self.view.chance(self.step, start, end), self.step)

        if not self.policy.has_states:
            q, p = column("q", "chance of death"), column("p", "chance of staying")
            self.columns[q] = chance(ALIVE, DEAD)
            if lapses is not None:
                self.columns[LAPSES] = lapses
            self.columns[p] = (1 - q) * (1 if lapses is None else 1 - LAPSES)
            return {ALIVE: {ALIVE: p, DEAD: q}}
        found: dict[Label, dict[Label, Any]] = {}
        for start in self.states:
            for end in self.view.ends(start):
                route = f"{start}{end}" if len(f"{start}{end}") == 2 else f"{start}-{end}"
                p = column("p", f"chance {start} to {end}", route)
                found.setdefault(start, {})[end] = p
                self.columns[p] = chance(start, end)
        return found

    def _claims(self, role: str, start: Label, chances: Mapping[Label, Any], fund: Any) -> sp.Expr:
        """The expected cost of the period's moves. A life may make several, each with its sum."""
        total, arrows = sp.S.Zero, self.view.schedule.arrows
        final = all(a == start for a, _ in arrows if a in chances)
        for end, chance in chances.items():
            if end != start:
                at_once = self.due.at_once(role, start, end) if final else 0
                total += chance * (self.due.on_leaving(role, start, end) + at_once - fund)
        for a, b in arrows:
            if not final and a in chances and (due := self.due.at_once(role, a, b)) != 0:
                count = state_insurance(self.view.status, start, b, self.step, source=a, interest=0)
                moves = column("n", f"moves {a} to {b} ({start})", f"{start}-{a}-{b}")
                self.columns[moves] = earlier(count, self.step)
                total += moves * due
        return total

    def write(
        self,
        interest: Any,
        lapses: Any,
        on_lapse: Any,
        reserves: Any,
        account: Any,
        pre_contract: bool,
    ) -> None:
        """Fill in the columns. `on_lapse` is the surrender value, and the expense of paying it."""
        growth = earlier(growth_over(self.step, self.basis), self.step)
        self.columns[EARNED] = (
            growth - 1 if interest is None else over_period(interest, self.m, "rate of interest")
        )
        chances = self._chances(lapses)
        if reserves is not None or self.policy.atoms(PolicyValue) or on_lapse[0].has(PolicyValue):
            self.held = {z: self.due.reserve(z) for z in self.states}
        for state, reserve in self.held.items():
            self.columns[reserve] = 0 if reserves is None else reserves.get(state, 0)
        for state in self.states:
            self._profit(state, chances[state], lapses is not None, on_lapse, account, pre_contract)
        self._signature(chances)

    def _profit(
        self,
        state: Label,
        chances: Mapping[Label, Any],
        lapsing: bool,
        on_lapse: Any,
        account: Any,
        pre_contract: bool,
    ) -> None:
        shown = self.shown[state] = []

        def add(letters: str, heading: str, formula: Any, always: bool = False) -> Any:
            if formula == 0 and not always:
                return sp.S.Zero
            shown.append(z := self.named(letters, heading, state))
            self.columns[z] = formula
            return z

        # A separate account is the policyholder's own. Any other is held like a reserve.
        units = account.balance if account is not None and account.is_separate else 0
        deposit = account.balance if account is not None and not account.is_separate else 0
        held: list[Any] = [z for z in (deposit, self.held.get(state, 0)) if z != 0]
        shown += [z.previous for z in held]
        premiums = add(
            "P", "premium", self.due.at_start(PREMIUM, state), always=state == self.first
        )
        start = sum(z.previous for z in held) + premiums
        if units:
            start += account.to_insurer_at_start
            shown += sorted(account.to_insurer_at_start.atoms(Column), key=str)
        spent, at_issue = self.due.at_start(EXPENSE, state), sp.S.Zero
        if pre_contract and state == self.first:
            at_issue = spent.xreplace({t: self.step})
            later = _after_issue(spent, self.step)
            spent = sp.Piecewise((0, sp.Eq(t, self.step)), (later, True))
        expenses = add("E", "expenses", spent, always=state == self.first)
        start -= expenses + add("A", "benefits in advance", self.due.at_start(BENEFIT, state))
        profit = start + add("I", "interest", EARNED * start)
        if units:
            profit += account.to_insurer_at_end
            shown += sorted(account.to_insurer_at_end.atoms(Column), key=str)
        profit -= add("C", "claims", self._claims(BENEFIT, state, chances, units))
        handling = self._claims(EXPENSE, state, chances, 0)
        if lapsing:
            leaving = (1 - chances[DEAD]) * LAPSES
            value, cost = (self.due.in_row(z, state) for z in on_lapse)
            profit -= add("W", "surrenders", leaving * (value - units))
            handling += leaving * cost
        paid = sum(
            p * self.due.on_arrival(BENEFIT, end, units if end == ALIVE else 0)
            for end, p in chances.items()
        )
        handling += sum(p * self.due.on_arrival(EXPENSE, end) for end, p in chances.items())
        profit -= add("B", "survival benefits", paid) + add("CE", "claim expenses", handling)
        carried = sum(
            p * (self.held.get(end, 0) + (deposit if end == ALIVE else 0))
            for end, p in chances.items()
        )
        profit -= add("CR", "cost of reserve", carried)
        result = add("Pr", "profit", profit, True)
        if state == self.first:
            self.opening[expenses] = at_issue.xreplace({z: z.now for z in at_issue.atoms(Column)})
            self.opening[result] = -expenses - self.held.get(state, 0)

    def _signature(self, chances: Mapping[Label, Mapping[Label, Any]]) -> None:
        there = {z: self.named("l", "in force", z) for z in self.states}
        for end, share in there.items():
            self.columns[share] = sum(there[z].previous * chances[z].get(end, 0) for z in there)
        self.opening[there[self.first]] = 1
        for total, parts in ((RECEIVED, ("P", "premium")), (SIGNATURE, ("Pr", "profit"))):
            paying = (z for z in there if self.named(*parts, z) in self.columns)
            self.columns[total] = sum(there[z].previous * self.named(*parts, z) for z in paying)
        self.opening[SIGNATURE] = self.named("Pr", "profit", self.first)

    def zeroise(self) -> None:
        """Make each reserve the least, not below 0, that keeps the next period's profit from loss."""
        reserves = set(self.held.values())

        def written_out(formula: sp.Expr) -> sp.Expr:
            parts: dict[Column, Any] = {
                z: self.columns.get(z, 0) for z in formula.atoms(Column) - reserves
            }
            parts = {
                z: written_out(f)
                for z, f in parts.items()
                if isinstance(f, sp.Expr) and not f.has(z.previous)
            }
            return formula.xreplace(
                {z: f for z, f in parts.items() if reserves & {c.now for c in f.atoms(Column)}}
            )

        needed, mark = {}, sp.Dummy(real=True)
        for state, reserve in self.held.items():
            profit = written_out(self.named("Pr", "profit", state)).xreplace(
                {reserve.previous: mark}
            )
            if (slope := profit.diff(mark)).has(mark):
                raise ValueError("To zeroise, the benefits must be linear in the reserve held.")
            # What is in hand at the start earns interest, and the rest falls due at the end.
            profit = profit.xreplace({mark: sp.S.Zero})
            in_hand = profit.xreplace({EARNED: mark}).diff(mark).xreplace({mark: EARNED})
            later = sp.expand_mul(in_hand * (1 + EARNED) - profit)
            least = later / slope - (1 + EARNED) / slope * in_hand
            needed[reserve] = sp.Max(0, least.xreplace({t: t + h}), evaluate=False)
        self.columns |= needed


def _after_issue(amount: sp.Expr, step: sp.Expr) -> sp.Expr:
    """Drop the cases that belong to the first period alone."""
    return amount.xreplace({sp.Eq(t, step): sp.false, t >= 2 * step: sp.true})
