"""Finding the tables in a sheet: stacked, side by side, or told apart by a column of years."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from lcsym.files.cells import WIDEST, Row, Sheet, as_age, is_figure, is_unsplit, shown, text
from lcsym.files.headings import Column, column_of, is_age_heading, is_key, plain, sex_in, year_in


@dataclass(frozen=True)
class Table:
    """Where one table lies. Its cells are read only if it is the one chosen."""

    sheet: Sheet
    rows: list[Row]
    age: Column
    columns: tuple[Column, ...]  # one, or one for each year of selection
    title: str = ""
    remarks: str = ""  # all the words above and below
    sex: str | None = None
    year: str | None = None
    width: int = WIDEST
    ultimate: "Table | None" = None
    spare: bool = False  # a better column stands beside it
    survivors: Column | None = None  # an l to check the rates against
    assumed_by: str | None = None

    @property
    def kind(self) -> str | None:
        return self.columns[0].kind

    @property
    def label(self) -> str:
        first, last = self.columns[0], (self.ultimate or self).columns[-1]
        return first.label if first is last else f"{first.label} to {last.label}"


def tables_in(sheet: Sheet) -> list[Table]:
    """Every table under a row of headings that names an age."""
    rows = sheet.rows
    starts = [k for k, row in enumerate(rows) if _is_heading_row(row)]
    found: list[Table] = []
    used = 0
    for start, stop in pairwise([*starts, len(rows)]):
        ages = [k for k, cell in enumerate(rows[start].cells[:WIDEST]) if is_age_heading(cell)]
        body = [k for k in range(start + 1, stop) if any(as_age(rows[k].at(a)) for a in ages)]
        if not body:
            continue
        first = next(k for k in range(start + 1, stop) if k == body[0] or _has_values(rows[k]))
        above, below = rows[used:start][-20:], rows[body[-1] + 1 : stop]
        # The words after the last row head the next table, if there is one.
        remarks = above + (below[:20] if stop == len(rows) else [])
        block = Table(
            sheet,
            rows[first:stop],
            Column(0, ""),
            (),
            title=_title(above),
            remarks=" | ".join(row.words() for row in remarks),
            width=max(len(row.cells) for row in rows[start:first]),
        )
        labels = _labels(above, rows[start:first][:4], ages)
        named = " | ".join(row.words() for row in above)
        caption = above[-1].words() if above and len(above[-1].words().split()) < 3 else ""
        block = replace(
            block,
            sex=sex_in(caption) or sex_in(sheet.name or "") or sex_in(named),
            year=year_in(sheet.name or "") or year_in(block.title) or year_in(caption),
        )
        found += _side_by_side(block, labels, ages, rows[start])
        used = body[-1] + 1
    return _joined(found)


def unheaded_tables(sheet: Sheet) -> list[Table]:
    """A sheet of bare figures, with the ages first."""
    row = sheet.rows[0] if sheet.rows else Row(0, [])
    if not (as_age(row.at(0)) and all(map(is_figure, row.cells))):
        return []
    places = range(1, min(len(row.cells), WIDEST))
    columns = [Column(place, f"column {place + 1}") for place in places]
    age = Column(0, "column 1")
    return [Table(sheet, sheet.rows, age, (each,), width=len(row.cells)) for each in columns]


def _is_heading_row(row: Row) -> bool:
    return any(map(is_age_heading, row.cells[:WIDEST])) and not _has_values(row)


def _has_values(row: Row) -> bool:
    """Whether a row has figures other than the durations or years that may head columns."""
    if is_unsplit(row.at(0)) and not is_figure(row.at(0)):
        return True
    figures = [text(cell) for cell in row.cells if is_figure(cell)]
    if all(year_in(figure) == figure for figure in figures):
        return False
    return len(figures) < 2 or not all(re.fullmatch(r"\d\d?\+?", figure) for figure in figures)


def _title(above: list[Row]) -> str:
    lines = (row.words() for row in above if not row.words().lower().startswith("sep="))
    return re.split(r"\s*Last modified", next(lines, ""))[0]


def _labels(above: list[Row], headings: list[Row], ages: list[int]) -> list[str]:
    """Each column's heading, with any word that spans several columns given to each of them."""
    width = min(max(len(row.cells) for row in headings), WIDEST)
    lines = [[text(row.at(place)) for place in range(width)] for row in headings]
    over = [text(above[-1].at(place)) for place in range(width)] if above else []
    groups = [place for place, words in enumerate(over) if sex_in(words, True) or year_in(words)]
    # A word centred over its columns would be given to the wrong ones, so each must start a group.
    if len(groups) > 1 and len({plain(lines[0][place]) for place in groups}) == 1:
        first = groups[0]
        if first in ages or first - 1 in ages:
            lines.insert(0, [_sex_and_year(words) for words in over])
    for upper, lower in pairwise(lines):
        for place in range(1, width):
            if not upper[place] and lower[place] and not is_age_heading(upper[place - 1]):
                upper[place] = upper[place - 1]
    return [" ".join(filter(None, parts)) for parts in zip(*lines, strict=True)]


