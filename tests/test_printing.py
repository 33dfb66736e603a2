"""The international notation, in plain text and in LaTeX."""

import copy
import math
import operator
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from benefits import every_benefit, every_probability
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import oo

import lcsym as lc
from lcsym.symbols import d, i, m, n, t, u, v, x
from lcsym.teaching.notebook import _as_html

ANGLE = r"\overline{n\vphantom{t}\,}\!\vert"
SYMBOLS = every_benefit(x, n) + every_probability(x, n)


@pytest.mark.parametrize(
    ("symbol", "text", "tex"),
    [
        (lc.survival(x), "p_x", "p_{x}"),
        (lc.survival(40.5, t), "tp_40.5", "{}_{t}p_{40.5}"),
        (lc.death(x, t, u), "{u|t}q_x", r"{}_{u\vert t}q_{x}"),
        (lc.force(t + x), "μ_{x+t}", r"\mu_{x+t}"),
        (lc.complete_expectation(x), "e̊_x", r"\mathring{e}_{x}"),
        (lc.whole_life(lc.select(x, 1)), "A_{[x]+1}", "A_{[x]+1}"),
        (lc.whole_life(x, oo, moment=2), "^2 Ā_x", r"{}^{2}\bar{A}_{x}"),
        (lc.term_insurance(x, n), "A^1_{x:n|}", f"A^{{1}}_{{x:{ANGLE}}}"),
        (lc.endowment(x, n, m), "A^(m)_{x:n|}", f"A^{{(m)}}_{{x:{ANGLE}}}"),
        (lc.pure_endowment(x, n), "nE_x", "{}_{n}E_{x}"),
        (lc.annuity_due(x, m=12, defer=u), "u|ä^(12)_x", r"{}_{u\vert}\ddot{a}^{(12)}_{x}"),
        (lc.annuity_immediate(x, interest=0.04), "a_{x@4%}", r"a_{x\,@\,4\%}"),
        (lc.increasing(lc.whole_life(x, oo), oo), "(ĪĀ)_x", r"(\bar{I} \bar{A})_{x}"),
        (lc.certain_due(n), "ä_n|", rf"\ddot{{a}}_{{{ANGLE}}}"),
        (lc.nominal_discount(m), "d^(m)", "d^{(m)}"),
    ],
    ids=lambda z: "" if isinstance(z, str) else str(z),
)
def test_notation(symbol, text, tex):
    assert str(symbol) == text
    assert lc.latex(symbol) == sp.latex(symbol) == tex


@pytest.mark.parametrize("printer", [str, lc.latex])
def test_different_symbols_look_different(printer):
    assert len(set(map(printer, SYMBOLS))) == len(SYMBOLS)


def test_braces_balance_even_under_a_power():
    for symbol in SYMBOLS:
        tex = lc.latex(1 - symbol**2)
        assert tex.count("{") == tex.count("}")
        assert tex.startswith(r"1 - \left(")


def test_formulas_read_as_in_a_book():
    assert lc.latex(1 - d * lc.annuity_due(x)) == r"1 - d\, \ddot{a}_{x}"
    assert lc.latex(-(v**n - 1) / i) == r"\frac{1 - v^{n}}{i}"
    assert lc.latex(sp.Float(1234567.891)) == "1{,}234{,}567.89"
    assert "{k/4|1/4}q_x" in str(lc.definition(lc.whole_life(x, 4)))
    assert not lc.present_value(lc.increasing(lc.whole_life(x))).has(sp.floor)


def test_an_integrating_factor_is_legible():
    factor = sp.exp(sp.Integral(lc.force(n), (n, 0, x)))
    shown = lc.latex(sp.Derivative(factor * lc.survival(x), x))
    assert shown.startswith(r"\frac{d}{d x} \left[\exp\left(\int")
    assert shown.endswith(r"p_{x}\right]")


def test_one_quantity_is_one_symbol():
    assert lc.annuity_due(40, 0.5) == lc.annuity_due(40.0, sp.Rational(1, 2))
    assert lc.endowment(x, n).subs(n, oo) == lc.whole_life(x)
    assert lc.annuity_immediate(x, m=m).subs(m, oo) == lc.annuity_continuous(x)


def test_a_symbol_survives_copying():
    assert pickle.loads(pickle.dumps(SYMBOLS)) == copy.deepcopy(SYMBOLS) == SYMBOLS


def test_a_basis_displays_its_law_and_its_interest():
    shown = lc.Basis(lc.Gompertz(0.0003, 1.07), i=0.05)._repr_markdown_()
    assert all(part in shown for part in ("Gompertz", r"0.0003 \cdot {1.07}^{x}", r"i = 5\%"))


def test_a_name_cannot_become_markup():
    shown = lc.LifeTable(qx={0: 1}, name="<b>[a](b)</b>")._repr_markdown_()
    assert not set("<>[]()") & set(shown)


def test_a_mixed_number_is_subtracted_whole():
    assert str(lc.survival(sp.Symbol("x") - sp.Rational(25, 12))) == "p_{x-2-1/12}"


