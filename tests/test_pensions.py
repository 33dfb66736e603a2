"""Salaries, service tables and pension funding, against identities and direct sums."""

import numpy as np
import pytest
import sympy as sp

import lcsym as lc
from lcsym.symbols import k, n, x, y

SERVICE = lc.standard.service
CAUSES = ["withdrawal", "ill health", "retirement", "death"]
BASIS = lc.Basis(lc.standard.ultimate, i=0.05)
GROWING = lc.SalaryScale(1.04**y)
TABULATED = lc.SalaryScale({40: 1.0, 41: 1.1, 42: 1.3, 50: 2})
STAYERS = lc.ServiceTable(lc.MarkovModel({}, {("active", "retirement"): {65: 1}}))
MEMBER = lc.Member(58, service=20, salary=50_000, scale=GROWING, earnings=700_000)
value = BASIS.value


def test_a_table_is_interpolated_within_a_year():
    assert value(TABULATED(x), x=[40, 41.25, 42, 50]) == pytest.approx([1, 1.15, 1.3, 2])
    assert float(BASIS.precise(TABULATED.rate(42))) == pytest.approx(1.2)
    assert value(TABULATED.total(40, 2.5)) == pytest.approx(1 + 1.1 + 1.3 / 2)


@pytest.mark.parametrize("age", [39.5, 42.5, 45, 50.5, 70])
def test_an_age_that_the_scale_lacks_is_refused(age):
    with pytest.raises(ValueError, match=f"salary scale lacks age {age}"):
        value(TABULATED(x), x=[41, age])


def test_a_valuation_names_the_missing_age():
    pension = lc.DefinedBenefit(STAYERS, "retirement", lc.final_salary(0.02, years=1))
    with pytest.raises(ValueError, match="lacks age 64"):
        value(pension.liability(lc.Member(41, 1, 1000, TABULATED)))


def test_yearly_pay_is_the_integral_of_the_rate():
    scale = lc.SalaryScale(rate=1.04**x)
    assert value(scale(30) / scale.rate(30)) == pytest.approx(0.04 / np.log(1.04), rel=1e-10)
    assert value(3 * scale.final_average(65)) == pytest.approx(value(scale.total(62, 3)))


def test_each_row_of_the_service_table_leads_to_the_next():
    table = SERVICE.table()
    left = table["in service"] - table[CAUSES].sum(axis=1)
    assert left.to_numpy() == pytest.approx([*table["in service"][1:], 0], rel=1e-10, abs=1e-6)
    assert table.loc["35", "in service"] == pytest.approx(218_834, abs=0.5)


@pytest.mark.parametrize("exact", [False, True])
def test_everyone_leaves_by_one_cause(exact):
    leaving = sum(SERVICE.on_exit(cause, x, exact=exact) for cause in CAUSES)
    free = lc.Basis(lc.standard.ultimate, i=0)
    assert free.value(leaving, x=[20, 59, 60, 64]) == pytest.approx(1, rel=1e-9)


def test_exact_exits_agree_with_the_markov_model():
    insurance = lc.Basis(SERVICE.model, i=0.05).value(lc.state_insurance(57.25, 0, 3, 7.75))
    assert value(SERVICE.on_exit(3, 57.25, exact=True)) == pytest.approx(insurance, rel=1e-8)


def test_a_service_table_from_a_decrement_table():
    counts = {"death": {63: 10, 64: 20}, "disability": {63: 5, 64: 0}}
    table = lc.ServiceTable(lc.DecrementTable(1000, counts), 63, radix=1000, last_age=65)
    assert table.table()["death"].tolist() == pytest.approx([10, 20, 0])
    assert str(table.exits("death", 63)) != str(table.exits("disability", 63))
    assert value(table.on_exit("death", 63)) == pytest.approx(0.01 / 1.05**0.5 + 0.02 / 1.05**1.5)


def test_two_tables_never_share_values():
    assert value(SERVICE.in_service(40)) < value(STAYERS.in_service(40)) == 1e6


ACCRUALS = {
    "final": lc.final_salary(0.015),
    "career": lc.career_average(0.02),
    "flat": lc.flat_pension(300),
    "health": lc.retiree_health(1000, 60, ageing=0.02, inflation=0.05),
}


@pytest.mark.parametrize("method", ["projected", "traditional"])
@pytest.mark.parametrize("kind", ACCRUALS)
def test_liability_and_future_contributions_pay_for_the_whole_benefit(kind, method):
    benefit = lc.DefinedBenefit(SERVICE, "retirement", ACCRUALS[kind])
    later = lc.Member(x, x - 38, MEMBER.pay(x - 1), GROWING, earnings=MEMBER.earnings_to(x))
    ages = np.arange(58, 65)
    costs = value(benefit.normal_contribution(later, method), x=ages)
    if kind == "health":  # its premium is quoted at each valuation date
        costs = costs * 1.05 ** (ages - 58)
    weights = value(SERVICE.in_service(x) / SERVICE.in_service(58), x=ages) / 1.05 ** (ages - 58)
    funded = value(benefit.liability(MEMBER, method)) + costs @ weights
    assert funded == pytest.approx(value(benefit.total_value(MEMBER)), rel=1e-10)


