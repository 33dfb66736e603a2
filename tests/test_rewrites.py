"""A rewrite changes how an expression looks, and not what it is worth."""

from itertools import pairwise

import pytest
import sympy as sp
from benefits import every_benefit, every_probability
from sympy import oo

import lcsym as lc
from lcsym.notation.benefits import GEOMETRIC, LEVEL, Annuity, Benefit, Insurance
from lcsym.symbols import d, delta, i, n, v, x

TABLE = lc.Basis(lc.LifeTable(qx={age: min(6e-5 * 1.1**age, 1) for age in range(103)}), i=0.04)
LAW = lc.Basis(lc.Makeham(0.0011, 4e-5, 1.1), i=0.04)
SYMBOLS = every_benefit(60, 8) + every_probability(60, 8)
BENEFITS = [z for z in SYMBOLS if isinstance(z, Benefit)]
LEVELS = [z for z in BENEFITS if z.pattern == LEVEL]
WITHIN_THE_YEAR = [z for z in BENEFITS if z.frequency != 1 and z.steps == 1]


def each(symbols):
    return pytest.mark.parametrize("symbol", symbols, ids=str)


def rewritten(symbol, rule, basis=LAW, rel=1e-10):
    result = rule(symbol)
    assert result != symbol
    assert basis.value(result) == pytest.approx(basis.value(symbol), rel=rel)
    return result


@each(SYMBOLS)
def test_split(symbol):
    rewritten(symbol, lambda z: lc.split(z, 3))


@each([z for z in SYMBOLS if not z.is_primitive])
def test_recursion(symbol):
    rewritten(symbol, lc.recursion)


@each(SYMBOLS[::4])
def test_definition(symbol):
    assert not rewritten(symbol, lc.definition).has(Benefit)


@each([z for z in LEVELS if isinstance(z, Insurance)])
def test_to_annuities(symbol):
    assert not rewritten(symbol, lc.to_annuities).has(Insurance)


@each([z for z in LEVELS if isinstance(z, Annuity) and z.rate != 0])
def test_to_insurances(symbol):
    assert not rewritten(symbol, lc.to_insurances).has(Annuity)


@each([*WITHIN_THE_YEAR, lc.complete_expectation(60, 8), lc.whole_life(60, 4, interest=0)])
def test_udd_is_exact_on_a_table(symbol):
    assert all(z.frequency == 1 for z in rewritten(symbol, lc.udd, TABLE).atoms(Benefit))


@each([*WITHIN_THE_YEAR, lc.complete_expectation(60)])
def test_woolhouse_is_close_on_a_law(symbol):
    result = rewritten(symbol, lc.woolhouse, rel=2e-5)
    assert all(z.frequency == 1 for z in result.atoms(Benefit))


@each([z for z in WITHIN_THE_YEAR if isinstance(z, Insurance)])
def test_claims_acceleration_is_close_on_a_table(symbol):
    rewritten(symbol, lc.claims_acceleration, TABLE, rel=1e-3)


@each([z for z in BENEFITS if z.pattern == GEOMETRIC and z.steps == z.frequency])
def test_at_adjusted_rate(symbol):
    assert all(z.pattern == LEVEL for z in rewritten(symbol, lc.at_adjusted_rate).atoms(Benefit))


def test_each_further_term_of_woolhouse_helps():
    annuity = lc.annuity_due(60, m=12)
    errors = [abs(LAW.value(lc.woolhouse(annuity, terms) - annuity)) for terms in (1, 2, 3, 4)]
    assert all(later < earlier / 30 for earlier, later in pairwise(errors))


def test_the_familiar_forms():
    A, due = lc.whole_life, lc.annuity_due
    assert lc.to_annuities(A(x)) == 1 - d * due(x)
    assert lc.to_insurances(due(x, m=oo)) == (1 - A(x, oo)) / delta
    assert lc.recursion(due(x)) == 1 + v * lc.survival(x) * due(x + 1)
    assert lc.split(A(x), n) == lc.term_insurance(x, n) + lc.pure_endowment(x, n) * A(x + n)


def test_a_split_after_a_guarantee_with_a_symbolic_term():
    annuity = lc.guaranteed(lc.annuity_immediate(x, n, defer=2), 2)
    found = LAW.value([lc.split(annuity, 5), annuity], x=60, n=8)
    assert found[0] == pytest.approx(found[1], rel=1e-12)


def test_a_rewrite_reaches_inside_an_equation():
    equation = sp.Eq(lc.whole_life(x) / lc.annuity_due(x), 0.02)
    assert lc.to_annuities(equation).atoms(Benefit) == {lc.annuity_due(x)}


@pytest.mark.parametrize("measure", [i, v, d, delta], ids=str)
def test_interest_in_terms_of_each_measure(measure):
    expr = lc.certain_immediate(10, 4) + lc.nominal_discount(12) * v / delta + i * d
    result = lc.in_terms_of(expr, measure)
    assert result.free_symbols == {measure}
    assert LAW.value(result) == pytest.approx(LAW.value(expr), rel=1e-12)


@pytest.mark.parametrize("variable", [x, n, i], ids=str)
@each([lc.annuity_continuous(x, n), lc.endowment(x, n, oo), lc.pure_endowment(x, n)])
def test_a_derivative_matches_a_difference(symbol, variable):
    basis, at = lc.Basis(LAW.model, i=i), {"x": 60, "n": 8, "i": 0.04}
    low, high = basis.value(
        symbol, **at | {variable.name: [at[variable.name] + z for z in (-1e-5, 1e-5)]}
    )
    slopes = basis.value([lc.derivative(symbol, variable), sp.Derivative(symbol, variable)], **at)
    assert slopes == pytest.approx([(high - low) / 2e-5] * 2, rel=1e-6)


def test_solving_never_trips_over_a_derivative_that_does_not_exist():
    # sympy.solve differentiates by each free symbol, in an order that changes from run to run.
    term = sp.Symbol("n", positive=True, integer=True)
    slope = sp.diff(2 * lc.annuity_due(40, term), term)
    assert slope == 2 * sp.Derivative(lc.annuity_due(40, term), term)
    with pytest.raises(ValueError, match="changes in jumps"):
        lc.Basis(lc.standard.ultimate, i=0.05).value(slope, n=10)


def test_a_guaranteed_annuity_is_cut_once_where_its_guarantee_ends():
    expected = lc.certain_due(10) + lc.pure_endowment(65, 10) * lc.annuity_due(75)
    assert lc.split(lc.guaranteed(lc.annuity_due(65), 10), 10) == expected
