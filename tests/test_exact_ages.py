"""A move at an exact age has no intensity, so every route to a value must allow for it apart."""

import pytest
import sympy as sp

import lcsym as lc
from lcsym.symbols import t

RATES = {1: dict.fromkeys(range(60, 66), 0.1), 2: dict.fromkeys(range(60, 66), 0.05)}
RETIRING = lc.MarkovModel({(0, 1): 0.2, (0, 2): 0.1}, {(0, 2): {62: 0.4, 63: 0.5}})
AMOUNTS = [100 * t, 1000 * lc.policy_year, sp.Piecewise((500 * t, t < 3), (900 + t, True))]


def paying(amount):
    return lc.Policy(60, lc.transition_benefit(amount, into=2, m=sp.oo), term=4)


@pytest.mark.parametrize("method", ["prospective", "recursion", "thiele"])
def test_a_move_on_an_anniversary_is_in_the_year_that_then_ends(method):
    basis = lc.Basis(lc.MarkovModel({(0, 1): 0}, {(0, 2): {63: 1}}), i=0)
    assert paying(lc.policy_year).value(basis, 1, method=method) == pytest.approx(3)


@pytest.mark.parametrize("amount", AMOUNTS)
@pytest.mark.parametrize("rate", [0.05, lc.YieldCurve(spot=[0.01, 0.03, 0.04, 0.06])])
def test_the_three_methods_agree(amount, rate):
    basis, methods = lc.Basis(RETIRING, i=rate), ("prospective", "recursion", "thiele")
    values = [paying(amount).value(basis, 1, method=z) for z in methods]
    assert values == pytest.approx([values[0]] * 3, rel=1e-8)


@pytest.mark.parametrize("moment", [0, 0.5, 1])
def test_the_recursion_pays_a_table_s_exits_in_their_own_year(moment):
    basis = lc.Basis(lc.DecrementTable(independent=RATES, at={2: moment}), i=0)
    left = basis.value(lc.transition(61, t, 0, 2), t=[0, 1, 2, 3])
    right = sum((year + 2) * (left[year + 1] - left[year]) for year in range(3))
    found = paying(lc.policy_year).value(basis, 1, method="recursion")
    assert found == pytest.approx(right, rel=1e-9)


def test_a_simulation_does_not_miss_a_table_s_exits():
    basis = lc.Basis(lc.DecrementTable(independent=RATES, at={2: 0.5}))
    with pytest.raises(ValueError, match="exits at exact times"):
        lc.simulate_states(basis, 60, 0, 4)


def test_the_moment_before_a_move_prints_as_in_a_book():
    shown = sp.latex(paying(t).expected_loss(basis=lc.Basis(RETIRING, i=0.05)))
    assert "{2}^{-}" in shown
