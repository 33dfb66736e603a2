import numpy as np
import pytest
import sympy as sp

import lcsym as lc
from lcsym.symbols import P, t

ASSUMPTIONS = ["udd", "constant_force", "udd_single"]
INDEPENDENT = {
    1: {40: 0.1, 41: 0.2, 42: 0},
    2: {40: 0.2, 41: 0.1, 42: 0},
    3: {40: 0.05, 41: 0, 42: 1},
}


@pytest.mark.parametrize("at", [None, {2: 0.5}, {2: 0, 3: 1}])
@pytest.mark.parametrize("fractional", ASSUMPTIONS)
def test_a_table_is_consistent(fractional, at):
    table = lc.DecrementTable(independent=INDEPENDENT, fractional=fractional, at=at)
    counts = {j: table.table()[f"d({j})"] for j in INDEPENDENT}
    again = lc.DecrementTable(dx=counts, fractional=fractional, at=at)
    typed = [list(column.values()) for column in INDEPENDENT.values()]
    assert np.allclose(again.independent_rates().T, typed, atol=1e-12)

    basis = lc.Basis(table, i=0)
    chances = basis.value([lc.transition(40.3, t, 0, j) for j in range(4)], t=[0.2, 0.7, 1.3, 5])
    assert np.allclose(np.sum(chances, axis=0), 1)
    entries = basis.value([lc.state_insurance(40.3, 0, j, 1.3) for j in (1, 2)])
    assert entries == pytest.approx([chances[1][2], chances[2][2]])


def test_constant_forces_agree_with_the_markov_model():
    forces = lc.MarkovModel({(0, "ill"): 0.1, (0, "dead"): 0.2})
    table = lc.tabulate_decrements(forces, range(40, 45), fractional="constant_force")
    values = [lc.transition(40.25, 3.5, 0, "ill"), lc.state_insurance(41, 0, "dead", 3)]
    assert lc.Basis(table, i=0.05).value(values) == pytest.approx(
        lc.Basis(forces, i=0.05).value(values)
    )
    assert np.allclose(table.independent_rates(), 1 - np.exp([-0.1, -0.2]))


def test_udd_in_single_tables_agrees_with_a_simulation():
    rates, paths = np.array([0.3, 0.5, 0.2]), 200_000
    times = np.random.default_rng(1).random((paths, 3)) / rates
    shares = np.bincount(times.argmin(axis=1)[times.min(axis=1) < 1]) / paths
    columns = {j: {0: rate} for j, rate in enumerate(rates, 1)}
    exact = lc.DecrementTable(independent=columns, fractional="udd_single").dependent_rates().loc[0]
    assert (abs(shares - exact) < 3 * np.sqrt(exact * (1 - exact) / paths)).all()


@pytest.mark.parametrize(
    ("when", "expected"), [(0, [0.08, 0.2]), (0.5, [0.09, 0.19]), (1, [0.1, 0.18])]
)
def test_exact_times(when, expected):
    table = lc.DecrementTable(independent={1: {60: 0.1}, 2: {60: 0.2}}, at={2: when})
    assert table.dependent_rates().loc[60].tolist() == pytest.approx(expected)
    derived = [each.rhs for each in lc.derive.dependent_rates("udd_single", at={2: when}).result]
    rates = {z: 0.1 if "1" in z.name else 0.2 for z in sp.Tuple(*derived).free_symbols}
    assert [float(z.subs(rates)) for z in derived] == pytest.approx(expected)


def test_the_table_uses_the_derived_conversion():
    formula = lc.derive.independent_rates("udd").result.rhs
    rates = {z: 0.6 if "tau" in z.name else 0.1 for z in formula.free_symbols}
    table = lc.DecrementTable(qx={1: {0: 0.1}, 2: {0: 0.2}, 3: {0: 0.3}})
    assert table.independent_rates().iloc[0, 0] == pytest.approx(float(formula.subs(rates)))


def test_rebuilding_keeps_the_other_independent_rates():
    table = lc.DecrementTable(independent=INDEPENDENT)
    new = table.with_independent({2: lc.ConstantForce(0.5)}).independent_rates()
    assert new.iloc[:2, 0].tolist() == pytest.approx([0.1, 0.2])
    assert new.iloc[:2, 1].tolist() == pytest.approx([1 - np.exp(-0.5)] * 2)


def test_a_policy_has_one_value_by_every_method():
    claims = lc.transition_benefit(1000, into=1, m=1), lc.transition_benefit(500, into=2)
    policy = lc.Policy(40, lc.premium(P), *claims, term=2)
    basis = lc.Basis(lc.DecrementTable(independent=INDEPENDENT), i=0.05)
    values = [policy.value(basis, 1, method=z) for z in ("prospective", "recursion", "thiele")]
    assert values == pytest.approx([values[0]] * 3)


@pytest.mark.parametrize("fractional", ["udd", "constant_force", "udd_single"])
@pytest.mark.parametrize("term", [2, 4])
def test_the_methods_agree_to_the_end_of_a_table_and_past_it(fractional, term):
    rates = {1: {40: 0.1, 41: 0.2}, 2: {40: 0.1, 41: 1}}
    table = lc.DecrementTable(independent=rates, fractional=fractional)
    assert table.omega == 42
    policy = lc.Policy(40, lc.premium(10), lc.transition_benefit(1000, into=2), term=term)
    basis = lc.Basis(table, i=0.05)
    values = [policy.value(basis, 1, method=z) for z in ("prospective", "recursion", "thiele")]
    assert values == pytest.approx([values[0]] * 3, rel=1e-8)


def test_printed_counts_are_used_as_printed():
    basis = lc.Basis(lc.DecrementTable({42: 9878.44, 43: 9818.06}, {1: {42: 60.37}}))
    assert basis.value([lc.survival(42), lc.transition(42, 1, 0, 1)]) == pytest.approx(
        [9818.06 / 9878.44, 60.37 / 9878.44], rel=1e-12
    )


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"qx": {1: {40: 0.6}, 2: {40: 0.5}}}, "sum to 1.1"),
        ({"lx": 100, "dx": {1: {40: 60}, 2: {40: 50}}}, "sum to more than 1"),
        ({"lx": {40: 100, 41: 70}, "dx": {1: {40: 10}}}, "row before leaves 90"),
        ({"qx": {1: {40: -0.1}}}, "between 0 and 1"),
        ({"qx": {1: {40: 0.1, 42: 0.1}}}, "no value at age 41"),
        ({"qx": {0: {40: 0.1}}}, "from 1"),
        ({"qx": {1: {40: 0.1}}, "at": {2: 1}}, "not one of"),
        ({"qx": {1: {40: 0.1}}, "fractional": "balducci"}, "udd_single"),
        ({"independent": {1: {40: 1}, 2: {40: 1}}}, "how the exits"),
        ({}, "exactly one"),
    ],
)
def test_a_bad_table_is_refused(given, reason):
    with pytest.raises(ValueError, match=reason):
        lc.DecrementTable(**given)


@pytest.mark.parametrize(
    ("expr", "reason"),
    [
        (lc.transition(40, 1, 0, 2), "no state 2"),
        (lc.transition(39, 1, 0, 1), "first age"),
        (lc.annuity_due(40), "lives remaining"),
        (lc.survival(lc.joint(40, 40)), "one life"),
    ],
)
def test_a_value_outside_the_table_is_refused(expr, reason):
    with pytest.raises(ValueError, match=reason):
        lc.Basis(lc.DecrementTable(qx={1: {40: 0.1}}), i=0.05).value(expr)
