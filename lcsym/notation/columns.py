"""A column of a projection, as a symbol."""

import re
from functools import lru_cache
from typing import Any

import sympy as sp

from lcsym.notation.base import Label, Notation
from lcsym.notation.pen import Pen
from lcsym.symbols import h, t


class Column(Notation):
    """One column's entry in the row for a time. `above` is a superscript, such as a state."""

    fields = ("letters", "words", "above", "time")
    rank = 8

    @property
    def heading(self) -> str:
        return str(self.words.value)

    @property
    def previous(self) -> "Column":
        """The entry one period earlier."""
        return self.but(time=self.time - h)

    @property
    def next(self) -> "Column":
        """The entry one period later."""
        return self.but(time=self.time + h)

    @property
    def now(self) -> "Column":
        return _column(self.letters, self.words, self.above)

    def written(self, pen: Pen) -> str:
        letters, time = self.letters.value, pen.script(self.time)
        if pen.tex and len(letters) > 1:
            greek = sp.latex(sp.Symbol(letters))
            letters = greek if greek == f"\\{letters}" else rf"\mathrm{{{letters}}}"
        above = self.above.value and pen.printer._print(self.above)
        if letters == "V":  # a reserve has its time on the left
            return pen.halo(letters, above=above and f"({above})", left=time)
        return pen.halo(letters, time, above)


def column(letters: str, heading: str | None = None, above: Any = "") -> Column:
    """A symbol for a column of a `Projection`, with the heading that it has in the table.

    It stands for the entry at time t. `.previous` and `.next` are those one period h away.

    >>> F = column("F", "fund")
    >>> F - 1.05 * F.previous
    F_t - 1.05*F_{t-h}
    """
    if not isinstance(letters, str) or not re.fullmatch(r"[A-Za-z]+", letters):
        raise ValueError(f'A column is named by letters, such as "F" or "CoI", not by {letters!r}.')
    if heading is not None and not (isinstance(heading, str) and heading):
        raise ValueError(f'A heading is some words, such as "fund", not {heading!r}.')
    return _column(Label(letters), Label(heading or f"{letters}{above}"), Label(str(above)))


@lru_cache(maxsize=4096)
def _column(*names: Label) -> Column:
    return Column(*names, t)  # one object for each column, which is then quick to look up
