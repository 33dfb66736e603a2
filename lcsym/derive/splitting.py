"""Cutting a value in two at a later time, and the recursions that follow."""

from typing import Any

import sympy as sp

from lcsym.derive.instances import require_whole_periods
from lcsym.derive.kolmogorov import diagram
from lcsym.derive.relations import in_advance
from lcsym.notation.arguments import not_negative, tidy
from lcsym.notation.base import Label, rewriting
from lcsym.notation.benefits import (
    DECREASING,
    GEOMETRIC,
    LEVEL,
    TERM,
    Benefit,
    Insurance,
    PureEndowment,
)
from lcsym.notation.claims import ClaimAnnuity
from lcsym.notation.definitions import definition
from lcsym.notation.interest import Discount, flat
from lcsym.notation.probabilities import Death, Expectation, Survival
from lcsym.notation.states import ANYWHERE, StateAnnuity, StateBenefit, Transition, label
from lcsym.notation.statuses import Ordered


def split(expr: Any, at: Any, model: Any = None) -> Any:
    """Cut each insurance, annuity, probability and expectation into the first `at` years and the rest.

    A symbol that ends by then is left alone. Benefits are split at a flat rate of interest. A
    symbol with states needs the `model`, and gets a term for each state that may then hold.

    >>> import lcsym as lc
    >>> from lcsym.symbols import n, x
    >>> split(lc.annuity_due(x), n)
    nE_x*ä_{x+n} + ä_{x:n|}
    """
    if (years := tidy(not_negative(at, "time of the split"))).has(Benefit):
        raise ValueError(f"Give the expression first, and then the time of the split, not {at}.")
    kinds = (Benefit, PureEndowment, Survival, Death, Expectation)
    if years in (0, sp.oo):
        return expr
    return rewriting(_split_by_state(expr, years, model), kinds, lambda z: _split(z, years))


def _split(symbol: Any, at: sp.Expr) -> sp.Expr:
    length = "time" if isinstance(symbol, Survival | Death) else "term"
    span, defer = getattr(symbol, length), getattr(symbol, "defer", sp.S.Zero)
    if (defer + span - at).is_extended_nonpositive or symbol.status.has(Ordered):
        return symbol
    older = symbol.status + at
    if isinstance(symbol, Benefit | PureEndowment):
        reach = PureEndowment(symbol.status, at, symbol.rate, getattr(symbol, "moment", 1))
    else:
        reach = Survival(symbol.status, at)
    if defer != 0 and not (at - defer).is_positive:
        return reach * symbol.but(status=older, defer=defer - at)
    first = at - defer
    rest = symbol.but(
        status=older, **{length: span - first}, **({"defer": 0} if defer != 0 else {})
    )
    if isinstance(symbol, Survival | PureEndowment):
        return reach * rest
    if isinstance(symbol, Expectation) and symbol.form.value == "curtate":
        require_whole_periods(symbol, first, 1)
    if not isinstance(symbol, Benefit):
        return symbol.but(**{length: first}) + reach * rest
    if getattr(symbol, "guarantee", 0) != 0:
        if (first - symbol.guarantee).is_positive:
            return _split_benefit(symbol, first, reach, rest.but(guarantee=0))
        if symbol.pattern != LEVEL:
            raise ValueError(
                f"{symbol} is both guaranteed and varying: use its definition instead."
            )
        apart = in_advance(symbol)  # which is already cut where the guarantee ends
        return apart if first == symbol.guarantee else split(apart, at)
    return _split_benefit(symbol, first, reach, rest)


def _split_benefit(symbol: Any, first: sp.Expr, reach: sp.Expr, rest: Any) -> sp.Expr:
    require_whole_periods(symbol, first)
    early = symbol.but(term=first, **({"form": TERM} if isinstance(symbol, Insurance) else {}))
    if symbol.pattern == LEVEL:
        return early + reach * rest
    require_whole_periods(symbol, first, symbol.steps)
    moment = getattr(symbol, "moment", 1)
    if symbol.pattern == GEOMETRIC:
        return early + (1 + symbol.growth) ** (first * moment) * reach * rest
    if moment != 1:
        raise ValueError(
            f"{symbol} is the moment of a varying benefit: use its definition instead."
        )
    if symbol.pattern == DECREASING:
        return early + (symbol.term - first) * early.but(pattern=LEVEL, steps=1) + reach * rest
    return early + reach * (rest + first * rest.but(pattern=LEVEL, steps=1))


