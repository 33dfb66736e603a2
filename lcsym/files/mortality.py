"""From one table's figures to a model, noting all that was read and assumed on the way."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from lcsym.files import selection
from lcsym.files.cells import SIGNS, Row, as_age, as_number, shown
from lcsym.files.figures import Figure, Values, decimal_of, figures_in, place, rows_by_age
from lcsym.files.headings import Column, kind_in_title, scale_in
from lcsym.files.layouts import Table
from lcsym.models.lives.tables import LifeTable, SelectTable

OLD_ENOUGH_TO_CLOSE = 95
SCALES = {1: "as they stand", 100: "in per cent", 1000: "per mille"}


@dataclass
class Reading:
    """A table and the reader's choices. The notes gather as its columns are read."""

    table: Table
    kind: str | None
    scale: float | None
    by: str | None
    decimal: str | None
    close: bool | None
    notes: list[str] = field(default_factory=list)

    def model(self, fractional: str, check_survivors: bool) -> LifeTable | SelectTable:
        table = self.table
        first = table.columns[0]
        if first.duration is not None and not (first.ultimate or table.ultimate):
            raise ValueError(
                f"The select columns ({table.label}) have no one column of ultimate rates. "
                "Head it Ultimate, or in the manner of qx+2 or Durations 2+."
            )
        rows = rows_by_age(table)
        kind = self._kind()
        self._say_where(rows, kind)
        columns = self._values(table, rows, kind)
        name = shown(table.title, 150) or shown(table.sheet.name or "") or "Life table"
        if table.ultimate:
            by, ultimate, grid = self._select(table.ultimate, rows, columns, kind)
            return SelectTable(
                lx=grid if kind == "l" else None,
                qx=None if kind == "l" else grid,
                by=by,
                ultimate=ultimate,
                fractional=fractional,
                name=name,
                notes=self._notes(),
            )
        (values,) = columns
        self._check_blanks(values, rows)
        if check_survivors and table.survivors:
            self._compare(values, table.survivors, rows)
        last = as_age(rows[max(values)].at(table.age.place))
        if last and last.open:
            self.notes.append(f"The open group {last.start}+ is read as the one age {last.start}.")
        ahead = first.ahead or 0
        values = {age + ahead: value for age, value in values.items()}
        self._close(values, kind)
        lx, qx = (values, None) if kind == "l" else (None, values)
        return LifeTable(lx, qx, fractional, name, self._notes())

    def _notes(self) -> list[str]:
        return list(dict.fromkeys([*self.notes, *self.table.sheet.notes]))

    def _kind(self) -> str:
        table = self.table
        last = (table.ultimate or table).columns[0]
        if kind := self.kind or table.kind or last.kind:
            return kind
        # A title speaks for columns headed by a sex, a year or a duration, and for no others.
        generic = last.sex or last.year or last.ultimate
        if generic and (kind := kind_in_title(table.remarks)):
            return kind
        if last.ultimate:
            self.notes.append("The figures were assumed to be q; kind= overrides that.")
            return "q"
        raise ValueError(
            f"Nothing says whether {table.label!r} holds q, p or l. If it is one of them, give "
            "kind='q', kind='p' or kind='l'. Central rates (m) and counts of deaths are none."
        )

    def _say_where(self, rows: dict[int, Row], kind: str) -> None:
        table = self.table
        numbers = [row.number for row in rows.values()]
        parts = [
            f"column{'s' * bool(table.ultimate)} '{table.label}'",
            table.sheet.name and f"sheet '{shown(table.sheet.name)}'",
            max(numbers) and f"rows {min(numbers)} to {max(numbers)}",
            f"ages {min(rows)} to {max(rows)}",
            table.sex and f"sex {table.sex}",
            table.year and f"year {table.year}",
        ]
        self.notes.insert(0, f"Read {kind} from {', '.join(part for part in parts if part)}.")
        if kind == "l" and re.fullmatch(r"L[ _(]?x?\)?", table.label):
            self.notes.append("The capital L was assumed to mean survivors, not years lived.")

    def _check_blanks(self, values: Values, rows: dict[int, Row]) -> None:
        """One sex's column may be shorter than another's, and a last l may have no q."""
        if not (blank := [age for age in rows if age not in values]):
            return
        column = self.table.columns[0]
        last_l = self.table.survivors and blank == [max(rows)]
        if not (column.sex or column.year or column.ultimate or last_l):
            raise ValueError(
                f"{place(rows[blank[0]], blank[0])}: the column {column.label!r} is blank. "
                "Fill the cell, or delete the row."
            )
        self.notes.append(f"The column is blank outside ages {min(values)} to {max(values)}.")

    def _values(self, table: Table, rows: dict[int, Row], kind: str) -> list[Values]:
        """Each column as l or as q."""
        decimal, doubt = (self.decimal, None) if self.decimal else decimal_of(table, rows, kind)
        if doubt or decimal == ",":
            self.notes.append(doubt or "Commas are decimal marks.")
        columns = [figures_in(column, rows, decimal) for column in table.columns]
        if kind == "l":
            return [
                _survivors(figures, table is not self.table or not table.ultimate)
                for figures in columns
            ]
        return [
            self._rates(figures, column, kind)
            for figures, column in zip(columns, table.columns, strict=True)
        ]

    def _scale(self, figures: dict[int, Figure], column: Column) -> float:
        if self.scale:
            return self.scale
        largest = max(figure.value for figure in figures.values())
        headed = column.scale or self.table.columns[0].scale
        # A spreadsheet stores a cell that shows 1.2% as 0.012, whatever its heading says.
        if headed and not (headed > 1 and largest <= 1 and max(figures) >= 80):
            return headed
        said = headed or scale_in(self.table.remarks)[0]
        if said and largest > 1:
            return said
        if said and (headed or largest < 1):
            raise ValueError(
                f"The file speaks of rates per {said:,}, but no figure in {column.label!r} is "
                f"over 1. Give scale={said} if they are, or scale=1 if they are probabilities."
            )
        return 1

    def _rates(self, figures: dict[int, Figure], column: Column, kind: str) -> Values:
        signs = [figure.sign for figure in figures.values() if figure.sign]
        scale = SIGNS[signs[0]] if signs else self._scale(figures, column)
        if self.scale and scale != self.scale:
            raise ValueError(f"The cells are marked {signs[0]}, so leave out scale=.")
        self.notes.append(f"The rates are taken {SCALES.get(int(scale), f'per {scale:,.0f}')}.")
        rates: Values = {}
        for age, (value, sign, where) in figures.items():
            if signs and sign != signs[0] and value:
                raise ValueError(f"{where}: {value}{sign} lacks the {signs[0]} of the other cells.")
            if not 0 <= (rate := value / int(scale)) <= 1:
                hint = " If the rates are in per cent or per mille, give scale=100 or scale=1000."
                raise ValueError(
                    f"{where}: {kind} must be between 0 and 1, not {float(rate):g}."
                    + hint * (scale == 1 and rate > 1)
                )
            rates[age] = float(rate if kind == "q" else 1 - rate)
        for age, later in pairwise(rates):
            if rates[age] == 1 and 0 < rates[later] < 1:
                raise ValueError(
                    f"{figures[age].where}: q is 1, so nobody reaches the rates after it. "
                    "Correct it, or give scale= if the rates are in per cent or per mille."
                )
        return rates

    def _compare(self, rates: Values, column: Column, rows: dict[int, Row]) -> None:
        """A q that is far from what the l beside it implies has been misread, or mistyped."""
        decimal = self.decimal or decimal_of(replace(self.table, columns=(column,)), rows, "l")[0]
        numbers = {age: as_number(row.at(column.place), decimal) for age, row in rows.items()}
        lx = {age: float(number[0]) for age, number in numbers.items() if number}
        for age, rate in rates.items():
            if age not in lx or age + 1 not in lx:
                continue
            now, later = lx[age], lx[age + 1]
            if later > now or abs(now * (1 - rate) - later) > 1.01 + now * (rate / 10 + 0.0005):
                fault = "l rises" if later > now else f"q of {rate:g} does not take l"
                raise ValueError(
                    f"Row {rows[age + (later > now)].number}: {fault} from {now:g} at age {age} to "
                    f"{later:g}. Correct it, or choose with column={self.table.label!r} or "
                    f"column={column.label!r}."
                )

    def _close(self, values: Values, kind: str) -> bool:
        """End the table a year on, if it is old enough for that to matter little."""
        last, end = max(values), 0 if kind == "l" else 1
        if end in values.values():
            age = min(age for age, value in values.items() if value == end)
            letter = "l" if kind == "l" else "q"
            self.notes.append(f"The table closes itself, with {letter} = {end} at age {age}.")
            return self.close is not False
        if self.close or (self.close is None and last >= OLD_ENOUGH_TO_CLOSE):
            values[last + 1] = end
            self.notes.append(
                f"Lives remain after the last row, so the table was closed with q = 1 at age "
                f"{last + (kind != 'l')}; close=False leaves it open."
            )
            return True
        self.notes.append("The table is left open after its last row; close=True closes it.")
        return False

    def _select(
        self, later: Table, rows: dict[int, Row], columns: list[Values], kind: str
    ) -> tuple[str, Values, selection.Grid]:
        table, last = self.table, later.columns[0]
        columns = selection.in_order(table, columns, last)
        by = selection.rows_are_by(table, last, self.by, self.notes)
        if any(len(column) < len(rows) for column in columns):
            self.notes.append("Some select cells are blank; a value that needs one is refused.")
        (ultimate,) = self._values(later, rows_by_age(later), kind)
        ahead = len(columns) * (by == "selection") if last.ahead is None else last.ahead
        if last.ahead and by == "attained":
            ahead = 0
        if table.assumed_by:
            self.notes.append(
                f"The ultimate rates are for ages {min(ultimate)} to {max(ultimate)}."
            )
        else:
            self.notes.append(
                f"The ultimate figure in row x is for age x{f' + {ahead}' * bool(ahead)}."
            )
        ultimate = {age + ahead: value for age, value in ultimate.items()}
        grid = {age: [*(column.get(age) for column in columns), None] for age in rows}
        if kind == "l":
            selection.check_lives(rows, columns, ultimate, by)
        oldest = max(ultimate)
        if self._close(ultimate, kind) and by == "selection" and kind != "l":
            selection.close_select_rows(grid, ultimate, oldest, self.notes)
        return by, ultimate, grid


def _survivors(figures: dict[int, Figure], one_life: bool) -> Values:
    before = None
    for value, _, where in figures.values():
        if value < 0:
            raise ValueError(f"{where}: l must be 0 or more, not {value}.")
        if one_life and before is not None and value > before:
            raise ValueError(f"{where}: l cannot rise, as it does from {before} to {value}.")
        before = value
    return {age: float(figure.value) for age, figure in figures.items()}
