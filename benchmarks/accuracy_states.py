"""The accuracy sweep's Markov models, dependent couples, chains and decrement tables."""

from collections.abc import Callable
from fractions import Fraction as F
from functools import cache
from math import inf
from typing import Any

import sympy as sp
from accuracy_lives import (
    FLOAT_Q,
    MAIN_SYMBOLS,
    Q,
    at_any_rate,
    makeham_law,
    of_status,
    of_two_lives,
)
from brute_force import OutOfReach, Status, flat, mp, number
from brute_force_states import (
    Chain,
    Decrements,
    Markov,
    Taylor,
    annuity,
    makeham,
    relapsing,
    staying,
    uniform,
)
from sweep import ODES, Case, Subject

import lcsym as lc
from lcsym.symbols import m, n, u, x, y


def _chance(status: Status, time: Any) -> Any:
    return status.p(min(time, status.horizon))


def _while_in(
    written: sp.Expr, start: int, state: int, status: Callable[[Case], Status], often: Any = m
) -> dict[str, Any]:
    """The chance of being in a state, and the annuities that are paid there."""

    def paid(due: bool) -> Callable[[Case], Any]:
        return lambda z: annuity(status(z), z.i, z.n, z.m if often == m else often, due)

    route = f"{start}{state}"
    return {
        f"transition {route}": (
            lc.transition(written, n, start, state),
            lambda z: _chance(status(z), z.n),
        ),
        f"state annuity {route}": (lc.state_annuity(written, start, state, n, often), paid(True)),
        f"state annuity in arrear {route}": (
            lc.state_annuity(written, start, state, n, often, arrear=True),
            paid(False),
        ),
    }


def _until_leaving(
    written: sp.Expr, state: int, status: Callable[[Case], Status], often: Any = m
) -> dict[str, Any]:
    return {
        f"occupancy {state}": (lc.occupancy(written, n, state), lambda z: _chance(status(z), z.n)),
        f"sojourn annuity {state}": (
            lc.sojourn_annuity(written, state, n, often),
            lambda z: annuity(status(z), z.i, z.n, z.m if often == m else often),
        ),
    }


@cache
def _solved(name: str, x: F, y: F, start: int, stays: bool = False) -> Taylor:
    return Taylor(staying(_MARKOV[name], start) if stays else _MARKOV[name], (x, y), start)


def _by_state(
    name: str, written: sp.Expr, routes: list[tuple[int, int]], stays: int, entries: list[Any]
) -> dict[str, Any]:
    """Benefits while in a state, until one is left, and on (start, state, source) entries."""
    symbols = _until_leaving(
        written, stays, lambda z: _solved(name, z.x, z.y, stays, True).status(stays)
    )
    for a, b in routes:
        symbols |= _while_in(
            written, a, b, lambda z, a=a, b=b: _solved(name, z.x, z.y, a).status(b)
        )
    for a, b, source in entries:
        symbols[f"state insurance {a}{b}" + f" from {source}" * (source is not None)] = (
            lc.state_insurance(written, a, b, n, m, source),
            lambda z, a=a, route=(b, source): _solved(name, z.x, z.y, a).insurance(
                *route, flat(z.i), z.n, z.m
            ),
        )
    return symbols


def _claims(served: Callable[[Case, F], Any], off: float = 0) -> dict[str, Any]:
    """Claims that wait for u years, from the value of an income once so long has been served."""
    kind = " and an off period" * bool(off)
    return {
        f"claim annuity, with a wait{kind}": (
            lc.claim_annuity(x, 0, 1, n, waiting=u, off=off),
            lambda z: served(z, z.u),
        ),
        f"claim annuity, with a limit{kind}": (
            lc.claim_annuity(x, 0, 1, n, waiting=u, limit=2, off=off),
            lambda z: served(z, z.u) - served(z, z.u + 2),
        ),
    }


