"""Policy values from the derived recursion and from Thiele's equation."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym import derive
from lcsym.basis.basis import Basis
from lcsym.basis.compiled import numbers
from lcsym.notation.base import Actuarial, Label
from lcsym.notation.interest import Discount
from lcsym.notation.probabilities import Survival
from lcsym.notation.states import Transition, label
from lcsym.notation.values import PolicyValue
from lcsym.numeric.kinks import Kinks, edges_between, find_kinks
from lcsym.numeric.program import Program
from lcsym.numeric.schemes import grid
from lcsym.symbols import delta, i, t

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy

_EDGE = 1e-9  # rates are read this far inside a stretch, to get the right side of a jump


class Curve:
    """Policy values through time, just before any payment then due: curve(t) or curve(t, state).

    `times` are the points at which the method stopped.
    """

    def __init__(
        self, states: Sequence[Label], first: Label, times: np.ndarray, read: Callable[[float], Any]
    ) -> None:
        self._states, self._first, self.times, self._read = list(states), first, times, read

    def __call__(self, t: Any, state: Any = None) -> Any:
        times = numbers("the duration t", t).astype(float)
        if (
            times.size
            and not self.times[0] - _EDGE <= times.min() <= times.max() <= self.times[-1] + _EDGE
        ):
            raise ValueError(
                f"These values run from duration {self.times[0]:g} to {self.times[-1]:g}, not to {t}."
            )
        if (which := self._first if state is None else label(state)) not in self._states:
            raise ValueError(
                f"The policy has values in the states {self._states}, and none in {state!r}."
            )
        place = self._states.index(which)
        out = np.array([self._read(time)[place] for time in times.flat]).reshape(times.shape)
        return out if out.ndim else float(out)


def _on_grid(states: Sequence[Label], first: Label, times: np.ndarray, values: np.ndarray) -> Curve:
    def read(time: float) -> Any:
        if abs(times[place := np.abs(times - time).argmin()] - time) > 1e-7:
            raise ValueError(
                f"This method gives values only at the ends of its steps, not at {time:g}."
            )
        return values[place]

    return Curve(states, first, times, read)


class Stepper:
    """A policy, with numbers for all its symbols, on a basis."""

    def __init__(self, policy: "Policy", basis: Basis, values: dict[str, Any]) -> None:
        if any(map(np.ndim, values.values())):
            raise ValueError(
                "This method follows one policy at a time. For arrays, use the prospective value."
            )
        self.policy, self.basis, self.values = policy, basis, values
        self.schedule = policy.schedule(basis)
        self.states = self.schedule.states
        self.first = policy.state if policy.has_states else self.states[0]

    def number(self, expr: Any, **more: Any) -> Any:
        return self.basis.value(expr, **self.values, **more)

    def function(
        self, exprs: Sequence[sp.Expr], args: Sequence[sp.Expr]
    ) -> Callable[..., np.ndarray]:
        """Several expressions as one function of t and of other symbols, quick to call in a loop."""
        marks = {arg: sp.Dummy(f"V{place}", real=True) for place, arg in enumerate(args)}
        if stray := sp.Tuple(*exprs).xreplace(marks).atoms(PolicyValue):
            raise ValueError(
                f"An amount depends on {min(map(str, stray))}, which this method does not have to hand."
            )
        names = [t, *marks.values(), *map(sp.Symbol, self.values)]
        parts = [self.basis.compile(expr.xreplace(marks), *names) for expr in exprs]
        given = [float(value) for value in self.values.values()]
        return lambda time, *others: np.array(
            [f(float(time), *map(float, others), *given) for f in parts]
        )

    def end(self, needed: float) -> tuple[float, np.ndarray]:
        """Where to start working backwards, and the values there."""
        term = self.policy.term
        if term != sp.oo:
            return self.number(term), np.array(
                [self.number(self.schedule.lumps(z, term)) for z in self.states]
            )
        # For life: start where the rest hardly matters, from its value without any feedback.
        horizon, status = float(np.ceil(needed - _EDGE)), self.policy.status + sp.Float(needed)
        model = self.schedule.model
        lasting = (
            Survival(status, t)
            if model is None
            else sp.Add(
                *(Transition(status, t, a, b) for a in self.states for b in dict(model.arrows))
            )
        )
        for most in (128, 1024, 8192):
            years = np.arange(most + 1.0)
            weight = self.number(lasting * Discount(t, i), t=years + horizon - needed)
            if weight[-1] <= 1e-13:
                break
        horizon += years[weight > 1e-13].max(initial=0)
        plain = self.policy.subs(dict.fromkeys(self.policy.atoms(PolicyValue), 0))
        states = self.states if model is not None else [None]
        return horizon, np.array(
            [plain.value(self.basis, horizon, state=z, **self.values) for z in states]
        )


def by_recursion(
    policy: "Policy", basis: Basis, values: dict[str, Any], needed: float = 0
) -> Curve:
    """Work the derived recursion backwards."""
    work = Stepper(policy, basis, values)
    step = work.schedule.period
    horizon, last = work.end(needed)
    times = grid(0, horizon, work.number(step))
    equations = derive.recursion(policy, basis).steps[0].equations
    sides = sp.Tuple(*(each.rhs for each in equations))
    # Everything that mortality and interest decide is found for all the steps at once.
    known = [z for z in sides.atoms(Actuarial, sp.Integral) if not isinstance(z, PolicyValue)]
    known = [
        z
        for z in known
        if sides.xreplace(dict.fromkeys(set(known) - {z}, sp.Dummy())).has(z)
        or isinstance(z, sp.Integral)
    ]
    columns = np.array(
        [np.broadcast_to(work.number(z, t=times[:-1]), len(times) - 1) for z in known]
    ).T
    now = [each.lhs for each in equations]
    earlier = work.function(sides, [*known, *now, *(z.but(time=t + step) for z in now)])
    found = [last]
    for time, column in zip(times[-2::-1], columns[::-1], strict=True):
        found.append(
            _fixed_point(
                lambda V, time=time, column=column: earlier(time, *column, *V, *found[-1]),
                found[-1],
                sides.has(*now),
            )
        )  # type: ignore[misc]
    return _on_grid(work.states, work.first, times, np.array(found[::-1]))


def _fixed_point(
    f: Callable[[np.ndarray], np.ndarray], guess: np.ndarray, implicit: bool = True
) -> np.ndarray:
    """Solve V = f(V), where f depends only weakly on V."""
    for _ in range(40):
        guess, before = f(guess), guess
        if not implicit or np.allclose(guess, before, rtol=1e-14, atol=0):
            return guess
    from scipy.optimize import root

    if not (fit := root(lambda V: f(V) - V, guess, tol=1e-13)).success and not np.allclose(
        f(fit.x), fit.x, rtol=1e-10
    ):
        raise ValueError(
            "The policy value has no solution: it feeds back into its own amounts too strongly."
        )
    return np.asarray(fit.x)


class Thiele(Stepper):
    """Thiele's equation as derived, lambdified, with its jumps."""

    def __init__(self, policy: "Policy", basis: Basis, values: dict[str, Any]) -> None:
        super().__init__(policy, basis, values)
        equations = derive.thiele(policy, basis).steps[-1].equations
        self._sides = sp.Tuple(*(each.rhs for each in equations))
        own = [each.lhs.expr for each in equations]
        self.slope = self.function(self._sides, own)
        self._due = self.function(
            [self.schedule.in_advance(z, on_grid=False) for z in self.states], own
        )
        self._arrears = self.function(
            [self.schedule.in_arrear(z, t, on_grid=False) for z in self.states], own
        )
        self._moves = []
        for when, start, end, share in getattr(self.schedule.model, "jump_times", lambda _: [])(
            policy.status
        ):
            claim = self.schedule.at_once(start, end) + self.schedule.at_period_end(
                start, end, sp.S.Zero
            )
            self._moves.append(
                (self.number(when), start, end, float(share), self.function([claim], own))
            )

    def before_payments(self, time: float, after: np.ndarray) -> np.ndarray:
        return _fixed_point(lambda V: after + self._due(time, *V), after)

    def after_payments(self, time: float, before: np.ndarray) -> np.ndarray:
        return before - self._due(time, *before)

    def approaching(self, time: float, at: np.ndarray) -> np.ndarray:
        """The values a moment before this time, ahead of its arrears and its moves at exact ages."""
        held = dict(zip(self.states, at + self._arrears(time, *at), strict=True))
        out = dict(held)
        for when, start, end, share, claim in self._moves:
            if abs(when - time) < _EDGE:
                out[start] += share * (claim(time - _EDGE, *at)[0] + held.get(end, 0) - held[start])
        return np.array(list(out.values()))

    def stops(self, horizon: float) -> np.ndarray:
        """Every time at which the equation jumps or changes."""
        marks = {z: sp.Dummy() for z in self._sides.atoms(PolicyValue)}
        bound = self.basis._binder(plain=True)(self._sides.xreplace(marks))
        found = find_kinks(bound, t)
        args = sorted(
            {
                z
                for z in sp.Tuple(*found.points, *found.lattices).free_symbols
                if z.name in self.values
            },
            key=str,
        )

        def numbers_for(exprs: Any) -> Any:
            known = [z for z in exprs if not sp.Tuple(*sp.flatten([z])).has(*marks.values(), delta)]
            return Program(sp.Tuple(*known), args).function(*(self.values[z.name] for z in args))

        kinks = Kinks(numbers_for(found.points), numbers_for(found.lattices))
        times = [
            edges_between(np.zeros(1), np.array([horizon]), kinks)[0],
            [move[0] for move in self._moves],
        ]
        for dates in self.schedule.dates():
            first, last, gap = (np.inf if z == sp.oo else self.number(z) for z in dates)
            times.append(np.arange(min(first, horizon), min(last, horizon) + _EDGE, gap))
        every = np.unique(np.clip(np.concatenate(times), 0, horizon))
        every = every[np.append(np.diff(every) > 10 * _EDGE, True)]
        return np.append(0, every[1:]) if len(every) > 1 else every

    def accurately(self, needed: float = 0) -> Curve:
        from scipy.integrate import solve_ivp

        horizon, value = self.end(needed)
        stops = self.stops(horizon)
        at_stops, between = [value], []
        for later, earlier in pairwise(stops[::-1]):
            start = self.approaching(later, value)

            def slope(
                time: float, V: np.ndarray, low: float = earlier, high: float = later
            ) -> np.ndarray:
                return self.slope(min(max(time, low + _EDGE), high - _EDGE), *V)

            scale = max(np.abs(start).max(), np.abs(first := slope(later, start)).max(), 1e-9)
            nudged = [slope(later, start + scale * each) - first for each in np.eye(len(start))]
            stiff = np.abs(nudged).max() / scale * (later - earlier) > 30
            options = (
                {"method": "LSODA"}
                if stiff
                else {"method": "DOP853", "first_step": min(later - earlier, 2)}
            )
            path = solve_ivp(
                slope,
                (later, earlier),
                start,
                dense_output=True,
                rtol=1e-11,
                atol=1e-12 * scale,
                **options,
            )
            if not path.success:
                raise ValueError(
                    f"Thiele's equation could not be solved near duration {path.t[-1]:.6g}."
                )
            value = self.before_payments(earlier, path.y[:, -1])
            at_stops.insert(0, value)
            between.insert(0, path.sol)

        def read(time: float) -> Any:
            nearest = int(np.abs(stops - time).argmin())
            if abs(stops[nearest] - time) <= _EDGE:
                return at_stops[nearest]
            return between[np.searchsorted(stops, time) - 1](time)

        return Curve(self.states, self.first, stops, read)

    def by_euler(self, step: float, slope_at: str, initial: Any, needed: float = 0) -> Curve:
        if slope_at not in ("earlier", "later"):
            raise ValueError(
                f'slope_at is the "earlier" or the "later" end of each step, not {slope_at!r}.'
            )
        horizon, last = self.end(needed)
        times = grid(0, horizon, step)
        for dates in self.schedule.dates():
            first, until, gap = (0 if z == sp.oo else self.number(z) for z in dates)
            if any(
                abs(z / step - round(z / step)) > 1e-7
                for z in (first, gap * (dates[0] != dates[1]))
            ):
                raise ValueError(
                    f"A step of {step} misses some of the policy's payment dates: choose one that fits them."
                )

        def change(
            earlier: float, later: float, opening: np.ndarray, closing: np.ndarray
        ) -> np.ndarray:
            slope = (
                self.slope(earlier, *opening)
                if slope_at == "earlier"
                else self.slope(later - _EDGE, *closing)
            )
            return (later - earlier) * slope

        if initial is None:
            found = [last]
            for later, earlier in pairwise(times[::-1]):
                closing = self.approaching(later, found[-1])
                opening = _fixed_point(
                    lambda V, a=earlier, b=later, end=closing: end - change(a, b, V, end),
                    closing,
                    slope_at == "earlier",
                )  # type: ignore[misc]
                found.append(self.before_payments(earlier, opening))
            return _on_grid(self.states, self.first, times, np.array(found[::-1]))

        if self._moves or numbers("initial", initial).size != len(self.states):
            raise ValueError(
                f"Going forwards needs a value at issue for each of {self.states}, and no moves at exact ages."
            )
        found = [np.atleast_1d(initial).astype(float)]
        for earlier, later in pairwise(times):
            opening = self.after_payments(earlier, found[-1])
            closing = _fixed_point(
                lambda V, a=earlier, b=later, start=opening: start + change(a, b, start, V),
                opening,
                slope_at == "later",
            )  # type: ignore[misc]
            found.append(closing - self._arrears(later, *closing))
        return _on_grid(self.states, self.first, times, np.array(found))
