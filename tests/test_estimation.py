"""Estimators against SciPy, against counting by hand, and on bad data."""

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from pytest import approx
from scipy import optimize, stats

import lcsym as lc
from lcsym.symbols import x


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("kind", "scipys"), [("linear", "linear"), ("log", "log-log")])
def test_kaplan_meier_and_its_intervals_agree_with_scipy(rng, kind, scipys):
    exits, died = rng.integers(1, 30, 500), rng.random(500) < 0.6
    ours = lc.kaplan_meier(exits, died)
    theirs = stats.ecdf(stats.CensoredData.right_censored(exits, ~died)).sf
    times, band = np.arange(1, 29, 0.5), theirs.confidence_interval(0.9, method=scipys)
    assert ours.survival(times) == approx(theirs.evaluate(times))
    low, high = ours.interval(times, 0.9, kind)
    assert low == approx(band.low.evaluate(times))
    assert high == approx(band.high.evaluate(times))


def test_truncated_risk_sets_are_those_counted_directly(rng):
    entries = rng.integers(0, 10, 300)
    exits, died = entries + rng.integers(1, 9, 300), rng.random(300) < 0.5
    counts = rng.integers(0, 4, 300)
    table = lc.nelson_aalen(exits, died, entries, counts).table
    assert list(table.at_risk) == [counts[(entries < y) & (y <= exits)].sum() for y in table.index]
    assert list(table.deaths) == [counts[died & (exits == y)].sum() for y in table.index]
    assert table.hazard.iloc[-1] == approx((table.deaths / table.at_risk).sum())


def test_complete_data_give_the_empirical_distribution():
    sample = np.array([0, 1, 1, 2.5, 4])
    curve = lc.kaplan_meier(sample)
    assert curve.survival([-1, 0, 1, 9]) == approx([1, 0.8, 0.4, 0])
    assert curve.variance(1) == approx(0.4 * 0.6 / 5)
    assert curve.limited_mean(3) == approx(np.minimum(sample, 3).mean())
    assert (curve.interval(-1), curve.interval(4)) == ((1, 1), (0, 0))
    assert lc.Basis(curve.model).value(lc.survival(1, 2)) == approx(0.5)


def test_a_study_without_deaths_has_a_flat_curve():
    assert lc.kaplan_meier([1, 2], died=False).survival(2) == 1


def test_ogive():
    ogive = lc.Ogive([0, 10, 30], [6, 4])
    assert ogive.survival([-1, 5, 10, 99]) == approx([1, 0.7, 0.4, 0])
    assert ogive.density([5, 20, 31]) == approx([0.06, 0.02, 0])
    assert ogive.limited_mean(50) == approx(0.6 * 5 + 0.4 * 20)
    assert ogive.variance(5) == approx(np.var([0.5] * 6 + [1] * 4) / 10)


def test_exposure_is_that_counted_directly(rng):
    entries = rng.uniform(60, 64, 400).round(1)
    exits, died = (entries + rng.uniform(0.1, 3, 400)).round(1), rng.random(400) < 0.2
    exact, actuarial = (
        lc.mortality_study(entries, exits, died, method) for method in ("exact", "actuarial")
    )
    for age, row in exact.table.iterrows():
        dying = died & (age < exits) & (exits <= age + 1)
        years = (exits.clip(age, age + 1) - entries.clip(age, age + 1)).sum()
        assert (row.deaths, row.exposure) == approx((dying.sum(), years))
        assert row.standard_error == approx((1 - row.q) * dying.sum() ** 0.5 / years)
        assert actuarial.table.exposure[age] == approx(years + (age + 1 - exits[dying]).sum())
    assert lc.Basis(exact.model).value(lc.death(62)) == approx(exact.table.q[62])


def test_dates_give_ages_by_the_day():
    study = lc.mortality_study(
        ["2020-01-01"], pd.to_datetime(["2021-02-01"]), True, born="1960-01-01"
    )
    assert study.table.exposure.to_dict() == approx({60: 1, 61: 31 / 365})


def test_an_anniversary_study_ignores_a_death_after_its_last_anniversary():
    study = lc.mortality_study(
        ["2019-06-10", "2019-01-01"],
        ["2022-08-01", "2020-07-01"],
        True,
        "actuarial",
        born="1960-02-29",
        issued="2016-06-10",
        anniversaries=True,
        until="2022-12-31",
    )
    assert study.table.exposure.to_dict() == {59: 2, 60: 2, 61: 1}
    assert study.table.deaths.to_dict() == {59: 0, 60: 1, 61: 0}


def test_intensities_make_a_markov_model():
    found = lc.estimate_intensities(moves={(0, 1): 30, (0, 2): 10, (0, 3): 0}, exposures={0: 200})
    assert list(found.table.standard_error) == approx([30**0.5 / 200, 10**0.5 / 200, 0])
    chance = lc.Basis(found.model).value(lc.transition(50, 1, 0, 1))
    assert found.decrements.dependent[0, 1] == approx(chance)


def test_a_dependent_rates_error_is_that_seen_in_simulation(rng):
    found = lc.estimate_intensities(moves={(0, 1): 900, (0, 2): 2000}, exposures={0: 2000})
    mine, other = rng.poisson([900, 2000], (100_000, 2)).T / 2000
    rates = mine / (mine + other) * -np.expm1(-mine - other)
    assert found.decrements.dependent_error[0, 1] == approx(rates.std(), rel=0.01)


