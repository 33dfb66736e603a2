"""The columns of a decrement table as a reader types them, checked and put in rows."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from lcsym.models.base import ALIVE
from lcsym.models.lives.life import LifeModel
from lcsym.models.lives.rows import by_age, entry
from lcsym.notation.base import Label
from lcsym.notation.states import State, label
from lcsym.symbols import x

MOST_DECREMENTS = 8
Columns = Mapping[State, Any]
Rows = list[list[Fraction]]


def radix(lives: Any) -> Fraction:
    if not (first := entry(lives, "lx")):
        raise ValueError("A table must start with some lives, and lx is 0.")
    return first


def tabulated(model: LifeModel, ages: range) -> dict[int, float]:
    """A single life's one-year rates."""
    if np.isnan(rates := model.rates(x, list(ages))).any():
        missing = ages[int(np.isnan(rates).argmax())]
        raise ValueError(f"The model ({model.name}) has no rate at age {missing}.")
    return dict(zip(ages, rates, strict=True))


def read(given: Any, letter: str, models: bool) -> tuple[list[Label], range, Rows]:
    """The decrements, the ages, and a row of values for each age."""
    if (
        not hasattr(given, "items")
        or not 0 < len(columns := dict(given.items())) <= MOST_DECREMENTS
    ):
        raise ValueError(
            f"Give from 1 to {MOST_DECREMENTS} decrements, each with its column: "
            '{"lapse": {40: ...}, "death": {40: ...}}.'
        )
    if ALIVE in (exits := list(map(label, columns))):
        raise ValueError("State 0 holds the lives who have not left: number the decrements from 1.")
    typed = {
        j: by_age(column, f"decrement {j!r}")
        for j, column in columns.items()
        if not (models and isinstance(column, LifeModel))
    }
    if not typed:
        raise ValueError("Give at least one column as {age: rate}, so that the table has ages.")
    ages = range(min(map(min, typed.values())), max(map(max, typed.values())) + 1)
    full = {j: typed.get(j) or tabulated(column, ages) for j, column in columns.items()}
    for j, column in full.items():
        if missing := [age for age in ages if age not in column]:
            raise ValueError(f"Decrement {j!r} has no value at age {missing[0]}. Give 0 for none.")
    most = 1 if letter == "q" else np.inf
    rows = [
        [entry(z[age], f"{letter}({j}) at age {age}", most) for j, z in full.items()]
        for age in ages
    ]
    return exits, ages, rows


def survivors(lx: Any, ages: range, rows: Rows) -> list[Fraction]:
    """l at every age and one more: as printed where it is, and otherwise by subtraction."""
    given = by_age(lx, "lx") if hasattr(lx, "items") else {ages[0]: lx}
    if min(given) != ages[0] or max(given) > ages.stop:
        raise ValueError(f"lx must start at age {ages[0]}, as dx does, and end by {ages.stop}.")
    printed = {age: entry(lives, f"l at age {age}") for age, lives in given.items()}
    lives = [radix(printed[ages[0]])]
    unit = _last_place([*printed.values(), *(z for row in rows for z in row)])
    for age, row in zip(ages, rows, strict=True):
        rest, noise = lives[-1] - sum(row), lives[-1] / 10**11
        if age == ages[-1] and len(printed) == 1:  # every subtraction has left its rounding
            noise = max(noise, min(lives[0] / 10**14, lives[-1] / 100))
        rounding = max(unit * (len(row) + 2) / 2, noise) if any(row) else 0
        if rest < (-rounding if age + 1 in printed and lives[-1] else -noise):
            raise ValueError(
                f"At age {age}, {float(sum(row)):g} leave out of {float(lives[-1]):g} lives: "
                "the decrement rates sum to more than 1."
            )
        after = printed.get(age + 1, rest if rest > noise else Fraction(0))
        if abs(after - rest) > rounding or (any(row) and after >= lives[-1]):
            raise ValueError(
                f"l at age {age + 1} is {float(after):.10g}, but the row before leaves "
                f"{float(rest):.10g}. Check that row, or give lx at the first age only."
            )
        lives.append(after)
    return lives


def _last_place(values: Sequence[Fraction]) -> Fraction:
    """The unit of the last decimal place to which these were printed."""
    units = (Fraction(1, 10**places) for places in range(12))
    return next((unit for unit in units if all(z % unit == 0 for z in values)), Fraction(0))
