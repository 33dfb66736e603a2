"""Formulas for transition probabilities: sums of exponentials, or nested integrals.

A formula in symbolic intensities is the general one, and may divide by the difference of two
rates. For the case in which those are equal, give them the same symbol.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from typing import Any

import sympy as sp
from mpmath import mp

from lcsym.models.states.markov import MarkovModel
from lcsym.notation.base import Actuarial, Label, rewriting
from lcsym.notation.interest import force_of
from lcsym.notation.names import unused
from lcsym.notation.states import ANYWHERE, Intensity, StateAnnuity, StateInsurance, Transition
from lcsym.numeric.nodes import exact, rational, thawed
from lcsym.symbols import delta, i, x, y

# Beyond these sizes a formula is too long to read, and slow to find.
_MOST_WITH_SYMBOLS = 5
_MOST_WITH_NUMBERS = 12
_MOST_SYMBOLS = 10
_MOST_ROUTES = 32
_CLOCKS = sp.symbols("u w r tau", nonnegative=True)

Wave = dict[tuple[Any, int], Any]  # the sum of c t^k exp(λt), as {(λ, k): c}


def for_life(expr: sp.Expr, model: Any, interest: Any) -> sp.Expr:
    """Continuous whole-life values at constant intensities Q, from the inverse of δI - Q."""
    if not isinstance(model, MarkovModel) or interest is None or not interest.is_flat:
        return expr

    def annuity(start: Label, state: Label, force: sp.Expr) -> Any:
        if not (states := _between(model, start, state)):
            return sp.S.Zero
        if (Q := _constant_matrix(model, states)) is None:
            return sp.nan
        z = sp.Dummy()
        target = sp.eye(len(states))[:, states.index(state)]
        A, b = (z * sp.eye(len(states)) - Q).to_DM().unify(target.to_DM())
        above, below = A.solve_den(b)
        ratio = above.to_Matrix()[states.index(start)] / A.domain.to_sympy(below)
        return sp.factor(ratio).xreplace({z: force})

    def rule(symbol: Actuarial) -> sp.Expr:
        force = delta if symbol.rate == i else force_of(symbol.rate)
        converges = not thawed(force.xreplace({delta: interest.force})).is_nonpositive
        if not (converges and symbol.term == symbol.frequency == sp.oo) or symbol.state == ANYWHERE:
            return symbol
        model.require_states(symbol.start, symbol.state)
        if isinstance(symbol, StateAnnuity):
            value = annuity(symbol.start, symbol.state, force)
        else:
            model.require_states(*{symbol.source} - {ANYWHERE})
            sources = [a for a, b in model.arrows if b == symbol.state]
            value = sum(
                annuity(symbol.start, a, force) * Intensity(symbol.status, a, symbol.state)
                for a in sources
                if symbol.source in (a, ANYWHERE)
            )
        return symbol if sp.S(value).has(sp.nan) else value

    return rewriting(expr, (StateAnnuity, StateInsurance), rule)


def without_solver(expr: sp.Expr, model: Any) -> sp.Expr:
    """Write out each probability that would need the forward equations, where that can be done."""
    if not isinstance(model, MarkovModel) or model.euler_step or model.jumps:
        return expr

    def rule(symbol: Transition) -> sp.Expr:
        if model.resolve(symbol) != symbol:
            return symbol
        if (wave := _wave(model, symbol.start, symbol.end)) is not None:
            return _written(wave, symbol.time)
        states = _between(model, symbol.start, symbol.end)
        if any(map(model.can_return_to, states)) or _routes(model, states) > _MOST_ROUTES:
            return symbol
        return _nested(symbol, model, expr)

    if (written := rewriting(expr, Transition, rule)) == expr:
        return expr
    return written.replace(lambda z: isinstance(z, sp.Sum | sp.Integral), _term_by_term)


def _term_by_term(total: sp.Expr) -> sp.Expr:
    """One small sum or integral for each exponential: taken whole, they swamp SymPy's algebra."""
    if (
        len(total.limits) > 1
        or total.function.has(sp.Sum, sp.Integral, sp.cos)
        or not total.has(sp.exp)
    ):
        return total
    z = total.variables[0]

    def terms(part: sp.Expr) -> list[sp.Expr]:
        if part.is_Add and part.has(z):
            return [term for each in part.args for term in terms(each)]
        if part.is_Mul:
            return [sp.Mul(*factors) for factors in product(*map(terms, part.args))]
        return [part]

    weights: dict[sp.Expr, sp.Expr] = {}
    for weight, shape in (term.as_independent(z, as_Add=False) for term in terms(total.function)):
        weights[shape] = weights.get(shape, 0) + weight
    return sp.Add(*(weight * total.func(shape, *total.limits) for shape, weight in weights.items()))


def _between(model: MarkovModel, start: Label, end: Label) -> list[Label]:
    """The states on any route from one to the other. None comes before a state that only feeds it."""
    before = {z: {z, *model.leading_to(z)} for z in model.states}
    states = (z for z in model.states if start in before[z] and z in before[end])
    return sorted(states, key=lambda z: len(before[z]))


def _routes(model: MarkovModel, states: list[Label]) -> int:
    ways = {states[0]: 1}
    for state in states[1:]:
        ways[state] = sum(ways.get(a, 0) for a, b in model.arrows if b == state)
    return sum(ways.values())


