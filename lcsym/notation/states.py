"""Probabilities, annuities and insurances of a model with several states."""

from numbers import Integral
from typing import Any

import sympy as sp

from lcsym.notation.arguments import not_negative, rate_of_interest, times_a_year
from lcsym.notation.base import Label
from lcsym.notation.interest import DUE, IMMEDIATE, Discount, annuity_letter, at_rate, settled
from lcsym.notation.names import clock
from lcsym.notation.pen import Pen
from lcsym.notation.probabilities import OfStatus, with_term
from lcsym.notation.statuses import as_status
from lcsym.notation.timing import Value, instalments, over_periods
from lcsym.symbols import i

State = str | int
ANYWHERE = Label("")  # in place of a state: from any other, or staying where it is


def label(state: Any) -> Label:
    if isinstance(state, Label):
        return state
    if isinstance(state, str) and state:
        return Label(state)
    if isinstance(state, Integral) and not isinstance(state, bool):
        return Label(int(state))
    raise ValueError(f"A state is named by a word or a whole number, not by {state!r}.")


def path(pen: Pen, start: Label, end: Label) -> str:
    """The superscript ij; barred ii when the end is ANYWHERE, for never leaving the start."""
    if end == ANYWHERE:
        return pen.over(path(pen, start, start))
    short = all(len(str(state.value)) == 1 for state in (start, end))
    return ("" if short else ",").join(map(pen.printer._print, (start, end)))


class Transition(OfStatus):
    fields = ("status", "time", "start", "end")
    rank = 2
    is_primitive = is_chance = is_nonnegative = True

    @classmethod
    def special_case(cls, status: sp.Expr, time: sp.Expr, start: Label, end: Label) -> Any:
        return sp.Integer(int(end in (start, ANYWHERE))) if time == 0 else None

    def written(self, pen: Pen) -> str:
        left = pen.script(self.time) if self.time != 1 else ""
        return pen.halo("p", pen.script(self.status), path(pen, self.start, self.end), left)

    def defined(self, model: Any = None) -> sp.Expr:
        if self.end != ANYWHERE or model is None:
            return self
        s = clock(self, sp.Symbol("t"))
        exits = [Intensity(self.status + s, a, b) for a, b in model.arrows if a == self.start]
        return sp.exp(-sp.Integral(sum(exits), (s, 0, self.time)))


class Intensity(OfStatus):
    fields = ("status", "start", "end")
    rank = 4
    is_primitive = is_nonnegative = True

    def written(self, pen: Pen) -> str:
        return pen.halo(
            pen.choose(r"\mu", "μ"), pen.script(self.status), path(pen, self.start, self.end)
        )


class StateBenefit(OfStatus):
    rank = 7
    is_nonnegative = True

    @classmethod
    def special_case(cls, status: sp.Expr, term: sp.Expr, *others: Any) -> sp.Expr | None:
        return sp.S.Zero if term == 0 else None

    def haloed(self, pen: Pen, letter: str, route: str) -> str:
        script = at_rate(pen, with_term(pen, pen.script(self.status), self.term), self.rate)
        above = pen.frequency(self.frequency)
        return pen.halo(letter, script, above + (pen.choose(r"\,", "") if above else "") + route)


class StateAnnuity(StateBenefit):
    fields = ("status", "term", "frequency", "start", "state", "rate", "timing")

    def written(self, pen: Pen) -> str:
        letter = annuity_letter(pen, self.timing, self.frequency)
        return self.haloed(pen, letter, path(pen, self.start, self.state))

    def defined(self, model: Any = None) -> sp.Expr:
        def paid(time: sp.Expr) -> sp.Expr:
            return Discount(time, self.rate) * Transition(self.status, time, self.start, self.state)

        return instalments(paid, self.frequency, self.timing, 0, self.term, 0, self)


class StateInsurance(StateBenefit):
    fields = ("status", "term", "frequency", "start", "state", "rate", "source")

    def written(self, pen: Pen) -> str:
        route = path(pen, self.start, self.state)
        if self.source != ANYWHERE:
            start, source, state = map(pen.printer._print, (self.start, self.source, self.state))
            route = f"{start},{source}" + pen.choose(r" \to ", ">") + state
        return self.haloed(pen, pen.accent("bar" if self.frequency == sp.oo else None, "A"), route)

    def defined(self, model: Any = None) -> sp.Expr:
        if model is None:
            raise ValueError(f"The definition of {self} depends on the states: give the model too.")
        return entries(self, lambda _: sp.S.One, sp.S.Zero, model)


