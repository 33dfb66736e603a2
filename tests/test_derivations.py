"""Each derivation's result against the formula as printed, and false steps refused."""

import pytest
import sympy as sp
from sympy import Eq, Rational, oo

import lcsym as lc
from lcsym import derive
from lcsym.symbols import P, S, d, delta, h, i, k, m, n, s, t, u, v, x

due, mu, E, p, q = lc.annuity_due, lc.force, lc.pure_endowment, lc.survival, lc.death
i_m, d_m = lc.nominal_interest(m), lc.nominal_discount(m)
FIRST, SECOND = (m - 1) / (2 * m), (m**2 - 1) / (12 * m**2)


def assert_is(result, lhs, rhs):
    assert result.lhs == lhs
    assert sp.expand(sp.together(result.rhs - rhs).as_numer_denom()[0]) == 0


def test_euler_maclaurin():
    g = sp.Function("g")
    slope, third = (g(t).diff(t, order).subs(t, 0) for order in (1, 3))
    corrections = h * g(0) / 2 - h**2 * slope / 12 + h**4 * third / 720
    total, area = sp.Sum(h * g(k * h), (k, 0, oo)), sp.Integral(g(t), (t, 0, oo))
    assert_is(derive.euler_maclaurin(4).result, total, area + corrections)


def test_woolhouse_for_life():
    assert_is(derive.woolhouse(1).result, due(x, m=m), due(x))
    assert_is(derive.woolhouse(2).result, due(x, m=m), due(x) - FIRST)
    assert_is(derive.woolhouse(3).result, due(x, m=m), due(x) - FIRST - SECOND * (delta + mu(x)))


def test_woolhouse_to_four_terms():
    rate = delta + mu(x)
    third = rate**3 - 3 * rate * mu(x).diff(x) + mu(x).diff(x, 2)
    typed = due(x) - FIRST - SECOND * rate + (m**4 - 1) / (720 * m**4) * third
    assert_is(derive.woolhouse(4).result, due(x, m=m), typed)


def test_woolhouse_for_a_term():
    ends = delta + mu(x) - E(x, n) * (delta + mu(x + n))
    typed = due(x, n) - FIRST * (1 - E(x, n)) - SECOND * ends
    assert_is(derive.woolhouse(temporary=True).result, due(x, n, m), typed)


def test_woolhouse_deferred():
    typed = E(x, u) * (due(x + u) - FIRST - SECOND * (delta + mu(x + u)))
    assert_is(derive.woolhouse(deferred=True).result, due(x, m=m, defer=u), typed)


def test_woolhouse_in_the_limit():
    typed = due(x) - Rational(1, 2) - (delta + mu(x)) / 12
    assert_is(derive.woolhouse(continuous=True).result, lc.annuity_continuous(x), typed)


def test_woolhouse_with_the_force_estimated():
    estimate = -(sp.log(p(x - 1)) + sp.log(p(x))) / 2
    assert_is(derive.estimated_force().result, mu(x), estimate)
    typed = due(x) - FIRST - SECOND * (delta + estimate)
    assert_is(derive.woolhouse(estimate_force=True).result, due(x, m=m), typed)


def test_udd_insurances():
    A = lc.whole_life
    assert_is(derive.udd_insurance().result, A(x, m), i / i_m * A(x))
    assert_is(derive.udd_insurance(continuous=True).result, A(x, oo), i / delta * A(x))


def test_udd_annuities():
    alpha, beta = lc.alpha(m), lc.beta(m)
    assert_is(derive.udd_annuity().result, due(x, m=m), alpha * due(x) - beta)
    typed = alpha * due(x, n) - beta * (1 - E(x, n))
    assert_is(derive.udd_annuity(temporary=True).result, due(x, n, m), typed)
    assert sp.cancel(lc.definition(alpha) - i * d / (i_m * d_m)) == 0
    assert sp.cancel(lc.definition(beta) - (i - i_m) / (i_m * d_m)) == 0


def test_udd_series():
    continuous, often, alpha, beta, _ = derive.udd_series(3).result
    assert_is(continuous, i / delta, 1 + i / 2 - i**2 / 12)
    assert_is(often, i / i_m, 1 + FIRST * i - SECOND * i**2)
    assert_is(alpha, lc.alpha(m), 1 + SECOND * i**2)
    assert_is(beta, lc.beta(m), FIRST + 2 * SECOND * i - SECOND * i**2 / 2)


