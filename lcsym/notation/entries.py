"""Symbols such as s_x and l_x, which carry their own table and so have a value on any basis."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.core.expr import AtomicExpr

from lcsym.notation.base import Actuarial
from lcsym.notation.pen import Pen

OfAge = Callable[[sp.Expr], sp.Expr]


class AgeColumn(AtomicExpr):
    """A function of age with a letter of its own.

    `formula` defines it, and `code` is what a basis runs if the formula is not the basis's to value.
    """

    is_number = False
    is_commutative = True
    letter: str
    look: dict[str, str]
    formula: OfAge | None
    code: Any

    def __new__(
        cls, letter: str, formula: OfAge | None, code: OfAge | None = None, **look: str
    ) -> "AgeColumn":
        self = super().__new__(cls)
        self.letter, self.formula, self.code, self.look = letter, formula, code, look
        return self

    def _hashable_content(self) -> tuple[str, int]:
        return str(self.letter), id(self)  # two tables may share a letter, but never their values

    def _sympystr(self, printer: Any) -> str:
        return self.letter + "".join(self.look.values())


class Entry(Actuarial):
    fields = ("column", "age")
    rank = 3

    def written(self, pen: Pen) -> str:
        look = self.column.look
        age = pen.script(self.age)
        if "side" in look:
            age = (f"({age})" if self.age.is_Add else age) + pen.choose("^{-}", "-")
        letter = pen.choose(look.get("tex", self.column.letter), self.column.letter)
        return pen.halo(letter, age, look.get("above", ""))

    def defined(self, model: Any = None) -> sp.Expr:
        rule = self.column.formula if model is None else self.column.code or self.column.formula
        return self if rule is None else rule(self.age)


class Count(Entry):
    """A number of members. Where there are none, their benefit need not exist."""

    rank = 2
    is_chance = True
