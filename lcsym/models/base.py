"""What a basis asks of a model, and what every model of a single life can do."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp

from lcsym.models.calculus import slope_now
from lcsym.models.independence import independent
from lcsym.notation.base import Actuarial, Label
from lcsym.notation.probabilities import Death, Force, Survival
from lcsym.notation.states import ANYWHERE, Intensity, Transition, label
from lcsym.notation.statuses import Life, Pair, Select, attained, lives, parts
from lcsym.numeric.nodes import Expm1, Routine, variables
from lcsym.numeric.program import Program
from lcsym.numeric.undefined import note
from lcsym.symbols import t, x

if TYPE_CHECKING:
    import pandas as pd

ALIVE, DEAD = Label(0), Label(1)
Arrow = tuple[Label, Label]


class Jump(NamedTuple):
    """A share of the lives in one state who move to another at an exact age, or time."""

    when: sp.Expr
    start: Label
    end: Label
    share: sp.Expr


class SuddenEnd(NamedTuple):
    """The time of the last deaths, and whether they come just before it or else just after."""

    time: sp.Expr
    before: bool


def requirement(name: str, holds: Callable[[Any], Any], complaint: str) -> Routine:
    """A condition for generated code, which notes the first value to break it."""

    def check(values: Any) -> Any:
        good = holds(values)
        if good is True or np.all(good):
            return True
        bad = np.asarray(values, dtype=float)[~np.asarray(good)]
        if len(known := bad[~np.isnan(bad)]):
            note(
                complaint.replace("{}", f"{known[0]:.10g}"), often_harmless=name.startswith("alive")
            )
        return good

    return Routine(name, check, lambda value: bool(check(float(value))))


def dictionary(given: Any, what: str, example: str) -> Mapping[Any, Any]:
    """An argument that is a dictionary, or None for an empty one."""
    if given is not None and not isinstance(given, Mapping):
        raise ValueError(f"Give {what} as a dictionary, such as {example}, not {given!r:.60}.")
    return given or {}


class Frozen:
    """An object that cannot change once made, so that what was compiled from it stays true."""

    def _set(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed: make a new one.")


class Model(Frozen):
    """Anything that a basis can hold. A single life has the states 0 (alive) and 1 (dead)."""

    states: tuple[Label, ...] = (ALIVE, DEAD)
    arrows: tuple[Arrow, ...] = ((ALIVE, DEAD),)
    jumps: tuple[Jump, ...] = ()
    names: Mapping[Label, str] = MappingProxyType({})

    @property
    def flowing(self) -> tuple[Arrow, ...]:
        """The arrows that are not used only at exact times."""
        return self.arrows

    @property
    def is_of_two_lives(self) -> bool:
        return False

    def _name_states(self, names: Any) -> None:
        given = dictionary(names, "names", '{0: "healthy", 1: "sick"}')
        self._set(names={label(state): str(name) for state, name in given.items()})
        self.require_states(*self.names)

    def resolve(self, symbol: Actuarial) -> sp.Expr:
        """A probability or force, as a formula or in terms of simpler ones."""
        raise NotImplementedError

    def demands(self, status: sp.Expr) -> Iterator[sp.Expr]:
        """Conditions that the ages of a status must meet."""
        yield from ()

    def sudden_end(self, life: sp.Expr) -> SuddenEnd | None:
        """When this life's density may be infinite, if ever."""
        return None

    def jump_times(self, status: sp.Expr) -> list[Jump]:
        """Each move at an exact age, with the years until it in place of the age."""
        return []

    def sudden_entries(
        self, status: sp.Expr, start: Label, state: Label, allowed: Callable[[Label], bool]
    ) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """The time and the chance of each entry to a state that happens at an exact age."""
        yield from ()

    def require_states(self, *states: Label) -> None:
        for state in states:
            if state not in self.states:
                known = ", ".join(repr(each.value) for each in self.states)
                raise ValueError(f"The model has no state {state.value!r}. Its states are {known}.")

    def _route(self, symbol: Actuarial) -> Arrow:
        """The two states of a probability or an intensity, both of which the model must have."""
        route = symbol.start, symbol.start if symbol.end == ANYWHERE else symbol.end
        self.require_states(*route)
        return route

    def leading_to(self, state: Label) -> list[Label]:
        """The other states from which this one can be reached."""
        found = {state}
        while more := {a for a, b in self.arrows if b in found} - found:
            found |= more
        return [each for each in self.states if each in found and each != state]

    def can_return_to(self, state: Label) -> bool:
        return any(a == state and b in self.leading_to(state) for a, b in self.arrows)

    def describe(self) -> str:
        """The model in Markdown."""
        raise NotImplementedError

    def _repr_markdown_(self) -> str:
        return self.describe()