def _served(name: str, hazard: Callable[[Any], Any]) -> Callable[[Case, F], Any]:
    """`hazard` is the integral, up to an age, of the intensity of leaving sickness."""

    def value(z: Case, years: F) -> Any:
        sick, age, length = _solved(name, z.x, z.y, 0).status(1), number(z.x), number(years)
        lasts = sick.with_chance(
            lambda t: sick.p(t) * mp.exp(hazard(age + t) - hazard(age + t + length))
        )
        return flat(z.i).v(years) * lasts.annuity(flat(z.i), max(z.n - years, 0), inf)

    return value


def _leaving_sickness(age: Any) -> Any:
    terms = [("3.4674e-7", "0.138155"), ("7.5858e-5", "0.087498")]
    return age * mp.mpf("5.4e-4") + sum(
        mp.mpf(b) * mp.exp(mp.mpf(c) * age) / mp.mpf(c) for b, c in terms
    )


_CONSTANT = {(0, 1): "0.5", (0, 2): "0.3", (1, 0): "2", (1, 2): "0.6"}
_DYING = makeham("5e-4", "7.5858e-5", "0.087498")
_LOG_C = mp.log("1.1")
_MARKOV = {
    "standard sickness model": Markov(
        {
            (0, 1): makeham("4e-4", "3.4674e-6", "0.138155"),
            (1, 0): makeham("4e-5", "3.4674e-7", "0.138155"),
            (0, 2): _DYING,
            (1, 2): _DYING,
        }
    ),
    "constant intensities": Markov({arrow: makeham(rate) for arrow, rate in _CONSTANT.items()}),
    "steps, and moves at exact ages": Markov(
        {
            (0, 1): makeham("0.05", ages=range(60)),
            (1, 0): makeham("0.2", ages=range(50)),
            (0, 2): makeham("0.0011", "4e-5", _LOG_C),
            (1, 2): makeham("0.0011", "4e-5", _LOG_C),
        },
        ((60, (0, 1), F(3, 10)), (65, (0, 1), F(1))),
    ),
    "deaths from a table": Markov(
        {
            (0, 1): makeham("0.05"),
            (1, 0): makeham("0.5"),
            (0, 2): uniform(Q, 0),
            (1, 2): uniform(Q, 0),
        }
    ),
    "couple on laws, with a common shock": Markov(
        {
            (0, 2): makeham("0.0011", "4e-5", _LOG_C),
            (0, 1): makeham(0, "2e-5", "0.01", "0.085"),
            (0, 3): makeham("0.002"),
            (1, 3): makeham("0.003", "6e-5", _LOG_C),
            (2, 3): makeham(0, "5e-5", 0, "0.095"),
        }
    ),
    "couple on tables, with a common shock": Markov(
        {
            (0, 2): uniform(Q, 0),
            (0, 1): uniform(Q, 1),
            (0, 3): makeham("0.002"),
            (1, 3): uniform(Q, 0),
            (2, 3): uniform({age: min(rate * 9 / 8, 1) for age, rate in Q.items()}, 1),
        }
    ),
}


def _markov(name: str, make: Callable[[], Any], ages: list[F], **more: Any) -> tuple[str, Subject]:
    entries = [(0, 1, None), (1, 2, None), (0, 2, 1)]
    symbols = _by_state(name, x, [(0, 1), (1, 1), (0, 2)], 0, entries) | more
    return name, Subject(at_any_rate(make), [(age, age) for age in ages], symbols, ODES)


def _stepping() -> lc.MarkovModel:
    arrows = {
        (0, 1): sp.Piecewise((0.05, x < 60), (0, True)),
        (1, 0): sp.Piecewise((0.2, x < 50), (0, True)),
        (0, 2): makeham_law(),
        (1, 2): makeham_law(),
    }
    return lc.MarkovModel(arrows, at_exact_ages={(0, 1): {60: 0.3, 65: 1}})


def _on_a_table() -> lc.MarkovModel:
    table = lc.LifeTable(qx=FLOAT_Q)
    return lc.MarkovModel({(0, 1): 0.05, (1, 0): 0.5, (0, 2): table, (1, 2): table})


