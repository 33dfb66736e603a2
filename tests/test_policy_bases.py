"""Policies where the basis is awkward: interest that varies, and lives with a limiting age."""

import pytest
import sympy as sp
from numpy.testing import assert_allclose

import lcsym as lc
from lcsym.symbols import P, i, t, x

FLAT = lc.Basis(lc.standard.ultimate, i=0.05)
CURVE = lc.Basis(lc.standard.ultimate, i=lc.YieldCurve(spot=[0.01, 0.02, 0.04, 0.05, 0.07, 0.08]))
COVER = lc.death_benefit(1000), lc.survival_benefit(1000)
POLICY = lc.Policy(50, lc.premium(150), *COVER, lc.renewal_expense(5), term=6)


def close(found, expected):
    assert_allclose(found, expected, rtol=1e-7, atol=1e-5)


@pytest.mark.parametrize("basis", [FLAT, CURVE], ids=["flat", "curve"])
def test_a_formula_made_without_a_basis_is_right_on_any(basis):
    formula, value = POLICY.expected_loss(3), POLICY.value(basis, 3, method="recursion")
    close(basis.value(formula), value)
    close(basis.value(sp.expand(2 * formula)), 2 * value)
    close(basis.random(formula).mean(), value)
    close(basis.value(POLICY.benefits(3) + POLICY.expenses(3) - POLICY.premiums(3)), value)
    close(basis.value(POLICY.expected_loss(sp.Symbol("w")), w=3), value)
    for f in (lc.net_reserve, lc.preliminary_term_reserve, lc.paid_up_sum, lc.surrender_value):
        close(basis.value(f(POLICY, 3)), f(POLICY, 3, basis))


def test_so_is_one_with_states():
    policy = lc.Policy(50, lc.premium(90), lc.income(1000, state=1), term=6)
    basis = lc.Basis(lc.standard.sickness_death, i=CURVE.interest)
    found = basis.value(policy.expected_loss(3, state=1))
    close(found, policy.value(basis, 3, state=1, method="recursion"))


@pytest.mark.parametrize(
    "formula", [POLICY.expected_loss(t), POLICY.expected_loss(2.5), POLICY.loss(3)], ids=str
)
def test_a_formula_that_assumes_a_flat_rate_is_refused_on_a_curve(formula):
    with pytest.raises(ValueError, match=r"give the basis|needs a flat rate"):
        CURVE.random(formula).mean() if formula == POLICY.loss(3) else CURVE.value(formula, t=3)


def test_such_a_formula_reads_and_rewrites_as_the_plain_one():
    policy = lc.Policy(50, lc.premium(P, m=12), lc.death_benefit(1000, m=sp.oo))
    formula, plain = policy.expected_loss(3), policy.expected_loss(3, basis=FLAT)
    assert plain == 1000 * lc.whole_life(53, m=sp.oo) - P * lc.annuity_due(53, m=12)
    assert (str(formula), lc.latex(formula)) == (str(plain), lc.latex(plain))
    assert (
        formula.subs({lc.whole_life(53, m=sp.oo): 0.25, lc.annuity_due(53, m=12): 16, P: 10})
        == 90.0
    )
    assert lc.definition(formula) == lc.definition(plain)
    for rewrite in (lc.udd, lc.woolhouse, lc.claims_acceleration, lambda z: lc.derivative(z, i)):
        close(FLAT.value(rewrite(formula), P=10), FLAT.value(rewrite(plain), P=10))
    assert lc.variance(POLICY.net.expected_loss(3)) == lc.variance(
        POLICY.net.expected_loss(3, basis=FLAT)
    )
    close(lc.deduce(policy.benefits(3), {lc.whole_life(53, m=sp.oo): 0.25}), 250)
    constant = lc.Basis(lc.ConstantForce(0.02), delta=0.04)
    close(float(constant.formula(formula).subs(P, 10)), constant.value(plain, P=10))


@pytest.mark.parametrize("method", ["recursion", "thiele"])
@pytest.mark.parametrize("term", [None, 7])
def test_a_couple_is_followed_past_each_limiting_age(method, term):
    basis = lc.Basis(lc.Couple(lc.DeMoivre(100), lc.DeMoivre(103)), i=0.05)
    flows = lc.premium(250), lc.income(100, state=[1, 2]), lc.transition_benefit(1000, 3, m=1)
    policy = lc.Policy(lc.joint(97, 97), *flows, term=term)
    for state, times in [(0, [0, 2]), (1, [2]), (2, [2, 5])]:
        found = policy.value(basis, times, state=state, method=method)
        close(found, policy.value(basis, times, state=state))
    with pytest.raises(ValueError, match="Nobody is in state 0 at duration 4"):
        policy.value(basis, 4, method=method)


CLOSED = [lc.DeMoivre(100), lc.DeMoivre(99.5, 1 / 6), lc.LifeTable(qx={97: 0.3, 98: 0.5, 99: 1})]


@pytest.mark.parametrize("model", CLOSED, ids=["De Moivre", "steep", "table"])
def test_a_term_may_outlast_the_limiting_age(model):
    policy, basis = lc.Policy(97, lc.death_benefit(1000, m=sp.oo), term=5), lc.Basis(model, i=0.05)
    for method in ("recursion", "thiele"):
        close(policy.value(basis, [0, 2], method=method), policy.value(basis, [0, 2]))


def test_many_policies_reach_the_limiting_age_at_different_times():
    policy, basis = lc.Policy(x, lc.death_benefit(1), term=4), lc.Basis(lc.DeMoivre(100), i=0)
    close(policy.yearly_values(basis, x=[98, 90])[:, :3], [[1, 1, 0], [4 / 10, 3 / 9, 2 / 8]])


def test_feedback_counts_in_the_last_year_of_life():
    basis, V = lc.Basis(lc.DeMoivre(100), i=0), lc.policy_value
    yearly = lc.Policy(98, lc.death_benefit(1 + V(t) / 2))
    close(yearly.value(basis, [0, 1]), [2, 2])
    at_once = lc.Policy(98, lc.death_benefit(1 + V(t) / 2, m=sp.oo))
    close(at_once.value(basis, [0, 1.5]), [2, 2])


@pytest.mark.parametrize("m", [1, sp.oo])
def test_every_method_follows_a_refund_of_premiums_that_step_up(m):
    rising = lc.premium(sp.Piecewise((100, t < 1), (200, True)), m=m)
    policy = lc.Policy(85, rising, lc.death_benefit(lc.premiums_paid, m=m), term=3)
    paid = sp.Max(100 * t, 200 * t - 100) if m == sp.oo else 200 * lc.policy_year - 100
    by_hand = lc.Policy(85, rising, lc.death_benefit(paid, m=m), term=3).value(FLAT, [0, 1, 2])
    for method in ("prospective", "recursion", "thiele"):
        close(policy.value(FLAT, [0, 1, 2], method=method), by_hand)


def test_a_single_premium_can_be_refunded():
    policy = lc.Policy(85, lc.single_premium(100), lc.death_benefit(lc.premiums_paid), term=3)
    assert policy.benefits() == 100 * lc.term_insurance(85, 3)
