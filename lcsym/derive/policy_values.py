"""How a policy value moves: over one period, and from moment to moment.

A policy is anything with a `status`, a `term` and a `schedule` of what it pays.
"""

from typing import Any

import sympy as sp

from lcsym.derive.derivation import Derivation, equation, remembered
from lcsym.derive.kolmogorov import short_interval, to_the_limit
from lcsym.derive.limits import LittleO, expanded
from lcsym.models.base import ALIVE, DEAD
from lcsym.notation.arguments import real
from lcsym.notation.base import Label
from lcsym.notation.interest import Discount, ForceOfInterest, Later
from lcsym.notation.names import clock
from lcsym.notation.probabilities import Death, Force, Survival, density
from lcsym.notation.products import annuity_continuous, term_insurance
from lcsym.notation.states import (
    ANYWHERE,
    Intensity,
    Transition,
    entries,
    state_annuity,
    state_insurance,
)
from lcsym.notation.values import PolicyValue
from lcsym.symbols import delta, h, i, t


class View:
    """The symbols for a policy at time t, with states or without."""

    def __init__(self, policy: Any, model: Any, at: Any) -> None:
        if not hasattr(policy, "schedule"):
            raise ValueError(f"Give a Policy, not {policy!r:.60}.")
        self.schedule, self.status = policy.schedule(model), policy.status + t
        self.model, self.states = self.schedule.model, self.schedule.states
        self._at = None if at is None else real(at, "time")

    def paid(self, amount: sp.Expr) -> sp.Expr:
        return amount if self._at is None else self.schedule.as_at(amount, self._at)

    def value(self, state: Label, time: sp.Expr, side: int = 0) -> sp.Expr:
        if state not in self.states:
            return sp.S.Zero
        return PolicyValue(time, ANYWHERE if self.model is None else state, side)

    def ends(self, start: Label, directly: bool = False) -> list[Label]:
        """Where a life may be a little later."""
        if self.model is None:
            return [ALIVE, DEAD]
        arrows = self.model.flowing

        def reached(end: Label) -> bool:
            return (start, end) in arrows if directly else start in self.model.leading_to(end)

        return [end for end in self.model.states if end == start or reached(end)]

    def chance(self, time: sp.Expr, start: Label, end: Label) -> sp.Expr:
        if self.model is not None:
            return Transition(self.status, time, start, end)
        return Survival(self.status, time) if end == ALIVE else Death(self.status, time, 0)

    def intensity(self, start: Label, end: Label) -> sp.Expr:
        return Force(self.status, 0) if self.model is None else Intensity(self.status, start, end)


def thiele(policy: Any, model: Any = None, at: Any = None) -> Derivation:
    """d/dt tV = δ tV + P - e - μ (S + E - tV), with one equation for each state that has a value.

    The first steps give the value at the end of the term, and the jumps at any single payments.
    A policy with states needs its `model`. Given a basis with a flat rate, δ_t is plain δ. Amounts
    that change formula are shown as cases, unless `at` picks the time whose case to keep.

    >>> import lcsym as lc
    >>> from lcsym.symbols import P, S, x
    >>> policy = lc.Policy(x, lc.premium(P, m=sp.oo), lc.death_benefit(S, m=sp.oo))
    >>> thiele(policy).result
    Eq(Derivative(tV, t), P - (S - tV)*μ_{x+t} + δ_t*tV)
    """
    is_flat = getattr(model, "interest", None) is not None and not interest_varies(model)
    return _thiele(policy, getattr(model, "model", model), at, is_flat)


@remembered
def _thiele(policy: Any, model: Any, at: Any, is_flat: bool) -> Derivation:
    view = View(policy, model, at)
    force = delta if is_flat else ForceOfInterest(t, i)
    discount = sp.exp(-force * h)

    def over_h(start: Label) -> sp.Eq:
        # Every route is asked, so that a claim which takes two moves in one period is refused.
        claims = {end: view.paid(view.schedule.on_move(start, end)) for end in view.ends(start)}
        outcomes = sum(
            view.chance(h, start, end) * (claims[end] + view.value(end, t + h))
            for end in view.ends(start, directly=True)
        )
        rhs = h * view.paid(view.schedule.rate(start)) + discount * outcomes + LittleO(h)
        return equation(view.value(start, t), rhs)

    proof = _boundaries(Derivation("Thiele's equation"), view).given(
        [over_h(state) for state in view.states],
        "The value must meet the outgo of the next short time $h$, and what is needed after it.",
    )
    small = {
        discount: sp.series(discount.xreplace({force: i}), h, 0, 2).removeO().subs(i, force)
        + LittleO(h)
    }
    proof = proof.substitute(
        small | _short_chances(view),
        "Expand the discount and the chances to the first power of $h$.",
    )
    return to_the_limit(proof, lambda now, side: now.but(time=t + h) - side).then(
        _by_source, "Interest and premiums add to the value; outgo and each sum at risk draw on it."
    )


def _short_chances(view: View) -> dict[sp.Expr, sp.Expr]:
    if view.model is not None:
        return short_interval(view.status, view.model.states, view.model.flowing)
    chances = [view.chance(h, ALIVE, end) for end in (ALIVE, DEAD)]
    return {p: p.subs(h, 0) + h * p.diff(h).subs(h, 0) + LittleO(h) for p in chances}


