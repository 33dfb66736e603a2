"""Simulated lifetimes and returns, and the standard errors of estimates."""

import numpy as np
import pytest
from scipy.stats import norm

import lcsym as lc
from lcsym.symbols import t


@pytest.mark.parametrize(
    ("model", "x"),
    [
        (lc.standard.select, lc.select(50)),
        (lc.standard.ultimate, lc.last_survivor(60, 70)),
        (lc.ConstantForce(0.001), 0),
        (lc.DeMoivre(120, alpha=1 / 2), 30),
        (lc.LifeTable(qx={60: 0.1, 61: 0.5, 62: 1}), 60.5),
    ],
)
def test_a_lifetime_inverts_the_distribution_function(model, x):
    uniforms = np.array([1e-9, 0.1, 0.5, 0.999])
    lifetimes = lc.simulate_lifetimes(model, x, uniforms)
    assert lc.Basis(model).value(lc.death(x, t), t=lifetimes) == pytest.approx(uniforms, abs=1e-10)


def test_a_table_that_stops_short_serves_up_to_its_end():
    table = lc.LifeTable(qx={60: 0.1, 61: 0.5})
    assert lc.simulate_lifetimes(table, 60, [0.05, 0.9], up_to=2) == pytest.approx([0.5, np.inf])


def test_simulated_summaries_agree_with_exact_ones():
    exact = lc.Basis(lc.standard.ultimate, i=0.05).random(lc.whole_life(60, m=np.inf))
    lifetimes = lc.simulate_lifetimes(lc.standard.ultimate, 60, np.random.default_rng(1), 20_000)
    sample = lc.Sample(exact(lifetimes))
    for name, *args in [("mean",), ("sd",), ("cdf", 0.3), ("quantile", 0.9), ("cte", 0.9)]:
        assert getattr(sample, name)(*args).agrees_with(getattr(exact, name)(*args)), name


@pytest.mark.parametrize("summary", [("mean",), ("sd",), ("quantile", 0.9), ("cte", 0.9)])
def test_a_standard_error_is_the_spread_of_repeated_estimates(summary):
    runs = np.random.default_rng(2).exponential(size=(400, 2000))
    estimates = [getattr(lc.Sample(run), summary[0])(*summary[1:]) for run in runs]
    spread = np.std([each.value for each in estimates])
    assert np.mean([each.error for each in estimates]) == pytest.approx(spread, rel=0.12)


def test_a_generator_and_its_own_uniforms_give_the_same_prices():
    uniforms = np.random.default_rng(3).random((4, 12))
    prices = lc.simulate_prices(0.08, 0.2, np.random.default_rng(3), 4, 12, m=12)
    assert (prices == lc.simulate_prices(0.08, 0.2, uniforms, m=12)).all()
    log_return = 0.08 + 0.2 * norm.ppf(uniforms).sum(axis=1) / np.sqrt(12)
    assert prices[:, -1] == pytest.approx(np.exp(log_return))


@pytest.mark.parametrize(
    ("mistake", "complaint"),
    [
        (lambda rng: lc.simulate_returns(0, 0.2, rng, 10**6, 240), "limit is 20,000,000"),
        (lambda rng: lc.simulate_returns(0, 20, rng, 1, 1), "Write 20% as 0.2"),
        (lambda rng: lc.simulate_lifetimes(lc.DeMoivre(100), 40, rng), "paths="),
        (lambda rng: lc.simulate_lifetimes(lc.DeMoivre(100), 40, 2024, 10), "default_rng"),
        (lambda rng: lc.simulate_lifetimes(lc.DeMoivre(100), 40, [0.5], 10), "does not fit"),
        (lambda rng: lc.Sample(rng.random(20)).cte(0.99), "Simulate more"),
        (lambda rng: lc.Sample(rng.random((3, 3))), "one finite outcome"),
    ],
)
def test_a_bad_simulation_says_why(mistake, complaint):
    with pytest.raises(ValueError, match=complaint):
        mistake(np.random.default_rng(4))