def _sex_and_year(words: str) -> str:
    return " ".join(filter(None, [sex_in(words, True), year_in(words)])) or words


def _side_by_side(block: Table, labels: list[str], ages: list[int], top: Row) -> Iterator[Table]:
    keys = {
        key: place
        for place in range(len(labels))
        for key in ("year", "sex")
        if is_key(text(top.at(place)), key)
    }
    # "Age" beside "x" is one table with two columns of ages, and columns may precede the ages.
    for age, start, stop in zip(ages, [0, *ages[1:]], [*ages[1:], len(labels)], strict=True):
        places = [k for k in range(start, stop) if k != age and k not in keys.values()]
        columns = [column_of(place, labels[place]) for place in places if labels[place]]
        panel = replace(block, age=Column(age, shown(labels[age])))
        parts = _split(panel, keys)
        for table in _by_column(panel, columns):
            for (year, sex), rows in parts.items():
                yield replace(table, rows=rows, year=year or table.year, sex=sex or table.sex)


def _split(table: Table, keys: dict[str, int]) -> dict[tuple[str | None, str | None], list[Row]]:
    """The rows for each year and sex."""
    if not keys:
        return {(None, None): table.rows}
    rows = [row for row in table.rows if as_age(row.at(table.age.place)) or _mostly_figures(row)]
    years = {row.at(keys["year"]) for row in rows} if "year" in keys else set()
    if len(years) == len({row.at(table.age.place) for row in rows}) == len(rows) > 1:
        keys = {key: place for key, place in keys.items() if key != "year"}  # one cohort's years
    parts: dict[tuple[str, str], list[Row]] = defaultdict(list)
    last = {"year": "", "sex": ""}
    for row in rows:
        # A merged cell names its year or sex in the first of its rows only.
        last |= {key: text(row.at(place)) for key, place in keys.items() if row.at(place) != ""}
        parts[last["year"], last["sex"]].append(row)
    named: dict[tuple[str | None, str | None], list[Row]] = defaultdict(list)
    for (year, sex), part in parts.items():
        year = shown(year).removesuffix(".0")
        if len(part) == 1 and len(rows) > 2 * len(parts):
            _refuse_stray(part[0], table, year, sex)
        named[year or None, sex_in(sex, letters=True) or shown(sex).lower() or None] += part
    if len(named) > 3 * WIDEST:
        raise ValueError("The file has thousands of years or sexes. Save one table on its own.")
    return named


def _refuse_stray(row: Row, table: Table, year: str, sex: str) -> None:
    """A mistyped label would make a table of one row, and cut an age off the real one."""
    odd = sex if sex and not sex_in(sex, letters=True) else year if not year_in(year) else ""
    if odd and as_age(row.at(table.age.place)):
        raise ValueError(
            f"Row {row.number} is the only one for {shown(odd)!r}. Correct its sex or its year."
        )