S, P, h, r, T = sp.symbols("S P h r T", positive=True)
V, A, T_x = lc.policy_value(t), lc.whole_life(x), lc.lifetime(x)


@pytest.mark.parametrize(
    ("formula", "tex"),
    [
        (lc.recursion(A), "v q_{x} + v p_{x} A_{x+1}"),
        (lc.udd(lc.whole_life(x, oo)), r"\frac{i}{\delta} A_{x}"),
        ((V + P) * (1 + i), "({}_{t}V + P) (1 + i)"),
        (h**2 / 12 - h / 2 + 1, r"1 - \frac{h}{2} + \frac{h^{2}}{12}"),
        ((m - 1) * (1 - A) / (2 * m), r"\frac{m - 1}{2 m} (1 - A_{x})"),
        (S * sp.exp(-r * T), "S e^{- r T}"),
        (0.5 + 2 * 1.1**x, r"0.5 + 2 \cdot {1.1}^{x}"),
        ((1 + i) ** sp.Rational(1, 12), "(1 + i)^{1/12}"),
        (sp.Max(0, 100_000 * A - P), r"\max(100{,}000 A_{x} - P,\; 0)"),
        (sp.log(x) ** 2, r"(\log{(x )})^{2}"),
        ((T_x >= 10) & (T_x < 20), r"10 \leq T_{x} < 20"),
        (lc.death(x, sp.Rational(1, 12), (n - 1) / 12), r"{}_{(n-1)/12\vert 1/12}q_{x}"),
    ],
    ids=lambda z: "" if isinstance(z, str) else str(z),
)
def test_a_formula_is_in_the_order_of_a_book(formula, tex):
    assert re.sub(r"\\,|\\left|\\right", "", lc.latex(formula)) == tex


def test_a_projection_adds_its_columns_in_the_order_of_its_table():
    a, b, z, total = map(lc.column, "abzT")
    table = lc.Projection({z: 1, b: 2, a: 3, total: a - b + z + total.previous}, term=1)
    assert "T_{t-1} + z_{t} - b_{t} + a_{t}" in table.formulas(total)._repr_latex_()


def test_an_approximate_result_says_so_and_is_still_its_equation():
    result = lc.derive.woolhouse(terms=2).result
    plain = sp.Eq(result.lhs, result.rhs)
    assert r"\approx" in lc.latex(result.subs(m, 12))
    assert result == plain
    assert plain == result
    assert len({plain, result}) == 1
    assert "=" in lc.latex(lc.derive.udd_insurance().result)


def test_a_rounded_table_keeps_its_cents_and_its_numbers():
    table = pd.DataFrame(
        {"a": [52.5, 1.0], "b": [12345.17, np.nan], "c": [1 / 3, 2], "d": [1.0, 2]}
    )
    cells = re.findall(r"<td>(.*?)</td>", _as_html(table))
    assert cells == ["52.50", "12,345.17", "0.333333", "1", "1.00", "NaN", "2.000000", "2"]
    assert table.a[0] == 52.5


NAMES = {A: "A", V: "V", lc.force(x): "mu", lc.survival(x): "p", S: "S", i: "i", m: "m", h: "h"}
FORMULAS = st.recursive(
    st.sampled_from([*NAMES, *map(sp.S, (1, -1, 2, 12, sp.Rational(1, 3), 0.5, 100_000))]),
    lambda parts: st.builds(
        lambda work, a, b: work(a, b),
        st.sampled_from(
            [
                *(operator.add, operator.sub, operator.mul, operator.truediv),
                lambda a, b: (a - 1) ** 2 * b,
                lambda a, b: (m - 1) / (2 * m) * (a + b),
                lambda a, b: a * (1 - sp.exp(-(i + h) / m)) - b,
            ]
        ),
        parts,
        parts,
    ),
    max_leaves=8,
)


@settings(deadline=None, max_examples=400, derandomize=True)
@given(FORMULAS)
def test_what_is_printed_means_the_formula(formula):
    """The LaTeX is read back as arithmetic, so a lost bracket or sign changes its value."""
    values = {name: 0.3 + place / 7 for place, name in enumerate(NAMES.values())}
    true = formula.xreplace({z: sp.Float(values[name]) for z, name in NAMES.items()})
    assume(true.is_finite and not formula.has(sp.zoo, sp.nan))
    text = lc.latex(formula).replace(r"\,{}", "{}").replace("{,}", "")
    for symbol, name in NAMES.items():
        text = text.replace(lc.latex(symbol), name)
    for tex, python in [
        *((r"\,", "*"), (r"\cdot", "*"), (r"\left", ""), (r"\right", ""), ("e^", "exp")),
        *(("^", "**"), ("}{", ","), ("{", "("), ("}", ")"), ("\\", "")),
    ]:
        text = text.replace(tex, python)
    read = eval(text, {"frac": operator.truediv, "exp": math.exp, **values})
    assert read == pytest.approx(float(true), rel=1e-3, abs=1e-4)  # decimals print to six figures
