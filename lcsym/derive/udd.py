"""What follows from a uniform distribution of deaths, and claims acceleration beside it."""

from typing import Any

import sympy as sp

from lcsym.derive.derivation import Derivation, equation, remembered
from lcsym.derive.instances import instance
from lcsym.derive.limits import power_series
from lcsym.derive.yearly_sums import over_the_year
from lcsym.models.lives.fractional import NAMES, assumption, q, straight_line, within_year
from lcsym.models.lives.tables import LifeTable
from lcsym.notation.arguments import rate_of_interest, times_a_year
from lcsym.notation.base import Actuarial, Label, rewriting
from lcsym.notation.definitions import definition
from lcsym.notation.interest import (
    as_measure,
    at_rate,
    in_terms_of,
    nominal_discount,
    nominal_interest,
)
from lcsym.notation.pen import Pen
from lcsym.notation.probabilities import Death, Force, Survival, death, force, survival
from lcsym.notation.products import annuity_due, pure_endowment, term_insurance, whole_life
from lcsym.numeric.inputs import whole_number
from lcsym.symbols import d, i, k, m, n, s, v, x


@remembered
def _table(fractional: str = "udd") -> LifeTable:
    """A short table on which to check the steps that rest on the assumption."""
    rates = {55 + year: sp.Rational(year + 2, 11) for year in range(10)}
    return LifeTable(qx=rates, fractional=fractional)


@remembered
def fractional_age(fractional: str = "udd") -> Derivation:
    """Survival and the force within a year of age, under "udd", "constant_force" or "balducci".

    >>> fractional_age("udd").result
    sp_x = -s*q_x + 1
    μ_{x+s} = q_x/(-s*q_x + 1)
    """
    chance = within_year(assumption(fractional)).subs(q, death(x))
    slope = sp.powsimp(-within_year(fractional).diff(s) / within_year(fractional)).subs(q, death(x))
    what = {"udd": "$l$", "constant_force": r"$\log l$", "balducci": "$1/l$"}[fractional]
    return (
        Derivation(f"Within the year, under {NAMES[fractional]}", on=_table(fractional))
        .given(
            straight_line(fractional, survival(x, s), 1 - death(x)),
            rf"For a whole age $x$ and $0 \le s < 1$, {what} moves in a straight line.",
        )
        .then(
            equation(survival(x, s), chance), "Solve for the chance of surviving part of the year."
        )
        .then(
            [equation(survival(x, s), chance), equation(force(x + s), slope)],
            "The force is minus the derivative of its logarithm.",
        )
    )


def _under_udd(expr: sp.Expr) -> sp.Expr:
    """Probabilities and forces within the first year, through q_x."""
    chance, rate = (each.rhs for each in fractional_age("udd").result)
    expr = rewriting(expr, Death, lambda symbol: symbol.defined())
    values = {z: chance.subs(s, z.time) for z in expr.atoms(Survival)}
    values |= {z: rate.subs(s, z.status - x) for z in expr.atoms(Force)}
    factors = sp.Mul.make_args(expr.function.xreplace(values))
    return expr.func(sp.Mul(*(sp.expand_mul(z) if z.is_Add else z for z in factors)), *expr.limits)


def _first_year(title: str, symbol: sp.Expr, added: Any = over_the_year) -> Derivation:
    return (
        Derivation(title, on=_table())
        .define(symbol, "Start with a single year.")
        .then(_under_udd, r"Under UDD, ${}_sp_x = 1 - s\,q_x$ throughout the year.")
        .then(added, "Only interest now varies within the year, so add it up.")
    )


@remembered
def udd_insurance(continuous: bool = False) -> Derivation:
    """A^(m)_x = (i / i^(m)) A_x under UDD, or Ā_x = (i / δ) A_x if `continuous`.

    >>> udd_insurance(continuous=True).result
    Eq(Ā_x, i*A_x/delta)
    """
    often = sp.oo if continuous else m
    proof = _first_year("Insurances under UDD", term_insurance(x, 1, often))
    factor = sp.factor(in_terms_of(1 / v, i) * proof.result.rhs / death(x))
    return proof.then(
        factor * term_insurance(x, 1), "That is a multiple of the yearly insurance, $v q_x$."
    ).then(
        equation(whole_life(x, often), factor * whole_life(x)),
        "The multiple is the same at every age, so it carries over to any number of years.",
    )


class UddFactor(Actuarial):
    fields = ("letter", "frequency", "rate")
    rank = 1

    @classmethod
    def special_case(cls, letter: Label, frequency: sp.Expr, rate: sp.Expr) -> sp.Expr | None:
        if rate != 0 and frequency != 1:
            return None
        formula = _annuity_year(frequency == sp.oo)[1][str(letter.value)]
        return power_series(formula, i, 1).subs(m, frequency)

    def written(self, pen: Pen) -> str:
        name = str(self.letter.value)
        letter = pen.halo(
            pen.choose(f"\\{name}", {"alpha": "α", "beta": "β"}[name]), at_rate(pen, "", self.rate)
        )
        return f"{letter}({pen.script(self.frequency)})"

    def defined(self, model: Any = None) -> sp.Expr:
        formula = _annuity_year(self.frequency == sp.oo)[1][str(self.letter.value)]
        return instance(formula, self)


def alpha(m: Any, interest: Any = i) -> sp.Expr:
    """α(m) = i d / (i^(m) d^(m)), in the UDD formula for annuities.

    >>> definition(alpha(sp.oo))
    d*i/delta**2
    """
    return UddFactor(Label("alpha"), times_a_year(m), rate_of_interest(interest))


