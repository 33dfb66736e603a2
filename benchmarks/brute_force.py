"""Life contingencies by brute force in mpmath. It shares no code with lcsym, and must not.

A status is its chance of lasting, as a function of time. Times are exact fractions, so that a
payment on a birthday or on the last day of a term falls where it should.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import ceil, floor, inf
from typing import Any, NamedTuple

from mpmath import MPContext
from mpmath.calculus.quadrature import GaussLegendre

mp = MPContext()
mp.dps = 28
Curve = Callable[[Any], Any]
TINY = mp.mpf("1e-24")  # how far rounding may move a time off a birthday
MOST_PAYMENTS = 8_000  # in one sum
MOST_PERIODS = 400  # in a sum each of whose terms is an integral or a differential equation


class OutOfReach(Exception):
    """The brute force would take too long over this case, or cannot settle it."""


class Meaningless(Exception):
    """The case has no finite value, so lcsym must refuse it."""


def number(z: Any) -> Any:
    return mp.mpf(z.numerator) / z.denominator if isinstance(z, Fraction) else mp.mpf(z)


def level(time: Any) -> int:
    return 1


@cache
def _gauss(degree: int) -> list[tuple[Any, Any]]:
    return [((z + 1) / 2, w / 2) for z, w in GaussLegendre(mp).calc_nodes(degree, mp.prec)]


def area(f: Curve, a: Any, b: Any) -> Any:
    """The integral of a smooth function, from 24 Gauss points, or 12 within a month."""
    left, width = number(a), number(b - a)
    return width * mp.fsum(w * f(left + width * z) for z, w in _gauss(4 if width > 0.1 else 3))


def periods(n: Any, m: int, horizon: Any, most: int = MOST_PERIODS) -> Iterator[tuple[Any, Any]]:
    """The start and end of each 1/m year in a term, the last of which may be cut short."""
    if (count := ceil(m * min(n, horizon))) > most:
        raise OutOfReach
    return ((Fraction(k, m), min(Fraction(k + 1, m), n)) for k in range(count))


class Interest(NamedTuple):
    """The discount function, the force of interest, and the times at which the force jumps.

    The force is constant from the last of these times.
    """

    v: Curve
    force: Curve
    kinks: tuple[Fraction, ...] = ()


@cache
def flat(rate: Any) -> Interest:
    delta = mp.log1p(number(rate))
    return Interest(lambda time: mp.exp(-delta * number(time)), lambda time: delta)


def through(prices: dict[Fraction, Any]) -> Interest:
    """Geometric interpolation between zero-coupon prices, and the last forward rate after them."""
    points = [(number(term), price) for term, price in {0: mp.one, **prices}.items()]
    lines = [(a, p, mp.log(p / q) / (b - a)) for (a, p), (b, q) in pairwise(points)]

    def line(time: Any) -> tuple[Any, Any, Any]:
        return next(each for each in reversed(lines) if each[0] <= time)

    def v(time: Any) -> Any:
        start, price, force = line(number(time))
        return price * mp.exp(-force * (number(time) - start))

    return Interest(v, lambda time: line(time)[2], tuple(prices))


def interpolated(rates: dict[int, Any], fractional: str) -> Curve:
    """l at any age, from one-year rates that close with a rate of 1."""
    q = {age: number(rate) for age, rate in rates.items()}
    lives = {min(q): mp.one}
    for age in sorted(q):
        lives[age + 1] = lives[age] * (1 - q[age])

    def survivors(age: Any) -> Any:
        whole = int(mp.floor(age + TINY))
        if whole not in q:
            return mp.zero
        if (s := age - whole) < TINY:
            return lives[whole]
        if fractional == "udd":
            return lives[whole] * (1 - s * q[whole])
        if fractional == "constant_force":
            return lives[whole] * (1 - q[whole]) ** s
        return lives[whole] * (1 - q[whole]) / (1 - (1 - s) * q[whole])

    return survivors


class Status:
    """Anything that has the chance p(t) at time t, and that is over by the `horizon`.

    p may have a kink at each of `yearly` and on its anniversaries, and a pole at each of `ends`.
    `amount` is the benefit so long into the cover. It may step only at a kink or an anniversary.
    """

    def __init__(
        self, p: Curve, horizon: Any, yearly: Iterable[Any] = (), ends: Iterable[Any] = ()
    ) -> None:
        self.p = cache(lambda time: p(number(time)))
        self.horizon, self.yearly, self.ends = horizon, set(yearly), set(ends)

    def with_chance(self, p: Curve) -> "Status":
        return Status(p, self.horizon, self.yearly, self.ends)

    def lasting(self, time: Any) -> Any:
        return self.p(self.horizon if time == inf else time)

    def deaths(self, n: Any, defer: Any) -> Any:
        return self.p(defer) - self.lasting(defer + n)

    def force(self, into: "Status | None" = None) -> Any:
        """The rate at which it is failing now, or at which it feeds another status."""
        if self.p(Fraction(1, 1000)) == 0:  # the force is infinite
            raise OutOfReach
        with mp.workdps(60):
            p, step = (into or self).p, mp.mpf("1e-22")
            return abs(p(2 * step) - p(step)) / step / self.p(step)

    def panels(self, start: Any, end: Any, kinks: Iterable[Any] = ()) -> Iterator[tuple[Any, Any]]:
        """Cut at anniversaries and at kinks, and finely where the last lives die."""
        end = min(end, self.horizon)
        cuts = {start, end, *kinks, *self.ends}
        for origin in (start, *self.yearly):
            cuts.update(origin + k for k in range(floor(start - origin), ceil(end - origin)))
        for pole in self.ends:
            cuts.update(pole + Fraction(side, 6**k) for k in range(1, 18) for side in (-1, 1))
        return pairwise(sorted(z for z in cuts if start <= z <= end))

    def annuity(
        self,
        interest: Interest,
        n: Any = inf,
        m: Any = 1,
        defer: Any = 0,
        due: bool = True,
        amount: Curve = level,
        guarantee: int = 0,
    ) -> Any:
        v, sure = interest.v, min(guarantee, n)
        if m == inf:
            certain = Status(lambda time: self.p(defer), inf)
            spans = (certain, defer, defer + sure), (self, defer + sure, defer + n)
            return mp.fsum(
                amount(a - defer) * area(lambda t, p=status.p: v(t) * p(t), a, b)
                for status, start, end in spans
                for a, b in status.panels(start, end, interest.kinks)
            )
        total, last = mp.zero, max(self.horizon - defer + Fraction(1, m), sure)
        for start, end in periods(n, m, last, MOST_PAYMENTS):
            if due or end - start == Fraction(1, m):
                time = defer + (start if due else end)
                total += amount(start) * v(time) * self.p(defer if start < sure else time)
        return total / m

    def income(self, interest: Interest, n: Any, m: Any, due: bool = True) -> Any:
        """An annuity whose chance may settle above 0, as that of being dead does."""
        if n <= self.horizon or (limit := self.p(self.horizon)) < 1e-15:
            return self.annuity(interest, n, m, due=due)
        passing = self.with_chance(lambda time: self.p(time) - limit)
        return limit * certain(interest, n, m, due) + passing.annuity(interest, n, m, due=due)

    def claiming(self, stays: "Status", wait: Any, limit: Any) -> "Status":
        """In a spell of between `wait` and `wait + limit` years. Spells end as `stays` falls."""

        def served(time: Any, years: Any) -> Any:
            if (start := time - number(years)) < 0 or not stays.p(start):
                return mp.zero
            return self.p(start) * stays.p(time) / stays.p(start)

        lags = [z for z in (0, wait, wait + limit) if z != inf]
        return Status(
            lambda time: served(time, wait) - served(time, wait + limit),
            self.horizon + lags[-1],
            [z + lag for z in (0, *self.yearly) for lag in lags],
            [z + lag for z in self.ends for lag in lags],
        )

    def insurance(
        self,
        interest: Interest,
        n: Any,
        m: Any,
        defer: Any = 0,
        moment: int = 1,
        amount: Any = level,
    ) -> Any:
        """The value of what is paid as p falls."""
        total, (v, force, kinks) = mp.zero, interest
        if m == inf:  # by parts, so that no density is needed
            for a, b in self.panels(defer, defer + n, kinks):
                ends = v(a) ** moment * self.p(a) - v(b) ** moment * self.p(b)
                rest = area(lambda t: moment * force(t) * v(t) ** moment * self.p(t), a, b)
                total += amount(a - defer) ** moment * (ends - rest)
            return total
        for start, end in periods(n, m, self.horizon - defer, MOST_PAYMENTS):
            paid = amount(start) * v(defer + start + Fraction(1, m))
            total += paid**moment * (self.p(defer + start) - self.p(defer + end))
        return total

    def pure_endowment(self, interest: Interest, n: Any, moment: int = 1) -> Any:
        return mp.zero if n == inf else interest.v(n) ** moment * self.p(n)


def certain(interest: Interest, n: Any, m: Any, due: bool = True) -> Any:
    """Payment by payment until the force of interest has settled, and a geometric series after."""
    settled = ceil(max(interest.kinks, default=0))
    early = Status(lambda time: 1, inf).annuity(interest, min(n, settled), m, due=due)
    if n == inf and interest.force(settled) <= 0:
        raise Meaningless
    with mp.workdps(50):
        delta, n = interest.force(settled) or mp.mpf("1e-40"), max(n - settled, 0)
        per_year = delta if m == inf else m * mp.expm1((-delta if due else delta) / m)
        years = n if inf in (n, m) else Fraction((ceil if due else floor)(m * n), m)
        return early + interest.v(settled) * abs(mp.expm1(-delta * number(years)) / per_year)


def life(survivors: Curve, age: Fraction, omega: Any = None) -> Status:
    """A life of some age, among `survivors` given as a function of age."""
    start, radix = number(age), survivors(number(age))
    status = Status(lambda time: survivors(start + time) / radix, Fraction(1), [-age, 0])
    if omega is None:
        while status.p(status.horizon) * 1.03**status.horizon > 1e-19:
            status.horizon += 1
    else:
        status.horizon = omega - age
        # A table's last lives may all die at the start of its last year.
        status.ends = {status.horizon - (survivors(omega - mp.mpf("0.5")) == 0)}
    return status


def both(a: Status, b: Status, chance: Callable[[Any, Any], Any]) -> Status:
    """A status of two independent lives, from the chance that each is alive."""
    horizon = max(a.horizon, b.horizon)
    return Status(lambda t: chance(a.p(t), b.p(t)), horizon, a.yearly | b.yearly, a.ends | b.ends)


class Contingent:
    """The death of one life, which counts only with the chance that `other` gives at that time."""

    def __init__(self, dying: Status, other: Status) -> None:
        self.dying, self.other = dying, other

    def _deaths(self, paid: Curve, start: Any, end: Any, kinks: Iterable[Any] = ()) -> Any:
        panels = self.other.panels(start, min(end, self.dying.horizon), kinks)
        return mp.fsum(self._panel(lambda t: paid(t) * self.other.p(t), *z) for z in panels)

    def _panel(self, g: Curve, a: Fraction, b: Fraction) -> Any:
        """The integral of g against the deaths. Taking out g's middle value tames any pole."""
        p, middle, step = self.dying.p, g(number(a + b) / 2), number(b - a) / 10**8
        if p(number(a + b) / 2) == 0:  # all die at once: if the other does too, it is a toss-up
            return (g(a) + g(number(a) + 100 * TINY)) / 2 * p(a)
        rest = area(lambda t: (g(t) - middle) * (p(t - step) - p(t + step)) / (2 * step), a, b)
        return middle * (p(a) - p(b)) + rest

    def deaths(self, n: Any, defer: Any) -> Any:
        return self._deaths(lambda t: 1, defer, defer + n)

    def insurance(
        self,
        interest: Interest,
        n: Any,
        m: Any,
        defer: Any = 0,
        moment: int = 1,
        amount: Any = level,
    ) -> Any:
        total, v, often = mp.zero, interest.v, 1 if m == inf else m
        for a, b in periods(n, often, self.dying.horizon - defer):
            end = v(defer + a + Fraction(1, often))
            paid = (lambda t: v(t) ** moment) if m == inf else (lambda t, end=end: end**moment)
            total += amount(a) ** moment * self._deaths(paid, defer + a, defer + b, interest.kinks)
        return total
