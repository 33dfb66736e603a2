"""A projection's table is its formulas, along one path or many; and the measures of profit."""

import numpy as np
import pytest
import sympy as sp

import lcsym as lc
from lcsym.symbols import h, i, t, v

F, R, G = lc.column("F", "fund"), lc.column("R", "growth"), lc.column("G", "gain")
RETURNS = lc.simulate_returns(0.05, 0.2, np.random.default_rng(1), 50, 6)
SAVING = lc.Projection({G: F - F.previous, F: (F.previous + 10) * R, R: RETURNS}, 6, opening={F: 5})


def test_paths_follow_the_formula():
    fund = SAVING[F]
    assert (fund[:, 0] == 5).all()
    np.testing.assert_allclose(fund[:, 1:], (fund[:, :-1] + 10) * RETURNS)
    np.testing.assert_allclose(SAVING[G][:, 1:], np.diff(fund))
    np.testing.assert_allclose(SAVING.table(path=7)["fund"], fund[7])
    np.testing.assert_allclose(SAVING[sp.Max(F, 40)], np.maximum(fund, 40))


def test_a_projection_keeps_its_own_figures():
    figures = np.ones(3)
    held = lc.Projection({R: figures}, 3)
    figures[:] = 2
    assert held[R].tolist() == [0, 1, 1, 1]
    assert held.given({R: 3})[R][1] == 3 and held[R][1] == 1
    with pytest.raises(ValueError, match="read-only"):
        held[R][1] = 9


def test_a_backward_recursion_is_an_annuity_at_each_rate():
    a, rates = lc.column("a"), np.array([0.0, 0.05])
    basis = lc.Basis(lc.standard.ultimate, i=i)
    back = lc.Projection(
        {a: h + v**h * lc.survival(60 + t, h) * a.next}, 5, m=4, basis=basis, i=rates
    )
    np.testing.assert_allclose(back[a][:, 0], basis.value(lc.annuity_due(60, 5, m=4), i=rates))


def test_a_column_may_look_ahead_at_one_worked_forwards():
    total = lc.column("T")
    ahead = SAVING.given({total: total.next + F.next, G: total + F})
    later = SAVING[F][:, ::-1].cumsum(axis=1)[:, ::-1]
    np.testing.assert_allclose(ahead[G][:, 1:], later[:, 1:])


def test_cases_in_time_are_the_same_on_many_paths():
    cases = SAVING.given({G: sp.Piecewise((1, t <= 2), (F, (t < 5) & (F > 40)), (-R, True))})
    np.testing.assert_allclose(cases[G][3], cases.table(path=3)["gain"])


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: lc.Projection({F: G, G: F}, 2), "circular"),
        (lambda: lc.Projection({F: G}, 2), "has no formula"),
        (lambda: lc.Projection({F: F.previous + F.next}, 2), "past and its future"),
        (lambda: lc.Projection({F: F.previous.previous}, 2), "further back"),
        (lambda: lc.Projection({F: F.next}, 2, opening={F: 1}), "closing"),
        (lambda: lc.Projection({F: 1}, 2.5), "whole number of periods"),
        (lambda: lc.Projection({F: [1]}, 3), "each of 3 periods"),
        (lambda: lc.Projection({F: "t + 1"}, 3), "number or a formula"),
        (lambda: lc.Projection({"F": 1}, 3), "must be a column"),
        (lambda: lc.Projection({F: 1 / (t - 2)}, 3)[F], "no finite value at t = 2"),
        (lambda: lc.Projection({F: sp.Symbol("b")}, 3)[F], "No value was given for b"),
        (lambda: lc.Projection({F: lc.death(40 + t)}, 3)[F], "needs a basis"),
        (lambda: SAVING.given(b=[1, 2]), "same paths"),
        (lambda: SAVING.table(), "Choose one of the paths"),
        (lambda: SAVING["funds"], "no column"),
        (lambda: lc.irr([100, 50]), "no IRR"),
        (lambda: lc.irr([-100, 200, -150]), "no IRR"),
        (lambda: lc.irr([-100, 230, -132]), "not unique.*10.00% and at 20.00%"),
        (lambda: lc.irr([0, 0]), "Every profit is 0"),
        (lambda: lc.npv([-1, 2], -1), "above -1"),
    ],
)
def test_refusals(work, message):
    with pytest.raises(ValueError, match=message):
        work()


@pytest.mark.parametrize(
    "signature", [[-100, 60, -5, 70], [0, -100, 30, 30, 0], [-100, 220, -121], [100, -1e4]]
)
@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.filterwarnings("ignore:A risk discount rate")
def test_the_npv_is_zero_at_the_irr(signature, m):
    assert lc.npv(signature, lc.irr(signature, m), m) == pytest.approx(0, abs=1e-9)


def test_payback():
    assert repr(lc.payback_period([-100, 50, 50], 0.01)) == "never"
    assert lc.payback_period([0, -100, 60, 60], 0, m=12) == 0.25
    assert lc.payback_period([[-1, 2], [-1, 0.5]], 0.1).tolist() == [1, np.inf]
