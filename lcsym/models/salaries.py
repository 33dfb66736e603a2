"""How pay changes with age."""

from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp

from lcsym.models.frozen import Frozen
from lcsym.models.lives.rows import by_age, entry
from lcsym.notation.arguments import an_age, finite, tidy
from lcsym.notation.entries import AgeColumn, Entry, OfAge
from lcsym.notation.names import clock, counter, ours
from lcsym.notation.printing import latex
from lcsym.numeric.inputs import whole_number
from lcsym.numeric.nodes import SNAP, Checked, Routine, frozen
from lcsym.numeric.precise import as_mpf
from lcsym.numeric.undefined import note, requirement
from lcsym.symbols import x, y

_POSITIVE = requirement("is_pay", lambda z: z > 0, "a salary scale must be positive, and it is {}")


class SalaryScale(Frozen):
    """s_y / s_x = (pay from age y to y + 1) / (pay from age x to x + 1).

    Give s as a formula in the age (x or y), or as a table {age: s}, which is interpolated linearly
    within each year that it covers. The rate of pay at an exact age is then s̄_x ≈ s_{x-1/2}.
    Or give that `rate`, in either form, and s_x = ∫ s̄_{x+t} dt over a year.

    >>> import lcsym as lc
    >>> s = SalaryScale({40: 1.0, 41: 1.1, 42: 1.3})
    >>> s(41.5) / s(40), round(lc.Basis(lc.standard.ultimate).value(s(41.5) / s(40)), 9)
    (s_41.5/s_40, 1.2)
    """

    _given: AgeColumn
    _yearly: AgeColumn
    _rate: AgeColumn
    _averages: dict[int, AgeColumn]
    _ages: tuple[int, ...]

    def __init__(self, yearly: Any = None, *, rate: Any = None) -> None:
        if (yearly is None) == (rate is None):
            raise ValueError("Give either the yearly scale or its rate=, as a formula or a table.")
        given = yearly if rate is None else rate
        if hasattr(given, "items"):
            table = by_age(given, "a salary scale")
            formula, code = None, _interpolated(table)
        else:
            table, (formula, code) = {}, _by_formula(given)
        bar = r"\bar{s}"
        if rate is None:
            self._set(_given=AgeColumn("s", formula, code))
            self._set(_yearly=self._given)
            self._set(_rate=AgeColumn("s̄", lambda age: self(age - sp.S.Half), tex=bar))
        else:
            self._set(_given=AgeColumn("s̄", formula, code, tex=bar))
            self._set(_rate=self._given)
            self._set(_yearly=AgeColumn("s", lambda age: self.total(age, 1)))
        self._set(_averages={}, _ages=tuple(table))

    def __call__(self, age: Any) -> sp.Expr:
        """s_x: the pay for the year that starts at this age."""
        return Entry(self._yearly, an_age(age))

    def rate(self, age: Any) -> sp.Expr:
        """s̄_x: the yearly rate of pay at this exact age.

        >>> import lcsym as lc
        >>> lc.definition(SalaryScale(1.04**x).rate(55))
        s_54.5
        """
        return Entry(self._rate, an_age(age))

    def final_average(self, age: Any, years: int = 3) -> sp.Expr:
        """z_x: the average pay in the years before this age. Over 0 years it is the rate of pay.

        >>> import lcsym as lc
        >>> lc.definition(SalaryScale(1.04**x).final_average(65, 2))
        s_63/2 + s_64/2
        """
        if (years := whole_number(years, "number of years in the average", 0, 60)) == 0:
            return self.rate(age)
        if years == 1:
            return self(an_age(age) - 1)

        def average(age: sp.Expr) -> sp.Expr:
            return sp.Add(*(self(age - back) for back in range(1, years + 1))) / years

        return Entry(self._averages.setdefault(years, AgeColumn("z", average)), an_age(age))

    def total(self, age: Any, years: Any) -> sp.Expr:
        """The pay for so many years from this age. On a yearly scale, part of a year is pro rata.

        >>> SalaryScale(1.04**x).total(40, 10)
        Sum(s_{40+k}, (k, 0, 9))
        """
        age, years = an_age(age), tidy(finite(years, "number of years"))
        if years.is_negative:
            raise ValueError(f"Pay is added up forwards in time, not over {years} years.")
        t, k = clock(age, years), counter(age, years)
        if years == 0:
            return sp.S.Zero
        if self._given is self._rate:
            return sp.Integral(self.rate(age + t), (t, 0, years))
        if years.is_Integer:
            return self(age) if years == 1 else sp.Sum(self(age + k), (k, 0, years - 1))
        return sp.Integral(self(age + sp.floor(t)), (t, 0, years))

    def _described(self, write: Any, mark: str = "") -> str:
        symbol = Entry(self._given, y)
        if self._ages:
            return f"{mark}{write(symbol)}{mark} from a table of ages {self._ages[0]} to {self._ages[-1]}"
        return f"{mark}{write(symbol)} = {write(symbol.defined())}{mark}"

    def _repr_markdown_(self) -> str:
        return f"**Salary scale**: {self._described(latex, '$')}"

    def __repr__(self) -> str:
        return f"<Salary scale: {self._described(str)}>"


def _by_formula(given: Any) -> tuple[OfAge, OfAge]:
    formula = ours(finite(given, "salary scale"))
    if formula.has(x) and formula.has(y):
        raise ValueError(f"A salary scale is a formula in one age, x or y, and {formula} has both.")

    def at(age: sp.Expr) -> sp.Expr:
        return formula.xreplace({x: age, y: age})

    def checked(age: sp.Expr) -> sp.Expr:
        value = frozen(formula).xreplace({x: age, y: age})
        return value if value.is_positive else Checked(_POSITIVE(value), value)

    return at, checked


def _interpolated(table: dict[int, Any]) -> OfAge:
    pay = {age: entry(value, f"The salary scale at age {age}") for age, value in table.items()}
    if zeros := [age for age in pay if not pay[age]]:
        raise ValueError(f"A salary scale must be positive, and it is 0 at age {zeros[0]}.")
    first, last = min(pay), max(pay)
    ages = np.arange(first - 1, last + 2)
    values = np.array([float(pay.get(age, np.nan)) for age in ages.tolist()])

    def fast(age: Any) -> Any:
        age = np.where(np.abs(age - np.rint(age)) < SNAP, np.rint(age), age)
        found = np.interp(age, ages, values)
        for lacking in age[np.isnan(found) & ~np.isnan(age)][:1]:
            reach = "has a gap there" if first < lacking < last else f"runs from {first} to {last}"
            note(f"the salary scale lacks age {lacking:g}: it {reach}. Add the ages that it needs")
        return found

    def precise(age: Any) -> Any:
        if np.isnan(fast(np.float64(age))):
            return mp.nan
        whole = int(mp.floor(age + SNAP))
        low, high = as_mpf(pay[whole]), as_mpf(pay.get(whole + 1, pay[whole]))
        return low + (age - whole) * (high - low)

    return Routine("salary_scale", fast, precise, lambda age: [sp.floor(age)])
