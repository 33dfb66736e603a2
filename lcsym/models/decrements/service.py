"""The service table, and the value of anything that is paid on leaving service."""

from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from mpmath import mp

from lcsym.models.base import Model
from lcsym.models.binding import Binder
from lcsym.models.frozen import Frozen
from lcsym.models.lives.rows import entry
from lcsym.notation.arguments import an_age, real, tidy
from lcsym.notation.base import Label
from lcsym.notation.entries import AgeColumn, Count, OfAge
from lcsym.notation.names import clock, ours
from lcsym.notation.states import Intensity, State, Transition, label
from lcsym.numeric.inputs import whole_number
from lcsym.numeric.kinks import find_kinks
from lcsym.numeric.nodes import Routine, variables
from lcsym.numeric.program import Program
from lcsym.numeric.undefined import note, refusing
from lcsym.symbols import v, x, y

if TYPE_CHECKING:
    import pandas as pd


class ServiceTable(Frozen):
    """Of `radix` members at `first_age`, how many stay in service and how many leave by each cause.

    The model has one state to leave. The table ends where everyone leaves at an exact age, or at
    `last_age`. Its symbols carry the model with them, so the basis that values them is free to
    hold the mortality of pensioners. A cause is a state or its name, whose initial is its symbol.

    >>> import lcsym as lc
    >>> model = lc.MarkovModel({("active", "death"): 0.01}, {("active", "retirement"): {65: 1}})
    >>> table = ServiceTable(model, first_age=60, radix=1000)
    >>> lc.Basis(lc.standard.ultimate).show(table.in_service(61), table.exits("death", 60))
    l_61 = 990.05
    d_60 = 9.95017
    """

    model: Model
    first_age: int
    last_age: int
    radix: sp.Expr
    _active: Label
    _corners: tuple[Any, ...]  # the ages at which a force changes abruptly
    _shares: dict[Label, dict[int, sp.Expr]]  # by cause, the share that leaves at each exact age
    _columns: dict[tuple[str, Label], AgeColumn]

    def __init__(
        self, model: Model, first_age: int = 20, radix: float = 1e6, last_age: int | None = None
    ) -> None:
        if not isinstance(model, Model) or len({start for start, _ in model.arrows}) != 1:
            raise ValueError(
                f"A service table needs a decrement model, with one state to leave, not {model!r:.80}."
            )
        self._set(model=model, _active=model.arrows[0][0], _columns={})
        self._set(first_age=(first_age := whole_number(first_age, "first_age", 1, 150)))
        self._set(radix=sp.Rational(entry(radix, "The radix")))
        if not self.radix:
            raise ValueError("The radix must be above 0.")
        self._set(last_age=_last_age(model, first_age, last_age))
        causes = sorted((end for _, end in model.arrows), key=model.states.index)
        self._set(_shares={cause: {} for cause in causes})
        for age, _, cause, share in model.jumps:
            if first_age < age <= self.last_age:
                self._shares[cause][int(age)] = share
        forces = Binder(model, None, plain=True)(
            sp.Tuple(*(Intensity(x, *z) for z in model.arrows))
        )
        if unknown := [z for z in variables(forces) if z != x]:
            raise ValueError(f"A service table needs a number for {unknown[0]}.")
        self._set(_corners=find_kinks(forces, x).points)
        self._add_staying()
        for cause in self._shares:
            self._add_leaving(cause)

    def _add_staying(self) -> None:
        def after(age: sp.Expr) -> sp.Expr:
            return self.radix * Transition(
                self.first_age, age - self.first_age, self._active, self._active
            )

        def before(age: sp.Expr) -> sp.Expr:
            birthday, t = sp.Max(sp.ceiling(age) - 1, self.first_age), clock(age)
            leaving = sum(self._flow(cause, t) for cause in self._shares)
            return self.in_service(birthday) - sp.Integral(leaving, (t, birthday, age))

        self._columns["in", self._active] = AgeColumn("l", after, self._compiled(after))
        self._columns["before", self._active] = AgeColumn(
            "l", None, self._compiled(before), side="-"
        )

    def _add_leaving(self, cause: Label) -> None:
        def force(age: sp.Expr) -> sp.Expr:
            return Intensity(age, self._active, cause)

        def during(age: sp.Expr) -> sp.Expr:
            t = clock(age)
            return sp.Integral(self._flow(cause, age + t), (t, 0, 1))

        def exactly(age: sp.Expr) -> sp.Expr:
            return self._shares[cause].get(age, 0) * self.in_service(age, before=True)

        initials = [self._name(each)[0].lower() for each in self._shares]
        letter, above = self._name(cause)[0].lower(), ""
        if letter not in "abcdefghijkmnopqrstuvwxyz" or initials.count(letter) > 1:
            letter, above = "d", f"({self.model.states.index(cause)})"
        route = f"0{self.model.states.index(cause)}"
        self._columns["during", cause] = AgeColumn(
            letter, during, self._compiled(during), above=above
        )
        self._columns["at", cause] = AgeColumn(letter, exactly, above=above, side="-")
        self._columns["force", cause] = AgeColumn(
            "μ", force, self._compiled(force), tex=r"\mu", above=route if above else letter
        )

    def _flow(self, cause: Label, age: sp.Expr) -> sp.Expr:
        return self.in_service(age) * Count(self._columns["force", cause], age)

    def _compiled(self, formula: OfAge) -> Routine:
        """The formula on this table's own model, compiled once and only if it is used."""

        @cache
        def program(precisely: bool) -> Program:
            return Program(Binder(self.model, None)(formula(x)), [x], precisely)

        def fast(age: Any) -> Any:
            inside = (self.first_age <= (age := np.asarray(age))) & (age <= self.last_age)
            for lacking in age[~inside & ~np.isnan(age)][:1]:
                note(f"{self._reach}, and lacks age {lacking:g}")
            found = program(False)(np.where(inside, age, float(self.first_age)))
            return np.where(inside, found, np.nan)

        def precise(age: Any) -> Any:
            return program(True).function(mp.mpf(age))

        return Routine("service_table", fast, precise, self._kinks)

    def _kinks(self, age: sp.Expr) -> list[sp.Expr]:
        odd = (point for point in self._corners if not point.is_Integer)
        return [sp.floor(age), *(sp.Abs(age - point, evaluate=False) for point in odd)]

    @property
    def _reach(self) -> str:
        return f"the service table runs from age {self.first_age} to {self.last_age}"

    def _name(self, cause: Label) -> str:
        return str(self.model.names.get(cause, cause))

    def _cause(self, cause: State) -> Label:
        for each in self._shares:
            if label(cause) == each or cause == self._name(each):
                return each
        known = ", ".join(map(self._name, self._shares))
        raise ValueError(f"The table has no cause of exit {cause!r}. Its causes are {known}.")

    def in_service(self, age: Any, before: bool = False) -> sp.Expr:
        """l_x: the members in service at this age, after or `before` the exits at that exact age.

        >>> import lcsym as lc
        >>> round(lc.Basis(lc.standard.ultimate).value(lc.standard.service.in_service(60, True)))
        93085
        """
        return Count(self._columns["before" if before else "in", self._active], an_age(age))

    def exits(self, cause: State, age: Any, exactly: bool = False) -> sp.Expr:
        """w_x, r_x and so on: the exits strictly between this age and the next, or `exactly` at it.

        >>> import lcsym as lc
        >>> lc.standard.service.exits("withdrawal", 40)
        w_40
        """
        if exactly and not an_age(age).is_number:
            raise ValueError(f"Exits at an exact age need a number for the age, not {age}.")
        return Count(self._columns["at" if exactly else "during", self._cause(cause)], an_age(age))

    def on_exit(
        self,
        cause: State,
        age: Any,
        amount: Any = 1,
        *,
        after: Any = None,
        until: Any = None,
        exact: bool = False,
    ) -> sp.Expr:
        """The EPV, for a member of this age, of an amount paid on exit: a formula in the exit age y.

        It is Σ (r_y / l_x) v^(y + 1/2 - x) amount(y + 1/2), with a further term for each exact age.
        With `exact`, exits are integrated over the year and not put at its middle. Only those
        `after` one age and up to and including another (`until`) count.

        >>> import lcsym as lc
        >>> death = lc.standard.service.on_exit("death", 55, 200_000, until=60)
        >>> round(lc.Basis(lc.standard.ultimate, i=0.06).value(death), 2)
        2011.21
        """
        state, age, amount = self._cause(cause), tidy(an_age(age)), ours(real(amount, "amount"))
        if age.has(y):
            raise ValueError("y stands for the age at exit here. Call the member's age x.")
        if age.is_number and not self.first_age <= age < self.last_age:
            raise ValueError(f"No member is aged {float(age):g}: {self._reach}.")
        start = age if after is None else sp.Max(age, tidy(an_age(after)))
        end = (
            sp.Integer(self.last_age)
            if until is None
            else sp.Min(tidy(an_age(until)), self.last_age)
        )

        def paid(count: sp.Expr, when: sp.Expr) -> sp.Expr:
            return count / self.in_service(age) * v ** (when - age) * amount.xreplace({y: when})

        total = sp.S.Zero
        for when in map(sp.Integer, self._shares[state]):
            # Left unguarded, the last term refuses a member who is too old for the table.
            is_last = (when, start) == (end, age) and until is None
            if (due := is_last or (start < when) & (when <= end)) is not sp.false:
                term = paid(self.exits(cause, when, exactly=True), when)
                total += sp.Piecewise((term, due), (0, True))
        used = self._numbers["during", state].nonzero()[0] + self.first_age
        if not used.size:
            return total
        low = start if used[0] == self.first_age else sp.Max(start, int(used[0]))
        high = sp.Min(end, int(used[-1]) + 1)
        if (high - low).is_nonpositive:
            return total
        if exact:
            flow = self._flow(state, y)
            return total + sp.Integral(
                paid(flow, y), (y, low, high if (high - low).is_number else sp.Max(low, high))
            )
        if any(limit.is_number and not limit.is_Integer for limit in (low, high)):
            raise ValueError("Exits at mid-year need whole ages. For others, give exact=True.")
        if high - low == 1:
            return total + paid(self.exits(cause, low), low + 0.5)
        # Outside the sum, l_x refuses an age that is given later and proves to be past the table.
        outside = 1 if age.is_number else self.in_service(age)
        yearly = outside * paid(self.exits(cause, y), y + 0.5)
        return total + sp.Sum(yearly, (y, low, high - 1)) / outside

    @cached_property
    def _numbers(self) -> dict[tuple[str, Label], np.ndarray]:
        ages = np.arange(self.first_age, self.last_age, dtype=float)
        found = {}
        for key, column in self._columns.items():
            if key[0] in ("in", "during"):
                found[key] = column.code.fast(ages)
                if np.isnan(found[key]).any():
                    with refusing(" for the service table"):
                        column.code.fast(ages)
        return found

    def table(self) -> "pd.DataFrame":
        """The table as a DataFrame. Exits at an exact age, such as 60, have their own row, "60-".

        >>> import lcsym as lc
        >>> lc.standard.service.table().loc["60-"].round().tolist()
        [93085.0, 0.0, 0.0, 27926.0, 0.0]
        """
        import pandas as pd

        before = self._columns["before", self._active].code.fast
        rows = {}
        for place, age in enumerate(range(self.first_age, self.last_age + 1)):
            shares = [float(ages.get(age, 0)) for ages in self._shares.values()]
            if any(shares) or age == self.last_age:
                rows[f"{age}-"] = before(age) * np.array([1, *shares])
            if age < self.last_age:
                rows[str(age)] = np.array([column[place] for column in self._numbers.values()])
        headings = ["in service", *map(self._name, self._shares)]
        return pd.DataFrame.from_dict(rows, orient="index", columns=headings).rename_axis("age")

    def _repr_markdown_(self) -> str:
        start = f"{float(self.radix):,.10g} members at age {self.first_age}"
        return f"**Service table** of {start}, from this model.\n\n{self.model.describe()}"

    def __repr__(self) -> str:
        return f"<Service table, ages {self.first_age} to {self.last_age}: {self.model!r}>"


def _last_age(model: Model, first_age: int, last_age: int | None) -> int:
    """The age given, or any earlier one at which everyone leaves."""
    jumps = [jump for jump in model.jumps if jump.when > first_age]
    if odd := [jump.when for jump in jumps if not jump.when.is_Integer]:
        raise ValueError(f"A service table has whole ages, and {float(odd[0]):g} is not one.")
    if set(model.arrows) - set(model.flowing) - {(z.start, z.end) for z in model.jumps}:
        raise ValueError(
            "A service table cannot follow exits at one moment of every year. "
            "Leave out at=, or give them as a MarkovModel's at_exact_ages."
        )
    ends = [age for age, *_ in jumps if sum(z.share for z in jumps if z.when == age) == 1]
    ends += [] if last_age is None else [whole_number(last_age, "last_age", 1, 150)]
    if not ends or min(ends) <= first_age:
        raise ValueError(
            f"The table must end after age {first_age}: give a last_age, or retire everyone "
            "at an exact age, as in at_exact_ages={(0, 3): {65: 1}}."
        )
    return int(min(ends))
