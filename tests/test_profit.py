"""Identities that every profit test and every account must satisfy."""

from itertools import permutations

import numpy as np
import pytest
import sympy as sp

import lcsym as lc
from lcsym.symbols import P, t

F, ULTIMATE = lc.fund_value, lc.standard.ultimate
BASIS = lc.Basis(ULTIMATE, i=0.05)
COSTS = lc.initial_expense(200), lc.premium_expense(0.05)
TERM = lc.Policy(60, lc.premium(P), lc.death_benefit(1e5), *COSTS, term=10)
EXITS = lc.DecrementTable(
    qx={"death": {40: 0.01, 41: 0.02, 42: 0.04}, "lapse": {40: 0.1, 41: 0.1, 42: 0}}
)
SICKNESS = lc.MarkovModel({(0, 1): 0.05, (1, 0): 0.2, (0, 2): 0.01, (1, 2): 0.04})


def policy(status, *flows, term):
    return lc.Policy(status, *flows, *COSTS, term=term)


CASES = {
    "term": (TERM, BASIS),
    "whole life": (policy(80, lc.premium(P), lc.death_benefit(1e4), term=None), BASIS),
    "monthly premiums, yearly claims": (
        policy(
            lc.select(50),
            lc.premium(P, m=12, until=2),
            lc.death_benefit(1e4 * lc.policy_year),
            lc.survival_benefit(1e4),
            lc.claim_expense(50),
            term=3,
        ),
        lc.Basis(lc.standard.select, i=0.05),
    ),
    "annuities, changing interest": (
        policy(
            60,
            lc.single_premium(P),
            lc.income(1000, start=2, arrear=True),
            lc.income(500, start=1, until=3),
            lc.survival_benefit(300, at=2),
            term=5,
        ),
        lc.Basis(ULTIMATE, i=sp.Piecewise((0.06, t < 2), (0.04, True))),
    ),
    "decrements": (
        policy(
            40,
            lc.premium(P),
            lc.transition_benefit(1e4, "death", m=1),
            lc.transition_benefit(100 * t, "lapse", m=1),
            term=3,
        ),
        lc.Basis(EXITS, i=0.05),
    ),
    "states": (
        policy(
            50,
            lc.premium(P),
            lc.income(1e4, arrear=True, state=1),
            lc.transition_benefit(5e4, 2, m=1),
            term=5,
        ),
        lc.Basis(SICKNESS, i=0.05),
    ),
    "joint life": (policy(lc.joint(60, 65), lc.premium(P), lc.death_benefit(1e5), term=5), BASIS),
    "couple": (
        policy(lc.joint(60, 65), lc.premium(P), lc.income(1e4, state=1), term=5),
        lc.Basis(lc.Couple(ULTIMATE, ULTIMATE), i=0.05),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_no_profit_when_the_bases_coincide(case):
    contract, basis = CASES[case]
    test = lc.profit_test(contract, basis, basis, premium_basis=basis, pre_contract=False)
    np.testing.assert_allclose(test.signature(), 0, atol=1e-5)


@pytest.mark.parametrize("case", ["term", "decrements", "states", "couple"])
def test_npv_at_the_earned_rate_ignores_the_reserves(case):
    contract, basis = CASES[case]
    cautious, expected = lc.Basis(basis.model, i=0.02), -contract.value(basis, P=900)
    for reserves in (None, cautious, (contract.net, cautious), "zeroised", {0: 50 + 10 * t}):
        assert lc.profit_test(contract, basis, reserves, P=900).npv(0.05) == pytest.approx(expected)


def test_claims_at_once_are_counted_for_every_move():
    contract = policy(50, lc.premium(P, m=12), lc.transition_benefit(1e4, 1), term=3)
    basis = lc.Basis(SICKNESS, i=0.05)
    found = lc.profit_test(contract, basis, P=0).npv(0.05)
    assert found == pytest.approx(-contract.value(basis, P=0), rel=1e-5)  # mid-month is not exact


@pytest.mark.parametrize(("case", "premium"), [("term", 700), ("states", 1900), ("couple", 600)])
def test_zeroised_reserves_are_the_least_that_leave_no_loss(case, premium):
    test = lc.profit_test(*CASES[case], "zeroised", P=premium)
    for state in [None] if case == "term" else [0, 1]:
        profit = test.vector(state)[1:]
        held = test["reserve" if state is None else f"reserve ({state})"][:-1]
        assert profit.min() > -1e-8 and held.min() >= 0
        np.testing.assert_allclose(profit[held > 0], 0, atol=1e-8)
    assert held.max() > 0


def test_gains_sum_to_the_total_in_any_order():
    actual = {"interest": 0.07, "expenses": [lc.renewal_expense(90)], "lapses": 0.02}
    lighter, reserves = ULTIMATE.rated(force_factor=0.8), (TERM.net, BASIS)
    test = lc.profit_test(TERM, BASIS, reserves, lapses=0.1, P=800)
    happened = lc.profit_test(TERM, lc.Basis(lighter), reserves, **actual, P=800)
    splits = set()
    for order in permutations([*actual, "mortality"]):
        gains = test.gains(order, mortality=lighter, **actual)
        total = gains[list(order)].sum(axis=1)
        np.testing.assert_allclose(total, happened.vector() - test.vector(), atol=1e-9)
        splits.add(gains["interest"][5].round(6))
    assert len(splits) > 1


@pytest.mark.parametrize("reserves", [None, BASIS, "zeroised"])
def test_the_premium_meets_its_target(reserves):
    premium = lc.profit_test(TERM, BASIS, reserves, P=500).solve(P, 0.1, margin=0.08)
    assert lc.profit_test(TERM, BASIS, reserves, P=premium).margin(0.1) == pytest.approx(0.08)


def test_gross_reserves_follow_a_changed_premium():
    changed = lc.profit_test(TERM, BASIS, BASIS, P=900).given(P=500)
    np.testing.assert_allclose(changed["reserve"][1:], TERM.value(BASIS, range(1, 11), P=500))


LINKED = lc.Policy(
    50,
    lc.premium(1200, m=12),
    lc.death_benefit(sp.Max(F, 5000), m=12),
    lc.survival_benefit(sp.Max(F, 3600)),
    term=3,
)


@pytest.mark.parametrize("charge_at", ["start", "end"])
def test_a_fund_at_the_earned_rate_hides_no_money(charge_at):
    terms = {"allocation": [0.5, 1.02], "spread": 0.05, "charge": 0.001, "fee": 1}
    fund = lc.unit_fund(LINKED, 0.05, charge_at=charge_at, **terms)
    test = lc.profit_test(fund, BASIS, lapses=0.01, surrender_value=0.9 * F)
    value, q, there = fund[F][1:], test["chance of death"][1:], test["in force"]
    paid = there[:-1] * (q * np.maximum(value, 5000) + (1 - q) * 0.01 * 0.9 * value)
    paid[-1] += there[-1] * max(value[-1], 3600)
    assert test.npv(0.05) == pytest.approx(test.premium_value(0.05) - lc.npv([0, *paid], 0.05, 12))


def test_each_of_many_paths_is_its_own_profit_test():
    returns = lc.simulate_returns(0, 0.3, np.random.default_rng(2), 20, 36, m=12)
    many, one = (
        lc.profit_test(lc.unit_fund(LINKED, returns=z, charge=0.001), BASIS, 0.01 * F)
        for z in (returns, returns[11])
    )
    np.testing.assert_allclose(many.signature()[11], one.signature())
    assert many.margin(0.1)[11] == pytest.approx(one.margin(0.1))


FLEXIBLE = lc.Policy(50, lc.premium(9000), lc.death_benefit(1e5), *COSTS, term=12)
CHARGED = lc.Basis(ULTIMATE.rated(force_factor=3), i=0.03)


@pytest.mark.parametrize("kind", ["A", "B"])
@pytest.mark.parametrize("corridor", [1, 2.5])
def test_universal_life_satisfies_its_defining_equation(kind, corridor):
    terms = {"premium_charge": 0.02, "fee": 40, "surrender_charge": [9000, 500, 0]}
    account = lc.universal_life(FLEXIBLE, CHARGED, 0.05, kind, corridor=corridor, **terms)
    before, value = account["account value"][:-1], account["account value"][1:]
    promised = 1e5 + value * (kind == "B")
    benefit = np.maximum(promised, corridor * value)
    q = CHARGED.value(lc.death(50 + t), t=np.arange(12))
    np.testing.assert_allclose(value, (before + 8820 - 40 - q * (benefit - value) / 1.03) * 1.05)
    np.testing.assert_allclose(account["death benefit"][1:], benefit)
    assert corridor == 1 or set(benefit > promised) == {False, True}
    assert account["cash value"][1:4] == pytest.approx([0, value[1] - 500, value[2]])


@pytest.mark.parametrize("m", [1, 12])
def test_universal_life_at_cost_makes_no_profit(m):
    contract = lc.Policy(50, lc.premium(9000, m=m), lc.death_benefit(1e5, m=m), term=8)
    account = lc.universal_life(contract, BASIS, 0.05, corridor=2)
    test = lc.profit_test(account, BASIS, lapses=0.01)
    np.testing.assert_allclose(test.vector(), 0, atol=1e-8)
    with pytest.raises(ValueError, match="Every profit is 0"):
        test.irr()


SHORT = lc.Policy(60, lc.single_premium(2000), lc.death_benefit(1e5), term=10)


def test_the_no_lapse_reserve_tops_the_account_up_to_the_cover():
    account = lc.universal_life(SHORT, BASIS, 0.05, no_lapse=10)
    reserve, value = lc.no_lapse_reserve(account, BASIS), account["account value"]
    cover = BASIS.value(1e5 * lc.term_insurance(60 + t, 10 - t), t=np.arange(11))
    assert value[1] > 0 and value[-2] == 0
    np.testing.assert_allclose(reserve + value, cover)
    np.testing.assert_allclose(lc.profit_test(account, BASIS, reserve).vector()[2:], 0, atol=1e-8)


def run(*args, **options):
    return lc.profit_test(TERM, BASIS, *args, P=800, **options)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: run([1, 2]), "each of the 10 periods"),
        (lambda: run("net"), "zeroised"),
        (lambda: run(lapses=5), "from 0 to 1"),
        (lambda: run(surrender_value=10), "needs lapses"),
        (lambda: run().vector(state=1), "Profits emerge in"),
        (lambda: run().gains(interest=0.06, order=["expenses"]), "must name each"),
        (lambda: run().solve(P, 0.1, margin=2), "No positive premium"),
        (lambda: lc.profit_test(TERM, BASIS).npv(0.1), "No value was given for P"),
        (lambda: lc.profit_test(TERM, BASIS, P=10).irr(), "no IRR"),
        (lambda: lc.profit_test(TERM, lc.Basis(ULTIMATE)), "rate earned"),
        (lambda: lc.profit_test(LINKED, BASIS, m=1), "multiple of 12"),
        (lambda: lc.profit_test(LINKED, BASIS), "unit_fund"),
        (lambda: lc.profit_test(TERM.with_flows([lc.premium(1, m=sp.oo)]), BASIS), "continuous"),
        (
            lambda: lc.profit_test(policy(lc.last_survivor(60, 60), lc.premium(1), term=2), BASIS),
            "which lives",
        ),
        (lambda: lc.unit_fund(LINKED), "either growth"),
        (lambda: lc.unit_fund(LINKED, 0.05, allocation=95), "from 0 to 2"),
        (lambda: lc.unit_fund(LINKED, returns=[1.1] * 3), "each of 36 periods"),
        (lambda: lc.universal_life(SHORT, BASIS, 0.05), "would lapse"),
        (lambda: lc.universal_life(SHORT, BASIS, 0.05, no_lapse=7), "at t = 8"),
        (lambda: lc.universal_life(FLEXIBLE, BASIS, 0.05, "C"), "'A' or 'B'"),
        (lambda: lc.universal_life(FLEXIBLE, BASIS, 0.05, corridor=0.5), "at least 1"),
        (lambda: lc.universal_life(LINKED, BASIS, 0.05), "one benefit"),
        (lambda: lc.no_lapse_reserve(lc.universal_life(FLEXIBLE, BASIS, 0.05)), "no_lapse"),
    ],
)
def test_refusals(work, message):
    with pytest.raises(ValueError, match=message):
        work()
