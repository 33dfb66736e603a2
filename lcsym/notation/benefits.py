"""Insurances and annuities: their notation, and the sums and integrals that define them."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from lcsym.notation.base import Label
from lcsym.notation.interest import DUE, Certain, Discount, annuity_letter, at_rate, settled
from lcsym.notation.pen import Pen
from lcsym.notation.probabilities import OfStatus, Survival, with_term
from lcsym.notation.states import on_each_exit
from lcsym.notation.statuses import Ordered, Pair
from lcsym.notation.timing import instalments, on_death

LEVEL, INCREASING, DECREASING, GEOMETRIC = map(Label, ("", "I", "D", "G"))
TERM, ENDOWMENT = Label("term"), Label("endowment")
_COMMON = ("status", "term", "frequency", "defer", "rate", "pattern", "steps", "growth")


class Benefit(OfStatus):
    """Cover for `term` years after a deferral, whose amount changes `steps` times a year."""

    rank = 7
    is_nonnegative = True

    def amount(self, time: sp.Expr) -> sp.Expr:
        """The benefit in force this long after the cover begins."""
        passed = time if self.steps == sp.oo else sp.floor(self.steps * time) / self.steps
        return {
            LEVEL: sp.S.One,
            INCREASING: passed + 1 / self.steps,
            DECREASING: self.term - passed,
            GEOMETRIC: (1 + self.growth) ** passed,
        }[self.pattern]

    def shaped(self, pen: Pen, letter: str) -> tuple[str, str]:
        """The letter with any I, D or G, and what is left to go in its superscript."""
        above = pen.frequency(self.frequency)
        if self.pattern == LEVEL:
            return letter, above
        mark = pen.accent("bar" if self.steps == sp.oo else None, str(self.pattern.value))
        growth = (
            at_rate(pen, "", self.growth).replace(r"\,", "")[1:]
            if self.pattern == GEOMETRIC
            else ""
        )
        mark = pen.halo(mark, growth, pen.frequency(self.steps))
        return f"({mark}{pen.choose(' ', '')}{pen.halo(letter, above=above)})", ""

    def conditions(self) -> Iterator[tuple[str, sp.Expr]]:
        yield from super().conditions()
        if self.pattern == DECREASING:
            yield "finite term", self.term


class Insurance(Benefit):
    fields = (*_COMMON, "form", "moment")

    def __new__(cls, *args: Any) -> sp.Expr:
        *common, kind, moment = args
        return super().__new__(cls, *common, TERM if common[1] == sp.oo else kind, moment)

    @classmethod
    def special_case(cls, status: sp.Expr, term: sp.Expr, *others: Any) -> sp.Expr | None:
        _, defer, rate, shape, *_, kind, moment = others
        if term == 0 and kind == TERM:
            return sp.S.Zero
        return PureEndowment(status, defer, rate, moment) if (term, shape) == (0, LEVEL) else None

    def written(self, pen: Pen) -> str:
        letter, above = self.shaped(
            pen, pen.accent("bar" if self.frequency == sp.oo else None, "A")
        )
        status = pen.script(self.status)
        if self.form == TERM and self.term != sp.oo and not self.status.has(Ordered):
            if pen.tex and self.status.has(Pair):
                status = rf"\overset{{1}}{{\overbrace{{{status}}}}}"
            elif pen.tex and (above or len(status) > 2):
                status = rf"\overset{{1}}{{{status}}}"
            else:
                above += "1"
        script = at_rate(pen, with_term(pen, status, self.term), self.rate)
        left = pen.deferred(self.defer) if self.defer != 0 else ""
        return pen.halo(
            letter, script, above, left, pen.script(self.moment) if self.moment != 1 else ""
        )

    def paid(self, amount: sp.Expr, time: sp.Expr) -> sp.Expr:
        return (amount * Discount(self.defer + time, self.rate)) ** self.moment

    def at_maturity(self) -> sp.Expr:
        """An endowment pays on survival what it would have paid on death a moment earlier."""
        return self._amount_before(self.term)

    def _amount_before(self, time: sp.Expr) -> sp.Expr:
        if self.steps == sp.oo:
            return self.amount(time)
        return self.amount((sp.ceiling(self.steps * time) - 1) / self.steps)

    def defined(self, model: Any = None) -> sp.Expr:
        x, n, m, u = self.status, self.term, self.frequency, self.defer

        def claim(since: sp.Expr) -> sp.Expr:
            return self.paid(self.amount(since), since + 1 / m)

        if m == sp.oo and getattr(model, "has_sudden_exits", False) and not x.has(Pair):
            value = on_each_exit(lambda z: self.paid(self._amount_before(z), z), x, n, u, model)
        else:
            value = on_death(claim, x, n, m, u, self)
        if self.form == TERM:
            return value
        return value + self.paid(self.at_maturity(), n) * Survival(x, u + n)


class PureEndowment(OfStatus):
    fields = ("status", "term", "rate", "moment")
    rank = 6
    is_chance = is_nonnegative = True

    @classmethod
    def special_case(cls, status: sp.Expr, term: sp.Expr, *others: Any) -> sp.Expr | None:
        return Survival(status, term) if term in (0, sp.oo) else None

    def written(self, pen: Pen) -> str:
        script = at_rate(pen, pen.script(self.status), self.rate)
        power = pen.script(self.moment) if self.moment != 1 else ""
        return pen.halo("E", script, left=pen.script(self.term), power=power)

    def defined(self, model: Any = None) -> sp.Expr:
        return Discount(self.term, self.rate) ** self.moment * Survival(self.status, self.term)


class Annuity(Benefit):
    fields = (*_COMMON, "timing", "guarantee")

    def __new__(cls, *args: Any) -> sp.Expr:
        *common, timing, guarantee = args
        return super().__new__(cls, *common, settled(timing, common[2]), guarantee)

    @classmethod
    def special_case(cls, status: sp.Expr, term: sp.Expr, *others: Any) -> sp.Expr | None:
        return sp.S.Zero if term == 0 else None

    def written(self, pen: Pen) -> str:
        letter, above = self.shaped(pen, annuity_letter(pen, self.timing, self.frequency))
        status = pen.script(self.status)
        if self.guarantee != 0:
            status = pen.over(with_term(pen, status, self.guarantee))
        script = at_rate(pen, with_term(pen, status, self.term), self.rate)
        return pen.halo(letter, script, above, pen.deferred(self.defer) if self.defer != 0 else "")

    def payments(self, chance: Any, start: sp.Expr, end: sp.Expr) -> sp.Expr:
        """Amount times discount times chance, for payments from start to end years into the cover."""
        m, u = self.frequency, self.defer

        def paid(time: sp.Expr) -> sp.Expr:
            began = time - u if self.timing == DUE else (m * (time - u) - 1) / m
            return self.amount(began) * Discount(time, self.rate) * chance(time)

        return instalments(paid, m, self.timing, start, end, u, self, start, end)

    def defined(self, model: Any = None) -> sp.Expr:
        x, sure = self.status, self.guarantee
        if sure != 0 and self.term != sp.oo:
            sure = sp.Min(sure, self.term)
        while_alive = self.payments(lambda time: Survival(x, time), sure, self.term)
        if sure == 0:
            return while_alive
        # A guarantee begins with the payments, so the life must first outlive any deferral.
        return Survival(x, self.defer) * self.payments(lambda _: 1, sp.S.Zero, sure) + while_alive

    def certain(self, term: sp.Expr, at_flat_rate: bool = True) -> sp.Expr:
        """The value now of the first years of payments, were they sure to be made."""
        if self.pattern == LEVEL and at_flat_rate:
            return Discount(self.defer, self.rate) * Certain(
                term, self.frequency, self.timing, self.rate
            )
        return self.payments(lambda _: 1, sp.S.Zero, term)
