"""The formula on the screen is the code that runs."""

import pytest
import sympy as sp
from benefits import every_benefit, every_probability
from sympy import oo

import lcsym as lc
from lcsym.notation.benefits import Annuity
from lcsym.notation.probabilities import Survival
from lcsym.symbols import delta, k, n, t, v, x

BASES = [
    lc.Basis(model, i=0.04)
    for model in (
        lc.ConstantForce(0.03),
        lc.DeMoivre(90),
        lc.Makeham(0.0011, 4e-5, 1.1),
        lc.DeMoivre(90, 0.5),
        lc.LifeTable(qx={age: min(6e-5 * 1.1**age, 1) for age in range(103)}),
    )
]
# The symbols take the models in turn.
CASES = [
    (BASES[place % len(BASES)], symbol)
    for place, symbol in enumerate(every_benefit(x, n) + every_probability(x, n))
]
CASES.append((BASES[1], lc.annuity_immediate(x, n, defer=2)))
mu = sp.Symbol("mu", positive=True)


@pytest.mark.parametrize(("basis", "symbol"), CASES, ids=lambda z: str(getattr(z, "model", z))[:30])
def test_the_formula_has_the_value(basis, symbol):
    found = basis.value([basis.formula(symbol), symbol], x=60, n=8)
    assert found[0] == pytest.approx(found[1], rel=1e-9)


@pytest.mark.parametrize(
    ("symbol", "typed"),
    [
        (lc.whole_life(x, oo), mu / (mu + delta)),
        (lc.whole_life(x, oo, moment=2), mu / (mu + 2 * delta)),
        (lc.annuity_continuous(x, n), (1 - sp.exp(-(mu + delta) * n)) / (mu + delta)),
        (lc.annuity_due(x), 1 / (1 - sp.exp(-mu - delta))),
        (lc.increasing(lc.whole_life(x, oo), steps=oo), mu / (mu + delta) ** 2),
    ],
    ids=str,
)
def test_closed_forms_under_a_constant_force(symbol, typed):
    found = lc.Basis(lc.ConstantForce(mu), delta=delta).formula(symbol)
    assert sp.cancel(sp.expand(found - typed)) == 0


def test_closed_forms_under_de_moivre():
    basis = lc.Basis(lc.DeMoivre(100), delta=delta)
    assert sp.expand(basis.formula(lc.complete_expectation(x))) == 50 - x / 2
    typed = (1 - sp.exp(-60 * delta)) / (60 * delta)
    assert sp.expand(basis.formula(lc.whole_life(40, oo)) - typed) == 0


def test_a_polynomial_times_a_root():
    basis = lc.Basis(lc.DeMoivre(120, sp.Rational(1, 6)))
    assert basis.formula(sp.Integral(t * lc.survival(0, t), (t, 0, oo))) == sp.Rational(720**2, 91)
    second = sp.Integral(t**2 * lc.survival(x, t), (t, 0, oo))
    assert not basis.formula(second).has(sp.Integral)
    assert basis.value(basis.formula(second), x=30) == pytest.approx(basis.value(second, x=30))


def test_makeham_gives_the_incomplete_gamma_function():
    basis, annuity = BASES[2], lc.annuity_continuous(x)
    formula = basis.formula(annuity)
    assert formula.has(sp.uppergamma)
    assert not formula.has(sp.Integral)
    assert float(formula.subs(x, 60)) == pytest.approx(basis.value(annuity, x=60), rel=1e-10)


def test_a_table_keeps_its_sum():
    assert BASES[4].formula(lc.annuity_due(x)) == sp.Sum(v**k * lc.survival(x, k), (k, 0, oo))


def test_a_compiled_function_shows_source_that_holds_the_law():
    source = BASES[2].compile(lc.annuity_due(x, n), x, n).source
    assert "def summand(" in source
    assert "0.0011" in source


def test_altering_a_definition_alters_the_display_and_the_number(monkeypatch):
    annuity = lc.annuity_due(40, 10)

    def seen():
        basis = lc.Basis(lc.ConstantForce(0.02), delta=0.04)
        numbers = basis.value(annuity), basis.precise(annuity), basis.formula(annuity)
        return lc.latex(lc.definition(annuity)), [float(z) for z in numbers]

    def while_two_such_lives_survive(self, model=None):
        return self.payments(lambda time: Survival(self.status, time) ** 2, sp.S.Zero, self.term)

    def by_hand(rate):
        return pytest.approx([sum(float(sp.exp(-rate * year)) for year in range(10))] * 3)

    before, numbers = seen()
    assert "^{2}" not in before
    assert numbers == by_hand(0.06)
    monkeypatch.setattr(Annuity, "defined", while_two_such_lives_survive)
    after, numbers = seen()
    assert "^{2}" in after
    assert numbers == by_hand(0.08)