def test_claims_acceleration():
    A = lc.whole_life
    assert_is(derive.claims_acceleration().result, A(x, m), (1 + i) ** FIRST * A(x))
    assert_is(derive.claims_acceleration(continuous=True).result, A(x, oo), sp.sqrt(1 + i) * A(x))


@pytest.mark.parametrize(
    ("assumption", "chance", "force"),
    [
        ("udd", 1 - s * q(x), q(x) / (1 - s * q(x))),
        ("constant_force", (1 - q(x)) ** s, -sp.log(1 - q(x))),
        ("balducci", (1 - q(x)) / (1 - (1 - s) * q(x)), q(x) / (1 - (1 - s) * q(x))),
    ],
)
def test_fractional_ages(assumption, chance, force):
    first, second = derive.fractional_age(assumption).result
    assert_is(first, p(x, s), chance)
    assert_is(second, mu(x + s), force)


def test_insurance_and_annuity():
    assert_is(derive.insurance_and_annuity().result, lc.endowment(x, n, m), 1 - d_m * due(x, n, m))


def test_from_a_force_to_survival():
    A, B, c = sp.symbols("A B c", positive=True)
    result = derive.survival_from_force(A + B * c**x).result
    typed = -A * t - B * c**x * (c**t - 1) / sp.log(c)
    assert result.lhs == p(x, t)
    assert sp.expand(sp.powsimp(result.rhs).exp - typed) == 0


def test_from_survival_to_a_force():
    law = lc.DeMoivre(120, Rational(1, 6))
    assert_is(derive.force_from_survival(law).result, mu(x), 1 / (6 * (120 - x)))


def test_each_step_says_how_it_was_checked():
    proof = lc.Derivation("Recursion").define(due(x), "").then(1 + v * p(x) * due(x + 1), "")
    proof = proof.then(lambda rhs: rhs.subs(v, 1 / (1 + i)), "")
    assert [step.check for step in proof] == [
        "by definition",
        "checked to 30 digits on a concrete model",
        "checked symbolically",
    ]


@pytest.mark.parametrize(
    "false",
    [
        1 + v * due(x + 1),
        1 + p(x) * due(x + 1),
        lc.annuity_immediate(x),
        (1 - lc.whole_life(x)) / i,
        due(x) + Rational(1, 10**20),
        due(x, 60),
        due(lc.select(x)),
        P,
    ],
    ids=str,
)
def test_a_false_step_is_refused(false):
    with pytest.raises(lc.FalseStep, match=r"Step 2 \(Wrong\) does not follow"):
        lc.Derivation("").define(due(x), "").then(false, "Wrong")


def test_an_approximation_is_not_an_identity():
    claim = Eq(lc.whole_life(x, oo), i / delta * lc.whole_life(x))
    table = lc.LifeTable(qx={57: 0.1, 58: 0.3, 59: 1})
    assert lc.Derivation("", on=table).identity(claim, "").result == claim
    with pytest.raises(lc.FalseStep):
        lc.Derivation("").identity(claim, "")


def test_solving_for_what_is_on_both_sides():
    premise = lc.Derivation("").given(Eq(P, S + h * P), "")
    assert premise.then(Eq(P, S / (1 - h)), "").steps[-1].check == "checked symbolically"
    with pytest.raises(lc.FalseStep):
        premise.then(Eq(P, S / (1 + h)), "")


def test_a_false_generalisation_is_refused():
    case = lc.Derivation("").given(Eq(P, S), "")
    assert case.generalise(Eq(P, m * S), {m: 1}, "").result == Eq(P, m * S)
    with pytest.raises(lc.FalseStep):
        case.generalise(Eq(P, (m + 1) * S), {m: 1}, "")


def test_a_limit_is_taken_and_an_infinite_one_refused():
    def limit_of(expr):
        return lc.Derivation("").given(Eq(P, expr), "").limit(h, 0, "").result.rhs

    assert limit_of(q(x, h) / h) == mu(x)
    with pytest.raises(ValueError, match="no finite limit"):
        limit_of(p(x, h) / h)


def test_thiele_keeps_the_cases_of_an_amount_inside_its_sum():
    k, t, P = lc.symbols.k, lc.symbols.t, lc.symbols.P
    paid = sp.Sum(sp.Piecewise((100, k <= 1.5), (200, True)), (k, 0, sp.floor(t)))
    policy = lc.Policy(40, lc.premium(P, m=sp.oo), lc.death_benefit(paid, m=sp.oo), term=5)
    assert lc.derive.thiele(policy).result.rhs.free_symbols <= {t, P, lc.symbols.i}
