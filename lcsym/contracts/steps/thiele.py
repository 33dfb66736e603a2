"""Thiele's equation as derived, solved accurately or by Euler's method."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym import derive
from lcsym.basis.basis import Basis
from lcsym.contracts.steps.stepping import EDGE, Curve, Stepper, fixed_point
from lcsym.models.ends import abrupt_end_within, each_life
from lcsym.notation.statuses import LastSurvivor, Ordered, attained, parts
from lcsym.notation.values import PolicyValue
from lcsym.numeric.inputs import choice, numbers
from lcsym.numeric.kinks import Kinks, edges_between, find_kinks
from lcsym.numeric.nodes import StandIns
from lcsym.numeric.program import Program
from lcsym.numeric.schemes import grid
from lcsym.symbols import delta, t

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy


class Thiele(Stepper):
    """The slope of each state's value, with the jumps at single payments."""

    def __init__(self, policy: "Policy", basis: Basis, values: dict[str, Any]) -> None:
        super().__init__(policy, basis, values)
        self.require_one()
        schedule, equations = self.schedule, derive.thiele(policy, basis).steps[-1].equations
        self._slopes = [each.rhs for each in equations]
        self._own = own = [each.lhs.expr for each in equations]
        due = [schedule.in_advance(z, on_grid=False) for z in self.states]
        arrears = [schedule.in_arrear(z, t, on_grid=False) for z in self.states]
        self._due, self._arrears = self.function(due, own), self.function(arrears, own)
        self._due_is_implicit = sp.Tuple(*due).has(*own)
        exits = schedule.model.jump_times(policy.status) if policy.has_states else []
        self._moves = [
            (self.number(when), a, b, float(share), self.function([schedule.on_move(a, b)], own))
            for when, a, b, share in exits
        ]

    def _before_payments(self, time: float, after: np.ndarray) -> np.ndarray:
        if self._due_is_implicit:
            return fixed_point(lambda V: after + self._due(time, *V), after)
        return after + self._due(time, *after)

    def _approaching(self, time: float, at: np.ndarray) -> np.ndarray:
        """The values a moment before this time, ahead of its arrears and its moves at exact ages."""
        held = dict(zip(self.states, at + self._arrears(time, *at), strict=True))
        out = dict(held)
        for when, start, end, share, claim in self._moves:
            if abs(when - time) < EDGE:
                out[start] += share * (claim(time - EDGE, *at)[0] + held.get(end, 0) - held[start])
        return np.array(list(out.values()))

    def _dates(self, horizon: float) -> np.ndarray:
        """Every time at which something is paid, starts or stops."""
        times = [np.array([move[0] for move in self._moves])]
        for dates in self.schedule.dates():
            first, last, gap = (np.inf if z == sp.oo else self.number(z) for z in dates)
            times.append(np.arange(min(first, horizon), min(last, horizon) + EDGE, gap))
        return np.clip(np.concatenate(times), 0, horizon)

    def end(self, needed: float) -> tuple[Any, np.ndarray]:
        horizon, values = super().end(needed)
        # A force that merely grows without limit can be followed, if it ends the status for certain.
        outlasts = isinstance(parts(status := self.policy.status)[0], LastSurvivor | Ordered)
        years, share = (1, 1e-8) if outlasts else (1e-6, 0.99)
        time = abrupt_end_within(horizon, self.basis.model, status, self.number, years, share)
        if time is not None:
            raise ValueError(
                f"On this model the last lives all die at one instant, at duration {time:g}, "
                "which Thiele's equation does not follow. Use the prospective value or the "
                "recursion."
            )
        return horizon, values

    def _limits(self, horizon: float) -> list[float]:
        """The times at which a life may reach a limiting age, where its force is infinite."""
        ages = list(map(attained, each_life(self.policy.status)))
        times = (self.number(omega - age) for omega in self.limiting_ages for age in ages)
        return [time for time in times if 0 < time < horizon + EDGE]

    def _kinks(self, horizon: float) -> np.ndarray:
        """Every time at which the slope changes its formula, and the two ends."""
        slopes = sp.Tuple(*self._slopes)
        marks = StandIns(slopes.atoms(PolicyValue))
        found = find_kinks(self.basis._binder(plain=True)(marks.hide(slopes)), t)

        def numbers_for(exprs: Any) -> Any:
            known = sp.Tuple(
                *(z for z in exprs if not sp.Tuple(*sp.flatten([z])).has(*marks.values(), delta))
            )
            args = [z for z in known.free_symbols if z.name in self.values]
            return Program(known, args).function(*(self.values[z.name] for z in args))

        kinks = Kinks(numbers_for(found.points), numbers_for(found.lattices))
        return edges_between(np.zeros(1), np.array([horizon]), kinks)[0]

    def accurately(self, needed: float = 0) -> Curve:
        horizon, value = self.end(needed)
        limits = [*self._limits(horizon), horizon]  # a typed intensity may end in a pole
        stops = np.unique([*self._kinks(horizon), *self._dates(horizon), *limits])
        stops = stops[np.append(np.diff(stops) > 10 * EDGE, True)]
        stops[0] = 0
        occupied = np.array([self.occupied(state, stops[:-1]) for state in self.states]).T
        at_stops, between = [value], []

        @cache
        def slope(*live: bool) -> Callable[..., np.ndarray]:
            slopes = [z if on else sp.S.Zero for z, on in zip(self._slopes, live, strict=True)]
            return self.function(slopes, self._own)

        for (later, earlier), live in zip(pairwise(stops[::-1]), occupied[::-1], strict=True):
            closing = self._approaching(later, at_stops[-1])
            if any(abs(later - time) < 10 * EDGE for time in limits):
                closing = _at_the_limit(slope(*live), later, closing)
            path = _solved(slope(*live), earlier, later, closing)
            at_stops.append(self._before_payments(earlier, path.y[:, -1]))
            between.append(path.sol)

        def read(time: float) -> Any:
            nearest = int(np.abs(stops - time).argmin())
            if abs(stops[nearest] - time) <= EDGE:
                return at_stops[-1 - nearest]
            return between[-np.searchsorted(stops, time)](time)

        return Curve(self, stops, read)

    def by_euler(self, step: float, slope_at: str, initial: Any, needed: float = 0) -> Curve:
        choice(slope_at, "end of a step named by slope_at", ("earlier", "later"))
        horizon, last = self.end(needed)
        if slope_at == "later" and self._limits(horizon):
            raise ValueError('The slope is infinite at the limiting age: use slope_at="earlier".')
        times, dates = grid(0, horizon, step), self._dates(horizon) / step
        if np.any(np.abs(dates - np.rint(dates)) > 1e-7):
            raise ValueError(
                f"A step of {step} misses some of the policy's payment dates: "
                "choose one that fits them."
            )
        paying, forwards = set(np.rint(dates).astype(int).tolist()), initial is not None
        read_at = times[:-1] if slope_at == "earlier" else times[1:] - EDGE
        slope = self.on_steps(self._slopes, self._own, read_at)

        def across(k: int, known: np.ndarray) -> np.ndarray:
            """From one end of a step to the other. The slope may be at the end still unknown."""
            h = step if forwards else -step
            if forwards == (slope_at == "earlier"):
                return known + h * slope(k, *known)
            return fixed_point(lambda V: known + h * slope(k, *V), known)

        def back(k: int, V: np.ndarray) -> np.ndarray:
            V = across(k, self._approaching(times[k + 1], V) if k + 1 in paying else V)
            return self._before_payments(times[k], V) if k in paying else V

        def on(k: int, V: np.ndarray) -> np.ndarray:
            V = across(k, V - self._due(times[k], *V) if k in paying else V)
            return V - self._arrears(times[k + 1], *V) if k + 1 in paying else V

        found, steps = [self._initial(initial) if forwards else last], range(len(times) - 1)
        with np.errstate(all="ignore"):
            for k in steps if forwards else reversed(steps):
                found.append((on if forwards else back)(k, found[-1]))
        return self.curve(times, np.array(found if forwards else found[::-1]))

    def _initial(self, initial: Any) -> np.ndarray:
        if self._moves or (given := numbers(initial, "initial value")).size != len(self.states):
            raise ValueError(
                f"Going forwards needs a value at issue for each of the states {self.states}, "
                "and no moves at exact ages."
            )
        return given.reshape(-1).astype(float)


