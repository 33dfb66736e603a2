"""What the accuracy sweep draws its cases from, and how it judges one."""

import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction as F
from math import inf
from typing import Any, NamedTuple

import sympy as sp
from brute_force import OutOfReach

import lcsym as lc
from lcsym.symbols import i, m, n, u, x, y

SUMS, ODES = 1e-10, 1e-8  # the goals
FLOOR = 1e-7  # the brute force drops tails of 1e-19, so smaller values are judged against this
FREQUENCIES = [1, 2, 12, 365, inf]
RATES = [F(-2, 100), F(0), F(1, 10**9), F(5, 100), F(1, 2)]
TERMS = [F(0), F(1, 12), F(1), F(5, 2), F(73, 10), F(20), F(200), inf, inf]
DEFERRALS = [F(0), F(3, 4), F(3), F(25)]
AGES = [F(0), F(1, 4), F(20), F(473, 10), F(65), F(90), F(1979, 20)]


class Case(NamedTuple):
    x: F
    y: F
    n: Any
    m: Any
    u: F
    i: F


class Subject(NamedTuple):
    """A basis, the ages to try it at, and each symbol with the brute force that values it."""

    basis: Callable[[], lc.Basis]
    ages: Sequence[tuple[F, F]]
    symbols: dict[str, tuple[sp.Expr, Callable[[Case], Any]]]
    goal: float = SUMS


class Result(NamedTuple):
    error: float
    symbol: str
    case: str


def results(
    subject: Subject, symbol: str, frequencies: Sequence[Any], seed: str
) -> Iterator[Result]:
    """The relative error in a case drawn at random for each frequency.

    An infinite value must be refused, and any other refusal is an infinite error.
    """
    expr, brute_force = subject.symbols[symbol]
    basis, dice = subject.basis(), random.Random(seed + symbol)
    varied = (x, y, n, m, u, i) if basis.interest.is_flat else (x, y, n, m, u)
    given = [z for z in varied if expr.has(z)]
    for frequency in frequencies:
        case, right = _draw(subject.ages, brute_force, frequency, dice)
        values = {z.name: float(getattr(case, z.name)) for z in given}
        try:
            found = basis.value(expr, **values)
            error = inf if right == inf else abs(found - right) / max(abs(right), FLOOR)
        except ValueError:
            error = 0 if right == inf else inf
        where = ", ".join(f"{name} = {value:g}" for name, value in values.items())
        yield Result(float(error), symbol, where)


def _draw(
    ages: Sequence[tuple[F, F]], brute_force: Callable[[Case], Any], m: Any, dice: random.Random
) -> tuple[Case, Any]:
    """A case and its true value. It is settled before lcsym is asked."""
    while True:
        n, u, i = map(dice.choice, (TERMS, DEFERRALS, RATES))
        try:
            return (case := Case(*dice.choice(ages), n, m, u, i)), brute_force(case)
        except OutOfReach:
            continue
