"""Simulated lives, moving between the states of a model."""

from typing import Any

import numpy as np

from lcsym.basis.basis import Basis, require_basis
from lcsym.models.ends import abrupt_end_within
from lcsym.models.frozen import Frozen
from lcsym.models.states.chain import MarkovChain
from lcsym.notation.interest import certain_continuous, discount
from lcsym.notation.states import State, intensity, label, transition
from lcsym.notation.statuses import as_status
from lcsym.numeric.inputs import numbers, one_number, whole_number
from lcsym.symbols import t

MOST_LIVES = 2_000_000
_MOST_MOVES = 20_000_000
_MOST_YEARS = 200
_CELLS_A_YEAR = 120


class Histories(Frozen):
    """The paths of simulated lives. Each method gives an array with one entry for each life."""

    _basis: Basis
    _term: float
    _size: int
    # In each round, the lives that entered a state, with the time, the state, and the one before.
    _rounds: list[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]

    def __init__(self, basis: Basis, term: float, rounds: list[Any]) -> None:
        self._set(_basis=basis, _term=term, _rounds=rounds, _size=len(rounds[0][0]))

    def _number(self, state: State) -> int:
        self._basis.model.require_states(label(state))
        return self._basis.model.states.index(label(state))

    def history(self, life: int) -> list[tuple[float, State]]:
        """The time of each entry to a state, for the life with this number."""
        life = whole_number(life, "number of the life", 0, self._size - 1)
        return [
            (float(times[place]), self._basis.model.states[states[place]].value)
            for lives, times, states, _ in self._rounds
            for place in np.flatnonzero(lives == life)
        ]

    def in_state(self, state: State, t: float) -> np.ndarray:
        """Whether the life is in this state at time t."""
        when = one_number(t, "time t", 0, self._term)
        now = np.empty(self._size, dtype=int)
        for lives, times, states, _ in self._rounds:
            now[lives[times <= when]] = states[times <= when]
        return np.asarray(now == self._number(state))

    def insurance(self, state: State, source: State | None = None) -> np.ndarray:
        """The present value of 1 paid on each entry to the state, or only from `source`."""
        total, into = np.zeros(self._size), self._number(state)
        sources = range(len(self._basis.model.states)) if source is None else self._number(source)
        for lives, times, states, before in self._rounds[1:]:
            if (paid := (states == into) & np.isin(before, sources)).any():
                total[lives[paid]] += self._basis.value(discount(t), t=times[paid])
        return total

    def annuity(
        self, state: State, waiting: float = 0, limit: float = np.inf, off: float = 0
    ) -> np.ndarray:
        """The present value of 1 a year paid continuously in the state, as in `claim_annuity`."""
        waiting, off = one_number(waiting, "waiting period", 0), one_number(off, "off period", 0)
        limit = one_number(np.minimum(numbers(limit, "limit"), self._term), "limit on a claim", 0)
        last, there = waiting + limit, self._number(state)
        total, served, left = np.zeros(self._size), np.zeros(self._size), np.zeros(self._size)
        for (lives, times, states, _), later in zip(
            self._rounds, [*self._rounds[1:], None], strict=True
        ):
            ends = np.full(self._size, self._term)
            if later is not None:
                ends[later[0]] = later[1]
            if not len(lives := lives[states == there]):
                continue
            begins, ends = times[states == there], ends[lives]
            origin = begins - np.where(begins - left[lives] < off, served[lives], 0)
            paid = np.clip([origin + waiting, origin + last], begins, ends)
            total[lives] += np.diff(self._basis.value(certain_continuous(t), t=paid), axis=0)[0]
            served[lives], left[lives] = ends - origin, ends
        return total

    def __repr__(self) -> str:
        return f"<{self._size:,} simulated lives, followed for {self._term:g} years>"


