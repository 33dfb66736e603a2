"""Results for two independent lives."""

from functools import cache
from typing import Any

import sympy as sp

from lcsym.derive.derivation import Derivation, equation
from lcsym.derive.instances import doubled, instance, require_whole_periods
from lcsym.derive.limits import power_series
from lcsym.derive.relations import to_insurances
from lcsym.derive.udd import fractional_age, udd_insurance
from lcsym.derive.yearly import udd
from lcsym.derive.yearly_sums import over_the_year
from lcsym.models.lives.laws import Gompertz
from lcsym.models.lives.tables import LifeTable
from lcsym.notation.base import rewriting
from lcsym.notation.benefits import LEVEL, Annuity, Benefit, Insurance
from lcsym.notation.definitions import definition
from lcsym.notation.interest import Discount, flat
from lcsym.notation.names import counter
from lcsym.notation.probabilities import Death, Survival, death, force, survival
from lcsym.notation.products import annuity_continuous, term_insurance, whole_life
from lcsym.notation.reversions import Reversion
from lcsym.notation.statuses import Joint, LastSurvivor, Life, joint, last_survivor, life, parts
from lcsym.numeric.nodes import thawed
from lcsym.symbols import i, k, m, s, v, x, y

_BOTH, _EITHER = joint(x, y), last_survivor(x, y)


@cache
def equivalent_age() -> Derivation:
    """c^w = c^x + c^y: under Gompertz's law, two independent lives fail like one life aged w.

    >>> equivalent_age().result[0]
    Eq(w, log(c**x + c**y)/log(c))
    """
    B, c, w = sp.symbols("B c w", positive=True)
    law = Gompertz(B, c)
    total = thawed(law.force_at(x + s) + law.force_at(y + s))
    same = equation(thawed(law.force_at(w + s)), total)
    powers = equation(*(sp.expand(side / law.force_at(s)) for side in same.args))
    (age,) = sp.solve(powers, w, simplify=False)
    values = {"B": sp.Rational(1, 3000), "c": sp.Rational(11, 10)}
    return (
        Derivation("The equivalent single age", on=law, at=values)
        .identity(equation(force(_BOTH + s), total), "The forces of independent lives add.")
        .given(equation(w, age), "Solve for the one age whose force is that sum, at $s = 0$.")
        .then(
            [equation(w, age), equation(force(w + s), force(_BOTH + s))],
            "Both forces then grow like $c^s$, so they stay equal for ever.",
        )
    )


@cache
def covariance(annuities: bool = False) -> Derivation:
    """Cov(v^T_xy, v^T_bar(xy)) = (Ā_x - Ā_xy)(Ā_y - Ā_xy) for independent lives, or its like in ā.

    >>> covariance().result
    Eq(Cov, (Ā_x - Ā_xy)*(Ā_y - Ā_xy))
    """
    cov, product = sp.Symbol("Cov"), sp.Symbol(r"\mathrm{E}[Z_{xy}\,Z_{\overline{xy}}]")
    first, second, both, either = (
        annuity_continuous(z) if annuities else whole_life(z, m=sp.oo)
        for z in (x, y, _BOTH, _EITHER)
    )
    proof = (
        Derivation("The covariance of first and second deaths")
        .given(
            equation(product, first * second),
            "The two deaths are those of $(x)$ and $(y)$ in some order, and these are independent.",
        )
        .identity(
            equation(either, first + second - both),
            "For the same reason, the present values have the same sum.",
        )
        .given(equation(cov, product - both * either), "This is the definition of a covariance.")
    )
    known = {step.equation.lhs: step.equation.rhs for step in proof[:2]}
    _, factors = sp.factor_list(proof.result.rhs.xreplace(known))
    found = sp.Mul(*(-factor / factor.coeff(both) for factor, _ in factors))
    return proof.then(found, "Put those in, and factorise.")


def _lasting() -> sp.Expr:
    chance = fractional_age("udd").result[0].rhs
    return chance * chance.subs(x, y)


@cache
def _first_year(continuous: bool) -> tuple[sp.Expr, sp.Expr]:
    """One year's cover on the first death, and the multiple of v q_x q_y that it adds to `udd`."""
    lasting = _lasting()
    if continuous:
        total = sp.Integral(v**s * sp.collect(sp.expand(-lasting.diff(s)), s), (s, 0, 1))
    else:
        falls = sp.expand(lasting.subs(s, k / m) - lasting.subs(s, (k + 1) / m))
        total = sp.Sum(v ** ((k + 1) / m) * falls, (k, 0, m - 1))
    factor = udd_insurance(continuous).result.rhs / whole_life(x)
    both_die = sp.expand((1 + i) * over_the_year(total)).coeff(death(x) * death(y))
    return total, factor * sp.expand(both_die / factor + 1)  # q_xy takes one q_x q_y away


