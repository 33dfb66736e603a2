"""A policy: lives, a term, and cash flows."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

import sympy as sp

from lcsym.basis.basis import Basis, expression, require_basis
from lcsym.basis.random import RandomVariable
from lcsym.contracts import display, equivalence, valuation
from lcsym.contracts.book_form import gathered
from lcsym.contracts.flows import BENEFIT, EXPENSE, LUMP, PREMIUM, TRANSITION, Flow, Loading, moment
from lcsym.contracts.outlook import Outlook
from lcsym.contracts.refunds import with_refunds
from lcsym.contracts.schedule import Schedule
from lcsym.contracts.steps import closed_form, recursion
from lcsym.contracts.steps.feedback import settled
from lcsym.contracts.steps.stepping import Curve
from lcsym.contracts.steps.thiele import Thiele
from lcsym.models.base import ALIVE, Model
from lcsym.models.frozen import Frozen
from lcsym.notation.arguments import real, times_a_year
from lcsym.notation.base import Label
from lcsym.notation.lifetimes import Lifetime
from lcsym.notation.names import ours
from lcsym.notation.states import State, label
from lcsym.notation.statuses import as_status
from lcsym.numeric.inputs import one_number, require, whole_number
from lcsym.numeric.nodes import variables
from lcsym.symbols import t


class Policy(Frozen):
    """A contract on a status, made of cash flows such as `premium` and `death_benefit`.

    It runs for `term` years: by default, until its last benefit. If any flow names a state,
    the life starts in `state`, which is also where a flow that names none is paid.

    >>> import lcsym as lc
    >>> from lcsym.symbols import P
    >>> policy = Policy(40, lc.premium(P), lc.death_benefit(1000), lc.survival_benefit(1000), term=20)
    >>> policy.equation()
    Eq(P*ä_{40:20|}, 1000*A_{40:20|})
    >>> basis = lc.Basis(lc.standard.ultimate, i=0.05)
    >>> round(policy.solve(basis), 2), round(policy.value(basis, 10), 2)
    (29.34, 380.07)

    The same value as a formula, looking forwards and then backwards:

    >>> policy.premiums(10), policy.benefits(10), policy.expenses(10)
    (P*ä_{50:10|}, 1000*A_{50:10|}, 0)
    >>> policy.expected_loss(10)
    -P*ä_{50:10|} + 1000*A_{50:10|}
    >>> round(policy.evaluate(basis, policy.retrospective(10)), 2)
    380.07

    And as the mean of the loss, and from Thiele's equation:

    >>> policy.loss(10)
    -P*ä_{min(K_50+1,10)|} + Piecewise((1000*v**(K_50 + 1), T_50 < 10), (1000*v**10, True))
    >>> round(policy.random_loss(basis, 10).mean(), 2), round(policy.thiele(basis)(10), 2)
    (380.07, 380.07)

    A policy never changes, but it can make others:

    >>> policy.unknowns(), policy.subs(P=30).unknowns(), policy.priced(basis).unknowns()
    ([P], [], [])
    >>> policy.with_expenses(lc.initial_expense(50)).equation()
    Eq(P*ä_{40:20|}, 1000*A_{40:20|} + 50)
    >>> policy.with_flows(policy.flows[:2]).equation()
    Eq(P*ä_{40:20|}, 1000*A^1_{40:20|})
    """

    status: sp.Expr
    term: sp.Expr
    flows: tuple[Flow, ...]
    state: Label
    has_states: bool

    def __init__(
        self, status: Any, *flows: Flow | Loading, term: Any = None, state: State = 0
    ) -> None:
        odd = [z for z in flows if not isinstance(z, Flow | Loading)]
        if odd or not flows:
            raise ValueError(
                "After the status, list cash flows such as premium(P) and death_benefit(1000)"
                + (f", not {odd[0]!r:.60}." if odd else ".")
            )
        own = [flow for flow in flows if isinstance(flow, Flow)]
        self._set(status=ours(as_status(status)), has_states=any(z.states for z in own))
        self._set(state=label(state))
        if self.state != ALIVE and not self.has_states:
            raise ValueError(
                f"The policy starts in state {state!r}, but no cash flow names a state."
            )
        self._set(term=_implied_term(own) if term is None else moment(term, "term"))
        if self.term == 0 or self.status.has(t):
            raise ValueError(
                "A policy needs a term above 0, and an age that does not use the time t."
            )
        own = [self._placed(flow) for flow in own]
        _require_cover_for_premiums(own)
        loadings = [z for each in flows if isinstance(each, Loading) for z in each.applied_to(own)]
        self._set(flows=tuple(with_refunds(flow, own) for flow in [*own, *loadings]))

    def _placed(self, flow: Flow) -> Flow:
        """The flow with its dates and states filled in."""
        if flow.start is None and self.term == sp.oo:
            raise ValueError(
                f"The {flow.name} needs a time: give the policy a term, or the benefit at=."
            )
        start = self.term if flow.start is None else flow.start
        flow = flow.but(
            start=start,
            end=None if flow.trigger == LUMP else self.term if flow.end is None else flow.end,
        )
        if ((start if flow.end is None else sp.Max(start, flow.end)) > self.term) is sp.true:
            raise ValueError(f"The {flow.name} outlasts the policy's term of {self.term} years.")
        if not self.has_states or flow.states:
            return flow
        if flow.trigger == TRANSITION:
            raise ValueError(
                "In a policy with states, write a death benefit as "
                "transition_benefit(amount, into=...)."
            )
        return flow.but(states=(self.state,))

    def with_flows(self, flows: Iterable[Flow]) -> "Policy":
        """The same lives and term, with other cash flows."""
        listed: list[Any] = list(flows) if isinstance(flows, Iterable) else [flows]
        if odd := [z for z in listed if not isinstance(z, Flow)]:
            raise ValueError(
                f"List cash flows such as premium(P), not {odd[0]!r:.60}. "
                "For an expense that goes with other flows, use with_expenses."
            )
        new = copy(self)
        new._set(flows=tuple(map(self._placed, listed)))
        return new

    @property
    def net(self) -> "Policy":
        """The policy without its expenses."""
        kept = [flow for flow in self.flows if flow.role != EXPENSE]
        return self if len(kept) == len(self.flows) else self.with_flows(kept)

    def with_expenses(self, *expenses: Flow | Loading) -> "Policy":
        """The same contract with these expenses in place of its own, as on another basis."""
        own = self.net.flows
        spent: list[Flow] = []
        for each in expenses:
            if isinstance(each, Loading):
                spent += each.applied_to(own)
            elif isinstance(each, Flow) and each.role == EXPENSE:
                spent.append(self._placed(each))
            else:
                raise ValueError(f"List expenses, such as premium_expense(0.05), not {each!r:.60}.")
        return self.with_flows([*own, *(with_refunds(flow, own) for flow in spent)])

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> "Policy":
        """The policy with values put in for symbols: policy.subs(P=250), or policy.subs({P: 250})."""
        require(values, Mapping | None, "Write policy.subs(P=250) or subs({P: 250})")
        pairs = (values or {}).items()
        by_name = {old.name: new for old, new in pairs if isinstance(old, sp.Symbol)} | named
        found = {z: by_name[z.name] for z in self.atoms(sp.Symbol) if z.name in by_name}
        given = {z: real(new, f"value of {z}") for z, new in (dict(pairs) | found).items()}

        def time(expr: Any) -> Any:
            return None if expr is None else moment(expr.xreplace(given), "time")

        new = copy(self)
        new._set(status=self.status.xreplace(given), term=time(self.term))
        return new.with_flows(
            z.but(
                amount=real(z.amount.xreplace(given), f"amount of the {z.name}"),
                frequency=times_a_year(z.frequency.xreplace(given)),
                start=time(z.start),
                end=time(z.end),
            )
            for z in self.flows
        )

    def atoms(self, *kinds: type) -> set[Any]:
        """As in SymPy: everything of these kinds that the policy mentions."""
        parts = [
            z for flow in self.flows for z in (flow.amount, flow.frequency, flow.start, flow.end)
        ]
        return set(
            sp.Tuple(self.status, self.term, *(z for z in parts if z is not None)).atoms(*kinds)
        )

    def unknowns(self, **values: Any) -> list[sp.Symbol]:
        """The symbols in the amounts that are not times, ages or interest, and have no value."""
        times = [z for f in self.flows for z in (f.frequency, f.start, f.end) if z is not None]
        known = {z.name for z in variables(self.status, self.term, *times)}
        known |= {*values, "t", "i", "v", "d", "delta"}
        return [z for z in variables(*(flow.amount for flow in self.flows)) if z.name not in known]

    def schedule(self, model: Any = None) -> Schedule:
        """What is paid at each time. A policy with states needs its model, or a basis."""
        model = getattr(model, "model", model)
        if self.has_states and not isinstance(model, Model):
            raise ValueError("This policy has states, so give its model too.")
        return Schedule(self.flows, self.term, model if self.has_states else None)

    def in_state(self, state: State | None) -> Label:
        # The state that was asked for, which by default is the one at issue.
        if state is not None and not self.has_states and label(state) != ALIVE:
            raise ValueError(
                "This policy has no states: its value is for a life that is still alive."
            )
        return self.state if state is None else label(state)

    def premiums(
        self,
        t: Any = 0,
        after: bool = False,
        state: State | None = None,
        basis: Basis | None = None,
    ) -> sp.Expr:
        """The expected present value of the future premiums. The arguments are as in `expected_loss`."""
        return Outlook(self, t, after, state, basis).of(self, PREMIUM)

    def benefits(
        self,
        t: Any = 0,
        after: bool = False,
        state: State | None = None,
        basis: Basis | None = None,
    ) -> sp.Expr:
        """The expected present value of the future benefits."""
        return Outlook(self, t, after, state, basis).of(self, BENEFIT)

    def expenses(
        self,
        t: Any = 0,
        after: bool = False,
        state: State | None = None,
        basis: Basis | None = None,
    ) -> sp.Expr:
        """The expected present value of the future expenses."""
        return Outlook(self, t, after, state, basis).of(self, EXPENSE)

    def expected_loss(
        self,
        t: Any = 0,
        after: bool = False,
        state: State | None = None,
        basis: Basis | None = None,
    ) -> sp.Expr:
        """The prospective policy value as a formula: future benefits and expenses, less premiums.

        It is taken just before any payment due at t, or just `after`. An instalment in arrear
        belongs to the period that it ends. A symbolic t is a payment date within the term.

        Given a `basis`, the formula is for that one. It is needed for an uneven benefit on a
        transition, and where interest varies, for a symbolic t or a broken period.
        """
        return Outlook(self, t, after, state, basis).loss(self)

    def equation(self, basis: Basis | None = None) -> sp.Eq:
        """The equation of value: the premiums are worth the benefits and the expenses."""
        now = Outlook(self, basis=basis)
        return sp.Eq(now.of(self, PREMIUM), now.of(self, BENEFIT, EXPENSE), evaluate=False)

    def retrospective(self, t: Any) -> sp.Expr:
        """The retrospective policy value as a formula: past premiums less past outgo, over tE_x."""
        return gathered(valuation.retrospective(self, t))

    def loss(self, t: Any = 0, after: bool = False, basis: Basis | None = None) -> sp.Expr:
        """The future loss, as a formula in the lifetime that remains at duration t."""
        if self.has_states:
            raise ValueError(
                "With several states, the loss depends on the whole path and not on one lifetime."
            )
        return Outlook(self, t, after, None, basis, random=True).loss(self)

    def random_loss(
        self, basis: Basis, t: float = 0, after: bool = False, **values: Any
    ) -> RandomVariable:
        """The future loss as a random variable. An unknown is first found on the same basis."""
        now, values = one_number(t, "duration t"), equivalence.with_unknown(self, basis, values)
        policy = self.subs(**values)
        loss = settled(policy, basis, values, now).loss(t, after, basis)
        if not loss.has(Lifetime) or (policy.term - now).is_zero:
            raise ValueError(f"Nothing is left to chance at duration {now:g}: use policy.value.")
        return basis.random(loss, **values)

    def solve(self, basis: Basis, between: tuple[float, float] | None = None, **values: Any) -> Any:
        """The one unknown, be it a premium, a sum insured or a bonus rate, by equivalence.

        Values for other symbols may be arrays. `between` brackets an unknown that is not linear.
        """
        return equivalence.solve(self, basis, between, values)

    def priced(self, basis: Basis, **values: Any) -> "Policy":
        """The policy with its unknown found on this basis and fixed, ready to be valued on any."""
        found = {equivalence.the_unknown(self, values).name: self.solve(basis, **values)}
        return self.subs(**values, **found)

    def value(
        self,
        basis: Basis,
        t: Any = 0,
        after: bool = False,
        state: State | None = None,
        method: str | None = None,
        **values: Any,
    ) -> Any:
        """The policy value at duration t, which may be fractional or an array, as in `expected_loss`.

        An unknown is first found on the same basis, so `policy.net.value` is the net premium
        policy value. `method` is "prospective", "retrospective", "recursion" or "thiele".
        """
        return valuation.value(self, basis, t, after, state, method, values)

    def yearly_values(
        self, basis: Basis, up_to: int | None = None, state: State | None = None, **values: Any
    ) -> Any:
        """The policy values at durations 0, 1, 2, ..., for any number of policies at once.

        The derived recursion is worked on arrays. Durations run along the last axis, to the
        longest term or `up_to`, and a policy that has ended is worth 0.

        >>> import lcsym as lc
        >>> from lcsym.symbols import P, n, x
        >>> policy = Policy(x, lc.premium(P), lc.death_benefit(100), lc.survival_benefit(100), term=n)
        >>> policy.yearly_values(lc.Basis(lc.standard.ultimate, i=0.05), x=[40, 60], n=[2, 3])[:, 1:].round()
        array([[ 49., 100.,   0.],
               [ 32.,  65., 100.]])
        """
        last = None if up_to is None else whole_number(up_to, "duration up_to", 1, 10_000)
        values = equivalence.with_unknown(self, basis, values)
        return recursion.yearly(self, basis, self.in_state(state), last, values)

    def evaluate(self, basis: Basis, formula: Any, t: Any = 0, **values: Any) -> Any:
        """The number for any formula in this policy's values, its unknown and the duration t."""
        return valuation.evaluate(self, basis, [expression(formula)], t, values)[0]

    def thiele(
        self,
        basis: Basis,
        step: float | None = None,
        slope_at: str = "earlier",
        initial: Any = None,
        up_to: float = 0,
        **values: Any,
    ) -> Curve:
        """Solve Thiele's equation: accurately, or by Euler's method with this `step`.

        Euler takes the slope at the "earlier" or the "later" end of each step. It works back
        from the end of the term, or forwards from the `initial` value at issue if that is given.
        A policy for life is followed until it hardly matters to the value at duration `up_to`.
        """
        up_to = one_number(up_to, "duration up_to")
        solver = Thiele(self, basis, equivalence.with_unknown(self, basis, values))
        if step is not None:
            return solver.by_euler(one_number(step, "step"), slope_at, initial, up_to)
        if initial is not None:
            raise ValueError("Only Euler's method goes forwards from a value: give a step.")
        return solver.accurately(up_to)

    def closed_form(self, basis: Basis, state: State | None = None) -> sp.Expr:
        """The solution of Thiele's equation as a formula in t. It is an error if none is found.

        >>> import lcsym as lc
        >>> from lcsym.symbols import S, delta
        >>> basis = lc.Basis(lc.ConstantForce(sp.Symbol("mu", positive=True)), delta=delta)
        >>> Policy(40, lc.death_benefit(S, m=sp.oo)).closed_form(basis)
        S*mu/(delta + mu)
        """
        require_basis(basis)
        return closed_form.solution(self, basis, self.in_state(state))

    def time_line(self) -> None:
        """Draw when each cash flow is paid."""
        display.draw(self)

    def _repr_markdown_(self) -> str:
        return display.as_markdown(self)

    def __repr__(self) -> str:
        return display.as_text(self)


def _implied_term(flows: list[Flow]) -> sp.Expr:
    """When the last benefit ends. One on survival, with no date, is paid at that time."""
    ends = [z.last for z in flows if z.role == BENEFIT and z.start is not None]
    return sp.oo if None in ends or not ends else sp.Max(*ends)


def _require_cover_for_premiums(flows: list[Flow]) -> None:
    if cover := [z.last for z in flows if z.role == BENEFIT]:
        for last in (flow.last for flow in flows if flow.role == PREMIUM):
            if (last > sp.Max(*cover)) is sp.true:
                raise ValueError(
                    f"The premiums outlast the cover: they run until {last}, "
                    f"and it ends at {sp.Max(*cover)}."
                )
