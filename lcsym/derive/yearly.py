"""Rewriting m-thly and continuous values in yearly ones, by the formulas that were derived."""

from typing import Any

import sympy as sp

from lcsym.derive.derivation import Derivation
from lcsym.derive.expansions import MOST_TERMS, woolhouse_formula
from lcsym.derive.instances import doubled, instance, require_whole_periods
from lcsym.derive.limits import power_series
from lcsym.derive.relations import in_advance, to_annuities
from lcsym.derive.state_relations import woolhouse_by_state
from lcsym.derive.udd import claims_acceleration_factor, udd_annuity, udd_insurance
from lcsym.notation.base import rewriting
from lcsym.notation.benefits import ENDOWMENT, LEVEL, TERM, Annuity, Benefit, Insurance
from lcsym.notation.claims import ClaimAnnuity
from lcsym.notation.names import counter
from lcsym.notation.probabilities import Expectation, survival
from lcsym.notation.products import (
    annuity_continuous,
    annuity_due,
    annuity_immediate,
    pure_endowment,
    whole_life,
)
from lcsym.notation.states import StateBenefit
from lcsym.notation.statuses import Ordered
from lcsym.numeric.inputs import whole_number
from lcsym.symbols import i, x


def woolhouse(expr: Any, terms: int = 3, estimate_force: bool = False, model: Any = None) -> Any:
    """Rewrite m-thly and continuous annuities and insurances in yearly ones, by Woolhouse's formula.

    `estimate_force` takes the force of mortality from one-year survival probabilities. An
    annuity that is paid in a state needs the `model`. A term that is a symbol is taken to be a
    whole number of years.

    >>> woolhouse(annuity_due(65, m=12), terms=2)
    ä_65 - 11/24
    """

    def formula(symbol: Annuity) -> sp.Expr:
        form = woolhouse_formula(
            terms, symbol.term != sp.oo, False, symbol.frequency == sp.oo, estimate_force
        )
        return form.result.rhs

    terms = whole_number(terms, "number of terms", 1, MOST_TERMS)
    expr = woolhouse_by_state(expr, terms, estimate_force, model)
    return _in_yearly_functions(expr, formula, lambda symbol: None)


def udd(expr: Any) -> Any:
    """Rewrite m-thly and continuous insurances and annuities in yearly ones, under UDD.

    This is exact for a whole age on a table with uniform deaths, and approximate otherwise.
    A term that is a symbol is taken to be a whole number of years. For two lives it takes the
    failures of the status itself to be uniform; `udd_each_life` takes each life's deaths to be.

    >>> import lcsym as lc
    >>> from lcsym.symbols import n
    >>> udd(lc.endowment(x, n, m=sp.oo))
    nE_x + i*A^1_{x:n|}/delta
    """
    return _in_yearly_functions(
        expr,
        lambda symbol: udd_annuity(symbol.term != sp.oo, symbol.frequency == sp.oo).result.rhs,
        lambda symbol: _scaled(symbol, udd_insurance(symbol.frequency == sp.oo)),
    )


def claims_acceleration(expr: Any) -> Any:
    """Rewrite m-thly and continuous insurances in yearly ones, paying each claim at the average time.

    >>> claims_acceleration(whole_life(x, m=4))
    (i + 1)**(3/8)*A_x
    """

    def rule(symbol: Insurance) -> sp.Expr:
        if symbol.frequency == 1:
            return symbol
        require_whole_periods(symbol, symbol.term, 1)
        if (done := _scaled(symbol, claims_acceleration_factor(symbol.frequency == sp.oo))) is None:
            raise ValueError(f"{symbol} changes within the year, so it has no yearly counterpart.")
        return done

    return rewriting(expr, Insurance, rule)


