"""Sweep every single-life symbol over every kind of model, against brute-force mpmath.

Run `python benchmarks/accuracy.py [seed]`. Each model meets each symbol at each frequency, with
ages, terms and rates drawn from the lists below. It prints the worst relative errors, and fails
if any is above 1e-10. Where the true value is 0, the error is absolute.
"""

import random
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction as F
from functools import cache
from math import ceil, inf
from typing import Any, NamedTuple

import sympy as sp
from brute_force import Curve, Life, interpolated, mp, number

import lcsym as lc
from lcsym.symbols import i, m, n, s, u, x

TOLERANCE = 1e-10
FLOOR = 1e-7  # the brute force drops tails of 1e-19, so smaller values are judged against this
FREQUENCIES = [1, 2, 12, 365, inf]
RATES = [F(-2, 100), F(0), F(1, 10**9), F(5, 100), F(1, 2)]
TERMS = [F(0), F(1, 12), F(1), F(5, 2), F(73, 10), F(20), F(200), inf, inf]
DEFERRALS = [F(0), F(3, 4), F(3), F(25)]
AGES = [F(0), F(1, 4), F(20), F(473, 10), F(65), F(90), F(1979, 20)]
MOST_PAYMENTS = 12_000  # in one brute-force sum, which keeps the sweep to a few minutes


class Model(NamedTuple):
    """A model for lcsym, and the same one for the brute force."""

    make: Callable[[], Any]
    survivors: Callable[[Any], Curve]  # for an age at selection, l as a function of age
    ages: list[F]
    omega: int | None = None
    duration: F | None = None  # the time since selection, on a select model


def _makeham(age: Any, A: str = "0.0011", B: str = "4e-5", c: str = "1.1") -> Any:
    return mp.exp(-mp.mpf(A) * age - mp.mpf(B) * (mp.mpf(c) ** age - 1) / mp.log(c))


def _selected(chosen: F) -> Curve:
    """Makeham's force times 0.4 + 0.2 s for three years, integrated by hand."""
    start, log_c = number(chosen), mp.log("1.1")

    def hazard(z: Any) -> Any:
        ageing = mp.mpf("4e-5") * mp.exp(log_c * (start + z)) / log_c
        return mp.mpf("0.0011") * (4 * z + z**2) / 10 + ageing * (2 + z - 1 / log_c) / 5

    def survivors(age: Any) -> Any:
        early = min(age - start, 3)
        return mp.exp(-hazard(early)) * _makeham(age) / _makeham(start + early)

    return survivors


Q = {age: F(round(1e6 * min(0.0004 + 6e-5 * 1.09**age, 0.8)), 10**6) for age in range(110)}
Q |= {0: F(7, 1000), 110: F(1)}
_FLOAT_Q = {age: float(rate) for age, rate in Q.items()}


def _table(fractional: str) -> Model:
    ages = [*AGES, F(109), F(219, 2), F(110), *([F(1109, 10)] if fractional == "udd" else [])]
    curve = interpolated(Q, fractional)
    return Model(
        lambda: lc.LifeTable(qx=_FLOAT_Q, fractional=fractional), lambda _: curve, ages, 111
    )


def _select_table() -> lc.SelectTable:
    rows = {age: [float(Q[age] / 2), float(Q[age + 1] * 3 / 4), None] for age in range(108)}
    return lc.SelectTable(qx=rows, ultimate=_FLOAT_Q)


def _select_row(chosen: F) -> Curve:
    age = int(chosen)
    return interpolated(Q | {age: Q[age] / 2, age + 1: Q[age + 1] * 3 / 4}, "udd")


def _law(make: Callable[[], Any], curve: Curve, *old: Any, omega: int | None = None) -> Model:
    return Model(make, lambda _: curve, [*AGES, *map(F, old)], omega)


def _de_moivre(omega: int, alpha: F) -> Model:
    def curve(age: Any) -> Any:
        return (1 - age / omega) ** number(alpha) if age < omega - mp.mpf("1e-24") else mp.zero

    last = omega - F(1, 100)
    return _law(lambda: lc.DeMoivre(omega, sp.Rational(alpha)), curve, omega - 1, last, omega=omega)


