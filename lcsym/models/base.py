"""What a basis asks of a model."""

from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import sympy as sp

from lcsym.models.frozen import Frozen
from lcsym.notation.base import Actuarial, Label
from lcsym.notation.states import ANYWHERE, label
from lcsym.numeric.inputs import dictionary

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
    _positions: Any = None  # where the diagram puts the states, if it is not to choose

    @property
    def flowing(self) -> tuple[Arrow, ...]:
        """The arrows that are not used only at exact times."""
        return self.arrows

    @property
    def is_of_two_lives(self) -> bool:
        return False

    @property
    def has_sudden_exits(self) -> bool:
        """Whether it has one state to leave, and some leave it at exact times."""
        return bool(self.jumps or self.flowing != self.arrows) and len(dict(self.arrows)) == 1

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
    ) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """Each entry to a state at an exact age: its time, a time in the year that it counts in,
        and its chance.
        """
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

    def diagram(self, positions: Any = None, labels: Any = None, title: str = "") -> None:
        """Draw the states and the arrows. Moves that happen only at exact times are dashed.

        `positions` is {state: (across, up)}, and `labels` is {(start, end): text}.

        >>> import lcsym as lc
        >>> lc.MarkovModel({(0, 1): 0.1}).diagram({0: (0, 0), 1: (1, 0)})  # doctest: +SKIP
        """
        from lcsym.models.states.drawing import draw

        draw(
            self,
            self._captions(),
            self._positions if positions is None else positions,
            labels,
            title,
        )

    def _captions(self) -> dict[Arrow, str]:
        """The text on each arrow of the diagram."""
        return {arrow: with_states(r"\mu", *arrow) for arrow in self.arrows}

    def describe(self) -> str:
        """The model in Markdown."""
        raise NotImplementedError

    def _repr_markdown_(self) -> str:
        return self.describe()


def with_states(letter: str, start: Label, end: Label, age: str = "x") -> str:
    """A symbol such as μ^01_x, in the mathematics that Matplotlib can set."""
    names = ["".join(c if c.isalnum() else r"\ " for c in str(z.value)) for z in (start, end)]
    route = ("" if max(map(len, names)) == 1 else ",").join(names)
    return rf"${letter}^{{\mathrm{{{route}}}}}_{{{age}}}$"
