"""The accuracy sweep's symbols, with one reference formula each, and how it judges a case."""

import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction as F
from functools import cache, partial
from itertools import count
from math import floor, inf
from typing import Any, NamedTuple

import sympy as sp
from brute_force import Interest, Meaningless, OutOfReach, Status, certain, flat, level, mp, number

import lcsym as lc
from lcsym.symbols import i, m, n, t, u, v, x, y

SUMS, ODES = 1e-10, 1e-8  # the goals
FLOOR = 1e-7  # the brute force drops tails of 1e-19, so smaller values are judged against this
TYPED = 0.2  # the share of cases whose numbers are written into the symbol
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
    interest: Interest


# Each symbol, with its value from the brute force's version of what it is about, and the case.
Formulas = dict[sp.Expr, Callable[[Any, Case], Any] | None]
Kinds = dict[str, Any]  # by the kind of status


def _annuity(due: bool = True, amount: Any = level, guarantee: int = 0, **fixed: Any) -> Any:
    def value(life: Status, z: Case) -> Any:
        z = z._replace(**fixed)
        return life.annuity(z.interest, z.n, z.m, z.u, due, amount, guarantee)

    return value


def _insurance(life: Status, z: Case, **options: Any) -> Any:
    return life.insurance(z.interest, z.n, z.m, z.u, **options)


def _endowment(life: Status, z: Case, moment: int = 1, amount: Any = level) -> Any:
    last = 0 if z.n == inf else amount(z.n - F(1, 10**9))
    at_maturity = last**moment * life.pure_endowment(z.interest, z.n, moment)
    return life.insurance(z.interest, z.n, z.m, 0, moment, amount) + at_maturity


def _decreasing(life: Status, z: Case) -> Any:
    if z.n == inf:
        raise Meaningless
    return _insurance(life, z, amount=lambda time: number(z.n) - floor(time))


def _rising(time: F, steps: int = 1) -> Any:
    return number(F(floor(steps * time) + 1, steps))


def _growing(time: F) -> Any:
    return mp.mpf("1.005") ** floor(time)


def _quarterly(value: Any, **fixed: Any) -> Any:
    """The steps are passed off as kinks in the interest, so that integrals are cut there."""

    def stepped(life: Status, z: Case) -> Any:
        start = fixed.get("u", z.u)
        steps = (start + F(k, 4) for k in range(int(4 * min(z.n, life.horizon)) + 1))
        interest = z.interest._replace(kinks=(*z.interest.kinks, *steps))
        return value(life, z._replace(interest=interest))

    return stepped


def _steadily(value: Any) -> Any:
    """A benefit of t at time t is a level one, discounted by t v(t)."""

    def rising(life: Status, z: Case) -> Any:
        v, force, kinks = z.interest
        interest = Interest(lambda t: number(t) * v(t), lambda t: force(t) - 1 / t, kinks)
        return value(life, z._replace(interest=interest, m=inf, u=0))

    return rising


def _nominal(z: Case, sign: int) -> Any:
    force = z.interest.force(0)
    return force if z.m == inf else sign * z.m * mp.expm1(sign * force / z.m)


