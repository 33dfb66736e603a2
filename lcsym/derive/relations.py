"""Exact relations between insurances and annuities, which hold on any model at a flat rate."""

from functools import cache
from typing import Any

import sympy as sp

from lcsym.derive.derivation import Derivation, equation
from lcsym.derive.instances import doubled, instance, require_whole_periods
from lcsym.notation.base import rewriting
from lcsym.notation.benefits import (
    ENDOWMENT,
    GEOMETRIC,
    LEVEL,
    Annuity,
    Benefit,
    Insurance,
    PureEndowment,
)
from lcsym.notation.definitions import definition
from lcsym.notation.interest import DUE, IMMEDIATE, Certain
from lcsym.notation.lifetimes import curtate_lifetime, present_value
from lcsym.notation.probabilities import Death, Expectation, Survival
from lcsym.notation.products import annuity_due, endowment
from lcsym.notation.statuses import Ordered
from lcsym.symbols import m, n, v, x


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
    scale = sp.expand(linear.xreplace({symbol: (Z := sp.Dummy())}).diff(Z))
    spread = symbol.but(moment=2 * symbol.moment) - symbol**2
    return spread if scale**2 == 1 else sp.Mul(scale**2, spread, evaluate=not scale.is_Number)
