"""Premiums and losses, against a direct sum over the time of death."""

from dataclasses import dataclass
from functools import cache
from random import Random
from statistics import NormalDist
from typing import Any

import numpy as np
import pytest
import sympy as sp

import lcsym as lc
from lcsym.symbols import P, S, n, t, x

A, B, C, RATE = 0.001, 0.00004, 1.1, 0.04
BASIS = lc.Basis(lc.Makeham(A, B, C), i=RATE)
OO, TINY = np.inf, 1e-9
NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)


def alive(age, years):
    return np.exp(-A * years - B * C**age * (C**years - 1) / np.log(C))


def gauss(starts, ends):
    half = (ends - starts)[..., None] / 2
    return starts[..., None] + half * (NODES + 1), half * WEIGHTS


@dataclass
class Stream:
    """Outgo for the direct sum. A lump is a yearly stream with one payment."""

    kind: str
    amount: Any
    start: float
    end: float
    m: float = 1

    def worth(self, deaths, now, after, edges):
        """The value at `now` of what is paid from then on, for each time of death."""
        if self.kind == "death":
            period = deaths if self.m == OO else np.floor(self.m * deaths) / self.m
            covered = (self.start <= deaths) & (deaths < self.end)
            return covered * self.amount(period) * (1 + RATE) ** (now - period - 1 / self.m)
        if self.m == OO:
            cuts = np.clip(edges, self.start, np.clip(deaths, self.start, self.end)[:, None])
            times, weights = gauss(cuts[:, :-1], cuts[:, 1:])
            return (weights * self.amount(times) * (1 + RATE) ** (now - times)).sum(axis=(1, 2))
        periods = np.arange(self.start, self.end - TINY, 1 / self.m)
        dates = periods + (self.kind == "arrear") / self.m
        future = dates > now + (TINY if after or self.kind == "arrear" else -TINY)
        each = future * self.amount(periods + TINY**1.5) / self.m * (1 + RATE) ** (now - dates)
        return (dates < deaths[:, None]) @ each


def outcomes(age, term, streams, now=0, after=False):
    """The loss and its probability, at Gauss points in each month and on survival."""
    months = np.arange(12 * term + 1) / 12
    edges = np.append(now, months[months > now + TINY])
    deaths, weights = (z.ravel() for z in gauss(edges[:-1], edges[1:]))
    chance = weights * alive(age + now, deaths - now) * (A + B * C ** (age + deaths))
    deaths, chance = np.append(deaths, term + 1), np.append(chance, alive(age + now, term - now))
    return sum(z.worth(deaths, now, after, edges) for z in streams), chance


def moments(*args):
    loss, chance = outcomes(*args)
    return chance @ loss, chance @ (loss - chance @ loss) ** 2


def lump(amount, time):
    return Stream("advance", lambda s: amount + 0 * s, time, time + 1)


SHAPES = [
    (1, lambda s: 1 + 0 * s),
    (lc.policy_year, lambda s: np.floor(s) + 1),
    (1 + t / 4, lambda s: 1 + s / 4),
    (1.03**t, lambda s: 1.03**s),
    (lc.with_bonuses(1, 0.02), lambda s: 1.02 ** np.floor(s)),
    (1 + t**2 / 10, lambda s: 1 + s**2 / 10),
    (sp.Piecewise((1, t < 2), (3, True)), lambda s: np.where(s < 2, 1, 3)),
]


@cache
def random_policy(seed):
    """One contract described twice: as a Policy with unknown P, and as streams for a given P."""
    pick = Random(seed).choice
    age, term = pick([55, 62.5, 70, 81]), pick([4, 5, 7])
    pay_m, pay_for, first_until = pick([1, 4, 12, OO]), pick([3, term]), pick([1, 2])
    death_m, death_from, (on_death, death) = pick([1, 2, 12, OO]), pick([0, 0, 1]), pick(SHAPES)
    income_m, income_from, (as_income, income) = pick([1, 4, OO]), pick([0, 2]), pick(SHAPES)
    cost_m, (as_cost, cost) = pick([1, 12]), pick([SHAPES[0], SHAPES[3]])
    arrear, bonus_at, single = pick([False, True]), pick([2, term]), pick([0, 300])
    policy = lc.Policy(
        age,
        lc.premium(P, m=pay_m, until=pay_for),
        lc.single_premium(single),
        lc.death_benefit(9000 * on_death, m=death_m, start=death_from),
        lc.income(400 * as_income, m=income_m, start=income_from, arrear=arrear),
        lc.survival_benefit(9000, at=bonus_at),
        lc.initial_expense(150),
        lc.renewal_expense(20 * as_cost, m=cost_m),
        lc.premium_expense(0.3, until=first_until),
        lc.premium_expense(0.05, start=first_until),
        lc.claim_expense(60),
        term=term,
    )

    def streams(premium):
        kind = "arrear" if arrear else "advance"
        return [
            Stream("advance", lambda s: -0.7 * premium + 0 * s, 0, first_until, pay_m),
            Stream("advance", lambda s: -0.95 * premium + 0 * s, first_until, pay_for, pay_m),
            Stream("death", lambda s: 9000 * death(s) + 60, death_from, term, death_m),
            Stream(kind, lambda s: 400 * income(s), income_from, term, income_m),
            Stream("advance", lambda s: 20 * cost(s), 1, term, cost_m),
            lump(150 - 0.7 * single, 0),
            lump(9060, bonus_at),
        ]

    return policy, age, term, streams