def test_gompertz_fit_is_the_poisson_regression(rng):
    ages = np.arange(30, 90)
    deaths = rng.poisson(2000 * np.exp(-10 + 0.09 * ages))
    assert 0 in deaths
    design = np.column_stack([np.ones(60), ages])
    line = optimize.fsolve(lambda b: design.T @ (deaths - 2000 * np.exp(design @ b)), [-10, 0.09])
    covariance = np.linalg.inv(design.T * 2000 * np.exp(design @ line) @ design)
    fit = lc.fit_law("gompertz", deaths=pd.Series(deaths, ages), exposures=pd.Series(2000, ages))
    c = np.exp(line[1])
    assert list(fit.parameters.loc["c"]) == approx([c, c * covariance[1, 1] ** 0.5])
    assert lc.Basis(fit.model).value(lc.survival(60)) == approx(np.exp(-np.exp(line @ [1, 60])))


def test_a_fit_to_a_table_is_the_regression_of_its_log_rates():
    a, b = sp.symbols("a b")
    fit = lc.fit_law(lc.Law(force=sp.exp(a + b * x)), lc.standard.ultimate, ages=range(40, 90))
    line = stats.linregress(fit.table.index, np.log(fit.table.observed))
    assert list(fit.parameters.loc["b"]) == approx([line.slope, line.stderr])


@pytest.mark.parametrize(
    ("name", "law", "values"),
    [
        ("weibull", lc.Weibull(2e-9, 4), [2e-9, 4]),
        ("de_moivre", lc.DeMoivre(110), [110]),
        (lc.ConstantForce, lc.ConstantForce(0.02), [0.02]),
    ],
)
def test_a_named_law_recovers_its_own_parameters(name, law, values):
    assert list(lc.fit_law(name, law, ages=range(100)).parameters.estimate) == approx(values)


def test_a_fit_that_is_negative_for_the_young_starts_later():
    law = lc.Law(force=-0.001 + 1e-4 * 1.09**x, start=50)
    assert lc.fit_law("makeham", law, ages=range(50, 90)).model.first_age == 50


A, B = sp.symbols("A B", positive=True)
BAD = {
    "position 1 exits at 2, before its entry": lambda: lc.kaplan_meier([5, 2], entries=[0, 3]),
    "empty between 1 and 2": lambda: lc.kaplan_meier([1, 3], entries=[0, 2]),
    "empty after 2": lambda: lc.kaplan_meier([1, 2], [True, False]).survival(3),
    "never in the risk set": lambda: lc.nelson_aalen([1], entries=[1]),
    "at least one": lambda: lc.kaplan_meier([]),
    "NaN in the exits at position 1": lambda: lc.kaplan_meier([1, np.nan]),
    "3 records but 2": lambda: lc.kaplan_meier([1, 2, 3], [True, False]),
    "died is True": lambda: lc.kaplan_meier([1], [2]),
    "such as 0.95": lambda: lc.kaplan_meier([1, 2]).interval(1, level=95),
    "before a proportion": lambda: lc.kaplan_meier([1, 2], False).quantile(0.5),
    "no upper boundary": lambda: lc.Ogive([0, 1, np.inf], [1, 1]).survival(2),
    "that rise": lambda: lc.Ogive([0, 2, 1], [1, 1]),
    "exposed to risk at age 70": lambda: lc.mortality_study([60], [61], False, ages=[70]),
    "q would exceed 1": lambda: lc.mortality_study([60.5], [60.7], True, "actuarial"),
    "give born=": lambda: lc.mortality_study(["2020-01-01"], ["2021-01-01"], False),
    "dates such as": lambda: lc.mortality_study(["1/2/20"], ["1/2/21"], False, born="1960-01-01"),
    "before its policy": lambda: lc.mortality_study([60], [61], False, issued=[60.5]),
    "exit before its entry": lambda: lc.estimate_intensities([[(51, 0), (50, 1)]]),
    "No time was spent": lambda: lc.estimate_intensities([[(50, 0), (50, 1)]]),
    "one of": lambda: lc.fit_law("perks", lc.standard.ultimate),
    "nothing to fit": lambda: lc.fit_law(lc.standard.ultimate, lc.standard.ultimate),
    "no exposure": lambda: lc.fit_law("gompertz", deaths={1: 1}, exposures={1: 0}),
    "no value for age 2": lambda: lc.fit_law("gompertz", deaths={1: 1, 2: 1}, exposures={1: 9}),
    "parameters apart": lambda: lc.fit_law(lc.Law(force=A * B), lc.standard.ultimate),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_data_get_a_clear_message(message):
    with pytest.raises(ValueError, match=message):
        BAD[message]()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: lc.kaplan_meier([1, 2]).limited_mean([1, 2]), "one number"),
        (lambda: lc.kaplan_meier([1, 2]).interval(1, kind=["log"]), "'linear' or 'log'"),
        (lambda: lc.kaplan_meier([1, 2], counts=1e30), "under 10"),
        (lambda: lc.fit_law("gompertz", lc.standard.ultimate, ages=60), r"ages=range"),
        (lambda: lc.fit_law("gompertz", lc.standard.ultimate, guess=1.1), "starting value"),
        (lambda: lc.estimate_intensities(moves={(0, 1): 2}, exposures=5), "state: years"),
        (lambda: lc.improve(lc.standard.ultimate, 0.01, 2020).q([60, 61], [2020] * 3), "shapes"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_explained(call, words):
    with pytest.raises(ValueError, match=words):
        call()