def test_the_short_cuts_for_a_plan_with_no_exit_benefits():
    pension = lc.DefinedBenefit(STAYERS, "retirement", lc.final_salary(sp.Symbol("a"), years=1))
    member = lc.Member(50, n, 1, GROWING)
    assert sp.factor(pension.normal_contribution(member) / pension.liability(member)) == 1 / n
    ratio = pension.normal_contribution(member, "traditional") / pension.liability(
        member, "traditional"
    )
    assert value(ratio, n=20, a=0.01) == pytest.approx(1.04 * 21 / 20 - 1)


def test_a_deferred_indexed_guaranteed_pension_with_a_spouse_by_direct_sum():
    him, her = lc.standard.ultimate, lc.standard.ultimate.rated(years=-4)
    worth = lc.pension_annuity(
        50, start=65, revaluation=0.02, indexation=0.03, guarantee=5, spouse=0.6, spouse_age=62
    )
    months = np.arange(900)
    he, she = (value(lc.survival(age, k / 12), k=months) for age in (65, 58))
    paid = np.where(months < 60, 1, he + 0.6 * (1 - he) * she) * 1.03 ** (months // 12) / 12
    direct = (1.02 / 1.05) ** 15 * value(lc.survival(50, 15)) * paid @ 1.05 ** (-months / 12)
    assert lc.Basis(lc.Couple(him, her), i=0.05).value(worth) == pytest.approx(direct, rel=1e-9)


@pytest.mark.parametrize("method", ["projected", "traditional"])
def test_a_spouses_pension_on_death_in_service_by_direct_sum(method):
    """Half the accrued pension goes to a partner three years younger, whom 90% of members leave."""
    worth = 0.9 * 0.5 * lc.pension_annuity(y - 3)
    benefit = lc.DefinedBenefit(SERVICE, "death", lc.final_salary(0.015, years=1), worth)
    ages, months = np.arange(58, 65), np.arange(900)
    deaths = SERVICE.table().loc[ages.astype(str), "death"] / value(SERVICE.in_service(58))
    alive = value(lc.survival(x, k / 12), x=ages[:, None] - 2.5, k=months)
    annuities = alive @ 1.05 ** (-months / 12) / 12
    weights = deaths.to_numpy() * 1.05 ** (57.5 - ages) * 0.45 * annuities * 0.015
    pay = 50_000 * 1.04 ** (ages - 57.5)
    accrued = 20 * (pay if method == "projected" else 50_000)
    assert value(benefit.liability(MEMBER, method)) == pytest.approx(np.sum(weights * accrued))
    assert value(benefit.total_value(MEMBER)) == pytest.approx(weights @ (pay * (ages - 37.5)))


def test_early_retirement_factors_stay_between_0_and_1():
    factor = lc.early_retirement_factor(y, 62, 0.005)
    assert value(factor, y=[30, 60.5, 62, 65]) == pytest.approx([0, 0.91, 1, 1])


@pytest.mark.parametrize("m", [1, 12, sp.oo])
def test_the_contribution_rate_meets_its_target(m):
    member, annuity = lc.Member(30, scale=GROWING, salary_is="rate"), lc.pension_annuity(65)
    rate = member.contribution_rate(0.6, 65, annuity, returns=0.04, m=m)
    assert value(member.fund(65, 0.04, m)) == pytest.approx(35 * 1.04**35)
    pension = rate * member.fund(65, 0.04, m) / annuity
    assert value(member.replacement_ratio(pension, 65)) == pytest.approx(0.6)


FLAT = lc.DefinedBenefit(SERVICE, "retirement", lc.flat_pension(1))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: lc.SalaryScale(), "either"),
        (lambda: lc.SalaryScale("1.04**x"), "number or a formula"),
        (lambda: lc.SalaryScale({40: 0}), "positive"),
        (lambda: value(lc.SalaryScale(50 - x)(60)), "positive"),
        (lambda: lc.ServiceTable(lc.standard.sickness_death), "one state to leave"),
        (lambda: lc.ServiceTable(lc.MarkovModel({(0, 1): 0.1})), "last_age"),
        (lambda: lc.ServiceTable(lc.MarkovModel({(0, 1): k}), last_age=65), "number for k"),
        (lambda: lc.ServiceTable(lc.DecrementTable(9, {1: {20: 1}}, at={1: 1})), "one moment"),
        (lambda: SERVICE.exits("lapse", 40), "withdrawal, ill health"),
        (lambda: value(SERVICE.in_service(19)), "lacks age 19"),
        (lambda: value(SERVICE.on_exit("death", x), x=70), "lacks age 70"),
        (lambda: SERVICE.on_exit("death", 40.5), "exact=True"),
        (lambda: FLAT.liability(lc.Member(65)), "No member is aged 65"),
        (lambda: FLAT.liability(MEMBER, "PUC"), "projected"),
        (lambda: lc.DefinedBenefit(SERVICE, "death", 0.015), "accrual"),
        (lambda: lc.Member(20, service=55), "nobody"),
        (lambda: lc.Member(40, salary_is="now"), "coming year"),
        (lambda: lc.Member(40, service=5).earnings_to(50), "earnings="),
        (lambda: MEMBER.fund(50, 0.05), "already past"),
        (lambda: lc.pension_annuity(66, start=65), "cannot start"),
        (lambda: lc.pension_annuity(65, spouse=0.5), "spouse_age"),
    ],
)
def test_mistakes_are_explained(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
