"""Values that follow from others with no model, against a model that has them all."""

import pytest
from sympy import oo

import lcsym as lc
from lcsym.symbols import d, i, x

A, due, E, p = lc.whole_life, lc.annuity_due, lc.pure_endowment, lc.survival
BASIS = lc.Basis(lc.SelectLaw(lc.Makeham(0.0011, 4e-5, 1.1), 2, factor=0.8), i=0.04)


@pytest.mark.parametrize(
    ("wanted", "known"),
    [
        (A(x + 1), [A(x), lc.death(x), i]),
        (A(x + 1), [A(x), p(x), d]),
        (i, [A(x), due(x)]),
        (p(x + 1, 2), [p(x), lc.death(x, 3)]),
        (A(x + 20), [A(x), lc.endowment(x, 20), E(x, 20)]),
        (lc.annuity_immediate(x, 10), [due(x), due(x + 10), E(x, 10)]),
        (due(x, defer=10), [due(x), lc.endowment(x, 10), i]),
        (lc.curtate_expectation(x + 1), [lc.curtate_expectation(x), lc.death(x)]),
        (A(x, oo), [lc.annuity_continuous(x), i]),
        (lc.increasing(A(x + 1)), [lc.increasing(A(x)), lc.term_insurance(x, 1), A(x + 1), i]),
        (due(lc.select(x)), [due(lc.select(x, 1)), lc.death(lc.select(x)), i]),
    ],
    ids=str,
)
def test_it_recovers_the_value_on_the_model(wanted, known):
    given = {symbol: BASIS.value(symbol, x=60) for symbol in known}
    assert lc.deduce(wanted, given) == pytest.approx(BASIS.value(wanted, x=60), rel=1e-8)


@pytest.mark.parametrize(
    ("wanted", "given", "message"),
    [
        (A(x + 1), {A(x): 0.25, p(x): 0.9}, "do not fix"),
        (p(x, 0.5), {p(x): 0.9}, "do not fix"),
        (p(x + 1), {p(x): 0.8, p(x, 2): 0.9}, "No model has"),
        (A(x), {}, "as a dictionary"),
        (A(x), {due(x): oo}, "must be finite"),
        (A(x), {"i": 0.05}, "number or a formula"),
    ],
)
def test_it_says_when_there_is_no_one_answer(wanted, given, message):
    with pytest.raises(ValueError, match=message):
        lc.deduce(wanted, given)
