import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import lcsym as lc
from lcsym.symbols import P, t, x, y

LAW, OTHER = lc.standard.ultimate, lc.Gompertz(0.0003, 1.07)
BOTH, EITHER = lc.joint(65, 60), lc.last_survivor(65, 60)
VALUES = [
    lc.annuity_due(BOTH),
    lc.whole_life(EITHER, m=sp.oo),
    lc.annuity_due(EITHER + 10, 5, m=4),
    lc.reversionary_annuity(65, 60, arrear=True),
    lc.term_insurance(lc.dies_first(65, 60, life=2), 20),
    lc.whole_life(lc.dies_second(65, 60), m=sp.oo),
]
SHOCKED = lc.Couple(0.03, 0.02, widowed=(0.05, 0.04), common_shock=0.01)


def on(model):
    return lc.Basis(model, i=0.05)


def test_the_four_states_give_the_values_of_independent_lives():
    by_equations = lc.Couple(LAW.force, LAW.force.subs(x, y))
    expected = on(LAW).value(VALUES)
    assert on(by_equations).value(VALUES) == pytest.approx(expected, rel=1e-7)
    assert on(lc.Couple(LAW, LAW)).value(VALUES) == pytest.approx(expected, rel=1e-10)


def test_each_life_keeps_its_own_model():
    couple = on(lc.Couple(lc.standard.select, OTHER))
    his = on(lc.standard.select).value(lc.survival(lc.select(65), 10))
    hers = on(OTHER).value(lc.survival(60, 10))
    assert couple.value(lc.survival(lc.joint(lc.select(65), 60), 10)) == pytest.approx(his * hers)
    assert couple.value(lc.survival(lc.life(60, 2), 10)) == pytest.approx(hers)
    assert couple.value(lc.survival(y, 10), y=60) == pytest.approx(hers)


def test_constant_forces_agree_with_the_matrix_exponential():
    rates = np.array([[-6, 2, 3, 1], [0, -5, 0, 5], [0, 0, -4, 4], [0, 0, 0, 0]]) / 100
    found = [[lc.transition(BOTH, 10, a, b) for b in range(4)] for a in range(4)]
    assert np.allclose(on(SHOCKED).value(found), expm(10 * rates), atol=1e-9)


def test_widowhood_and_a_shock_agree_with_a_simulation():
    random, paths = np.random.default_rng(2), 200_000
    first = random.exponential(1 / np.array([0.03, 0.02, 0.01]), (paths, 3))
    alone = random.exponential(size=paths) * np.array([1 / 0.04, 1 / 0.05, 0])[first.argmin(axis=1)]
    paid = 1.05 ** -(first.min(axis=1) + alone)
    exact = on(SHOCKED).value(lc.whole_life(EITHER, m=sp.oo))
    assert abs(paid.mean() - exact) < 3 * paid.std() / np.sqrt(paths)


def test_thiele_agrees_with_the_prospective_values():
    basis = on(lc.Couple(LAW, OTHER, widowed=(None, OTHER.rated(force_factor=2))))
    policy = lc.Policy(BOTH, lc.premium(P, m=sp.oo), lc.income(100, m=sp.oo, state=2), term=10)
    for state in (0, 2):
        solved = policy.value(basis, 4, state=state, method="thiele")
        assert solved == pytest.approx(policy.value(basis, 4, state=state), rel=1e-7)


def test_widowhood_with_a_limiting_age():
    his, hers = lc.DeMoivre(100), lc.DeMoivre(110)
    linked = on(lc.Couple(his, hers, widowed=(None, lc.DeMoivre(110))))
    widow = lc.transition(BOTH, t, 0, 2)
    assert linked.value(widow, t=[7, 40, 55]) == pytest.approx([0.2 * 0.86, 0.2, 0])


@pytest.mark.parametrize("fractional", ["udd", "constant_force", "balducci"])
@pytest.mark.parametrize("status", [lc.joint, lc.last_survivor])
def test_two_lives_of_one_age_are_paid_for_once(fractional, status):
    basis = on(lc.LifeTable(qx={90: 0.2, 91: 0.5, 92: 1}, fractional=fractional))
    right = 1 - np.log(1.05) * basis.value(lc.annuity_continuous(status(90, 90)))
    assert basis.value(lc.whole_life(status(90, 90), m=sp.oo)) == pytest.approx(right, rel=1e-12)
    general = lc.whole_life(status(x, y), m=sp.oo)
    assert basis.value(general, x=90, y=90) == pytest.approx(right, rel=1e-12)


