"""The value of a cash flow's future payments, in actuarial notation wherever there is any."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from lcsym.contracts.amounts import in_notation, stretches
from lcsym.contracts.flows import EXPENSE, LUMP, RECURRING, Flow
from lcsym.notation.base import Label, clock, counter
from lcsym.notation.benefits import ENDOWMENT, LEVEL, TERM, Annuity, Insurance, PureEndowment
from lcsym.notation.interest import DUE, IMMEDIATE, Discount
from lcsym.notation.lifetimes import Lifetime, periods_lived
from lcsym.notation.probabilities import Death, OfStatus, Survival, density
from lcsym.notation.states import ANYWHERE, StateAnnuity, StateInsurance, Transition, entries
from lcsym.symbols import t


@dataclass(frozen=True)
class Outlook:
    """A policy's future, seen at time `now` from one state (None for a policy without states).

    `status` is the lives as they are then, and `rate` the interest from then on. A symbolic
    time is taken to be a payment date unless `anytime`. With `random`, whatever has no symbol
    is given as a formula in the lifetime, in place of its mean. `varying` is for interest that is
    not flat.
    """

    now: sp.Expr
    status: sp.Expr
    term: sp.Expr
    rate: sp.Expr
    state: Label | None = None
    model: Any = None
    after: bool = False
    anytime: bool = False
    random: bool = False
    varying: bool = False

    def value(self, flow: Flow) -> sp.Expr:
        if flow.trigger == LUMP:
            return self._lump(flow)
        if self._is_level_renewal(flow):  # charged from issue, less the payments that it skips
            from_issue = flow.but(start=sp.S.Zero)
            return self._recurring(from_issue) - self._recurring(from_issue.but(end=flow.start))
        part = self._recurring if flow.trigger == RECURRING else self._on_transition
        return sp.Add(*map(part, stretches(flow)))

    @property
    def _on_a_payment_date(self) -> bool:
        """Whether the time is a symbol that is taken to be one."""
        return not (self.anytime or self.now.is_number)

    def _is_level_renewal(self, flow: Flow) -> bool:
        """Whether it is an expense that reads best through the premiums' own annuity."""
        return (
            (flow.role, flow.trigger) == (EXPENSE, RECURRING)
            and (self.now, self.state, self.after) == (0, None, False)
            and flow.start in (1, 1 / flow.frequency)
            and flow.start != 0
            and self._is_aligned(flow.start, flow.frequency)
            and (flow.end == self.term or bool((flow.end - flow.start).is_positive))
            and not flow.amount.has(t)
        )

    def _discount(self, time: sp.Expr) -> sp.Expr:
        return Discount(time, self.rate)

    def _chance(self, flow: Flow, time: sp.Expr) -> sp.Expr:
        if self.state is None:
            return Survival(self.status, time)
        return sp.Add(*(Transition(self.status, time, self.state, each) for each in flow.states))

    def _lump(self, flow: Flow) -> sp.Expr:
        due = self.now < flow.start if self.after else self.now <= flow.start
        if due is not sp.true and self._on_a_payment_date:
            due = sp.true if flow.start == self.term else sp.false if flow.start == 0 else due
        elif flow.start == self.term and not self.after:
            due = sp.true
        if due is sp.false:
            return sp.S.Zero
        wait = flow.start - self.now if due is sp.true else sp.Max(flow.start - self.now, 0)
        if self.state is None:
            reached = PureEndowment(self.status, wait, self.rate, 1)
        else:
            reached = self._discount(wait) * self._chance(flow, wait)
        return sp.Piecewise((flow.at(flow.start) * reached, due), (0, True))

    def _next_period(self, flow: Flow, rounding: Any, skip: int = 0) -> sp.Expr:
        """The start of the next period to count."""
        m = flow.frequency
        if m == sp.oo:
            return sp.Max(flow.start, self.now)
        periods = flow.periods_to(self.now)
        if not self._on_a_payment_date:
            periods = rounding(periods)
        return sp.Max(flow.start + (periods + skip) / m, flow.start)

    def _years_left(self, flow: Flow, first: sp.Expr) -> sp.Expr:
        within = flow.end == sp.oo or (flow.end == self.term and first in (self.now, flow.start))
        return flow.end - first if within else sp.Max(flow.end - first, 0)

    def _recurring(self, flow: Flow) -> sp.Expr:
        m, skips = flow.frequency, self.after and not flow.arrear
        first = self._next_period(
            flow, sp.floor if self.after or flow.arrear else sp.ceiling, int(skips)
        )
        n, wait, timing = self._years_left(flow, first), first - self.now, DUE
        if flow.arrear and wait.is_nonnegative:
            timing = IMMEDIATE
        elif flow.arrear:  # part of the way through a period, its payment is a deferred one
            n, wait = sp.floor(m * n) / m, wait + 1 / m
        if m * n == 1 and wait == 0 and timing == DUE:  # one payment, and it is due now
            return flow.at(first) / m * self._chance(flow, wait)
        if self.state is None:
            level = Annuity(self.status, n, m, wait, self.rate, LEVEL, 1, 0, timing, 0)
            value = in_notation(flow, first, level)
            if value is not None and not (self.random and self.varying):
                return value
        elif not flow.amount.has(t) and self._is_aligned(wait, m):
            ends = [(wait + n, 1), (wait, -1)]
            return flow.amount * sp.Add(
                *(
                    sign * StateAnnuity(self.status, end, m, self.state, each, self.rate, timing)
                    for each in flow.states
                    for end, sign in ends
                )
            )
        count = (sp.floor if timing == IMMEDIATE else sp.ceiling)(m * n) if m != sp.oo else n
        return self._each_payment(flow, first, wait + (1 / m if timing == IMMEDIATE else 0), count)

    @staticmethod
    def _is_aligned(wait: sp.Expr, m: sp.Expr) -> bool:
        return m == sp.oo or bool((m * wait).is_integer)

    def _each_payment(self, flow: Flow, first: sp.Expr, wait: sp.Expr, count: sp.Expr) -> sp.Expr:
        """Amount times discount times chance: `count` payments, or years if they are continuous."""
        m, T = flow.frequency, Lifetime(self.status, sp.oo)
        names = (flow.amount, self.status, self.now, count, t)

        def paid(since: sp.Expr) -> sp.Expr:
            chance = 1 if self.random else self._chance(flow, wait + since)
            return flow.at(first + since) * self._discount(wait + since) * chance

        if m == sp.oo:
            years = sp.Max(sp.Min(T - wait, count), 0) if self.random else count
            return sp.Integral(paid(s := clock(*names)), (s, 0, years))
        if self.random:
            count = sp.Min(m * periods_lived(T, m, wait) + 1, count)
        return sp.Sum(paid((k := counter(*names)) / m) / m, (k, 0, count - 1))

    def _on_transition(self, flow: Flow) -> sp.Expr:
        m, first = flow.frequency, self._next_period(flow, sp.ceiling)
        n, wait = self._years_left(flow, first), first - self.now
        if self.state is not None:
            value = sp.Add(*(self._on_entry(flow, each, first, n) for each in flow.states))
        else:
            level = Insurance(self.status, n, m, wait, self.rate, LEVEL, 1, 0, TERM, 1)
            named = in_notation(flow, first, level)
            value = self._each_death(flow, first, n) if named is None else named
        under_way = (self.now > flow.start) & (self.now < flow.end)
        if m == sp.oo or wait == 0 or under_way is sp.false or self._on_a_payment_date:
            return value
        rest = sp.Max(sp.Min(first, flow.end) - self.now, 0)
        amount = flow.at(sp.Max(first - 1 / m, flow.start))
        claim = amount * self._discount(wait) * self._claim_within(flow, rest)
        return value + sp.Piecewise((claim, under_way), (0, True))

    def _claim_within(self, flow: Flow, time: sp.Expr) -> sp.Expr:
        """The chance of a claim in what is left of the current period."""
        if self.state is None:
            return Death(self.status, time, 0)
        if flow.source not in (None, self.state):
            return sp.S.Zero
        return sp.Add(
            *(Transition(self.status, time, self.state, z) for z in flow.states if z != self.state)
        )

    def _each_death(self, flow: Flow, first: sp.Expr, n: sp.Expr) -> sp.Expr:
        m, wait = flow.frequency, first - self.now
        names = (flow.amount, self.status, self.now, n, t)

        def claim(since: sp.Expr) -> sp.Expr:
            return flow.at(first + since) * self._discount(wait + since + 1 / m)

        if self.random:
            T = Lifetime(self.status, sp.oo)
            return sp.Piecewise(
                (0, wait > T), (claim(periods_lived(T, m, wait)), wait + n > T), (0, True)
            )
        if m == sp.oo:
            s = clock(*names)
            return sp.Integral(claim(s - wait) * density(self.status, s), (s, wait, wait + n))
        k, whole = counter(*names), sp.floor(m * n)
        value = sp.Sum(claim(k / m) * Death(self.status, 1 / m, wait + k / m), (k, 0, whole - 1))
        if n == sp.oo:
            return value
        return value + claim(whole / m) * Death(self.status, n - whole / m, wait + whole / m)

    def _on_entry(self, flow: Flow, into: Label, first: sp.Expr, n: sp.Expr) -> sp.Expr:
        wait = first - self.now

        def cover(term: sp.Expr) -> sp.Expr:
            source = ANYWHERE if flow.source is None else flow.source
            return StateInsurance(
                self.status, term, flow.frequency, self.state, into, self.rate, source
            )

        if n == 0 or (not flow.amount.has(t) and self._is_aligned(wait, flow.frequency)):
            return flow.amount * (cover(wait + n) - cover(wait))
        if self.model is None:
            raise ValueError(
                "This formula depends on the arrows between the states: give the basis too."
            )
        return entries(cover(n), lambda time: flow.at(self.now + time), wait, self.model)


