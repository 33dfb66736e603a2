"""Life contingencies by brute force in mpmath. It shares no code with lcsym, and must not.

A life is its survival function of time. Times are exact fractions, so that a payment on a
birthday or on the last day of a term falls where it should.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import ceil, floor, inf
from typing import Any

from mpmath import MPContext
from mpmath.calculus.quadrature import GaussLegendre

mp = MPContext()
mp.dps = 28
_GAUSS = [((z + 1) / 2, w / 2) for z, w in GaussLegendre(mp).calc_nodes(4, mp.prec)]
Curve = Callable[[Any], Any]


def number(z: Any) -> Any:
    return mp.mpf(z.numerator) / z.denominator if isinstance(z, Fraction) else mp.mpf(z)


def interpolated(rates: dict[int, Any], fractional: str) -> Curve:
    """l at any age, from one-year rates that close with a rate of 1."""
    q = {age: number(rate) for age, rate in rates.items()}
    lives = {min(q): mp.one}
    for age in sorted(q):
        lives[age + 1] = lives[age] * (1 - q[age])

    def survivors(age: Any) -> Any:
        whole = int(mp.floor(age + mp.mpf("1e-24")))
        if whole not in q:
            return mp.zero
        if (s := age - whole) < 1e-24:
            return lives[whole]
        if fractional == "udd":
            return lives[whole] * (1 - s * q[whole])
        if fractional == "constant_force":
            return lives[whole] * (1 - q[whole]) ** s
        return lives[whole] * (1 - q[whole]) / (1 - (1 - s) * q[whole])

    return survivors


class Life:
    """A life of some age, among `survivors` given as a function of age."""

    def __init__(self, survivors: Curve, age: Fraction, omega: Any = None) -> None:
        self.age, self.ends = age, omega is not None
        start, radix = number(age), survivors(number(age))
        self.p = cache(lambda time: survivors(start + number(time)) / radix)
        self.horizon = omega - age if self.ends else Fraction(1)
        while not self.ends and self.p(self.horizon) * 1.03**self.horizon > 1e-19:
            self.horizon += 1

    def force(self) -> Any:
        step = mp.mpf("1e-9")
        return (-4 * mp.log(self.p(step)) + mp.log(self.p(2 * step))) / (2 * step)

    def _panels(self, start: Any, end: Any) -> Iterator[tuple[Fraction, Fraction]]:
        """Cut at whole times, birthdays and anniversaries, and finely where the last lives die."""
        end = min(end, self.horizon)
        cuts = {start, end}
        for origin in (0, start, -(self.age % 1)):
            cuts.update(origin + k for k in range(ceil(end - origin) + 1))
        if self.ends and end == self.horizon:
            cuts.update(end - Fraction(1, 6**k) for k in range(1, 18))
        return pairwise(sorted(z for z in cuts if start <= z <= end))

    def _area(self, f: Curve, a: Fraction, b: Fraction) -> Any:
        left, width = number(a), number(b - a)
        times = [(left + width * z, w) for z, w in _GAUSS]
        return width * mp.fsum(w * f(time) * self.p(time) for time, w in times)

    def annuity(
        self,
        i: Any,
        n: Any = inf,
        m: Any = 1,
        defer: Any = 0,
        due: bool = True,
        amount: Curve = lambda year: 1,
        guarantee: int = 0,
    ) -> Any:
        """`amount` is the yearly rate of payment in each year of the cover, counted from 0."""
        delta, total = mp.log1p(number(i)), mp.zero
        if m == inf:
            sure = min(guarantee, n)
            for year in range(ceil(sure)):
                span = [number(defer + year), number(defer + min(year + 1, sure))]
                total += amount(year) * self.p(defer) * mp.quad(lambda t: mp.exp(-delta * t), span)
            for a, b in self._panels(defer + sure, defer + n):
                total += amount(floor(a - defer)) * self._area(lambda t: mp.exp(-delta * t), a, b)
            return total
        step, period = mp.exp(-delta / m), 0
        discount = mp.exp(-delta * number(defer)) * (1 if due else step)
        while True:
            time = Fraction(period + (not due), m)
            if time > n or (due and time == n) or time > max(self.horizon - defer, guarantee):
                return total / m
            sure = time < guarantee if due else time <= guarantee
            total += amount(period // m) * discount * self.p(defer if sure else defer + time)
            discount, period = discount * step, period + 1

    def insurance(
        self,
        i: Any,
        n: Any = inf,
        m: Any = 1,
        defer: Any = 0,
        moment: int = 1,
        amount: Curve = lambda year: 1,
    ) -> Any:
        delta, total = moment * mp.log1p(number(i)), mp.zero
        if m == inf:  # by parts, so that no density is needed
            for a, b in self._panels(defer, defer + n):
                ends = [mp.exp(-delta * number(z)) * self.p(z) for z in (a, b)]
                area = self._area(lambda t: mp.exp(-delta * t), a, b)
                total += amount(floor(a - defer)) ** moment * (ends[0] - ends[1] - delta * area)
            return total
        step, discount = mp.exp(-delta / m), mp.exp(-delta * number(defer))
        for period in range(ceil(m * min(n, self.horizon - defer))):
            start, end = Fraction(period, m), min(Fraction(period + 1, m), n)
            discount *= step
            dying = self.p(defer + start) - self.p(defer + end)
            total += amount(period // m) ** moment * discount * dying
        return total

    def pure_endowment(self, i: Any, n: Any, moment: int = 1) -> Any:
        return mp.zero if n == inf else (1 + number(i)) ** (-moment * number(n)) * self.p(n)
