"""Rows from whatever holds them. The contents decide the format; a file's name never does."""

import os
import sys
from pathlib import Path
from typing import Any

from lcsym.files.cells import Row, Sheet, shown
from lcsym.files.headings import is_age_heading
from lcsym.files.soa import xtbml_sheet
from lcsym.files.text import decoded, text_sheet
from lcsym.files.workbooks import OLD_EXCEL, ZIP, as_cell, workbook_sheets

LARGEST = 50_000_000
TOO_LARGE = "The file is over 50 MB, which no life table needs. Save the table on its own."


def is_pasted(source: Any) -> bool:
    return isinstance(source, str) and ("\n" in source or "\r" in source or source[:1] == "<")


def sheets_of(source: Any, sheet: str | None = None, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a path, of pasted text or of a DataFrame."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(source, pandas.DataFrame):
        found = _frame_sheet(source)
    elif is_pasted(source):
        found = _written(source)
    elif (data := _contents(source)).startswith((ZIP, OLD_EXCEL)):
        return workbook_sheets(data, None if sheet is None else str(sheet))
    else:
        found = _written(*decoded(data, encoding))
    if sheet is not None:
        raise ValueError("This is not a workbook, so leave out sheet=.")
    return [found]


def _contents(path: Any) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(
            f"Give the path of a file, pasted text or a DataFrame, not a {type(path).__name__}."
        )
    try:
        with open(os.path.expanduser(Path(path)), "rb") as file:
            data = file.read(LARGEST + 1)
    except OSError as error:
        raise ValueError(f"Cannot read {shown(str(path), 200)}: {error.strerror}.") from None
    if len(data) > LARGEST:
        raise ValueError(TOO_LARGE)
    return data


def _written(text: str, notes: tuple[str, ...] = ()) -> Sheet:
    if len(text) > LARGEST:
        raise ValueError(TOO_LARGE)
    if not (text := text.lstrip("\ufeff")).strip():
        raise ValueError("The file is empty.")
    if text.startswith("%PDF"):
        raise ValueError(
            "The file is a PDF. Copy its table as text, or download a workbook or CSV."
        )
    if text.lstrip().startswith("<"):
        return xtbml_sheet(text.lstrip())
    return text_sheet(text, notes)


def _frame_sheet(frame: Any) -> Sheet:
    """Rows are numbered as in a spreadsheet, with the headings in row 1."""
    headings = [
        " ".join(map(str, label)) if isinstance(label, tuple) else label for label in frame.columns
    ]
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [headings, *values]
    # An index with no name is taken for the ages only if it is more than a count of the rows.
    names = [name or "" for name in frame.index.names]
    if names == [""] and list(frame.index) != list(range(len(frame))):
        names = ["" if any(is_age_heading(str(label)) for label in headings) else "age"]
    if any(names) and not any(name in headings for name in names):
        keys = [names, *frame.index.to_frame().to_numpy(dtype=object).tolist()]
        rows = [key + row for key, row in zip(keys, rows, strict=True)]
    return Sheet([Row(n, list(map(as_cell, row))) for n, row in enumerate(rows, 1)])
