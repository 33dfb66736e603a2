"""Markov models, chains, and policies with states."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm

import lcsym as lc
from lcsym.models.states.drawing import plan
from lcsym.notation.states import StateBenefit
from lcsym.symbols import P, delta, m, n, s, t, u, x, y

SICKNESS = lc.standard.sickness_death
STANDARD = lc.Basis(SICKNESS, i=0.05)
STIFF = lc.Basis(
    lc.MarkovModel({(0, 1): 0.2 + x / 500, (1, 0): 4, (0, 2): lc.standard.ultimate, (1, 2): 0.05}),
    i=0.05,
)
RETIRING = lc.Basis(
    lc.MarkovModel({(0, 1): 0.03, (1, 0): 0.2, (0, 3): 0.01}, {(0, 2): {60: 0.4, 62: 1}}), i=0.05
)
YEARLY = np.array([[0.8, 0.15, 0.05], [0.4, 0.5, 0.1], [0, 0, 1]])
CHAIN = lc.Basis(lc.MarkovChain(YEARLY), i=0.05)
CONSTANT = {
    "recovery": {(0, 1): 0.05, (1, 0): 0.3, (0, 2): 0.01, (1, 2): 0.04},
    "stiff": {(0, 1): 0.5, (1, 0): 52, (0, 2): 0.001, (1, 2): 0.01},
    "repeated rates": {(0, 1): 0.1, (1, 2): 0.1, (2, 3): 0.1},
    "cycle": {(0, 1): 1, (1, 2): 1, (2, 0): 1, (2, 3): 0.1},
    "two loops": {(0, 1): 0.2, (1, 0): 0.3, (1, 2): 0.1, (2, 3): 0.2, (3, 2): 0.3, (3, 4): 0.1},
}
a, b, c, r = sp.symbols("a b c r", positive=True)
close = np.testing.assert_allclose


def generator(rates):
    Q = np.zeros((max(map(max, rates)) + 1,) * 2)
    for pair, rate in rates.items():
        Q[pair] = rate
    return Q - np.diag(Q.sum(axis=1))


def matrix(basis, age, years):
    states = [state.value for state in basis.model.states]
    rows = [[lc.transition(x, t, j, k) for k in states] for j in states]
    return np.array(basis.value(rows, x=age, t=years))


def agrees(sample, exact):
    return abs(sample.mean() - exact) < 4 * sample.std() / np.sqrt(len(sample))


@pytest.mark.parametrize("basis", [STANDARD, STIFF, RETIRING, CHAIN])
def test_probabilities_sum_to_one_and_satisfy_chapman_kolmogorov(basis):
    whole = matrix(basis, 55, 12)
    close(whole.sum(axis=1), 1, rtol=1e-9)
    close(matrix(basis, 55, 5) @ matrix(basis, 60, 7), whole, rtol=1e-8, atol=1e-14)
    for line in lc.derive.chapman_kolmogorov(basis.model, 0):
        close(*basis.value([line.lhs, line.rhs], x=55, s=3, t=6), rtol=1e-8)


@pytest.mark.parametrize("rates", CONSTANT.values(), ids=CONSTANT)
def test_constant_intensities_give_the_matrix_exponential(rates):
    basis, expected = lc.Basis(lc.MarkovModel(rates)), expm(7.5 * generator(rates))
    close(matrix(basis, 40, 7.5), expected, rtol=1e-8, atol=1e-14)
    formulas = [basis.formula(lc.transition(x, t, 0, k)) for k in range(len(expected))]
    assert not any(z.has(sp.Integral) for z in formulas)
    close([float(z.subs(t, 7.5)) for z in formulas], expected[0], rtol=1e-10)


def test_the_standard_model_against_a_general_solver():
    def slope(age, p):
        ill = 4e-4 + 3.4674e-6 * np.exp(0.138155 * age)
        dying = 5e-4 + 7.5858e-5 * np.exp(0.087498 * age)
        return p @ generator({(0, 1): ill, (1, 0): ill / 10, (0, 2): dying, (1, 2): dying})

    path = solve_ivp(slope, (60.3, 80.3), [1, 0, 0], "DOP853", rtol=1e-12, atol=1e-14)
    close(matrix(STANDARD, 60.3, 20)[0], path.y[:, -1], rtol=1e-8)


def test_euler_is_a_product_of_one_step_matrices():
    rates = CONSTANT["recovery"]
    rough = lc.Basis(lc.MarkovModel(rates).by_euler(0.25))
    close(matrix(rough, 40, 3), np.linalg.matrix_power(np.eye(3) + generator(rates) / 4, 12))


def test_kolmogorov_equations_are_the_typed_ones():
    p0, p1, _ = (lc.transition(x, t, 0, k) for k in range(3))
    mu = {pair: lc.intensity(x + t, *pair) for pair in CONSTANT["recovery"]}
    typed = [
        p1 * mu[1, 0] - p0 * (mu[0, 1] + mu[0, 2]),
        p0 * mu[0, 1] - p1 * (mu[1, 0] + mu[1, 2]),
        p0 * mu[0, 2] + p1 * mu[1, 2],
    ]
    forward = lc.derive.kolmogorov_forward(SICKNESS, 0).result
    assert [z.lhs.expr for z in forward] == [lc.transition(x, t, 0, k) for k in range(3)]
    assert [sp.expand(z.rhs) for z in forward] == list(map(sp.expand, typed))

    f0, f1, f2 = (lc.transition(x + s, t - s, k, 1) for k in range(3))
    mu = {pair: lc.intensity(x + s, *pair) for pair in mu}
    typed = [
        mu[0, 1] * (f0 - f1) + mu[0, 2] * (f0 - f2),
        mu[1, 0] * (f1 - f0) + mu[1, 2] * (f1 - f2),
        0,
    ]
    backward = lc.derive.kolmogorov_backward(SICKNESS, 1).result
    assert [sp.expand(z.rhs) for z in backward] == list(map(sp.expand, typed))


def test_a_chain_takes_powers_and_products_of_its_matrices():
    close(matrix(CHAIN, 40, 6), np.linalg.matrix_power(YEARLY, 6))
    later = YEARLY @ YEARLY
    close(matrix(lc.Basis(lc.MarkovChain({40: YEARLY, 41: later})), 40, 2), YEARLY @ later)
    annuities = np.linalg.inv(np.eye(3) - YEARLY / 1.05)
    close(CHAIN.value(lc.state_annuity(40, 0, 1, m=1)), annuities[0, 1], rtol=1e-10)
    close(CHAIN.value(lc.occupancy(40, 3, 1)), 0.5**3)


@pytest.mark.parametrize("frequency", [1, 12, sp.oo])
def test_the_alive_dead_model_gives_the_single_life_values(frequency):
    single = lc.Basis(lc.standard.ultimate, i=0.05)
    states = lc.Basis(lc.MarkovModel({(0, 1): lc.standard.ultimate}), i=0.05)
    ours = [lc.state_annuity(50, 0, 0, 20, frequency), lc.state_insurance(50, 0, 1, m=frequency)]
    theirs = [lc.annuity_due(50, 20, frequency), lc.whole_life(50, frequency)]
    close(states.value(ours), single.value(theirs), rtol=1e-8)


def test_four_states_of_independent_lives_give_the_joint_and_last_survivor_values():
    his, hers = (0.00022 + 2.7e-6 * 1.124**age for age in (x, y))
    model = lc.MarkovModel({(0, 1): hers, (0, 2): his, (1, 3): his, (2, 3): hers})
    both, either = lc.joint(60, 70), lc.last_survivor(60, 70)
    annuities = [lc.state_annuity(both, 0, state) for state in range(3)]
    ours = [annuities[0], sum(annuities), lc.state_insurance(both, 0, 3)]
    theirs = [*map(lc.annuity_continuous, (both, either)), lc.whole_life(either, m=sp.oo)]
    single = lc.Basis(lc.standard.ultimate, i=0.05)
    close(lc.Basis(model, i=0.05).value(ours), single.value(theirs), rtol=1e-8)


def test_a_two_state_policy_is_the_single_life_policy():
    plain = lc.Policy(50, lc.premium(P), lc.death_benefit(1000), term=15)
    states = lc.Policy(50, lc.premium(P), lc.transition_benefit(1000, into=1, m=1), term=15)
    two_states = lc.Basis(lc.MarkovModel({(0, 1): lc.standard.ultimate}), i=0.05)
    single = lc.Basis(lc.standard.ultimate, i=0.05)
    close(states.value(two_states, [3, 10]), plain.value(single, [3, 10]), rtol=1e-7)


@pytest.mark.parametrize("basis", [STANDARD, STIFF])
@pytest.mark.parametrize(("frequency", "method"), [(sp.oo, "thiele"), (1, "recursion")])
def test_stepping_back_agrees_with_the_prospective_value(basis, frequency, method):
    policy = lc.Policy(
        55,
        lc.premium(900, m=frequency),
        lc.income(20_000, m=frequency, state=1),
        lc.transition_benefit(500, into=1, m=frequency),
        lc.transition_benefit(50_000, into=2, source=0, m=frequency),
        term=10,
    )
    for state in (0, 1):
        stepped = policy.value(basis, [0, 4], state=state, method=method)
        close(stepped, policy.value(basis, [0, 4], state=state, method="prospective"), rtol=1e-7)


def test_closed_forms_in_symbols():
    basis = lc.Basis(lc.MarkovModel({(0, 1): a, (0, 2): b, (1, 2): c}), delta=delta)
    disabled = a * (sp.exp(-c * t) - sp.exp(-(a + b) * t)) / (a + b - c)
    assert sp.simplify(basis.formula(lc.transition(x, t, 0, 1)) - disabled) == 0
    assert basis.formula(lc.state_annuity(x, 0, 1)) == a / ((delta + c) * (delta + a + b))


@pytest.mark.parametrize(
    "value",
    [
        lc.transition(x, n, 0, 2),
        lc.state_annuity(x, 0, 1, n),
        lc.state_annuity(x, 1, 0, m=4),
        lc.state_insurance(x, 0, 1),
        lc.state_insurance(x, 0, 2, source=1),
        lc.state_insurance(x, 0, 2, n, m=1),
        lc.claim_annuity(x, 0, 1, waiting=0.5, limit=2),
    ],
    ids=str,
)
def test_a_closed_form_with_recovery_has_the_solver_s_value(value):
    basis = lc.Basis(lc.MarkovModel({(0, 1): a, (1, 0): r, (0, 2): b, (1, 2): c}), delta=0.04)
    given = {"a": 0.05, "r": 0.3, "b": 0.01, "c": 0.04, "n": 10, "x": 40}
    formula = basis.formula(value)
    assert not formula.has(sp.Integral, sp.Sum)
    number = formula.subs({z: given[z.name] for z in formula.free_symbols})
    close(float(number), basis.value(value, **given), rtol=1e-8)


def test_nested_integrals_where_no_state_is_entered_twice():
    rates = {(0, 1): x / 1000, (1, 2): x**2 / 1e5, (0, 2): 0.01, (2, 3): lc.standard.ultimate}
    basis, chance = lc.Basis(lc.MarkovModel(rates)), lc.transition(50, 10, 0, 2)
    formula = basis.formula(chance)
    assert len(formula.atoms(sp.Integral)) == 2
    close(basis.value(formula), basis.value(chance), rtol=1e-8)


def test_a_model_without_a_formula_keeps_its_notation():
    chance = lc.transition(x, t, 0, 1)
    assert STANDARD.formula(chance) == chance
    pairs = [(j, k) for j in range(6) for k in range(6) if j != k]
    tangle = lc.MarkovModel({(j, k): sp.Symbol(f"m{j}{k}", positive=True) for j, k in pairs})
    annuity = lc.state_annuity(x, 0, 5)
    assert lc.Basis(tangle, delta=delta).formula(annuity) == lc.definition(annuity)


def test_woolhouse_formulas_are_the_typed_ones():
    weight, leaving = (m**2 - 1) / (12 * m**2), lc.intensity(x, 0, 1) + lc.intensity(x, 0, 2)
    typed = {0: -(m - 1) / (2 * m) - weight * (delta + leaving), 1: weight * lc.intensity(x, 0, 1)}
    for state, correction in typed.items():
        derived = lc.derive.state_woolhouse(SICKNESS, 0, state).result.rhs
        assert sp.expand(derived - lc.state_annuity(x, 0, state, m=1) - correction) == 0


BENEFITS = [
    lc.state_annuity(60, 0, 0),
    lc.state_annuity(60, 0, 1, 10, 12, arrear=True),
    lc.state_annuity(60, 1, 1, 10, 4, arrear=True, interest=0.02),
    lc.sojourn_annuity(60, 1, 10, 4),
    lc.state_insurance(60, 0, 2, 10),
    lc.state_insurance(60, 1, 2, m=12),
]


@pytest.mark.parametrize("value", BENEFITS, ids=str)
def test_woolhouse_leaves_yearly_annuities_of_nearly_the_same_value(value):
    rewritten = lc.woolhouse(value, model=SICKNESS)
    assert {z.frequency for z in rewritten.atoms(StateBenefit)} == {1}
    close(STANDARD.value(rewritten), STANDARD.value(value), atol=2e-6)


@pytest.mark.parametrize(
    "value", [*BENEFITS, lc.state_insurance(60, 0, 1, 10), lc.transition(60, 10, 0, 2)], ids=str
)
def test_splitting_keeps_the_value(value):
    parts = lc.split(value, 4, SICKNESS)
    assert not parts.has(value)
    close(STANDARD.value(parts), STANDARD.value(value), rtol=1e-8)


def test_waiting_and_limit_agree_with_an_integral_over_the_start_of_the_claim():
    spell = lc.sojourn_annuity(40 + t, 1, sp.Min(10 - t, 2.25)) - lc.sojourn_annuity(
        40 + t, 1, 0.25
    )
    falling_sick = lc.discount(t) * lc.transition(40, t, 0, 0) * lc.intensity(40 + t, 0, 1)
    by_claim = sp.Integral(falling_sick * spell, (t, 0, 9.75))
    close(*STIFF.value([lc.claim_annuity(40, 0, 1, 10, 0.25, 2), by_claim]), rtol=1e-8)


def test_an_off_period_against_its_transform():
    """With constant intensities, a claim's clock runs down at a constant rate with discount."""
    basis = lc.Basis(lc.MarkovModel({(0, 1): 0.6, (1, 0): 2, (0, 2): 0.3, (1, 2): 0.5}), delta=0.4)
    offs = np.array([0, 0.3, 1])
    decay = 2.9 - 2 * np.array([quad(lambda g: 0.6 * np.exp(-1.3 * g), 0, z)[0] for z in offs])
    expected = basis.value(lc.state_annuity(40, 0, 1)) * (np.exp(-0.25 * decay) - np.exp(-decay))
    close(basis.value(lc.claim_annuity(40, 0, 1, 30, 0.25, 0.75, off=u), u=offs), expected, 1e-8)


