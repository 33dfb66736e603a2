"""A table of cash flows in which every column is a formula."""

from collections.abc import Iterator, Mapping
from copy import copy
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self
from weakref import WeakValueDictionary

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.basis.projections.worksheet import Sheet
from lcsym.models.frozen import Frozen
from lcsym.notation.arguments import MOST_PAYMENTS_A_YEAR, real, tidy
from lcsym.notation.base import Label
from lcsym.notation.columns import Column
from lcsym.notation.equations import Equations
from lcsym.notation.interest import INTEREST
from lcsym.notation.names import ours
from lcsym.notation.order import presentable
from lcsym.notation.printing import BookPrinter, latex, plain
from lcsym.numeric.inputs import numbers, require, whole_number
from lcsym.numeric.nodes import variables
from lcsym.symbols import h, t

if TYPE_CHECKING:
    import pandas as pd

MOST_PERIODS = 100_000
_TAKEN: WeakValueDictionary[int, np.ndarray] = WeakValueDictionary()  # need no second copy
_ROWS = {1: "t", 2: "half-year", 4: "quarter", 12: "month"}


class Projection(Frozen):
    """Columns over `term` years, in m periods a year. The row for time t ends a period of length h.

    `columns` maps each `column` to a formula: in t and h, other columns, their `.previous`
    entries, actuarial symbols (valued on `basis`) and symbols given in `values`. In place of a
    formula, give figures: one for each period, or an array of paths by periods. One figure more
    fills row 0 too. A value may be an array, with one number for each path.

    Row 0 holds zeros, but for the numbers or formulas in `opening`. A column that depends on
    its own `.next` entry is worked backwards, from its entry in `closing`.

    >>> from lcsym import column
    >>> F, R = column("F", "fund"), column("R", "growth")
    >>> saving = Projection({R: 1.1, F: (F.previous + 100) * R}, term=2, opening={F: 1000})
    >>> saving
    growth: R_t = 1.1
    fund: F_t = (F_{t-1} + 100)*R_t
    >>> saving[F]
    array([1000., 1210., 1441.])
    >>> saving.formula(saving.column("growth")), saving.formulas(F)
    (1.10000000000000, F_t = (F_{t-1} + 100)*R_t)
    >>> saving.table(F, decimals=0).fund.tolist()
    [1000.0, 1210.0, 1441.0]
    >>> saving.given({R: [[1, 1], [2, 2]]})["fund"]
    array([[1000., 1100., 1200.],
           [1000., 2200., 4600.]])
    """

    m: int
    periods: int
    paths: int | None  # None if nothing was given path by path
    basis: Basis | None
    columns: dict[Column, Any]
    opening: dict[Column, sp.Expr]
    closing: dict[Column, sp.Expr]
    values: dict[str, np.ndarray]
    _sheet: Sheet

    def __init__(
        self,
        columns: Mapping[Column, Any],
        term: Any,
        m: int = 1,
        opening: Mapping[Column, Any] | None = None,
        closing: Mapping[Column, Any] | None = None,
        basis: Basis | None = None,
        **values: Any,
    ) -> None:
        require(basis, Basis | None, "basis must be a Basis")
        self._set(periods=periods_in(term, m), m=int(m), basis=basis)
        self._set(columns={}, opening={}, closing={}, values={})
        self._take(columns, opening or {}, closing or {}, values)

    def given(
        self,
        columns: Mapping[Any, Any] | None = None,
        opening: Mapping[Any, Any] | None = None,
        closing: Mapping[Any, Any] | None = None,
        **values: Any,
    ) -> Self:
        """A copy with some columns replaced or added, or with other values for its symbols."""
        new = copy(self)
        new._take(columns or {}, opening or {}, closing or {}, values)
        return new

    def _take(self, columns: Any, opening: Any, closing: Any, values: dict[str, Any]) -> None:
        if not all(isinstance(z, Mapping) for z in (columns, opening, closing)):
            raise ValueError('Give the columns as a dictionary: {column("F"): formula, ...}.')
        self._set(columns=self.columns | dict(self._checked(columns)))
        if len({z.heading for z in self.columns}) < len(self.columns):
            raise ValueError("Two columns have the same heading. Give each its own.")
        for name, given in (("opening", opening), ("closing", closing)):
            more = {self.column(z): self._formula(f, f"{name} entry") for z, f in given.items()}
            self._set(**{name: getattr(self, name) | more})
        if taken := {"t", "h"} & set(values):
            raise ValueError(f"The projection sets {min(taken)} itself, so it takes no value.")
        arrays = {name: numbers(z, f"value of {name}").astype(float) for name, z in values.items()}
        if deep := [name for name, z in arrays.items() if z.ndim > 1]:
            raise ValueError(f"{deep[0]} takes one number for each path. Make it a column instead.")
        self._set(values=self.values | arrays)
        counts = {len(z) for z in self.values.values() if z.ndim}
        counts |= {len(z) for z in self.columns.values() if getattr(z, "ndim", 0) == 2}
        if len(counts) > 1 or 0 in counts:
            raise ValueError(f"Every input needs the same paths, and they have {sorted(counts)}.")
        ends = self.opening | self.closing
        sheet = Sheet(self.columns, ends, self.step, self.periods, self.basis, self.values)
        for z in self.opening.keys() & sheet.backwards:
            raise ValueError(f"The {z.heading} is worked backwards: give it a closing entry only.")
        for z in self.closing.keys() - sheet.backwards:
            raise ValueError(f"The {z.heading} is worked forwards: give it an opening entry only.")
        self._set(paths=counts.pop() if counts else None, _sheet=sheet)

    def _formula(self, given: Any, what: str) -> sp.Expr:
        return _on_step(real(given, what), self.step)

    def _checked(self, columns: Mapping[Any, Any]) -> Iterator[tuple[Column, Any]]:
        for key, given in columns.items():
            name = self.column(key) if isinstance(key, str) and self.columns else key
            if not isinstance(name, Column) or name.time != t:
                raise ValueError(
                    f'Each key must be a column, such as column("F"), not {key!r:.60}.'
                )
            if isinstance(given, str | sp.Basic) or not hasattr(given, "__len__"):
                yield name, self._formula(given, name.heading)
                continue
            if isinstance(given, np.ndarray) and _TAKEN.get(id(given)) is given:
                figures = given
            else:
                figures = _by_period(numbers(given, f"{name.heading}"))
                figures.flags.writeable, _TAKEN[id(figures)] = False, figures
            if figures.ndim not in (1, 2) or figures.shape[-1] - self.periods not in (0, 1):
                raise ValueError(
                    f"The {name.heading} needs a figure for each of {self.periods} periods, or "
                    f"paths by periods, and its shape is {figures.shape}."
                )
            yield name, figures

    @property
    def step(self) -> sp.Rational:
        """The length h of a period."""
        return sp.Rational(1, self.m)

    @property
    def times(self) -> np.ndarray:
        """The time t of each row."""
        return np.arange(self.periods + 1) / self.m

    def column(self, name: Column | str) -> Column:
        """The symbol of the column with this heading."""
        for each in self.columns:
            if isinstance(name, str | Column) and name in (each, each.heading):
                return each
        known = ", ".join(repr(z.heading) for z in self.columns)
        raise ValueError(f"There is no column {name!r:.60}. The columns are {known}.")

    def formula(self, name: Column | str) -> sp.Expr:
        """The formula of one column."""
        if not isinstance(found := self.columns[z := self.column(name)], sp.Expr):
            raise ValueError(f"The {z.heading} was given as figures, so it has no formula.")
        return found

    def formulas(self, *names: Column | str) -> Equations:
        """The formulas of these columns, or of all that have one, for display."""
        chosen = map(self.column, names) if names else self._sheet.formulas
        shown = Equations(sp.Eq(z, self.formula(z), evaluate=False) for z in chosen)
        shown.columns = list(self.columns)
        return shown

    def __getitem__(self, name: Any) -> np.ndarray:
        """A column, or any formula in the columns, from time 0: one row of these for each path."""
        if isinstance(name, sp.Expr) and name not in self.columns:
            extra = Column(Label("z"), Label(f"formula {name}"), Label(""), t)
            at_issue = name if name.has(Column) and name.atoms(Column) <= set(self.columns) else 0
            return self.given({extra: name}, {extra: at_issue})[extra]
        array = self._sheet.whole(self.column(name), self.paths or 1).T
        return (
            array[0] if self.paths is None else np.broadcast_to(array, (self.paths, array.shape[1]))
        )

    def extremes(self, name: Column | str) -> tuple[float, float]:
        """The least and the greatest of a column's entries after row 0, over all paths."""
        if isinstance(array := self.columns[z := self.column(name)], sp.Expr):
            array = self._sheet.whole(z, self.paths or 1).T
        array = array[..., -self.periods :]
        return float(array.min()), float(array.max())

    def awaiting(self, name: Column | str | None = None) -> list[str]:
        """The symbols that still need a value, for one column or for the whole table."""
        chosen = self.columns if name is None else {z := self.column(name), *self._sheet.needs[z]}
        used = variables(*(f for z in chosen for f in self._sheet.own(z)))
        known = {"t", *self.values, *(INTEREST if self.basis else ())}
        return [z.name for z in used if z.name not in known]

    def _usual(self) -> list[Column]:
        return list(self.columns)

    def table(
        self, *names: Column | str, path: int | None = None, decimals: int | None = None
    ) -> "pd.DataFrame":
        """The table, or some of its columns. If there are many paths, say which `path`."""
        import pandas as pd

        path = 0 if self.paths == 1 else path
        if self.paths is not None and path not in range(self.paths):
            raise ValueError(f"Choose one of the paths to show, as path=0, up to {self.paths - 1}.")
        require(decimals, int | None, "decimals is a whole number of places")
        one, shown = self if self.paths is None else self._along(path), {}
        for z in names or self._usual():
            if isinstance(z, Column) and z == z.now.previous:
                shown[f"{z.heading} b/f"] = np.append(0, one[z.now][:-1])
            else:
                shown[self.column(z).heading] = one[z]
        table = pd.DataFrame(shown).rename_axis(_ROWS.get(self.m, "period"))
        return table if decimals is None else table.round(decimals) + 0.0  # no "-0.0"

    def _along(self, path: Any) -> Self:
        figures = {z: f[path] for z, f in self.columns.items() if getattr(f, "ndim", 0) == 2}
        return self.given(figures, **{n: z[path] for n, z in self.values.items() if z.ndim})

    def _repr_latex_(self) -> str:
        printer = BookPrinter(list(self.columns))
        lines = [
            rf"&{latex(z.words)} & {latex(z)} &"
            + (
                f"= {printer.doprint(presentable(f))}"
                if isinstance(f, sp.Expr)
                else r"\text{ is given}"
            )
            for z, f in self.columns.items()
        ]
        return r"$\displaystyle \begin{aligned}" + r" \\[3pt] ".join(lines) + r"\end{aligned}$"

    def __repr__(self) -> str:
        return "\n".join(
            f"{z.heading}: {z} " + (f"= {plain(f)}" if isinstance(f, sp.Expr) else "is given")
            for z, f in self.columns.items()
        )


@lru_cache(maxsize=4096, typed=True)
def _on_step(formula: sp.Expr, step: sp.Rational) -> sp.Expr:
    return ours(formula).xreplace({h: step})


def _by_period(figures: np.ndarray) -> np.ndarray:
    """A copy with each period's paths side by side in memory, made in blocks that fit the cache."""
    if figures.ndim != 2:
        return figures.astype(float)
    out = np.empty(figures.shape, order="F")
    for start in range(0, len(figures), 256):
        out[start : start + 256] = figures[start : start + 256]
    return out


def periods_in(term: Any, m: int) -> int:
    """The number of periods in a term, which must be a whole one."""
    count = tidy(real(term, "term")) * whole_number(m, "frequency m", 1, MOST_PAYMENTS_A_YEAR)
    if not (count.is_number and 0.5 < count <= MOST_PERIODS) or abs(count - round(count)) > 1e-9:
        raise ValueError(
            f"The term must be a whole number of periods, from 1 to {MOST_PERIODS:,}, and "
            f"{term} years at {m} a year is not."
        )
    return round(float(count))