def _at_the_limit(slope: Callable[..., np.ndarray], time: float, V: np.ndarray) -> np.ndarray:
    """The values a moment before a limiting age. A move is then certain, so nothing is at risk.

    Where the force is infinite, that is the only value for which the slope is finite.
    """
    for _ in range(len(V) + 1):  # Newton's method, for one certain move after another
        rates, size = slope(time - EDGE, *V), 1e-3 * np.abs(V).max() + 1
        forces = (
            np.diag([slope(time - EDGE, *V + size * each) - rates for each in np.eye(len(V))])
            / size
        )
        if not (certain := forces * EDGE > 1e-4).any():
            break
        V = V - np.divide(rates, forces, out=np.zeros(len(V)), where=certain)
    return V


def _solved(
    slope: Callable[..., np.ndarray], earlier: float, later: float, closing: np.ndarray
) -> Any:
    """The path back over one smooth stretch."""
    from scipy.integrate import solve_ivp

    def inside(time: float, V: np.ndarray) -> np.ndarray:
        return slope(min(max(time, earlier + EDGE), later - EDGE), *V)

    # At a limiting age the value and its slope may both be nil, so the middle is sized up too.
    first, middle = inside(later, closing), inside((earlier + later) / 2, closing)
    scale = max(np.abs([closing, first, middle]).max(), 1e-9)
    nudged = [inside(later, closing + scale * each) - first for each in np.eye(len(closing))]
    stiff = np.abs(nudged).max() / scale * (later - earlier) > 30
    method: dict[str, Any] = {"method": "DOP853", "first_step": min(later - earlier, 2)}
    options = {"rtol": 1e-11, "atol": 1e-12 * scale} | ({"method": "LSODA"} if stiff else method)
    path = solve_ivp(inside, (later, earlier), closing, dense_output=True, **options)
    if not path.success:
        raise ValueError(f"Thiele's equation could not be solved near duration {path.t[-1]:.6g}.")
    return path
