"""Picking one of a file's tables, or saying what would pick one."""

from collections.abc import Iterable
from typing import Any

from lcsym.files.cells import Sheet, shown, tidied
from lcsym.files.headings import plain, sex_in, year_in
from lcsym.files.layouts import Table, tables_in, unheaded_tables
from lcsym.files.soa import is_soa, soa_tables
from lcsym.numeric.inputs import whole_number


def all_tables(sheets: list[Sheet], kind: str | None = None, scale: Any = None) -> list[Table]:
    found = [
        table
        for sheet in sheets
        for table in (soa_tables(sheet, kind, scale) if is_soa(sheet) else tables_in(sheet))
    ]
    if not (found := found or [table for sheet in sheets for table in unheaded_tables(sheet)]):
        raise ValueError(
            "No table was found. It needs a column headed Age or x, beside one headed qx, px "
            "or lx, with a row for each age below."
        )
    return found


def listed(values: Iterable[str | None]) -> str:
    """The distinct values as they would be typed, with a long run of years by its ends."""
    names = [shown(value) for value in dict.fromkeys(values) if value]
    if names and all(name.isascii() and name.isdigit() for name in names):
        years = sorted(map(int, names))
        if years[-1] - years[0] + 1 == len(years) > 5:
            return f"{years[0]} to {years[-1]}"
        return ", ".join(map(str, years[:60])) + ", ..." * (len(years) > 60)
    return ", ".join(map(repr, names[:60])) + ", ..." * (len(names) > 60)


def having(tables: list[Table], what: str, wanted: Any) -> list[Table]:
    """The tables for this sex or year."""
    if wanted is None:
        return tables
    usual = sex_in(str(wanted), letters=True) if what == "sex" else year_in(str(wanted))
    if found := [
        t for t in tables if getattr(t, what) in (usual or "", tidied(str(wanted)).lower())
    ]:
        return found
    if choices := listed(getattr(table, what) for table in tables):
        raise ValueError(f"There is no table for {what}={wanted!r}. The file has {choices}.")
    raise ValueError(f"The file does not say which {what} it is for, so leave out {what}=.")


def chosen(tables: list[Table], sex: Any, year: Any, column: Any, number: Any) -> Table:
    tables = having(having(tables, "sex", sex), "year", year)
    if column is not None:
        tables = _headed(tables, str(column))
    else:
        tables = [table for table in tables if not table.spare] or tables
        # Other columns by age, such as premiums, are no rivals to a q. Another sex's column is.
        sexes = {table.sex for table in tables if table.kind}
        tables = [
            table
            for table in tables
            if table.kind or table.ultimate or not sexes or table.sex not in {None, *sexes}
        ]
    if number is not None:
        return tables[whole_number(number, "value of table=", 1, len(tables)) - 1]
    if len(tables) > 1:
        raise ValueError(f"The file holds {len(tables)} tables. Choose with {_choices(tables)}.")
    return tables[0]


def _headed(tables: list[Table], heading: str) -> list[Table]:
    exact = [table for table in tables if table.label == tidied(heading).strip()]
    alike = [table for table in tables if plain(table.label) == plain(heading)]
    by_kind = [
        table for table in tables if table.kind and heading in (table.kind, f"{table.kind}x")
    ]
    if not (found := exact or alike or by_kind):
        choices = listed(table.label for table in tables)
        raise ValueError(f"There is no column {heading!r}. Give column= one of {choices}.")
    return found


def _choices(tables: list[Table]) -> str:
    """The fewest arguments that tell these tables apart."""
    facts = [(table.sheet.name, table.sex, table.year, table.label) for table in tables]
    needed: list[int] = []

    def kinds(places: list[int]) -> int:
        return len({tuple(fact[place] for place in places) for fact in facts})

    for place in range(4):
        if all(fact[place] for fact in facts) and kinds([*needed, place]) > kinds(needed):
            needed.append(place)
    if kinds(needed) == len(tables):
        names = ("sheet", "sex", "year", "column")
        return " and ".join(f"{names[k]}= ({listed(fact[k] for fact in facts)})" for k in needed)
    places = (
        ", ".join(filter(None, [t.sheet.name, t.title, t.sex, t.year, t.label, _place(t)]))
        for t in tables[:20]
    )
    numbered = ", ".join(f"table={k} ({shown(place, 200)})" for k, place in enumerate(places, 1))
    return numbered + ", ..." * (len(tables) > 20)


def _place(table: Table) -> str:
    row = table.rows[0].number if table.rows else 0
    return f"column {table.columns[0].place + 1} from row {row}" if row else ""
