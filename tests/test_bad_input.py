"""A student's mistake gets the right value, a warning, or a message that says what to do."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from sympy import Eq, oo

import lcsym as lc
from lcsym.symbols import P, S, d, i, k, m, n, t, x

A, due, p = lc.whole_life, lc.annuity_due, lc.survival
LAW = lc.Makeham(0.0011, 4e-5, 1.1)
BASIS, ANY_RATE = lc.Basis(LAW, i=0.05), lc.Basis(LAW, i=i)
OPEN = lc.Basis(lc.LifeTable(qx={40: 0.1, 41: 0.2, 42: 0.3}), i=0.05)
CLOSED = lc.Basis(lc.LifeTable(qx={40: 0.5, 41: 1}), i=0.05)
PROOF = lc.Derivation("").given(Eq(P, d), "")
j = sp.Symbol("j")


def on(model, expr, rate=0.05, **values):
    return lc.Basis(model, i=rate).value(expr, **values)


MISTAKES = [
    # Symbols
    ("age cannot be negative", lambda: due(-1)),
    ("term n cannot be negative", lambda: due(40, -5)),
    ("must be a real number", lambda: due(np.nan)),
    ("number or a formula", lambda: due("40")),
    ("number or a formula", lambda: due(40, None)),
    ("give its values to basis.value", lambda: due([40, 50])),
    ("changed places", lambda: due(oo, 40)),
    ("whole number from 1 to 10,000", lambda: due(40, m=1 / 12)),
    ("whole number from 1 to 10,000", lambda: A(40, m=10**6)),
    ("deferral must be finite", lambda: due(40, defer=oo)),
    ("guarantee must be finite", lambda: lc.guaranteed(due(40), oo)),
    ("one life annuity", lambda: lc.guaranteed(10, due(40))),
    ("needs a finite one", lambda: lc.decreasing(A(40))),
    ("one level insurance", lambda: lc.increasing(2 * A(40))),
    ("moment must be positive", lambda: A(40, moment=0)),
    # Values
    ("No value was given for x", lambda: BASIS.value(due(x))),
    ("not negative, and one is -3", lambda: BASIS.value(due(x), x=[40, -3])),
    ("cannot be negative, and one is -2", lambda: BASIS.value(due(40, n - 5), n=3)),
    ("NaN", lambda: BASIS.value(due(x), x=np.nan)),
    ("NaN", lambda: BASIS.value(due(x), x=[40, np.nan])),
    ("NaN", lambda: BASIS.value(due(x), x=np.ma.array([40, 50], mask=[0, 1]))),
    ("array of numbers", lambda: BASIS.value(due(x), x="40")),
    ("array of numbers", lambda: BASIS.value(due(x), x=[40, None])),
    ("array of numbers", lambda: BASIS.value(due(x), x=[40, sp.I])),
    ("array of numbers", lambda: BASIS.value(due(x), x=10**400)),
    ("rectangular", lambda: BASIS.value(due(x), x=[[40], [50, 60]])),
    ("shapes do not fit", lambda: BASIS.value(due(x, n), x=[40, 50], n=[5, 10, 15])),
    ("must be finite", lambda: BASIS.value(due(x), x=np.inf)),
    ("Name each value", lambda: BASIS.value(due(x), 40)),
    ("overflows", lambda: BASIS.value(A(100_000, m=oo))),
    ("too vast", lambda: on(lc.standard.sickness_death, lc.transition(1500, 1, 0, 2))),
    ("m must be a whole number", lambda: BASIS.value(due(40, m=m), m=1e9)),
    ("m must be a whole number", lambda: BASIS.value(lc.increasing(due(40), m), m=-2)),
    ("moment must be positive", lambda: BASIS.value(A(40, moment=j), j=-2)),
    ("whole number of terms", lambda: BASIS.value(lc.definition(due(40, n)), n=2.5)),
    ("number or a formula", lambda: BASIS.value("due(40)")),
    ("number or a formula", lambda: BASIS.value(due)),
    ("That is an equation", lambda: BASIS.value(Eq(P, due(40)))),
    ("use basis.random", lambda: BASIS.value(lc.lifetime(40))),
    ("divides by zero", lambda: BASIS.value(A(40) / due(40, 0))),
    ("divides by zero", lambda: BASIS.value(A(40) / due(40, n), n=0)),
    ("root or logarithm", lambda: BASIS.value(sp.sqrt(-A(40)))),
    ("has no formula", lambda: BASIS.value(sp.Function("f")(3))),
    ("no routine for zeta", lambda: BASIS.value(sp.zeta(x), x=3)),
    ("doit", lambda: BASIS.value(sp.Product(p(40 + k), (k, 0, 9)))),
    ("one value for each of: x", lambda: BASIS.compile(due(x), x)(40, 10)),
    ("list the symbols", lambda: BASIS.compile(due(x), 40)),
    ("not an array", lambda: BASIS.precise(due(x), x=[40, 50])),
    ("digits must be", lambda: BASIS.precise(due(40), digits=10**6)),
    ("list of values", lambda: BASIS.table([due(x)], x=40)),
    ("number or a formula", lambda: BASIS.show(due(x), x="40")),
    (
        "nobody lives to that age",
        lambda: lc.Basis(lc.DeMoivre(100), i=0.05).formula(due(140, m=oo)),
    ),
    # Interest
    ("starts with a model", lambda: lc.Basis(0.05, LAW)),
    ("number or a formula", lambda: lc.Basis(LAW, "5%")),
    ("above -1", lambda: lc.Basis(LAW, i=-1)),
    ("above -1", lambda: ANY_RATE.value(due(40), i=[0.05, -1.5])),
    ("above -1", lambda: BASIS.value(due(40, interest=j), j=-1)),
    ("not as both", lambda: lc.Basis(LAW, i=0.05, delta=0.05)),
    ("needs interest", lambda: lc.Basis(LAW).value(due(40))),
    ("comes from the basis", lambda: BASIS.value(due(40), i=0.04)),
    ("needs a flat rate", lambda: on(LAW, d, rate=0.05 + t / 1000)),
    ("discounted from time 0", lambda: lc.Basis(LAW, 0.05 + t / 1000).value(due(40 + t), t=3)),
    # Divergence
    ("diverges", lambda: on(lc.ConstantForce(0.01), due(40), rate=-0.02)),
    ("diverges", lambda: on(lc.ConstantForce(0.01), due(40, m=oo), rate=-0.02)),
    ("diverges", lambda: on(lc.ConstantForce(0.01), lc.geometric(due(40), 0.1))),
    ("diverges", lambda: on(lc.Law(survival=1 / (1 + x)), lc.curtate_expectation(0))),
    ("diverges", lambda: on(LAW, lc.certain_due(oo), rate=0)),
    ("diverges", lambda: lc.Basis(lc.ConstantForce(0.01), i=-0.02).formula(due(x))),
    ("does not settle", lambda: BASIS.value(sp.Integral(1 / t, (t, 0, 1)))),
    # Laws
    ("cannot rise", lambda: lc.Law(survival=(1 - x / 40) ** 2)),
    ("Give omega", lambda: lc.Law(survival=1 - x / 100)),
    ("Give omega", lambda: on(lc.Law(force=0.02 - x / 10_000), p(10, 500))),
    ("starts at 1", lambda: lc.Law(survival=100 - x, omega=100)),
    ("negative or undefined", lambda: lc.Law(force=0.01 - x / 1000)),
    ("number or a formula", lambda: lc.Law(force=lambda age: 0.01)),
    ("in the age x", lambda: lc.Law(force=0.001 * t)),
    ("cannot be negative", lambda: on(lc.ConstantForce(j), due(40), j=-0.01)),
    ("must be finite", lambda: lc.ConstantForce(oo)),
    ("c must be positive", lambda: lc.Gompertz(0.001, 0)),
    ("nobody lives to that age", lambda: on(lc.DeMoivre(100), due(100))),
    ("select force is negative", lambda: lc.SelectLaw(LAW, 2, factor=-1)),
    ("rated age is -10", lambda: on(LAW.rated(years=-50), due(40))),
    ("below zero", lambda: on(LAW.rated(extra_force=-0.01), due(40))),
    ("must be finite", lambda: LAW.rated(q_factor=oo)),
    ("omega must be", lambda: lc.HeligmanPollard(*[0.1] * 8, omega=10**12)),
    # Tables
    ("between 0 and 1", lambda: lc.LifeTable(qx={40: 1.2})),
    ("between 0 and 1", lambda: lc.LifeTable(qx={40: np.nan})),
    ("give them as qx", lambda: lc.LifeTable({40: 0.1, 41: 0.2})),
    ("as a dictionary", lambda: lc.LifeTable([100, 90, 0])),
    ("whole numbers", lambda: lc.LifeTable(qx={40.5: 0.1})),
    ("no rate for age 41", lambda: lc.LifeTable(qx={40: 0.1, 42: 0.2})),
    ("must be 'udd', 'constant_force' or", lambda: lc.LifeTable(qx={40: 0.1}, fractional="linear")),
    ("Write None", lambda: lc.SelectTable(lx={40: [100, 90, np.nan]})),
    ("Every row", lambda: lc.SelectTable(lx={40: [100, 90], 41: [95]})),
    ("before the table's first age", lambda: OPEN.value(due(39, 2))),
    ("close the table", lambda: OPEN.value(due(40))),
    ("close the table", lambda: OPEN.random(due(40)).mean()),
    ("nobody in the table", lambda: CLOSED.value(due(x), x=[40, 42])),
    ("has jumps", lambda: CLOSED.value(A(x, oo).diff(x), x=40)),
    ("a NaN in the age", lambda: LAW.table([20, np.nan])),
    ("rate i must be one number", lambda: LAW.table([20], i=i)),
    # Solving, and random variables
    ("Give an equation", lambda: BASIS.solve(P * due(40) - 1, P)),
    ("not in the equation", lambda: BASIS.solve(Eq(P * due(40), 1), S)),
    ("add between", lambda: BASIS.solve(Eq(due(x), 15), x)),
    ("is the unknown", lambda: BASIS.solve(Eq(due(x), 15), x, between=(20, 90), x=40)),
    ("No solution", lambda: BASIS.solve(Eq(due(x), 50), x, between=(20, 90))),
    ("jump past", lambda: BASIS.solve(Eq(due(40, n), 10), n, between=(1, 30))),
    ("such as 0.95", lambda: BASIS.random(A(40)).quantile(95)),
    ("premium as a number", lambda: BASIS.random(A(40) / due(40))),
    ("one status", lambda: BASIS.random(A(40) + A(50))),
    ("one basis", lambda: ANY_RATE.random(A(40), i=0.05).covariance(ANY_RATE.random(A(40), i=0.1))),
    # Rewrites and derivations
    ("whole number of years", lambda: lc.udd(due(40, 2.5, 12))),
    ("terms must be", lambda: lc.woolhouse(due(x, m=12), terms=99)),
    ("terms must be", lambda: lc.woolhouse(3, due(x, m=12))),
    ("expression first", lambda: lc.split(10, due(x))),
    ("no formula in yearly", lambda: lc.udd(lc.increasing(A(x, oo), oo))),
    ("no single rate", lambda: lc.at_adjusted_rate(lc.geometric(due(x, m=12), 0.02))),
    ("zero interest", lambda: lc.to_insurances(due(x, interest=0))),
    ("use basis.random", lambda: lc.variance(due(x, interest=0))),
    ("one of the symbols", lambda: lc.in_terms_of(d, "i")),
    ("then a symbol", lambda: lc.derivative(due(x), 40)),
    ("belongs to a policy", lambda: lc.Basis(lc.standard.ultimate).value(lc.policy_value(3))),
    ("changes in jumps", lambda: lc.derivative(due(x, n), n)),
    ("model or a basis", lambda: lc.Derivation("", on=0.05)),
    ("as a dictionary", lambda: PROOF.substitute(d, "")),
    ("order must be", lambda: PROOF.series(i, 1000, "")),
    # Schemes
    ("basis.compile", lambda: lc.trapezium(t**2, 0, 1, 0.5)),
    ("even number", lambda: lc.simpson(np.exp, 0, 3, 1)),
    ("does not fit", lambda: lc.trapezium(np.exp, 0, 1, 0.3)),
    ("limit is 1,000,000", lambda: lc.euler(lambda t, y: y, 1, 0, 1, 1e-9)),
    ("slope comes first", lambda: lc.euler(1, lambda t, y: y, 0, 1, 0.5)),
    ("blows up", lambda: lc.euler(lambda t, y: y * y, 10, 0, 100, 0.5)),
]


@pytest.mark.parametrize(("message", "mistake"), MISTAKES, ids=[row[0] for row in MISTAKES])
def test_a_mistake_is_explained(message, mistake):
    with pytest.raises(ValueError, match=message) as raised:
        mistake()
    assert Path(raised.traceback[-1].path).is_relative_to(Path(lc.__file__).parent)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: lc.Basis(LAW, i=5),
        lambda: lc.Basis(LAW, delta=5),
        lambda: ANY_RATE.value(due(40), i=[0.04, 5]),
        lambda: lc.Basis(LAW, i=j).value(due(40), j=5),
        lambda: due(40, interest=5),
        lambda: lc.geometric(due(40), 5),
        lambda: LAW.table([20], i=5),
    ],
)
def test_five_for_five_per_cent_gets_a_warning(mistake):
    with pytest.warns(UserWarning, match=r"For 5%, write 0\.05"):
        mistake()


def test_parameters_in_the_wrong_order_get_a_warning():
    with pytest.warns(UserWarning, match="changed places"):
        lc.Gompertz(1.07, 0.0003)


def test_a_symbol_of_the_readers_own_is_read_by_its_name():
    own_x, own_n, own_v, own_P = sp.symbols("x n v P")
    assert BASIS.value(due(own_x, own_n) - due(x, n), x=40, n=10) == 0
    assert BASIS.value(own_v) == pytest.approx(1 / 1.05)
    assert on(lc.Law(force=own_x / 100), lc.force(40)) == pytest.approx(0.4)
    assert due(x).diff(own_x) == due(x).diff(x) != 0
    assert lc.derivative(due(x, n, oo), own_n) == lc.derivative(due(x, n, oo), n) != 0
    assert BASIS.solve(Eq(P * due(40), due(40)), own_P) == pytest.approx(1)
    assert PROOF.substitute({own_P: S}, "").result.lhs == S


def test_a_symbols_name_never_becomes_code():
    names = {"lambda": 1, "a b": 2, "exp": 3, "total": 4}
    total = sum(map(sp.Symbol, names)) + due(40)
    assert BASIS.value(total, **names) == pytest.approx(10 + BASIS.value(due(40)))


@pytest.mark.parametrize(
    "ages", [range(40, 42), (40, 41.0), pd.Series([40, 41], dtype="Int64"), [sp.Integer(40), 41]]
)
def test_any_list_of_ages_will_do(ages):
    assert BASIS.value(due(x), x=ages) == pytest.approx(BASIS.value([due(40), due(41)]))


def test_no_ages_give_no_values():
    assert BASIS.value(due(x, n), x=np.empty((0, 3)), n=10).shape == (0, 3)


@pytest.mark.parametrize("convert", [float, round])
def test_a_symbol_says_how_to_get_its_number(convert):
    with pytest.raises(TypeError, match=r"use basis\.value"):
        convert(due(40))


def test_nothing_is_paid_from_a_state_that_leads_nowhere():
    assert on(lc.standard.sickness_death, lc.state_insurance(x + n, 2, 1, m=1), x=60, n=20) == 0
