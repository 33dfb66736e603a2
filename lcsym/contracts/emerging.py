"""The columns of a profit test, written from a policy's schedule."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.basis.compiled import numbers
from lcsym.contracts.flows import BENEFIT, EXPENSE, PREMIUM
from lcsym.contracts.policy import Policy
from lcsym.derive.policy_values import View, growth_over
from lcsym.models.base import ALIVE, DEAD
from lcsym.notation.base import Label, ours, rate_of_interest, real
from lcsym.notation.columns import Column, column
from lcsym.notation.states import ANYWHERE, state_insurance
from lcsym.notation.values import PolicyValue
from lcsym.symbols import h, t

PREMIUMS, EARNED = column("P", "premium"), column("i", "earned rate")
LAPSES, SIGNATURE = column("w", "lapse rate"), column("Pi", "signature")
RECEIVED = column("EP", "expected premium")


def by_year(given: Any, what: str, m: int, periods: int) -> Any:
    """An assumption as a column: from a formula in the time t at the start of the period, a list
    with one figure for each policy year (the last one continues), or an array of paths by periods.
    """
    if isinstance(given, str | sp.Basic) or not hasattr(given, "__len__"):
        return earlier(ours(real(given, what)), sp.Rational(1, m))
    figures = numbers(f"the {what}", given).astype(float)
    if figures.ndim == 2 and figures.shape[1] == periods:
        return figures
    if figures.ndim != 1 or not 1 <= len(figures) <= -(-periods // m):
        raise ValueError(
            f"The {what} takes at most one figure for each policy year, or an array of paths by "
            f"{periods} periods, and its shape is {figures.shape}."
        )
    if len(figures) > 3:
        return figures[np.minimum(np.arange(periods) // m, len(figures) - 1)]
    *early, last = (int(z) if z.is_integer() else z for z in figures)
    return sp.Piecewise(*((z, t <= year) for year, z in enumerate(early, 1)), (last, True))


def over_period(rate: Any, m: int, what: str) -> Any:
    """The rate for one period, from a yearly effective one."""
    if not isinstance(rate, sp.Expr):
        rate_of_interest(min(float(rate.min()), 0), what)
    else:
        for each in [case.expr for case in rate.args] if rate.is_Piecewise else [rate]:
            rate_of_interest(each, what)
    if m == 1:
        return rate
    return (1 + rate) ** (sp.Rational(1, m) if isinstance(rate, sp.Expr) else 1 / m) - 1


def earlier(amount: sp.Expr, step: sp.Expr) -> sp.Expr:
    """An amount in the time at the start of a period, written in the time at its end."""
    moved = amount.xreplace({z: z for z in amount.atoms(Column)} | {t: t - step})
    return moved.replace(lambda z: z.is_Relational, _on_t)


def _on_t(test: Any) -> Any:
    gap = test.lhs - test.rhs
    if (rest := t - gap).is_number:
        return test.func(t, rest)
    return test.reversed.func(t, rest) if (rest := t + gap).is_number else test


class Emerging:
    """Writes the formulas for one policy on one experience basis.

    An amount that mentions a column means the entry brought forward if it is paid at the start
    of a period, and the new entry if it is paid at the end.
    """

    def __init__(self, policy: Policy, basis: Basis | None, m: int, periods: int) -> None:
        self._marks = {sp.Dummy(real=True): z for z in policy.atoms(Column)}
        self.policy = policy.subs({z: mark for mark, z in self._marks.items()})
        self.basis, self.m, self.periods, self.step = basis, m, periods, sp.Rational(1, m)
        self.view = View(self.policy, basis, None)
        self.states = self.view.states
        self.first = policy.state if policy.has_states else ALIVE
        self._on_grid = self.view.schedule.period == self.step
        self.columns: dict[Column, Any] = {}
        self.opening: dict[Column, Any] = {}
        self.shown: dict[Label, list[Column]] = {}
        self.held: dict[Label, Column] = {}

    def named(self, letters: str, heading: str, state: Label) -> Column:
        if len(self.states) == 1:
            return column(letters, heading)
        return column(letters, f"{heading} ({state})", state)

    def reserve(self, state: Label) -> Any:
        return self.named("V", "reserve", state) if state in self.states else sp.S.Zero

    def _in_row(self, amount: sp.Expr, state: Label, at_start: bool = False) -> sp.Expr:
        amount = earlier(amount, self.step)
        entries = {mark: z.previous if at_start else z for mark, z in self._marks.items()}
        for z in amount.atoms(PolicyValue):
            held = self.reserve(state if z.state == ANYWHERE else z.state)
            entries[z] = held and held.but(time=t + (z.time - t) * self.m * h)
        return amount.xreplace(entries)

    def at_start(self, role: str, state: Label) -> sp.Expr:
        part = self.view.schedule.of(role)
        if part.rate(state) != 0:
            raise ValueError(
                f"A projection moves in steps, so it cannot follow a continuous {role}. "
                "Pay it in instalments, such as m=12."
            )
        due = part.in_advance(state, self._on_grid)
        return self._in_row(-due if role == PREMIUM else due, state, at_start=True)

    def _on_leaving(self, role: str, start: Label, end: Label) -> sp.Expr:
        due = self.view.schedule.of(role).at_period_end(start, end, self.step)
        return self._in_row(due, start)

    def _at_once(self, role: str, start: Label, end: Label) -> sp.Expr:
        """A sum paid at the moment of a move, which is taken to be the middle of the period."""
        due = self.view.schedule.of(role).at_once(start, end)
        values = {z: (z + z.but(time=t + self.step)) / 2 for z in due.atoms(PolicyValue)}
        due = due.xreplace(values | {t: t + self.step / 2})
        return self._in_row(due, start) * sp.sqrt(1 + EARNED)

    def _on_arrival(self, role: str, state: Label, less: Any = 0) -> sp.Expr:
        """What is paid to those in a state at the end of the period, maturity included."""
        part, term = self.view.schedule.of(role), self.policy.term
        due = self._in_row(part.in_arrear(state, t + self.step, self._on_grid), state)
        if term == sp.oo:
            return due
        last = part.lumps(state, term).xreplace(self._marks) - less
        return due + sp.Piecewise((last, sp.Eq(t, term)), (0, True))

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
                at_once = self._at_once(role, start, end) if final else 0
                total += chance * (self._on_leaving(role, start, end) + at_once - fund)
        for a, b in arrows:
            if not final and a in chances and (due := self._at_once(role, a, b)) != 0:
                count = state_insurance(self.view.status, start, b, self.step, source=a, interest=0)
                moves = column("n", f"moves {a} to {b} ({start})", f"{start}-{a}-{b}")
                self.columns[moves] = earlier(count, self.step)
                total += moves * due
        return total

    def write(
        self, interest: Any, lapses: Any, on_lapse: Any, reserves: Any, account: Any, early: bool
    ) -> None:
        """Fill in the columns. `on_lapse` is the surrender value, and the expense of paying it."""
        growth = earlier(growth_over(self.step, self.basis), self.step)
        self.columns[EARNED] = (
            growth - 1 if interest is None else over_period(interest, self.m, "interest")
        )
        chances = self._chances(lapses)
        if reserves is not None or self.policy.atoms(PolicyValue) or on_lapse[0].has(PolicyValue):
            self.held = {z: self.reserve(z) for z in self.states}
        for state, reserve in self.held.items():
            self.columns[reserve] = 0 if reserves is None else reserves.get(state, 0)
        for state in self.states:
            self._profit(state, chances[state], lapses is not None, on_lapse, account, early)
        self._signature(chances)

    def _profit(
        self,
        state: Label,
        chances: Mapping[Label, Any],
        lapsing: bool,
        on_lapse: Any,
        account: Any,
        early: bool,
    ) -> None:
        shown = self.shown[state] = []

        def add(letters: str, heading: str, formula: Any, always: bool = False) -> Any:
            if formula == 0 and not always:
                return sp.S.Zero
            shown.append(z := self.named(letters, heading, state))
            self.columns[z] = formula
            return z

        apart = account.balance if account is not None and account.is_separate else 0
        within = account.balance if account is not None and not account.is_separate else 0
        held = [z for z in (within, self.held.get(state, 0)) if z != 0]
        shown += [z.previous for z in held]
        premiums = add("P", "premium", self.at_start(PREMIUM, state), always=state == self.first)
        start = sum(z.previous for z in held) + premiums
        if apart:
            start += account.to_insurer_at_start
            shown += sorted(account.to_insurer_at_start.atoms(Column), key=str)
        spent, at_issue = self.at_start(EXPENSE, state), sp.S.Zero
        if early and state == self.first:
            at_issue = spent.xreplace({t: self.step})
            later = _after_issue(spent, self.step)
            spent = sp.Piecewise((0, sp.Eq(t, self.step)), (later, True))
        expenses = add("E", "expenses", spent, always=state == self.first)
        start -= expenses + add("A", "benefits in advance", self.at_start(BENEFIT, state))
        profit = start + add("I", "interest", EARNED * start)
        if apart:
            profit += account.to_insurer_at_end
            shown += sorted(account.to_insurer_at_end.atoms(Column), key=str)
        profit -= add("C", "claims", self._claims(BENEFIT, state, chances, apart))
        handling = self._claims(EXPENSE, state, chances, 0)
        if lapsing:
            leaving = (1 - chances[DEAD]) * LAPSES
            value, cost = (self._in_row(z, state) for z in on_lapse)
            profit -= add("W", "surrenders", leaving * (value - apart))
            handling += leaving * cost
        paid = sum(
            p * self._on_arrival(BENEFIT, end, apart if end == ALIVE else 0)
            for end, p in chances.items()
        )
        handling += sum(p * self._on_arrival(EXPENSE, end) for end, p in chances.items())
        profit -= add("B", "survival benefits", paid) + add("CE", "claim expenses", handling)
        carried = sum(
            p * (self.held.get(end, 0) + (within if end == ALIVE else 0))
            for end, p in chances.items()
        )
        profit -= add("CR", "cost of reserve", carried)
        result = add("Pr", "profit", profit, True)
        if state == self.first:
            self.opening |= {
                expenses: at_issue.xreplace({z: z.now for z in at_issue.atoms(Column)})
            }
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
            parts = {z: self.columns.get(z) for z in formula.atoms(Column) - reserves}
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
            least = -profit.xreplace({mark: sp.S.Zero}) / slope
            needed[reserve] = sp.Max(0, least.xreplace({t: t + h}), evaluate=False)
        self.columns |= needed


def _after_issue(amount: sp.Expr, step: sp.Expr) -> sp.Expr:
    """Drop the cases that belong to the first period alone."""
    return amount.xreplace({sp.Eq(t, step): sp.false, t >= 2 * step: sp.true})