_due, _term = lc.annuity_due(x, n, m, u), lc.term_insurance(x, n, m, u)
_arrear, _both = lc.annuity_immediate(x, n, m, u), lc.endowment(x, n, m)
_years, _by_quarters = (
    partial(_annuity, due=False, u=0, interest=flat(0)),
    partial(_rising, steps=4),
)
ON_DEATH: Formulas = {
    lc.death(x, n, u): lambda life, z: life.deaths(z.n, z.u),
    _term: _insurance,
    lc.whole_life(x, m, u, 2): lambda life, z: _insurance(life, z._replace(n=inf), moment=2),
    lc.increasing(_term): partial(_insurance, amount=_rising),
    lc.decreasing(_term): _decreasing,
}
MEANS: Formulas = {
    lc.lifetime(x): _years(n=inf, m=inf),
    lc.curtate_lifetime(x, 2): _years(n=inf, m=2),
    lc.present_value(lc.annuity_due(x, 20, 12)): _annuity(n=20, m=12, u=0),
}
ON_SURVIVAL: Formulas = MEANS | {
    lc.survival(x, n): lambda life, z: life.pure_endowment(flat(0), z.n),
    lc.force(x): lambda life, z: life.force(),
    lc.curtate_expectation(x, n): _years(m=1),
    lc.complete_expectation(x, n): _years(m=inf),
    lc.pure_endowment(x, n): lambda life, z: life.pure_endowment(z.interest, z.n),
    _both: _endowment,
    lc.endowment(x, n, m, moment=2): partial(_endowment, moment=2),
    lc.geometric(_both, 0.005): partial(_endowment, amount=_growing),
    _due: _annuity(),
    _arrear: _annuity(due=False),
    lc.annuity_continuous(x, n, u): _annuity(m=inf),
    lc.increasing(_arrear): _annuity(due=False, amount=_rising),
    lc.geometric(_due, 0.005): _annuity(amount=_growing),
    lc.increasing(_arrear, 4): _quarterly(_annuity(due=False, amount=_by_quarters)),
    lc.increasing(_both, 4): _quarterly(partial(_endowment, amount=_by_quarters), u=0),
    lc.increasing(lc.annuity_continuous(x, n), sp.oo): _steadily(_annuity()),
    lc.increasing(lc.endowment(x, n, sp.oo), sp.oo): _steadily(_endowment),
    lc.guaranteed(_arrear, 5): _annuity(due=False, guarantee=5),
}
REVERSIONS = {lc.reversionary_annuity(x, y, n, m, z): _annuity(not z, u=0) for z in (False, True)}
OF_NO_LIFE: Formulas = {
    lc.discount(u): lambda _, z: z.interest.v(z.u),
    lc.nominal_interest(m): lambda _, z: _nominal(z, 1),
    lc.nominal_discount(m): lambda _, z: _nominal(z, -1),
    lc.certain_due(20, m): lambda _, z: certain(z.interest, 20, z.m),
    lc.certain_immediate(3, m): lambda _, z: certain(z.interest, 3, z.m, due=False),
    lc.certain_continuous(n): lambda _, z: certain(z.interest, z.n, inf),
    lc.normal_cdf(n - u): lambda _, z: mp.ncdf(number(z.n - z.u)),
    lc.policy_value(n): None,
    lc.column("F").subs(t, n): None,
}
NEED_A_FLAT_RATE = {lc.nominal_interest(m), lc.nominal_discount(m)}


def _route(a: int, b: int) -> Formulas:
    """`now` gives the brute force's model for a life that is now in a state."""
    return {
        lc.transition(x, n, a, b): lambda now, z: now(a).status(b).lasting(z.n),
        lc.state_annuity(x, a, b, n, m, arrear=a != b): (
            lambda now, z: now(a).status(b).income(z.interest, z.n, z.m, due=a == b)
        ),
    }


def _stay(a: int) -> Formulas:
    return _route(a, a) | {
        lc.occupancy(x, n, a): lambda now, z: now(a).staying(a).lasting(z.n),
        lc.sojourn_annuity(x, a, n, m): lambda now, z: (
            now(a).staying(a).income(z.interest, z.n, z.m)
        ),
    }


def _entry(b: int, source: int | None = None) -> Formulas:
    return _route(0, b) | {
        lc.intensity(x, 0, b): lambda now, z: now(0).status(0).force(now(0).status(b)),
        lc.state_insurance(x, 0, b, n, m, source): (
            lambda now, z: now(0).insurance(b, source, z.interest, z.n, z.m)
        ),
    }


def _claim(now: Any, z: Case, limit: Any = inf) -> Any:
    return now(0).status(1).claiming(now(0).staying(1), z.u, limit).income(z.interest, z.n, inf)


def by_state(last: int, source: int = 0, off: float = 0.5) -> Formulas:
    """The symbols of states 0, 1 and the last. `off` must be 0 if state 1 can be re-entered."""
    claims = {
        lc.claim_annuity(x, 0, 1, n, u): _claim,
        lc.claim_annuity(x, 0, 1, n, u, 2, off): partial(_claim, limit=2),
    }
    return _stay(0) | _stay(1) | _entry(1) | _entry(last) | _entry(last, source) | claims


class Cell(NamedTuple):
    """A symbol, what to write for x and y, and its value in a case: None if it never has one."""

    expr: sp.Expr
    ages: dict[sp.Symbol, sp.Expr]
    value: Callable[[Case], Any] | None


_name = cache(str)


def _cells(kind: str, formulas: Formulas, ages: dict[Any, Any], about: Any) -> dict[str, Cell]:
    made = about and cache(about)
    return {
        f"{kind} {_name(expr)}": Cell(
            expr, ages, made and f and (lambda z, f=f: f(made(z.x, z.y), z))
        )
        for expr, f in formulas.items()
    }