def _ultimate() -> lc.Law:
    return lc.Makeham(0.0011, 4e-5, 1.1)


_UDD = interpolated(Q, "udd")
MODELS = {
    "constant force": _law(lambda: lc.ConstantForce(0.4), lambda age: mp.exp(-age * 2 / 5), 500),
    "De Moivre": _de_moivre(105, F(1)),
    "De Moivre, power 1/6": _de_moivre(120, F(1, 6)),
    "Makeham": _law(_ultimate, _makeham, 120, "130.5"),
    "Weibull": _law(
        lambda: lc.Weibull(3e-10, 4.5), lambda age: mp.exp(-mp.mpf("3e-10") * age**5.5 / 5.5), 150
    ),
    "typed logistic force": _law(
        lambda: lc.Law(force=1 / (1 + sp.exp(10 - x / 10))),
        lambda age: (1 + mp.exp(age / 10 - 10)) ** -10,
        125,
    ),
    "typed survival function": _law(
        lambda: lc.Law(survival=1 - (x / 100) ** 2, omega=100),
        lambda age: max(1 - (age / 100) ** 2, mp.zero),
        "99.5",
        omega=100,
    ),
    "table, UDD": _table("udd"),
    "table, constant force": _table("constant_force"),
    "table, Balducci": _table("balducci"),
    "select law": Model(
        lambda: lc.SelectLaw(_ultimate(), 3, factor=0.4 + 0.2 * s), _selected, AGES, None, F(1)
    ),
    "select table": Model(_select_table, _select_row, [F(0), F(47), F(90), F(107)], 111, F(1, 2)),
    "rated law": _law(
        lambda: _ultimate().rated(years=4, extra_force=0.003, force_factor=1.5),
        lambda age: _makeham(age + 4) ** 1.5 * mp.exp(-age * 3 / 1000),
        118,
    ),
    "rated table": _law(
        lambda: lc.LifeTable(qx=_FLOAT_Q).rated(years=2, force_factor=0.75),
        lambda age: _UDD(age + 2) ** 0.75,
        108,
        "108.5",
        omega=109,
    ),
}


class Case(NamedTuple):
    x: F
    n: Any
    m: Any
    u: F
    i: F


def _at_maturity(life: Life, z: Case, moment: int = 1, amount: Curve = lambda year: 1) -> Any:
    if z.n == inf:
        return 0
    return amount(ceil(z.n) - 1) ** moment * life.pure_endowment(z.i, z.n, moment)


def _rising(year: int) -> int:
    return year + 1


def _compound(year: int) -> Any:
    return mp.mpf("1.005") ** year


def _annuity(**options: Any) -> Callable[[Life, Case], Any]:
    return lambda life, z: life.annuity(z.i, z.n, z.m, z.u, **options)


def _insurance(**options: Any) -> Callable[[Life, Case], Any]:
    return lambda life, z: life.insurance(z.i, z.n, z.m, z.u, **options)


def _endowment(**options: Any) -> Callable[[Life, Case], Any]:
    return lambda life, z: (
        life.insurance(z.i, z.n, z.m, **options) + _at_maturity(life, z, **options)
    )


def _surviving(life: Life, time: Any) -> Any:
    return life.pure_endowment(0, time)


