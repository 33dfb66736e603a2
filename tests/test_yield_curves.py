"""Yield curves, replication and interest scenarios."""

import numpy as np
import pytest
import sympy as sp

import lcsym as lc
from lcsym.symbols import P, t

MODEL = lc.standard.ultimate
SPOTS = [0.02, 0.03, 0.035, 0.033, 0.04]
CURVE = lc.YieldCurve(spot=SPOTS)
BASIS = lc.Basis(MODEL, i=CURVE)


def endowment(m=1):
    flows = lc.premium(P, m=m), lc.death_benefit(1000, m=m), lc.survival_benefit(1000)
    return lc.Policy(70, *flows, term=5)


@pytest.mark.parametrize(
    "curve",
    [
        lc.YieldCurve(spot=[0.05] * 3, extend=True),
        lc.YieldCurve(forward={0.5: 0.05, 7: 0.05}, extend=True),
        lc.YieldCurve(prices=1.05**-t),
        lc.YieldCurve(spot=0.05),
    ],
)
def test_a_flat_curve_equals_a_flat_rate(curve):
    benefits = [lc.annuity_due(60, m=12), lc.whole_life(60, m=sp.oo, defer=2.5, moment=2)]
    flat = lc.Basis(MODEL, i=0.05).value(benefits)
    assert lc.Basis(MODEL, i=curve).value(benefits) == pytest.approx(flat, rel=1e-10)


def test_spots_forwards_and_prices_describe_one_curve():
    terms, between = np.arange(1, 6), np.linspace(0, 5, 23)
    assert CURVE.discount(terms) == pytest.approx((1 + np.array(SPOTS)) ** -terms)
    assert CURVE.spot(terms) == pytest.approx(SPOTS)
    for given in ({"forward": CURVE.forward(terms - 1)}, {"prices": CURVE.discount(terms)}):
        assert lc.YieldCurve(**given).discount(between) == pytest.approx(CURVE.discount(between))
    assert CURVE.forward(2.25, 0.5) == pytest.approx(CURVE.forward(2))


def test_an_integral_on_a_curve_agrees_with_mpmath():
    annuity = lc.annuity_continuous(70, 4.5)
    assert BASIS.value(annuity) == pytest.approx(float(BASIS.precise(annuity, 15)), rel=1e-12)


@pytest.mark.parametrize("m", [1, sp.oo])
def test_every_route_to_a_policy_value_agrees_on_a_curve(m):
    policy = endowment(m).priced(BASIS)
    prospective = policy.value(BASIS, [2, 5])
    for method in ("retrospective", "recursion", "thiele"):
        assert policy.value(BASIS, [2, 5], method=method) == pytest.approx(prospective, rel=1e-8)


def test_the_replicating_fund_is_the_policy_value_and_ends_empty():
    policy = endowment(4).with_expenses(lc.initial_expense(30), lc.premium_expense(0.05))
    table = lc.replicating_cash_flows(policy, BASIS)
    per_survivor = (table["carried forward"] / table["in force at end"]).to_numpy()
    assert per_survivor[:-1] == pytest.approx(policy.value(BASIS, table.index[1:].to_numpy()))
    assert per_survivor[-1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    "too_long",
    [
        lambda: BASIS.value(lc.annuity_due(60)),
        lambda: BASIS.value(lc.annuity_continuous(60, 5.01)),
        lambda: lc.Policy(60, lc.premium(P), lc.death_benefit(1), term=6).solve(BASIS),
        lambda: CURVE.forward(5),
    ],
)
def test_a_short_curve_is_refused(too_long):
    with pytest.raises(ValueError, match="curve stops at term 5"):
        too_long()


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda: lc.split(lc.annuity_due(60, 5), 2),
        lambda: lc.recursion(lc.annuity_due(60, 5)),
        lambda: lc.to_insurances(lc.annuity_due(60, 5)),
        lambda: lc.udd(lc.term_insurance(60, 5, m=12)),
        lambda: lc.discount(2) * lc.survival(60, 2) * lc.endowment(62, 3),
    ],
)
def test_flat_rate_formulas_are_refused_on_a_curve(rewrite):
    with pytest.raises(ValueError, match="needs a flat rate"):
        BASIS.value(rewrite())


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({}, "exactly one"),
        ({"spot": [0.1], "prices": [0.9]}, "exactly one"),
        ({"spot": []}, "list of finite numbers"),
        ({"spot": [0.03, np.nan]}, "list of finite numbers"),
        ({"spot": [-1]}, "above -1"),
        ({"forward": {0: 0.03}}, "above 0"),
        ({"prices": [94.35]}, "0.9435"),
        ({"prices": 0.9 * 0.95**t}, "not 1 at t = 0"),
    ],
)
def test_a_bad_curve_says_why(given, complaint):
    with pytest.raises(ValueError, match=complaint):
        lc.YieldCurve(**given)


def test_scenarios_split_the_variance_of_a_mixture_of_binomials():
    from scipy.stats import binom

    chances, deaths = {0.1: 0.3, 0.4: 0.7}, np.arange(21)
    mixed = sum(chance * binom.pmf(deaths, 20, q) for q, chance in chances.items())
    scenarios = lc.Scenarios({q: (q, q * (1 - q)) for q in chances}, list(chances.values()))
    assert scenarios.mean(20) == pytest.approx(mixed @ deaths)
    assert scenarios.variance(20) == pytest.approx(mixed @ deaths**2 - (mixed @ deaths) ** 2)
    with pytest.raises(ValueError, match="add up to 1"):
        lc.Scenarios({"one": (0, 1)}, [0.5])
