"""The accuracy sweep's Markov models, dependent couples, chains and decrement tables."""

from collections.abc import Callable
from fractions import Fraction as F
from functools import cache, partial
from math import inf
from typing import Any

import sympy as sp
from accuracy_lives import FLOAT_Q, Q, makeham_law, on_a_curve
from brute_force import Meaningless, mp
from brute_force_states import (
    Chain,
    Decrements,
    Leaving,
    Taylor,
    makeham,
    relapsing,
    selected,
    uniform,
)
from sweep import ODES, SUMS, Case, Cell, Subject, by_state, matrix, of_a_couple, on, pairs

import lcsym as lc
from lcsym.symbols import n, s, u, x, y

_STATUSES, _SICKNESS = {"single": x, **pairs()}, by_state(2, source=1, off=0)
_CONSTANT = {(0, 1): "0.5", (0, 2): "0.3", (1, 0): "2", (1, 2): "0.6"}
_LAW, _TABLE = makeham("0.0011", "4e-5", mp.log("1.1")), uniform(Q, 0)
_JUMPS, _AT = ((60, (0, 1), F(3, 10)), (65, (0, 1), F(1))), {(0, 1): {60: 0.3, 65: 1}}


def _solved(arrows: Any, jumps: Any = ()) -> Callable[[F, F, int], Taylor]:
    return cache(lambda x, y, start: Taylor(arrows, jumps, (x, y), start))


def _sickness(falling: Any, recovering: Any, dying: Any) -> dict[tuple[int, int], Any]:
    return {(0, 1): falling, (1, 0): recovering, (0, 2): dying, (1, 2): dying}


def _markov(make: Callable[[], Any], ages: list[Any], arrows: Any, jumps: Any = ()) -> Subject:
    symbols = matrix(_STATUSES, {}, {"single": _solved(arrows, jumps)}, _SICKNESS)
    return Subject(on(make), ages, symbols, ODES)


def _constant() -> Subject:
    """No age matters, so the states may as well be those of two lives."""

    def served(z: Any, years: Any) -> Any:
        return 0 if years == inf else relapsing(_CONSTANT, z.i, z.n, years, F(1, 2))

    follow = _solved({arrow: makeham(rate) for arrow, rate in _CONSTANT.items()})
    symbols = matrix(_STATUSES, {}, {"single": follow, "joint": follow}, _SICKNESS)
    for limit in (2, inf):
        claim = lc.claim_annuity(x, 0, 1, n, u, limit, off=0.5)
        symbols[str(claim)] = Cell(
            claim, {}, lambda z, k=limit: served(z, z.u) - served(z, z.u + k)
        )
    rates = {arrow: float(rate) for arrow, rate in _CONSTANT.items()}
    return Subject(on(lambda: lc.MarkovModel(rates)), ["47.3"], symbols, ODES)


def _select() -> Subject:
    """Deaths follow a select law, for lives half a year past selection and for ultimate ones."""
    since, moving = F(1, 2), (makeham("0.05"), makeham("0.5"))
    recent = _solved(_sickness(*moving, selected(_LAW, "0.4", "0.2", years=3)))
    states = {
        "single": _solved(_sickness(*moving, _LAW)),
        "select": lambda age, _, start: recent(age + since, since, start),
    }
    symbols = matrix(_STATUSES | {"select": lc.select(x, since)}, {}, states, _SICKNESS)
    dying = partial(lc.SelectLaw, makeham_law(), 3, factor=0.4 + 0.2 * s)
    make = on(lambda: lc.MarkovModel(_sickness(0.05, 0.5, dying())))
    return Subject(make, [0, "47.3", 65, "98.95"], symbols, ODES)


def _leaving(make: Any, ages: Any, share: Any, exits: int, sudden: Any, goal: float) -> Subject:
    """With one state to leave, to survive is to stay there. `share` is of an age and a state."""
    states = {"single": lambda age, _, start: Leaving(partial(share, age), start)}
    formulas = by_state(2) | by_state(exits)
    symbols = matrix(_STATUSES, {"single": lambda age, _: share(age, 0)}, states, formulas)
    if sudden:  # an exit at an exact time has no force
        symbols[f"single {lc.force(x)}"] = Cell(lc.force(x), {}, None)
    return Subject(on(make), ages, symbols, goal)


def _exits(jumps: Any = (), at: Any = None) -> Subject:
    follow = _solved({(0, 1): makeham("0.05"), (0, 2): _LAW}, jumps)
    make = partial(lc.MarkovModel, {(0, 1): 0.05, (0, 2): makeham_law()}, at)
    return _leaving(make, [40, "52.7", 60], lambda z, j: follow(z, z, 0).status(j), 2, at, ODES)


_STEPS = sp.Piecewise((0.05, x < 60), (0, True)), sp.Piecewise((0.2, x < 50), (0, True))
MARKOV = {
    "standard sickness model": _markov(
        lambda: lc.standard.sickness_death,
        [0, "47.3", 65, "98.95"],
        _sickness(
            makeham("4e-4", "3.4674e-6", "0.138155"),
            makeham("4e-5", "3.4674e-7", "0.138155"),
            makeham("5e-4", "7.5858e-5", "0.087498"),
        ),
    ),
    "constant intensities": _constant(),
    "steps, and moves at exact ages": _markov(
        lambda: lc.MarkovModel(_sickness(*_STEPS, makeham_law()), _AT),
        [40, "52.7", 60, "62.5"],
        _sickness(makeham("0.05", ages=range(60)), makeham("0.2", ages=range(50)), _LAW),
        _JUMPS,
    ),
    "deaths from a table": _markov(
        lambda: lc.MarkovModel(_sickness(0.05, 0.5, lc.LifeTable(qx=FLOAT_Q))),
        ["0.25", 90, "98.95", 110],
        _sickness(makeham("0.05"), makeham("0.5"), _TABLE),
    ),
    "deaths from a select law": _select(),
    "one state to leave": _exits(),
    "one state to leave, at exact ages too": _exits(_JUMPS, _AT),
}


