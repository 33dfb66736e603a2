"""Exact relations between insurances and annuities, which hold on any model at a flat rate."""

from functools import cache
from typing import Any

import sympy as sp

from lcsym.derive.derivation import Derivation, equation
from lcsym.notation.base import not_negative, rewriting, tidy
from lcsym.notation.benefits import (
    DECREASING,
    ENDOWMENT,
    GEOMETRIC,
    LEVEL,
    TERM,
    Annuity,
    Benefit,
    Insurance,
    PureEndowment,
)
from lcsym.notation.definitions import definition
from lcsym.notation.interest import DUE, IMMEDIATE, Certain, force_of
from lcsym.notation.lifetimes import curtate_lifetime, present_value
from lcsym.notation.probabilities import Death, Expectation, Survival
from lcsym.notation.products import annuity_due, endowment
from lcsym.notation.statuses import Ordered
from lcsym.symbols import d, delta, i, m, n, v, x


def instance(formula: sp.Expr, symbol: Any, rate: Any = None) -> sp.Expr:
    """A formula in x, n, m and the basis's interest, restated for one symbol's own."""
    rate = symbol.rate if rate is None else rate
    own = {x: "status", n: "term", m: "frequency"}
    values = {
        letter: getattr(symbol, name) for letter, name in own.items() if name in symbol.fields
    }
    if rate != i:
        values |= {i: rate, delta: force_of(rate), d: rate / (1 + rate), v: 1 / (1 + rate)}
    return formula.xreplace(values)


def doubled(symbol: Any) -> sp.Expr:
    """The rate at which a first moment equals this symbol's moment."""
    return symbol.rate if symbol.moment == 1 else (1 + symbol.rate) ** symbol.moment - 1


def require_whole_periods(symbol: Any, years: sp.Expr, frequency: Any = None) -> None:
    frequency = symbol.frequency if frequency is None else frequency
    if (
        sp.oo not in (years, frequency)
        and (count := years * frequency).is_number
        and not count.is_Integer
    ):
        unit = "years" if frequency == 1 else "payment periods"
        raise ValueError(
            f"That relation for {symbol} needs a whole number of {unit}, not {float(count):g}."
        )


@cache
def insurance_and_annuity() -> Derivation:
    """A_{x:n|} = 1 - d ä_{x:n|}, at any frequency, from the annuity's present value.

    >>> insurance_and_annuity().result
    Eq(A^(m)_{x:n|}, -d^(m)*ä^(m)_{x:n|} + 1)
    """
    annuity, insurance = annuity_due(x, n, m), endowment(x, n, m)
    Y, Z = sp.symbols("Y Z")
    ends = sp.Min(curtate_lifetime(x, m) + 1 / m, n)
    paid = present_value(annuity_due(x, m=m)).but(term=ends)
    proof = (
        Derivation("Insurances and annuities")
        .given(
            [equation(Y, paid), equation(Z, v**ends)],
            "The annuity stops just when the endowment insurance pays.",
        )
        .then(equation(Y, definition(paid).xreplace({v**ends: Z})), "Sum the annuity-certain.")
        .substitute(
            {Y: annuity, Z: insurance}, "The relation is linear, so it holds between the means too."
        )
    )
    (solved,) = sp.solve(proof.result, insurance)
    return proof.then(equation(insurance, sp.expand(solved)), "Solve for the insurance.")


def undeferred(symbol: Benefit) -> sp.Expr:
    """u|X_x = uE_x X_{x+u}."""
    if symbol.defer == 0:
        return symbol
    reach = PureEndowment(symbol.status, symbol.defer, symbol.rate, getattr(symbol, "moment", 1))
    return reach * symbol.but(status=symbol.status + symbol.defer, defer=0)


def in_advance(symbol: Annuity) -> sp.Expr:
    """A level annuity through annuities-due that start now and have no guarantee."""
    if symbol.defer != 0:
        return rewriting(undeferred(symbol), Annuity, in_advance)
    if symbol.guarantee != 0:
        sure = sp.Min(symbol.guarantee, symbol.term)
        later = symbol.but(guarantee=0, defer=sure, term=symbol.term - sure)
        return Certain(sure, symbol.frequency, symbol.timing, symbol.rate) + rewriting(
            later, Annuity, in_advance
        )
    if symbol.timing == DUE:
        return symbol
    require_whole_periods(symbol, symbol.term)
    return (
        symbol.but(timing=DUE)
        - (1 - PureEndowment(symbol.status, symbol.term, symbol.rate, 1)) / symbol.frequency
    )


def to_annuities(expr: Any) -> Any:
    """Write each level insurance through an annuity-due: A = 1 - d ä.

    >>> import lcsym as lc
    >>> to_annuities(lc.term_insurance(x, n))
    -d*ä_{x:n|} - nE_x + 1
    """

    def rule(symbol: Insurance) -> sp.Expr:
        if symbol.pattern != LEVEL or symbol.status.has(Ordered):
            return symbol
        if symbol.defer != 0:
            return to_annuities(undeferred(symbol))
        require_whole_periods(symbol, symbol.term)
        whole = instance(insurance_and_annuity().result.rhs, symbol, doubled(symbol))
        maturity = PureEndowment(symbol.status, symbol.term, symbol.rate, symbol.moment)
        return whole if symbol.form == ENDOWMENT else whole - maturity

    return rewriting(expr, Insurance, rule)


