"""Transition probabilities, from the forward equations as they were derived."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp

from lcsym.derive.kolmogorov import kolmogorov_forward
from lcsym.models.states.markov import MarkovModel
from lcsym.notation.base import Label
from lcsym.notation.claims import Served
from lcsym.notation.states import Intensity, Transition
from lcsym.notation.statuses import Joint, Life, Select, parts
from lcsym.numeric.arrays import distinct, in_chunks, pick
from lcsym.numeric.kinks import find_kinks
from lcsym.numeric.linear_ode import Paths, System
from lcsym.numeric.nodes import SNAP, Routine, variables
from lcsym.numeric.program import Program
from lcsym.numeric.schemes import MOST_STEPS
from lcsym.numeric.undefined import note

_TIME = sp.Dummy("t", nonnegative=True)
_AGES = [sp.Dummy(name, nonnegative=True) for name in ("x", "s", "y", "u")]
_NO_INTENSITY = (
    "an intensity is infinite or undefined at an age that lives reach, as a table's is where q = 1 "
    "unless it assumes UDD. Give a shorter term, or mend that intensity"
)


def solved(model: Any, symbol: Transition | Served) -> sp.Expr:
    """A call to the solver that stands for the probability."""
    if isinstance(symbol, Served):
        from lcsym.basis.states.relapses import relapsing

        return relapsing(model, symbol)
    forward, args = forward_from(model, symbol.status, symbol.start)
    return forward.routine(symbol.end)(symbol.time, *args)


def forward_from(model: Any, status: sp.Expr, start: Label) -> tuple["Forward", list[sp.Expr]]:
    """The equations for lives of this kind, and the ages and parameters to call them with."""
    ages: list[sp.Expr] = []
    forward = _forward(model, _outline(status, ages), start)
    return forward, [*ages, *forward.parameters]


def _outline(status: sp.Expr, ages: list[sp.Expr]) -> sp.Expr:
    """The status with a stand-in for each of its ages, which are added to the list."""

    def stand_in(age: sp.Expr) -> sp.Expr:
        ages.append(age)
        return _AGES[len(ages) - 1]

    core, years = parts(status)
    if isinstance(core, Joint):
        return Joint(_outline(core.first, ages), _outline(core.second, ages))
    if isinstance(core, Life):
        return _outline(core.age + years, ages)
    if isinstance(core, Select):
        return Select(stand_in(core.age)) + stand_in(years)
    return stand_in(status)


@lru_cache(maxsize=64)
def _forward(model: MarkovModel, outline: sp.Expr, start: Label) -> "Forward":
    return Forward(model, outline, start)


class Forward:
    """The forward equations from one state, lambdified, for any ages and parameters."""

    def __init__(self, model: MarkovModel, outline: sp.Expr, start: Label) -> None:
        equations = kolmogorov_forward(model, start).steps[-1].equations
        chances = [each.lhs.expr for each in equations]
        matrix = sp.Matrix([[each.rhs.coeff(p) for p in chances] for each in equations])
        later = Intensity(outline + _TIME, start, start).status
        arrows = sorted(matrix.atoms(Intensity), key=sp.default_sort_key)
        self._rates = sp.Tuple(*(model.intensity(later, z.start, z.end) for z in arrows))
        # The matrix is linear in the intensities: this says where each one goes.
        self._pattern = np.array([matrix.diff(z).tolist() for z in arrows], dtype=float).reshape(
            len(arrows), matrix.rows**2
        )

        ages = [age for age in _AGES if outline.has(age)]
        self.parameters = [z for z in variables(self._rates) if z not in (_TIME, *ages)]
        self._args = [*ages, *self.parameters]
        self._model = model
        self._start = np.array([state == start for state in model.states], dtype=float)
        self._jumps = model.jump_times(outline)
        self._switches = [
            self._rates,
            *(sp.Max(_TIME, when, evaluate=False) for when, *_ in self._jumps),
        ]
        self.is_smooth = not any(find_kinks(sp.Tuple(*self._switches), _TIME))
        # A force such as 1/(omega - x) ends at its pole.
        self._switches += [
            sp.Abs(z.base, evaluate=False)
            for z in self._rates.atoms(sp.Pow)
            if z.exp.is_negative and z.base.has(_TIME)
        ]
        kinks = find_kinks(sp.Tuple(*self._switches), _TIME)
        self._rates_at = Program(self._rates, [_TIME, *self._args]).function
        times = sp.Tuple(*map(sp.Tuple.fromiter, (*kinks, [jump[0] for jump in self._jumps])))
        self._times = Program(times, self._args).function
        self._solved: dict[bytes, Any] = {}
        self.routine = lru_cache(maxsize=None)(self._routine)

    def matrix_for(self, args: Sequence[float]) -> Callable[[np.ndarray], np.ndarray]:
        """The matrix M of p' = M p, as a function of time, for one set of ages and parameters."""
        matrix, only = self._system(np.array([args])).matrix, np.zeros(1, dtype=int)
        return lambda times: matrix(only, times.reshape(1, -1)).reshape(
            *times.shape, len(self._start), -1
        )

    def _routine(self, end: Label) -> Routine:
        place = self._model.states.index(end)
        method = self._by_euler if self._model.euler_step else self._accurately

        def fast(*args: Any) -> Any:
            return in_chunks(
                lambda time, *rest: self._evaluate(method, place, time, rest), args, 1 << 16
            )

        def kinks(time: sp.Expr, *values: sp.Expr) -> list[sp.Basic]:
            given = dict(zip((_TIME, *self._args), (time, *values), strict=True))
            return [
                z.xreplace(each)
                for z in self._switches
                for each in (given, given | {_TIME: sp.S.Zero})
            ]

        return Routine(
            "forward_equations", fast, lambda *args: self._precisely(*args)[place], kinks
        )

    def _evaluate(self, method: Callable[..., Any], place: int, time: Any, args: Any) -> np.ndarray:
        size = max(map(np.size, (time, *args)))
        time = np.minimum(np.broadcast_to(time, size), 1e12)
        examples, row = distinct(args, size)
        rows = np.column_stack(
            [np.broadcast_to(pick(arg, examples), len(examples)) for arg in args]
        )
        valid = time >= -1e-9
        time = np.where(valid, np.maximum(time, 0), 0)
        out = np.empty(size)
        batch = max(1, 2_000_000 // (12 * len(self._start)) ** 2)  # each row has a matrix to solve
        for first in range(0, len(rows), batch):
            mine = (row >= first) & (row < first + batch)
            out[mine] = method(rows[first : first + batch], row[mine] - first, time[mine], place)
        return np.where(valid, out, np.nan)

    def _system(self, rows: np.ndarray) -> System:
        points, lattices, jump_times = self._times(*rows.T)
        index = {state: number for number, state in enumerate(self._model.states)}

        def matrix(which: np.ndarray, times: np.ndarray) -> np.ndarray:
            rates = np.empty((*times.shape, len(self._rates)))
            for number, rate in enumerate(self._rates_at(times, *rows[which].T[..., None])):
                rates[..., number] = rate
            if (rates < 0).any():
                note("an intensity turns negative at the ages that this needs")
            if (unknown := ~((rates >= 0) & (rates < 1e100))).any():
                entries = np.where(unknown, 0, rates) @ self._pattern
                entries[unknown @ np.abs(self._pattern) > 0] = np.nan
            else:
                entries = rates @ self._pattern
            return entries.reshape(*times.shape, len(index), len(index))

        def next_kink(which: np.ndarray, time: np.ndarray) -> np.ndarray:
            soonest, after = np.full(len(which), np.inf), time + 10 * SNAP
            for point in (pick(each, which) for each in points):
                soonest = np.where(point > after, np.minimum(soonest, point), soonest)
            for origin, gap in ((pick(a, which), pick(b, which)) for a, b in lattices):
                soonest = np.minimum(soonest, origin + gap * (np.floor((after - origin) / gap) + 1))
            return soonest

        def after_jumps(which: np.ndarray, time: np.ndarray, shares: np.ndarray) -> np.ndarray:
            out = shares.copy()
            for when, (_, start, end, chance) in zip(jump_times, self._jumps, strict=True):
                moved = (
                    (np.abs(pick(when, which) - time) < 10 * SNAP)
                    * float(chance)
                    * shares[:, index[start]]
                )
                out[:, index[start]] -= moved
                out[:, index[end]] += moved
            return np.where(np.abs(out) < 1e-15 * np.abs(shares), 0, out)

        return System(
            matrix, next_kink, after_jumps, sorted({index[a] for a, _ in self._model.arrows})
        )

    def _accurately(
        self, rows: np.ndarray, row: np.ndarray, time: np.ndarray, place: int
    ) -> np.ndarray:
        until = np.zeros(len(rows))
        np.maximum.at(until, row, time)
        # A sum or an integral comes back for the same lives, so a few small solutions are kept.
        paths = self._solved.pop(key := rows.tobytes(), None)
        if paths is None or (paths.reach < until).any():
            paths = Paths(self._system(rows), self._start, until)
        out = np.clip(paths(row, time, place), 0, 1)
        if np.isnan(out).any():
            note(_NO_INTENSITY, often_harmless=True)  # an intensity's own reason comes first
        elif len(rows) <= 200:
            self._solved = dict([*list(self._solved.items())[-15:], (key, paths)])
        return out

    def _by_euler(
        self, rows: np.ndarray, row: np.ndarray, time: np.ndarray, place: int
    ) -> np.ndarray:
        step = float(self._model.euler_step)
        system, everyone = self._system(rows), np.arange(len(rows))
        count = np.rint(time / step)
        if (off := np.abs(time / step - count) > 1e-7).any():
            raise ValueError(
                "Euler's method gives probabilities only at multiples of its step, not at "
                f"{time[off][0]:.6g}. For an integral, apply simpson or trapezium on that grid."
            )
        if count.max() * len(rows) > 10 * MOST_STEPS or count.max() > MOST_STEPS:
            raise ValueError(f"That needs more than the limit of {MOST_STEPS:,} Euler steps.")
        times = np.arange(int(count.max()) + 1) * step
        matrices = system.matrix(everyone, np.tile(times, (len(rows), 1)))
        shares = [np.tile(self._start, (len(rows), 1))]
        for number, reached in enumerate(times[1:]):
            moved = shares[-1] + step * np.einsum("rab,rb->ra", matrices[:, number], shares[-1])
            shares.append(system.after_jumps(everyone, np.full(len(rows), reached), moved))
        out = np.array(shares)[count.astype(np.intp), row, place]
        if (unstable := np.abs(out - 0.5) > 0.5 + 1e-9).any():
            note(
                "Euler's method leaves the range 0 to 1 here: take a smaller step or a shorter term"
            )
        return np.where(unstable, np.nan, out)

    def _precisely(self, time: Any, *args: Any) -> Any:
        rough = self._rates_at(np.float64(time), *map(np.float64, args))
        if not self.is_smooth or self._model.euler_step or not float(time) * max(rough) < 200:
            raise ValueError(
                "Transition probabilities are found to many digits only for smooth intensities "
                "over a moderate term. Use value, which is good to 1e-8."
            )
        if (key := repr((mp.prec, args)).encode()) not in self._solved:
            rates = Program(self._rates, [_TIME, *self._args], precisely=True).function
            pattern = self._pattern.astype(int).astype(object)

            def slope(now: Any, shares: Any) -> Any:
                return list(
                    (np.array(rates(now, *args), dtype=object) @ pattern).reshape(len(shares), -1)
                    @ np.array(shares, dtype=object)
                )

            self._solved[key] = mp.odefun(slope, 0, list(map(mp.mpf, self._start)))
        return self._solved[key](time)