def _couple(make: Callable[[], Any], ages: list[Any], married: Any, widowed: Any) -> Subject:
    rates = (*married, makeham("0.002"), *widowed)
    follow = _solved(dict(zip([(0, 2), (0, 1), (0, 3), (1, 3), (2, 3)], rates, strict=True)))
    statuses = pairs() | {"marked": lc.life(y, 2)}
    symbols = matrix(statuses, of_a_couple(follow), {"joint": follow}, by_state(3))
    return Subject(on(make), ages, symbols, ODES)


def _couple_on_laws() -> lc.Couple:
    widowed = lc.Makeham(0.003, 6e-5, 1.1), 5e-5 * sp.exp(0.095 * y)
    return lc.Couple(makeham_law(), 2e-5 * sp.exp(0.01 * x + 0.085 * y), widowed, 0.002)


def _couple_on_tables() -> lc.Couple:
    table = lc.LifeTable(qx=FLOAT_Q)
    return lc.Couple(table, table, (None, table.rated(q_factor=1.125)), 0.002)


COUPLES = {
    "couple on laws, with a common shock": _couple(
        _couple_on_laws,
        [(0, 20), (65, "47.3"), (90, "98.95")],
        (_LAW, makeham(0, "2e-5", "0.01", "0.085")),
        (makeham("0.003", "6e-5", mp.log("1.1")), makeham(0, "5e-5", 0, "0.095")),
    ),
    "couple on tables, with a common shock": _couple(
        _couple_on_tables,
        [(65, 60), (90, "98.95"), ("109.5", 90)],
        (_TABLE, uniform(Q, 1)),
        (_TABLE, uniform({age: min(rate * 9 / 8, 1) for age, rate in Q.items()}, 1)),
    ),
}


def _by_age(age: int) -> list[list[F]]:
    q = Q[min(age, 110)]
    ill = min(2 * q, F(1))
    return [[(1 - q) * 9 / 10, (1 - q) / 10, q], [(1 - ill) / 4, (1 - ill) * 3 / 4, ill], [0, 0, 1]]


def _chain(rows: Callable[[int], Any], given: Any, ages: list[int]) -> Subject:
    symbols = matrix(_STATUSES, {}, {"single": lambda z, _, a: Chain(rows, z, a)}, _SICKNESS)
    return Subject(
        on(lambda: lc.MarkovChain(given)), ages, symbols, frequencies=[1] * 6 + [12, inf]
    )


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

    ages = [40, "47.3", "65.5", 90, "98.95", 109, "110.5"]
    return _leaving(make, ages, cache(table.status), 3, set(moments) != {None}, SUMS)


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


STATES_ON_CURVES = {
    f"{curve}; {name}": on_a_curve(group[name], curve)
    for curve, group, name in [
        ("forward rates", MARKOV, "standard sickness model"),
        ("zero-coupon prices", COUPLES, "couple on laws, with a common shock"),
        ("a rate that steps", DECREMENTS, "UDD, exits at year ends"),
        ("spot rates", CHAINS, "a matrix for each age"),
    ]
}


def _service_table() -> Subject:
    """Members leave at any time, three in ten do so at 60, and the rest at 65."""
    model = lc.MarkovModel({(0, 1): 0.05, (0, 2): makeham_law()}, _AT)
    table = lc.ServiceTable(model, first_age=40, radix=1)
    follow = _solved({(0, 1): makeham("0.05"), (0, 2): _LAW}, _JUMPS)

    def count(state: int, age: F) -> Any:
        return follow(F(40), F(40), 0).status(state).p(age - 40)

    def before(age: F) -> Any:
        return count(0, age - F(1, 10**20)) if age > 40 else 1

    def exactly(cause: int, age: F) -> Any:
        return before(age) - count(0, age) if cause == 1 else 0

    def during(cause: int, age: F) -> Any:
        return count(cause, age + 1) - count(cause, age) - exactly(cause, age + 1)

    def at_mid_year(cause: int, z: Case) -> Any:
        if z.x % 1:
            raise Meaningless
        v, years = z.interest.v, range(int(65 - z.x))
        paid = (
            during(cause, z.x + k) * v(k + F(1, 2)) + exactly(cause, z.x + k + 1) * v(k + 1)
            for k in years
        )
        return mp.fsum(paid) / count(0, z.x)

    def at_once(cause: int, z: Case) -> Any:
        return follow(z.x, z.x, 0).insurance(cause, None, z.interest, inf, inf)

    formulas = {
        table.in_service(x): lambda z: count(0, z.x),
        table.in_service(x, before=True): lambda z: before(z.x),
        table.exits(1, 60, exactly=True): lambda z: exactly(1, F(60)),
    }
    for cause in (1, 2):
        formulas[table.exits(cause, sp.floor(x))] = lambda z, j=cause: during(j, z.x // 1)
        formulas[table.on_exit(cause, x)] = partial(at_mid_year, cause)
        formulas[table.on_exit(cause, x, exact=True)] = partial(at_once, cause)
    symbols = {str(expr): Cell(expr, {}, value) for expr, value in formulas.items()}
    return Subject(on(makeham_law), [40, "47.3", 52, 59, 60, "62.5", 64], symbols, ODES)


SERVICE = {"service table": _service_table()}
