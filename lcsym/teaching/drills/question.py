"""A question as the learner meets it: its text, the marking of an answer, a hint and a solution."""

from dataclasses import dataclass
from functools import cached_property
from math import floor, log10
from typing import Any, NamedTuple

from lcsym.teaching.drills.solution import Page, hint, worked_solution
from lcsym.teaching.drills.tables import NORMAL
from lcsym.teaching.drills.working import Calculation, Problem
from lcsym.teaching.marking import CLOSE, NOT_ATTEMPTED, NOT_YET, RIGHT, SIGNS, as_number

USUAL_BASIS = "Unless told otherwise, use the standard ultimate table and 5% interest."


class Band(NamedTuple):
    """A value, and how far from it a calculation by hand may fall."""

    value: float
    tolerance: float

    @classmethod
    def around(cls, exact: Calculation) -> "Band":
        size = abs(exact.value)
        fourth_figure = 10.0 ** (floor(log10(size or 1)) - 3)
        return cls(exact.value, exact.rounding_error() + fourth_figure / 2 + 1e-4 * size)

    def holds(self, value: float, slack: float = 0) -> bool:
        return abs(value - self.value) <= self.tolerance + slack


@dataclass(frozen=True)
class Reply:
    """The verdict on an answer, true if it is right. It never holds the right answer."""

    verdict: str
    slips: tuple[str, ...] = ()
    advice: str = ""

    def __bool__(self) -> bool:
        return self.verdict == RIGHT

    def __repr__(self) -> str:
        named = f"That is what you get if you {', or if you '.join(self.slips)}."
        return f"{self.verdict.capitalize()}. {named if self.slips else self.advice}".strip()

    def _repr_markdown_(self) -> str:
        return f"{SIGNS[self.verdict]} {self!r}"


@dataclass(frozen=True, repr=False, eq=False)
class Question:
    """One draw of a type of question. `drill(kind, seed)` sets it again."""

    topic: str
    kind: str
    seed: int
    problem: Problem

    @cached_property
    def _right(self) -> Band:
        return Band.around(Calculation(self.problem.steps))

    @cached_property
    def _by_hand(self) -> Calculation:
        return Calculation(
            self.problem.steps, read=lambda _, entry: round(entry.value, entry.places)
        )

    @property
    def answer(self) -> float:
        """The answer with nothing rounded."""
        return self._right.value

    @property
    def tolerance(self) -> float:
        """What the rounding of the tables, and of the answer to four figures, can account for."""
        return self._right.tolerance

    @cached_property
    def slips(self) -> dict[str, Band]:
        """Where each usual slip leads, without those that could be taken for the right answer."""
        bands = {
            name: Band.around(Calculation(self.problem.steps, change))
            for name, change in self.problem.slips.items()
        }
        return {name: z for name, z in bands.items() if not z.holds(self.answer, self.tolerance)}

    def check(self, answer: Any) -> Reply:
        """Mark a number. A wrong one never raises, and is diagnosed if a usual slip explains it."""
        if answer is ...:
            return Reply(NOT_ATTEMPTED)
        if (value := as_number(answer)) is None:
            return Reply(
                NOT_YET, advice="Give one number, such as 1234.5, with no quotes or commas."
            )
        if self._right.holds(value):
            return Reply(RIGHT)
        if slips := tuple(name for name, band in self.slips.items() if band.holds(value)):
            return Reply(NOT_YET, slips)
        if self._right.holds(value, slack=2 * self.tolerance):
            return Reply(
                CLOSE, advice="Keep more digits as you work, and look for a small term left out."
            )
        if self._right.holds(value / 100):
            return Reply(NOT_YET, advice="Check the scale: 5% is entered as 0.05.")
        return Reply(
            NOT_YET, advice="It is none of the usual slips. Check the arithmetic, or take a hint."
        )

    def hint(self) -> Page:
        """The idea, and the entries of the tables that the answer's formula reads."""
        return hint(self.problem.hint, self._by_hand)

    def solution(self) -> Page:
        """Each step's formula and figures, from the rounded tables as it would be worked by hand."""
        return worked_solution(self._by_hand, self.answer, self.tolerance)

    def _repr_markdown_(self) -> str:
        asked = f"**{self.topic.capitalize()}** (seed {self.seed}). {self.problem.text}"
        tables = {entry.table for entry in self._by_hand.entries.values()}
        return asked if tables <= {NORMAL} else f"{asked}\n\n*{USUAL_BASIS}*"

    def __repr__(self) -> str:
        return self._repr_markdown_().replace("**", "").replace(f"*{USUAL_BASIS}*", USUAL_BASIS)
