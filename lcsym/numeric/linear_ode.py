"""y' = M(t) y for many rows of parameters at once, by Radau collocation.

Each row takes its own steps and stops at its own kinks. The method is L-stable, so recovery
within weeks can sit beside mortality over decades, and every step leaves a polynomial behind,
from which any time can be read.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from lcsym.numeric.nodes import SNAP
from lcsym.numeric.undefined import note

_STAGES = 12
_TOLERANCE = 1e-10
_EMPTY = 1e-30  # a state with less than this in it is empty
_MOST_STEPS = 20_000


class System(NamedTuple):
    """Each function takes the numbers of some rows, and an array of times for them."""

    matrix: Callable[[np.ndarray, np.ndarray], np.ndarray]
    next_kink: Callable[[np.ndarray, np.ndarray], np.ndarray]
    after_jumps: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    moving: list[int]  # the components that feed into any derivative


@cache
def _rule() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes in (0, 1], the matrix that integrates up to each, and the one that fits a polynomial."""
    basis = np.eye(_STAGES + 1)
    z = np.sort(legendre.legroots(basis[-1] - basis[-2]).real)
    z[-1] = 1
    integrals = legendre.legval(z, legendre.legint(np.eye(_STAGES), lbnd=-1)).T / 2
    integrate = integrals @ np.linalg.inv(legendre.legvander(z, _STAGES - 1))
    return (z + 1) / 2, integrate, np.linalg.inv(legendre.legvander(np.append(-1, z), _STAGES))


class Paths:
    """The solutions from one starting vector, each as far as its own `reach`."""

    def __init__(self, system: System, start: np.ndarray, until: np.ndarray) -> None:
        self._pieces: list[tuple[np.ndarray, ...]] = []
        self.reach, self._start = until.copy(), start
        rows, time = np.arange(len(until)), np.zeros(len(until))
        y, step = np.tile(start, (len(until), 1)), np.full(len(until), 6.0)
        for _ in range(_MOST_STEPS):
            settled = ~(np.abs(y[:, system.moving]).max(axis=1, initial=0) > 0)
            if (over := settled | (time >= until[rows] - SNAP)).any():
                self.reach[rows[settled]] = np.inf
                self._hold(rows[over], time[over], y[over])
                rows, time, y, step = (each[~over] for each in (rows, time, y, step))
            if not len(rows):
                break
            stop = np.minimum(system.next_kink(rows, time), until[rows])
            least = 1e-9 * np.maximum(time, 1)  # a step this short is taken whatever its error
            at_kink = np.maximum(step, least) >= stop - time - 10 * SNAP
            width = np.where(at_kink, stop - time, np.maximum(step, least))
            fit, end, error = _step(system, rows, time, width, y, at_kink)
            good = ~(error > 1) | (width <= least + 10 * SNAP)
            self._pieces.append((rows[good], time[good], width[good], fit[good]))
            grown = width * np.clip(0.85 * np.fmax(error, 1e-9) ** (-1 / _STAGES), 0.1, 4)
            step = np.where(good & (width < step), np.maximum(step, grown), grown)
            time = np.where(good, np.where(at_kink, stop, time + width), time)
            if (pole := good & at_kink & (width < 1e-6)).any():
                end[pole] = _past_pole(system, rows[pole], time[pole], end[pole])
            end[np.abs(end) < _EMPTY] = 0
            y[good] = system.after_jumps(rows[good], time[good], end[good])
        else:
            note("the differential equations did not settle: check the size of the intensities")
            self._hold(rows, time, y * np.nan)
        row, begins, width, fit = map(np.concatenate, zip(*self._pieces, strict=True))
        order = np.lexsort((begins, row))
        self._keys, self._width, self._fit = (row + 1j * begins)[order], width[order], fit[order]

    def _hold(self, rows: np.ndarray, time: np.ndarray, y: np.ndarray) -> None:
        fit = np.zeros((len(rows), _STAGES + 1, y.shape[1]))
        fit[:, 0] = y
        self._pieces.append((rows, time, np.full(len(rows), np.inf), fit))

    def __call__(self, row: np.ndarray, time: np.ndarray, component: int) -> np.ndarray:
        """One component at these times, after any jump that falls exactly on them."""
        piece = np.searchsorted(self._keys, row + 1j * (time + 5 * SNAP), side="right") - 1
        z = 2 * (time - self._keys.imag[piece]) / self._width[piece] - 1
        values = legendre.legval(z, self._fit[piece, :, component].T, tensor=False)
        values = np.where((time == 0) & ~np.isnan(values), self._start[component], values)
        return np.where(np.abs(values) < _EMPTY, 0, values)