def recursion(expr: Any) -> Any:
    """Write each insurance, annuity and expectation through its value one period later.

    The period is the symbol's own: a year, or 1/m of one. For a continuous symbol it is a year.

    >>> import lcsym as lc
    >>> from lcsym.symbols import x
    >>> recursion(lc.whole_life(x))
    v*p_x*A_{x+1} + v*q_x
    """

    def rule(symbol: Any) -> sp.Expr:
        frequency = getattr(symbol, "frequency", sp.S.One)
        by_the_year = frequency == sp.oo or getattr(symbol, "pattern", LEVEL) != LEVEL
        step = sp.S.One if by_the_year else 1 / frequency

        def one_period(part: Any) -> sp.Expr:
            if part.status != symbol.status or part.term != step or _is_continuous(part):
                return part
            return one_payment(definition(part))

        return rewriting(_split(symbol, step), (Benefit, PureEndowment, Expectation), one_period)

    return rewriting(expr, (Benefit, PureEndowment, Expectation), rule)


def _is_continuous(symbol: Any) -> bool:
    if isinstance(symbol, Expectation):
        return bool(symbol.form.value == "complete")
    return bool(getattr(symbol, "frequency", 1) == sp.oo)


def one_payment(formula: sp.Expr) -> sp.Expr:
    """Write out each sum that has a single term."""

    def written_out(total: sp.Sum) -> sp.Expr:
        ((k, first, last),) = total.limits
        return total.function.subs(k, first) if first == last else total

    return formula.replace(lambda z: isinstance(z, sp.Sum), written_out)


def _split_by_state(expr: Any, at: sp.Expr, model: Any) -> Any:
    """Condition on the state at time `at`."""

    def rule(symbol: Any) -> sp.Expr:
        length = "time" if isinstance(symbol, Transition) else "term"
        if (rest := getattr(symbol, length) - at).is_extended_nonpositive:
            return symbol
        known = None if _last_state(symbol) == ANYWHERE else require_model(symbol, model)
        later = sp.S.Zero
        for state, chance in stops(symbol, at, known).items():
            onward = symbol.but(status=symbol.status + at, start=state, **{length: rest})
            is_sure = length == "time" and known is not None and state not in dict(known.arrows)
            later += chance if is_sure else chance * onward
        if isinstance(symbol, Transition):
            return later
        require_whole_periods(symbol, at)
        return symbol.but(term=at) + flat(Discount(at, symbol.rate)) * later

    return rewriting(expr, (Transition, StateBenefit, ClaimAnnuity), rule)


def require_model(symbol: Any, model: Any) -> Any:
    if isinstance(symbol, ClaimAnnuity):
        raise ValueError(
            f"{symbol} depends on how long a claim has lasted, and not on the state alone, so it "
            "cannot be rewritten. Value it as it stands."
        )
    if model is None:
        raise ValueError(f"Rewriting {symbol} depends on the states: give model=... too.")
    diagram(model := getattr(model, "model", model), symbol.start)
    model.require_states(*{_last_state(symbol)} - {ANYWHERE})
    return model


def _last_state(symbol: Any) -> Label:
    return label(symbol.end if isinstance(symbol, Transition) else symbol.state)


def stops(symbol: Any, at: sp.Expr, model: Any) -> dict[Label, sp.Expr]:
    """The chance of each state, at this time, from which the symbol still has a value."""
    start, end = symbol.start, _last_state(symbol)
    if end == ANYWHERE:
        return {start: Transition(symbol.status, at, start, ANYWHERE)}
    useful = model.leading_to(end)
    if isinstance(symbol, Transition | StateAnnuity) or model.can_return_to(end):
        useful.append(end)
    reached = (z for z in useful if start in (z, *model.leading_to(z)))
    return {z: Transition(symbol.status, at, start, z) for z in reached}