@pytest.mark.parametrize("start", [0, 1])
def test_simulated_claims_agree_within_their_standard_error(start):
    lives = lc.simulate_states(STIFF, 40, start, 10, paths=40_000, seed=1)
    for terms in ({}, {"waiting": 0.25}, {"waiting": 0.25, "limit": 0.5, "off": 1}):
        exact = STIFF.value(lc.claim_annuity(40, start, 1, 10, **terms))
        assert agrees(lives.annuity(1, **terms), exact)
    assert agrees(
        lives.insurance(2, 1), STIFF.value(lc.state_insurance(40, start, 2, 10, source=1))
    )


@pytest.mark.parametrize("basis", [STANDARD, RETIRING, CHAIN])
def test_simulated_states_agree_within_their_standard_error(basis):
    lives = lc.simulate_states(basis, 55, 0, 10, paths=40_000, seed=2)
    for years in (5, 10):
        for state, chance in enumerate(matrix(basis, 55, years)[0]):
            assert agrees(lives.in_state(state, years), chance)
    again = lc.simulate_states(basis, 55, 0, 10, paths=40_000, seed=2)
    assert again.history(7) == lives.history(7)


@pytest.mark.parametrize(
    ("arrows", "positions"),
    [
        ("01 10 02 12", None),
        ("01 02 03 04", None),
        ("01 10 02 12 03 13 23", None),
        ("01 10 12 21 02 03 13 23 04 14 24 34", None),
        ("01 02 03 12 23", {k: (k, 0) for k in range(4)}),
    ],
)
def test_nothing_in_a_diagram_collides(arrows, positions):
    model = lc.MarkovModel({(int(j), int(k)): 0.1 for j, k in arrows.split()})
    layout, _ = plan(model, dict.fromkeys(model.arrows, "0.0125"), positions)
    boxes = [*layout.boxes, *layout.labels.values()]
    assert not any(one.meets(other) for k, one in enumerate(boxes) for other in boxes[:k])
    assert not any(box.covers(path).any() for box in boxes for path in layout.paths.values())