def entries(cover: StateInsurance, amount: Any, defer: sp.Expr, model: Any) -> sp.Expr:
    """The value of amount(time) on each entry that the cover pays for, after a deferral.

    Paid at the end of a period, an entry is a life seen in the state then, and out of it before.
    """
    x, n, m, state = cover.status, cover.term, cover.frequency, cover.state
    model.require_states(cover.start, state, *{cover.source} - {ANYWHERE})

    def there(time: sp.Expr, where: Label) -> sp.Expr:
        return Transition(x, time, cover.start, where)

    def allowed(source: Label) -> bool:
        return source != state and cover.source in (ANYWHERE, source)

    if m == sp.oo:
        t = clock(cover, defer, amount(sp.S.Zero))
        sources = [a for a, b in model.arrows if b == state and allowed(a)]
        flow = sum(there(t, a) * Intensity(x + t, a, state) for a in sources)
        due = amount(t)
        value = sp.Integral(due * Discount(t, cover.rate) * flow, (t, defer, defer + n))
        steps = due.atoms(sp.floor, sp.ceiling, sp.Rel)
        for time, counted, chance in model.sudden_entries(x, cover.start, state, allowed):
            then = {step: step.xreplace({t: counted}) for step in steps} | {t: time}
            paid = due.xreplace(then) * Discount(time, cover.rate) * chance
            value += sp.Piecewise((paid, (time > defer) & (time <= defer + n)), (0, True))
        return value

    def period(since: sp.Expr, length: sp.Expr) -> sp.Expr:
        time = defer + since
        sources = [a for a in model.leading_to(state) if allowed(a)]
        flow = sum(there(time, a) * Transition(x + time, length, a, state) for a in sources)
        return amount(time) * Discount(time + 1 / m, cover.rate) * flow

    return over_periods(period, n, m, cover, defer, amount(sp.S.Zero))


def on_each_exit(claim: Value, x: sp.Expr, n: sp.Expr, defer: sp.Expr, model: Any) -> sp.Expr:
    """`on_death` at once, decrement by decrement, since an exit at an exact time has no force."""
    covers = (StateInsurance(x, n, sp.oo, *arrow, 0, ANYWHERE) for arrow in model.arrows if n != 0)
    return sp.Add(*(entries(z, lambda time: claim(time - defer), defer, model) for z in covers))


def transition(x: Any, t: Any, start: State, end: State) -> sp.Expr:
    """tp^ij_x: the probability that (x), now in state `start`, is in state `end` in t years.

    >>> transition(60, 10, 0, 1)
    10p^01_60
    """
    return Transition(as_status(x), not_negative(t, "time t"), label(start), label(end))


def occupancy(x: Any, t: Any, state: State) -> sp.Expr:
    """exp(-∫ Σ μ^ij ds): the probability of staying in a state throughout the next t years.

    >>> occupancy(60, 10, 0)
    10p^{bar(00)}_60
    """
    return Transition(as_status(x), not_negative(t, "time t"), label(state), ANYWHERE)


def intensity(x: Any, start: State, end: State) -> sp.Expr:
    """μ^ij_x: the yearly rate of moving from one state straight to another at age x.

    >>> intensity(60, 0, 1)
    μ^01_60
    """
    if label(start) == label(end):
        raise ValueError(f"An intensity joins two different states, and both are {start!r}.")
    return Intensity(as_status(x), label(start), label(end))


def state_annuity(
    x: Any,
    start: State,
    state: State,
    n: Any = sp.oo,
    m: Any = sp.oo,
    arrear: bool = False,
    interest: Any = i,
) -> sp.Expr:
    """ā^ij_{x:n|} = ∫ v^t tp^ij_x dt: 1 a year while in `state`, in advance for a finite m.

    >>> state_annuity(60, 0, 1, 10), state_annuity(60, 0, 0, m=12)
    (ā^01_{60:10|}, ä^{(12)00}_60)
    """
    span = not_negative(n, "term n"), times_a_year(m)
    timing = settled(IMMEDIATE if arrear else DUE, span[1])
    return StateAnnuity(
        as_status(x), *span, label(start), label(state), rate_of_interest(interest), timing
    )


def sojourn_annuity(
    x: Any, state: State, n: Any = sp.oo, m: Any = sp.oo, interest: Any = i
) -> sp.Expr:
    """1 a year until the life first leaves the state that it is in now.

    >>> sojourn_annuity(60, 1, 2)
    ā^{bar(11)}_{60:2|}
    """
    annuity = state_annuity(x, state, state, n, m, interest=interest)
    return annuity.but(state=ANYWHERE) if annuity != 0 else annuity


def state_insurance(
    x: Any,
    start: State,
    state: State,
    n: Any = sp.oo,
    m: Any = sp.oo,
    source: State | None = None,
    interest: Any = i,
) -> sp.Expr:
    """Ā^ij_{x:n|} = ∫ v^t Σ tp^ik_x μ^kj dt: 1 on each entry to `state`, or only from `source`.

    For a finite m it is paid at the end of each period that finds the life newly in the state.

    >>> state_insurance(60, 0, 2, 10)
    Ā^02_{60:10|}
    """
    span = not_negative(n, "term n"), times_a_year(m)
    route = ANYWHERE if source is None else label(source)
    return StateInsurance(
        as_status(x), *span, label(start), label(state), rate_of_interest(interest), route
    )
