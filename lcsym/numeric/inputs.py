"""Checks on what a reader passes in: numbers, arrays, choices and objects.

Each returns its input in the form that the code needs, or raises a ValueError that says what was
given and what is allowed. `what` names the input, as in "The {what} must be ...".
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np


def numbers(given: Any, what: str, flags: bool = False) -> np.ndarray:
    """Real numbers, as an array of any shape. With `flags`, True and False will do."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(f"The {what} must make a rectangular array, not {given!r:.60}.") from None
    if array.dtype == object and all(
        isinstance(z, Real | Decimal) or getattr(z, "is_number", False) for z in array.flat
    ):
        with suppress(TypeError, OverflowError):  # complex or vast, and so refused below
            array = array.astype(float)
    if array.dtype.kind not in ("biuf" if flags else "iuf"):
        raise ValueError(f"The {what} must be a number or an array of numbers, not {given!r:.60}.")
    masked = hasattr(given, "recordmask") and given.mask.any()
    if masked or (array.dtype.kind == "f" and array.size and np.isnan(array.min())):
        where = _position(np.isnan(array))
        raise ValueError(f"There is a NaN in the {what}{where}. Drop or fill what is missing.")
    return array


def finite_numbers(
    given: Any, what: str, least: float = -np.inf, most: float = np.inf
) -> np.ndarray:
    """A new array of floats, each from `least` to `most`."""
    array = numbers(given, what).astype(float)
    _refuse(
        ~(np.isfinite(array) & (array >= least) & (array <= most)),
        array,
        what,
        f"finite{_span(least, most, ' and')}",
    )
    return array


def one_number(given: Any, what: str, least: float = -np.inf, most: float = np.inf) -> float:
    if (
        getattr(given, "free_symbols", None)
        or (array := finite_numbers(given, what, least, most)).ndim
    ):
        raise ValueError(f"The {what} must be one number here, not {given!r:.60}.")
    return float(array)


def whole_numbers(
    given: Any, what: str, least: float = -np.inf, most: float = np.inf
) -> np.ndarray:
    array = numbers(given, what)
    _refuse(np.abs(array) >= 1e15, array, what, "under 10^15")
    fits = (array == np.floor(array)) & (array >= least) & (array <= most)
    _refuse(~fits, array, what, f"a whole number{_span(least, most)}")
    return array.astype(int)


def whole_number(given: Any, what: str, least: float = -np.inf, most: float = np.inf) -> int:
    is_whole = isinstance(given, Real) and not isinstance(given, bool) and given % 1 == 0
    if not (is_whole and least <= given <= most):
        raise ValueError(
            f"The {what} must be a whole number{_span(least, most)}, not {given!r:.60}."
        )
    return int(given)


def probabilities(given: Any, what: str = "probability") -> np.ndarray:
    """Levels for quantiles and intervals, which exclude 0 and 1."""
    array = numbers(given, what).astype(float)
    _refuse((array <= 0) | (array >= 1), array, what, "between 0 and 1, such as 0.95")
    return array


def probability(given: Any, what: str = "probability") -> float:
    return one_number(probabilities(given, what), what)


def _span(least: float, most: float, joint: str = "") -> str:
    if most < np.inf:
        return f"{joint} from {least:,.10g} to {most:,.10g}"
    return f"{joint or ','} at least {least:.10g}" if least > -np.inf else ""


def _position(wrong: np.ndarray) -> str:
    return f" at position {wrong.argmax()}" if wrong.ndim == 1 and wrong.any() else ""


def _refuse(wrong: np.ndarray, array: np.ndarray, what: str, allowed: str) -> None:
    if wrong.any():
        raise ValueError(
            f"The {what} must be {allowed}, not {array[wrong][0]:g}{_position(wrong)}."
        )


def common_shape(arrays: Mapping[str, Any]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*map(np.shape, arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has {np.shape(z)}" for name, z in arrays.items() if np.ndim(z))
        raise ValueError(
            f"The arrays' shapes do not fit together: {shapes}. "
            "For every combination, make one a column with [:, None]."
        ) from None


def unwrapped(values: Any) -> Any:
    """A result in the shape of its input: a float for one number, and otherwise the array."""
    return values if np.ndim(values) else float(values)


def choice(given: Any, what: str, options: Collection[Any]) -> Any:
    if not (isinstance(given, str | Real | np.bool_) and given in options):
        *others, last = map(repr, options)
        raise ValueError(f"The {what} must be {', '.join(others)} or {last}, not {given!r:.60}.")
    return given


def require(given: Any, kind: Any, advice: str) -> Any:
    """An object of this kind. The advice is a sentence, without its full stop."""
    if not isinstance(given, kind):
        raise ValueError(f"{advice}, not {given!r:.60}.")
    return given


def dictionary(given: Any, what: str, example: str) -> Mapping[Any, Any]:
    """A dictionary, or None for an empty one."""
    return require(given, Mapping | None, f"Give {what} as a dictionary, such as {example}") or {}