def test_a_diagram_writes_every_state_and_arrow(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    for model, texts in [
        (RETIRING.model, ["0", "1", "2", "3", "0.03", "0.2", "0.01", "at 60, 62"]),
        (lc.MarkovChain([[0.9, 0.1], [0, 1]], ["in", "out"]), ["in", "out", "0.9", "0.1", "1"]),
    ]:
        model.diagram()
        plt.gcf().canvas.draw()
        assert sorted(z.get_text() for z in plt.gca().texts) == sorted(texts)
        plt.close()


def undiscounted(value):
    return lc.Basis(SICKNESS, i=0).value(value)


def with_income_in(state):
    return lc.Policy(60, lc.premium(P), lc.income(1, state=state), term=5)


MONTHLY = lc.state_annuity(60, 0, 1, m=12)
ROUNDABOUT = lc.Basis(lc.MarkovModel(CONSTANT["cycle"]), i=0.05)
REFUSALS = [
    (lambda: STANDARD.value(lc.transition(60, 1, 0, 7)), "no state 7"),
    (lambda: STANDARD.value(lc.state_insurance(60, 0, "gone")), "no state 'gone'"),
    (lambda: STANDARD.value(lc.claim_annuity(60, 0, 7, 5, waiting=1)), "no state 7"),
    (lambda: CHAIN.value(lc.transition(60, 1, 7, 0)), "no state 7"),
    (lambda: with_income_in(7).solve(STANDARD), "no state 7"),
    (lambda: lc.derive.kolmogorov_forward(SICKNESS, 7), "no state 7"),
    (lambda: lc.MarkovModel({(0, 1): -0.01}), "negative"),
    (lambda: lc.MarkovModel({(0, 1): 0.1 - x / 500}), "negative or undefined at age"),
    (lambda: lc.Basis(lc.MarkovModel({(0, 1): a})).value(lc.occupancy(60, 1, 0), a=-1), "negative"),
    (lambda: lc.MarkovModel({(0, 0): 0.1}), "different states"),
    (lambda: lc.MarkovModel({}, {(0, 1): {60: 0.7}, (0, 2): {60: 0.7}}), "more than 1"),
    (lambda: lc.MarkovChain([[0.9, 0.2], [0, 1]]), "sums to 1.1"),
    (lambda: lc.MarkovChain([[0.9, 0.1]]), "square"),
    (lambda: CHAIN.value(lc.transition(60, 0.5, 0, 1)), "once a year"),
    (lambda: undiscounted(lc.state_annuity(60, 0, 2)), "diverges"),
    (lambda: lc.Basis(CHAIN.model, i=0).value(lc.state_annuity(60, 0, 2, m=1)), "diverges"),
    (lambda: STANDARD.value(lc.annuity_due(60)), "which states"),
    (lambda: lc.woolhouse(MONTHLY), "model="),
    (lambda: lc.woolhouse(MONTHLY, terms=4, model=SICKNESS), "1 to 3"),
    (lambda: lc.woolhouse(MONTHLY, model=RETIRING), "exact ages"),
    (lambda: lc.woolhouse(lc.state_insurance(60, 0, 1), model=SICKNESS), "nobody leaves"),
    (lambda: lc.udd(MONTHLY), "has states"),
    (lambda: lc.split(MONTHLY, 5), "model="),
    (lambda: lc.split(lc.claim_annuity(60, 0, 1, waiting=1), 5, SICKNESS), "how long a claim"),
    (lambda: lc.claim_annuity(60, 0, 1, waiting=-1), "negative"),
    (lambda: RETIRING.value(lc.claim_annuity(55, 0, 1, 10, 1, off=1)), "simulate_states"),
    (lambda: ROUNDABOUT.value(lc.claim_annuity(55, 0, 1, 10, 1, off=1)), "simulate_states"),
    (lambda: lc.simulate_states(STANDARD, 60, 0, sp.oo), "from 0 to 200"),
    (lambda: SICKNESS.diagram({0: (0, 0), 1: (1, 0)}), "its own position"),
    (lambda: SICKNESS.diagram(labels={(2, 0): "rises"}), "no arrow"),
]


@pytest.mark.parametrize(("action", "reason"), REFUSALS)
def test_bad_input_is_refused_with_the_reason(action, reason):
    with pytest.raises(ValueError, match=reason):
        action()


@pytest.mark.parametrize("alpha", [1, 2, 0.7, 1 / 6])
def test_lives_on_an_arrow_all_die_by_its_limiting_age(alpha):
    law = lc.DeMoivre(100, alpha)
    model = lc.MarkovModel({(0, 1): 0.05, (1, 0): 0.5, (0, 2): law, (1, 2): law})
    found = lc.Basis(model, i=0.05).value(lc.state_insurance(60.5, 0, 2, m=1))
    assert found == pytest.approx(lc.Basis(law, i=0.05).value(lc.whole_life(60.5)), rel=1e-9)
