"""From bytes to text, and from text to rows, whatever separates the columns."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator

from lcsym.files.cells import AND_OVER, BLANKS, Cell, Row, Sheet, is_figure, shown, tidied
from lcsym.files.headings import is_age_heading
from lcsym.numeric.inputs import require

BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SAMPLE = 300
PHRASE = re.compile(r"\S+(?: \S+)*")
WORD = re.compile(rf"\d+ (?:{AND_OVER})|\S+(?: [%‰])?")
HEADING = re.compile(
    r"(?i)(?:age x\b|durations? \S+|1,?000 [ql]\S*|\S+)(?: \([^()]{0,40}\)| per \S+| [%‰])?"
)


def decoded(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding was a guess. No guess can change a digit."""
    require(encoding, str | None, "Give encoding= a name such as 'cp1250'")
    marked = next((name for bom, name in BOMS.items() if data.startswith(bom)), None)
    if not marked and data[:200].count(0) > len(data[:200]) / 3:
        marked = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    declared = re.match(rb"<\?xml[^>]{0,99}encoding=.((?:iso-8859|windows)-\d+)", data, re.I)
    name = encoding or marked or (declared[1].decode() if declared else None)
    try:
        return data.decode(name or "utf-8"), ()
    except (UnicodeError, LookupError):
        if name:
            raise ValueError(
                f"The file is not text in {shown(name)}. Name its encoding with encoding=."
            ) from None
    note = "Letters were assumed to be in Windows-1252; encoding= names another code page."
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), (note,)


def text_sheet(text: str, notes: tuple[str, ...] = ()) -> Sheet:
    """The rows of a text, split by whichever separator makes a table of it."""
    lines = re.split(r"\r\n?|\n", tidied(text).rstrip("\x1a"))
    sample = [line[:5000] for line in lines if line.strip()][:SAMPLE]

    def merit(separator: str) -> tuple[int, int]:
        rows = [
            [cell.strip(' "') for cell in line.split(None if separator == " " else separator)]
            for line in sample
        ]
        tabular = sum(sum(map(is_figure, row[:20])) > 1 for row in rows)
        headed = any(len(row) > 1 and any(map(is_age_heading, row[:20])) for row in rows)
        # Spaces also follow commas, so they count for less.
        return (headed and tabular > 0) * (1 if separator == " " else 2), tabular

    separator = max("\t;|, ", key=merit)
    rows = _aligned(lines) if separator == " " else _separated(lines, separator)
    return Sheet([row for row in rows if any(row.cells)], None, separator, notes)


def _separated(lines: list[str], separator: str) -> Iterator[Row]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    swallowed = re.compile(rf"\n\d+\+?[{separator}]")
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and any(map(swallowed.search, cells)):
                raise csv.Error
            yield Row(number, [cell.strip() for cell in cells])
            number = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"Row {number} has a quotation mark that is never closed, or a cell far too long."
        ) from None


def _is_data(cells: list[str]) -> bool:
    return 2 * sum(map(is_figure, cells[:20])) > len(cells[:20])


def _aligned(lines: list[str]) -> Iterator[Row]:
    """Columns set apart by spaces. Where a row is short, the places of its cells say which."""
    lines = [line.expandtabs() if "\t" in line else line for line in lines]
    data = [_is_data(WORD.findall(line)) for line in lines]
    figures = [line for line, is_data in zip(lines, data, strict=True) if is_data]
    # A single space is inside a cell, as in 100 000, if wider gaps part all the columns.
    spaced = all(
        len(cells) > 1 and all(" " not in cell or is_figure(cell) for cell in cells)
        for cells in map(PHRASE.findall, figures[:SAMPLE])
    )
    pattern = PHRASE if spaced else WORD
    widths = Counter(len(pattern.findall(line)) for line in figures)
    width = max(widths, key=widths.__getitem__, default=0)
    full = next((line for line in figures if len(pattern.findall(line)) == width), "")
    for number, (line, is_data) in enumerate(zip(lines, data, strict=True), 1):
        cells = pattern.findall(line)
        if len(cells) == width and is_data:
            full = line
        elif not is_data:
            ways = (way.findall(line) for way in (PHRASE, HEADING, WORD))
            cells = next((way for way in ways if len(way) == width), PHRASE.findall(line))
        elif 1 < len(cells) < width:
            placed = _placed(line, full, pattern) if "  " in full.strip() else None
            yield Row(number, placed or cells, doubtful=not placed)
            continue
        yield Row(number, cells if set(cells) - BLANKS else [])


def _placed(line: str, full: str, pattern: re.Pattern[str]) -> list[Cell] | None:
    """Each cell of a short line in the column of a full line that it lies under."""
    columns = [found.span() for found in pattern.finditer(full[:2000])]
    cells: list[Cell] = [""] * len(columns)
    for found in pattern.finditer(line):
        under = [k for k, (a, b) in enumerate(columns) if a < found.end() and found.start() < b]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = found[0]
    return cells
