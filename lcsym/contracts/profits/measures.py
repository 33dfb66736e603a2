"""Measures of a profit signature: profits at the times 0, 1/m, 2/m, ..., or one row for each path."""

from typing import Any

import numpy as np
import sympy as sp

from lcsym.notation.arguments import MOST_PAYMENTS_A_YEAR, rate_of_interest
from lcsym.notation.interest import Discount
from lcsym.numeric.inputs import numbers, one_number, unwrapped, whole_number
from lcsym.numeric.program import lambdified
from lcsym.symbols import t

_RATE = sp.Symbol("r")


class Never(float):
    """A time that does not come. It compares as infinity."""

    def __repr__(self) -> str:
        return "never"

    __str__ = __repr__


def _profits(signature: Any, m: int) -> tuple[np.ndarray, np.ndarray]:
    profits = numbers(signature, "signature")
    if profits.ndim not in (1, 2) or not profits.size or not np.isfinite(profits.sum()):
        raise ValueError("A signature is a list of finite profits, starting with that at time 0.")
    return profits, np.arange(profits.shape[-1]) / whole_number(
        m, "frequency m", 1, MOST_PAYMENTS_A_YEAR
    )


def discount_factors(rate: Any, times: np.ndarray) -> np.ndarray:
    given = one_number(rate_of_interest(rate, "risk discount rate"), "risk discount rate")
    return lambdified(Discount(t, _RATE), t, _RATE)(times, given)


def npv(signature: Any, rate: float, m: int = 1) -> Any:
    """The net present value, Σ Π_t (1 + r)^-t, at a yearly risk discount rate r.

    >>> round(npv([-100, 55, 121], 0.1), 2)
    50.0
    """
    profits, times = _profits(signature, m)
    return unwrapped(np.einsum("...t,t", profits, discount_factors(rate, times)))


def partial_npv(signature: Any, rate: float, m: int = 1) -> np.ndarray:
    """NPV(t), the net present value of the profits up to each time t.

    >>> partial_npv([-100, 55, 121], 0.1).round(2)
    array([-100.,  -50.,   50.])
    """
    profits, times = _profits(signature, m)
    return np.asarray(np.cumsum(profits * discount_factors(rate, times), axis=-1))


def payback_period(signature: Any, rate: float, m: int = 1) -> Any:
    """The first time, in years, at which NPV(t) ≥ 0, or else `never`, which is infinite.

    Leading zeros, before any money has moved, do not count as a payback.

    >>> payback_period([-100, 55, 121], 0.1), payback_period([-100, 55, 121], 0.5)
    (2.0, never)
    """
    so_far = partial_npv(signature, rate, m)
    size = np.maximum.accumulate(np.abs(so_far), axis=-1)
    repaid = (so_far >= -1e-12 * size) & ((size > 0) | (size[..., -1:] == 0))
    when = np.where(repaid.any(axis=-1), repaid.argmax(axis=-1) / m, np.inf)
    return when if when.ndim else float(when) if np.isfinite(when) else Never(when)


def irr(signature: Any, m: int = 1, between: tuple[float, float] | None = None) -> float:
    """The internal rate of return: the one yearly rate j, above -100%, with Σ Π_t (1 + j)^-t = 0.

    It is an error if there is none, or more than one. `between` limits the rates considered.

    >>> round(irr([-100, 0, 121]), 6), round(irr([-100, 230, -132], between=(0.15, 1)), 6)
    (0.1, 0.2)
    """
    profits, _ = _profits(signature, m)
    if profits.ndim != 1:
        raise ValueError("An IRR belongs to one signature. Choose one path, or compare NPVs.")
    if not profits.any():
        raise ValueError("Every profit is 0, so the NPV is 0 at every rate: there is no one IRR.")
    limits = numbers((-1, np.inf) if between is None else between, "range between")
    if limits.shape != (2,) or limits[0] >= limits[1]:
        raise ValueError(f"between takes a lower and a higher rate, such as (0, 1), not {between}.")
    with np.errstate(over="ignore"):
        rates = sorted(float(z**-m - 1) for z in _positive_roots(np.trim_zeros(profits)))
    rates = [z for z in rates if limits[0] <= z <= limits[1]]
    if not rates:
        where = "at any rate" if between is None else f"between {limits[0]:g} and {limits[1]:g}"
        raise ValueError(f"There is no IRR: the NPV is not 0 {where}. Use the NPV instead.")
    if len(rates) > 1:
        raise ValueError(
            f"The IRR is not unique: the NPV is 0 at {' and at '.join(f'{z:.2%}' for z in rates)}. "
            "Use the NPV instead, or choose one with between=(low, high)."
        )
    return rates[0]


def _positive_roots(profits: np.ndarray) -> list[np.float64]:
    """The discount factors for one period at which the NPV is 0."""
    from scipy.optimize import brentq

    def gap(force: float) -> float:
        """The NPV over the sum of its terms' sizes, which cannot overflow."""
        powers = force * np.flatnonzero(profits)
        terms = profits[profits != 0] * np.exp(powers - powers.max())
        return float(terms.sum() / np.abs(terms).sum())

    changes = np.count_nonzero(np.diff(np.sign(profits[profits != 0])))
    if changes < 2:  # by Descartes' rule of signs, there are just that many
        return [np.exp(brentq(gap, -700, 700, xtol=1e-15, maxiter=500))] if changes else []
    # The polynomial's roots say where to look, and the NPV itself confirms each one.
    near = np.unique(
        [np.log(z.real) for z in np.roots(profits[::-1]) if z.real > abs(z.imag) * 1e3]
    )
    near = near[np.diff(near, prepend=-np.inf) > 1e-6]
    edges = [-700, *(near[1:] + near[:-1]) / 2, 700]
    found = []
    for low, guess, high in zip(edges, near, edges[1:], strict=False):
        if gap(low) * gap(high) < 0:
            found.append(np.exp(brentq(gap, low, high, xtol=1e-15, maxiter=500)))
        elif abs(gap(guess)) < 1e-12:  # it touches 0 without crossing
            found.append(np.exp(guess))
    return found