def _both_die(both: sp.Expr, rate: sp.Expr, start: Any, years: Any) -> sp.Expr:
    """The value of 1 at the end of a year in which both lives die."""
    year = counter(both, sp.S(start), sp.S(years))
    first, second = (Death(age + year, 1, 0) for age in _apart(both))
    each = flat(Discount(year + 1, rate)) * Survival(both, year) * first * second
    return sp.Sum(each, (year, start, start + years - 1))


def _apart(pair: sp.Expr) -> list[sp.Expr]:
    """The two ages, marked so that a couple can still tell them apart."""
    ages = zip((1, 2), pair.args, (x, y), strict=True)
    return [z if z == own or z.has(Life) else life(z, place) for place, z, own in ages]


@cache
def udd_joint(continuous: bool = False) -> Derivation:
    """A^(m)_xy = (i / i^(m)) A_xy + a small term for both dying in one year, under UDD for each life.

    >>> udd_joint(continuous=True).result.lhs
    Ā_xy
    """
    (total, extra), often = _first_year(continuous), sp.oo if continuous else m
    year, cover = term_insurance(_BOTH, 1, often), whole_life(_BOTH, often)
    rates = {55 + age: sp.Rational(age + 2, 7) for age in range(6)}
    return (
        Derivation("The first death, under UDD for each life", LifeTable(qx=rates), {"y": 55})
        .identity(
            equation(survival(_BOTH, s), _lasting()),
            "Within a year each life falls in a straight line, so their product does not.",
        )
        .then(equation(year, total), "Pay for each fall in that product over the first year.")
        .then(
            udd(year) + extra * v * death(x) * death(y),
            "Add up. The first term is what UDD for the status itself would give.",
        )
        .then(
            equation(cover, udd(cover) + extra * _both_die(_BOTH, i, 0, sp.oo)),
            "The same holds in each later year that both lives reach.",
        )
    )


def udd_each_life(expr: Any) -> Any:
    """Like `udd`, but with deaths uniform for each of two independent lives, not for their status.

    It is exact for whole ages on tables with uniform deaths.

    >>> import lcsym as lc
    >>> basis = lc.Basis(lc.DeMoivre(100), i=0.05)
    >>> cover = lc.whole_life(lc.joint(90, 95), m=12)
    >>> [round(basis.value(z), 5) for z in (cover, udd_each_life(cover), lc.udd(cover))]
    [0.90354, 0.90354, 0.90283]
    """

    def rule(symbol: Any) -> sp.Expr:
        pair, years = parts(symbol.status)
        if symbol.frequency == 1 or not isinstance(pair, Joint | LastSurvivor):
            return udd(symbol)
        if symbol.pattern != LEVEL or years != 0:
            raise ValueError(
                f"{symbol} has no such formula. Value it exactly: on a LifeTable, that assumes "
                "UDD for each life."
            )
        if isinstance(pair, LastSurvivor) and not getattr(symbol, "guarantee", 0):
            first, second = (udd(symbol.but(status=age)) for age in _apart(pair))
            return first + second - rule(symbol.but(status=Joint(*pair.args)))
        for span in (symbol.term, symbol.defer):
            require_whole_periods(symbol, span, 1)
        if isinstance(symbol, Annuity):
            if symbol.rate == 0:
                raise ValueError(f"{symbol} has no such formula at zero interest.")
            return rewriting(to_insurances(symbol), Insurance, rule)
        _, extra = _first_year(symbol.frequency == sp.oo)
        extra = power_series(extra, i, 1) if symbol.rate == 0 else extra
        rate = doubled(symbol)
        later = _both_die(pair, rate, symbol.defer, symbol.term)
        return udd(symbol) + instance(extra, symbol, rate) * later

    def whole(symbol: Reversion) -> sp.Expr:
        second = _apart(symbol.status)[1]
        return rewriting(
            definition(symbol),
            Annuity,
            lambda z: z if z.status == symbol.status else z.but(status=second),
        )

    return rewriting(rewriting(expr, Reversion, whole), Benefit, rule)
