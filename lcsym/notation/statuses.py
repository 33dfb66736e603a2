"""Statuses: the lives that a symbol is about. Adding t to one makes it t years older."""

from collections.abc import Iterator
from typing import Any, ClassVar

import sympy as sp

from lcsym.notation.arguments import not_negative
from lcsym.notation.base import Notation
from lcsym.notation.pen import Pen
from lcsym.numeric.inputs import whole_number


class Status(Notation):
    leads_script = True


class Select(Status):
    fields = ("age",)

    def written(self, pen: Pen) -> str:
        return f"[{pen.script(self.age)}]"


class Life(Status):
    """An age marked as the first or the second of two lives."""

    fields = ("age", "place")

    def written(self, pen: Pen) -> str:
        return pen.script(self.age) + pen.choose("_{%s}", "(%s)") % "xy"[self.place - 1]


class Pair(Status):
    fields: ClassVar[tuple[str, ...]] = ("first", "second")

    def side_by_side(self, pen: Pen, first: str, second: str) -> str:
        letters = all(age.is_Symbol and len(age.name) == 1 for age in self.args[:2])
        return first + ("" if letters else ":") + second

    def written(self, pen: Pen) -> str:
        return self.side_by_side(pen, pen.script(self.first), pen.script(self.second))


class Joint(Pair):
    pass


class LastSurvivor(Pair):
    def written(self, pen: Pen) -> str:
        return pen.over(super().written(pen))


class Ordered(Pair):
    """The death of one of two lives, counted only if it comes first, or only if second."""

    fields = ("first", "second", "place", "order")

    def written(self, pen: Pen) -> str:
        ages = [pen.script(self.first), pen.script(self.second)]
        age = ages[self.place - 1]
        ages[self.place - 1] = pen.choose(
            rf"\overset{{{self.order}}}{{{age}}}", f"{age}^{self.order}"
        )
        return self.side_by_side(pen, *ages)


def parts(status: sp.Expr) -> tuple[Status | None, sp.Expr]:
    """A status and the years added to it; for a plain age, None and that age."""
    found = [term for term in sp.Add.make_args(status) if isinstance(term, Status)]
    rest = status - sum(found)
    if len(found) > 1 or rest.has(Status):
        raise ValueError(f"{status} is not a status. Only a number of years can be added to one.")
    return (found[0] if found else None), rest


def normal(status: sp.Expr) -> sp.Expr:
    """One way to write a status: joint(x, y) + t is joint(x + t, y + t)."""
    if not status.is_Add:
        return status
    core, years = parts(status)
    if isinstance(core, Joint):
        return Joint(core.first + years, core.second + years)
    return status


def attained(life: sp.Expr) -> sp.Expr:
    """The age that a single life has reached."""
    core, years = parts(life)
    return years if core is None else attained(core.age) + years


def lives(status: sp.Expr) -> Iterator[sp.Expr]:
    """The single lives of a status, as they were when it began."""
    core, _ = parts(status)
    if isinstance(core, Pair):
        yield from lives(core.first)
        yield from lives(core.second)
    else:
        yield status


def as_status(value: Any) -> sp.Expr:
    status = not_negative(value, "age")
    if status.is_infinite:
        raise ValueError("The age must be finite. Have the age and the term changed places?")
    parts(status)
    return status


def _single(value: Any) -> sp.Expr:
    if (age := as_status(value)).has(Pair):
        raise ValueError(f"{age} is two lives, and one is needed here.")
    return age


def select(x: Any, duration: Any = 0) -> sp.Expr:
    """[x] + duration: a life accepted at age x, that many years ago.

    >>> select(40, 2)
    [40] + 2
    """
    if (age := _single(x)).has(Status):
        raise ValueError(f"select needs a plain age at selection, not {age}.")
    return Select(age) + not_negative(duration, "duration since selection")


def joint(x: Any, y: Any) -> sp.Expr:
    """The status xy, which fails at the first of two deaths.

    >>> joint(60, 65)
    60:65
    """
    return Joint(as_status(x), as_status(y))


def last_survivor(x: Any, y: Any) -> sp.Expr:
    """The status xy under a bar, which fails at the second of two deaths.

    Adding t to it says that at least one of the two has lived t more years, but not which.

    >>> last_survivor(60, 65)
    bar(60:65)
    """
    return LastSurvivor(as_status(x), as_status(y))


def life(age: Any, place: int) -> sp.Expr:
    """An age marked as life 1 or life 2 of a couple. The symbols x and y need no mark.

    >>> life(63, 2)
    63(y)
    """
    return Life(_single(age), whole_number(place, "place in a couple", 1, 2))


def dies_first(x: Any, y: Any, life: int = 1) -> sp.Expr:
    """The death of life 1 (or 2) before the other's, for use in `death` and in insurances.

    >>> dies_first(60, 65)
    60^1:65
    """
    return Ordered(_single(x), _single(y), whole_number(life, "life that dies", 1, 2), 1)


def dies_second(x: Any, y: Any, life: int = 1) -> sp.Expr:
    """The death of life 1 (or 2) after the other's, for use in `death` and in insurances.

    >>> dies_second(60, 65, life=2)
    60:65^2
    """
    return Ordered(_single(x), _single(y), whole_number(life, "life that dies", 1, 2), 2)


def unmarked(life: sp.Expr) -> sp.Expr:
    """A life without the mark that says which of a couple it is."""
    core, years = parts(life)
    return core.age + years if isinstance(core, Life) else life


def selection(life: sp.Expr) -> tuple[sp.Expr | None, sp.Expr]:
    """The age at selection and the years since; for an ultimate life, None and its age."""
    core, years = parts(life)
    return (None, attained(life)) if core is None else (core.age, years)
