"""Woolhouse's formula for the values of a model with states."""

from typing import Any

import sympy as sp

from lcsym.derive.derivation import Derivation, equation
from lcsym.derive.expansions import euler_maclaurin, g
from lcsym.derive.instances import instance, require_whole_periods
from lcsym.derive.kolmogorov import diagram, kolmogorov_forward
from lcsym.derive.splitting import require_model, stops
from lcsym.models.states.chain import MarkovChain
from lcsym.notation.base import Label, rewriting
from lcsym.notation.claims import ClaimAnnuity
from lcsym.notation.definitions import definition
from lcsym.notation.interest import DUE, Discount, flat, in_terms_of, nominal_discount
from lcsym.notation.states import (
    ANYWHERE,
    Intensity,
    State,
    StateAnnuity,
    StateBenefit,
    Transition,
    label,
    state_annuity,
)
from lcsym.numeric.inputs import whole_number
from lcsym.numeric.nodes import StandIns
from lcsym.symbols import delta, h, m, t


def state_woolhouse(model: Any, start: State, state: State, terms: int = 3) -> Derivation:
    """ä^(m)ij_x from ā^ij_x, and then from ä^ij_x, to at most three terms.

    For i ≠ j, ä^(m)ij_x ≈ ä^ij_x + (m² - 1) μ^ij_x / (12m²). For i = j it is the single-life
    formula, with the total intensity out of the state as the force.

    >>> import lcsym as lc
    >>> state_woolhouse(lc.standard.sickness_death, 0, 0, terms=2).result
    Eq(ä^{(m)00}_x, ä^00_x - (m - 1)/(2*m))
    """
    terms = whole_number(terms, "number of terms, with several states,", 1, 3)
    status, states, _ = diagram(model, start, state)
    if isinstance(model, MarkovChain) or model.jumps:
        raise ValueError(
            "Woolhouse's formula needs smooth probabilities, and here lives move at exact ages."
        )
    yearly, often, always = (state_annuity(status, start, state, m=z) for z in (1, m, sp.oo))
    paid = sp.exp(-delta * t) * Transition(status, t, label(start), label(state))
    proof = (
        Derivation("Woolhouse's formula with several states")
        .given(euler_maclaurin(terms).result, "The Euler-Maclaurin formula.", approximate=True)
        .substitute(
            {g: sp.Lambda(t, paid), h: 1 / m},
            r"Take $g(t) = e^{-\delta t}\,{}_tp^{ij}_x$ and $h = 1/m$.",
        )
    )
    slopes = {}
    for slope in proof.result.rhs.atoms(sp.Subs):
        forward = kolmogorov_forward(model, start).steps[-1].equations[states.index(label(state))]
        slopes[slope] = forward.rhs.xreplace({t: sp.S.Zero})
    corrections = proof.result.rhs.xreplace(slopes).replace(sp.Integral, lambda *args: sp.S.Zero)
    named = [equation(z, in_terms_of(definition(z), delta)) for z in (often, always)]
    proof = proof.then(
        equation(often, always + _gathered(corrections)),
        "The sum and the integral are annuities."
        + " Kolmogorov's forward equation gives the slope at time 0." * bool(slopes),
        using=[*named, *(equation(*pair) for pair in slopes.items())],
    )
    any_m = proof.result
    proof = proof.substitute({m: 1}, "With $m = 1$ it holds for the yearly annuity.")
    return proof.then(
        equation(often, yearly + _gathered(any_m.rhs - proof.result.rhs)),
        "Subtract the last step from the one before, to be rid of the continuous annuity.",
        using=any_m,
    )


def _gathered(corrections: sp.Expr) -> sp.Expr:
    """The terms without an intensity or interest, and then those with."""
    marks = StandIns(corrections.atoms(Intensity))
    parts = sp.expand(marks.hide(corrections)).as_independent(delta, *marks.values(), as_Add=True)
    first, second = map(sp.factor, parts)
    return marks.restore(first + second.subs((m - 1) * (m + 1), m**2 - 1))


def woolhouse_by_state(expr: Any, terms: int, estimate_force: bool, model: Any) -> Any:
    """Rewrite each m-thly or continuous symbol with states in yearly annuities."""

    def rule(symbol: Any) -> sp.Expr:
        if getattr(symbol, "frequency", None) == 1:
            return symbol
        known = require_model(symbol, model)
        if estimate_force and terms > 2:
            raise ValueError(f"No table estimates the intensities for {symbol}: use the model's.")
        require_whole_periods(symbol, symbol.term, 1)
        if isinstance(symbol, StateAnnuity):
            return _annuity(symbol, terms, known)
        return rewriting(_through_annuity(symbol, known), StateAnnuity, rule)

    return rewriting(expr, (StateBenefit, ClaimAnnuity), rule)


def _annuity(symbol: StateAnnuity, terms: int, model: Any) -> sp.Expr:
    state = symbol.start if symbol.state == ANYWHERE else symbol.state

    def correction(status: sp.Expr, start: Label) -> sp.Expr:
        formula = state_woolhouse(model, start.value, state.value, terms).result.rhs
        formula = rewriting(formula, StateAnnuity, lambda z: sp.S.Zero)
        if symbol.timing != DUE and start == state:  # in arrear, the first payment is lost
            formula -= 1 / m
        marks = StandIns(formula.atoms(Intensity))
        formula = marks.hide(formula)
        if symbol.frequency == sp.oo:
            formula = sp.expand(formula).xreplace({m: sp.oo})
        lives = {mark: z.but(status=status) for z, mark in marks.items()}
        return instance(formula, symbol).xreplace(lives)

    value = symbol.but(frequency=1, timing=DUE) + correction(symbol.status, symbol.start)
    if (n := symbol.term) == sp.oo:
        return value
    later = (p * (0 - correction(symbol.status + n, z)) for z, p in stops(symbol, n, model).items())
    return value + flat(Discount(n, symbol.rate)) * sp.Add(*later)


def _through_annuity(symbol: Any, model: Any) -> sp.Expr:
    """A = d ä + v^n np, by parts, for entry to a state that nobody leaves."""
    status, n, start, state = symbol.status, symbol.term, symbol.start, symbol.state
    if state in dict(model.arrows) or symbol.source != ANYWHERE:
        raise ValueError(
            f"{symbol} has no formula in annuities: that needs a benefit on every entry to a "
            "state that nobody leaves. Rewrite the annuities alone, and value this exactly."
        )
    if start == state:
        return sp.S.Zero
    annuity = StateAnnuity(status, n, symbol.frequency, start, state, symbol.rate, DUE)
    at_end = 0 if n == sp.oo else Discount(n, symbol.rate) * Transition(status, n, start, state)
    return instance(nominal_discount(m), symbol) * annuity + flat(sp.S(at_end))
