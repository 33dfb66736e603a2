"""What must hold on every basis, at ages, terms and rates that Hypothesis chooses."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import lcsym as lc
from lcsym.symbols import i, m, n, u, x

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)
RATES = {age: min(0.0005 + 7e-5 * 1.1**age, 1) for age in range(102)}
MODELS = [
    lc.Makeham(0.0011, 4e-5, 1.1),
    lc.DeMoivre(110, 0.5),
    lc.LifeTable(qx=RATES),
]
bases = st.sampled_from([lc.Basis(model, i=i) for model in MODELS])
ages = st.integers(0, 99 * 360).map(lambda days: days / 360)
years = st.integers(0, 60)
rates = st.one_of(st.just(0.0), st.floats(-0.02, 0.5))
frequencies = st.sampled_from([1, 2, 12, np.inf])


def close(value):
    return pytest.approx(value, rel=1e-10, abs=1e-12)


@seeded
@given(bases, ages, st.one_of(years, st.just(np.inf)), frequencies, rates)
def test_an_insurance_is_one_less_the_interest_on_an_annuity(basis, age, term, often, rate):
    total = lc.endowment(x, n, m) + lc.nominal_discount(m) * lc.annuity_due(x, n, m)
    assert basis.value(total, x=age, n=term, m=often, i=rate) == close(1)


@seeded
@given(bases, ages, years, frequencies, rates)
def test_term_and_deferred_make_whole_life(basis, age, term, often, rate):
    pairs = [
        [lc.term_insurance(x, n, m) + lc.whole_life(x, m, defer=n), lc.whole_life(x, m)],
        [lc.annuity_due(x, n, m) + lc.annuity_due(x, m=m, defer=n), lc.annuity_due(x, m=m)],
    ]
    for parts, whole in basis.value(pairs, x=age, n=term, m=often, i=rate):
        assert parts == close(whole)


@seeded
@given(bases, ages, st.integers(1, 60), st.floats(0.001, 0.5))
def test_values_are_ordered_by_frequency(basis, age, term, rate):
    values = {"x": age, "n": term, "m": [1, 2, 12, np.inf], "i": rate}
    due = basis.value(lc.annuity_due(x, n, m), **values)
    arrear = basis.value(lc.annuity_immediate(x, n, m), **values)
    assert due[-1] == close(arrear[-1])
    assert (np.diff([*arrear, *due[-2::-1]]) > 0).all()
    assert (np.diff(basis.value(lc.term_insurance(x, n, m), **values)) > 0).all()


@seeded
@given(bases, st.lists(st.tuples(ages, st.floats(0, 70), frequencies, rates), max_size=5))
def test_an_array_equals_its_elements(basis, rows):
    endowment = basis.compile(lc.endowment(x, n, m), x, n, m, i)
    assert endowment(*np.reshape(rows, (-1, 4)).T) == close([endowment(*row) for row in rows])


@seeded
@given(bases, ages, st.floats(0, 50), st.floats(0, 50))
def test_a_life_dies_before_during_or_after(basis, age, wait, term):
    chances = [lc.death(x, u), lc.death(x, n, defer=u), lc.survival(x, u + n)]
    found = basis.value(chances, x=age, u=wait, n=term)
    assert sum(found) == close(1)
    assert min(found) >= -1e-15


@seeded
@given(bases, ages, st.integers(1, 40), rates)
def test_increasing_and_decreasing_make_level(basis, age, term, rate):
    level = lc.term_insurance(x, n)
    both = [lc.increasing(level) + lc.decreasing(level), (n + 1) * level]
    varying, flat = basis.value(both, x=age, n=term, i=rate)
    assert varying == close(flat)


@pytest.mark.parametrize("kind", [np.int64, np.uint8, float])
def test_a_large_portfolio_equals_its_policies(kind):
    """Many whole numbers are looked up in a table of their combinations."""
    premium = lc.endowment(x, n) / lc.annuity_due(x, n)
    price = lc.Basis(MODELS[0], i=0.04).compile(premium, x, n)
    dice = np.random.default_rng(0)
    age, term = dice.integers(20, 70, 50_000).astype(kind), dice.integers(1, 30, 50_000)
    some = slice(None, None, 1250)
    assert price(age, term)[some] == close(list(map(price, age[some], term[some])))


def test_interest_and_parameters_broadcast():
    mu = sp.Symbol("mu")
    forces, deltas = np.array([0.01, 0.02, 0.05]), np.array([[0.0], [0.04]])
    basis = lc.Basis(lc.ConstantForce(mu), i=i)
    found = basis.value(lc.annuity_continuous(30), mu=forces, i=np.expm1(deltas))
    assert found == close(1 / (forces + deltas))
