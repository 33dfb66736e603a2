"""Binomial trees, Black-Scholes, and guarantees on a fund."""

import numpy as np
import pytest
import sympy as sp

import lcsym as lc
from lcsym.symbols import t

MARKET = lc.BlackScholes(r=0.05, sigma=0.25)
MODEL = lc.Makeham(0.0001, 0.00035, 1.075)
FUND = 95 * sp.exp(-0.02 * t)
BENEFITS = {
    "on_maturity": (100, lambda fund, time, dead: ~dead * np.maximum(100 - fund, 0)),
    "on_death": (100 * 1.03**t, lambda fund, time, dead: dead * (100 * 1.03**time - fund).clip(0)),
    "earnings": ((0.4, 100), lambda fund, time, dead: dead * 0.4 * np.maximum(fund - 100, 0)),
}
ALL = {name: amount for name, (amount, _) in BENEFITS.items()}


def test_trees_converge_to_black_scholes():
    for periods in (10, 100, 1000):
        price = MARKET.tree(95, 2, periods).price(lambda S: np.maximum(100 - S, 0))
        assert abs(price - MARKET.put(95, 100, 2)) < 4 / periods


def test_a_tree_s_hedge_finances_itself_and_costs_the_risk_neutral_price():
    S, tree = sp.Symbol("S"), lc.BinomialTree(100, 1.1, 0.85, 0.02, periods=4)
    payoff = sp.Max(S - 90, 0) ** 2
    hedges = tree.replicate(payoff)
    assert hedges.value[0, 0] == pytest.approx(tree.price(payoff))
    for (time, falls), node in hedges.iterrows():
        for move in (0, 1):
            price = tree.stock(time + 1)[falls + move]
            needed = hedges.value[time + 1, falls + move] if time < 3 else max(price - 90, 0) ** 2
            assert node.units * price + node.bonds * np.exp(0.02) == pytest.approx(needed, abs=1e-9)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_derived_delta_is_the_one_used_and_is_the_slope(kind):
    S, K, T, sigma = sp.symbols("S K T sigma", positive=True)
    general = lc.BlackScholes(sp.Symbol("r", real=True), sigma)
    assert lc.derive.option_delta(kind).result.rhs == general.delta(kind, S, K, T)
    low, high = getattr(MARKET, kind)([95 - 1e-4, 95 + 1e-4], 100, 2)
    assert MARKET.delta(kind, 95, 100, 2) == pytest.approx((high - low) / 2e-4)
    price = getattr(MARKET, kind)(95, 100, 2)
    assert lc.implied_volatility(kind, price, 95, 100, 2, 0.05) == pytest.approx(0.25)


def test_derived_parity_holds_for_numbers():
    forward = lc.derive.put_call_parity().result.rhs
    given = {"S": 95, "K": 100, "T": 2, "r": 0.05}
    value = forward.subs({z: given[z.name] for z in forward.free_symbols})
    assert MARKET.call(95, 100, 2) - MARKET.put(95, 100, 2) == pytest.approx(float(value))


def test_without_time_or_volatility_the_price_is_the_payoff():
    assert MARKET.put([0, 90, 100, 110], 100, 0) == pytest.approx([100, 10, 0, 0])
    assert lc.BlackScholes(0.05, 0).call(100, 100, 1) == pytest.approx(100 * (1 - np.exp(-0.05)))


@pytest.mark.parametrize("m", [4, sp.oo])
@pytest.mark.parametrize("name", BENEFITS)
def test_simulated_guarantees_agree_with_their_closed_forms(name, m):
    (amount, payoff), rng = BENEFITS[name], np.random.default_rng(5)
    now, index = 1.1, 0.9  # between payment dates
    death = now + lc.simulate_lifetimes(MODEL, 70 + now, rng, 100_000, up_to=10)
    time = np.minimum(death if m == sp.oo else np.ceil(m * death) / m, 5)
    wait = time - now
    growth = np.exp(rng.normal((0.05 - 0.25**2 / 2) * wait, 0.25 * np.sqrt(wait)))
    paid = payoff(95 * np.exp(-0.02 * time) * index * growth, time, death < 5)
    exact = lc.Guarantee(70, 5, FUND, m=m, **{name: amount}).value(MODEL, MARKET, now, index)
    assert lc.Sample(np.exp(-0.05 * wait) * paid).mean().agrees_with(exact)


def test_a_guarantee_s_hedge_is_its_delta_hedge():
    guarantee = lc.Guarantee(70, 5, FUND, **ALL)
    low, middle, high = guarantee.value(MODEL, MARKET, 2, [0.9 - 1e-5, 0.9, 0.9 + 1e-5])
    hedge = guarantee.hedge(MODEL, MARKET, 2, 0.9)
    assert (hedge.stock, hedge.value) == pytest.approx((0.9 * (high - low) / 2e-5, middle))
    assert lc.Basis(MODEL).value(guarantee.formula(MARKET, t), t=2, S_t=0.9) == pytest.approx(
        middle
    )


def test_rebalancing_and_claims_cost_nothing_on_risk_neutral_average():
    prices = lc.simulate_prices(0.05 - 0.25**2 / 2, 0.25, np.random.default_rng(6), 4000, 12, m=4)
    costs = lc.Guarantee(80, 3, FUND, m=4, **ALL).rebalance(MODEL, MARKET, prices)
    later = lc.Sample((costs.rebalancing + costs.claims)[:, 1:].sum(axis=1)).mean()
    assert later.agrees_with(0)
    assert later.error < 0.01 * costs.rebalancing[0, 0]


def test_the_risk_premium_is_an_annuity_at_the_rate_of_the_charge():
    guarantee = lc.Guarantee(70, 5, FUND, on_maturity=100)
    for m in (12, sp.oo):
        annuity = lc.Basis(MODEL, delta=0.02).value(lc.annuity_due(70, 5, m))
        income = guarantee.risk_premium(MODEL, MARKET, m) * 95 * annuity
        assert income == pytest.approx(guarantee.value(MODEL, MARKET))


@pytest.mark.parametrize(
    ("mistake", "complaint"),
    [
        (lambda: lc.BinomialTree(100, 1.02, 0.9, 0.03), "arbitrage"),
        (lambda: lc.BinomialTree(100, 1.1, 0.9, 0.03).price([1, 2, 3]), "each of 2 prices"),
        (lambda: lc.BlackScholes(0.05, 20), "20% as 0.2"),
        (lambda: MARKET.put(100, 100, -1), "term must be"),
        (lambda: MARKET.delta("straddle", 100, 100, 1), "'call' or 'put'"),
        (lambda: lc.implied_volatility("call", 5, 120, 100, 1, 0.05), "No one volatility"),
        (lambda: lc.Guarantee(60, 5, 100), "Say what is guaranteed"),
        (lambda: lc.Guarantee(60, 5, 100, 100).value(MODEL, MARKET, 6), "from 0 to 5, not 6"),
        (lambda: lc.Guarantee(60, 5, 100, 100).rebalance(MODEL, MARKET, [1, 2]), "61 prices"),
    ],
)
def test_a_bad_option_says_why(mistake, complaint):
    with pytest.raises(ValueError, match=complaint):
        mistake()
