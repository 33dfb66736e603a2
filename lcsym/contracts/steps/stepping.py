"""What the methods that step through time share."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.models.ends import laws_of
from lcsym.notation.base import Actuarial, Label
from lcsym.notation.interest import Discount
from lcsym.notation.probabilities import Survival
from lcsym.notation.states import Transition, label
from lcsym.notation.values import PolicyValue
from lcsym.numeric.arrays import distinct
from lcsym.numeric.inputs import numbers, unwrapped
from lcsym.numeric.nodes import variables
from lcsym.numeric.program import Program
from lcsym.symbols import d, delta, i, t, v

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy

EDGE = 1e-9  # rates are read this far inside a stretch, to get the right side of a jump
_NEGLIGIBLE = 1e-13


class Curve:
    """Policy values through time, just before any payment then due: curve(t) or curve(t, state).

    `times` are the points at which the method stopped.
    """

    def __init__(self, work: "Stepper", times: np.ndarray, read: Callable[[float], Any]) -> None:
        self._work, self.times, self._read = work, times, read

    def __call__(self, t: Any, state: Any = None) -> Any:
        times, start, end = numbers(t, "duration t").astype(float), *self.times[[0, -1]]
        if np.any(times < start - EDGE) or np.any(times > end + EDGE):
            raise ValueError(f"These values run from duration {start:g} to {end:g}, not to {t}.")
        self._work.require_occupied(self._work.policy.in_state(state), times[times < end - EDGE])
        return self.or_zero(times, state)

    def or_zero(self, times: np.ndarray, state: Any) -> Any:
        """The same, with 0 wherever nobody can be in the state."""
        place = place_of(self._work.policy.in_state(state), self._work.states)
        return unwrapped(np.reshape([self._read(time)[place] for time in times.flat], times.shape))


def place_of(state: Any, states: Sequence[Label]) -> int:
    if label(state) not in states:
        raise ValueError(f"The policy has values in the states {states}, and none in {state!r}.")
    return states.index(label(state))


def fixed_point(f: Callable[[np.ndarray], np.ndarray], guess: np.ndarray) -> np.ndarray:
    """Solve V = f(V), where f depends only weakly on V."""
    found = guess
    for _ in range(40):
        found, before = f(found), found
        if (abs(found - before) <= 1e-14 * abs(found)).all():
            return found
    from scipy.optimize import newton, root

    if guess.ndim == 1:
        found = root(lambda V: f(V) - V, guess, tol=1e-13).x
    elif len(guess) == 1:  # many policies, each with an equation of its own
        found = newton(lambda V: f(V) - V, guess, maxiter=100)
    if not np.allclose(f(found), found, rtol=1e-10):
        raise ValueError(
            "The policy value has no solution: it feeds back into its own amounts too strongly."
        )
    return found


def _marked(exprs: Sequence[sp.Expr], own: Sequence[sp.Expr]) -> tuple[sp.Tuple, list[sp.Symbol]]:
    """The expressions with a plain symbol for each of these policy values."""
    marks = [sp.Symbol(f"policy_value_{place}", real=True) for place in range(len(own))]
    marked = sp.Tuple(*exprs).xreplace(dict(zip(own, marks, strict=True)))
    if stray := marked.atoms(PolicyValue):
        raise ValueError(
            f"An amount depends on {min(map(str, stray))}, which this method does not have to hand."
        )
    return marked, marks


@lru_cache(maxsize=64)
def _algebra(exprs: tuple[sp.Expr, ...], own: tuple[sp.Expr, ...]) -> tuple[list[sp.Expr], Any]:
    """The parts that do not depend on the policy values, and the whole as a function of both."""
    marked, marks = _marked(exprs, own)
    parts: dict[sp.Expr, sp.Dummy] = {}

    def hidden(expr: Any) -> Any:
        of_basis = isinstance(expr, Actuarial | sp.Integral | sp.Sum) or expr in (i, v, d, delta)
        # A case stays with its condition, since it may have no value where that fails.
        of_basis |= isinstance(expr, sp.Piecewise) and expr.has(Actuarial)
        if of_basis and not expr.has(*marks):
            return parts.setdefault(expr, sp.Dummy(f"part{len(parts)}", real=True))
        return expr.func(*map(hidden, expr.args)) if expr.args else expr

    rest = hidden(marked)
    inputs = [z for z in variables(rest) if z not in (*marks, *parts.values())]
    return [*parts, *inputs], Program(rest, [*parts.values(), *inputs, *marks]).function


class Stepper:
    """A policy on a basis, with a number or a flat array for each of its symbols."""

    def __init__(self, policy: "Policy", basis: Basis, values: dict[str, Any]) -> None:
        self.policy, self.basis, self.values = policy, basis, values
        self.schedule = policy.schedule(basis)
        self.states = self.schedule.states
        self.limiting_ages = {getattr(z, "omega", None) for z in laws_of(basis.model)} - {None}
        self._arrays = [name for name, value in values.items() if np.ndim(value)]
        self._own_names = {z.name for z in policy.atoms(sp.Symbol)} - {"i", "delta"}
        self.shape: tuple[int, ...] = np.shape(values[self._arrays[0]]) if self._arrays else ()

    def require_one(self) -> None:
        if self._arrays:
            raise ValueError(
                "This method follows one policy at a time. For arrays, use the prospective value "
                "or yearly_values."
            )

    def number(self, expr: Any, **more: Any) -> Any:
        unused = set(self._arrays) - set(self._arrays_in(expr))
        values = {name: z for name, z in self.values.items() if name not in unused}
        return self.basis.value(expr, **(values | more))

    def function(
        self, exprs: Sequence[sp.Expr], own: Sequence[sp.Expr]
    ) -> Callable[..., np.ndarray]:
        """Several expressions as one function of any time t and of these policy values."""
        marked, marks = _marked(exprs, own)
        if all(expr == 0 for expr in marked):
            return lambda *_: np.zeros(len(marked))
        parts = [self.basis.compile(z, t, *marks, *map(sp.Symbol, self.values)) for z in marked]
        given = [float(value) for value in self.values.values()]
        return lambda *args: np.array([f(*map(float, args), *given) for f in parts])

    def on_steps(
        self,
        exprs: Sequence[sp.Expr],
        own: Sequence[sp.Expr],
        times: np.ndarray,
        last: Any = np.inf,
    ) -> Callable[..., np.ndarray]:
        """The same, as a function of a place among these times, for one policy or for many.

        Whatever the basis decides is found for all the times at once, leaving only algebra to the
        loop. No policy is looked at beyond its own `last` time.
        """
        parts, algebra = _algebra(tuple(exprs), tuple(own))
        alike: dict[tuple[str, ...], Any] = {}
        columns = [self._column(part, times, last, alike) for part in parts]

        def at(step: int, *policy_values: Any) -> np.ndarray:
            out = np.empty((len(exprs), *self.shape))
            for place, z in enumerate(algebra(*[f(step) for f in columns], *policy_values)):
                out[place] = z
            return out

        return at

    def _column(
        self, part: sp.Expr, times: np.ndarray, last: Any, alike: dict[tuple[str, ...], Any]
    ) -> Callable[[int], Any]:
        """One part by step. It is found once for all the policies that cannot differ in it."""
        if part == t:
            return times.__getitem__
        if not part.has(t):
            constant = np.float64(self.number(part))
            return lambda _: constant
        if not self._arrays:
            return np.broadcast_to(
                self.number(part, t=np.minimum(times, last)), times.shape
            ).__getitem__
        if (names := self._arrays_in(part)) not in alike:
            examples, row = distinct([self.values[name] for name in names], self.shape[0])
            np.maximum.at(latest := np.zeros(len(examples)), row, last)
            given = {name: self.values[name][examples] for name in names}
            alike[names] = row, given | {"t": np.minimum(times[:, None], latest)}
        row, given = alike[names]
        table = np.broadcast_to(self.number(part, **given), given["t"].shape)
        return lambda step: table[step].take(row)

    def _arrays_in(self, expr: sp.Expr) -> tuple[str, ...]:
        """The arrays that a formula uses. Any that is not the policy's belongs to the basis."""
        used = {z.name for z in expr.free_symbols}
        if expr.has(Actuarial, i, v, d, delta):
            used |= set(self._arrays) - self._own_names
        return tuple(name for name in self._arrays if name in used)

    def _chance(self, since: float, starts: Sequence[Label], ends: Sequence[Label]) -> sp.Expr:
        """The chances of being in these states t years on, added up over the starting states."""
        status = self.policy.status + sp.Float(since) if since else self.policy.status
        if not self.policy.has_states:
            return Survival(status, t)
        return sp.Add(*(Transition(status, t, a, b) for a in starts for b in ends))

    def occupied(self, state: Label, times: Any) -> Any:
        """Whether anyone can be in a state at these times. Past a limiting age, nobody can."""
        if not self.limiting_ages:
            return np.full(np.shape(times), True)
        return np.greater(self.number(self._chance(0, self.states, [state]), t=times), 0)

    def require_occupied(self, state: Label, times: Any) -> None:
        if not np.all(self.occupied(state, times)):
            where = f"in state {state}" if self.policy.has_states else "alive"
            raise ValueError(
                f"Nobody is {where} at duration {np.max(times):g}, so there is no policy value: "
                "a life has reached the limiting age."
            )

    def end(self, needed: float) -> tuple[Any, np.ndarray]:
        """When to start working backwards, and the values then."""
        if (term := self.policy.term) != sp.oo:
            horizon = self.number(term)
            values = [self.number(self.schedule.lumps(z, term)) for z in self.states]
        else:  # start where the rest hardly matters, from its value without any feedback
            horizon, values = self._horizon(needed), []
            plain = self.policy.subs(dict.fromkeys(self.policy.atoms(PolicyValue), 0))
            for state in self.states:
                there = self.occupied(state, horizon)
                values.append(
                    there * plain.value(self.basis, there * horizon, state=state, **self.values)
                )
        return horizon, np.array([np.broadcast_to(z, self.shape) for z in values])

    def _horizon(self, needed: float) -> Any:
        """The whole duration after which nothing matters to the value at the one needed."""
        first, living = np.ceil(needed - EDGE), [a for a, _ in self.schedule.arrows]
        if not (starts := [z for z in self.states if np.all(self.occupied(z, needed))]):
            self.require_occupied(self.policy.state, needed)
        lasting = self._chance(needed, starts, list(dict.fromkeys(living)))
        for most in (128, 1024, 8192):
            years = np.arange(most + 1.0).reshape(-1, *[1] * len(self.shape))
            matters = self.number(lasting * Discount(t, i), t=years + first - needed) > _NEGLIGIBLE
            if not matters[-1].any():
                break
        # Before a limiting age even the last year matters, and so does any feedback within it.
        last_year = bool(self.limiting_ages and self.policy.atoms(PolicyValue))
        return first + (years * matters).max(axis=0) + last_year

    def curve(self, times: np.ndarray, values: Any) -> Curve:
        """Values that are known only at evenly spaced times."""
        require_finite(values)

        def read(time: float) -> Any:
            if abs(times[place := np.abs(times - time).argmin()] - time) > 1e-7:
                raise ValueError(
                    f"This method gives values only at the ends of its steps, not at {time:g}."
                )
            return values[place]

        return Curve(self, times, read)


def require_finite(values: Any) -> None:
    if not np.isfinite(np.sum(values)):
        raise ValueError(
            "Some policy value is not a finite number. Check that every amount has a value "
            "throughout the term, or take a smaller step."
        )
