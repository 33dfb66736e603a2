"""The numbers in a life table, stored as paths through the ages, and looked up by the array."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp

from lcsym.models.lives.fractional import hazard_within_year, q
from lcsym.numeric.nodes import SNAP, Routine, exact
from lcsym.numeric.precise import as_mpf
from lcsym.numeric.undefined import note
from lcsym.symbols import s

ULTIMATE = -1
OLDEST = 100_000
# From each age, the next age with a value and the chance of living to it.
Path = dict[int, tuple[int, Fraction]]


def by_age(column: Any, what: str) -> dict[int, Any]:
    """A reader's {age: value}, in order of age."""
    if not hasattr(column, "items") or not len(column):
        raise ValueError(
            f"Give {what} as a dictionary with an entry for each age, such as {{40: ...}}."
        )
    found = {}
    for age, value in column.items():
        if not isinstance(age, Real) or not 0 <= float(age) <= OLDEST or float(age) % 1:
            raise ValueError(f"The ages of a table are whole numbers from 0, and {age!r} is not.")
        if int(float(age)) in found:
            raise ValueError(f"Age {age} appears twice.")
        found[int(float(age))] = value
    return dict(sorted(found.items()))


def entry(value: Any, what: str, most: float = np.inf) -> Fraction:
    is_real = isinstance(value, Real) or getattr(value, "is_comparable", False)
    if not is_real or value is sp.nan or not 0 <= value <= min(most, 1e300):
        allowed = "between 0 and 1" if most == 1 else "0 or more"
        raise ValueError(f"{what} must be a number {allowed}, not {value!r}.")
    return exact(value)


def path_from_q(rates: Mapping[int, Any], whose: str = "") -> Path:
    return {
        age: (age + 1, 1 - entry(rate, f"q{whose} at age {age}", 1)) for age, rate in rates.items()
    }


def path_from_l(survivors: Mapping[int, Any], whose: str = "") -> Path:
    counts = [(age, entry(count, f"l{whose} at age {age}")) for age, count in survivors.items()]
    path = {}
    for (age, before), (later, after) in pairwise(counts):
        if after > before:
            raise ValueError(
                f"l{whose} cannot rise, as it does from {float(before):g} at age {age} "
                f"to {float(after):g} at age {later}."
                + " If these are mortality rates, give them as qx=..."
                * (after <= 1)
            )
        if before:
            path[age] = later, after / before
    return path


