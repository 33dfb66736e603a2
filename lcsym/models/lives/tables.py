"""Life tables, ultimate and select."""

from collections.abc import Mapping, Sequence, Sized
from fractions import Fraction
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from lcsym.models.base import SuddenEnd
from lcsym.models.lives.fractional import NAMES, assumption
from lcsym.models.lives.life import LifeModel
from lcsym.models.lives.rows import ULTIMATE, Path, Rows, by_age, entry, path_from_l, path_from_q
from lcsym.notation.statuses import attained, selection
from lcsym.numeric.inputs import choice, whole_number


def as_text(text: str) -> str:
    """Words from anywhere, made safe to show in Markdown."""
    return (
        "".join(c if c.isalnum() or c in " ,.'-:;=/%" else f"&#{ord(c)};" for c in text)
        .replace("&#36;", "<span>&#36;</span>")
        .replace("://", ":&#8203;//")
    )


class Tabulated(LifeModel):
    """What ultimate and select tables share."""

    fractional: str
    notes: tuple[str, ...]
    _rows: Rows
    _survivors: Mapping[Any, Any] = MappingProxyType({})

    def _store(
        self, paths: Mapping[int, Path], fractional: str, name: str, notes: Sequence[str]
    ) -> None:
        if not (paths := {key: path for key, path in paths.items() if path}):
            raise ValueError("A table needs at least one rate, or survivors at two ages.")
        rows = Rows(paths, assumption(fractional))
        ultimate = paths.get(ULTIMATE, {})
        ends = [later for later, chance in ultimate.values() if chance == 0]
        if not isinstance(notes, list | tuple) or not all(isinstance(z, str) for z in notes):
            raise ValueError(f'Give the notes as a list, such as ["A note."], not {notes!r:.60}.')
        self._set(_rows=rows, fractional=fractional, name=str(name), notes=tuple(notes))
        self._set(first_age=min(ultimate, default=rows.first), omega=min(ends, default=None))

    def _key(self, life: sp.Expr) -> sp.Expr:
        chosen, _ = selection(life)
        return sp.Integer(ULTIMATE) if chosen is None else chosen

    def hazard(self, life: sp.Expr, time: sp.Expr) -> sp.Expr:
        return self._rows.hazard(self._key(life), attained(life), time)

    def force_at(self, life: sp.Expr) -> sp.Expr:
        return self._rows.force(self._key(life), attained(life))

    def sudden_end(self, life: sp.Expr) -> SuddenEnd | None:
        if self.omega is None or self.fractional == "udd":
            return None
        # Under the other assumptions, a rate of 1 means death straight after the birthday.
        return SuddenEnd(self.omega - 1 - attained(life), before=False)

    def own_radix(self, age: float) -> float:
        return float(self._survivors.get(age) or super().own_radix(age))

    def usual_ages(self) -> Sequence[int]:
        ages = sorted({*self._rows.paths, *self._rows.paths.get(ULTIMATE, {})} - {ULTIMATE})
        return [age for age in ages if self.omega is None or age < self.omega]

    def _facts(self) -> list[str]:
        ends = (
            f"everyone has died by age {self.omega}"
            if self.omega
            else "it stops with lives remaining"
        )
        last = self.omega or self._rows.last
        kind = f"select period {self.period}; " if self.period else ""
        summary = f"{kind}ages {self._rows.first} to {last}; {ends}"
        return [f"{summary}; {NAMES[self.fractional]} between whole ages", *self.notes]

    def describe(self) -> str:
        first, *notes = map(as_text, self._facts())
        return "\n".join(
            [f"**{as_text(self.name)}**: {first}\n", *(f"- {note}" for note in notes)]
        ).strip()

    def __repr__(self) -> str:
        return "\n  ".join([f"{self.name}:", *self._facts()])


class LifeTable(Tabulated):
    """Mortality from survivors `lx` or from one-year rates `qx`, each given as {age: value}.

    `fractional` is "udd", "constant_force" or "balducci". A table is never extended: it ends
    at a q of 1 or an l of 0, and otherwise refuses any value that needs a later age. `lx` may
    skip ages. `notes` are shown with the table.

    >>> LifeTable(lx={60: 100, 61: 80, 62: 0})
    Life table:
      ages 60 to 62; everyone has died by age 62; UDD between whole ages
    """

    def __init__(
        self,
        lx: Mapping[int, float] | None = None,
        qx: Mapping[int, float] | None = None,
        fractional: str = "udd",
        name: str = "Life table",
        notes: Sequence[str] = (),
    ) -> None:
        if (lx is None) == (qx is None):
            raise ValueError("Give a life table either lx or qx, as {age: value}.")
        if qx is None:
            self._set(_survivors=by_age(lx, "lx"))
            path = path_from_l(self._survivors)
        else:
            path = path_from_q(rates := by_age(qx, "qx"))
            if missing := [age + 1 for age in list(rates)[:-1] if age + 1 not in rates]:
                raise ValueError(f"qx has no rate for age {missing[0]}. Give one for every age.")
        self._store({ULTIMATE: path}, fractional, name, notes)