_due, _term = lc.annuity_due(x, n, m, u), lc.term_insurance(x, n, m, u)
_arrear = lc.annuity_immediate(x, n, m, u)
SYMBOLS: dict[str, tuple[sp.Expr, Callable[[Life, Case], Any]]] = {
    "survival": (lc.survival(x, n), lambda life, z: _surviving(life, z.n)),
    "death": (lc.death(x, n, u), lambda life, z: life.p(z.u) - _surviving(life, z.u + z.n)),
    "force": (lc.force(x), lambda life, z: life.force()),
    "curtate expectation": (
        lc.curtate_expectation(x, n),
        lambda life, z: life.annuity(0, z.n, due=False),
    ),
    "complete expectation": (
        lc.complete_expectation(x, n),
        lambda life, z: life.annuity(0, z.n, inf),
    ),
    "pure endowment": (lc.pure_endowment(x, n), _at_maturity),
    "insurance": (_term, _insurance()),
    "endowment": (lc.endowment(x, n, m), _endowment()),
    "endowment, second moment": (lc.endowment(x, n, m, moment=2), _endowment(moment=2)),
    "increasing insurance": (lc.increasing(_term), _insurance(amount=_rising)),
    "decreasing insurance": (
        lc.decreasing(_term),
        lambda life, z: _insurance(amount=lambda year: number(z.n) - year)(life, z),
    ),
    "geometric endowment": (
        lc.geometric(lc.endowment(x, n, m), 0.005),
        _endowment(amount=_compound),
    ),
    "annuity-due": (_due, _annuity()),
    "annuity in arrear": (_arrear, _annuity(due=False)),
    "increasing annuity": (lc.increasing(_arrear), _annuity(due=False, amount=_rising)),
    "geometric annuity": (lc.geometric(_due, 0.005), _annuity(amount=_compound)),
    "guaranteed annuity": (lc.guaranteed(_arrear, 5), _annuity(due=False, guarantee=5)),
}


@cache
def _basis(model: str) -> lc.Basis:
    return lc.Basis(MODELS[model].make(), i=i)


@cache
def _life(model: str, age: F) -> Life:
    _, survivors, _, omega, duration = MODELS[model]
    return Life(survivors(age), age + (duration or 0), omega)


def _draw(model: str, symbol: str, frequency: Any, dice: random.Random) -> Case:
    while True:
        ages, choose = MODELS[model].ages, dice.choice
        z = Case(choose(ages), choose(TERMS), frequency, choose(DEFERRALS), choose(RATES))
        life = _life(model, z.x)
        if symbol.startswith("decreasing") and z.n == inf:
            continue
        if symbol == "force" and life.p(F(1, 1000)) == 0:  # the force there is infinite
            continue
        if frequency == inf or frequency * min(z.n, life.horizon) <= MOST_PAYMENTS:
            return z


def errors(
    model: str, symbol: str, frequency: Any, dice: random.Random, draws: int
) -> Iterator[Any]:
    """The relative error, and the case, for some cases drawn at random."""
    expr, brute_force = SYMBOLS[symbol]
    if (duration := MODELS[model].duration) is not None:
        expr = expr.subs(x, lc.select(x, duration))
    function = _basis(model).compile(expr, x, n, m, u, i)
    for _ in range(draws):
        case = _draw(model, symbol, frequency, dice)
        right = brute_force(_life(model, case.x), case)
        try:
            error = float(
                abs(function(*map(float, case)) - right) / (max(abs(right), FLOOR) if right else 1)
            )
        except ValueError:
            error = inf
        yield error, case


def main(seed: int) -> int:
    dice, found = random.Random(seed), []
    for model in MODELS:
        for symbol, (expr, _) in SYMBOLS.items():
            for frequency in FREQUENCIES if expr.has(m) else [1]:
                draws = 12 if not expr.has(m) else 2 if frequency > 12 else 4
                cases = errors(model, symbol, frequency, dice, draws)
                found += [(error, model, symbol, case) for error, case in cases]
    for heading, place in (("model", 1), ("symbol", 2)):
        print(f"\n| {heading} | cases | worst error | where |\n|:--|--:|--:|:--|")
        for name in dict.fromkeys(row[place] for row in found):
            rows = [row for row in found if row[place] == name]
            error, *names, case = max(rows)
            at = ", ".join(f"{key} = {float(z):g}" for key, z in case._asdict().items())
            print(f"| {name} | {len(rows)} | {error:.1e} | {names[2 - place]}: {at} |")
    failures = sum(row[0] > TOLERANCE for row in found)
    print(f"\n{len(found)} cases, of which {failures} are above {TOLERANCE:g}.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 0))
