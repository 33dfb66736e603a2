"""Improvement scales and stochastic mortality."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.interpolate import CubicHermiteSpline

import lcsym as lc

TABLE = lc.LifeTable(qx={60: 0.1, 61: 0.2, 62: 1})
AGES, YEARS = np.arange(60, 70), np.arange(2000, 2021)
EXPOSURES = pd.DataFrame(1e5, AGES, YEARS)
CBD = lc.CairnsBlakeDowd((-4, 0.1), (-0.02, 0.001), (0.03, 0.002), -0.6, 70, base_year=2020)


def test_a_cohort_ages_with_the_years_and_its_table_still_closes():
    future = lc.improve(TABLE, {60: 0.1, 61: 0.5, 62: 0.5}, 2020)
    assert list(future.period(2021).table().q) == approx([0.09, 0.1, 1])
    expectation = lc.Basis(future.cohort(60, 2021)).value(lc.curtate_expectation(60))
    assert expectation == approx(0.91 + 0.91 * 0.95)


def test_a_scale_by_year_compounds_and_its_last_year_holds():
    scale = pd.DataFrame({2020: 0.9, 2021: 0.1, 2022: 0.5}, [60, 61, 62])
    rates = lc.improve(TABLE, scale, 2020).q(60, [2020, 2021, 2022, 2024])
    assert rates == approx([0.1, 0.09, 0.045, 0.01125])


def test_the_scale_blends_cubics_along_age_and_cohort():
    recent = pd.DataFrame(np.random.default_rng(0).uniform(0, 0.03, (10, 2)), AGES, [2019, 2020])
    target = pd.Series(np.linspace(0.012, 0.008, 10), AGES)
    scale = lc.improvement_scale(recent, target, 2025, cohort_weight=0.3)

    def cubic(now, before, end):
        start = recent[2020][now]
        return CubicHermiteSpline([0, 5], [start, target[end]], [start - recent[2019][before], 0])(
            3
        )

    assert scale[2023][65] == approx(0.7 * cubic(65, 65, 65) + 0.3 * cubic(62, 61, 67))
    assert list(scale[2025]) == approx(list(target))


def test_lee_carter_recovers_its_own_parameters():
    alpha, beta = -9 + 0.08 * AGES, np.linspace(0.15, 0.05, 10)
    index = np.random.default_rng(0).normal(-0.5, 0.3, 21).cumsum()
    index -= index.mean()
    fit = lc.fit_lee_carter(EXPOSURES * np.exp(alpha[:, None] + np.outer(beta, index)), EXPOSURES)
    for name, true in {"alpha": alpha, "beta": beta, "indices": index}.items():
        assert fit.parameters[name].to_numpy() == approx(true)
    m = np.exp(alpha[5] + beta[5] * (index[-1] + 5 * np.diff(index).mean()))
    assert lc.Basis(fit.median.cohort(60, 2020)).value(lc.death(65)) == approx(m / (1 + m / 2))
    assert fit.median.cohort(60, 2020, closed=True).omega == 71


def test_cairns_blake_dowd_recovers_its_own_indices():
    model = lc.CairnsBlakeDowd((-4, 0.1), (-0.02, 0.001), (0.03, 0.002), 0, 64.5, base_year=2000)
    shocks = np.random.default_rng(0).normal(size=(20, 2))
    q = model.scenario(shocks).q(AGES[:, None], YEARS)
    found = lc.fit_cairns_blake_dowd(EXPOSURES * q / (1 - q / 2), EXPOSURES).parameters
    assert found["drift"] == approx([-0.02, 0.001] + shocks.mean(axis=0) * [0.03, 0.002])
    assert found["volatility"] == approx(shocks.std(axis=0, ddof=1) * [0.03, 0.002])
    assert found["correlation"] == approx(np.corrcoef(shocks.T)[0, 1])


def test_simulation_agrees_with_the_derived_forecast():
    q = CBD.simulate(90, 2030, paths=50_000, seed=1)
    odds = np.log(q / (1 - q))
    assert (odds.mean(), odds.std()) == approx(CBD.mean_and_sd(90, 2030), rel=0.01)
    assert np.mean(q < CBD.quantile(0.9, 90, 2030)) == approx(0.9, abs=0.005)


def test_a_seed_gives_the_same_futures_however_far_they_are_followed():
    assert CBD.simulate(70, [2025, 2050], 9, seed=3)[:, 0] == approx(
        CBD.simulate(70, 2025, 9, seed=3)
    )


BAD = {
    "write 2% as 0.02": lambda: lc.improve(TABLE, 2, 2020),
    "no value for age 61": lambda: lc.improve(TABLE, {60: 0.01}, 2020),
    "no rates for 10": lambda: lc.improve(TABLE, 0.01, 2020).period(10),
    "Age 59 is not among": lambda: lc.improve(TABLE, 0.01, 2020).cohort(59, 2020),
    "needs 1991": lambda: lc.improve(TABLE, 0 * EXPOSURES, 1990),
    "run out in 2021": lambda: CBD.scenario([[0, 0]]).cohort(60, 2020),
    "row of 2 shocks": lambda: CBD.scenario([0, 0]),
    "Age 60 in 2000 has no deaths": lambda: lc.fit_lee_carter(0 * EXPOSURES, EXPOSURES),
    "same ages and years": lambda: lc.fit_lee_carter(EXPOSURES.loc[61:], EXPOSURES),
    "without gap": lambda: lc.fit_lee_carter(EXPOSURES.drop(columns=2005), EXPOSURES),
    "no movement": lambda: lc.fit_lee_carter(EXPOSURES / 100, EXPOSURES),
    "from -1 to 1": lambda: lc.CairnsBlakeDowd((0, 0), (0, 0), (1, 1), 2, 70, 2020),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_gets_a_clear_message(message):
    with pytest.raises(ValueError, match=message):
        BAD[message]()
