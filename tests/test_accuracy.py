"""Numbers against brute-force mpmath: a quick, seeded part of benchmarks/accuracy.py."""

import ast
import random
from fractions import Fraction
from math import exp, inf, pi
from pathlib import Path

import accuracy
import brute_force
import brute_force_states
import pytest
import sweep
import sympy as sp
from accuracy_lives import life
from brute_force import mp
from sympy import oo

import lcsym as lc
from lcsym.symbols import i, t, x

LAW = lc.Makeham(0.0011, 4e-5, 1.1)


def close(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("module", [brute_force, brute_force_states])
def test_the_brute_force_imports_nothing_of_ours(module):
    tree = ast.parse(Path(module.__file__).read_text(encoding="utf-8"))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert not any(isinstance(node, ast.Import) for node in ast.walk(tree))
    assert not {name.split(".")[0] for name in modules} & {"lcsym", "sympy", "numpy"}


SUBJECTS = {name: z for group in accuracy.GROUPS.values() for name, z in group.items()}


(SERVICE,) = accuracy.SERVICE  # all of whose symbols have a meaning


def try_three_symbols(place, name, has_value):
    """Each model starts one symbol further on, so that most symbols meet several models."""
    subject, dice = SUBJECTS[name], random.Random(name)
    symbols = [z for z, cell in subject.symbols.items() if bool(cell.value) == has_value]
    for turn in range(3):
        symbol = symbols[(place + turn * len(symbols) // 3) % len(symbols)]
        often = dice.choice([z for z in subject.frequencies if z != 365])
        for result in sweep.results(subject, symbol, [often], seed=name):
            assert result.error < subject.goal, result


@pytest.mark.parametrize(("place", "name"), list(enumerate(SUBJECTS)))
def test_symbols_on_each_model(place, name):
    try_three_symbols(place, name, has_value=True)


@pytest.mark.parametrize(("place", "name"), list(enumerate(z for z in SUBJECTS if z != SERVICE)))
def test_symbols_with_no_meaning_are_refused(place, name):
    try_three_symbols(place, name, has_value=False)


def test_daily_payments():
    interest, term = brute_force.flat(Fraction(-2, 100)), Fraction(5, 2)
    right = life("Makeham", Fraction(473, 10)).annuity(interest, term, 365, due=False)
    found = lc.Basis(LAW, i=-0.02).value(lc.annuity_immediate(47.3, 2.5, m=365))
    assert found == close(float(right))


@pytest.mark.parametrize("m", [12, inf])
def test_precise_has_the_digits_asked_for(m):
    right = life("Makeham", Fraction(65)).insurance(brute_force.flat(Fraction(43, 1000)), 10, m)
    found = lc.Basis(LAW, i=0.043).precise(lc.term_insurance(65, 10, sp.sympify(m)), digits=25)
    assert abs(mp.mpf(found) / right - 1) < 1e-24


def test_precise_stops_when_a_long_term_no_longer_matters():
    basis = lc.Basis(LAW, i=0.05)
    assert basis.precise(lc.annuity_due(40, 10**9)) == close(basis.value(lc.annuity_due(40)))


def test_a_light_force_runs_for_millennia():
    basis = lc.Basis(lc.ConstantForce(0.001), i=0)
    assert basis.value(lc.annuity_due(40)) == close(1 / (1 - exp(-0.001)))
    assert basis.value(lc.annuity_continuous(40)) == close(1000)


def test_a_tail_that_falls_as_a_power():
    basis = lc.Basis(lc.Law(survival=1 / (1 + x) ** 2))
    assert basis.value(lc.curtate_expectation(0)) == close(pi**2 / 6 - 1)


@pytest.mark.parametrize(
    ("model", "age"),
    [
        (LAW, 200),
        (LAW, 1000),
        (lc.DeMoivre(120, 1 / 6), 119),
        (lc.Weibull(0.01, -0.5), 0),
        (lc.Law(force=0.01, omega=80), 10),
        (lc.Law(survival=sp.exp(-((x / 80) ** 2.5))), 0),
        (lc.LifeTable(qx={0: 0.5, 1: 1}, fractional="balducci"), 0.5),
    ],
)
def test_everyone_dies(model, age):
    assert lc.Basis(model, i=0).value(lc.whole_life(age, m=oo)) == close(1)


def test_a_singular_end_at_almost_no_interest():
    """Here T is 1 - U^6 for a uniform U, so its mean is 6/7."""
    basis = lc.Basis(lc.DeMoivre(120, 1 / 6), delta=1e-9)
    assert basis.value(lc.whole_life(119, m=oo)) == close(1 - 1e-9 * 6 / 7, rel=1e-13)


def test_a_typed_survival_function_has_a_force_at_birth():
    assert lc.Basis(lc.Law(survival=sp.exp(-((x / 80) ** 2.5)))).value(lc.force(0)) == 0


@pytest.mark.parametrize("rate", [0, 1e-12, 1e-9, -1e-6, 0.001, 0.05])
def test_functions_of_interest_near_zero(rate):
    with mp.workdps(90):
        force = mp.log1p(rate or mp.mpf("1e-30"))
        nominal, discount = 12 * mp.expm1(force / 12), -12 * mp.expm1(-force / 12)
        beta = float((mp.expm1(force) - nominal) / (nominal * discount))
        certain = float(-mp.expm1(-10 * force) / discount)
    j, basis = sp.Symbol("j"), lc.Basis(LAW, i=i)
    for interest, values in [(i, {"i": rate}), (rate, {}), (j, {"j": rate})]:
        assert basis.value(lc.beta(12, interest), **values) == close(beta)
        assert basis.value(lc.certain_due(10, 12, interest), **values) == close(certain)


def test_a_ratio_that_is_zero_over_zero_at_no_interest():
    basis, annuity = lc.Basis(LAW, i=0), lc.annuity_due(60)
    assert basis.value(lc.to_insurances(annuity)) == close(basis.value(annuity))


def test_interest_that_changes_with_time():
    basis = lc.Basis(LAW, i=sp.Piecewise((0.05, t < 10), (0.03, True)))
    later = lc.pure_endowment(40, 10, interest=0.05) * lc.annuity_due(50, interest=0.03)
    by_parts = basis.value(lc.annuity_due(40, 10, interest=0.05) + later)
    assert basis.value(lc.annuity_due(40)) == close(by_parts)
    payments = [1.05 ** -min(k, 10) * 1.03 ** -max(k - 10, 0) for k in range(1, 16)]
    assert basis.value(lc.certain_immediate(15)) == close(sum(payments))