class SelectTable(Tabulated):
    """A select table, typed as it is printed: {age: [duration 0, duration 1, ..., ultimate]}.

    With `by="selection"` a row follows one life: l[x], l[x]+1, ..., and the ultimate l at
    x + period. With `by="attained"` it holds lives of one age: q[x], q[x-1]+1, ..., and the
    ultimate q at x. A blank cell is None. `ultimate` gives further {age: value} of the last column.

    >>> SelectTable(lx={40: [33519, 33485, 33440], 41: [33467, 33428, 33378]}).period
    2
    """

    def __init__(
        self,
        lx: Mapping[int, Sequence[float | None]] | None = None,
        qx: Mapping[int, Sequence[float | None]] | None = None,
        by: str = "selection",
        ultimate: Mapping[int, float] | None = None,
        fractional: str = "udd",
        name: str = "Select table",
        notes: Sequence[str] = (),
    ) -> None:
        if (lx is None) == (qx is None):
            raise ValueError(
                "Give a select table either lx or qx, as {age: [a value for each column]}."
            )
        choice(by, "age that a row is by", ("selection", "attained"))
        rows = by_age(qx if lx is None else lx, "the table")
        widths = {len(row) if isinstance(row, Sized) else 0 for row in rows.values()}
        if len(widths) > 1 or (period := widths.pop() - 1) < 1:
            raise ValueError(
                "Every row needs a value for each year of selection, then the ultimate one. "
                "Write None in a blank cell."
            )
        lives = _by_life(rows, period, by, ultimate)

        def path(key: int) -> Path:
            later = {age: value for age, value in lives[ULTIMATE].items() if age >= key + period}
            values = dict(sorted((lives[key] | later).items()))
            whose = "" if key == ULTIMATE else f" for a life selected at {key}"
            return (path_from_q if lx is None else path_from_l)(values, whose)

        self._set(period=period, _survivors={} if lx is None else lives[ULTIMATE])
        self._store({key: path(key) for key in lives}, fractional, name, notes)


def _by_life(rows: Mapping[int, Any], period: int, by: str, ultimate: Any) -> dict[int, Any]:
    """A select table's cells as {age at selection, or ULTIMATE: {age reached: value}}."""
    is_empty = ultimate is None or (isinstance(ultimate, Mapping) and not ultimate)
    lives = {ULTIMATE: {} if is_empty else by_age(ultimate, "ultimate")}
    for age, row in rows.items():
        for duration, value in enumerate(row):
            reached = age + duration if by == "selection" else age
            if isinstance(value, float) and np.isnan(value):
                raise ValueError(f"Row {age} has a NaN. Write None in a blank cell.")
            if value is not None and (reached >= duration or duration == period):
                entry(value, f"Each cell of row {age}")
                key = ULTIMATE if duration == period else reached - duration
                if lives.setdefault(key, {}).setdefault(reached, value) != value:
                    raise ValueError(
                        f"The table has two different ultimate values at age {reached}."
                    )
    return lives


def scaled(table: Tabulated, factor: Fraction) -> Tabulated:
    """The table with each q multiplied by a factor, up to 1. Its closing rate of 1 stays."""

    def step(age: int, later: int, chance: Fraction) -> tuple[int, Fraction]:
        if later != age + 1:
            raise ValueError(f"q cannot be scaled across the table's gap after age {age}.")
        return later, max(1 - factor * (1 - chance), Fraction(0)) if chance else chance

    paths = {
        key: {age: step(age, *link) for age, link in path.items()}
        for key, path in table._rows.paths.items()
    }
    new = object.__new__(type(table))
    new._set(period=table.period)
    new._store(
        paths, table.fractional, f"{table.name}, with q times {float(factor):g}", table.notes
    )
    return new


def HeligmanPollard(
    A: float, B: float, C: float, D: float, E: float, F: float, G: float, H: float,
    omega: int = 130,
    fractional: str = "udd",
) -> LifeTable:  # fmt: skip
    """q_x / p_x = A^((x+B)^C) + D exp(-E log(x/F)^2) + G H^x: childhood, accidents and old age.

    The law gives one-year rates, so it makes a table, which closes at `omega`.

    >>> HeligmanPollard(0.00054, 0.017, 0.101, 0.00013, 10.72, 18.67, 1.464e-5, 1.11).omega
    130
    """
    typed = zip("ABCDEFGH", (A, B, C, D, E, F, G, H), strict=True)
    given = {name: float(entry(value, f"The parameter {name}")) for name, value in typed}
    A, B, C, D, E, F, G, H = given.values()
    if F == 0:
        raise ValueError("The parameter F is the age of the accident hump, so it must be above 0.")
    ages = np.arange(whole_number(omega, "omega", 1, 1000) - 1.0)
    with np.errstate(all="ignore"):
        odds = A ** ((ages + B) ** C) + D * np.exp(-E * np.log(ages / F) ** 2) + G * H**ages
        rates = dict(enumerate([*(1 / (1 + 1 / odds)), 1]))
    listed = ", ".join(f"{name} = {value:g}" for name, value in given.items())
    return LifeTable(qx=rates, fractional=fractional, name="Heligman-Pollard law", notes=[listed])
