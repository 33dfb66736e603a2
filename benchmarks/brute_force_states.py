"""Models with several states, by brute force in mpmath. It shares no code with lcsym, and must not.

Each model follows a life of one age from one state. It gives the `status` of being in a state,
that of `staying` in one, and the `insurance` of entries to one. A model of two lives also gives
the `entries` themselves, as something that an insurance pays for as it falls.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import chain, count, pairwise
from math import floor, inf, prod
from typing import Any, NamedTuple

from brute_force import TINY, Contingent, Interest, Meaningless, Status, both, mp, number, periods

Arrow = tuple[int, int]
Ages = tuple[Fraction, Fraction]
# At two ages: an intensity's Taylor coefficients in time, and how long a step they are good for.
Intensity = Callable[[Fraction, Fraction], tuple[Iterator[Any], Any]]


def makeham(
    A: Any, B: Any = 0, in_x: Any = 0, in_y: Any = 0, ages: range = range(999)
) -> Intensity:
    """A + B exp(in_x x + in_y y), while the age x is in this range."""
    level, scale, in_x, in_y = map(mp.mpf, (A, B, in_x, in_y))

    def series(x: Fraction, y: Fraction) -> Iterator[Any]:
        term = scale * mp.exp(in_x * number(x) + in_y * number(y))
        yield level + term
        for k in count(1):
            term *= (in_x + in_y) / k
            yield term

    return lambda x, y: (series(x, y) if floor(x) in ages else (0 for _ in count()), inf)


def uniform(rates: dict[int, Fraction], life: int) -> Intensity:
    """A table's force under UDD, which is 1 / (1/q - s), for life 0 or life 1."""

    def intensity(*ages: Fraction) -> tuple[Iterator[Any], Any]:
        whole, s = divmod(ages[life], 1)
        if whole not in rates or (pole := 1 / rates[whole] - s) < 1e-24:  # nobody is left
            return (0 for _ in count()), inf
        return (number(pole) ** -k for k in count(1)), pole / 3

    return intensity


def selected(ultimate: Intensity, first: Any, rise: Any, years: int) -> Intensity:
    """The ultimate force times first + rise s for some years. The second age is the duration s."""
    first, rise = mp.mpf(first), mp.mpf(rise)

    def intensity(age: Fraction, s: Fraction) -> tuple[Iterator[Any], Any]:
        series, reach = ultimate(age, s)
        if s >= years:
            return series, reach
        now = first + rise * number(s)
        return (now * z + rise * lower for lower, z in pairwise(chain([0], series))), reach

    return intensity


class Taylor:
    """The forward equations, solved by Taylor series. It also counts the moves along each arrow.

    Each of the `jumps` is an exact age, an arrow, and the share that then moves along it.
    """

    def __init__(self, rates: dict[Arrow, Intensity], jumps: Any, ages: Ages, start: int) -> None:
        self.rates, self.jumps, self.ages = rates, jumps, ages
        self.arrows = list(dict.fromkeys([*rates, *(jump[1] for jump in jumps)]))
        self.states = sorted({state for arrow in self.arrows for state in arrow})
        self._now = {z: mp.mpf(z == start) for z in [*self.states, *self.arrows]}
        self._time, self._starts, self._series = Fraction(0), [], []
        self.status, self.entries = cache(self._status), cache(self._entries)
        self.staying = cache(self._staying)

    def _left(self) -> Any:
        return mp.fsum(abs(self._now[state]) for state in dict(self.arrows))

    def _step(self, longest: Fraction = Fraction(1)) -> None:
        ages = [age + self._time for age in self.ages]
        rates = {arrow: rate(*ages) for arrow, rate in self.rates.items()}
        mu = {arrow: [next(series)] for arrow, (series, _) in rates.items()}
        width = min(longest, *(1 - age % 1 for age in ages))
        while width * sum(z[0] for z in mu.values()) > 4 or width > min(
            z[1] for z in rates.values()
        ):
            width /= 2
        terms, size, small = {z: [value] for z, value in self._now.items()}, self._left(), 0
        for k in count(1):
            for series in terms.values():
                series.append(mp.zero)
            for (a, b), (rate, _) in rates.items():
                terms[a, b][k] = flow = mp.fdot(mu[a, b], terms[a][k - 1 :: -1]) / k
                terms[a][k] -= flow
                terms[b][k] += flow
                mu[a, b].append(next(rate))
            last = max(abs(series[k]) for series in terms.values()) * number(width) ** k
            if (small := small + 1 if last <= 1e-23 * size else 0) == 2:
                break
        self._starts.append(number(self._time))
        self._series.append({z: series[::-1] for z, series in terms.items()})
        self._time += width
        before = {z: mp.polyval(series, number(width)) for z, series in self._series[-1].items()}
        self._now = dict(before)
        for age, (a, b), share in self.jumps:
            if age == self.ages[0] + self._time:
                for z, sign in ((a, -1), (b, 1), ((a, b), 1)):
                    self._now[z] += sign * number(share) * before[a]

    @cached_property
    def horizon(self) -> Fraction:
        while self._left() * 1.03**self._time > 1e-19:
            self._step()
        return self._time

    def _at(self, what: Any, time: Any) -> Any:
        if time > number(self.horizon) - TINY:
            return self._now[what]
        step = bisect_right(self._starts, time + TINY) - 1
        return mp.polyval(self._series[step][what], time - self._starts[step])

    def _status(self, *what: Any) -> Status:
        birthdays = [-age for age in self.ages]
        return Status(
            lambda time: mp.fsum(self._at(z, time) for z in what), self.horizon, birthdays
        )

    def _entries(self, state: int, source: int | None = None) -> Status:
        moves = self.status(*(z for z in self.arrows if z[1] == state and source in (None, z[0])))
        return moves.with_chance(lambda time: -moves.p(time))

    def _staying(self, state: int) -> Status:
        """With no way back into the state, to be there is never to have left."""
        arrows = {arrow: rate for arrow, rate in self.rates.items() if arrow[0] == state}
        jumps = [jump for jump in self.jumps if jump[1][0] == state]
        alone = Taylor(arrows, jumps, self.ages, state)._until(self.horizon)
        alone.horizon = self.horizon
        return alone.status(state)

    def _until(self, years: Fraction) -> "Taylor":
        while self._time < years:
            self._step(min(years - self._time, Fraction(1)))
        return self

    def insurance(self, state: int, source: Any, interest: Interest, n: Any, m: Any) -> Any:
        """At the end of a period, it pays a life that is in the state and began the period out."""
        if m == inf or (source is None and state not in dict(self.arrows)):
            return self.entries(state, source).insurance(interest, n, m)
        return mp.fsum(
            interest.v(a + Fraction(1, m))
            * self.status(other).p(a)
            * Taylor(self.rates, self.jumps, [z + a for z in self.ages], other)
            ._until(b - a)
            ._now[state]
            for a, b in periods(n, m, self.horizon)
            for other in dict(self.arrows)
            if other != state and source in (None, other)
        )


