"""A policy's payments, and assumptions about them, as formulas for the rows of a projection."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from lcsym.contracts.flows import PREMIUM
from lcsym.contracts.policy import Policy
from lcsym.derive.policy_values import View
from lcsym.notation.arguments import rate_of_interest, real
from lcsym.notation.base import Label
from lcsym.notation.columns import Column, column
from lcsym.notation.names import ours
from lcsym.notation.states import ANYWHERE
from lcsym.notation.values import PolicyValue
from lcsym.numeric.inputs import numbers
from lcsym.symbols import h, t

PREMIUMS, EARNED = column("P", "premium"), column("i", "earned rate")


def by_year(given: Any, what: str, m: int, periods: int) -> Any:
    """An assumption as a column: from a formula in the time t at the start of the period, a list
    with one figure for each policy year (the last one continues), or an array of paths by periods.
    """
    if isinstance(given, str | sp.Basic) or not hasattr(given, "__len__"):
        return earlier(ours(real(given, what)), sp.Rational(1, m))
    figures = numbers(given, f"{what}").astype(float)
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


@lru_cache(maxsize=1024, typed=True)
def earlier(amount: sp.Expr, step: sp.Expr) -> sp.Expr:
    """An amount in the time at the start of a period, written in the time at its end."""
    moved = swapped(amount, {z: z for z in amount.atoms(Column)} | {t: t - step})
    return moved.replace(lambda z: z.is_Relational, _on_t)


def _on_t(test: Any) -> Any:
    gap = test.lhs - test.rhs
    if (rest := t - gap).is_number:
        return test.func(t, rest)
    return test.reversed.func(t, rest) if (rest := t + gap).is_number else test


def swapped(expr: sp.Expr, changes: Mapping[Any, Any]) -> sp.Expr:
    """xreplace, without SymPy's slow attempt to compare the arguments of each Max and Min anew."""
    inner = {
        z: z.func(*(swapped(arg, changes) for arg in z.args), evaluate=False)
        for z in expr.atoms(sp.Max, sp.Min)
    }
    return expr.xreplace({**inner, **changes})


class Payments:
    """What a policy pays in the period that ends at time t, by role and by state.

    An amount that mentions a column means the entry brought forward if it is paid at the start
    of a period, and the new entry if it is paid at the end.
    """

    def __init__(self, policy: Policy, model: Any, m: int) -> None:
        # A plain symbol stands for each column meanwhile, since a change of time leaves it alone.
        self._marks = {sp.Dummy(real=True): z for z in policy.atoms(Column)}
        marks = {z: mark for mark, z in self._marks.items()}
        self.policy = policy.with_flows(
            z.but(amount=swapped(z.amount, marks)) for z in policy.flows
        )
        self.m, self.step = m, sp.Rational(1, m)
        self.view = View(self.policy, model, None)
        self.states = self.view.states
        self._on_grid = self.view.schedule.period == self.step
        for name in ("at_start", "on_leaving", "at_once", "on_arrival"):
            setattr(self, name, cache(getattr(self, name)))

    def named(self, letters: str, heading: str, state: Label) -> Column:
        if len(self.states) == 1:
            return column(letters, heading)
        return column(letters, f"{heading} ({state})", state)

    def reserve(self, state: Label) -> Any:
        return self.named("V", "reserve", state) if state in self.states else sp.S.Zero

    def in_row(self, amount: sp.Expr, state: Label, at_start: bool = False) -> sp.Expr:
        amount = earlier(amount, self.step)
        entries = {mark: z.previous if at_start else z for mark, z in self._marks.items()}
        for z in amount.atoms(PolicyValue):
            held = self.reserve(state if z.state == ANYWHERE else z.state)
            entries[z] = held and held.but(time=t + (z.time - t) * self.m * h)
        return swapped(amount, entries)

    def at_start(self, role: str, state: Label) -> sp.Expr:
        part = self.view.schedule.of(role)
        if part.rate(state) != 0:
            raise ValueError(
                f"A projection moves in steps, so it cannot follow a continuous {role}. "
                "Pay it in instalments, such as m=12."
            )
        due = part.in_advance(state, self._on_grid)
        return self.in_row(-due if role == PREMIUM else due, state, at_start=True)

    def on_leaving(self, role: str, start: Label, end: Label) -> sp.Expr:
        due = self.view.schedule.of(role).at_period_end(start, end, self.step)
        return self.in_row(due, start)

    def at_once(self, role: str, start: Label, end: Label) -> sp.Expr:
        """A sum paid at the moment of a move, which is taken to be the middle of the period."""
        due = self.view.schedule.of(role).at_once(start, end)
        values = {z: (z + z.but(time=t + self.step)) / 2 for z in due.atoms(PolicyValue)}
        due = due.xreplace(values | {t: t + self.step / 2})
        return self.in_row(due, start) * sp.sqrt(1 + EARNED)

    def on_arrival(self, role: str, state: Label, less: Any = 0) -> sp.Expr:
        """What is paid to those in a state at the end of the period, maturity included."""
        part, term = self.view.schedule.of(role), self.policy.term
        due = self.in_row(part.in_arrear(state, t + self.step, self._on_grid), state)
        if term == sp.oo:
            return due
        last = swapped(part.lumps(state, term), self._marks) - less
        return due + sp.Piecewise((last, sp.Eq(t, term)), (0, True))


@lru_cache(maxsize=64)
def payments(policy: Policy, model: Any, m: int) -> Payments:
    return Payments(policy, model, m)