def matrix(statuses: Kinds, lives: Kinds, states: Kinds, formulas: Formulas) -> dict[str, Cell]:
    """Every symbol of each status. Whatever is given no brute force here must be refused.

    `lives` holds functions of two ages, and `states` functions of two ages and a state.
    """
    found = _cells("plain", OF_NO_LIFE, {}, lambda *ages: None)
    for kind, written in statuses.items():
        ages, life, follow = {x: written}, lives.get(kind), states.get(kind)
        now = follow and (lambda *z, follow=follow: cache(partial(follow, *z)))
        found |= _cells(kind, ON_DEATH, ages, life) | _cells(kind, formulas, ages, now)
        found |= _cells(kind, ON_SURVIVAL, ages, None if kind in ("first", "second") else life)
        if kind == "joint":
            found |= _cells(
                "widow", REVERSIONS, {x: written.args[0], y: written.args[1]}, lives.get("widow")
            )
    return found


def pairs(a: Any = x, b: Any = y) -> Kinds:
    ordered = {"first": lc.dies_first(a, b), "second": lc.dies_second(a, b, life=2)}
    return {"joint": lc.joint(a, b), "last": lc.last_survivor(a, b), **ordered}


def of_a_couple(follow: Callable[[F, F, int], Any]) -> Kinds:
    """The statuses of two lives, from their four states."""
    return {
        "joint": lambda x, y: follow(x, y, 0).status(0),
        "last": lambda x, y: follow(x, y, 0).status(0, 1, 2),
        "widow": lambda x, y: follow(x, y, 0).status(2),
        "first": lambda x, y: follow(x, y, 0).entries(2, 0),
        "second": lambda x, y: follow(x, y, 0).entries(3, 2),
    }


class Subject(NamedTuple):
    """A basis, the ages or pairs of ages to try it at, and the brute force's yield curve, if any."""

    basis: Callable[[], lc.Basis]
    ages: Sequence[Any]
    symbols: dict[str, Cell]
    goal: float = SUMS
    curve: Interest | None = None
    frequencies: Sequence[Any] = FREQUENCIES


def on(make: Callable[[], Any], rate: Any = i) -> Callable[[], lc.Basis]:
    return cache(lambda: lc.Basis(make(), i=rate))


class Result(NamedTuple):
    error: float
    symbol: str
    case: str
    has_value: bool


def results(subject: Subject, symbol: str, often: Sequence[Any], seed: str) -> Iterator[Result]:
    """The relative error in a case drawn at random for each frequency.

    A case with no value must be refused. Any other refusal or exception is an infinite error.
    """
    (general, ages, value), basis = subject.symbols[symbol], subject.basis()
    dice, coin = random.Random(seed + symbol), random.Random(symbol + seed)
    value = None if subject.curve and general in NEED_A_FLAT_RATE else value
    ask = (lambda z, **at: basis.random(z, **at).mean()) if general in MEANS else basis.value
    for frequency in often if value else [dice.choice(often)]:
        (case, right), values = _draw(subject, value, frequency, dice), {}
        try:
            expr = general.subs(ages, simultaneous=True)
            values = {z.name: float(getattr(case, z.name)) for z in (x, y, n, m, u) if expr.has(z)}
            values |= {"i": float(case.i)} if expr.has(i, v) and not subject.curve else {}
            # A typed term of 0 would leave a plain number, and so nothing to refuse.
            typed = _typed(expr, case) if coin.random() < TYPED and right is not None else expr
            left = {name: z for name, z in values.items() if name == "i" or typed is expr}
            outcome = found = ask(typed, **left)
            error = inf if right is None else abs(found - right) / max(abs(right), FLOOR)
        except Exception as failure:
            outcome, error = (
                failure,
                0 if right is None and isinstance(failure, ValueError) else inf,
            )
        where = ", ".join(f"{name} = {given:g}" for name, given in values.items())
        yield Result(float(error), symbol, f"{where} gives {outcome!r}", right is not None)


def _typed(expr: sp.Expr, case: Case) -> sp.Expr:
    """With the numbers written into the symbol, so that SymPy meets its special cases."""
    return expr.subs({z: sp.sympify(getattr(case, z.name)) for z in (x, y, n, m, u)})


def _draw(subject: Subject, value: Any, m: Any, dice: random.Random) -> tuple[Case, Any]:
    """A case and its true value, if it has one. It is settled before lcsym is asked."""
    for attempt in count():
        ages, n, u, i = map(dice.choice, (subject.ages, TERMS, DEFERRALS, RATES))
        x, y = map(F, ages if isinstance(ages, tuple) else (ages, ages))
        often = m if attempt < 50 else 1  # a whole life may be too many periods at any age
        case = Case(x, y, n, often, u, i, subject.curve or flat(i))
        try:
            return case, value and value(case)
        except Meaningless:
            return case, None
        except OutOfReach:
            continue