class Leaving(NamedTuple):
    """Only state 0 can be left. `share` is the status of being in each state, for a life now in 0."""

    share: Callable[[int], Status]
    start: int

    def status(self, state: int) -> Status:
        return Status(lambda time: int(state == self.start), 1) if self.start else self.share(state)

    def staying(self, state: int) -> Status:
        return Leaving(self.share, state).status(state)

    def insurance(self, state: int, source: Any, interest: Interest, n: Any, m: Any) -> Any:
        return -self.status(state).insurance(interest, n, m)


class Independent:
    """Two independent lives, in the states 0 (both alive), 1 (only x), 2 (only y) and 3."""

    def __init__(self, x: Status, y: Status, start: int) -> None:
        self.lives = x, y.with_chance(lambda time: 0) if start == 1 else y

    def status(self, *states: int) -> Status:
        def chance(p: Any, q: Any) -> Any:
            return sum((p, 1 - p)[z // 2] * (q, 1 - q)[z % 2] for z in states)

        return both(*self.lives, chance)

    def staying(self, state: int) -> Status:
        return self.lives[0] if state else self.status(0)

    def entries(self, state: int, source: int) -> Contingent:
        return Contingent(self.lives[state - source == 1], self.status(source, state))

    def insurance(self, state: int, source: Any, interest: Interest, n: Any, m: Any) -> Any:
        sources = [z for z in range(state) if z & state == z and source in (None, z)]
        if m == inf:  # they never die together
            moves = (self.entries(state, z) for z in sources if state - z < 3)
            return sum(z.insurance(interest, n, m) for z in moves)
        return mp.fsum(
            interest.v(a + Fraction(1, m))
            * prod(
                1 - life.p(a) if z & dead else life.p(a) - life.p(b) if state & dead else life.p(b)
                for life, dead in zip(self.lives, (2, 1), strict=True)
            )
            for a, b in periods(n, m, self.status(0).horizon)
            for z in sources
        )


class Chain:
    """A life that moves once a year, by the matrix for its age."""

    def __init__(self, matrix: Callable[[int], Any], age: Fraction, start: int) -> None:
        self._matrix = cache(lambda year: [list(map(number, z)) for z in matrix(int(age) + year)])
        self._shares = [[mp.mpf(state == start) for state in range(len(self._matrix(0)))]]
        for year in count():
            now = self._shares[-1]
            self._shares.append([mp.fdot(now, z) for z in zip(*self._matrix(year), strict=True)])
            if max(abs(a - b) for a, b in zip(now, self._shares[-1], strict=True)) < 1e-24:
                break
        self.horizon, self._age = Fraction(year + 2), age

    def _year(self, time: Any) -> int:
        if time != inf and time % 1:  # a chain has no chances between its steps
            raise Meaningless
        return int(min(time, len(self._shares) - 1))

    def status(self, state: int) -> Status:
        return Status(lambda time: self._shares[self._year(time)][state], self.horizon)

    def staying(self, state: int) -> Status:
        def stays(age: int) -> Any:
            return [[self._matrix(age - int(self._age))[state][state]]]

        return Chain(stays, self._age, 0).status(0)

    def insurance(self, state: int, source: Any, interest: Interest, n: Any, m: Any) -> Any:
        def arrived(time: Any) -> Any:
            year = self._year(time - 1)
            rows = enumerate(zip(self._shares[year], self._matrix(year), strict=True))
            return mp.fsum(
                p * row[state] for a, (p, row) in rows if a != state and source in (None, a)
            )

        if source and n * m <= 1:  # the only period begins in state 0
            return 0
        others = (a for a in range(len(self._matrix(0))) if a != state and source in (None, a))
        if m == inf or (n != inf and n % 1 and any(self.status(a).p(n // 1) for a in others)):
            raise Meaningless
        return Status(arrived, self.horizon).income(interest, n, m, due=False)


class Decrements:
    """A table of independent rates, a list for each age. `moments` times the exits that are sudden.

    A moment of 0 is just after a birthday. A year in which all must leave has uniform exits.
    """

    def __init__(
        self, rates: dict[int, list[Fraction]], fractional: str, moments: Sequence[Any]
    ) -> None:
        self.rates, self.fractional, self.moments = rates, fractional, moments
        self.rows = {min(rates): [mp.one, *(mp.zero for _ in moments)]}
        for age in rates:
            self.rows[age + 1] = self._within(age, mp.one)

    def _smoothly(self, age: int, s: Any) -> list[Any]:
        """The shares that have stayed and that have left each way, were no exit sudden."""
        pairs = zip(self.rates[age], self.moments, strict=True)
        q = [number(rate) if moment is None else mp.zero for rate, moment in pairs]
        if self.fractional == "udd_single" or 1 in q:

            def spared(time: Any, but: int | None = None) -> Any:
                return mp.fprod(1 - time * z for j, z in enumerate(q) if j != but)

            def mean(j: int) -> Any:  # Simpson's rule is exact for up to four decrements
                return (1 + 4 * spared(s / 2, j) + spared(s, j)) / 6

            return [spared(s), *(s * z * mean(j) for j, z in enumerate(q))]
        p = mp.fprod(1 - z for z in q)
        gone = s * (1 - p) if self.fractional == "udd" else 1 - p**s
        return [1 - gone, *(gone * mp.log(1 - z, p) for z in q)]

    def _within(self, age: int, s: Any) -> list[Any]:
        sudden = sorted((number(z), j) for j, z in enumerate(self.moments) if z is not None)
        passed = [(z, j) for z, j in sudden if z < s + TINY and s > TINY]
        row, before = list(self.rows[age]), self._smoothly(age, mp.zero)
        for moment, j in [*passed, (s, None)]:
            after, exposed = self._smoothly(age, moment), row[0] and row[0] / before[0]
            row = [z + exposed * (b - a) for z, a, b in zip(row, before, after, strict=True)]
            if j is not None:
                leaving = row[0] * number(self.rates[age][j])
                row[0], row[j + 1] = row[0] - leaving, row[j + 1] + leaving
            before = after
        return row

    def _at(self, age: Any) -> list[Any]:
        if (whole := int(mp.floor(age + TINY))) not in self.rates:
            return self.rows[max(self.rows)]
        return self._within(whole, age - whole)

    def status(self, age: Fraction, state: int) -> Status:
        now = self._at(start := number(age))
        already = now[state] if state else 0
        kinks = [(moment or 0) - age for moment in (0, *self.moments)]
        return Status(
            lambda t: (self._at(start + t)[state] - already) / now[0], max(self.rows) - age, kinks
        )


def relapsing(rates: dict[Arrow, Any], rate: Fraction, n: Any, served: Any, off: Any) -> Any:
    """A healthy life's annuity while sick with so long served, under constant intensities.

    Discounted at the force s, a claim is still running with u years served with the chance
    exp(-u (s + leaving - recovering r)), where r is the discounted chance of a relapse within the
    off period. That gives the Laplace transform in the term. Its delays are taken out one by one.
    """
    falling, dying, recovering, dying_sick = (
        mp.mpf(rates[z]) for z in ((0, 1), (0, 2), (1, 0), (1, 2))
    )
    delta, u = mp.log1p(number(rate)), number(served)

    def transform(s: Any, delays: int) -> Any:
        healthy, sick = s + falling + dying, s + recovering + dying_sick
        relapses = u * recovering * falling / healthy
        total = falling / (healthy * sick - falling * recovering)
        return total * mp.exp(relapses) * (-relapses) ** delays / mp.factorial(delays)

    total = mp.zero
    for k in range(60):
        if (left := n - served - k * off) <= 0:
            break
        lost = u * (delta + recovering + dying_sick) + k * number(off) * (delta + falling + dying)
        part = transform(delta, k)
        if n != inf:
            part = mp.invertlaplace(lambda s, k=k: transform(s + delta, k) / s, number(left))
        total += mp.exp(-lost) * part
        if abs(part) < 1e-22:
            break
    return total
