"""A present value, or any other function of a future lifetime, as a random variable."""

from bisect import bisect_left
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.notation.interest import flat
from lcsym.notation.lifetimes import Lifetime, realised
from lcsym.notation.names import ours
from lcsym.notation.printing import latex, plain
from lcsym.notation.probabilities import Survival, density
from lcsym.notation.states import on_each_exit
from lcsym.numeric.inputs import numbers, probabilities, unwrapped
from lcsym.numeric.kinks import Kinks, edges_between, find_kinks
from lcsym.numeric.nodes import SNAP, BoundIntegral, exact, variables

if TYPE_CHECKING:
    import pandas as pd

    from lcsym.basis.basis import Basis

_T = sp.Symbol("age_gained", nonnegative=True)
_EDGE = 1e-9  # how far inside a stretch of time its ends are sampled
# One who leaves at an exact time has not survived to it. This is just enough to pass for earlier.
_SOONER = sp.Float(2 * SNAP)
_MOST_STRETCHES = 2_000_000


class RandomVariable:
    """A function of one lifetime on a basis. Make one with `Basis.random`.

    `formula` is the function, and calling the variable gives its value for times of death.

    >>> import lcsym as lc
    >>> T = lc.Basis(lc.DeMoivre(100)).random(lc.lifetime(40))
    >>> np.round([T.cdf(15), T.quantile(0.5), T.cte(0.5), T.covariance(T)], 6).tolist()
    [0.25, 30.0, 45.0, 300.0]
    """

    def __init__(self, basis: "Basis", expr: sp.Expr, values: dict[str, Any]) -> None:
        if any(numbers(value, f"value of {name}").ndim for name, value in values.items()):
            raise ValueError(
                "A random variable takes single values. For arrays, value variance(expr)."
            )
        given = {
            z: sp.sympify(exact(values[z.name]) if values[z.name] != np.inf else sp.oo)
            for z in variables(expr)
            if z.name in values and z.name not in ("i", "delta")
        }
        expr = ours(expr).xreplace(given | {ours(z): value for z, value in given.items()})
        self._basis, self._values = basis, values
        self._settings = {name: z for name, z in values.items() if name not in map(str, given)}
        self._exact = expr if expr.has(Lifetime) else realised(expr, self._at_flat_rate)
        statuses = {z.status for z in self._exact.atoms(Lifetime)}
        if len(statuses) != 1:
            raise ValueError(
                "A random variable must depend on the lifetime of one status, "
                f"and {expr} has {len(statuses)}."
            )
        (self._status,) = statuses
        self._of_time = self._exact.xreplace({z: z.given(_T) for z in self._exact.atoms(Lifetime)})
        self._alive(0.5)  # a mistake in the age is reported now

    @property
    def _at_flat_rate(self) -> bool:
        return self._basis.interest is None or self._basis.interest.is_flat

    @property
    def formula(self) -> sp.Expr:
        return flat(self._exact) if self._at_flat_rate else self._exact

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {latex(self.formula)}$"

    def __repr__(self) -> str:
        return plain(self.formula)

    def __call__(self, time: Any) -> Any:
        """The value if the status fails at this time."""
        if (numbers(time, "time of death") < 0).any():
            raise ValueError("The time of death cannot be negative.")
        return self._value(self._of_time, age_gained=time)

    def _value(self, expr: sp.Expr, **time: Any) -> Any:
        try:
            return self._basis.value(expr, **self._values, **time)
        except ValueError as error:
            if _T.name not in str(error):
                raise
            reason = str(error).partition(": ")[2]  # what comes before it is our own working
            raise ValueError(f"No value for the random variable {self}: {reason}") from None

    def _alive(self, time: Any) -> Any:
        return self._value(Survival(self._status, _T), age_gained=time)

    @cached_property
    def _edges(self) -> np.ndarray:
        """Times between which the function is smooth. Past the last, it is constant or nobody lives."""
        found = find_kinks(self._basis._binder(plain=True)(self._of_time), _T)
        points, lattices = (
            self._basis.value(list(each), **self._values)
            for each in (found.points, [list(z) for z in found.lattices])
        )
        end = 128.0
        try:
            while (left := self._alive(end)) > 1e-20 and end < 1e7:
                end *= 2
        except ValueError:  # a table that stops short will serve if the function settles by then
            left = 0
        end = max([end, *(point + 1 for point in points if point < 1e7)])
        if any(end / gap > _MOST_STRETCHES for _, gap in lattices) or (left > 1e-20 and lattices):
            raise ValueError("The lifetime is too long to follow payment by payment: give a term.")
        edges = np.unique(
            edges_between(
                np.zeros(1), np.array([end]), Kinks(tuple(points), tuple(map(tuple, lattices)))
            )
        )
        edges = edges[np.append(True, np.diff(edges) > 10 * _EDGE)]
        samples = self._samples(edges)
        changing = np.flatnonzero((samples != samples[-1, -1]).any(axis=1))
        return edges[: changing[-1] + 2] if len(changing) else edges[:1]

    def _samples(self, edges: np.ndarray) -> np.ndarray:
        starts, ends = edges[:-1] + _EDGE, edges[1:] - _EDGE
        return np.asarray(self(np.column_stack([starts, 0.6 * starts + 0.4 * ends, ends])))

    @cached_property
    def _stretches(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Edges, the chance of each stretch, and the values at its two ends. The last is endless."""
        edges = self._edges
        samples = self._samples(edges)
        varying = np.flatnonzero(np.ptp(samples, axis=1) > 0)
        finer = [
            np.linspace(start, end, int(min(8 * (end - start), 4096)) + 2)
            for start, end in zip(edges[varying], edges[varying + 1], strict=True)
        ]
        edges = np.unique(np.concatenate([edges, *finer]))
        edges = np.union1d(edges, self._turning_points(edges))  # each stretch is now monotonic
        samples = np.vstack([self._samples(edges), np.full(3, self(edges[-1] + 0.5))])
        return edges, -np.diff(self._alive(edges), append=0), samples[:, 0], samples[:, 2]

    def _turning_points(self, edges: np.ndarray) -> list[float]:
        from scipy.optimize import minimize_scalar

        first, _, last = self._samples(edges).T
        rise = np.where(np.abs(last - first) > 1e-12 * np.abs(first), np.sign(last - first), 0)
        found = []
        for j in np.flatnonzero(rise[:-1] * rise[1:] < 0):
            for start, end in pairwise(edges[j : j + 3]):
                turn = minimize_scalar(
                    lambda time, sign: sign * self(time),
                    bounds=(start, end),
                    args=(-rise[j],),
                    options={"xatol": 1e-9},
                ).x
                found += [turn] if start + 1e-5 < turn < end - 1e-5 else []
        return found

    @cached_property
    def _is_summable(self) -> bool:
        """Whether its moments are sums over the stretches: it must not outgrow the few who remain."""
        edges, chance, value, _ = self._stretches
        negligible = chance[-1] * value[-1] ** 2 <= 1e-15 * (chance @ value**2)
        return self.is_discrete and bool(negligible or self(2 * edges[-1] + 1) == value[-1])

    @property
    def is_discrete(self) -> bool:
        """Whether it changes only in jumps."""
        _, _, first, last = self._stretches
        return bool((first == last).all())

    def _expected(self, function: sp.Expr, edges: np.ndarray) -> float:
        horizon = float(edges[-1])
        end = (
            sp.oo
            if self._alive(horizon) > 0 and self(horizon + 0.5) != self(2 * horizon + 1)
            else horizon
        )
        if self._basis.model.has_sudden_exits:
            value = on_each_exit(
                lambda time: function.xreplace({_T: time - _SOONER}),
                self._status,
                sp.S(end),
                sp.S.Zero,
                self._basis.model,
            )
        else:
            value = BoundIntegral(function * density(self._status, _T), (_T, 0, end))
        if end != sp.oo:
            value += Survival(self._status, end) * function.xreplace({_T: sp.Float(end + 0.5)})
        return float(self._value(value))

    def mean(self) -> float:
        """The expected value."""
        return self._mean

    @cached_property
    def _mean(self) -> float:
        edges, chance, first, _ = self._stretches
        return float(chance @ first) if self._is_summable else self._expected(self._of_time, edges)

    def covariance(self, other: "RandomVariable") -> float:
        """The covariance with another function of the same lifetime."""
        if (
            not isinstance(other, RandomVariable)
            or (other._status, other._basis) != (self._status, self._basis)
            or any(other._settings.get(name, z) != z for name, z in self._settings.items())
        ):
            raise ValueError(
                "A covariance needs two random variables of the same life, from one basis."
            )
        edges = np.union1d(self._edges, other._edges)
        if self._is_summable and other._is_summable:
            times = np.append((edges[1:] + edges[:-1]) / 2, edges[-1] + 0.5)
            chance = -np.diff(self._alive(edges), append=0)
            return float(chance @ ((self(times) - self._mean) * (other(times) - other._mean)))
        longer = max(self, other, key=lambda each: each._edges[-1])
        return longer._expected(
            (self._of_time - self._mean) * (other._of_time - other._mean), edges
        )

    def variance(self) -> float:
        """The mean squared distance from the mean."""
        return max(self.covariance(self), 0.0)

    def sd(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(self.variance()))

    def cdf(self, z: Any, strict: bool = False) -> Any:
        """The probability of a value of z or less; if `strict`, of less than z."""
        levels = numbers(z, "level z").astype(float)
        return unwrapped(np.vectorize(self._below, otypes=[float])(levels, strict))

    def _below(self, level: float, strict: bool) -> float:
        edges, chance, first, last = self._stretches
        slack = 1e-13 * abs(level) * (-1 if strict else 1) if np.isfinite(level) else 0
        under = np.less if strict else np.less_equal
        at_first, at_last = under(first, level + slack), under(last, level + slack)
        total = chance[at_first & at_last].sum()
        for j in np.flatnonzero((at_first != at_last) & (chance > 0)):
            crossing = self._crossing(edges[j] + _EDGE, edges[j + 1] - _EDGE, level, strict)
            total += abs(self._alive(float(edges[j + (not at_first[j])])) - self._alive(crossing))
        return float(min(total, 1.0))

    def _crossing(self, start: float, end: float, level: float, strict: bool) -> float:
        from scipy.optimize import bisect, brentq

        def gap(time: float) -> float:
            return float(self(time)) - level

        def side(time: float) -> float:
            return gap(time) or (1 if strict else -1)

        start, end = float(start), float(end)
        if gap(start) * gap(end) == 0 and side(start) * side(end) < 0:  # it may rest at the level
            return float(bisect(side, start, end, xtol=1e-13))
        if gap(start) * gap(end) > 0:
            return min(start, end, key=lambda time: abs(gap(time)))
        return float(brentq(gap, start, end, xtol=1e-13))

    def quantile(self, p: Any) -> Any:
        """The smallest z at which the distribution function reaches p."""
        return unwrapped(np.vectorize(self._quantile, otypes=[float])(probabilities(p)))

    def _quantile(self, p: float) -> float:
        from scipy.optimize import brentq

        _, chance, first, last = self._stretches
        values = np.unique(np.concatenate([first[chance > 0], last[chance > 0]]))
        place = min(
            bisect_left(values, p - 1e-13, key=lambda z: self._below(z, False)), len(values) - 1
        )
        if place == 0 or self.is_discrete or self._below(values[place], True) <= p + 1e-13:
            return float(values[place])
        low, high = values[place - 1 : place + 1]
        return float(
            brentq(lambda z: self._below(z, True) - p, low, high, xtol=1e-14 * abs(high - low))
        )

    def cte(self, p: Any) -> Any:
        """The conditional tail expectation: the mean of the worst 1 - p of the outcomes."""
        levels = self.quantile(p)
        excess = np.vectorize(self._excess, otypes=[float])(levels)
        return unwrapped(levels + excess / (1 - probabilities(p)))

    def _excess(self, level: float) -> float:
        edges, chance, first, _ = self._stretches
        if self._is_summable:
            return float(chance @ np.maximum(first - level, 0))
        return self._expected(sp.Max(self._of_time - level, 0, evaluate=False), edges)

    def distribution(self) -> "pd.DataFrame":
        """For a discrete variable: its value and probability for each span of the lifetime."""
        import pandas as pd

        if not self.is_discrete:
            raise ValueError("This variable is continuous, so it has no list of values. Use cdf.")
        edges, chance, value, _ = self._stretches
        starts = np.flatnonzero(np.append(True, np.diff(value) != 0))
        table = pd.DataFrame(
            {
                "from": edges[starts],
                "to": np.append(edges[starts][1:], np.inf),
                "value": value[starts],
                "probability": np.add.reduceat(chance, starts),
            }
        )
        return table[table.probability > 0].reset_index(drop=True)
