"""Checks on the data that a reader hands to an estimator."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np


def numbers(values: Any, what: str, least: float = -np.inf) -> np.ndarray:
    """Finite numbers, as an array of any shape."""
    try:
        if np.asarray(values).dtype.kind in "mMc":
            raise TypeError
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"The {what} must be given as numbers, not {values!r:.60}.") from None
    if (wrong := np.flatnonzero(~(np.isfinite(array) & (array >= least)))).size:
        allowed = "finite" if least == -np.inf else f"finite and at least {least:g}"
        where = f" at position {wrong[0]}" if array.ndim == 1 else ""
        raise ValueError(f"The {what} must be {allowed}, but got {array.flat[wrong[0]]:g}{where}.")
    return array


def whole_numbers(values: Any, what: str, least: float = -np.inf) -> np.ndarray:
    array = numbers(values, what, least)
    if (wrong := array[(array % 1 != 0) | (np.abs(array) > 1e15)]).size:
        raise ValueError(f"The {what} must be whole and under 10^15, and {wrong[0]:g} is not.")
    return array.astype(int)


def number(value: Any, what: str, least: float = -np.inf) -> float:
    if (array := numbers(value, what, least)).ndim:
        raise ValueError(f"The {what} is one number, not {value!r:.60}.")
    return float(array)


def whole_number(value: Any, what: str, least: float = -np.inf) -> int:
    return int(whole_numbers(number(value, what), what, least))


def some_ages(ages: Any) -> np.ndarray:
    """The ages that a reader has chosen, in order and each once."""
    if not isinstance(ages, Iterable) or isinstance(ages, str) or not (listed := list(ages)):
        raise ValueError(f"Give one or more ages, as in ages=range(50, 90), not {ages!r:.60}.")
    return np.unique(whole_numbers(listed, "ages", 0))


def for_each(values: np.ndarray, size: int, what: str) -> np.ndarray:
    """A value for every record, given that or else one value for all."""
    if values.shape not in ((), (size,)):
        raise ValueError(f"There are {size} records but {values.size} {what}. Give one for each.")
    return np.broadcast_to(values, size)


def records(entries: Any, exits: Any, died: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """When each life came into view, when it left, and whether it left by death."""
    left = numbers(exits, "exits", 0)
    if left.ndim != 1 or not left.size:
        raise ValueError("Give the exits as a list with a number for each life, and at least one.")
    came = np.array(-np.inf) if entries is None else numbers(entries, "entries", 0)
    came = for_each(came, left.size, "entries")
    flags = for_each(numbers(died, "values of died"), left.size, "values of died")
    if (wrong := flags[(flags != 0) & (flags != 1)]).size:
        raise ValueError(f"died is True for a death and False for another exit, not {wrong[0]:g}.")
    if (early := np.flatnonzero(left < came)).size:
        raise ValueError(
            f"The record at position {early[0]} exits at {left[early[0]]:g}, before its entry at "
            f"{came[early[0]]:g}. Correct it, or check that the two lists are not swapped."
        )
    if (instant := np.flatnonzero((left == came) & (flags == 1))).size:
        raise ValueError(
            f"The record at position {instant[0]} dies as it enters, at {left[instant[0]]:g}, so it "
            "was never in the risk set. Give it an earlier entry, or leave it out."
        )
    return came, left, flags == 1


def chance(value: Any, what: str) -> float:
    if not 0 < (share := number(value, what)) < 1:
        raise ValueError(f"The {what} is a number between 0 and 1, such as 0.95, not {value!r}.")
    return share


def choice(value: Any, what: str, options: Any) -> None:
    if not isinstance(value, Hashable) or value not in options:
        raise ValueError(f"The {what} is {' or '.join(map(repr, options))}, not {value!r}.")


def at_ages(column: Any, ages: Any, what: str, least: float = -np.inf) -> np.ndarray:
    """The values of {age: value} at these ages. A single number serves for every age."""
    if not hasattr(column, "items"):
        return for_each(numbers(column, what, least), len(ages), what)
    if missing := [age for age in ages if age not in column]:
        raise ValueError(f"There is no value for age {missing[0]} in the {what}.")
    return np.array([number(column[age], f"{what} at age {age}", least) for age in ages])


def axes(ax: Any) -> Any:
    """The axes to draw on: the reader's, or new ones."""
    import matplotlib.pyplot as plt

    if not isinstance(ax, plt.Axes | None):
        raise ValueError(f"ax is one set of axes, as from plt.subplots(), not {ax!r:.60}.")
    return ax or plt.subplots()[1]


def plain(values: Any) -> Any:
    """A float if there is just one value, and otherwise the array."""
    return float(values) if np.ndim(values) == 0 else values