@pytest.mark.parametrize(
    "symbol",
    [
        lc.whole_life(lc.joint(90, 95), m=12),
        lc.annuity_due(lc.last_survivor(90, 95), 3, m=4, defer=1),
        lc.reversionary_annuity(90, 92, m=12),
    ],
)
def test_udd_for_each_life_is_exact_when_it_holds(symbol):
    basis = on(lc.Couple(lc.DeMoivre(100), lc.DeMoivre(103)))
    assert basis.value(lc.udd_each_life(symbol)) == pytest.approx(basis.value(symbol), rel=1e-10)


def test_woolhouse_for_a_joint_status():
    basis, monthly = on(lc.Couple(LAW, OTHER, common_shock=0.01)), lc.annuity_due(BOTH, m=12)
    assert basis.value(lc.woolhouse(monthly)) == pytest.approx(basis.value(monthly), abs=1e-5)


def test_the_equivalent_age():
    w = lc.derive.equivalent_age().result[0].rhs
    single = on(OTHER).value(lc.annuity_due(w), x=65, y=60, c=1.07)
    assert single == pytest.approx(on(OTHER).value(lc.annuity_due(BOTH)))


def test_the_covariance_agrees_with_a_simulation():
    paid = np.sort(1.05 ** -np.random.default_rng(3).uniform(0, [35, 40], (400_000, 2)))
    exact = on(lc.DeMoivre(100)).value(lc.derive.covariance().result.rhs, x=65, y=60)
    products = (paid - paid.mean(axis=0)).prod(axis=1)
    assert abs(products.mean() - exact) < 3 * products.std() / np.sqrt(len(products))


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: on(lc.Couple(LAW, OTHER)).value(lc.annuity_due(60)), "Which of the couple"),
        (lambda: on(SHOCKED).value(lc.annuity_due(lc.life(60, 1))), "depends on the other"),
        (lambda: on(SHOCKED).value(lc.survival(lc.joint(y, x)), x=1, y=2), "changed places"),
        (lambda: on(SHOCKED).value(lc.transition(60, 1, 0, 1)), "joint"),
        (lambda: on(SHOCKED).value(lc.transition(BOTH, 1, 0, 4)), "no state 4"),
        (lambda: on(SHOCKED).value(lc.transition(lc.life(60, 1), 1, 2, 3)), "survivor is life 2"),
        (lambda: lc.Basis(SHOCKED, i=-0.1).value(lc.annuity_due(BOTH)), "diverge"),
        (lambda: lc.Couple(LAW, 0.001 * x), "other life's age"),
        (lambda: lc.Couple(0.001 * (x + y), LAW), "Once alone"),
        (lambda: lc.Couple(LAW, LAW, widowed=LAW), "as a pair"),
        (lambda: lc.Couple(LAW, LAW, common_shock=-0.1), "negative"),
    ],
)
def test_refusals(attempt, reason):
    with pytest.raises(ValueError, match=reason):
        attempt()


def test_a_deferred_annuity_on_the_last_survivor_is_a_random_variable():
    annuity = lc.annuity_continuous(EITHER, defer=5)
    assert on(LAW).random(annuity).mean() == pytest.approx(on(LAW).value(annuity), rel=1e-10)


def test_thiele_refuses_a_claim_that_takes_two_moves_in_one_period():
    both_in_a_year = lc.transition_benefit(1000, into=3, source=0, m=1)
    policy = lc.Policy(lc.joint(60, 61), both_in_a_year, term=5)
    basis = lc.Basis(lc.Couple(lc.ConstantForce(0.1), lc.ConstantForce(0.2)), i=0.05)
    assert policy.value(basis, 1, method="recursion") == pytest.approx(policy.value(basis, 1))
    with pytest.raises(ValueError, match="shorter steps"):
        policy.value(basis, 1, method="thiele")
