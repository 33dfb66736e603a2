"""Models at the end of life, over endless terms, and given the wrong kind of thing."""

from math import exp

import pytest
import sympy as sp
from sympy import oo

import lcsym as lc
from lcsym.symbols import x, y

CLOSING = {108: 0.4, 109: 0.5, 110: 1}
SUDDEN = lc.LifeTable(qx=CLOSING, fractional="constant_force")


@pytest.mark.parametrize("age", [108.5, 110])
def test_a_couple_loses_none_of_the_lives_who_die_at_once(age):
    basis = lc.Basis(lc.Couple(SUDDEN, lc.standard.ultimate), i=0)
    both = lc.joint(x, y)
    for sure in (lc.whole_life(both, m=oo), lc.state_insurance(both, 0, 3)):
        assert basis.value(sure, x=age, y=98) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize("dying", [SUDDEN, lc.Law(force=0.1, omega=110)])
def test_an_intensity_is_not_integrated_over_a_sudden_end(dying):
    basis = lc.Basis(lc.MarkovModel({(0, 1): dying}), i=0)
    alone = lc.Basis(dying).value(lc.death(108))
    assert basis.value(lc.state_insurance(108, 0, 1, 1)) == pytest.approx(alone)
    with pytest.raises(ValueError, match="die all at once"):
        basis.value(lc.state_insurance(108, 0, 1))


def test_a_table_on_an_arrow_is_followed_past_its_end():
    basis = lc.Basis(lc.MarkovModel({(0, 1): 0.1, (0, 2): lc.LifeTable(qx=CLOSING)}))
    assert basis.value(lc.occupancy(109, 1.5, 0)) == pytest.approx(0.25 * exp(-0.15))
    assert basis.value(lc.occupancy(109, 20, 0)) == 0


def test_nobody_stays_for_ever_under_a_stepped_intensity():
    leaving = sp.Piecewise((0.05, x < 60), (0, True))
    model = lc.MarkovModel({(0, 1): leaving, (0, 2): lc.standard.ultimate})
    assert lc.Basis(model).value(lc.occupancy(40, oo, 0)) == 0


def test_the_chance_of_ever_leaving_by_a_decrement():
    closed = lc.DecrementTable(100, {1: {40: 10, 41: 30}, 2: {40: 20, 41: 40}})
    assert lc.Basis(closed).value(lc.transition(40, oo, 0, 1)) == pytest.approx(0.4)
    with pytest.raises(ValueError, match="stops with lives remaining"):
        lc.Basis(lc.DecrementTable(100, {1: {40: 10}})).value(lc.transition(40, oo, 0, 1))


@pytest.mark.parametrize("years", [7, 10**6 + 1, 10**12 + 2])
def test_a_chain_over_many_years(years):
    cycle = lc.Basis(lc.MarkovChain([[0, 1, 0], [0, 0, 1], [1, 0, 0]]))
    assert cycle.value(lc.transition(0, years, 0, years % 3)) == 1
    mixing = lc.Basis(lc.MarkovChain([[0.9, 0.1], [0.4, 0.6]]))
    ill = 0.2 * (1 - 0.5**years)
    assert mixing.value(lc.transition(0, years, 0, 1)) == pytest.approx(ill, rel=1e-13)


def test_an_endless_annuity_on_a_chain_diverges_without_interest():
    basis = lc.Basis(lc.MarkovChain([[0.9, 0.1], [0.4, 0.6]]), i=0)
    with pytest.raises(ValueError, match="diverges"):
        basis.value(lc.state_annuity(40, 0, 1, m=1))


def test_a_service_table_of_deaths_alone():
    table = lc.ServiceTable(lc.ConstantForce(0.01), first_age=60, radix=1, last_age=62)
    assert table.table().loc["61", "in service"] == pytest.approx(exp(-0.01))


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda: lc.MarkovModel({(0, 1): 0.1}, {(0, 1): 0.3}), "as a dictionary"),
        (lambda: lc.MarkovModel({(0, 1): 0.1}, names=["alive", "dead"]), "as a dictionary"),
        (lambda: lc.MarkovModel({(0, 1): 0.1}, ages=(120, 0)), "low, high"),
        (lambda: lc.MarkovChain([[1, 0], [0, 1]], states=2), "as a list"),
        (lambda: lc.DecrementTable(qx={1: {40: 0.1}}, at=[1]), "as a dictionary"),
        (lambda: lc.DeMoivre(x), "same for every life"),
        (
            lambda: lc.YieldCurve(spot=[0.03, 0.04]).forward([0, 1], [1, 1, 1]),
            "do not fit together",
        ),
    ],
)
def test_an_argument_of_the_wrong_kind(make, advice):
    with pytest.raises(ValueError, match=advice):
        make()


def test_ages_given_to_a_couple_for_its_mortalities():
    with pytest.warns(UserWarning, match="Ages go in joint"):
        lc.Couple(60, 65)


def test_exits_that_use_up_the_radix_but_for_rounding_close_the_table():
    exits = {age: 1000 * (0.7**age - 0.7 ** (age + 1)) for age in range(60)} | {60: 1000 * 0.7**60}
    basis = lc.Basis(lc.DecrementTable(1000, {1: exits}))
    assert basis.value(lc.transition(0, 100, 0, 1)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("model", "status", "complaint"),
    [
        (lc.MarkovChain([[0.9, 0.1], [0, 1]]), lc.joint(50, 55), "follows one age"),
        (lc.standard.ultimate, lc.dies_first(50, 55), "has no states"),
        (lc.standard.sickness_death, lc.joint(50, 55), "is of one life"),
        (lc.standard.sickness_death, lc.last_survivor(50, 55), "followed from joint"),
    ],
)
def test_a_model_refuses_a_status_that_it_cannot_follow(model, status, complaint):
    with pytest.raises(ValueError, match=complaint):
        lc.Basis(model).value(lc.transition(status, 3, 0, 1))


def test_the_mean_lifetime_counts_those_who_go_at_an_exact_time():
    table = lc.DecrementTable(1000, qx={1: {60: 0.1, 61: 0}, 2: {60: 0.1, 61: 1}}, at={1: 1})
    retiring = lc.MarkovModel({(0, 1): 0.05, (0, 2): 0.01}, {(0, 1): {65: 1}})
    for model, age in [(table, 60), (retiring, 60), (SUDDEN, 108.95)]:
        basis = lc.Basis(model)
        expected = basis.value(lc.complete_expectation(age))
        assert basis.random(lc.lifetime(age)).mean() == pytest.approx(expected, rel=1e-9)


def test_lives_who_all_die_at_once_get_nothing_more():
    assert lc.Basis(SUDDEN, i=0).value(lc.annuity_continuous(110, 7.3)) == 0
    couple = lc.Basis(lc.Couple(SUDDEN, lc.standard.ultimate))
    assert couple.value(lc.transition(lc.joint(109.5, 47), oo, 1, 1)) == 0


def test_a_limited_claim_is_finite_in_a_state_that_nobody_leaves():
    limited = lc.claim_annuity(60, 0, 1, limit=2)
    assert lc.Basis(lc.standard.ultimate, i=0).value(limited) == pytest.approx(2, rel=1e-10)


def test_a_perpetuity_on_a_curve():
    basis = lc.Basis(SUDDEN, i=lc.YieldCurve(forward=[0.03, 0.05], extend=True))
    assert basis.value(lc.certain_due(oo)) == pytest.approx(1 + 21 / 1.03, rel=1e-10)