class Rows:
    """One path for ultimate lives, and one for each age at selection."""

    def __init__(self, paths: Mapping[int, Path], fractional: str) -> None:
        self.paths, self.fractional = dict(paths), fractional
        self.first = min(age for path in paths.values() for age in path)
        self.last = max(later for path in paths.values() for later, _ in path.values())
        self._row = np.full(max(paths) + 3, len(paths))
        self._row[[key + 1 for key in paths]] = range(len(paths))

        # A spare row and a spare column at each end stand for everything outside the table.
        shape = (len(paths) + 1, self.last - self.first + 3)
        self._q, self._hazard, self._run = (np.full(shape, np.nan) for _ in range(3))
        for row, path in enumerate(paths.values()):
            self._fill(row, path)
        self._exact = cache(self._exact_chance)
        self._whole_years = Routine("hazard_between", self._between, self._between_precisely)
        self._rate = Routine("q", self._rate_of, self._rate_precisely)

    def _fill(self, row: int, path: Path) -> None:
        hazard, run, rate = self._hazard[row], self._run[row], self._q[row]
        for age, (later, chance) in sorted(path.items()):
            here, there = age - self.first + 1, later - self.first + 1
            if not np.isfinite(hazard[here]):  # a new run: no chance is known across the gap
                hazard[here], run[here] = 0, age
            if later == age + 1:
                rate[here] = float(1 - chance)
            if chance == 0:
                hazard[there:], run[there:] = np.inf, run[here]
                break
            loss = np.log1p(-float(1 - chance)) if chance > 0.5 else np.log(float(chance))
            hazard[there], run[there] = hazard[here] - loss, run[here]

    def _place(self, key: Any, age: Any) -> tuple[Any, Any]:
        key = np.where(np.abs(key - np.rint(key)) < SNAP, np.rint(key), np.inf)
        row = self._row[np.clip(key + 1, 0, len(self._row) - 1).astype(np.intp)]
        column = np.fmin(np.fmax(age - self.first + 1, 0), self._q.shape[1] - 1)
        return row, column.astype(np.intp)

    def _between(self, key: Any, start: Any, end: Any) -> Any:
        here, there = self._place(key, start), self._place(key, end)
        hazard = np.where(
            self._run[here] == self._run[there], self._hazard[there] - self._hazard[here], np.nan
        )
        self._explain(np.isnan(hazard), key, start, end)
        return hazard

    def _rate_of(self, key: Any, age: Any, fraction: Any) -> Any:
        """q at a whole age; 0 where none of that year is used, or nobody is left."""
        place = self._place(key, age)
        rate = np.where((fraction > SNAP) & ~np.isinf(self._hazard[place]), self._q[place], 0.0)
        self._explain(np.isnan(rate), key, age, age + 1)
        return rate

    def _explain(self, missing: Any, *where: Any) -> None:
        if not np.any(missing):
            return
        key, start, end = (float(np.broadcast_to(z, missing.shape)[missing][0]) for z in where)
        if np.isnan(key + start + end):
            return
        if key not in self.paths:
            ages = sorted(set(self.paths) - {ULTIMATE})
            listed = (
                f"; it has whole ages at selection from {ages[0]} to {ages[-1]}" if ages else ""
            )
            kind = "ultimate rates" if key == ULTIMATE else f"row for a life selected at {key:g}"
            return note(f"the table has no {kind}{listed}")
        path = self.paths[int(key)]
        first, last = min(path), max(later for later, _ in path.values())
        if np.isinf(self._hazard[self._place(key, start)]):
            return note(f"nobody in the table is alive at age {start:g}", often_harmless=True)
        if start < first:
            return note(f"age {start:g} is before the table's first age, {first}")
        if max(start, end) > last:
            return note(
                f"that needs ages past {last}, where the table stops with lives remaining. "
                "Give a shorter term, or close the table with a last q of 1 or a last l of 0"
            )
        return note(f"the table has a gap between ages {start:g} and {max(end, start + 1):g}")

    def _exact_chance(self, key: int, start: int, end: int) -> Fraction:
        chance = Fraction(1)
        while start < end and chance:
            start, step = self.paths[key][start]
            chance *= step
        return chance

    def _between_precisely(self, *where: Any) -> Any:
        with np.errstate(invalid="ignore"):
            rough = self._between(*map(np.float64, where))
        if not np.isfinite(rough):
            return mp.mpf(float(rough))
        return -mp.log(as_mpf(self._exact(*map(int, where))))

    def _rate_precisely(self, key: Any, age: Any, fraction: Any) -> Any:
        used = 1.0 if fraction > mp.eps * 2**16 else 0.0
        if not (rough := self._rate_of(np.float64(key), np.float64(age), used)) > 0:
            return mp.mpf(float(rough))
        return as_mpf(1 - self.paths[int(key)][int(age)][1])

    def _within(self, formula: sp.Expr, key: sp.Expr, age: sp.Expr, used: Any = None) -> sp.Expr:
        whole = sp.floor(age)
        rate = self._rate(key, whole, age - whole if used is None else used)
        return formula.xreplace({q: rate, s: age - whole})

    def hazard(self, key: sp.Expr, age: sp.Expr, time: sp.Expr) -> sp.Expr:
        """The whole years between two ages, adjusted for the part-year at each end."""
        part = hazard_within_year(self.fractional)
        whole_years = self._whole_years(key, sp.floor(age), sp.floor(age + time))
        return whole_years + self._within(part, key, age + time) - self._within(part, key, age)

    def force(self, key: sp.Expr, age: sp.Expr) -> sp.Expr:
        alive = self._whole_years(key, sp.floor(age), sp.floor(age))  # 0, or undefined
        return alive + self._within(hazard_within_year(self.fractional).diff(s), key, age, used=1)