MARKOV = dict(
    [
        _markov(
            "standard sickness model",
            lambda: lc.standard.sickness_death,
            [F(0), F(473, 10), F(65), F(1979, 20)],
            **_claims(_served("standard sickness model", _leaving_sickness)),
        ),
        _markov(
            "constant intensities",
            lambda: lc.MarkovModel({arrow: float(rate) for arrow, rate in _CONSTANT.items()}),
            [F(473, 10)],
            **_claims(_served("constant intensities", lambda age: age * mp.mpf("2.6"))),
            **_claims(lambda z, years: relapsing(_CONSTANT, z.i, z.n, years, F(1, 2)), off=0.5),
        ),
        _markov("steps, and moves at exact ages", _stepping, [F(40), F(527, 10), F(60), F(125, 2)]),
        _markov("deaths from a table", _on_a_table, [F(1, 4), F(90), F(1979, 20), F(110)]),
    ]
)


def _couple(name: str, make: Callable[[], Any], *ages: tuple[Any, Any]) -> tuple[str, Subject]:
    def status(*states: int) -> Callable[[F, F], Status]:
        return lambda x, y: _solved(name, x, y, 0).status(*states)

    symbols = of_two_lives(
        x,
        y,
        joint=status(0),
        last=status(0, 1, 2),
        x_first=lambda x, y: _solved(name, x, y, 0).entries(2),
        y_second=lambda x, y: _solved(name, x, y, 0).entries(3, 2),
        only_y=status(2),
    )
    symbols |= _by_state(name, lc.joint(x, y), [(0, 1)], 0, [(0, 3, None), (0, 3, 0)])
    return name, Subject(at_any_rate(make), [(F(a), F(b)) for a, b in ages], symbols, ODES)


def _couple_on_laws() -> lc.Couple:
    widowed = lc.Makeham(0.003, 6e-5, 1.1), 5e-5 * sp.exp(0.095 * y)
    return lc.Couple(makeham_law(), 2e-5 * sp.exp(0.01 * x + 0.085 * y), widowed, 0.002)


def _couple_on_tables() -> lc.Couple:
    table = lc.LifeTable(qx=FLOAT_Q)
    return lc.Couple(table, table, (None, table.rated(q_factor=1.125)), 0.002)


COUPLES = dict(
    [
        _couple(
            "couple on laws, with a common shock",
            _couple_on_laws,
            (0, 20),
            (65, "47.3"),
            (90, "98.95"),
        ),
        _couple(
            "couple on tables, with a common shock",
            _couple_on_tables,
            (65, 60),
            (90, "98.95"),
            ("109.5", 90),
        ),
    ]
)


def _by_age(age: int) -> list[list[F]]:
    q = Q[min(age, 110)]
    ill = min(2 * q, F(1))
    return [[(1 - q) * 9 / 10, (1 - q) / 10, q], [(1 - ill) / 4, (1 - ill) * 3 / 4, ill], [0, 0, 1]]


def _chain(matrix: Callable[[int], Any], given: Any, ages: list[int]) -> Subject:
    @cache
    def chain(age: F, start: int, stays: bool = False) -> Chain:
        def no_return(age: int) -> Any:
            return [
                [z * (a == b == start) for b, z in enumerate(row)]
                for a, row in enumerate(matrix(age))
            ]

        return Chain(no_return if stays else matrix, age, start)

    def insurance(z: Case, state: int, source: int | None) -> Any:
        return annuity(chain(z.x, 0).arriving(state, source), z.i, z.n, 1) / (1 + number(z.i))

    symbols = _until_leaving(x, 1, lambda z: chain(z.x, 1, True).status(1), 1)
    for a, b in [(0, 1), (1, 1), (0, 2)]:
        symbols |= _while_in(x, a, b, lambda z, a=a, b=b: chain(z.x, a).status(b), 1)
    for b, source in [(1, None), (2, None), (2, 1)]:
        symbols[f"state insurance 0{b}" + f" from {source}" * (source is not None)] = (
            lc.state_insurance(x, 0, b, n, 1, source),
            lambda z, route=(b, source): insurance(z, *route),
        )
    whole = {name: (expr, _in_whole_years(value)) for name, (expr, value) in symbols.items()}
    return Subject(at_any_rate(lambda: lc.MarkovChain(given)), [(F(z), F(z)) for z in ages], whole)


