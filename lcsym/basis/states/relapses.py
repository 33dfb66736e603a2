"""The chance that a claim has lasted so long, when a relapse within an off period continues it.

Let H(τ, u) be the chance of being in the state at time τ + u, with at least u years served. It
starts from the transition probability at u = 0. As u grows it loses those who leave the state,
and regains those who left it less than an off period ago and now return. The τ axis is cut into
panels that divide the off period, so that every kink falls on an edge.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial import legendre
from scipy.integrate import solve_ivp

from lcsym.basis.states.transitions import Forward, forward_from
from lcsym.models.states.markov import MarkovModel
from lcsym.notation.base import Label
from lcsym.notation.claims import Served
from lcsym.numeric.nodes import Routine

_NODES, _WEIGHTS = legendre.leggauss(12)
_TO_FIT = np.linalg.inv(legendre.legvander(_NODES, 11))
_UP_TO_NODE = legendre.legval(_NODES, legendre.legint(_TO_FIT, lbnd=-1))
_MOST_WORK = 3e6


def relapsing(model: MarkovModel, symbol: Served) -> sp.Expr:
    """A call to the solver that stands for the probability."""
    forward, args = forward_from(model, symbol.status, symbol.start)
    if not forward.is_smooth or model.euler_step:
        raise ValueError(
            "An off period is solved only for smooth intensities, with no moves at exact ages and "
            "no Euler steps. Use simulate_states."
        )
    routine = _routine(model, forward, symbol.state)
    return routine(symbol.time - symbol.served, symbol.served, symbol.off, *args)


@lru_cache(maxsize=64)
def _routine(model: MarkovModel, forward: Forward, state: Label) -> Routine:
    away = [z for z in model.leading_to(state) if state in model.leading_to(z)]
    if any(a in away and b in away for a, b in model.arrows):
        raise ValueError(
            f"An off period is solved only where a life returns to {state} straight from the "
            "state to which it went. Use simulate_states."
        )
    here, others = model.states.index(state), [model.states.index(z) for z in away]

    @lru_cache(maxsize=32)
    def solved(reach: float, served: float, off: float, *args: float) -> Any:
        def chance(times: np.ndarray) -> Any:
            return forward.routine(state).fast(times.ravel(), *args).reshape(times.shape)

        return _panels(forward.matrix_for(args), chance, here, others, reach, served, off)

    def fast(*given: Any) -> np.ndarray:
        time, *rest = np.broadcast_arrays(*given)
        rows, row = np.unique(np.reshape(rest, (len(rest), -1)).T, axis=0, return_inverse=True)
        out = np.full(time.size, np.nan)
        for number, values in enumerate(rows.astype(float)):
            if (values[:2] >= 0).all() and np.isfinite(values).all():
                times = np.maximum(time.ravel()[mine := row.ravel() == number], 0)
                width, fit = solved(np.floor(np.nanmax(times)) + 1, *values)
                panel, part = np.divmod(times / width, 1)
                out[mine] = legendre.legval(2 * part - 1, fit[panel.astype(int)].T, tensor=False)
        return out.reshape(time.shape)

    def precise(*args: Any) -> Any:
        raise ValueError("An off period is not solved to many digits. Use value, good to 1e-8.")

    def kinks(time: sp.Expr, served: sp.Expr, off: sp.Expr, *args: sp.Expr) -> list[sp.Expr]:
        return [sp.floor(time / sp.Piecewise((off, off > 0), (1, True)))]

    return Routine("relapses", fast, precise, kinks)


def _panels(
    matrix: Callable[[np.ndarray], np.ndarray],
    chance: Callable[[np.ndarray], np.ndarray],
    here: int,
    others: list[int],
    reach: float,
    served: float,
    off: float,
) -> tuple[float, np.ndarray]:
    """The width of a panel, and the polynomial for H(τ, served) on each."""
    fastest = np.abs(matrix(np.linspace(0, reach + served, 50))).max()
    span = min(off, reach) or 1
    in_span = np.ceil(span * max(fastest / 3, 1))
    count = np.floor(reach / (width := span / in_span)) + 1
    if not count * (in_span + 20) * (1 + served * fastest) < _MOST_WORK or count > 4000:
        raise ValueError(
            "An off period needs intensities that exist and stay moderate throughout the term. "
            "Give a shorter term n, or use simulate_states."
        )
    times = (np.arange(count)[:, None] + (_NODES + 1) / 2) * width
    partly, wholly = _UP_TO_NODE * width / 2, _WEIGHTS * width / 2

    def slope(u: float, flat: np.ndarray) -> np.ndarray:
        H, rates = flat.reshape(times.shape), matrix(times + u)
        change = rates[..., here, here] * H
        for other in others if off else []:
            stays = np.exp(rates[..., other, other] @ partly)  # from the panel's edge to a node
            across = np.exp(rates[..., other, other] @ wholly)[:, None]
            left = H * rates[..., other, here] / stays
            recent, whole = left @ partly, (left @ wholly)[:, None]
            carried = np.hstack([whole, whole - recent])  # a whole panel, and its later part
            for back in range(1, int(in_span) + 1):
                carried = np.vstack([np.zeros_like(carried[0]), (carried * across)[:-1]])
                recent = recent + (carried[:, :1] if back < in_span else carried[:, 1:])
            change += recent * stays * rates[..., here, other]
        return np.asarray(change.ravel())

    H = chance(times)
    if served:
        path = solve_ivp(slope, (0, served), H.ravel(), "DOP853", [served], rtol=1e-11, atol=1e-22)
        H = path.y.reshape(times.shape)
    return width, H @ _TO_FIT.T
