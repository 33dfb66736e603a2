"""The figures in a table's columns, with the row of anything that is wrong."""

import re
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from lcsym.files.cells import (
    BLANKS,
    Cell,
    Row,
    as_age,
    as_number,
    decimal_mark,
    is_figure,
    is_unsplit,
    shown,
    text,
)
from lcsym.files.headings import Column
from lcsym.files.layouts import Table

Values = dict[int, float]


class Figure(NamedTuple):
    value: Decimal
    sign: str  # % or ‰, if the cell has one
    where: str


def place(row: Row, age: int | None = None) -> str:
    if age is None:
        return f"Row {row.number}" if row.number else "The table"
    return f"Row {row.number} (age {age})" if row.number else f"Age {age}"


def rows_by_age(table: Table) -> dict[int, Row]:
    """One row for each age, in order and with none missing."""
    rows: dict[int, Row] = {}
    open_ages = []
    for row in table.rows:
        cell = row.at(table.age.place)
        if not (age := as_age(cell)):
            if _is_note(row, table):
                continue
            raise ValueError(f"{place(row)}: {shown(cell)!r} is not an age in whole years.")
        _check_cells(row, table, age.start)
        if age.span > 1:
            raise ValueError(
                f"{place(row)}: {shown(cell)!r} covers several years, so the table is abridged. "
                "Use a complete table, with a row for every age."
            )
        if age.start in rows:
            raise ValueError(
                f"{place(row)}: age {age.start} is repeated. Keep one row for each age; a second "
                "table needs headings of its own, or a column headed Year or Sex."
            )
        rows[age.start] = row
        open_ages += [age.start] * age.open
    if not rows:
        raise ValueError("The table has headings but no ages below them.")
    rows = dict(sorted(rows.items()))
    gaps = [(age, later) for age, later in pairwise(rows) if later > age + 1]
    if gaps:
        before, later = gaps[0]
        cure = "The table looks abridged, but" if len(gaps) > 2 else "A table"
        raise ValueError(
            f"{place(rows[later], later)}: age {before + 1} is missing. {cure} needs every age."
        )
    if open_ages and (first := min(open_ages)) < max(rows):
        raise ValueError(f"{place(rows[first], first)}: only the last age can be open, as in 110+.")
    return rows


def _is_note(row: Row, table: Table) -> bool:
    """Whether a row with no age is a remark or a total, rather than data with a mistyped age."""
    label = text(row.at(table.age.place))
    if is_unsplit(label):
        return False
    if re.match(r"(?i)(?:(?:grand )?totals?|sum|all ages|average|mean)\b", label or row.words()):
        return True
    if label.endswith(":") or not any(is_figure(row.at(c.place)) for c in table.columns):
        return True
    words = [cell for cell in row.cells if cell != "" and not is_figure(cell)]
    return table.sheet.separator == " " and len(words) > 1 and not label[:1].isdigit()


def _check_cells(row: Row, table: Table, age: int) -> None:
    if row.doubtful or (table.sheet.separator == " " and 1 < len(row.cells) < table.width):
        raise ValueError(
            f"{place(row, age)} has fewer cells than there are headings, and it is not clear "
            "which are blank. Write - in each blank cell, or separate the columns with commas."
        )
    last = table.columns[-1].place
    if table.sheet.separator and len(row.cells) > table.width:
        filled = [k for k, cell in enumerate(row.cells) if k > last and is_figure(cell)]
        if filled and (filled[-1] >= table.width or row.cells[-1] == ""):
            raise ValueError(
                f"{place(row, age)} has more cells than there are headings. Give each column a "
                "heading, and put quotation marks round any number that holds a comma."
            )


def decimal_of(table: Table, rows: dict[int, Row], kind: str) -> tuple[str, str | None]:
    """The decimal mark, and a note if nothing in the table proves it."""
    cells: list[Cell] = [row.at(column.place) for row in rows.values() for column in table.columns]
    if mark := decimal_mark(cells) or decimal_mark(c for row in rows.values() for c in row.cells):
        return mark, None
    unclear = next((c for c in cells if isinstance(c, str) and re.search(r"\d[.,]\d", c)), None)
    if unclear is None or (table.sheet.separator == "," and "." in unclear):
        return ".", None
    seen, other = (".", ",") if "." in unclear else (",", ".")
    if kind == "l":  # only ratios of l matter, and a wrong guess that changed one would make l rise
        mark = other if seen == "," or table.sheet.separator == ";" else seen
    elif kind == "count" and table.sheet.separator != ",":
        raise ValueError(
            f"{shown(unclear)!r} could have a decimal mark or a thousands separator. "
            "Give decimal='.' or decimal=','."
        )
    else:
        mark = "." if kind == "count" else seen
    role = "a decimal mark" if mark == seen else "a thousands separator"
    return mark, f"{shown(unclear)} was assumed to have {role}; decimal= overrides that."


def figures_in(column: Column, rows: dict[int, Row], decimal: str) -> dict[int, Figure]:
    """A column's figures. It may start late or end early, but has no blank in between."""
    filled = [age for age, row in rows.items() if row.at(column.place) not in BLANKS]
    if not filled:
        raise ValueError(f"The column {column.label!r} has no figures.")
    figures = {}
    for age in range(filled[0], filled[-1] + 1):
        cell, where = rows[age].at(column.place), place(rows[age], age)
        if (number := as_number(cell, decimal)) is None:
            fault = (
                "is blank" if cell in BLANKS else f"holds {shown(cell)!r}, which is not a number"
            )
            if as_number(cell, "." if decimal == "," else ","):
                fault += f" when the decimal mark is {decimal!r} (see decimal=)"
            raise ValueError(f"{where}: the column {column.label!r} {fault}.")
        figures[age] = Figure(*number, where)
    return figures
