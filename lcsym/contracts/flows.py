"""The cash flows from which a policy is made.

An amount is any expression. In it, t is the time since issue at the start of the period that
the payment belongs to, or the very moment if it is continuous. A flow covers the times from
`start` up to but not including `until`, which is the policy's term unless given. In a model
with states, `state` names the state, or lists the states, in which a payment is made.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from lcsym.notation.arguments import finite, not_negative, real, times_a_year
from lcsym.notation.base import Label
from lcsym.notation.names import ours
from lcsym.notation.states import State, label
from lcsym.numeric.nodes import rational
from lcsym.symbols import t

PREMIUM, BENEFIT, EXPENSE = "premium", "benefit", "expense"
RECURRING, LUMP, TRANSITION = "recurring", "lump", "transition"

policy_year = sp.floor(t) + 1
premiums_paid = sp.Symbol("premiums_paid", real=True)
States = State | Sequence[State] | None


@dataclass(frozen=True)
class Flow:
    """One stream of payments. A recurring amount is a yearly total; a lump is paid at `start`."""

    name: str
    role: str
    trigger: str
    amount: sp.Expr
    frequency: sp.Expr = sp.S.One
    start: Any = sp.S.Zero  # until a policy fills them in, None is the end of its term
    end: Any = None
    arrear: bool = False
    states: tuple[Label, ...] = ()  # where a life must be; for a transition, where it arrives
    source: Label | None = None

    @property
    def outgo(self) -> sp.Expr:
        """The amount, as the insurer sees it: premiums are negative."""
        return -self.amount if self.role == PREMIUM else self.amount

    @property
    def last(self) -> Any:
        """The time by which it is over."""
        return self.start if self.trigger == LUMP else self.end

    def __post_init__(self) -> None:
        whole = {z: sp.Integer(z) for z in self.amount.atoms(sp.Float) if float(z).is_integer()}
        object.__setattr__(self, "amount", self.amount.xreplace(whole))  # 5e5 is 500_000

    def but(self, **changes: Any) -> "Flow":
        return replace(self, **changes)

    def at(self, time: sp.Expr) -> sp.Expr:
        """The amount for the period that starts at this time."""
        return self.amount.xreplace({t: time})

    def periods_to(self, time: sp.Expr) -> sp.Expr:
        return self.frequency * (time - self.start)


@dataclass(frozen=True)
class Loading:
    """An expense that goes with other flows: a share of premiums, or a sum with each claim."""

    name: str
    amount: sp.Expr
    follows: tuple[tuple[str, str], ...]  # (role, trigger)
    start: sp.Expr
    end: Any

    def applied_to(self, flows: Sequence[Flow]) -> Iterator[Flow]:
        followed = [flow for flow in flows if (flow.role, flow.trigger) in self.follows]
        if not followed:
            raise ValueError(f"The policy has a {self.name}, but nothing for it to go with.")
        for flow in followed:
            if flow.role == PREMIUM:
                amount = self.amount * flow.amount
            elif flow.trigger != RECURRING:
                amount = self.amount
            elif flow.frequency == sp.oo:
                raise ValueError("A continuous income has no single payments: use renewal_expense.")
            else:
                amount = self.amount * flow.frequency
            if (part := self._within(flow)) is not None:
                yield part.but(name=self.name, role=EXPENSE, amount=amount)

    def _within(self, flow: Flow) -> Flow | None:
        end = sp.oo if self.end is None else self.end
        if flow.trigger == LUMP:
            return None if ((flow.start < self.start) | (flow.start >= end)) is sp.true else flow
        start = sp.Max(flow.start, self.start)
        if flow.frequency != sp.oo:
            start = flow.start + sp.ceiling(flow.periods_to(start)) / flow.frequency
        if end == sp.oo:
            end = flow.end
        elif (flow.end - end).is_number:  # a symbolic term is taken to outlast the expense
            end = sp.Min(flow.end, end)
        return None if (end - start).is_extended_nonpositive else flow.but(start=start, end=end)


Expenses = Flow | Loading | Sequence[Flow | Loading] | None


def moment(value: Any, what: str) -> sp.Expr:
    """A time, kept exact so that it can be compared with payment dates."""
    return rational(not_negative(value, what))


def _span(start: Any, until: Any, name: str) -> tuple[sp.Expr, Any]:
    first = moment(finite(start, f"start of the {name}"), f"start of the {name}")
    end = None if until is None else moment(until, f"end of the {name}")
    if end is not None and (end - first).is_extended_nonpositive:
        raise ValueError(
            f"The {name} must end after it starts, and it runs from {start} until {until}."
        )
    return first, end


def _flow(
    name: str, role: str, trigger: str, amount: Any, m: Any, start: Any, until: Any, state: States
) -> Flow:
    named = [] if state is None else state if isinstance(state, list | tuple) else [state]
    size, span = ours(finite(amount, f"amount of the {name}")), _span(start, until, name)
    return Flow(name, role, trigger, size, times_a_year(m), *span, states=tuple(map(label, named)))


def premium(
    amount: Any, m: Any = 1, start: Any = 0, until: Any = None, state: States = None
) -> Flow:
    """Premiums of `amount` a year in all, in m instalments in advance (oo for continuous).

    >>> premium(1200, m=12, until=10).frequency
    12
    """
    return _flow("premium", PREMIUM, RECURRING, amount, m, start, until, state)


def single_premium(amount: Any, at: Any = 0, state: States = None) -> Flow:
    """One premium, paid at issue unless `at` says otherwise.

    >>> single_premium(5000).start
    0
    """
    return _flow("single premium", PREMIUM, LUMP, amount, 1, at, None, state)


def death_benefit(amount: Any, m: Any = 1, start: Any = 0, until: Any = None) -> Flow:
    """A sum paid at the end of the 1/m year of death, or at the moment of death if m is oo.

    >>> death_benefit(1000 * policy_year).amount
    1000*floor(t) + 1000
    """
    return _flow("death benefit", BENEFIT, TRANSITION, amount, m, start, until, None)


def transition_benefit(
    amount: Any,
    into: States,
    source: State | None = None,
    m: Any = sp.oo,
    start: Any = 0,
    until: Any = None,
) -> Flow:
    """A sum paid on each entry `into` a state, from anywhere or only from `source`.

    For a finite m, it is paid at the end of a period that finds the life newly there.

    >>> transition_benefit(50_000, into="dead", source="sick").source
    sick
    """
    if into is None:
        raise ValueError("Say which state's entry the benefit is paid on, as into=2.")
    flow = _flow("benefit", BENEFIT, TRANSITION, amount, m, start, until, into)
    return flow.but(source=None if source is None else label(source))


def survival_benefit(amount: Any, at: Any = None, state: States = None) -> Flow:
    """A sum paid on survival to the end of the term, or to time `at`.

    >>> survival_benefit(100_000, at=10).start
    10
    """
    flow = _flow("survival benefit", BENEFIT, LUMP, amount, 1, 0 if at is None else at, None, state)
    return flow.but(start=None) if at is None else flow


def income(
    amount: Any,
    m: Any = 1,
    start: Any = 0,
    until: Any = None,
    arrear: bool = False,
    state: States = None,
) -> Flow:
    """An annuity of `amount` a year in all, in m instalments, in advance unless in `arrear`.

    >>> income(12_000, m=12, start=10).start
    10
    """
    flow = _flow("income", BENEFIT, RECURRING, amount, m, start, until, state)
    return flow.but(arrear=bool(arrear) and flow.frequency != sp.oo)


def initial_expense(amount: Any) -> Flow:
    """An expense at issue: a fixed sum, or any expression such as 0.005 * S or 0.4 * P.

    >>> initial_expense(500).role
    'expense'
    """
    return _flow("initial expense", EXPENSE, LUMP, amount, 1, 0, None, None)


def renewal_expense(
    amount: Any, m: Any = 1, start: Any = 1, until: Any = None, state: States = None
) -> Flow:
    """Expenses of `amount` a year while the policy is in force, from the second year unless told.

    >>> renewal_expense(20 * 1.03**t).start
    1
    """
    return _flow("renewal expense", EXPENSE, RECURRING, amount, m, start, until, state)


def premium_expense(share: Any, start: Any = 0, until: Any = None) -> Loading:
    """A share, such as 0.05, of each premium that falls due from `start` and before `until`.

    >>> premium_expense(0.05, start=1).name
    'premium expense'
    """
    follows = ((PREMIUM, RECURRING), (PREMIUM, LUMP))
    span = _span(start, until, "expense")
    return Loading("premium expense", ours(real(share, "share of the premium")), follows, *span)


def claim_expense(amount: Any, on: str | Sequence[str] = ("death", "survival")) -> Loading:
    """A sum spent with each payment `on` "death" (or a transition), "survival" or "income".

    Each benefit of that kind bears it, so give one benefit for each event.

    >>> claim_expense(100, on="death").name
    'claim expense'
    """
    triggers = {"death": TRANSITION, "survival": LUMP, "income": RECURRING}
    events = list(map(str, on)) if isinstance(on, list | tuple) else [str(on)]
    if not events or not set(events) <= set(triggers):
        raise ValueError(f'A claim is on "death", "survival" or "income", not on {on!r}.')
    follows = tuple((BENEFIT, triggers[event]) for event in events)
    return Loading("claim expense", ours(real(amount, "claim expense")), follows, sp.S.Zero, None)


def with_bonuses(
    sum_insured: Any, rate: Any, on_bonuses: Any = None, declared: Any = None
) -> sp.Expr:
    """The sum insured with reversionary bonuses of `rate` on it, and of `on_bonuses` on past ones.

    That is compound unless said: 0 is simple, and another rate is super-compound. `declared`
    counts the bonuses, and by default is one for each complete year.

    >>> b, k = sp.symbols("b k", positive=True)
    >>> with_bonuses(1, b, declared=k), with_bonuses(1, b, on_bonuses=0, declared=k)
    ((b + 1)**k, b*k + 1)
    """
    first = real(rate, "bonus rate")
    later = first if on_bonuses is None else real(on_bonuses, "rate of bonus on bonuses")
    count = sp.floor(t) if declared is None else real(declared, "number of bonuses")
    if first == later:
        growth = (1 + first) ** count
    elif later.is_zero:
        growth = 1 + first * count
    else:  # each year's bonus then grows at the other rate: a geometric series
        growth = 1 + first / later * ((1 + later) ** count - 1)
    return real(sum_insured, "sum insured") * growth