@pytest.mark.parametrize("seed", range(8))
def test_the_equivalence_premium_leaves_no_expected_loss(seed):
    policy, age, term, streams = random_policy(seed)
    premium = policy.solve(BASIS)
    assert moments(age, term, streams(premium))[0] == pytest.approx(0, abs=1e-6)
    assert BASIS.solve(policy.equation(), P) == pytest.approx(premium, rel=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_the_expected_loss_at_any_duration(seed):
    policy, age, term, streams = random_policy(seed)
    for now, after in [(0, True), (2, False), (2, True), (1.25, True), (2.3, False), (term, False)]:
        direct, _ = moments(age, term, streams(2000), now, after)
        assert policy.value(BASIS, now, after, P=2000) == pytest.approx(direct, abs=1e-6), now


@pytest.mark.parametrize("seed", range(4))
def test_the_past_has_paid_for_the_future_loss(seed):
    policy, age, term, streams = random_policy(seed)
    premium = policy.solve(BASIS)
    direct = [moments(age, term, streams(premium), now)[0] for now in (0, 1, 3)]
    found = policy.value(BASIS, [0, 1, 3], method="retrospective")
    assert found == pytest.approx(direct, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_mean_and_variance_of_the_random_loss(seed):
    policy, age, term, streams = random_policy(seed)
    now, after = [(0, False), (2, False), (2, True), (1.25, True), (2.3, False)][seed % 5]
    loss = policy.random_loss(BASIS, now, after, P=2000)
    direct = moments(age, term, streams(2000), now, after)
    assert (loss.mean(), loss.variance()) == pytest.approx(direct, rel=1e-8)


@pytest.mark.parametrize("on_bonuses", [0, 0.03, 0.06])
def test_bonuses_match_a_ledger(on_bonuses):
    insured = [1000.0]
    for _ in range(6):
        insured.append(insured[-1] + 0.03 * 1000 + on_bonuses * (insured[-1] - 1000))
    amount = lc.with_bonuses(1000, 0.03, on_bonuses)
    policy = lc.Policy(70, lc.death_benefit(amount, m=12), lc.survival_benefit(amount), term=6)
    on_death = Stream("death", lambda s: np.take(insured, s.astype(int), mode="clip"), 0, 6, 12)
    direct, _ = moments(70, 6, [on_death, lump(insured[6], 6)])
    assert policy.value(BASIS) == pytest.approx(direct, rel=1e-10)


def test_a_bonus_rate_or_a_sum_insured_can_be_the_unknown():
    b = sp.Symbol("b")
    policy = lc.Policy(70, lc.premium(P), lc.death_benefit(lc.with_bonuses(S, b)), term=6)
    premium = policy.solve(BASIS, S=1000, b=0.025)
    assert policy.solve(BASIS, P=premium, S=1000) == pytest.approx(0.025)
    assert policy.solve(BASIS, P=premium, b=0.025) == pytest.approx(1000)


@pytest.mark.parametrize(("pay_m", "refund_m"), [(1, 1), (4, 12), (4, OO), (OO, OO)])
def test_a_refund_returns_the_premiums_paid(pay_m, refund_m):
    def paid(s):
        return 100 * np.minimum(s if pay_m == OO else (np.floor(pay_m * s + TINY) + 1) / pay_m, 3)

    policy = lc.Policy(
        70,
        lc.premium(100, m=pay_m, until=3),
        lc.death_benefit(lc.premiums_paid, m=refund_m),
        lc.survival_benefit(lc.premiums_paid / 2),
        term=5,
    )
    premiums = Stream("advance", lambda s: -100 + 0 * s, 0, 3, pay_m)
    direct = moments(70, 5, [premiums, Stream("death", paid, 0, 5, refund_m), lump(150, 5)])
    assert policy.value(BASIS) == pytest.approx(direct[0], rel=1e-9)
    assert policy.random_loss(BASIS).variance() == pytest.approx(direct[1], rel=1e-8)


def test_renewal_expenses_share_the_annuity_of_the_premiums():
    expenses = lc.premium_expense(sp.S.Half, until=1), lc.premium_expense(sp.S.One / 10, start=1)
    policy = lc.Policy(x, lc.premium(P), lc.death_benefit(S), *expenses, term=n)
    assert policy.expenses() == P * lc.annuity_due(x, n) / 10 + 2 * P / 5


def test_terms_that_turn_on_the_same_time_share_their_cases():
    policy = lc.Policy(40, lc.death_benefit(S, until=20), lc.income(1, start=20))
    assert isinstance(policy.loss(), sp.Piecewise)


TERM = lc.Policy(70, lc.premium(P), lc.death_benefit(1000), term=6)


def term_streams(premium, benefit=1000):
    return [
        Stream("advance", lambda s: -premium + 0 * s, 0, 6),
        Stream("death", lambda s: benefit + 0 * s, 0, 6),
    ]


@pytest.mark.parametrize("premium", [0, 40, 250, 2000])
def test_the_chance_of_a_profit_on_one_policy(premium):
    loss, chance = outcomes(70, 6, term_streams(premium))
    found = lc.chance_of_profit(TERM.random_loss(BASIS, P=premium))
    assert found == pytest.approx(chance[loss < 0].sum(), abs=1e-10)


def test_a_portfolio_is_normal_with_the_summed_moments():
    mean, variance = moments(70, 6, term_streams(45))
    normal = NormalDist(500 * mean, np.sqrt(500 * variance))
    total = lc.PortfolioLoss(TERM.random_loss(BASIS, P=45), 500)
    assert (total.mean(), total.variance()) == pytest.approx((normal.mean, normal.variance))
    assert total.cdf([-1000, 4000]) == pytest.approx([normal.cdf(-1000), normal.cdf(4000)])
    assert total.quantile(0.99) == pytest.approx(normal.inv_cdf(0.99))
    assert lc.chance_of_profit(total) == pytest.approx(normal.cdf(0))


def direct_chance(streams, policies):
    mean, variance = moments(70, 6, streams)
    return NormalDist(policies * mean, np.sqrt(policies * variance)).cdf(0)


@pytest.mark.parametrize("chance", [0.2, 0.5, 0.99])
def test_the_percentile_premium_gives_the_chance_asked_for(chance):
    sizes = [30, 10_000]
    for size, premium in zip(sizes, lc.percentile_premium(TERM, BASIS, sizes, chance), strict=True):
        assert direct_chance(term_streams(premium), size) == pytest.approx(chance, abs=1e-8)


@pytest.mark.parametrize("power", [1, 2])
def test_the_percentile_principle_finds_a_benefit_too(power):
    policy = lc.Policy(70, lc.premium(40), lc.death_benefit(S**power), term=6)
    benefit = lc.percentile_premium(policy, BASIS, 400) ** power
    assert direct_chance(term_streams(40, benefit), 400) == pytest.approx(0.95, abs=1e-8)


def test_extra_mortality_raises_the_premium_as_the_law_says():
    rated = lc.Basis(lc.Makeham(A, B, C).rated(years=5, extra_force=0.01), i=RATE)
    by_hand = lc.Basis(lc.Makeham(A + 0.01, B * C**5, C), i=RATE)
    assert TERM.solve(rated) == pytest.approx(TERM.solve(by_hand), rel=1e-10)


def whole_life(*flows):
    return lc.Policy(70, lc.death_benefit(1000), *flows)


REFUSALS = {
    "outlast the cover": lambda: lc.Policy(70, lc.premium(P), lc.death_benefit(1, until=5), term=9),
    "outlasts the policy's term": lambda: lc.Policy(
        70, lc.premium(P, until=9), lc.death_benefit(1, until=5)
    ),
    "cannot find P and S": lambda: whole_life(lc.premium(P), lc.initial_expense(S)).solve(BASIS),
    "no unknown": lambda: whole_life(lc.premium(50)).solve(BASIS),
    "no solution": lambda: whole_life(lc.premium(P), lc.premium_expense(1.2)).solve(BASIS),
    "past the end": lambda: TERM.loss(7),
    "end after it starts": lambda: lc.premium(P, start=5, until=5),
    "nothing for it to go with": lambda: whole_life(lc.premium_expense(0.1)),
    "A claim is on": lambda: lc.claim_expense(10, on="lapse"),
    "at least as often": lambda: lc.Policy(
        70, lc.premium(P, m=12), lc.death_benefit(lc.premiums_paid)
    ),
    "Give a random_loss": lambda: lc.chance_of_profit(TERM),
    "one policy's loss": lambda: lc.PortfolioLoss(TERM, 100),
    "a whole number, at least 1": lambda: lc.percentile_premium(TERM, BASIS, 0),
    "between 0 and 1": lambda: lc.percentile_premium(TERM, BASIS, 100, 95),
    "so few policies": lambda: lc.percentile_premium(TERM, BASIS, 1, 1 - 1e-12),
}


@pytest.mark.parametrize("reason", REFUSALS)
def test_a_refusal_says_why(reason):
    with pytest.raises(ValueError, match=reason):
        REFUSALS[reason]()
