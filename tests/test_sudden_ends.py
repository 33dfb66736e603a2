"""Under a constant force or Balducci's assumption, a last q of 1 kills everyone at one instant."""

import numpy as np
import pytest
import sympy as sp

import lcsym as lc
from lcsym.symbols import P, t, v, x

RATES = {90: 0.2, 91: 0.3, 92: 0.5, 93: 1}
STATUSES = [90, lc.joint(90, 90), lc.last_survivor(90, 91), lc.last_survivor(90, 90) + 0.5]


@pytest.fixture(params=["constant_force", "balducci"])
def basis(request):
    return lc.Basis(lc.LifeTable(qx=RATES, fractional=request.param), i=0.05)


def close(value):
    return pytest.approx(value, rel=1e-10)


@pytest.mark.parametrize("status", STATUSES)
def test_the_last_deaths_are_paid_for(basis, status):
    right = 1 - np.log(1.05) * basis.value(lc.annuity_continuous(status))
    assert basis.value(lc.whole_life(status, m=sp.oo)) == close(right)


@pytest.mark.parametrize("status", STATUSES)
def test_a_random_variable_with_cases_counts_them(basis, status):
    mixed = lc.annuity_continuous(status) + lc.pure_endowment(status, 2)
    assert basis.random(mixed).mean() == close(basis.value(mixed))


def test_an_integrand_with_cases_counts_them(basis):
    paid = sp.Piecewise((2, t < 2), (1, True)) * v**t * lc.survival(90, t) * lc.force(90 + t)
    right = lc.whole_life(90, m=sp.oo) + lc.term_insurance(90, 2, m=sp.oo)
    assert basis.value(sp.Integral(paid, (t, 0, sp.oo))) == close(basis.value(right))


def test_thiele_says_that_it_cannot_pass_them(basis):
    policy = lc.Policy(lc.last_survivor(90, 91), lc.premium(P), lc.death_benefit(1000))
    with pytest.raises(ValueError, match="all die at one instant, at duration 2"):
        policy.value(basis, 1, method="thiele")


def test_the_later_loss_on_two_lives_has_one_lifetime(basis):
    flows = lc.premium(P, m=sp.oo), lc.death_benefit(1000 + 100 * sp.floor(t))
    policy = lc.Policy(lc.joint(90, 90), *flows)
    assert policy.random_loss(basis, 1.5).mean() == close(policy.value(basis, 1.5))


CUT_OFF = lc.Basis(lc.Law(force=0.1, omega=96), i=0.05)


@pytest.mark.parametrize("status", STATUSES)
def test_a_law_that_is_cut_off_pays_each_status_once(status):
    right = 1 - np.log(1.05) * CUT_OFF.value(lc.annuity_continuous(status))
    assert CUT_OFF.value(lc.whole_life(status, m=sp.oo)) == close(right)


def test_thiele_does_not_start_from_a_cut_off():
    policy = lc.Policy(lc.joint(92, 90), lc.premium(P), lc.death_benefit(1000), term=4)
    with pytest.raises(ValueError, match="all die at one instant, at duration 4"):
        policy.value(CUT_OFF, 1, method="thiele")


def test_thiele_does_not_take_a_steep_end_for_a_last_survivor_s():
    basis, cover = lc.Basis(lc.DeMoivre(93, 0.25), i=0.05), lc.death_benefit(1000, m=sp.oo)
    with pytest.raises(ValueError, match="all die at one instant, at duration 2"):
        lc.Policy(lc.last_survivor(90, 91), cover, term=2).value(basis, 1, method="thiele")
    first = lc.Policy(lc.joint(90, 91), cover, term=2)
    found = first.value(basis, 1, method="thiele")
    assert found == pytest.approx(first.value(basis, 1), rel=1e-8)


def test_a_simulation_stops_short_of_them(basis):
    couple = lc.Basis(lc.Couple(basis.model, basis.model))
    with pytest.raises(ValueError, match="die all at once, after 2 years"):
        lc.simulate_states(couple, lc.joint(90, 91), 0, 2.5)
    both = lc.simulate_states(couple, lc.joint(90, 91), 0, 2).in_state(0, 2).mean()
    assert both == pytest.approx(couple.value(lc.survival(lc.joint(90, 91), 2)), abs=0.02)


@pytest.mark.parametrize("method", ["recursion", "thiele"])
def test_a_term_may_outlast_two_states_that_end_together(method):
    table = lc.LifeTable(qx=RATES)
    model = lc.MarkovModel({(0, 1): 0.3, (1, 0): 0.4, (0, 2): table, (1, 2): table})
    flows = lc.premium(10, m=2), lc.transition_benefit(300, into=1)
    policy, basis = lc.Policy(90.5, *flows, term=4), lc.Basis(model, i=0)
    assert policy.value(basis, 1, method=method) == pytest.approx(policy.value(basis, 1), rel=1e-8)


def test_rounding_does_not_hide_a_cut_off_from_a_simulation():
    with pytest.raises(ValueError, match="die all at once"):
        lc.simulate_states(CUT_OFF, 93.1, 0, 2.9)


def test_no_rounding_is_left_in_a_state_that_has_emptied():
    table = lc.LifeTable(qx={61: 0.3, 62: 1})
    shock = lc.Basis(lc.Couple(table, table, common_shock=0.02), i=0)
    assert shock.value(lc.transition(lc.joint(61, 62), t, 0, 2), t=[0, 1]).tolist() == [0, 0]
    assert shock.value(lc.transition(lc.joint(61, 62), t, 0, 1), t=[0, 1])[0] == 0
    assert shock.value(lc.state_insurance(lc.joint(61, 62), 0, 3, 2, m=1)) == close(1)


def test_thiele_starts_from_the_pole_of_a_typed_intensity():
    model = lc.MarkovModel({(0, 1): 1 / (93 - x)}, ages=(0, 92))
    policy = lc.Policy(90, lc.transition_benefit(1000, into=1), term=3)
    right = lc.Basis(lc.DeMoivre(93), i=0.05).value(1000 * lc.whole_life(91, m=sp.oo))
    found = policy.value(lc.Basis(model, i=0.05), 1, method="thiele")
    assert found == pytest.approx(right, rel=1e-8)


def test_a_model_with_states_refuses_to_miss_them(basis):
    exits = lc.Basis(lc.MarkovModel({(0, 1): 0.05, (0, 2): basis.model}), i=0.05)
    with pytest.raises(ValueError, match="die all at once"):
        exits.value(lc.whole_life(90, m=sp.oo))


def test_so_do_the_forward_equations(basis):
    sickness = lc.MarkovModel({(0, 1): 0.05, (0, 2): basis.model, (1, 2): basis.model})
    with pytest.raises(ValueError, match=r"an intensity is infinite .* Give a shorter term"):
        lc.Basis(sickness).value(lc.transition(90, 3.5, 0, 2))


def test_an_exit_at_the_end_of_the_term_is_within_it():
    model = lc.MarkovModel({(0, 1): 0.05}, {(0, 1): {65: 1}})
    basis, cover = lc.Basis(model, i=0.05), lc.term_insurance(60, 5, m=sp.oo)
    assert basis.random(cover).mean() == close(basis.value(cover))


def test_many_digits_pass_them_too(basis):
    cover = lc.whole_life(90, m=4)
    assert float(basis.precise(cover)) == close(basis.value(cover))