def _step(
    system: System,
    rows: np.ndarray,
    time: np.ndarray,
    width: np.ndarray,
    y: np.ndarray,
    at_kink: np.ndarray,
) -> Any:
    """The polynomial over one step, its last value, and its error as a share of the tolerance."""
    nodes, integrate, to_fit = _rule()
    moving = system.moving
    # The last node is taken a moment early, so that it sees a step function's earlier value.
    last = width - at_kink * np.minimum(100 * SNAP, width / 4)
    M = system.matrix(rows, time[:, None] + np.minimum(nodes * width[:, None], last[:, None]))
    M = M[..., moving] * width[:, None, None, None]
    # A rate need not exist where there is nobody left for it to act on.
    if not np.isfinite(M.sum()):
        unknown = ~np.isfinite(M).all(axis=(1, 2))
        y = y.copy()
        y[:, moving] = np.where(unknown & (y[:, moving] < 1e-8), 0, y[:, moving])
        y[(unknown & (y[:, moving] != 0)).any(axis=1)] = np.nan
        M = np.where(unknown[:, None, None, :], 0, M)
    stages = _stages(M[:, :, moving], y[:, moving])
    values = y[:, None] + integrate @ np.einsum("rsab,rsb->rsa", M, stages)
    values[:, :, moving] = stages
    fit = to_fit @ np.concatenate([y[:, None], values], axis=1)
    scale = np.maximum(np.abs(values).max(axis=1), np.abs(y))
    allowed = _TOLERANCE * scale + 1e-16 * scale[:, moving].max(axis=1, keepdims=True) + _EMPTY
    return fit, values[:, -1], (np.abs(fit[:, -2:]).sum(axis=1) / allowed).max(axis=1)


def _past_pole(system: System, rows: np.ndarray, time: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where a rate out of a state grows without limit, whatever is left in it goes that way."""
    M = system.matrix(rows, time[:, None] - 100 * SNAP)[:, 0]
    leaving = -np.diagonal(M, axis1=1, axis2=2)
    shares = np.where(leaving[:, None] > 1e6, M / leaving[:, None], 0)
    for _ in system.moving:  # what leaves one such state may land in another
        y = y + np.einsum("rab,rb->ra", shares, np.where(leaving > 1e6, y, 0))
    return np.where(leaving > 1e6, 0, y)


def _stages(M: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Solve Y = y + (the integral of M Y) at the nodes, where M is scaled to the step."""
    integrate, (count, _, size, _) = _rule()[1], M.shape
    stages, hard = np.empty((count, _STAGES, size)), np.ones(count, dtype=bool)
    if count > 50:  # for many gentle rows, iterating is quicker than eliminating
        rates = np.ascontiguousarray(M.transpose(2, 3, 1, 0))
        start = np.ascontiguousarray(y.T)[:, None]
        guess = np.broadcast_to(start, (size, _STAGES, count))
        for _ in range(20):
            guess, before = start + integrate @ np.einsum("absr,bsr->asr", rates, guess), guess
        hard = ~(np.abs(guess - before) <= 1e-13 * np.abs(guess)).all(axis=(0, 1))
        stages[:] = guess.T
    if hard.any():
        coupling = np.empty((hard.sum(), _STAGES, size, _STAGES, size))
        np.multiply(
            -integrate[:, None, :, None], M[hard].transpose(0, 2, 1, 3)[:, None], out=coupling
        )
        coupling = coupling.reshape(-1, _STAGES * size, _STAGES * size) + np.eye(_STAGES * size)
        try:
            solved = np.linalg.solve(coupling, np.tile(y[hard], _STAGES)[..., None])
        except np.linalg.LinAlgError:
            raise ValueError("The intensities are too vast to follow. Check the ages.") from None
        stages[hard] = solved.reshape(-1, _STAGES, size)
    return stages
