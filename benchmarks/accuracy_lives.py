"""The accuracy sweep's single lives, independent pairs of lives, and yield curves."""

from collections.abc import Callable
from fractions import Fraction as F
from functools import cache
from typing import Any, NamedTuple

import brute_force
import sympy as sp
from brute_force import TINY, Curve, Interest, Status, interpolated, mp, number, through
from brute_force_states import Independent, Leaving
from sweep import AGES, Subject, by_state, matrix, of_a_couple, on, pairs

import lcsym as lc
from lcsym.symbols import s, t, x, y


class Model(NamedTuple):
    """A model for lcsym, and the same one for the brute force."""

    make: Callable[[], Any]
    survivors: Callable[[Any], Curve]  # for an age at selection, l as a function of age
    ages: list[F]
    omega: int | None = None
    duration: F | None = None  # the time since selection, on a select model
    ultimate: str = ""  # and the model of its plain ages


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
FLOAT_Q = {age: float(rate) for age, rate in Q.items()}


def _table(fractional: str) -> Model:
    ages = [*AGES, F(109), F(219, 2), F(110), *([F(1109, 10)] if fractional == "udd" else [])]
    curve = interpolated(Q, fractional)
    return Model(
        lambda: lc.LifeTable(qx=FLOAT_Q, fractional=fractional), lambda _: curve, ages, 111
    )


def _select_table() -> lc.SelectTable:
    rows = {age: [float(Q[age] / 2), float(Q[age + 1] * 3 / 4), None] for age in range(108)}
    return lc.SelectTable(qx=rows, ultimate=FLOAT_Q)


def _select_row(chosen: F) -> Curve:
    age = int(chosen)
    return interpolated(Q | {age: Q[age] / 2, age + 1: Q[age + 1] * 3 / 4}, "udd")


def _law(make: Callable[[], Any], curve: Curve, *old: Any, omega: int | None = None) -> Model:
    return Model(make, lambda _: curve, [*AGES, *map(F, old)], omega)


def _de_moivre(omega: int, alpha: F) -> Model:
    def curve(age: Any) -> Any:
        return (1 - age / omega) ** number(alpha) if age < omega - TINY else mp.zero

    last = omega - F(1, 100)
    return _law(lambda: lc.DeMoivre(omega, sp.Rational(alpha)), curve, omega - 1, last, omega=omega)


def makeham_law() -> lc.Law:
    return lc.Makeham(0.0011, 4e-5, 1.1)


_UDD = interpolated(Q, "udd")
MODELS = {
    "constant force": _law(lambda: lc.ConstantForce(0.4), lambda age: mp.exp(-age * 2 / 5), 500),
    "De Moivre": _de_moivre(105, F(1)),
    "De Moivre, power 1/6": _de_moivre(120, F(1, 6)),
    "Makeham": _law(makeham_law, _makeham, 120, "130.5"),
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
        lambda: lc.SelectLaw(makeham_law(), 3, factor=0.4 + 0.2 * s),
        _selected,
        AGES,
        None,
        F(1),
        "Makeham",
    ),
    "select table": Model(
        _select_table, _select_row, [F(0), F(47), F(90), F(107)], 111, F(1, 2), "table, UDD"
    ),
    "rated law": _law(
        lambda: makeham_law().rated(years=4, extra_force=0.003, force_factor=1.5),
        lambda age: _makeham(age + 4) ** 1.5 * mp.exp(-age * 3 / 1000),
        118,
    ),
    "rated table": _law(
        lambda: lc.LifeTable(qx=FLOAT_Q).rated(years=2, force_factor=0.75),
        lambda age: _UDD(age + 2) ** 0.75,
        108,
        "108.5",
        omega=109,
    ),
}


@cache
def life(model: str, age: F) -> Status:
    _, survivors, _, omega, duration, _ = MODELS[model]
    return brute_force.life(survivors(age), age + (duration or 0), omega)


def _written(model: str, age: sp.Symbol) -> sp.Expr:
    duration = MODELS[model].duration
    return age if duration is None else lc.select(age, duration)


def _alive_or_dead(lives: dict[str, Any], *kinds: str) -> dict[str, Any]:
    """On a model of one life, a status is in state 0 until it fails, and then in state 1."""

    def follow(alive: Status, start: int) -> Leaving:
        return Leaving([alive, alive.with_chance(lambda t: 1 - alive.p(t))].__getitem__, start)

    return {z: lambda x, y, start, z=z: follow(lives[z](x, y), start) for z in kinds}