def simulate_states(
    basis: Basis, x: Any, start: State, n: float, paths: int = 10_000, seed: int = 0
) -> Histories:
    """Follow `paths` lives aged x for n years. Each leaves its state when ∫ μ dt reaches -log U.

    The intensities are held at their middle values through each 120th of a year.

    >>> import lcsym as lc
    >>> lives = simulate_states(lc.Basis(lc.standard.sickness_death, i=0.05), 60, 0, 10)
    >>> print(lives.in_state(1, 10).mean().round(1), lives.annuity(1).mean().round(1))
    0.2 0.7
    >>> lives.history(0)[0], lives.insurance(2).shape
    ((0.0, 0), (10000,))
    """
    require_basis(basis)
    if not (term := one_number(n, "term n", 0, _MOST_YEARS)):
        raise ValueError("Lives must be followed for a term above 0.")
    basis.model.require_states(label(start))
    paths = whole_number(paths, "number of paths", 1, MOST_LIVES)
    random = np.random.default_rng(whole_number(seed, "seed", 0))
    begins, widths, hazards = _cells(basis, as_status(x), term)
    leaving = np.vstack([np.zeros(hazards.shape[1]), hazards.sum(axis=2).cumsum(axis=0)])
    edges = np.arange(len(leaving))

    lives, place = np.arange(paths), np.zeros(paths)  # a place is counted in cells
    states = np.full(paths, basis.model.states.index(label(start)))
    rounds, moves = [(lives, np.zeros(paths), states, states)], 0
    while True:
        clocks = random.exponential(size=len(lives))
        for state in np.unique(states):
            mine, total = states == state, leaving[:, state]
            target = np.interp(place[mine], edges, total) + clocks[mine]
            place[mine] = np.interp(target, total, edges, right=np.inf)
        if not (moved := place < len(widths)).any():
            return Histories(basis, term, rounds)
        if (moves := moves + max(moved.sum(), 1000)) > _MOST_MOVES:
            raise ValueError("The lives move too often to follow. Take fewer, or a shorter term.")
        lives, place, before = lives[moved], place[moved], states[moved]
        cell = place.astype(int)
        ways = hazards[cell, before].cumsum(axis=1)
        states = (ways <= random.random((len(lives), 1)) * ways[:, -1:]).sum(axis=1)
        rounds.append((lives, begins[cell] + (place - cell) * widths[cell], states, before))
        place = np.where(widths[cell] > 0, place, cell + 1)  # one move at an exact age


def _cells(basis: Basis, status: Any, term: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start and width of each stretch of time, and the hazard of each arrow across it.

    Moves at an exact age, or at a chain's year ends, take a stretch of no width.
    """
    model = basis.model
    last = abrupt_end_within(term, model, status, basis.value, years=1, share=1e-6)
    if last is not None:
        raise ValueError(
            f"On this model the last lives die all at once, after {last:g} years, which a "
            "simulation does not follow. Give a shorter term."
        )
    number, square = model.states.index, (len(model.states),) * 2
    sudden: dict[float, np.ndarray] = {}
    if isinstance(model, MarkovChain):
        smooth, years = [], np.arange(int(term))
        sudden = {year + 1.0: np.zeros(square) for year in years}
        for a, b in model.arrows:
            chances = basis.value(transition(status + t, 1, a.value, b.value), t=years)
            for matrix, chance in zip(sudden.values(), chances, strict=True):
                matrix[number(a), number(b)] = chance
    else:
        smooth = list(model.arrows)
        for when, a, b, share in model.jump_times(status):
            if 0 < (time := basis.value(when)) <= term:
                sudden.setdefault(time, np.zeros(square))[number(a), number(b)] = share
    edges = np.union1d(np.linspace(0, term, int(np.ceil(term * _CELLS_A_YEAR)) + 1), [0, *sudden])
    begins, widths = edges[:-1], np.diff(edges)
    hazards = np.zeros((len(widths), *square))
    for a, b in smooth:
        rate = basis.value(intensity(status + t, a.value, b.value), t=begins + widths / 2)
        hazards[:, number(a), number(b)] = np.minimum(rate * widths, 1e3)
    if not sudden:
        return begins, widths, hazards
    shares = np.array(list(sudden.values()))
    going = np.clip(shares.sum(axis=2, keepdims=True), 1e-300, 1 - 1e-16)
    begins, widths = np.append(begins, list(sudden)), np.append(widths, np.zeros(len(sudden)))
    order = np.lexsort((widths, begins))
    hazards = np.concatenate([hazards, shares / going * -np.log1p(-going)])
    return begins[order], widths[order], hazards[order]
