"""What a policy pays at time t, as formulas in t: the view that recursions and projections need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import lcm
from typing import Any

import sympy as sp

from lcsym.contracts.amounts import as_at
from lcsym.contracts.flows import LUMP, RECURRING, TRANSITION, Flow
from lcsym.models.base import ALIVE, DEAD
from lcsym.notation.arguments import MOST_PAYMENTS_A_YEAR
from lcsym.notation.base import Label
from lcsym.notation.interest import Discount, Later
from lcsym.notation.values import PolicyValue
from lcsym.symbols import t


@dataclass(frozen=True)
class Schedule:
    """Net outgo by state and by arrow, for times t within the term. Premiums are negative.

    A policy without states is read as one with the states 0 (in force) and 1.
    """

    flows: Sequence[Flow]
    term: sp.Expr
    model: Any = None  # None for a policy without states

    as_at = staticmethod(as_at)

    @property
    def arrows(self) -> tuple[tuple[Label, Label], ...]:
        return ((ALIVE, DEAD),) if self.model is None else self.model.arrows

    @cached_property
    def states(self) -> tuple[Label, ...]:
        """The states in which the policy has a value."""
        if self.model is None:
            return (ALIVE,)
        paying = {z for flow in self.flows if flow.trigger != TRANSITION for z in flow.states}
        named = (z for flow in self.flows for z in (*flow.states, flow.source) if z is not None)
        self.model.require_states(*named)
        return tuple(z for z in self.model.states if z in paying or z in dict(self.arrows))

    @cached_property
    def period(self) -> sp.Expr:
        """The longest step, of a year or less, that lands on every payment date."""
        times = [z for f in self.flows for z in (f.start, f.end) if isinstance(z, sp.Rational)]
        counts = [flow.frequency for flow in self.flows if flow.frequency != sp.oo]
        symbolic = {m for m in counts if not m.is_number}
        if len(symbolic) == 1 and set(counts) <= symbolic | {1}:
            return 1 / symbolic.pop()
        steps = lcm(*(int(m) for m in counts if m.is_number), *(z.q for z in times))
        if symbolic or steps > MOST_PAYMENTS_A_YEAR:
            raise ValueError("The policy's payment dates do not lie on one grid of steps.")
        return sp.Rational(1, steps)

    def of(self, *roles: str) -> "Schedule":
        """The schedule of the premiums, benefits or expenses alone, on the same steps."""
        part = Schedule([flow for flow in self.flows if flow.role in roles], self.term, self.model)
        part.__dict__.update(period=self.period, states=self.states)
        return part

    def _in(self, state: Label, trigger: str) -> Iterator[Flow]:
        usual = (DEAD if trigger == TRANSITION else ALIVE,)
        return (z for z in self.flows if z.trigger == trigger and state in (z.states or usual))

    def _during(self, flow: Flow, amount: sp.Expr, time: sp.Expr = t, also: Any = True) -> sp.Expr:
        begun = True if flow.start == 0 else time >= flow.start
        unfinished = True if flow.end == self.term else time < flow.end
        return sp.Piecewise((amount, sp.And(begun, unfinished, also)), (0, True))

    def _on_date(self, flow: Flow, time: sp.Expr, on_grid: bool) -> Any:
        if on_grid and flow.frequency * self.period == 1:
            return True
        return sp.Eq(sp.floor(flow.periods_to(time)), sp.ceiling(flow.periods_to(time)))

    def lumps(self, state: Label, time: sp.Expr = t) -> sp.Expr:
        """Single sums due at this time."""
        flows = [z for z in self._in(state, LUMP) if time != t or z.start != self.term]
        cases = ((z.outgo.xreplace({t: z.start}), sp.Eq(time, z.start)) for z in flows)
        return sp.Add(*(sp.Piecewise(case, (0, True)) for case in cases))

    def in_advance(self, state: Label, on_grid: bool = True) -> sp.Expr:
        """Everything due at time t, but for instalments in arrear. Off the grid, it checks the date."""
        total = self.lumps(state)
        for flow in self._in(state, RECURRING):
            if flow.frequency != sp.oo and not flow.arrear:
                due = self._on_date(flow, t, on_grid)
                total += self._during(flow, flow.outgo / flow.frequency, also=due)
        return total

    def in_arrear(self, state: Label, time: sp.Expr, on_grid: bool = True) -> sp.Expr:
        """Instalments in arrear due at this time, which is after issue."""
        total = sp.S.Zero
        for flow in (z for z in self._in(state, RECURRING) if z.arrear):
            m = flow.frequency
            due = self._on_date(flow, time, on_grid)
            due = sp.And(due, True if flow.end == self.term else time <= flow.end)
            began = time - 1 / m
            total += self._during(flow, flow.outgo.xreplace({t: began}) / m, began, due)
        return total

    def rate(self, state: Label) -> sp.Expr:
        """The yearly rate of the continuous payments at time t."""
        return sp.Add(
            *(self._during(z, z.outgo) for z in self._in(state, RECURRING) if z.frequency == sp.oo)
        )

    def _claims(self, start: Label, end: Label, continuous: bool) -> Iterator[Flow]:
        flows = (z for z in self._in(end, TRANSITION) if z.source in (None, start) and start != end)
        return (flow for flow in flows if (flow.frequency == sp.oo) == continuous)

    def at_once(self, start: Label, end: Label) -> sp.Expr:
        """What is paid at the moment of a move at time t."""
        return sp.Add(*(self._during(z, z.outgo) for z in self._claims(start, end, True)))

    def on_move(self, start: Label, end: Label) -> sp.Expr:
        """The value at time t of all that a move at that moment makes due, at once or later."""
        return self.at_once(start, end) + self.at_period_end(start, end, sp.S.Zero)

    def at_period_end(self, start: Label, end: Label, step: sp.Expr) -> sp.Expr:
        """The sums that a move in the step from t makes due later, valued at the step's end."""
        total = sp.S.Zero
        for flow in self._claims(start, end, False):
            m, began = flow.frequency, t
            if m * step != 1:
                settled = end not in dict(self.arrows) and (
                    flow.source is None or len(dict(self.arrows)) == 1
                )
                if not settled:
                    raise ValueError(
                        f"The {flow.name} depends on the states at the two ends of its period, so "
                        "it cannot be followed in shorter steps. Use the prospective value."
                    )
                began = flow.start + sp.floor(flow.periods_to(t)) / m
            if step == 0 and flow.amount.has(PolicyValue):
                raise ValueError(
                    f"The {flow.name} depends on the policy value at another time, so there is "
                    "no differential equation. Use the recursion."
                )
            delay = Discount(began + 1 / m - t - step, Later(t + step))
            total += self._during(flow, flow.outgo.xreplace({t: began}) * delay)
        return total

    def dates(self) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """(first, last, spacing) of the times at which something is paid or changes."""
        for flow in self.flows:
            if flow.trigger == LUMP:
                yield flow.start, flow.start, sp.S.One
            elif flow.frequency == sp.oo:
                yield from ((z, z, sp.S.One) for z in (flow.start, flow.end))
            else:
                yield flow.start, flow.end, 1 / flow.frequency
                yield flow.end, flow.end, sp.S.One
