"""The textbook schemes, for reproducing a printed figure and for watching an error shrink."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from lcsym.numeric.inputs import finite_numbers, one_number

MOST_STEPS = 1_000_000


def grid(start: float, stop: float, step: float) -> np.ndarray:
    """The points from start to stop, in either direction, a given step apart."""
    start, stop, step = map(one_number, (start, stop, step), ("start", "stop", "step"))
    if step <= 0:
        raise ValueError(f"The step must be positive, not {step}.")
    steps = abs(stop - start) / step
    if steps > MOST_STEPS:
        raise ValueError(f"That is {steps:,.0f} steps, and the limit is {MOST_STEPS:,}.")
    if abs(steps - round(steps)) > 1e-7:
        raise ValueError(f"A step of {step:g} does not fit exactly between {start:g} and {stop:g}.")
    return np.linspace(start, stop, round(steps) + 1)


def _refuse_formula(f: Any, what: str) -> None:
    if getattr(f, "free_symbols", None):
        raise ValueError(f"The {what} is a formula. Make it a function, with basis.compile.")


def _floats(values: Any, what: str) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"The {what} must give numbers, not {values!r:.60}.") from None


def _ordinates(f: Any, start: float, stop: float, step: float) -> np.ndarray:
    points = grid(start, stop, step)
    _refuse_formula(f, "integrand")
    if callable(f):
        try:
            f = f(points)
        except (TypeError, ValueError):  # it may take only one number at a time
            f = [f(point) for point in points]
    values = _floats(f, "integrand")
    if values.ndim and values.shape != points.shape:
        raise ValueError(f"These steps need {len(points)} values, and {values.size} were given.")
    if not np.isfinite(values).all():
        raise ValueError("The integrand must be finite at every point of the grid.")
    return np.broadcast_to(values, points.shape)


def trapezium(f: Any, start: float, stop: float, step: float) -> float:
    """The trapezium rule, h (f0/2 + f1 + ... + fn/2), for a function or its values on the grid.

    >>> trapezium(lambda t: t**2, 0, 1, step=0.5)
    0.375
    """
    values = _ordinates(f, start, stop, step)
    return float(
        np.copysign(float(step), float(stop - start)) * (values[1:] + values[:-1]).sum() / 2
    )


def simpson(f: Any, start: float, stop: float, step: float) -> float:
    """Simpson's rule, h/3 (f0 + 4 f1 + 2 f2 + ... + fn), for a function or its values on the grid.

    >>> round(simpson(lambda t: t**3, 0, 1, step=0.5), 12)
    0.25
    """
    values = _ordinates(f, start, stop, step)
    if len(values) % 2 == 0:
        raise ValueError(f"Simpson's rule needs an even number of steps, not {len(values) - 1}.")
    pairs = values[:-2:2] + 4 * values[1::2] + values[2::2]
    return float(np.copysign(float(step), float(stop - start)) * pairs.sum() / 3)


def euler(
    slope: Callable[[float, Any], Any], value: Any, start: float, stop: float, step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Euler's method, y(t + h) = y(t) + h slope(t, y), from y(start) = value: times and values.

    It runs backwards when stop is before start.

    >>> euler(lambda t, y: y, 1, 0, 1, step=0.5)
    (array([0. , 0.5, 1. ]), array([1.  , 1.5 , 2.25]))
    """
    times = grid(start, stop, step)
    _refuse_formula(slope, "slope")
    if not callable(slope):
        raise ValueError(f"The slope comes first, as a function of t and y, not {slope!r:.60}.")
    values = [finite_numbers(value, "starting value")]
    with np.errstate(all="ignore"):
        for now, later in pairwise(times):
            values.append(values[-1] + (later - now) * _floats(slope(now, values[-1]), "slope"))
    if not np.isfinite(values[-1]).all():
        raise ValueError(f"Euler's method blows up with a step of {step}: take a smaller one.")
    return times, np.array(values)