def to_insurances(expr: Any) -> Any:
    """Write each level annuity through an insurance: ä = (1 - A) / d.

    >>> import lcsym as lc
    >>> to_insurances(lc.annuity_continuous(x))
    (1 - Ā_x)/delta
    """
    (formula,) = sp.solve(insurance_and_annuity().result, annuity_due(x, n, m))

    def due(symbol: Annuity) -> sp.Expr:
        require_whole_periods(symbol, symbol.term)
        if symbol.rate == 0:
            raise ValueError(f"No insurance gives {symbol}: at zero interest (1 - A)/d is 0/0.")
        return instance(formula, symbol)

    return rewriting(
        expr, Annuity, lambda z: rewriting(in_advance(z), Annuity, due) if z.pattern == LEVEL else z
    )


def split(expr: Any, at: Any, model: Any = None) -> Any:
    """Cut each insurance, annuity, probability and expectation into the first `at` years and the rest.

    A symbol that ends by then is left alone. Benefits are split at a flat rate of interest. A
    symbol with states needs the `model`, and gets a term for each state that may then hold.

    >>> import lcsym as lc
    >>> split(lc.annuity_due(x), n)
    nE_x*ä_{x+n} + ä_{x:n|}
    """
    if (years := tidy(not_negative(at, "time of the split"))).has(Benefit):
        raise ValueError(f"Give the expression first, and then the time of the split, not {at}.")
    kinds = (Benefit, PureEndowment, Survival, Death, Expectation)
    if years in (0, sp.oo):
        return expr
    from lcsym.derive.state_relations import split_by_state

    return rewriting(split_by_state(expr, years, model), kinds, lambda z: _split(z, years))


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
            return definition(part).replace(lambda z: isinstance(z, sp.Sum), _written_out)

        return rewriting(_split(symbol, step), (Benefit, PureEndowment, Expectation), one_period)

    return rewriting(expr, (Benefit, PureEndowment, Expectation), rule)


def _is_continuous(symbol: Any) -> bool:
    if isinstance(symbol, Expectation):
        return bool(symbol.form.value == "complete")
    return bool(getattr(symbol, "frequency", 1) == sp.oo)


def _written_out(total: sp.Sum) -> sp.Expr:
    ((k, first, last),) = total.limits
    return total.function.subs(k, first) if first == last else total


def at_adjusted_rate(expr: Any) -> Any:
    """Write each geometric benefit as a level one at the rate (1 + i) / (1 + growth) - 1.

    >>> import lcsym as lc
    >>> j = sp.Symbol("j")
    >>> at_adjusted_rate(lc.geometric(lc.annuity_due(x), j))
    ä_{x@(i - j)/(j + 1)}
    """

    def rule(symbol: Any) -> sp.Expr:
        if symbol.pattern != GEOMETRIC:
            return symbol
        if symbol.steps != symbol.frequency:
            raise ValueError(
                f"{symbol} does not grow with every payment, so no single rate replaces it."
            )
        if symbol.defer != 0:
            return at_adjusted_rate(undeferred(symbol))
        rate = sp.together((1 + symbol.rate) / (1 + symbol.growth) - 1)
        lag = 0 if getattr(symbol, "timing", IMMEDIATE) == DUE else 1 / symbol.frequency
        level = symbol.but(pattern=LEVEL, steps=1, growth=0, rate=rate)
        return level / (1 + symbol.growth) ** (lag * getattr(symbol, "moment", 1))

    return rewriting(expr, Benefit, rule)


def variance(expr: Any) -> sp.Expr:
    """The variance of a present value, in actuarial notation: ²A - A², and (²A - A²)/d² for an annuity.

    It serves a multiple of one insurance, and any combination of level insurances and
    annuities that comes down to one. For the rest, use `Basis.random`.

    >>> import lcsym as lc
    >>> variance(100 * lc.whole_life(x))
    10000*(-(A_x)**2 + ^2 A_x)
    """
    present_value(expr)  # refuses what is not the mean of a present value

    def one_year_longer(symbol: Annuity) -> sp.Expr:
        if (
            symbol.timing == DUE
            or symbol.defer != 0
            or symbol.guarantee != 0
            or symbol.pattern != LEVEL
        ):
            return symbol
        return (
            symbol.but(timing=DUE, term=symbol.term + 1 / symbol.frequency) - 1 / symbol.frequency
        )

    linear = rewriting(expr, Annuity, one_year_longer)
    if all(z.defer == 0 and z.guarantee == 0 and z.rate != 0 for z in linear.atoms(Annuity)):
        linear = to_insurances(linear)
    symbols = linear.atoms(Benefit, PureEndowment, Survival, Death, Expectation)
    if len(symbols) != 1 or not isinstance(symbol := symbols.pop(), Insurance | PureEndowment):
        raise ValueError(f"The variance of {expr} has no standard formula: use basis.random.")
    scale = sp.together(linear.xreplace({symbol: (Z := sp.Dummy())}).diff(Z))
    spread = symbol.but(moment=2 * symbol.moment) - symbol**2
    return spread if scale**2 == 1 else sp.Mul(scale**2, spread, evaluate=not scale.is_Number)
