"""Income that depends on how long a claim has lasted: waiting periods, limits and off periods."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from lcsym.notation.arguments import magnitude, not_negative, rate_of_interest
from lcsym.notation.base import Label
from lcsym.notation.interest import Discount
from lcsym.notation.names import clock
from lcsym.notation.pen import Pen
from lcsym.notation.probabilities import OfStatus
from lcsym.notation.states import ANYWHERE, State, StateAnnuity, Transition, label, state_annuity
from lcsym.notation.statuses import as_status
from lcsym.symbols import i


def _terms(pen: Pen, **years: sp.Expr) -> str:
    shown = (
        pen.choose(rf"\text{{{name} }}", f"{name} ") + pen.script(length)
        for name, length in years.items()
        if length not in (0, sp.oo)
    )
    return f"({', '.join(shown)})"


class Served(OfStatus):
    """The chance of being in a state, with at least `served` years of the current claim spent there.

    A return within `off` years of leaving continues the claim.
    """

    fields = ("status", "time", "start", "state", "served", "off")
    rank = 2
    is_primitive = is_chance = is_nonnegative = True

    @classmethod
    def special_case(cls, *args: Any) -> sp.Expr | None:
        status, time, start, state, served, off = args
        if served != 0 and off != 0:
            return None
        before = time - served
        stays = Transition(status + before, served, state, ANYWHERE)
        return Transition(status, before, start, state) * stays

    def written(self, pen: Pen) -> str:
        there = Transition(self.status, self.time, self.start, self.state)
        return pen.printer._print(there) + _terms(pen, served=self.served, off=self.off)


class ClaimAnnuity(OfStatus):
    fields = ("status", "term", "start", "state", "rate", "waiting", "limit", "off")
    rank = 7
    is_nonnegative = True

    @classmethod
    def special_case(cls, *args: Any) -> sp.Expr | None:
        status, term, start, state, rate, waiting, limit, _ = args
        if limit == 0 or (term - waiting).is_extended_nonpositive:
            return sp.S.Zero
        if waiting == 0 and limit == sp.oo:
            return _throughout(status, term, start, state, rate)
        return None

    def conditions(self) -> Iterator[tuple[str, sp.Expr]]:
        yield from super().conditions()
        yield from (("term", length) for length in (self.waiting, self.limit, self.off))

    def written(self, pen: Pen) -> str:
        plain = _throughout(self.status, self.term, self.start, self.state, self.rate)
        return plain.written(pen) + _terms(pen, wait=self.waiting, limit=self.limit, off=self.off)

    def defined(self, model: Any = None) -> sp.Expr:
        time, off = clock(self), self.off
        if model is not None:
            model.require_states(self.start, self.state)
            off = off if model.can_return_to(self.state) else sp.S.Zero

        def chance(served: sp.Expr) -> sp.Expr:
            return Served(self.status, time, self.start, self.state, served, off)

        def paid(chance: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
            if start == sp.oo or (end - start).is_extended_nonpositive:
                return sp.S.Zero
            return sp.Integral(
                Discount(time, self.rate) * chance, (time, start, sp.Max(end, start))
            )

        first, last, n = self.waiting, self.waiting + self.limit, self.term
        if last == sp.oo:
            return paid(chance(first), first, n)
        return paid(chance(first), first, sp.Min(last, n)) + paid(
            chance(first) - chance(last), last, n
        )


def _throughout(x: sp.Expr, n: sp.Expr, start: Label, state: Label, rate: sp.Expr) -> Any:
    annuity = state_annuity(x, start.value, state.value, n)
    return annuity.but(rate=rate) if isinstance(annuity, StateAnnuity) else annuity


def claim_annuity(
    x: Any,
    start: State,
    state: State,
    n: Any = sp.oo,
    waiting: Any = 0,
    limit: Any = sp.oo,
    off: Any = 0,
    interest: Any = i,
) -> sp.Expr:
    """1 a year, continuously, while in `state`: after `waiting` years of a claim, for `limit` at most.

    With a waiting period w alone, it is ∫ v^t (t-w)p^ij_x wp^bar(jj)_{x+t-w} dt from w to n. A
    return within `off` years of leaving continues the claim, and the time already spent in the
    state counts towards both periods. A life that starts in the state starts a claim now.

    >>> import lcsym as lc
    >>> income = claim_annuity(60, 0, 1, 10, waiting=0.5, limit=2)
    >>> income, round(lc.Basis(lc.standard.sickness_death, i=0.05).value(income), 4)
    (ā^01_{60:10|}(wait 0.5, limit 2), 0.2643)
    """
    return ClaimAnnuity(
        as_status(x),
        not_negative(n, "term n"),
        label(start),
        label(state),
        rate_of_interest(interest),
        magnitude(waiting, "waiting period"),
        not_negative(limit, "limit on a claim"),
        magnitude(off, "off period"),
    )