def _in_yearly_functions(expr: Any, annuity_formula: Any, insurance_rule: Any) -> Any:
    """Rewrite m-thly and continuous symbols, given a formula for the m-thly term annuity-due."""

    def rule(symbol: Any) -> sp.Expr:
        if isinstance(symbol, Expectation):
            return _expectation(symbol, rule)
        if symbol.frequency == 1 or symbol.status.has(Ordered):
            return symbol
        require_whole_periods(symbol, symbol.term, 1)
        if isinstance(symbol, Insurance) and (done := insurance_rule(symbol)) is not None:
            return done
        if symbol.pattern != LEVEL:
            return rewriting(_year_by_year(symbol), Benefit, rule)
        simpler = to_annuities(symbol) if isinstance(symbol, Insurance) else in_advance(symbol)
        if simpler != symbol:
            return rewriting(simpler, Annuity, rule)
        return sp.Add(
            *(_restated(term, symbol) for term in sp.Add.make_args(annuity_formula(symbol)))
        )

    def with_states(symbol: Any) -> sp.Expr:
        if getattr(symbol, "frequency", None) != 1:
            raise ValueError(f"{symbol} has states: use woolhouse(expr, model=...), or value it.")
        return symbol

    expr = rewriting(expr, (StateBenefit, ClaimAnnuity), with_states)
    return rewriting(expr, (Benefit, Expectation), rule)


def _year_by_year(symbol: Any) -> sp.Expr:
    """A benefit that changes once a year, as a sum of level one-year benefits."""
    if symbol.steps != 1 or getattr(symbol, "guarantee", 0) != 0:
        raise ValueError(
            f"{symbol} has no formula in yearly functions. Value it exactly: on a LifeTable, "
            "that follows the table's assumption between whole ages."
        )
    year = counter(symbol)
    one = symbol.but(term=1, defer=symbol.defer + year, pattern=LEVEL, growth=0)
    power, maturity = getattr(symbol, "moment", 1), 0
    if getattr(symbol, "form", TERM) == ENDOWMENT:
        one = one.but(form=TERM)
        maturity = symbol.at_maturity() ** power * one.but(
            term=0, defer=symbol.defer + symbol.term, form=ENDOWMENT
        )
    return sp.Sum(symbol.amount(year) ** power * one, (year, 0, symbol.term - 1)) + maturity


def _restated(term: sp.Expr, symbol: Annuity) -> sp.Expr:
    """A term of the formula for this annuity, with its bracket left unopened."""
    number, rest = sp.S.One, sp.S.One
    for factor in (instance(z, symbol) for z in sp.Mul.make_args(term)):
        number, rest = (number * factor, rest) if factor.is_Number else (number, rest * factor)
    return sp.Mul(number, rest, evaluate=not rest.is_Add or number in (0, 1))


def _expectation(symbol: Expectation, rule: Any) -> sp.Expr:
    """A complete expectation is a continuous annuity at no interest."""
    if symbol.form.value == "curtate":
        return symbol
    life, term = symbol.status, symbol.term
    in_arrear = annuity_immediate(life, term, interest=0)
    (due,) = sp.solve(in_arrear - in_advance(in_arrear), annuity_due(life, term, interest=0))
    formula = rule(annuity_continuous(life, term, interest=0)).subs(
        annuity_due(life, term, interest=0), due
    )
    curtate = symbol.but(form=type(symbol.form)("curtate"))
    return formula.xreplace(
        {in_arrear: curtate, pure_endowment(life, term, interest=0): survival(life, term)}
    )


def _scaled(symbol: Insurance, proof: Derivation) -> sp.Expr | None:
    """A death benefit that is level within each year is the yearly one, times a factor."""
    if symbol.steps != 1:
        return None
    factor = proof.result.rhs / whole_life(x)
    if symbol.rate == 0:
        factor = power_series(factor, i, 1)
    factor = instance(factor, symbol, doubled(symbol))
    on_death = factor * symbol.but(frequency=1, form=TERM)
    if symbol.form == TERM:
        return on_death
    maturity = symbol.but(term=0, defer=symbol.defer + symbol.term, form=ENDOWMENT, pattern=LEVEL)
    return (
        on_death
        + symbol.at_maturity().subs(sp.ceiling(symbol.term), symbol.term) ** symbol.moment
        * maturity
    )
