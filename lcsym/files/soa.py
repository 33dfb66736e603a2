"""The Society of Actuaries' tables. Their XTbML is read into the rows of their CSV."""

import re
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

from lcsym.files.cells import Cell, Row, Sheet, as_age, shown, text
from lcsym.files.headings import Column, sex_in, year_in
from lcsym.files.layouts import Table
from lcsym.files.workbooks import ENTITIES

CORNER = "row\\column"
NOT_MORTALITY = r"(?i)projection|improvement|terminat|lapse|claim|incidence|remarr|recover|factor"


def xtbml_sheet(xml: str) -> Sheet:
    if "<!ENTITY" in xml:
        raise ValueError(ENTITIES)
    try:
        root = ElementTree.fromstring(xml)
    except (ElementTree.ParseError, ValueError) as error:
        raise ValueError(
            f"The file is a web page or broken XML ({error}). Download the table again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "XTbML":
        raise ValueError("The file is XML, but not an XTbML table. Save the table as CSV or .xlsx.")
    rows = [
        ["Table Name:", root.findtext("*/TableName", "")],
        ["Content Type:", root.findtext("*/ContentType", "")],
    ]
    for table in root.findall("Table"):
        axes = table.findall("MetaData/AxisDef")
        rows.append(["Table Description:", table.findtext("MetaData/TableDescription", "")])
        rows.append(["Scaling Factor:", table.findtext("MetaData/ScalingFactor", "0")])
        for fact in ("AxisName", "MinScaleValue", "MaxScaleValue", "Increment"):
            rows.append([f"{fact}:", *(axis.findtext(fact, "") for axis in axes)])
        rows += _values(table)
    # XML has no rows to number: messages name the age instead.
    return Sheet([Row(0, [cell.strip() for cell in row]) for row in rows], separator=",")


def _values(table: ElementTree.Element) -> list[list[str]]:
    if not (ages := table.findall("Values/Axis[@t]")):
        rates = table.findall("Values/Axis/Y")
        return [[CORNER, "1"], *([rate.get("t", ""), rate.text or ""] for rate in rates)]
    lives = [(age.attrib["t"], age.findall("Axis/Y")) for age in ages]
    durations = list(dict.fromkeys(rate.get("t", "") for _, rates in lives for rate in rates))
    if len(durations) > 200:
        raise ValueError("The table has over 200 durations, so it is not a select table.")
    rows = [[CORNER, *durations]]
    for age, rates in lives:
        given = {rate.get("t", ""): rate.text or "" for rate in rates}
        if len(given) < len(rates):
            raise ValueError(f"A duration appears twice at age {shown(age)}.")
        rows.append([age, *(given.get(duration, "") for duration in durations)])
    return rows


def is_soa(sheet: Sheet) -> bool:
    return any(text(row.at(0)).lower() == CORNER for row in sheet.rows[:200])


def _facts(rows: list[Row]) -> dict[str, list[Cell]]:
    return {
        text(row.at(0)).rpartition(">")[2].lower().rstrip(":"): [
            c for c in row.cells[1:] if c != ""
        ]
        for row in rows
    }


def soa_tables(sheet: Sheet, kind: str | None, scale: float | None) -> list[Table]:
    rows = sheet.rows
    corners = [k for k, row in enumerate(rows) if text(row.at(0)).lower() == CORNER]
    about = _facts(rows[: corners[0]])
    name, content = (" ".join(map(text, about.get(k, []))) for k in ("table name", "content type"))
    if re.search(NOT_MORTALITY, content) and not kind:
        raise ValueError(
            f"The table's content is {shown(content)!r}, not mortality. "
            "To read its figures as q all the same, give kind='q'."
        )
    tables: list[Table] = []
    used = 0
    for start, stop in pairwise([*corners, len(rows)]):
        facts = _facts(rows[used:start])
        heads = (
            k for k in range(start + 1, stop) if text(rows[k].at(0)).lower().startswith("table")
        )
        used = next(heads, stop)
        body = rows[start + 1 : used]
        _check(facts, body, scale)
        labels = [text(cell) for cell in rows[start].cells[1:] if cell != ""]
        title = " ".join(map(text, facts.get("table description", []))) if corners[1:] else name
        table = Table(sheet, body, Column(0, "Age"), (Column(1, "q", "q", 1),), title)
        table = replace(table, sex=sex_in(title) or sex_in(name), year=year_in(name))
        table = replace(table, width=len(rows[start].cells))
        if len(labels) > 1 or _is_one_select_year(facts, stop < len(rows)):
            table = replace(table, columns=_durations(facts, labels), assumed_by="selection")
        elif tables and tables[-1].assumed_by and not tables[-1].ultimate:
            table = replace(table, columns=(Column(1, "ultimate", "q", 1, ultimate=True, ahead=0),))
            table = replace(tables.pop(), ultimate=table, title=name)
        tables.append(table)
    return tables


def _is_one_select_year(facts: dict[str, list[Cell]], followed: bool) -> bool:
    return followed and list(map(text, facts.get("maxscalevalue", [])[1:])) in (["0"], ["1"])


def _durations(facts: dict[str, list[Cell]], labels: list[str]) -> tuple[Column, ...]:
    across = " and ".join(map(text, facts.get("axisname", [])[1:])) or "duration"
    if across.lower() != "duration" or not all(re.fullmatch(r"\d{1,3}", z) for z in labels):
        raise ValueError(
            f"The table's columns are by {shown(across)}, and not by whole years of selection. "
            "Copy the column that you want into a file of its own."
        )
    return tuple(
        Column(place, f"duration {label}", "q", 1, duration=int(label))
        for place, label in enumerate(labels, 1)
    )


def _check(facts: dict[str, list[Cell]], body: list[Row], scale: float | None) -> None:
    def fact(name: str, usual: str) -> str:
        return shown((facts.get(name) or [usual])[0]).removesuffix(".0")

    if "age" not in (axis := fact("axisname", "age")).lower():
        raise ValueError(f"The table's rows are by {axis}, and a life table's are by age.")
    if (step := fact("increment", "1")) not in ("0", "1"):
        raise ValueError(
            f"The table is abridged: it has a rate every {step} years. Use a complete table, "
            "with a row for every age."
        )
    if (factor := fact("scaling factor", "0")) != "0" and scale is None:
        raise ValueError(
            f"The table has a scaling factor of {factor}. Say what its rates are per, "
            "as in scale=1000."
        )
    ages = {str(age.start) for row in body if (age := as_age(row.at(0)))}
    for end in (fact("minscalevalue", ""), fact("maxscalevalue", "")):
        if end and end not in ages:
            raise ValueError(
                f"Age {end} is missing, though the table says that it has it. Download it again."
            )