def _by_source(rhs: sp.Expr) -> sp.Expr:
    rhs, at_risk = expanded(rhs), []
    for force in sorted(rhs.atoms(Force, Intensity), key=sp.default_sort_key):
        rhs, moves = rhs.as_independent(force, as_Add=True)
        at_risk.append(sp.Mul(-1, force, expanded(-moves / force)))
    return sp.Add(rhs, *at_risk)


def _boundaries(proof: Derivation, view: View) -> Derivation:
    schedule = view.schedule
    if schedule.term != sp.oo:
        last = [
            equation(view.value(z, schedule.term), schedule.lumps(z, schedule.term))
            for z in view.states
        ]
        proof = proof.given(last, "At the end of the term, the value is whatever is then due.")
    due = {z: view.paid(schedule.in_advance(z, on_grid=False)) for z in view.states}
    jumps = [
        equation(view.value(z, t, 1), view.value(z, t, -1) - amount)
        for z, amount in due.items()
        if amount != 0
    ]
    if jumps:
        proof = proof.given(
            jumps, "The value jumps at each single payment. What follows holds between them."
        )
    return proof


def recursion(policy: Any, model: Any = None, at: Any = None) -> Derivation:
    """(tV + P - e)(1 + i) = q (S + E) + p t+1V, over the policy's shortest period between payments.

    A policy with states needs its `model`, and gets an equation for each. Given a basis whose
    interest changes with time, the year's own growth replaces 1 + i. `at` is as in `thiele`.

    >>> import lcsym as lc
    >>> from lcsym.symbols import P, S, x
    >>> recursion(lc.Policy(x, lc.premium(P), lc.death_benefit(S))).result
    Eq((P + tV)*(i + 1), S*q_{x+t} + p_{x+t}*{t+1}V)
    """
    return _recursion(policy, getattr(model, "model", model), at, interest_varies(model))


def interest_varies(basis: Any) -> bool:
    interest = getattr(basis, "interest", None)
    return interest is not None and not interest.is_flat


def growth_over(step: sp.Expr, basis: Any) -> sp.Expr:
    """What 1 at time t has become a step later."""
    return _growth(step, interest_varies(basis))


def _growth(step: sp.Expr, varying: bool) -> sp.Expr:
    return 1 / Discount(step, Later(t)) if varying else (1 + i) ** step


@remembered
def _recursion(policy: Any, model: Any, at: Any, varying: bool) -> Derivation:
    view = View(policy, model, at)
    schedule, rate = view.schedule, Later(t) if varying else i
    step = schedule.period
    growth = _growth(step, varying)

    def flat(amount: sp.Expr) -> sp.Expr:
        if varying:
            return view.paid(amount)
        return view.paid(sp.powsimp(amount.replace(Discount, lambda time, _: (1 + i) ** -time)))

    forwards, backwards = [], []
    for start in view.states:
        now = view.paid(schedule.in_advance(start)) + _continuous(view, start, step, rate)
        then = 0
        for end in view.ends(start):
            due = flat(schedule.at_period_end(start, end, step)) + view.paid(
                schedule.in_arrear(end, t + step)
            )
            then += view.chance(step, start, end) * (due + view.value(end, t + step))
        if step == 1:  # t is then a whole number
            now, then = (sp.S(z).xreplace({sp.floor(t): t}) for z in (now, then))
        backwards.append(equation(view.value(start, t), now + then / growth))
        forwards.append(equation((view.value(start, t) - now) * growth, then))
    return (
        Derivation("The recursion for policy values")
        .given(
            backwards,
            "Split the future at the end of the period, and condition on what has happened by then.",
        )
        .then(forwards, "So the fund in hand, with interest, just meets what each outcome needs.")
    )


def _continuous(view: View, start: Label, step: sp.Expr, rate: sp.Expr) -> sp.Expr:
    """The value at time t of the period's continuous payments and immediate claims."""
    schedule, status, total = view.schedule, view.status, sp.S.Zero
    s = clock(t, status, *(flow.amount for flow in schedule.flows))

    def worth(amount: sp.Expr, level: sp.Expr, weight: sp.Expr | None = None) -> sp.Expr:
        if (amount := view.paid(amount)).has(PolicyValue):
            raise ValueError(
                "A continuous amount depends on the policy value: use Thiele's equation."
            )
        if not amount.has(t):
            return amount * level
        if weight is None:  # entries may come at exact ages, as well as by an intensity
            return entries(
                level, lambda gone: amount.xreplace({t: t + gone}), sp.S.Zero, view.model
            )
        return sp.Integral(amount.xreplace({t: t + s}) * Discount(s, rate) * weight, (s, 0, step))

    if view.model is None:
        total += worth(
            schedule.rate(ALIVE),
            annuity_continuous(status, step, interest=rate),
            Survival(status, s),
        )
        return total + worth(
            schedule.at_once(ALIVE, DEAD),
            term_insurance(status, step, sp.oo, interest=rate),
            density(status, s),
        )
    for state in view.ends(start):
        there = Transition(status, s, start, state)
        total += worth(
            schedule.rate(state), state_annuity(status, start, state, step, interest=rate), there
        )
        for end in (b for a, b in schedule.arrows if a == state):
            cover = state_insurance(status, start, end, step, source=state, interest=rate)
            total += worth(schedule.at_once(state, end), cover)
    return total
