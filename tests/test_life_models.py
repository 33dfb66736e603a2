"""Tables as they are typed and as they are displayed, and the textbook schemes."""

import math

import numpy as np
import pytest
import sympy as sp

import lcsym as lc
from lcsym.symbols import P, n, s, x

LAW = lc.Makeham(0.0011, 4e-5, 1.1)


def test_survivors_and_rates_give_one_table():
    by_l, by_q = (
        lc.LifeTable(lx={5: 80, 6: 60, 7: 30, 8: 0}),
        lc.LifeTable(qx={5: 0.25, 6: 0.5, 7: 1}),
    )
    assert by_l.table().to_numpy() == pytest.approx(by_q.table(radix=80).to_numpy())
    assert by_l.table()["d"].tolist() == pytest.approx([20, 30, 30])


def test_survivors_may_skip_ages():
    basis = lc.Basis(lc.LifeTable(lx={40: 100, 50: 90, 60: 72}))
    assert basis.value(lc.survival(40, 20)) == pytest.approx(0.72)
    with pytest.raises(ValueError, match="gap"):
        basis.value(lc.survival(40, 5))


def test_a_select_table_by_selection_or_by_attained_age():
    by_selection = lc.SelectTable(qx={40: [0.1, 0.2, 0.3], 41: [0.15, 0.25, 0.35]})
    rows = {
        40: [0.1, None, None],
        41: [0.15, 0.2, None],
        42: [None, 0.25, 0.3],
        43: [None, None, 0.35],
    }
    chances = [lc.survival(lc.select(40), 4), lc.survival(lc.select(41, 1), 2), lc.survival(42)]
    for table in (by_selection, lc.SelectTable(qx=rows, by="attained")):
        assert lc.Basis(table).value(chances) == pytest.approx(
            [0.9 * 0.8 * 0.7 * 0.65, 0.75 * 0.65, 0.7]
        )


def test_the_select_columns_of_a_law():
    model = lc.SelectLaw(LAW, 2, factor=0.5 + s / 4)
    row = model.table(range(40, 45)).loc[42]
    chance = lc.Basis(model).value(lc.survival(lc.select(42), 1))
    assert row["l[x]+1"] / row["l[x]"] == pytest.approx(chance, rel=1e-12)


def test_commutation_columns_give_the_values():
    table = LAW.table(range(20, 100), i=0.04)
    values = lc.Basis(LAW, i=0.04).value([lc.annuity_due(x), lc.whole_life(x)], x=table.index)
    assert np.allclose([table.N / table.D, table.M / table.D], values, rtol=1e-11, atol=0)


def test_a_rated_table_is_shown_at_its_own_ages():
    table = lc.LifeTable(qx={40: 0.1, 41: 0.2}).rated(years=5).table()
    assert table["q"].to_dict() == pytest.approx({35: 0.1, 36: 0.2})


def test_heligman_pollard():
    table = lc.HeligmanPollard(0.00054, 0.017, 0.101, 0.00013, 10.72, 18.67, 1.464e-5, 1.11)
    hump = 0.00013 * math.exp(-10.72 * math.log(20 / 18.67) ** 2)
    odds = 0.00054 ** (20.017**0.101) + hump + 1.464e-5 * 1.11**20
    assert lc.Basis(table).value(lc.death(20) / lc.survival(20)) == pytest.approx(odds, rel=1e-12)


def test_models_and_bases_cannot_be_changed():
    rates = {0: 0.5, 1: 1}
    basis = lc.Basis(lc.LifeTable(qx=rates))
    rates[0] = 0.9
    assert basis.value(lc.death(0)) == pytest.approx(0.5)
    for thing in (basis, basis.model):
        with pytest.raises(AttributeError, match="cannot be changed"):
            thing.name = "another"


def test_solving_for_a_premium_and_for_a_term():
    basis = lc.Basis(lc.ConstantForce(0.02), delta=0.03)
    equivalence = sp.Eq(P * lc.annuity_continuous(x), lc.whole_life(x, sp.oo))
    assert basis.solve(equivalence, P, x=[30, 50]) == pytest.approx([0.02, 0.02])
    term = basis.solve(sp.Eq(lc.annuity_continuous(40, n), 10), n, between=(0, 100))
    assert term == pytest.approx(20 * math.log(2), rel=1e-10)


@pytest.mark.parametrize(
    ("scheme", "order"),
    [
        (lambda step: lc.euler(lambda t, y: y, 1, 0, 1, step)[1][-1] - 1, 1),
        (lambda step: lc.trapezium(np.exp, 0, 1, step), 2),
        (lambda step: lc.simpson(math.exp, 0, 1, step), 4),
    ],
    ids=["Euler", "trapezium", "Simpson"],
)
def test_each_scheme_has_its_order(scheme, order):
    coarse, fine = (scheme(step) - (math.e - 1) for step in (0.02, 0.01))
    assert coarse / fine == pytest.approx(2**order, rel=0.02)


def test_an_inner_integral_keeps_its_own_cases_on_a_law_that_ends():
    # With uniform lifetimes of at most 40 and 35 years, the first life dies first 35/80 of the time.
    basis = lc.Basis(lc.DeMoivre(100), i=0)
    assert basis.value(lc.whole_life(lc.dies_first(60, 65))) == pytest.approx(35 / 80, rel=1e-10)