class LifeModel(Model):
    """A model of one life, which need only give its cumulative hazard and its force."""

    name: str
    first_age: Any = 0
    omega: Any = None  # the age by which all have died, if there is one
    period: Any = 0  # the length of selection

    def hazard(self, life: sp.Expr, time: sp.Expr) -> sp.Expr:
        """Minus the logarithm of the chance of surviving this long."""
        raise NotImplementedError

    def force_at(self, life: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def resolve(self, symbol: Actuarial) -> sp.Expr:
        if isinstance(symbol, Transition | Intensity):
            return self._as_two_states(symbol)
        if symbol.status.has(Pair):
            return independent(symbol)
        life = unmarked(symbol.status)
        if life.has(Select) and self.period == 0:
            raise ValueError(
                f"{life} is a select life, but this model ({self.name}) has ultimate rates "
                "only. Use a plain age, or a select model."
            )
        if isinstance(symbol, Force):
            return slope_now(lambda ahead: self.force_at(life + ahead), symbol.order)
        if isinstance(symbol, Survival):
            return sp.exp(-self.hazard(life, symbol.time))
        if symbol.defer == 0:
            return -Expm1(-self.hazard(life, symbol.time))
        return Survival(life, symbol.defer) * Death(life + symbol.defer, symbol.time, 0)

    def _as_two_states(self, symbol: Actuarial) -> sp.Expr:
        start, end = self._route(symbol)
        if isinstance(symbol, Intensity):
            return Force(symbol.status, 0) if end == DEAD else sp.S.Zero
        if start == DEAD:
            return sp.Integer(int(end == DEAD))
        return (
            Survival(symbol.status, symbol.time)
            if end == ALIVE
            else Death(symbol.status, symbol.time, 0)
        )

    def demands(self, status: sp.Expr) -> Iterator[sp.Expr]:
        for life in lives(status):
            yield from self.demands_of(unmarked(life))

    def demands_of(self, life: sp.Expr) -> Iterator[sp.Expr]:
        yield from ()

    def rated(
        self, years: Any = 0, extra_force: Any = 0, force_factor: Any = 1, q_factor: Any = 1
    ) -> "LifeModel":
        """The model for a life that is treated as `years` older, or whose mortality is loaded.

        The force becomes force_factor * force + extra_force. `q_factor` instead scales each
        one-year rate, up to 1, and gives a table.

        >>> import lcsym as lc
        >>> smoker = lc.Basis(lc.ConstantForce(0.01).rated(force_factor=2))
        >>> smoker.value(lc.force(40))
        0.02
        """
        from lcsym.models.rated import rated

        return rated(self, years, extra_force, force_factor, q_factor)

    def rates(self, life: sp.Expr, ages: Any, years: Any = 1) -> np.ndarray:
        """The chance that a life, written in x, dies within these years; NaN if unknown."""
        dying = -Expm1(-self.hazard(life, t))
        if unknown := [z for z in variables(dying) if z not in (x, t)]:
            raise ValueError(f"A table needs a number for {unknown[0]}.")
        return Program(dying, [x, t])(np.asarray(ages, dtype=float), years)

    def own_radix(self, age: float) -> float:
        """The lives at this age with which a printed table starts."""
        return 100_000

    def usual_ages(self) -> Sequence[int]:
        """The ages that a printed table shows."""
        last = 120 if self.omega is None else min(int(np.ceil(float(self.omega))) - 1, 130)
        return range(int(np.ceil(float(self.first_age))), last + 1)

    def table(
        self, ages: Iterable[int] | None = None, i: float | None = None, radix: float | None = None
    ) -> "pd.DataFrame":
        """The life table, as a DataFrame. It starts from `radix` lives: 100,000, or a table's own l.

        A select model adds a column of l for each year of selection. Given a rate `i`, the
        commutation columns D, N, C and M follow. A cell that the model does not give is NaN.

        >>> import lcsym as lc
        >>> lc.DeMoivre(4).table(radix=100).round(2)  # doctest: +NORMALIZE_WHITESPACE
               l     d     q
        x
        0  100.0  25.0  0.25
        1   75.0  25.0  0.33
        2   50.0  25.0  0.50
        3   25.0  25.0  1.00
        """
        from lcsym.models.columns import life_table

        return life_table(self, self.usual_ages() if ages is None else ages, i, radix)


def unmarked(life: sp.Expr) -> sp.Expr:
    """A life without the mark that says which of a couple it is."""
    core, years = parts(life)
    return core.age + years if isinstance(core, Life) else life


def selection(life: sp.Expr) -> tuple[sp.Expr | None, sp.Expr]:
    """The age at selection and the years since; for an ultimate life, None and its age."""
    core, years = parts(life)
    return (None, attained(life)) if core is None else (core.age, years)
