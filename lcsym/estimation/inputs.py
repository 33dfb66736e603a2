"""Checks on the data that a reader hands to an estimator."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from lcsym.numeric.inputs import finite_numbers, numbers, one_number, require, whole_numbers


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
    left = finite_numbers(exits, "exits", 0)
    if left.ndim != 1 or not left.size:
        raise ValueError("Give the exits as a list with a number for each life, and at least one.")
    came = np.array(-np.inf) if entries is None else finite_numbers(entries, "entries", 0)
    came = for_each(came, left.size, "entries")
    flags = for_each(numbers(died, "values of died", flags=True), left.size, "values of died")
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


def at_ages(column: Any, ages: Any, what: str, least: float = -np.inf) -> np.ndarray:
    """The values of {age: value} at these ages. A single number serves for every age."""
    if not hasattr(column, "items"):
        return for_each(finite_numbers(column, what, least), len(ages), what)
    if missing := [age for age in ages if age not in column]:
        raise ValueError(f"There is no value for age {missing[0]} in the {what}.")
    return np.array([one_number(column[age], f"{what} at age {age}", least) for age in ages])


def axes(ax: Any) -> Any:
    """The axes to draw on: the reader's, or new ones."""
    import matplotlib.pyplot as plt

    require(ax, plt.Axes | None, "ax is one set of axes, as from plt.subplots()")
    return ax or plt.subplots()[1]
