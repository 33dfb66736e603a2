"""The sheets of a workbook, once it is known to be safe to unpack."""

import io
import re
import zipfile
from typing import Any

from lcsym.files.cells import Cell, Row, Sheet, shown, tidied

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MOST_UNPACKED = 500_000_000
MOST_EMPTY_CELLS = 5_000_000
ENTITIES = "The file's XML declares entities, which no table needs, so it is refused."
PLACE = re.compile(rb"""\sr\s{0,9}=\s{0,9}["']([A-Za-z]{0,9})(\d{1,12})["']""")


def as_cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if abs(value) < 1e200 else str(value)
    return "" if value is None else tidied(str(value)).strip()


def workbook_sheets(data: bytes, wanted: str | None) -> list[Sheet]:
    """Every sheet, or the one that is wanted."""
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(ZIP):
            _inspect(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names if wanted is None else [_named(wanted, book.sheet_names)]
        return [_sheet(book.get_sheet_by_name(name)) for name in names]
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        if type(error) in (ValueError, KeyboardInterrupt, SystemExit):
            raise
        raise ValueError(
            "The file is not a workbook that can be opened: it may be damaged or have a password, "
            "or be an archive to unzip first. Save the table as .xlsx or CSV."
        ) from None


def _named(wanted: str, names: list[str]) -> str:
    alike = [
        name for name in names if tidied(name).strip().lower() == tidied(wanted).strip().lower()
    ]
    if wanted not in names and len(alike) != 1:
        listed = ", ".join(repr(shown(name)) for name in names[:60])
        raise ValueError(f"There is no sheet {wanted!r}. Give sheet= one of {listed}.")
    return wanted if wanted in names else alike[0]


def _sheet(sheet: Any) -> Sheet:
    first = sheet.start[0] + 1 if sheet.start else 1
    rows = (Row(n, list(map(as_cell, row))) for n, row in enumerate(sheet.to_python(), first))
    return Sheet([row for row in rows if any(cell != "" for cell in row.cells)], sheet.name)


def _inspect(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
            raise ValueError("The workbook unpacks to over 500 MB. Save the table on its own.")
        # Reading each part to its end also catches one that is larger than it claims.
        for part in archive.infolist():
            height = width = count = 0
            with archive.open(part) as stream:
                tail = b""
                while chunk := stream.read(1 << 20):
                    if b"<!ENTITY" in (chunk := tail + chunk).replace(b"\0", b""):
                        raise ValueError(ENTITIES)
                    places, tail = PLACE.findall(chunk), chunk[-60:]
                    count += len(places)
                    height = max([height, *(int(row) for _, row in places)])
                    width = max([width, *map(_column, {letters for letters, _ in places})])
            # The reader holds a sheet's whole rectangle, however little of it is filled.
            if height * width > MOST_EMPTY_CELLS + 10 * count:
                raise ValueError(
                    f"A sheet has stray cells out to row {height} and column {width}. "
                    "Delete them, or save the table on its own."
                )


def _column(letters: bytes) -> int:
    return sum((code - 64) * 26**k for k, code in enumerate(reversed(letters.upper())))
