"""Policy values by every route, and what is read off them."""

from itertools import permutations

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import lcsym as lc
from lcsym.symbols import P, S, delta, i, n, t, x

BASIS = lc.Basis(lc.standard.select, i=0.05)
LIFE, V = 50, lc.policy_value
COVER = lc.death_benefit(1e5), lc.survival_benefit(1e5)
COSTS = lc.initial_expense(900), lc.premium_expense(0.05), lc.claim_expense(200)
ENDOWMENT = lc.Policy(LIFE, lc.premium(P), *COVER, *COSTS, term=20)
CONTINUOUS = lc.Policy(
    LIFE, lc.premium(3000, m=sp.oo), lc.death_benefit(1e5, m=sp.oo), COVER[1], term=20
)
YEARS = np.arange(20)


def close(found, expected, rtol=1e-9):
    assert_allclose(found, expected, rtol=rtol, atol=1e-5)


def random_policy(seed, frequencies=(1, 2, 4, sp.oo)):
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    term, size = int(rng.integers(4, 13)), int(rng.integers(10, 200)) * 1000
    age = int(rng.integers(25, 70))
    cover = pick([size, size * lc.policy_year / term, lc.with_bonuses(size, 0.02)])
    policy = lc.Policy(
        lc.select(age) if seed % 3 == 1 else age,
        lc.premium(P, m=pick(frequencies), until=int(rng.integers(2, term + 1))),
        lc.death_benefit(cover, m=pick(frequencies)),
        lc.survival_benefit(pick([size, size // 2]), at=pick([None, term - 1])),
        lc.income(size // 50, m=pick(frequencies), start=2, arrear=pick([True, False])),
        lc.initial_expense(int(rng.integers(100, 900))),
        lc.renewal_expense(20 * 1.03**t),
        lc.premium_expense(0.04),
        term=term,
    )
    interest = pick([{"i": 0.05}, {"i": 0}, {"i": -0.01}, {"delta": 0.06 - 0.001 * t}])
    basis = lc.Basis(lc.standard.select if seed % 3 == 1 else lc.standard.ultimate, **interest)
    return policy.priced(basis), basis


@pytest.mark.parametrize("seed", range(6))
def test_four_methods_agree_and_start_from_zero(seed):
    policy, basis = random_policy(seed)
    years = np.arange(int(policy.term) + 1)
    prospective = policy.value(basis, years)
    close(prospective[0], 0)
    for method in ("retrospective", "recursion", "thiele"):
        close(policy.value(basis, years, method=method), prospective, 1e-8)
    between = years[:-1] + 0.3
    exact = policy.value(basis, between)
    for method in ("retrospective", "thiele"):
        close(policy.value(basis, between, method=method), exact, 1e-8)
    close(policy.random_loss(basis, 2.3).mean(), exact[2], 1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_variance_of_the_loss_is_a_direct_sum_over_the_year_of_death(seed):
    rng = np.random.default_rng(seed)
    age, term, now = (int(rng.integers(*span)) for span in [(30, 70), (8, 25), (0, 6)])
    policy = lc.Policy(age, lc.premium(P), *COVER, *COSTS, term=term)
    k = np.arange(term - now + 1)
    alive = BASIS.value(lc.survival(age + now, t), t=k)
    chances, paid = -np.diff(alive, append=0), np.minimum(k + 1, k[-1])
    annuity = (1 - 1.05**-paid) / (1 - 1 / 1.05)
    loss = 100_200 * 1.05**-paid - 0.95 * policy.solve(BASIS) * annuity + 900 * (now == 0)
    random = policy.random_loss(BASIS, now)
    close(random.mean(), chances @ loss)
    close(random.sd() ** 2, chances @ (loss - chances @ loss) ** 2)


def test_the_mthly_recursion_tends_to_thiele():
    def error(m):
        flows = lc.premium(3000, m=m), lc.death_benefit(1e5, m=m), COVER[1]
        found = lc.Policy(LIFE, *flows, term=20).value(BASIS, 10, method="recursion")
        return found - CONTINUOUS.thiele(BASIS)(10)

    assert_allclose([error(4) / error(40), error(40) / error(400)], 10, rtol=0.02)


@pytest.mark.parametrize("slope_at", ["earlier", "later"])
@pytest.mark.parametrize("forwards", [False, True])
def test_eulers_error_is_proportional_to_the_step(slope_at, forwards):
    policy = CONTINUOUS.with_flows([*CONTINUOUS.flows, lc.income(500), lc.income(90, arrear=True)])
    initial = policy.value(BASIS) if forwards else None
    coarse, fine = (
        policy.thiele(BASIS, step, slope_at, initial)(10) - policy.value(BASIS, 10)
        for step in (0.1, 0.05)
    )
    assert coarse / fine == pytest.approx(2, rel=0.02)


def test_a_death_benefit_of_the_policy_value_leaves_only_interest():
    yearly = lc.Policy(LIFE, lc.premium(P), lc.death_benefit(V(t + 1)), COVER[1], term=20)
    close(yearly.solve(BASIS), 1e5 * 1.05**-20 / BASIS.value(lc.certain_due(20)))
    always = lc.Policy(LIFE, lc.death_benefit(V(t), m=sp.oo), COVER[1], term=20)
    close(always.value(BASIS, 7.5), 1e5 * 1.05**-12.5)


def test_the_methods_agree_with_states():
    flows = lc.premium(P, m=sp.oo), lc.income(2e4, m=sp.oo, state=1), lc.transition_benefit(5e4, 2)
    policy, basis = lc.Policy(60, *flows, term=10), lc.Basis(lc.standard.sickness_death, i=0.05)
    expected = policy.value(basis, np.arange(11), state=1)
    close(policy.value(basis, np.arange(11), state=1, method="thiele"), expected, 1e-7)
    close(policy.yearly_values(basis, state=1), expected, 1e-7)


MU = sp.Symbol("mu", positive=True)


@pytest.mark.parametrize(
    "model", [lc.ConstantForce(0.02), lc.DeMoivre(100), lc.standard.ultimate], ids=str
)
def test_closed_forms_agree_with_the_numerical_solution(model):
    policy, basis = lc.Policy(50, *CONTINUOUS.flows, term=20), lc.Basis(model, delta=0.04)
    formula = policy.closed_form(basis)
    found = [float(formula.subs(t, time)) for time in (0, 7.5, 20)]
    close(found, policy.thiele(basis)([0, 7.5, 20]), 1e-8)


def test_a_closed_form_satisfies_thieles_equation():
    flows = lc.premium(P, m=sp.oo), lc.death_benefit(S + V(t) / 2, m=sp.oo), lc.survival_benefit(S)
    formula = lc.Policy(x, *flows, term=n).closed_form(lc.Basis(lc.ConstantForce(MU), delta=delta))
    assert sp.simplify(formula.diff(t) - (delta * formula + P - MU * (S - formula / 2))) == 0
    assert sp.simplify(formula.subs(t, n)) == S


def test_a_closed_form_follows_changes_of_benefit_and_lump_sums():
    early, late = lc.death_benefit(2e4, m=sp.oo, until=10), lc.death_benefit(V(t), sp.oo, start=10)
    flows = lc.premium(900, m=sp.oo), early, late, lc.survival_benefit(500, at=4), COVER[1]
    policy, basis = lc.Policy(40, *flows, term=20), lc.Basis(lc.ConstantForce(0.02), delta=0.04)
    times, formula = [0, 3, 4, 5, 10, 15, 20], policy.closed_form(basis)
    close([float(formula.subs(t, time)) for time in times], policy.thiele(basis)(times), 1e-8)


@pytest.mark.parametrize("m", [1, 12])
def test_many_policies_at_once_match_each_alone(m):
    flows = lc.premium(P, m=m), lc.death_benefit(S), lc.survival_benefit(S), *COSTS
    policy, basis = lc.Policy(lc.select(x), *flows, term=n), lc.Basis(lc.standard.select, i=i)
    given = {"x": [30, 60, 30], "n": [10, 3, 7], "S": [1e4, 5e4, 2e4], "i": [0.05, 0.05, 0]}
    for place, row in enumerate(policy.yearly_values(basis, **given)):
        one = {name: values[place] for name, values in given.items()}
        close(row[: one["n"] + 1], policy.value(basis, np.arange(one["n"] + 1), **one))
        assert not row[one["n"] + 1 :].any()


def test_many_policies_for_life_and_near_the_end_of_a_table():
    ages = np.array([[30], [90]])
    policy = lc.Policy(x, lc.premium(P), lc.death_benefit(1e5))
    found = policy.yearly_values(BASIS, up_to=5, x=ages[:, 0])
    close(found, policy.value(BASIS, np.arange(6), x=ages))
    table = lc.Basis(lc.LifeTable(qx=dict.fromkeys(range(60, 70), 0.1)), i=0)
    maturing = lc.Policy(x, lc.survival_benefit(1), term=n)
    close(maturing.yearly_values(table, x=[60, 68], n=[10, 2])[:, 0], [0.9**10, 0.81])


def test_net_and_expense_reserves_make_up_the_gross_value():
    net = lc.net_reserve(ENDOWMENT, YEARS, BASIS)
    close(net, ENDOWMENT.net.value(BASIS, YEARS))
    close(net + lc.expense_reserve(ENDOWMENT, YEARS, BASIS), ENDOWMENT.value(BASIS, YEARS))


def test_zillmer_spreads_the_initial_expense_over_the_premiums():
    net = lc.net_reserve(ENDOWMENT, YEARS[1:], BASIS)
    close(lc.zillmer_reserve(ENDOWMENT, YEARS[1:], BASIS), net - 900 * (1 - net / 1e5))


def test_preliminary_term_is_the_net_reserve_of_a_policy_issued_a_year_later():
    later = lc.Policy(LIFE + 1, lc.premium(P), *COVER, term=19)
    found = lc.preliminary_term_reserve(ENDOWMENT, YEARS, BASIS)
    close(found, [0, *later.value(BASIS, YEARS[:-1])])


def test_interpolation_starts_after_the_premium_and_ends_before_the_next():
    ends = ENDOWMENT.value(BASIS, 3, after=True), ENDOWMENT.value(BASIS, 4)
    found = lc.interpolated_value(ENDOWMENT, [3.25, 4], BASIS)
    close(found, [0.75 * ends[0] + 0.25 * ends[1], ends[1]])


@pytest.mark.parametrize(
    "name",
    [
        "net_reserve",
        "expense_reserve",
        "zillmer_reserve",
        "preliminary_term_reserve",
        "interpolated_value",
        "strain_at_risk",
        "risk_premium",
        "savings_premium",
        "surrender_value",
        "paid_up_sum",
    ],
)
def test_the_formula_shown_gives_the_number(name):
    f = getattr(lc, name)
    close(ENDOWMENT.evaluate(BASIS, f(ENDOWMENT, 6)), f(ENDOWMENT, 6, BASIS))


def test_risk_and_savings_make_up_the_premium():
    for policy, received in [(ENDOWMENT, 0.95 * ENDOWMENT.solve(BASIS)), (CONTINUOUS, 3000)]:
        parts = [f(policy, YEARS[1:], BASIS) for f in (lc.risk_premium, lc.savings_premium)]
        close(sum(parts), received)
    close(lc.strain_at_risk(CONTINUOUS, 2.5, BASIS), 1e5 - CONTINUOUS.value(BASIS, 2.5))
    annuity = lc.Policy(LIFE, lc.income(1, arrear=True))
    close(lc.strain_at_risk(annuity, 4, BASIS), -BASIS.value(lc.annuity_due(55)))


def test_asset_shares_are_policy_values_when_all_goes_as_expected():
    policy, basis = random_policy(1, frequencies=[1])
    shares = lc.asset_shares(policy, int(policy.term), basis)["asset share"]
    close(shares, policy.value(basis, shares.index))


@pytest.mark.parametrize("order", list(permutations(["interest", "expenses", "mortality"])))
def test_the_sources_add_up_to_the_profit_in_any_order(order):
    spent = [lc.premium_expense(0.07), lc.claim_expense(150)]
    actual = {"in_force": 200, "deaths": 3, "interest": 0.06, "expenses": spent}
    profits = lc.profit_by_source(ENDOWMENT, 5, BASIS, order=order, **actual)
    held, carried = ENDOWMENT.value(BASIS, [5, 6])
    assets = 200 * (held + 0.93 * ENDOWMENT.solve(BASIS)) * 1.06
    assert tuple(profits.index) == order
    close(profits.sum(), assets - 3 * 100_150 - 197 * carried)


def test_the_sources_of_profit_are_labelled_in_words():
    first = lc.profit_by_source(ENDOWMENT, 5, interest=0.06)[0]
    assert (lc.latex(first.lhs), str(first.lhs)) == (r"\text{interest}", "interest")


def test_a_paid_up_policy_is_worth_the_policy_value():
    held = ENDOWMENT.value(BASIS, 8)
    flows = lc.death_benefit(S), lc.survival_benefit(S), lc.claim_expense(200)
    close(lc.paid_up_sum(ENDOWMENT, 8, BASIS), lc.alter(ENDOWMENT, 8, held, *flows).solve(BASIS))
    close(lc.surrender_value(ENDOWMENT, [0, 8], BASIS, share=0.9, charge=50), [0, 0.9 * held - 50])


def test_an_alteration_that_changes_nothing_keeps_the_premium():
    same = lc.alter(ENDOWMENT, 8, ENDOWMENT.value(BASIS, 8), lc.premium(P), *COVER, *COSTS[1:])
    close(same.solve(BASIS), ENDOWMENT.solve(BASIS))


REFUSALS = {
    "outlast the cover": lambda: lc.Policy(
        50, lc.premium(P, until=20), lc.death_benefit(1, until=10), term=20
    ),
    "cannot find P and S": lambda: lc.Policy(50, lc.premium(P), lc.death_benefit(S)).value(BASIS),
    "no solution": lambda: ENDOWMENT.with_expenses(lc.premium_expense(1.2)).value(BASIS, 3),
    "between 0 and the term": lambda: ENDOWMENT.value(BASIS, [5, 21]),
    "past the end of the term": lambda: lc.net_reserve(ENDOWMENT, 21),
    "method must be": lambda: ENDOWMENT.value(BASIS, method="guess"),
    "misses some": lambda: ENDOWMENT.thiele(BASIS, step=0.4),
    "only at the ends of its steps": lambda: ENDOWMENT.value(BASIS, 2.5, method="recursion"),
    "No closed form": lambda: CONTINUOUS.closed_form(lc.Basis(lc.Weibull(1e-9, 4), i=0.05)),
    "must start a period": lambda: lc.strain_at_risk(ENDOWMENT, 20, BASIS),
    "order must name": lambda: lc.profit_by_source(ENDOWMENT, 1, BASIS, order=["interest"]),
    "deaths between": lambda: lc.profit_by_source(ENDOWMENT, 1, BASIS, in_force=5, deaths=6),
    "each of the 3 years": lambda: lc.asset_shares(ENDOWMENT, 3, BASIS, interest=[0.05, 0.04]),
    "ends of periods": lambda: lc.asset_shares(CONTINUOUS, 3, BASIS),
    "List expenses": lambda: ENDOWMENT.with_expenses(lc.premium(5)),
    "Nothing is left to chance": lambda: ENDOWMENT.random_loss(BASIS, 20),
    "no cash flow names a state": lambda: lc.Policy(50, lc.income(1), state=1),
    "counts times a year": lambda: lc.Policy(50, lc.income(1, m=n)).subs(n=0.5),
    "expense must end after": lambda: lc.premium_expense(0.05, start=5, until=2),
    "no last year": lambda: lc.Policy(50, lc.death_benefit(1)).yearly_values(BASIS),
    "whole number of periods": lambda: lc.Policy(50, COVER[1], term=n).yearly_values(
        BASIS, n=[2.5, 4]
    ),
}


@pytest.mark.parametrize("reason", REFUSALS)
def test_what_cannot_be_done_says_why(reason):
    with pytest.raises(ValueError, match=reason):
        REFUSALS[reason]()