def beta(m: Any, interest: Any = i) -> sp.Expr:
    """β(m) = (i - i^(m)) / (i^(m) d^(m)), in the UDD formula for annuities.

    >>> definition(beta(sp.oo))
    (-delta + i)/delta**2
    """
    return UddFactor(Label("beta"), times_a_year(m), rate_of_interest(interest))


@remembered
def _annuity_year(continuous: bool) -> tuple[Derivation, dict[str, sp.Expr]]:
    """One year's annuity, and the two coefficients that it yields."""
    often, E = sp.oo if continuous else m, pure_endowment(x, 1)
    nominal, claim = nominal_interest(often), v * death(x)
    discounts = {1 + i: i / d, m + nominal: m * nominal / nominal_discount(often)}

    def certain_less_lost(total: sp.Expr) -> sp.Expr:
        value = sp.expand(over_the_year(total))
        pair = (value.subs(death(x), 0), -value.coeff(death(x)) * in_terms_of(1 / v, i))
        certain, lost = (sp.factor(z).xreplace(discounts) for z in pair)
        return certain - lost * claim

    proof = _first_year("Annuities under UDD", annuity_due(x, 1, often), certain_less_lost)
    (rate,) = sp.solve(E - v * (1 - death(x)), death(x))
    linear = sp.expand(proof.result.rhs.subs(death(x), rate)).subs(v, 1 - d)
    first, second = map(sp.factor, (linear.subs(E, 1), sp.expand(linear).coeff(E)))
    proof = proof.then(
        first - second * (1 - E),
        r"Write $q_x$ through the pure endowment ${}_1E_x = v\,(1 - q_x)$.",
    )
    return proof, {"alpha": first, "beta": second}


@remembered
def udd_annuity(temporary: bool = False, continuous: bool = False) -> Derivation:
    """ä^(m)_x = α(m) ä_x - β(m) under UDD: for n years if `temporary`, in the limit if `continuous`.

    >>> udd_annuity().result
    Eq(ä^(m)_x, α(m)*ä_x - β(m))
    """
    often, term = sp.oo if continuous else m, n if temporary else sp.oo
    proof, _ = _annuity_year(continuous)
    a, b = alpha(often), beta(often)
    one_year = a - b * (1 - pure_endowment(x, 1))
    years = sp.Sum(pure_endowment(x, k) * one_year.subs(x, x + k), (k, 0, term - 1))
    # Σ kE is the yearly annuity; Σ (k+1)E is the same less its first payment, plus one at the end.
    yearly, E = annuity_due(x, term), pure_endowment(x, 1)
    shifted = yearly - 1 + pure_endowment(x, term)
    total = sp.expand(one_year).subs(E, 0) * yearly + sp.expand(one_year).coeff(E) * shifted
    return (
        proof.then(
            one_year,
            r"Name the two coefficients $\alpha$ and $\beta$. Neither depends on mortality.",
        )
        .then(
            equation(annuity_due(x, term, often), years),
            "Bring each later year back with a pure endowment, and add.",
        )
        .then(a * yearly - b * -sp.expand(total).coeff(b), r"The terms in $\beta$ cancel in pairs.")
    )


@remembered
def claims_acceleration_factor(continuous: bool = False) -> Derivation:
    """A^(m)_x ≈ (1 + i)^((m - 1)/(2m)) A_x: every claim is paid at the average time.

    >>> claims_acceleration_factor(continuous=True).result
    Eq(Ā_x, sqrt(i + 1)*A_x)
    """
    average, periods = (
        sp.Symbol("tau", positive=True),
        sp.Symbol("periods", integer=True, positive=True),
    )
    times = sp.Sum((k + 1) / m / m, (k, 0, m - 1))
    mean = sp.factor(sp.summation(times.function, (k, 0, periods - 1)).subs(periods, m))
    proof = (
        Derivation("Claims acceleration")
        .given(
            equation(average, times),
            "Claims are paid at the ends of $m$ periods, taken as equally likely.",
        )
        .then(mean, "So this is the average time of payment in the year of death.")
    )
    moved = equation(whole_life(x, m), (1 + i) ** (1 - average) * whole_life(x))
    proof = proof.given(
        moved, "Pay every claim at that time, in place of the end of the year.", approximate=True
    )
    proof = proof.then(
        (1 + i) ** sp.factor(1 - mean) * whole_life(x),
        "Put in the average.",
        using=equation(average, mean),
    )
    return proof.limit(m, sp.oo, "Let $m$ grow without limit.") if continuous else proof


@remembered
def udd_series(order: int = 3, measure: sp.Symbol = i) -> Derivation:
    """Series in i (or delta) for i/δ, i/i^(m), α(m), β(m) and the claims acceleration factor.

    >>> udd_series(2).result[0]
    Eq(i/delta, i/2 + 1)
    """
    order, measure = whole_number(order, "order", 1, 8), as_measure(measure)
    insurances = udd_insurance(True), udd_insurance(), claims_acceleration_factor()
    *factors, accelerated = (proof.result.rhs / whole_life(x) for proof in insurances)
    named = [equation(z, definition(z)) for z in (*factors, alpha(m), beta(m), accelerated)]
    reason = "Expand the four UDD factors, and that of claims acceleration, about zero interest."
    proof = Derivation("The factors at small rates of interest").identity(named, "")
    return proof.series(measure, order, reason).from_last_step()
