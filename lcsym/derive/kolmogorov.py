"""Kolmogorov's equations, for any diagram of states."""

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy as sp

from lcsym.derive.derivation import Derivation, equation
from lcsym.derive.limits import LittleO, expanded
from lcsym.models.base import Model
from lcsym.notation.base import Label
from lcsym.notation.equations import Equations
from lcsym.notation.states import Intensity, State, Transition, label
from lcsym.notation.statuses import joint
from lcsym.numeric.inputs import require
from lcsym.symbols import h, s, t, x, y

Arrows = tuple[tuple[Label, Label], ...]


def diagram(model: Any, *states: State) -> tuple[sp.Expr, tuple[Label, ...], Arrows]:
    """All that the equations depend on: the lives, the states and the arrows with intensities."""
    require(model, Model, "Give a model, such as standard.sickness_death")
    model.require_states(*map(label, states))
    status = joint(x, y) if model.is_of_two_lives else x
    return status, model.states, model.flowing


def short_interval(
    status: sp.Expr, states: tuple[Label, ...], arrows: Arrows
) -> dict[sp.Expr, sp.Expr]:
    """Each probability over a short time h, in terms of the intensities."""
    chances = {}
    for a in states:
        moves = {b: h * Intensity(status, a, b) for start, b in arrows if start == a}
        for b in states:
            first_order = 1 - sum(moves.values()) if a == b else moves.get(b, 0)
            chances[Transition(status, h, a, b)] = first_order + (
                LittleO(h) if moves else sp.S.Zero
            )
    return chances


def to_the_limit(proof: Derivation, change: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> Derivation:
    """From equations over a short time h to differential equations.

    `change` takes the quantity on an equation's left, and either side, to its change over h.
    """
    quotients = [
        equation(change(each.lhs, each.lhs) / h, expanded(change(each.lhs, each.rhs) / h))
        for each in proof.steps[-1].equations
    ]
    proof = proof.then(quotients, "Take the change over the interval, and divide by $h$.")
    return proof.limit(h, 0, "Let $h$ fall to 0.")


def chapman_kolmogorov(model: Any, start: State) -> Equations:
    """(s+t)p^ij = Σ sp^ik tp^kj: condition on the state at time s.

    >>> import lcsym as lc
    >>> chapman_kolmogorov(lc.MarkovModel({(0, 1): 0.1}), 0)[0]
    Eq({s+t}p^00_x, sp^00_x*tp^00_{x+s})
    """
    status, states, _ = diagram(model, start)
    first = label(start)

    def via(end: Label) -> sp.Expr:
        stops = [
            k
            for k in states
            if k in (end, *model.leading_to(end)) and first in (k, *model.leading_to(k))
        ]
        return sp.Add(
            *(Transition(status, s, first, k) * Transition(status + s, t, k, end) for k in stops)
        )

    return Equations(equation(Transition(status, s + t, first, end), via(end)) for end in states)


def kolmogorov_forward(model: Any, start: State) -> Derivation:
    """d/dt tp^ij = Σ (tp^ik μ^kj - tp^ij μ^jk): one equation for each state j, in the model's order.

    They hold between any exact ages at which lives move.

    >>> import lcsym as lc
    >>> kolmogorov_forward(lc.MarkovModel({(0, 1): 0.1}), 0).result
    Derivative(tp^00_x, t) = -tp^00_x*μ^01_{x+t}
    Derivative(tp^01_x, t) = tp^00_x*μ^01_{x+t}
    """
    return _forward(*diagram(model, start), label(start))


@cache
def _forward(
    status: sp.Expr, states: tuple[Label, ...], arrows: Arrows, start: Label
) -> Derivation:
    chances = short_interval(status + t, states, arrows)

    def via(end: Label) -> sp.Expr:
        last_steps = {k: Transition(status + t, h, k, end) for k in states}
        return sp.Add(
            *(Transition(status, t, start, k) * p for k, p in last_steps.items() if chances[p] != 0)
        )

    proof = Derivation("Kolmogorov's forward equations").given(
        [equation(Transition(status, t + h, start, end), via(end)) for end in states],
        "Condition on the state at time $t$. By the Markov property, nothing earlier matters.",
    )
    shown = [equation(p, value) for p, value in chances.items() if (p.start, p.end) in arrows]
    proof = proof.given(
        shown, "In a short time, an arrow is taken with a chance of $h$ times its intensity."
    )
    reason = "Put those in. Two moves have a chance of $o(h)$, and staying put takes what is left."
    proof = proof.substitute(chances, reason, into=-2)
    return to_the_limit(proof, lambda later, side: side - later.subs(h, 0))


def kolmogorov_backward(model: Any, end: State) -> Derivation:
    """How the chance of being in `end` at time t changes as the starting time s moves forward.

    There is one equation for each starting state, in the model's order.

    >>> import lcsym as lc
    >>> kolmogorov_backward(lc.MarkovModel({(0, 1): 0.1}), 0).result[0].rhs
    ({t-s}p^00_{x+s} - {t-s}p^10_{x+s})*μ^01_{x+s}
    """
    status, states, arrows = diagram(model, end)
    chances = short_interval(status + s, states, arrows)
    ending = {k: sp.Function(f"f_{number}") for number, k in enumerate(states)}
    named = {
        f: sp.Lambda(s, Transition(status + s, t - s, k, label(end))) for k, f in ending.items()
    }

    def via(start: Label) -> sp.Expr:
        first_steps = {k: Transition(status + s, h, start, k) for k in states}
        return sp.Add(*(p * ending[k](s + h) for k, p in first_steps.items() if chances[p] != 0))

    proof = Derivation("Kolmogorov's backward equations").given(
        [equation(ending[k](s), via(k)) for k in states],
        "Let $f_k(s)$ be the chance from the $k$th state at time $s$, and condition on the first $h$ years.",
    )
    proof = proof.substitute(
        chances, "Over a short time, each arrow has a chance of $h$ times its intensity."
    )
    proof = to_the_limit(proof, lambda now, side: now.func(s + h) - side)
    proof = proof.substitute(named, "Write the chances in full.")
    return proof.then(
        lambda rhs: sp.collect(rhs, rhs.atoms(Intensity)), "Gather the terms for each arrow."
    )