def _in_whole_years(value: Callable[[Case], Any]) -> Callable[[Case], Any]:
    def checked(z: Case) -> Any:
        if z.n != inf and z.n % 1:  # a chain has no chances between its steps
            raise OutOfReach
        return value(z)

    return checked


_ABSORBING = [[F(z, 100) for z in row] for row in ([75, 15, 10], [30, 45, 25], [0, 0, 100])]
_RECURRENT = [[F(z, 100) for z in row] for row in ([70, 30, 0], [20, 10, 70], [5, 25, 70])]
CHAINS = {
    "one matrix, with death": _chain(lambda age: _ABSORBING, _ABSORBING, [0, 65]),
    "one matrix, with no end": _chain(lambda age: _RECURRENT, _RECURRENT, [0, 65]),
    "a matrix for each age": _chain(_by_age, {age: _by_age(age) for age in Q}, [0, 47, 90, 110]),
}

_INDEPENDENT = {age: [F(1, 10 + age), F(age % 3, 20), Q[age]] for age in range(40, 110)}
_INDEPENDENT[110] = [F(0), F(0), F(1)]


def _decrements(fractional: str, given: str, moments: tuple[Any, ...] = (None,) * 3) -> Subject:
    """A table that lcsym is given as independent rates, dependent rates or numbers leaving."""
    table = Decrements(_INDEPENDENT, fractional, moments)
    status = cache(table.status)

    def column(j: int, age: int) -> float:
        leaving = table.rows[age + 1][j] - table.rows[age][j]
        rates = {"independent": _INDEPENDENT[age][j - 1], "qx": leaving / table.rows[age][0]}
        return float((rates | {"dx": 1000 * leaving})[given])

    def make() -> lc.DecrementTable:
        columns = {j: {age: column(j, age) for age in _INDEPENDENT} for j in (1, 2, 3)}
        at = {j: moment for j, moment in enumerate(moments, 1) if moment is not None}
        lx = {age: float(1000 * row[0]) for age, row in table.rows.items()}
        return lc.DecrementTable(
            lx if given == "dx" else 1000, **{given: columns}, fractional=fractional, at=at
        )

    def insurance(z: Case, state: int) -> Any:
        return -status(z.x, state).insurance(flat(z.i), z.n, z.m)

    symbols = of_status(MAIN_SYMBOLS, x, lambda age, _: status(age, 0))
    if any(moment is not None for moment in moments):
        symbols["force"] = symbols["force"][0], lambda z: inf  # as it is at a sudden exit
    symbols |= _while_in(x, 0, 1, lambda z: status(z.x, 1))
    for state in (1, 2, 3):
        symbols[f"state insurance 0{state}"] = (
            lc.state_insurance(x, 0, state, n, m),
            lambda z, state=state: insurance(z, state),
        )
    ages = [F(40), F(473, 10), F(131, 2), F(90), F(1979, 20), F(109), F(221, 2)]
    return Subject(at_any_rate(make), [(age, age) for age in ages], symbols)


DECREMENTS = {
    "UDD, from numbers leaving": _decrements("udd", "dx"),
    "constant forces, from independent rates": _decrements("constant_force", "independent"),
    "UDD in single tables, from dependent rates": _decrements("udd_single", "qx"),
    "UDD, exits at year ends": _decrements("udd", "independent", (None, 1, None)),
    "constant forces, exits at mid-year": _decrements(
        "constant_force", "qx", (F(1, 2), None, None)
    ),
    "UDD in single tables, exits after birthdays and at 0.3": _decrements(
        "udd_single", "independent", (0, F(3, 10), None)
    ),
}
