"""What the rows and columns of a select table mean. Each function adds to the reader's `notes`."""

import re

from lcsym.files.cells import Row
from lcsym.files.figures import Values, place
from lcsym.files.headings import Column, plain
from lcsym.files.layouts import Table

Grid = dict[int, list[float | None]]


def in_order(table: Table, columns: list[Values], ultimate: Column) -> list[Values]:
    """The select columns by duration, which may count from 0 or from 1."""
    durations = [column.duration or 0 for column in table.columns]
    period, first = len(durations), min(durations)
    if (
        first > 1
        or (first == 1 and "[" in table.label)
        or sorted(durations) != list(range(first, first + period))
        or ultimate.duration not in (None, first + period)
        or ultimate.ahead not in (None, 0, period)
    ):
        raise ValueError(
            f"The select columns ({table.label}) need each year of selection once, in turn, "
            "and then the ultimate column."
        )
    return [columns[durations.index(duration)] for duration in sorted(durations)]


def rows_are_by(table: Table, ultimate: Column, asked: str | None, notes: list[str]) -> str:
    """Whether a row is by age at "selection" or by "attained" age."""
    said = {column.by for column in table.columns} - {None}
    age, remarks = plain(table.age.label), plain(table.remarks).replace(" ", "")
    if ultimate.ahead:
        said.add("selection")
    if not said and ("attained" in age or re.search(r"\[x-\w\]\+", remarks)):
        said.add("attained")
    elif not said and (re.search(r"issue|entry|select|\[", age) or "[x]+" in remarks):
        said.add("selection")
    if len(table.columns) == 1 and ultimate.ahead == 0:
        said = said or {"selection"}  # with one year of selection, the two are the same
    by = asked or (said.pop() if len(said) == 1 else table.assumed_by)
    if not by:
        raise ValueError(
            "The select table does not say what a row holds. Give by='selection' if it follows "
            "one life (q[x], q[x]+1, ...), or by='attained' if it is one age (q[x], q[x-1]+1, ...)."
        )
    meaning = "age at selection" if by == "selection" else "attained age"
    if table.assumed_by and not asked:
        notes.append(
            "Select rows were assumed to be by age at selection, as labelled. Some copies of "
            "British tables, such as AM92, are really by attained age: give by='attained'."
        )
    else:
        source = "as asked" if asked else "as the headings say; by= overrides that"
        notes.append(f"Select rows are by {meaning}, {source}.")
    return by


def close_select_rows(grid: Grid, ultimate: Values, oldest: int, notes: list[str]) -> None:
    """Close the rows that reach the table's last age while still select."""
    closed = []
    for age, row in grid.items():
        years = max((k + 1 for k, rate in enumerate(row) if rate is not None), default=0)
        if years and age + years > oldest and row[years - 1] != 1:
            if years == len(row) - 1:
                ultimate.setdefault(age + years, 1)
            else:
                row[years] = 1
            closed.append(age)
    if closed:
        notes.append(
            f"Select rows that end with lives remaining (selected at {', '.join(map(str, closed))}) "
            "were closed with q = 1 a year later."
        )


def check_lives(rows: dict[int, Row], columns: list[Values], ultimate: Values, by: str) -> None:
    """Each life's l must fall through its select years and into the ultimate column."""
    for age, row in rows.items():
        for year, column in enumerate(columns):
            if year + 1 < len(columns):
                later = columns[year + 1].get(age + (by == "attained"))
            else:
                later = ultimate.get(age + (1 if by == "attained" else len(columns)))
            if later is not None and later > (now := column.get(age, later)):
                raise ValueError(
                    f"{place(row, age)}: l cannot rise, as it does from {now:g} to {later:g}."
                )
