"""Present values as random variables, against formulas and against lists of outcomes."""

import numpy as np
import pytest
import sympy as sp
from benefits import every_benefit, every_probability
from sympy import oo

import lcsym as lc
from lcsym.symbols import i, t, v

LAW = lc.Basis(lc.Makeham(0.0011, 4e-5, 1.1), i=0.04)
SHORT = lc.Basis(lc.LifeTable(lx={0: 10, 1: 9, 2: 7, 3: 4, 4: 0}), i=0.25)
EXPONENTIAL = lc.Basis(lc.ConstantForce(0.02), delta=0.05)
T = lc.lifetime(40)


def close(value):
    return pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("symbol", every_benefit(60, 8) + every_probability(60, 8), ids=str)
def test_the_mean_is_the_value(symbol):
    assert LAW.random(symbol).mean() == close(LAW.value(symbol))


@pytest.mark.parametrize("m", [1, 4, oo])
def test_the_variance_has_its_standard_formula(m):
    loss = 1000 * lc.endowment(60, 8, m) - 90 * lc.annuity_due(60, 8, m)
    for expr in (lc.term_insurance(60, 8, m, defer=2), lc.annuity_immediate(60, 8, m), loss):
        assert LAW.random(expr).variance() == close(LAW.value(lc.variance(expr)))


def test_a_discrete_variable_against_its_four_outcomes():
    Z, Y = SHORT.random(lc.whole_life(0)), SHORT.random(lc.annuity_due(0))
    z, chance = 0.8 ** np.arange(1, 5), np.array([0.1, 0.2, 0.3, 0.4])
    spread = chance @ z**2 - (chance @ z) ** 2
    assert Z.distribution()["value"].to_numpy() == close(z)
    assert Z.distribution()["probability"].to_numpy() == close(chance)
    assert Z([0.5, 3.99]) == close([0.8, 0.4096])
    assert Z.sd() == close(np.sqrt(spread))
    assert Z.covariance(Y) == close(-spread / 0.2)
    assert Z.cdf([0, 0.512, 0.6, 1]) == close([0, 0.7, 0.7, 1])
    assert Z.cdf(0.512, strict=True) == close(0.4)
    assert Z.quantile([0.4, 0.41, 0.95]) == close([0.4096, 0.512, 0.8])
    assert Z.cte([0.8, 0.9]) == close([0.72, 0.8])


def test_a_continuous_variable_against_its_power_law():
    Z = EXPONENTIAL.random(lc.whole_life(40, oo))
    assert Z.cdf([0.01, 0.5]) == close([0.01**0.4, 0.5**0.4])
    assert Z.quantile(0.9) == close(0.9**2.5)
    assert Z.cte(0.9) == close((1 - 0.9**3.5) / 3.5 / 0.1)
    assert Z.variance() == close(0.02 / 0.12 - (0.02 / 0.07) ** 2)


def test_a_term_insurance_has_a_mass_at_zero():
    Z = EXPONENTIAL.random(lc.term_insurance(40, 10, oo))
    assert Z.cdf([0, 0.5]) == close([np.exp(-0.2)] * 2)
    assert Z.quantile(0.8) == 0


def test_a_variable_that_comes_to_rest_at_the_level():
    excess = EXPONENTIAL.random(sp.Max(v**T - 0.5, 0))
    assert excess.cdf(0) == close(0.5**0.4)
    assert excess.cdf(0, strict=True) == 0


def test_a_variable_that_turns():
    found = EXPONENTIAL.random((T - 40.03) ** 2).cdf(1e-4)
    assert found == close(np.exp(-0.02 * 40.02) - np.exp(-0.02 * 40.04))


def test_a_singular_end():
    lifetime = lc.Basis(lc.DeMoivre(100, 1 / 6)).random(T)
    assert lifetime.quantile(0.9) == close(60 * (1 - 0.1**6))
    assert lifetime.variance() == close(3600 * (1 / 13 - 1 / 49))


def test_an_annuity_at_no_interest_counts_its_payments():
    basis = lc.Basis(LAW.model, i=i)
    curtate = basis.random(lc.curtate_lifetime(40, 12))
    assert basis.random(lc.annuity_due(40, m=12), i=0).sd() == close(curtate.sd())


def test_interest_that_changes_with_time():
    basis = lc.Basis(LAW.model, i=sp.Piecewise((0.05, t < 10), (0.03, True)))
    annuity = lc.annuity_due(40, defer=5)
    assert basis.random(annuity).mean() == close(basis.value(annuity))


def test_values_that_outgrow_the_survivors():
    basis = lc.Basis(lc.ConstantForce(0.02), i=-0.015)
    Z = basis.random(lc.whole_life(0))
    assert Z.mean() == pytest.approx(basis.value(lc.whole_life(0)), rel=1e-11)
    with pytest.raises(ValueError, match="diverges"):
        Z.variance()