def gathered(total: sp.Expr) -> sp.Expr:
    """One term for each symbol. Equal sums on death and survival make an endowment insurance."""
    amounts: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(total):
        factors = sp.sift(sp.Mul.make_args(term), lambda z: z.has(OfStatus), binary=True)
        symbol, amount = (sp.Mul(*each) for each in factors)
        amounts[symbol] = amounts.get(symbol, 0) + amount
    for cover in [
        z for z in amounts if isinstance(z, Insurance) and z.pattern == LEVEL and z.defer == 0
    ]:
        maturity = PureEndowment(cover.status, cover.term, cover.rate, 1)
        if cover.form == TERM and maturity != 0 and amounts.get(maturity) == amounts[cover]:
            amounts[cover.but(form=ENDOWMENT)] = amounts.pop(cover)
            del amounts[maturity]
    return sp.Add(*(amount * symbol for symbol, amount in amounts.items()))


def in_cases(loss: sp.Expr) -> sp.Expr:
    """One pair of cases for all the terms of a loss that turn on surviving to the same time."""
    pairs: dict[sp.Basic, tuple[sp.Expr, sp.Expr]] = {}
    others = []
    for term in sp.Add.make_args(_with_decimal_growth(loss)):
        amount, cases = term.as_independent(sp.Piecewise, as_Add=False)
        if not _is_either_or(cases):
            others.append(term)
            continue
        (early, dies), (late, _) = cases.args
        if dies.gts.has(Lifetime):
            early, late, dies = late, early, ~dies
        before, after = pairs.get(dies.canonical, (0, 0))
        pairs[dies.canonical] = before + amount * early, after + amount * late
    merged = (sp.Piecewise((early, dies), (late, True)) for dies, (early, late) in pairs.items())
    return sp.Add(*others, *merged)


def _with_decimal_growth(loss: sp.Expr) -> sp.Expr:
    """Write (41/40)**K as 1.025**K."""
    ratios = [z for z in loss.atoms(sp.Pow) if z.base.is_Rational and not z.exp.is_number]
    decimal = [z for z in ratios if z.base.q > 1 and 10**8 % z.base.q == 0]
    return loss.xreplace({z: sp.Float(z.base) ** z.exp for z in decimal})


def _is_either_or(cases: sp.Expr) -> bool:
    if not isinstance(cases, sp.Piecewise) or len(cases.args) != 2:
        return False
    first, second = (case.cond for case in cases.args)
    return hasattr(first, "gts") and second is sp.true
