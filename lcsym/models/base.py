"""What a basis asks of a model."""

from lcsym.models.frozen import Frozen
from lcsym.numeric.inputs import dictionary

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






