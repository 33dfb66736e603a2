"""A policy: lives, a term, and cash flows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from typing import Any

import sympy as sp

from lcsym.basis.basis import Basis, expression
from lcsym.basis.random import RandomVariable
from lcsym.contracts import closed_form, display, recursion, valuation
from lcsym.contracts.amounts import paid_so_far, stretches
from lcsym.contracts.flows import (
    BENEFIT,
    EXPENSE,
    LUMP,
    PREMIUM,
    TRANSITION,
    Flow,
    Loading,
    moment,
    premiums_paid,
)
from lcsym.contracts.outlook import Outlook, gathered, in_cases
from lcsym.contracts.schedule import Schedule
from lcsym.contracts.stepping import Curve
from lcsym.contracts.thiele import Thiele
from lcsym.derive.policy_values import interest_varies
from lcsym.models.base import Frozen, Model
from lcsym.notation.base import Label, ours, real, whole_number
from lcsym.notation.interest import Later, flat
from lcsym.notation.lifetimes import realised
from lcsym.notation.states import State, label
from lcsym.notation.statuses import as_status
from lcsym.notation.values import PolicyValue
from lcsym.numeric.nodes import variables
from lcsym.symbols import i, t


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
        self._set(
            status=ours(as_status(status)),
            state=label(state),
            has_states=any(z.states for z in own),
        )
        self._set(term=_implied_term(own) if term is None else moment(term, "term"))
        if self.term == 0 or self.status.has(t):
            raise ValueError(
                "A policy needs a term above 0, and an age that does not use the time t."
            )
        own = [self._placed(flow) for flow in own]
        _require_cover_for_premiums(own)
        loadings = [z for each in flows if isinstance(each, Loading) for z in each.applied_to(own)]
        self._set(flows=tuple(_with_refunds(flow, own) for flow in [*own, *loadings]))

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
                "In a policy with states, write a death benefit as transition_benefit(amount, into=...)."
            )
        return flow.but(states=(self.state,))

    def with_flows(self, flows: Iterable[Flow]) -> "Policy":
        """The same lives and term, with other cash flows."""
        new = copy(self)
        new._set(flows=tuple(map(self._placed, flows)))
        return new

    @property
    def net(self) -> "Policy":
        """The policy without its expenses."""
        return self.with_flows(flow for flow in self.flows if flow.role != EXPENSE)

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
        return self.with_flows([*own, *(_with_refunds(flow, own) for flow in spent)])

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> "Policy":
        """The policy with values put in for symbols: policy.subs(P=250), or policy.subs({P: 250})."""
        by_name = {z: named[z.name] for z in self.atoms(sp.Symbol) if z.name in named}
        given = {
            old: real(new, f"value of {old}") for old, new in {**(values or {}), **by_name}.items()
        }

        def put(expr: Any, tidy: Callable[[Any, str], Any] = moment) -> Any:
            return None if expr is None else tidy(expr.xreplace(given), "time")

        new = copy(self)
        new._set(status=self.status.xreplace(given), term=put(self.term))
        return new.with_flows(
            z.but(
                amount=put(z.amount, real),
                frequency=put(z.frequency),
                start=put(z.start),
                end=put(z.end),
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

    def outlook_at(
        self, now: sp.Expr, after: bool = False, state: Any = None, basis: Any = None, **how: bool
    ) -> Outlook:
        if (now > self.term) is sp.true:
            raise ValueError(f"Duration {float(now):g} is past the end of the term, {self.term}.")
        if state is not None and not self.has_states:
            raise ValueError(
                "This policy has no states: its value is for a life that is still alive."
            )
        how["varying"] = interest_varies(basis)
        rate = Later(now) if how["varying"] else i
        where = None if not self.has_states else self.state if state is None else label(state)
        model = getattr(basis, "model", None)
        return Outlook(now, self.status + now, self.term, rate, where, model, after, **how)

    def outlook(
        self, when: Any, after: bool, state: Any, basis: Any, roles: Any = None, **how: bool
    ) -> sp.Expr:
        """The value of the future outgo less the premiums, or of the flows with these roles."""
        view = self.outlook_at(moment(when, "duration"), after, state, basis, **how)
        flows = [flow for flow in self.flows if roles is None or flow.role in roles]
        total = sp.Add(
            *((-1 if z.role == PREMIUM and roles is None else 1) * view.value(z) for z in flows)
        )
        total = in_cases(realised(gathered(total))) if view.random else gathered(total)
        return total if view.varying else flat(total)

    def premiums(
        self,
        t: Any = 0,
        after: bool = False,
        state: State | None = None,
        basis: Basis | None = None,
    ) -> sp.Expr:
        """The expected present value of the future premiums. The arguments are as in `expected_loss`."""
        return self.outlook(t, after, state, basis, [PREMIUM])

    def benefits(
        self,
        t: Any = 0,
        after: bool = False,
        state: State | None = None,
        basis: Basis | None = None,
    ) -> sp.Expr:
        """The expected present value of the future benefits."""
        return self.outlook(t, after, state, basis, [BENEFIT])

    def expenses(
        self,
        t: Any = 0,
        after: bool = False,
        state: State | None = None,
        basis: Basis | None = None,
    ) -> sp.Expr:
        """The expected present value of the future expenses."""
        return self.outlook(t, after, state, basis, [EXPENSE])

    def expected_loss(
        self,
        t: Any = 0,
        after: bool = False,
        state: State | None = None,
        basis: Basis | None = None,
    ) -> sp.Expr:
        """The prospective policy value as a formula: future benefits and expenses, less premiums.

        It is taken just before any payment due at t, or just `after`. An instalment in arrear
        belongs to the period that it ends. A symbolic t is a payment date within the term. The
        `basis` is needed only if its interest varies, or for an uneven benefit on a transition.
        """
        return self.outlook(t, after, state, basis)

    def equation(self, basis: Basis | None = None) -> sp.Eq:
        """The equation of value: the premiums are worth the benefits and the expenses."""
        outgo = self.outlook(0, False, None, basis, [BENEFIT, EXPENSE])
        return sp.Eq(self.premiums(basis=basis), outgo, evaluate=False)

    def retrospective(self, t: Any) -> sp.Expr:
        """The retrospective policy value as a formula: past premiums less past outgo, over tE_x."""
        return gathered(valuation.retrospective(self, t))

    def loss(self, t: Any = 0, after: bool = False, basis: Basis | None = None) -> sp.Expr:
        """The future loss, as a formula in the lifetime that remains at duration t."""
        if self.has_states:
            raise ValueError(
                "With several states, the loss depends on the whole path and not on one lifetime."
            )
        return self.outlook(t, after, None, basis, random=True)

    def random_loss(
        self, basis: Basis, t: float = 0, after: bool = False, **values: Any
    ) -> RandomVariable:
        """The future loss as a random variable. An unknown is first found on the same basis."""
        policy = self.priced(basis, **values) if self.unknowns(**values) else self.subs(**values)
        if policy.atoms(PolicyValue):
            policy = valuation.settled(policy, basis, values, t)
        return basis.random(policy.loss(t, after, basis), **values)

    def solve(self, basis: Basis, between: tuple[float, float] | None = None, **values: Any) -> Any:
        """The one unknown, be it a premium, a sum insured or a bonus rate, by equivalence.

        Values for other symbols may be arrays. `between` brackets an unknown that is not linear.
        """
        valuation.require_basis(basis)
        return valuation.solve(self, basis, between, values)

    def priced(self, basis: Basis, **values: Any) -> "Policy":
        """The policy with its unknown found on this basis and fixed, ready to be valued on any."""
        found = {valuation.the_unknown(self, values).name: self.solve(basis, **values)}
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
        valuation.require_basis(basis)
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
        last = None if up_to is None else whole_number(up_to, "up_to", 10_000)
        values = valuation.with_unknown(self, basis, values)
        return recursion.yearly(self, basis, state, last, values)

    def evaluate(self, basis: Basis, formula: Any, t: Any = 0, **values: Any) -> Any:
        """The number for any formula in this policy's values, its unknown and the duration t."""
        return valuation.evaluate(self, basis, expression(formula), t, values)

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
        solver = Thiele(self, basis, valuation.with_unknown(self, basis, values))
        if step is not None:
            return solver.by_euler(step, slope_at, initial, up_to)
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
        valuation.require_basis(basis)
        return closed_form.solution(self, basis, state)

    def time_line(self) -> None:
        """Draw when each cash flow is paid."""
        display.draw(self)

    def _repr_markdown_(self) -> str:
        return display.as_markdown(self)

    def __repr__(self) -> str:
        return display.as_text(self)