def _one_life(name: str) -> Subject:
    model = MODELS[name]
    lives = {"single": lambda age, _: life(model.ultimate or name, age)}
    if model.ultimate:
        lives["select"] = lambda age, _: life(name, age)
    statuses = {"single": x, "select": lc.select(x, model.duration or 0)}
    symbols = matrix(statuses, lives, _alive_or_dead(lives, *lives), by_state(1))
    return Subject(on(model.make), model.ages, symbols)


ONE_LIFE = {model: _one_life(model) for model in MODELS}


def _independent(first: str, second: str) -> Subject:
    """Two lives on one model, or a couple with a model each."""
    follow = cache(lambda x, y, start: Independent(life(first, x), life(second, y), start))
    a, b, lives = _written(first, x), _written(second, y), of_a_couple(follow)
    ages = [(x, y) for x in MODELS[first].ages for y in MODELS[second].ages]
    if first == second:
        symbols = matrix(pairs(a, b), lives, _alive_or_dead(lives, "joint", "last"), by_state(1))
        return Subject(on(MODELS[first].make), ages, symbols)
    lives["marked"] = lambda _, age: life(second, age)
    symbols = matrix(pairs(a, b) | {"marked": lc.life(b, 2)}, lives, {"joint": follow}, by_state(3))
    return Subject(
        on(lambda: lc.Couple(MODELS[first].make(), MODELS[second].make())), ages, symbols
    )


TWO_LIVES = {
    f"{first}; {second}": _independent(first, second)
    for first, second in [
        ("Makeham", "Makeham"),
        ("table, UDD", "table, UDD"),
        ("table, constant force", "table, constant force"),
        ("De Moivre", "De Moivre, power 1/6"),
        ("table, constant force", "select law"),
        ("select table", "table, Balducci"),
    ]
}

_SPOT = {F(1, 4): "0.011", F(1): "0.02", F(5, 2): "0.035", F(10): "0.05", F(30): "0.042"}
_FORWARD = ["-0.02", "0", "1e-9", "0.5", "0.05", "-0.02"]
_PRICES = {F(1, 2): "1.004", F(3): "0.93", F(73, 10): "0.7", F(20): "0.7"}


def _floats(values: dict[F, str]) -> dict[float, float]:
    return {float(term): float(value) for term, value in values.items()}


def _smooth(time: Any) -> Any:
    return (mp.mpf("1.05") - mp.exp(-number(time) / 4) / 25) ** -number(time)


def _smooth_force(time: Any) -> Any:
    gap = mp.exp(-time / 4) / 25
    return mp.log(mp.mpf("1.05") - gap) + time * gap / 4 / (mp.mpf("1.05") - gap)


_CURVES = {
    "spot rates": (
        "Makeham",
        lc.YieldCurve(spot=_floats(_SPOT), extend=True),
        through({term: (1 + mp.mpf(rate)) ** -number(term) for term, rate in _SPOT.items()}),
    ),
    "forward rates": (
        "table, UDD",
        lc.YieldCurve(forward=list(map(float, _FORWARD)), extend=True),
        through({F(k): 1 / mp.fprod(1 + mp.mpf(z) for z in _FORWARD[:k]) for k in range(1, 7)}),
    ),
    "zero-coupon prices": (
        "De Moivre, power 1/6",
        lc.YieldCurve(prices=_floats(_PRICES), extend=True),
        through({term: mp.mpf(price) for term, price in _PRICES.items()}),
    ),
    "a formula for spot rates": (
        "table, constant force",
        lc.YieldCurve(spot=0.05 - 0.04 * sp.exp(-t / 4)),
        Interest(_smooth, _smooth_force, (F(250),)),
    ),
    "a rate that steps": (
        "select law",
        sp.Piecewise((0.5, t < 2.5), (-0.02, True)),
        through({F(5, 2): mp.mpf(1.5) ** -2.5, F(7, 2): mp.mpf(1.5) ** -2.5 / mp.mpf("0.98")}),
    ),
}


def on_a_curve(subject: Subject, name: str) -> Subject:
    _, rate, curve = _CURVES[name]
    return subject._replace(basis=on(lambda: subject.basis().model, rate), curve=curve)


CURVES = {f"{name}; {z[0]}": on_a_curve(ONE_LIFE[z[0]], name) for name, z in _CURVES.items()}
CURVES["spot rates; two lives"] = on_a_curve(TWO_LIVES["Makeham; Makeham"], "spot rates")
