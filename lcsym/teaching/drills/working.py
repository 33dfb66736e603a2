"""How a type of question is declared, and how its formulas become numbers.

A type is a function of a `Working`. It draws its inputs, writes its steps (the last is the answer)
and returns `ask(text, hint, slips)`. A slip is a substitution {right: wrong} in those steps.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from random import Random
from typing import Any, NamedTuple

import sympy as sp

from lcsym.notation.base import Notation
from lcsym.notation.options import NormalCdf
from lcsym.notation.pen import Pen
from lcsym.symbols import i
from lcsym.teaching.drills.tables import INTEREST, Entry, look_up, look_up_normal

Change = Mapping[Any, Any]


class Given(Notation):
    """A letter for a number that the question states. In text it is {S:$}, {rate:%} or plain."""

    fields = ("place", "letter", "value")  # in a formula, they come in the order they were drawn
    precedence = 1000  # never bracketed

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 2, -1, cls.__name__  # an amount leads its product

    def written(self, pen: Pen) -> str:
        return str(pen.printer._print(self.letter))

    def __format__(self, style: str) -> str:
        if style == "%":
            return f"{float(100 * self.value):g}%"
        digits = f"{float(self.value):,.10g}"
        return r"$\$" + digits.replace(",", "{,}") + "$" if style == "$" else digits


class Step(NamedTuple):
    words: str
    name: sp.Expr
    formula: sp.Expr


@dataclass(frozen=True)
class Problem:
    text: str
    hint: str
    inputs: Mapping[str, float]
    steps: tuple[Step, ...]
    slips: Mapping[str, Change]


class Working:
    def __init__(self, seed: str) -> None:
        self._random = Random(seed)
        self._inputs: dict[str, float] = {}
        self._steps: list[Step] = []

    def pick(self, name: str, choices: Sequence[Any]) -> Any:
        """A plain number, such as an age. Only random() is the same in every version of Python."""
        self._inputs[name] = choices[int(self._random.random() * len(choices))]
        return self._inputs[name]

    def given(self, name: str, choices: Sequence[float], tex: str = "") -> sp.Expr:
        """A number that keeps its letter in the formulas."""
        return Given(len(self._inputs), sp.Symbol(tex or name), self.pick(name, choices))

    def step(self, words: str, name: str | sp.Expr, formula: sp.Expr) -> sp.Expr:
        symbol = sp.Symbol(name) if isinstance(name, str) else name
        self._steps.append(Step(words, symbol, formula))
        return symbol

    def ask(self, text: str, hint: str, slips: Mapping[str, Change]) -> Problem:
        return Problem(text, hint, self._inputs, tuple(self._steps), slips)


class Calculation:
    """The steps worked through, perhaps with a slip. `read` gives the figure taken for an entry."""

    def __init__(
        self,
        steps: Sequence[Step],
        slip: Change | None = None,
        read: Callable[[sp.Expr, Entry], float] = lambda _, entry: entry.value,
    ) -> None:
        self.givens: dict[sp.Expr, float] = {}
        self.entries: dict[sp.Expr, Entry] = {}
        self.results: dict[sp.Expr, float] = {}
        self.steps, self._read = steps, read
        self._slip = {right: sp.S(wrong) for right, wrong in (slip or {}).items()}
        for step in steps:
            self.results[step.name] = self._number(step.formula.xreplace(self._slip))
        self.value = self._number(steps[-1].name.xreplace(self._slip))

    def _number(self, expr: sp.Expr) -> float:
        if expr in self.results:
            return self.results[expr]
        if expr.is_Number:
            return float(expr)
        if expr == i:
            return self.givens.setdefault(i, INTEREST)
        if isinstance(expr, Given):
            return self.givens.setdefault(expr, float(expr.value))
        if isinstance(expr, NormalCdf):
            self.entries[expr] = look_up_normal(self._number(expr.args[0]))
        elif isinstance(expr, Notation | sp.Symbol):
            self.entries[expr] = look_up(expr)
        else:
            parts = [self._number(part) for part in expr.args]
            if expr.is_Add or expr.is_Mul:
                return sum(parts) if expr.is_Add else prod(parts)
            return float(expr.func(*parts))
        return self._read(expr, self.entries[expr])

    def rounding_error(self) -> float:
        """The furthest that rounded entries could move the answer, if all pulled the same way."""

        def moved(one: sp.Expr) -> float:
            def read(symbol: sp.Expr, entry: Entry) -> float:
                return entry.value + entry.error * (symbol == one)

            return Calculation(self.steps, self._slip, read).value

        return sum(abs(moved(symbol) - self.value) for symbol in self.entries)
