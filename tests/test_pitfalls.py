"""Kinds of fault that other libraries have had, each with an input that shows it."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from sympy import oo

import lcsym as lc
from lcsym.symbols import i, n, x

LINEAR = lc.LifeTable(lx={age: 100 - 10 * age for age in range(11)})


def to_six_places(value):
    return pytest.approx(value, abs=5e-7)


def test_a_variance_squares_the_mean_once():
    basis, insurance = lc.Basis(lc.LifeTable(qx={40: 0.25, 41: 1}), i=0.05), lc.whole_life(40)
    assert basis.value(lc.variance(insurance)) == pytest.approx(0.000385641785, abs=5e-13)
    assert basis.random(insurance).variance() == pytest.approx(0.000385641785, abs=5e-13)


def test_a_benefit_scales_a_variance():
    benefit = 2 * lc.term_insurance(0, 1) + lc.pure_endowment(0, 1)
    basis = lc.Basis(lc.LifeTable(qx={0: 0.25}), i=0)
    assert basis.random(benefit).variance() == pytest.approx(0.1875)


def test_the_density_agrees_with_the_survival_function():
    basis = lc.Basis(lc.Law(survival=(1 - x / 40) ** 2, omega=40), i=0)
    assert basis.value(100_000 * lc.term_insurance(0, 20, oo)) == pytest.approx(75_000, rel=1e-12)


def test_a_continuous_value_remembers_the_time_since_selection():
    def annuity(model, life):
        return lc.Basis(model, i=0.05).value(lc.annuity_continuous(life))

    ultimate = annuity(lc.standard.ultimate, 60)
    assert annuity(lc.standard.select, lc.select(40, 20)) == pytest.approx(ultimate, rel=1e-12)
    assert annuity(lc.standard.select, lc.select(60)) > ultimate + 0.005


def test_the_monthly_correction_allows_for_deferral():
    basis, annuity = lc.Basis(LINEAR, i=0.05), lc.annuity_due(0, m=12, defer=8)
    assert basis.value([annuity, lc.udd(annuity)]) == to_six_places([0.136718] * 2)
    assert basis.value(lc.woolhouse(annuity, terms=2)) == to_six_places(0.137785)


def test_deaths_in_the_last_year_are_kept():
    found = lc.Basis(LINEAR, i=i).value(lc.whole_life(7, m=2), i=[0, 0.06])
    assert found == to_six_places([1, 0.904174])


def test_an_approximation_shows_in_the_formula():
    basis, annuity = lc.Basis(LINEAR, i=0.04), lc.annuity_immediate(0, m=12)
    approximate = lc.woolhouse(annuity, terms=2)
    assert approximate == lc.annuity_due(0) - sp.Rational(13, 24)
    assert basis.value([annuity, approximate]) == to_six_places([4.364074, 4.370004])


def test_due_and_immediate_differ():
    found = lc.Basis(LINEAR, i=0.04).value([lc.annuity_due(7), lc.annuity_immediate(7)])
    assert found == to_six_places([1.949211, 0.949211])


def test_an_adjustment_to_mortality_reaches_every_benefit():
    by_hand = lc.LifeTable(qx={age: 0.75 / (10 - age) for age in range(9)} | {9: 1})
    level = lc.Basis(by_hand, i=0.04).value(lc.annuity_due(2))
    basis, annuity = lc.Basis(LINEAR.rated(q_factor=0.75), i=0.04), lc.annuity_due(2)
    assert basis.value([annuity, lc.geometric(annuity, 0)]) == pytest.approx([level] * 2, rel=1e-12)


@pytest.mark.parametrize("m", [1, 12, oo])
def test_the_value_at_maturity_is_the_sum_insured(m):
    value = 1000 * lc.endowment(60 - n, n, m) - 30 * lc.annuity_due(60 - n, n, m)
    assert lc.Basis(lc.standard.ultimate, i=0.05).value(value, n=0) == 1000


def test_one_table_does_not_leak_into_the_next():
    tables = [lc.LifeTable(lx={0: 100, 1: middle, 2: 0}) for middle in (50, 90)]
    assert [lc.Basis(table).value(lc.death(0)) for table in tables] == pytest.approx([0.5, 0.1])


def test_an_ultimate_table_has_no_select_rates():
    with pytest.raises(ValueError, match="ultimate rates only"):
        lc.Basis(LINEAR).value(lc.death(lc.select(3)))


def test_every_library_used_is_declared():
    package = Path(lc.__file__).parent
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]

    def names(requirements):
        return {re.match(r"[\w-]+", each)[0].lower().replace("_", "-") for each in requirements}

    used = set()
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", None) or node.names[0].name
                used.add(module.split(".")[0])
    # IPython comes with JupyterLab, and is imported only for a notebook.
    used -= {*sys.stdlib_module_names, "lcsym", "IPython"}
    declared = names([*project["dependencies"], *project["optional-dependencies"]["lab"]])
    providers = packages_distributions()
    assert {"sympy", "scipy"} <= used
    assert [module for module in used if not names(providers[module]) & declared] == []


def test_a_scheme_is_one_call():
    dice = np.random.default_rng(0)
    ages, rates = dice.integers(240, 1080, 1000) / 12, dice.uniform(0, 0.08, 1000)
    found = lc.Basis(lc.standard.ultimate, i=i).value(lc.annuity_due(x, m=12), x=ages, i=rates)
    times = np.arange(12 * 120)[:, None] / 12
    hazard = 0.00022 * times + 2.7e-6 * 1.124**ages * (1.124**times - 1) / np.log(1.124)
    by_hand = ((1 + rates) ** -times * np.exp(-hazard)).sum(axis=0) / 12
    assert found == pytest.approx(by_hand, rel=1e-10)
