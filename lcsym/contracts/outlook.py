"""The value of a policy's future payments, in actuarial notation wherever there is any."""

from typing import TYPE_CHECKING, Any

import sympy as sp

from lcsym.basis.basis import Basis, require_basis
from lcsym.contracts.amounts import in_notation, stretches
from lcsym.contracts.book_form import gathered, in_cases
from lcsym.contracts.flows import EXPENSE, LUMP, PREMIUM, RECURRING, Flow, moment
from lcsym.derive.policy_values import interest_varies
from lcsym.notation.arguments import finite
from lcsym.notation.base import Label
from lcsym.notation.benefits import LEVEL, TERM, Annuity, Insurance, PureEndowment
from lcsym.notation.dated import dated
from lcsym.notation.interest import DUE, IMMEDIATE, Discount, Later, flat
from lcsym.notation.lifetimes import Lifetime, periods_lived, realised
from lcsym.notation.names import clock, counter
from lcsym.notation.probabilities import Death, Survival
from lcsym.notation.states import ANYWHERE, StateAnnuity, StateInsurance, Transition, entries
from lcsym.notation.timing import on_death
from lcsym.symbols import i, t

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy


def duration(policy: "Policy", when: Any) -> sp.Expr:
    """One time within the term, for a formula."""
    if isinstance(when, list | tuple) or getattr(when, "ndim", 0) > 0:
        raise ValueError("A formula is for one duration. For several, ask for numbers on a basis.")
    now = moment(finite(when, "duration"), "duration")
    if (now > policy.term) is sp.true:
        raise ValueError(f"Duration {now} is past the end of the term, {policy.term}.")
    return now


class Outlook:
    """A policy's future, seen just before the payments due at one time, or just `after`.

    A symbolic time is taken to be a payment date unless `anytime`. With `random`, values are
    formulas in the lifetime, in place of their means.
    """

    def __init__(
        self,
        policy: "Policy",
        when: Any = 0,
        after: bool = False,
        state: Any = None,
        basis: Basis | None = None,
        *,
        anytime: bool = False,
        random: bool = False,
    ) -> None:
        if basis is not None:
            require_basis(basis)
        self.now, self.term = duration(policy, when), policy.term
        self.after, self.basis, self.anytime, self.random = after, basis, anytime, random
        self.status = policy.status + self.now
        where = policy.in_state(state)
        self.state = where if policy.has_states else None
        self.varying = interest_varies(basis)
        self.rate = Later(self.now) if self.varying else i

    def of(self, policy: "Policy", *roles: str) -> sp.Expr:
        """The value of the premiums, benefits or expenses of this policy, or of a variant of it."""
        return self._tidied(sp.Add(*(self.value(z) for z in policy.flows if z.role in roles)))

    def loss(self, policy: "Policy") -> sp.Expr:
        """The value of the benefits and expenses, less the premiums."""
        signed = (-self.value(z) if z.role == PREMIUM else self.value(z) for z in policy.flows)
        return self._tidied(sp.Add(*signed))

    def _tidied(self, total: sp.Expr) -> sp.Expr:
        total = in_cases(realised(gathered(total))) if self.random else gathered(total)
        if self.varying:
            return total
        # A formula in t keeps its plain symbols, for algebra. Varying interest refuses it.
        if self.basis is not None or self.now == 0 or self.now.has(t):
            return flat(total)
        return dated(flat(total), self.now)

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
        m = flow.frequency
        if flow.arrear:  # the period under way has yet to be paid for
            first = self._next_period(flow, sp.floor)
        elif self.after:
            first = self._next_period(flow, sp.floor, skip=1)
        else:
            first = self._next_period(flow, sp.ceiling)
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

        def claim(since: sp.Expr) -> sp.Expr:
            return flow.at(first + since) * self._discount(wait + since + 1 / m)

        if self.random:
            T = Lifetime(self.status, sp.oo)
            return sp.Piecewise(
                (0, wait > T), (claim(periods_lived(T, m, wait)), wait + n > T), (0, True)
            )
        return on_death(claim, self.status, n, m, wait, flow.amount, self.status, self.now, n, t)

    def _on_entry(self, flow: Flow, into: Label, first: sp.Expr, n: sp.Expr) -> sp.Expr:
        wait = first - self.now

        def cover(term: sp.Expr) -> sp.Expr:
            source = ANYWHERE if flow.source is None else flow.source
            return StateInsurance(
                self.status, term, flow.frequency, self.state, into, self.rate, source
            )

        if n == 0 or (not flow.amount.has(t) and self._is_aligned(wait, flow.frequency)):
            return flow.amount * (cover(wait + n) - cover(wait))
        if self.basis is None:
            raise ValueError(
                "This formula depends on the arrows between the states: give the basis too."
            )
        return entries(cover(n), lambda time: flow.at(self.now + time), wait, self.basis.model)