def _nested(symbol: Transition, model: MarkovModel, around: sp.Basic) -> sp.Expr:
    """Condition on the time of entry to the last state, and on where the life came from."""
    status, time, start, end = symbol.args
    if start == end:
        return Transition(status, time, start, ANYWHERE)
    spare = sp.Symbol(f"u_{len(around.atoms(sp.Symbol))}", nonnegative=True)
    rates = (z for z in model.rates.values() if isinstance(z, sp.Expr))
    u = unused([*_CLOCKS, spare], around, *rates)
    arriving = sum(
        _nested(Transition(status, u, start, a), model, sp.Tuple(around, u))
        * Intensity(status + u, a, end)
        for a in _between(model, start, end)
        if (a, end) in model.arrows
    )
    return sp.Integral(arriving * Transition(status + u, time - u, end, ANYWHERE), (u, 0, time))


def _constant_matrix(model: MarkovModel, states: list[Label]) -> sp.Matrix | None:
    """The intensities among these states, exactly, if they are constant and not too many."""
    if model.jumps or model.euler_step:
        return None
    Q = sp.zeros(len(states))
    for (a, b), given in model.rates.items():
        if a in states:
            rate = given if isinstance(given, sp.Expr) else given.force_at(x)
            if rate.has(x, y) or getattr(given, "period", 0) or getattr(given, "omega", None):
                return None
            rate = rational(thawed(rate))
            if rate.is_number and not rate.is_Rational:
                rate = sp.Rational(exact(float(rate)))
            Q[states.index(a), states.index(a)] -= rate
            if b in states:
                Q[states.index(a), states.index(b)] += rate
    if not Q.free_symbols:
        return Q if len(states) <= _MOST_WITH_NUMBERS else None
    is_small = len(Q.free_symbols) <= _MOST_SYMBOLS and sum(map(sp.count_ops, Q)) <= 30
    return Q if is_small and len(states) <= _MOST_WITH_SYMBOLS else None


@lru_cache(maxsize=256)
def _wave(model: MarkovModel, start: Label, end: Label) -> Wave | None:
    """One entry of exp(Qt), by Putzer's method on each group of states that lead to each other."""
    states = _between(model, start, end)
    if (Q := _constant_matrix(model, states)) is None:
        return None
    groups = Q.strongly_connected_components()[::-1]
    exactly = bool(Q.free_symbols)
    if exactly and (max(map(len, groups)) > 2 or sum(len(z) == 2 for z in groups) > 1):
        return None
    with mp.workdps(120):
        number = (lambda z: z) if exactly else mp.mpmathify
        waves: dict[int, Wave] = {}
        for group in groups:
            block = Q.extract(group, group)
            inflow = [
                _total((waves[a], number(Q[a, b])) for a in waves if Q[a, b] != 0) for b in group
            ]
            opening = [int(states[b] == start) for b in group]
            solution: list[Wave] = [{} for _ in group]
            for root in _eigenvalues(block, exactly):
                grown = [
                    _total([(_convolved(wave, root), 1), ({(root, 0): share}, 1)])
                    for wave, share in zip(inflow, opening, strict=True)
                ]
                solution = [_total([(a, 1), (b, 1)]) for a, b in zip(solution, grown, strict=True)]
                inflow = [
                    _total([(own, -root), *zip(grown, map(number, block[:, b]), strict=True)])
                    for b, own in enumerate(grown)
                ]
                opening = [0] * len(group)
            waves |= dict(zip(group, solution, strict=True))
        wave = waves[states.index(end)]
        return wave if exactly else {key: c for key, c in wave.items() if abs(c) > 1e-60}


def _eigenvalues(block: sp.Matrix, exactly: bool) -> list[Any]:
    if not exactly:
        _, factors = block.charpoly().factor_list()
        return [root for factor, times in factors for root in _roots(factor) * times]
    if block.rows == 1:
        return [block[0]]
    a, b, c, d = block
    square = (a - d) ** 2 + 4 * b * c
    gap = sp.sqrt(square)
    if (factored := sp.factor(square)).is_Pow and factored.exp == 2:
        gap = factored.base
    return [(a + d + gap) / 2, (a + d - gap) / 2]


def _roots(factor: sp.Poly) -> list[Any]:
    return list(mp.polyroots(list(map(mp.mpmathify, factor.all_coeffs())), 500, extraprec=400))


def _total(parts: Iterable[tuple[Wave, Any]]) -> Wave:
    total: Wave = {}
    for wave, weight in parts:
        for key, c in wave.items():
            total[key] = total.get(key, 0) + weight * c
    return {key: c for key, c in total.items() if c != 0}


def _convolved(wave: Wave, root: Any) -> Wave:
    """The integral of wave(s) exp(root (t - s)) from 0 to t, by parts."""
    parts = []
    for (rate, power), c in wave.items():
        gap = rate - root
        if sp.expand(gap) == 0 if isinstance(gap, sp.Expr) else abs(gap) < 1e-90:
            parts.append({(root, power + 1): c / (power + 1)})
            continue
        for lower in range(power, -1, -1):
            parts.append({(rate, lower): (c := c / gap)})
            c *= -lower or -1
        parts.append({(root, 0): c})
    return _total((part, 1) for part in parts)


def _written(wave: Wave, time: sp.Expr) -> sp.Expr:
    terms = []
    for (rate, power), c in wave.items():
        if isinstance(rate, sp.Expr):
            terms.append(_factored(c) * time**power * sp.exp(sp.factor_terms(rate) * time))
            continue
        rate, c = complex(rate), complex(c)
        angle = rate.imag * time
        swing = (
            c.real * sp.cos(angle) - c.imag * sp.sin(angle) if abs(rate.imag) > 1e-60 else c.real
        )
        terms.append(swing * time**power * sp.exp(rate.real * time))
    return sp.Add(*terms)


def _factored(c: Any) -> sp.Expr:
    c = sp.S(c)
    return sp.factor(c) if c.is_rational_function() and sp.count_ops(c) < 80 else c
