"""Multiple decrement tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from numbers import Real
from operator import mul
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from mpmath import mp

from lcsym.models.base import ALIVE, Arrow, Jump, Model, with_states
from lcsym.models.calculus import slope
from lcsym.models.decrements import competing, conversions
from lcsym.models.decrements.conversions import long
from lcsym.models.decrements.exits import Columns, radix, read, survivors, tabulated
from lcsym.models.lives.life import LifeModel
from lcsym.models.lives.rows import by_age, entry
from lcsym.models.lives.tables import as_text
from lcsym.notation.base import Actuarial, Label
from lcsym.notation.probabilities import Death, Force, Survival
from lcsym.notation.states import Intensity, State, label
from lcsym.notation.statuses import Status, unmarked
from lcsym.numeric.inputs import dictionary, require
from lcsym.numeric.nodes import SNAP, Routine
from lcsym.numeric.undefined import note, requirement
from lcsym.symbols import s, x

if TYPE_CHECKING:
    import pandas as pd

_INSTANT = sp.Rational(1, 10**10)  # keeps an exit on a birthday inside its own year of age


class DecrementTable(Model):
    """Lives in state 0, who leave it for good by one of several decrements.

    Give one of `dx` (numbers leaving), `qx` (dependent rates) or `independent` (rates q'), as
    {decrement: {age: value}}. A decrement is the state that it leads to: a word, or 1, 2, ...
    An independent column may be a single-life model. `lx` is {age: lives} beside `dx`, and both
    are used as printed; or it is just the lives at the first age.

    Within a year, `fractional` is "udd" (in this table), "constant_force", or "udd_single" (in
    each single decrement table). `at` is {decrement: fraction} for those that act at one moment
    only: 0 is just after a birthday, and 1 is just before the next. The assumption then holds
    among the others. `survival`, `death` and `force` concern all the decrements together.

    >>> import lcsym as lc
    >>> table = DecrementTable(1000, {"lapse": {40: 90, 41: 60}, "death": {40: 10, 41: 12}})
    >>> round(lc.Basis(table).value(lc.transition(40, 2, 0, "death")), 12)
    0.022
    """

    ages: range
    fractional: str
    _moments: competing.Moments
    _lives: list[Any]
    _exits: list[list[Any]]
    _own: list[list[Any]]
    _formulas: Mapping[Any, sp.Expr]

    def __init__(
        self,
        lx: Mapping[int, float] | float = 100_000,
        dx: Columns | None = None,
        qx: Columns | None = None,
        independent: Columns | None = None,
        fractional: str = "udd",
        at: Mapping[State, float] | None = None,
        names: Mapping[State, str] | None = None,
    ) -> None:
        given = [z for z in (dx, qx, independent) if z is not None]
        if len(given) != 1 or (dx is None and not isinstance(lx, Real)):
            raise ValueError(
                "Give a decrement table exactly one of dx, qx and independent. "
                "With rates, lx is a single number: the lives at the first age."
            )
        exits, ages, rows = read(given[0], "d" if dx is not None else "q", independent is not None)
        self._set(states=(ALIVE, *exits), arrows=tuple((ALIVE, z) for z in exits), ages=ages)
        self._name_states(names)
        self._set(fractional=competing.assumption(fractional), _moments=self._timing(at))
        with mp.workdps(conversions.DIGITS):
            if dx is not None:
                self._from_counts(survivors(lx, ages, rows), rows)
            else:
                self._from_rates(radix(lx), rows, independent is not None)
            self._set(_formulas=self._in_age())

    @property
    def omega(self) -> int | None:
        """The age by which all have left, or None if the table stops with lives remaining."""
        return self.ages[0] + self._lives.index(0) if 0 in self._lives else None

    @property
    def flowing(self) -> tuple[Arrow, ...]:
        return tuple(z for z, when in zip(self.arrows, self._moments, strict=True) if when is None)

    def _timing(self, at: Any) -> competing.Moments:
        at = dictionary(at, "at", '{"lapse": 1}')
        moments = {label(j): entry(z, f"The moment of decrement {j!r}", 1) for j, z in at.items()}
        if strangers := [z.value for z in moments if z not in self.states[1:]]:
            raise ValueError(f"{strangers[0]!r} is not one of the table's decrements.")
        return tuple(sp.Rational(moments[z]) if z in moments else None for z in self.states[1:])

    def _from_counts(self, lives: Sequence[Fraction], rows: Sequence[Sequence[Fraction]]) -> None:
        own = []
        for before, after, row in zip(lives, lives[1:], rows, strict=False):
            # Printed l and d may disagree by rounding. The year's shape follows l.
            rates = [z and z / sum(row) * (1 - after / before) for z in row]
            own.append(conversions.own_from_dependent(long(rates), self.fractional, self._moments))
        self._set(_lives=long(lives), _exits=list(map(long, rows)), _own=own)

    def _from_rates(self, first: Fraction, rows: Sequence[Any], are_independent: bool) -> None:
        how, lives, exits, own = (self.fractional, self._moments), long([first]), [], []
        for age, row in zip(self.ages, rows, strict=True):
            if are_independent:
                own.append(conversions.own_from_independent(long(row), *how))
                rates = conversions.dependent_from_own(own[-1], *how)
                staying = mp.fprod(1 - z for z in long(row))
            else:
                if (total := sum(row)) > 1 + 1e-12:
                    raise ValueError(
                        f"The dependent rates at age {age} sum to {float(total):g}, and cannot "
                        "sum to more than 1. If they are independent rates, give them as such."
                    )
                rates = long([z / total for z in row] if total > 1 - 1e-12 else row)
                (staying,) = long([0 if total > 1 - 1e-12 else 1 - total])
                own.append(conversions.own_from_dependent(rates, *how))
            exits.append([lives[-1] * rate for rate in rates])
            lives.append(lives[-1] * staying)
        self._set(_lives=lives, _exits=exits, _own=own)

    def _column(self, name: str, values: Sequence[Any]) -> sp.Expr:
        """A look-up by the age last birthday. After the last row it gives the last value, or 0."""
        padded, first = [*values, mp.zero][: len(self.ages) + 1], self.ages[0]
        rough = np.array(padded, dtype=float)

        def place(age: Any) -> Any:
            return np.fmin(np.fmax(age - first, 0), len(self.ages)).astype(np.intp)

        routine = Routine(
            name, lambda age: rough[place(age)], lambda age: padded[place(np.float64(age))]
        )
        return routine(sp.floor(x))

    def _year(self) -> competing.Year:
        """The formulas of a year of age. Constant forces have none if no lives leave, or all do."""
        year = competing.year(self.fractional, self._moments)
        if self.fractional != "constant_force":
            return year
        flags = [mp.mpf(conversions.has_finite_forces(z, self._moments)) for z in self._own]
        finite = self._column("has_forces", flags) > sp.S.Half

        def either(constant: sp.Expr, uniform: sp.Expr) -> sp.Expr:
            return sp.Piecewise((constant, finite), (uniform, True))

        udd = competing.year("udd", self._moments)
        return competing.Year(
            either(year.staying, udd.staying),
            tuple(map(either, year.left, udd.left)),
            tuple(map(either, year.forces, udd.forces)),
        )

    def _at_age(self) -> dict[sp.Expr, sp.Expr]:
        """What each symbol in the formulas of a year stands for at age x."""
        values = {s: x - sp.floor(x)}
        for place, rate in enumerate(competing.own_rates(len(self._moments))):
            values[rate] = self._column("rate", [row[place] for row in self._own])
        for when in set(self._moments) - {None}:
            later = sp.ceiling(x) if when == 0 else sp.floor(x - when) + 1
            values[competing.passed(when)] = sp.S.Zero if when == 1 else later - sp.floor(x)
        return values

    def _in_age(self) -> dict[Any, sp.Expr]:
        """At any age x: the lives, the exits still to come by each decrement, and each force."""
        year, values = self._year(), self._at_age()
        # The printed exits over the fall in l. It is 1, but for rounding in a printed table.
        ratios = [
            sum(row) / (before - after) if before != after else mp.zero
            for (before, after), row in zip(pairwise(self._lives), self._exits, strict=True)
        ]
        rounding = self._column("rounding", ratios)
        exposed = self._column("exposed", list(map(mul, ratios, self._lives)))
        known = Routine("in_table", self._known)(x)
        formulas: dict[Any, sp.Expr] = {
            ALIVE: known + self._column("l", self._lives) * year.staying.xreplace(values)
        }
        for j, state in enumerate(self.states[1:]):
            to_come = list(accumulate(row[j] for row in reversed(self._exits)))[::-1]
            gone = exposed * year.left[j].xreplace(values)
            # As one factor, it is worked out the same way at two ages, and so cancels exactly.
            formulas[state] = (1 + known) * (self._column("to_come", to_come) - gone)
            formulas[ALIVE, state] = known + rounding * year.forces[j].xreplace(values)
        return formulas

    def _known(self, age: Any) -> Any:
        """0 at an age that the table covers, and undefined elsewhere."""
        early = np.less(age, self.ages[0] - SNAP)
        late = np.greater(age, self.ages.stop + 100 * SNAP) & bool(self._lives[-1])
        if np.any(early):
            note(f"age {np.min(age):g} is before the table's first age, {self.ages[0]}")
        if np.any(late):
            note(
                f"that needs ages past {self.ages.stop}, where the table stops with lives "
                "remaining. Give a shorter term, or close the table"
            )
        return np.where(early | late, np.nan, 0.0)

    def _at(self, what: Any, age: sp.Expr) -> sp.Expr:
        return self._formulas[what].xreplace({x: age})

    def resolve(self, symbol: Actuarial) -> sp.Expr:
        if (age := unmarked(symbol.status)).has(Status):
            raise ValueError(f"A decrement table follows one life by a plain age, not {age}.")
        if isinstance(symbol, Survival):
            return self._at(ALIVE, age + symbol.time) / self._at(ALIVE, age)
        if isinstance(symbol, Death):
            return symbol.defined()
        if isinstance(symbol, Force):
            if self.has_sudden_exits:
                raise ValueError(
                    "Exits at exact times have no force, so name the decrements: "
                    "use intensity or state_insurance."
                )
            total = sp.Add(*(self._formulas[pair] for pair in self.arrows))
            return slope(total, x, symbol.order).xreplace({x: age})
        start, end = self._route(symbol)
        if isinstance(symbol, Intensity):
            return self._at((start, end), age) if (start, end) in self.flowing else sp.S.Zero
        if start != ALIVE:
            return sp.Integer(int(start == end))
        if end == ALIVE:
            return Survival(age, symbol.time)
        later = sp.Integer(self.ages.stop + 1) if symbol.time == sp.oo else age + symbol.time
        return (self._at(end, age) - self._at(end, later)) / self._at(ALIVE, age)

    def demands(self, status: sp.Expr) -> Iterator[sp.Expr]:
        if (last := self.omega) is not None and not (age := unmarked(status)).has(Status):
            late = f"nobody in the table is left at age {{}}: all have gone by {last}"
            yield requirement("alive_in_table", lambda z: z < last, late)(age)

    def sudden_entries(
        self, status: sp.Expr, start: Label, state: Label, allowed: Callable[[Label], bool]
    ) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        if start != ALIVE or state == ALIVE or not allowed(ALIVE):
            return
        if (when := self._moments[place := self.states.index(state) - 1]) is not None:
            now, when = unmarked(status), sp.Min(sp.Max(when, _INSTANT), 1 - _INSTANT)
            for age, row in zip(self.ages, self._exits, strict=True):
                if row[place]:
                    leaving = sp.Rational(mp.nstr(row[place], conversions.DIGITS))
                    time = age + when - now
                    yield time, time, leaving / self._at(ALIVE, now)

    def jump_times(self, status: sp.Expr) -> list[Jump]:
        if self.has_sudden_exits:
            raise ValueError(
                "This table has exits at exact times, which neither Thiele's equation nor a "
                "simulation follows. Use the prospective value or the recursion, or a MarkovModel "
                "with at_exact_ages."
            )
        return []

    def _frame(self, letter: str, rows: Sequence[Sequence[Any]]) -> "pd.DataFrame":
        import pandas as pd

        headings = [f"{letter}({state})" for state in self.states[1:]]
        return pd.DataFrame(np.array(rows, dtype=float), pd.Index(self.ages, name="x"), headings)

    def table(self) -> "pd.DataFrame":
        """The lives l and the exits d by each decrement, as a DataFrame.

        >>> DecrementTable(1000, qx={1: {40: 0.09}, 2: {40: 0.19}}).table().loc[40].tolist()
        [1000.0, 90.0, 190.0]
        """
        frame = self._frame("d", self._exits)
        frame.insert(0, "l", np.array(self._lives[:-1], dtype=float))
        return frame

    def dependent_rates(self) -> "pd.DataFrame":
        """q = d / l for each decrement: the chance of leaving that way, with the others at work.

        >>> DecrementTable(1000, {1: {40: 90}, 2: {40: 190}}).dependent_rates().loc[40].tolist()
        [0.09, 0.19]
        """
        pairs = zip(self._lives, self._exits, strict=False)
        return self._frame("q", [[z / (lives or np.nan) for z in row] for lives, row in pairs])

    def _independent(self) -> list[list[Any]]:
        with mp.workdps(conversions.DIGITS):
            how = self.fractional, self._moments
            return [conversions.independent_from_own(row, *how) for row in self._own]

    def independent_rates(self) -> "pd.DataFrame":
        """q' = 1 - exp(-∫ μ) for each decrement: the chance of leaving, were it the only one.

        >>> table = DecrementTable(qx={1: {40: 0.09}, 2: {40: 0.19}}, fractional="udd_single")
        >>> table.independent_rates().round(12).loc[40].tolist()
        [0.1, 0.2]
        """
        return self._frame("q'", self._independent())

    def with_independent(self, changes: Columns) -> "DecrementTable":
        """The table rebuilt with new independent rates, {decrement: {age: q'} or a model}.

        Every other independent rate stays as it is. A new name adds a decrement.

        >>> table = DecrementTable(qx={1: {40: 0.09}, 2: {40: 0.19}}, fractional="udd_single")
        >>> table.with_independent({2: {40: 0}}).dependent_rates().round(12).loc[40].tolist()
        [0.1, 0.0]
        """
        require(changes, Mapping, "Give the changes as {decrement: {age: rate} or a model}")
        exits = [state.value for state in self.states[1:]]
        columns: dict[State, Any] = {
            j: dict(zip(self.ages, map(float, rates), strict=True))
            for j, rates in zip(exits, zip(*self._independent(), strict=True), strict=True)
        }
        for j, new in changes.items():
            rates = tabulated(new, self.ages) if isinstance(new, LifeModel) else new
            columns[j] = columns.get(j, {}) | by_age(rates, f"decrement {j!r}")
        return DecrementTable(
            float(self._lives[0]),
            independent=columns,
            fractional=self.fractional,
            at={j: z for j, z in zip(exits, self._moments, strict=True) if z is not None},
            names={state.value: name for state, name in self.names.items()},
        )

    def _captions(self) -> dict[Arrow, str]:
        return {arrow: with_states("p", *arrow) for arrow in self.arrows}

    def _facts(self) -> str:
        timed = zip(self.states[1:], self._moments, strict=True)
        exits = ", ".join(
            f"{z}"
            + (f" ({self.names[z]})" if z in self.names else "")
            + ("" if when is None else f" at time {when} of each year")
            for z, when in timed
        )
        closing = self.fractional == "constant_force" and 0 in self._lives
        within = (
            competing.NAMES[self.fractional] + ", or UDD where they would be infinite" * closing
        )
        return f"ages {self.ages[0]} to {self.ages.stop}; decrements {exits}; {within}"

    def describe(self) -> str:
        return f"**Multiple decrement table**: {as_text(self._facts())}"

    def __repr__(self) -> str:
        return f"<Multiple decrement table: {self._facts()}>"