def _implied_term(flows: list[Flow]) -> sp.Expr:
    ends = [z.start if z.trigger == LUMP else z.end for z in flows if z.role == BENEFIT]
    timeless = [z for z in flows if z.role == BENEFIT and z.start is None]
    dated = [end for end in ends if end is not None]
    if timeless and dated and len(dated) + len(timeless) == len(ends):
        return sp.Max(*dated)
    return sp.oo if None in ends or not ends else sp.Max(*ends)


def _require_cover_for_premiums(flows: list[Flow]) -> None:
    if cover := [z.start if z.trigger == LUMP else z.end for z in flows if z.role == BENEFIT]:
        for flow in flows:
            last = flow.start if flow.trigger == LUMP else flow.end
            if flow.role == PREMIUM and (last > sp.Max(*cover)) is sp.true:
                raise ValueError(
                    f"The premiums outlast the cover: they run until {last}, and it ends at {sp.Max(*cover)}."
                )


def _with_refunds(flow: Flow, others: Sequence[Flow]) -> Flow:
    if not flow.amount.has(premiums_paid):
        return flow
    premiums = [z for z in others if z.role == PREMIUM]
    if flow.role == PREMIUM or any(
        z.states for z in premiums if len({s for y in premiums for s in y.states}) > 1
    ):
        raise ValueError(
            "premiums_paid suits a benefit or an expense, when the premiums do not depend on the path taken."
        )
    if flow.trigger == TRANSITION and any(
        (z.frequency > flow.frequency) is sp.true for z in premiums
    ):
        raise ValueError(
            "Premiums fall due within the refund's period, so the sum paid depends on the time of "
            "death. Pay the refund at least as often as the premiums, or at once with m=oo."
        )
    flow = flow.but(amount=flow.amount.xreplace({premiums_paid: paid_so_far(premiums)}))
    if flow.trigger == LUMP:
        return flow.but(amount=flow.at(flow.start))
    parts = stretches(flow)
    return parts[0] if len(parts) == 1 else flow
