"""Rows of cells, and the ages and numbers that people write in them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

Cell = str | float  # a workbook's numbers are floats, and need no decimal mark
WIDEST = 1000
OLDEST = 200
BLANKS = {"", "-", "--", "–", "—", ".", "..", "..."}
SIGNS = {"%": 100, "‰": 1000}

AND_OVER = r"\+|(?:and|or|&) (?:over|older|above|more|up)|plus"
_YEARS = r"(?: ?(?:years?|yrs?|y))?"
_AGE = re.compile(
    rf"(\d{{1,3}})(?:[.,]0{{1,2}})?(?: ?(?:-|–|—|to) ?(\d{{1,3}}))?{_YEARS} ?({AND_OVER})?", re.A
)
_INFANT = re.compile(rf"(?:< ?|under |less than )1{_YEARS}")
_NUMBERS = {
    mark: re.compile(
        rf"([+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d{1,2})?) ?([%‰]?)",
        re.A,
    )
    for mark, group in (".,", ",.")
}
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord(odd): ord(usual) for odd, usual in zip("\xa0\u2009\u202f\u3000−", "    -", strict=True)
}


class Row(NamedTuple):
    """A row, with its number in the file."""

    number: int
    cells: list[Cell]
    doubtful: bool = False  # it is short of cells, and its spacing does not say which

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def words(self) -> str:
        return " ".join(text(cell) for cell in self.cells if cell != "")[:500]


class Sheet(NamedTuple):
    """The rows that are not empty, from a text file or from one sheet of a workbook."""

    rows: list[Row]
    name: str | None = None
    separator: str | None = None
    notes: tuple[str, ...] = ()


class Age(NamedTuple):
    start: int
    span: int = 1
    open: bool = False  # as in 110+


def tidied(words: str) -> str:
    """One spelling of each accent, digit and space.

    NFKC would do it all, but would turn a footnote's superscript into one more digit.
    """
    return unicodedata.normalize("NFC", words).translate(_PLAIN)


def text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def shown(cell: Cell, most: int = 60) -> str:
    """A file's words, on one short line and with nothing that a terminal would obey."""
    words = " ".join("".join(c if c.isprintable() else " " for c in text(cell)[:999]).split())
    return words if len(words) <= most else f"{words[: most - 3]}..."


def as_age(cell: Cell) -> Age | None:
    """An age such as 65, 0-1 or 110+.

    >>> as_age("100 and over"), as_age("5-9").span
    (Age(start=100, span=1, open=True), 5)
    """
    words = text(cell).lower()
    if not (found := _AGE.fullmatch(words)):
        return Age(0) if _INFANT.fullmatch(words) else None
    start, end = int(found[1]), int(found[2] or found[1])
    if not start <= end <= OLDEST:
        return None
    return Age(start, 1 if end - start <= 1 else end - start + 1, bool(found[3]))


def as_number(cell: Cell, decimal: str) -> tuple[Decimal, str] | None:
    """A number as written, and its sign of per cent or per mille if it has one.

    >>> as_number("1.234,5 ‰", ",")
    (Decimal('1234.5'), '‰')
    """
    if not isinstance(cell, str):
        return (Decimal(repr(cell)), "") if abs(cell) < 1e200 else None
    if len(cell) > 60 or not (found := _NUMBERS[decimal].fullmatch(cell)):
        return None
    digits = re.sub(rf"[^\deE+\-{decimal}]", "", found[1])
    return Decimal(digits.replace(",", ".")), found[2]


def _marks(cell: str) -> list[str]:
    return [mark for mark, form in _NUMBERS.items() if len(cell) <= 60 and form.fullmatch(cell)]


def is_figure(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_marks(cell) or as_age(cell))


def is_unsplit(cell: Cell) -> bool:
    """Whether a cell is a whole row of figures, typed with another separator."""
    return bool(re.fullmatch(r"\d{1,3}\+?[;,|\s]+[\d.][\d.,;|%\s]*", text(cell)[:200]))


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark that these cells prove: 0,012 and 1.5 are proof, and 1,234 is not."""
    readings = (_marks(cell) for cell in cells if isinstance(cell, str))
    votes = Counter(marks[0] for marks in readings if len(marks) == 1)
    return max(votes, key=votes.__getitem__, default=None)