def _mostly_figures(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    return 2 * sum(map(is_figure, filled)) >= len(filled)


def _by_column(panel: Table, columns: list[Column]) -> Iterator[Table]:
    groups: dict[tuple[str | None, str | None], list[Column]] = defaultdict(list)
    for column in columns:
        groups[column.sex, column.year].append(column)
    for (sex, year), group in groups.items():
        base = replace(panel, sex=sex or panel.sex, year=year or panel.year)
        tables = list(_select_and_single(base, _without_years_lived(group)))
        select = any(table.ultimate or len(table.columns) > 1 for table in tables)
        best = min(map(_rank, tables))
        counts = [t.columns[0] for t in tables if t.kind == "l" and len(t.columns) == 1]
        for table in tables:
            check = counts[0] if len(counts) == 1 and table.kind != "l" and not select else None
            yield replace(table, spare=_rank(table) > best, survivors=check)


def _without_years_lived(group: list[Column]) -> list[Column]:
    """A capital L is years lived, and not survivors, if there is a small l or a T beside it."""
    counts = [column for column in group if column.kind == "l"]
    capitals = {c.place for c in counts if re.search(r"\bL(?![a-wyz])", c.label)}
    if len(capitals) < len(counts) or any(re.search(r"\bT[ _(]?x?\b", c.label) for c in group):
        return [c._replace(kind=None) if c.place in capitals else c for c in group]
    return group


def _rank(table: Table) -> tuple[bool, int]:
    """Select before ultimate, and q before a rounded l."""
    single = not table.ultimate and len(table.columns) == 1
    return single, ["q", "p", "l", None].index(table.kind)


def _select_and_single(base: Table, group: list[Column]) -> Iterator[Table]:
    select = [c for c in group if c.duration is not None and not c.ultimate]
    for kind in dict.fromkeys(column.kind for column in select):
        years = tuple(column for column in select if column.kind == kind)
        ends = [c for c in group if c.ultimate and (c.kind == kind or None in (c.kind, kind))]
        ends = ends or [
            c._replace(ahead=0) for c in group if c.kind == (kind or "q") and c not in select
        ]
        ultimate = replace(base, columns=(ends[0],)) if len(ends) == 1 else None
        if ultimate or len(years) > 1 or kind:
            yield replace(base, columns=years, ultimate=ultimate)
        else:
            yield replace(base, columns=(years[0]._replace(duration=None),))
    for column in group:
        if column not in select:
            yield replace(base, columns=(column,))


def _joined(tables: list[Table]) -> list[Table]:
    """One table from the parts of one that runs over several pages or pairs of columns."""
    found: list[Table] = []
    latest: dict[tuple, int] = {}
    for table in tables:
        key = (table.label, table.columns[0].sex, table.columns[0].year)
        earlier = found[latest[key]] if key in latest else None
        if earlier and _continues(earlier, table):
            rows = earlier.rows + [_moved(row, table, earlier) for row in table.rows]
            ultimate = earlier.ultimate and replace(earlier.ultimate, rows=rows)
            found[latest[key]] = replace(earlier, rows=rows, ultimate=ultimate)
        else:
            latest[key] = len(found)
            found.append(table)
    return found


def _continues(earlier: Table, table: Table) -> bool:
    if table.sex not in (None, earlier.sex) or table.year not in (None, earlier.year):
        return False
    if table.title not in ("", earlier.title) or table.age.place < earlier.age.place:
        return False
    shift = table.age.place - earlier.age.place
    if table.columns[0].place - earlier.columns[0].place != shift or len(earlier.rows) > WIDEST:
        return False
    ages = [
        [age.start for row in part.rows[:WIDEST] if (age := as_age(row.at(part.age.place)))]
        for part in (earlier, table)
    ]
    return all(ages) and max(ages[0]) < min(ages[1])


def _moved(row: Row, table: Table, earlier: Table) -> Row:
    return row._replace(cells=row.cells[table.age.place - earlier.age.place :])
