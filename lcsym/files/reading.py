"""The two ways in: a life table, and the deaths and exposures behind one."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from lcsym.files.choices import all_tables, chosen, having, listed
from lcsym.files.figures import decimal_of, figures_in, rows_by_age
from lcsym.files.mortality import Reading
from lcsym.files.sources import sheets_of
from lcsym.models.lives.tables import LifeTable, SelectTable
from lcsym.numeric.inputs import choice

if TYPE_CHECKING:
    import pandas as pd

ALLOWED = {
    "kind": ("q", "p", "l"),
    "scale": (1, 100, 1000, 10_000, 100_000, 1_000_000),
    "by": ("selection", "attained"),
    "decimal": (".", ","),
    "close": (True, False),
}


def read_table(
    path: Any,
    sheet: str | None = None,
    sex: str | None = None,
    year: int | str | None = None,
    *,
    column: str | None = None,
    table: int | None = None,
    kind: str | None = None,
    scale: float | None = None,
    by: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    close: bool | None = None,
    fractional: str = "udd",
) -> LifeTable | SelectTable:
    r"""The life table in a file, in pasted text or in a DataFrame, from its q, p or l by age.

    The model's display says what was read and assumed. Where there is doubt, a ValueError names
    the argument that settles it:

    - `sheet`, `sex`, `year`, `column` (a heading) and `table` (from 1) choose among tables;
    - `kind` is "q", "p" or "l", and `scale` is 100 for per cent or 1000 for per mille;
    - `by` says whether a select row is by age at "selection" or by "attained" age;
    - `decimal` is "." or ",", and `encoding` names a code page;
    - `close` adds a last q of 1. By default that is done only to a table that reaches age 95.

    >>> read_table("Age;q (‰)\n60;8,5\n61;9,4\n62;1000")
    Life table:
      ages 60 to 63; everyone has died by age 63; UDD between whole ages
      Read q from column 'q (‰)', rows 2 to 4, ages 60 to 62.
      Commas are decimal marks.
      The rates are taken per mille.
      The table closes itself, with q = 1 at age 62.
    """
    _require(kind=kind, scale=scale, by=by, decimal=decimal, close=close)
    tables = all_tables(sheets_of(path, sheet, encoding), kind, scale)
    if kind and column is None:
        tables = [each for each in tables if each.kind == kind] or tables
    found = chosen(tables, sex, year, column, table)
    if by and not found.ultimate:
        raise ValueError("This is not a select table, so leave out by=.")
    if kind and found.kind not in (None, kind):
        raise ValueError(f"The column {found.label!r} holds {found.kind}, so leave out kind=.")
    reading = Reading(found, kind, scale, by, decimal, close)
    return reading.model(fractional, check_survivors=column is None and kind is None)


def read_deaths_and_exposures(
    deaths_path: Any,
    exposures_path: Any,
    sex: str | None = None,
    *,
    years: Iterable[int] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> "tuple[pd.DataFrame, pd.DataFrame]":
    r"""Deaths D and central exposures E, each indexed by age with a column for each year.

    The files are laid out as the Human Mortality Database's 1x1 files are, or with a column for
    each year. The central rates are m = D / E. An open last age such as 110+ becomes 110, and
    exposures of 0 are kept. `years` reads those years only.

    >>> deaths, exposures = read_deaths_and_exposures(
    ...     "Year Age Female Male\n2020 60 6 9\n2020 61 7 11",
    ...     "Year Age Female Male\n2020 60 1000 900\n2020 61 980 880",
    ...     sex="male",
    ... )
    >>> (deaths / exposures).to_dict()
    {2020: {60: 0.01, 61: 0.0125}}
    """
    _require(decimal=decimal)
    if isinstance(years, str) or not isinstance(years, Iterable | None):
        raise ValueError(f"Give the years as a range or a list, such as [2019], not {years!r:.60}.")
    wanted = None if years is None else list(years)
    frames = []
    for what, path in (("deaths", deaths_path), ("exposures", exposures_path)):
        try:
            frames.append(_counts(path, what, sex, wanted, decimal, encoding))
        except ValueError as error:
            raise ValueError(f"In the {what}: {error}") from None
    deaths, exposures = frames
    for name, ours, theirs in zip(("age", "year"), deaths.axes, exposures.axes, strict=True):
        if len(odd := ours.symmetric_difference(theirs)):
            raise ValueError(
                f"Only one of the files has {name} {odd[0]}. Deaths and exposures must cover the "
                "same ages and years; years= reads some of them."
            )
    return deaths, exposures


def _require(**given: Any) -> None:
    for name, value in given.items():
        if value is not None:
            choice(value, f"value of {name}=", ALLOWED[name])


def _counts(
    path: Any, what: str, sex: Any, years: list[int] | None, decimal: Any, encoding: Any
) -> "pd.DataFrame":
    import pandas as pd

    ours, theirs = ("deaths", "exposure") if what == "deaths" else ("exposure", "deaths")
    tables = having(all_tables(sheets_of(path, None, encoding)), "sex", sex)
    tables = [table for table in tables if ours in table.label.lower()] or tables
    if years is not None:
        tables = [table for year in years for table in having(tables, "year", year)]
    if len({table.sex for table in tables}) > 1:
        raise ValueError(f"Choose with sex= ({listed(table.sex for table in tables)}).")
    counts: dict[int, dict[int, float]] = {}
    for table in tables:
        about = f"{table.title} {table.label}".lower()
        if table.kind or (ours not in about and re.search(rf"{theirs}|\brates\b", about)):
            raise ValueError(f"The file does not hold {what}. Give deaths first, then exposures.")
        if not re.fullmatch(r"[0-9]{4}", table.year or "") or int(table.year or 0) in counts:
            raise ValueError(
                "There must be one column of figures for each single year, as in the Human "
                "Mortality Database's 1x1 files."
            )
        rows = rows_by_age(table)
        mark = decimal or decimal_of(table, rows, "count")[0]
        figures = figures_in(table.columns[0], rows, mark)
        for value, sign, where in figures.values():
            if value < 0 or sign:
                raise ValueError(f"{where}: {what} must be 0 or more, not {value}{sign}.")
        counts[int(table.year or 0)] = {age: float(z.value) for age, z in figures.items()}
    if not counts:
        raise ValueError("Give years= at least one year.")
    frame = pd.DataFrame(counts).sort_index().sort_index(axis=1)
    for year in frame.columns[frame.isna().any()]:
        raise ValueError(f"Year {year} has no figure at age {frame[year].isna().idxmax()}.")
    return frame.rename_axis(index="age", columns="year")
