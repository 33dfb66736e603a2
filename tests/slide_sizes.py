"""How much of a slide a cell fills, in pixels, estimated without a browser.

The sizes are those of notebooks/rise.css. tests/browser/test_slides.py measures the real thing.
"""

import base64
import html
import re
import struct
from math import ceil
from typing import NamedTuple

WIDTH, HEIGHT = 1220, 700  # inside a slide's margins
LINE, CODE_LINE, CODE_COLUMNS, GAP = 30, 22, 111, 10
TEXT_SIZE, TABLE_SIZE, FORMULA_SCALE = 23, 20, 1.05
PLOT, CONTROL = 350, 32


class Size(NamedTuple):
    width: float
    height: float


def stacked(sizes, gap=0):
    sizes = list(sizes) or [Size(0, 0)]
    return Size(max(z.width for z in sizes), sum(z.height + gap for z in sizes) - gap)


def cell_size(cell, before=None):
    """A slider has no stored output, so it gets the room of the output of the cell `before`."""
    if cell["cell_type"] != "code":
        return stacked([markdown_size(cell["source"]), Size(0, 12)])
    parts = [Size(0, text_size(cell["source"]).height + 23), *map(output_size, cell["outputs"])]
    if "interact(" in cell["source"]:
        drawn = stacked(map(output_size, (before or {}).get("outputs", [])))
        controls = len(re.findall(r"\w=[(\[\w]", cell["source"]))
        parts.append(Size(0, max(drawn.height, PLOT) + CONTROL * controls + GAP))
    return stacked(parts)


def output_size(output):
    data = {kind: "".join(value) for kind, value in output.get("data", {}).items()}
    if "image/png" in data:
        width, height = struct.unpack(">II", base64.b64decode(data["image/png"][:32])[16:])
        size = Size(0, height * min(1, WIDTH / width))
    elif "text/html" in data:
        rows = re.findall(r"<tr.*?</tr>", data["text/html"], flags=re.S)
        entries = [re.findall(r"<t[hd]\b.*?>(.*?)</t[hd]>", row, flags=re.S) for row in rows]
        size = table_size([list(map(html.unescape, row)) for row in entries])
    elif "text/markdown" in data:
        size = markdown_size(data["text/markdown"])
    elif "text/latex" in data:
        size = stacked([line_size(data["text/latex"], TEXT_SIZE, LINE), Size(0, 6)])
    else:
        text = data.get("text/plain") or "".join(output.get("text", ""))
        size = stacked([text_size(text), Size(0, 5)])
    return Size(size.width, size.height + 8)


def text_size(text):
    return Size(0, CODE_LINE * sum(ceil(len(z) / CODE_COLUMNS) or 1 for z in text.splitlines()))


# Markdown

BLOCK = re.compile(
    r"(?P<code>^```.*?^```)"
    r"|\$\$(?P<formula>.+?)\$\$"
    r"|(?P<table>(?:^\|[^\n]*\n?)+)"
    r"|^(?P<level>#+) (?P<heading>[^\n]*)"
    r"|(?P<item>^ *(?:[-*]|\d+\.) )?(?P<words>\S.*?)(?=\$\$|\n\n|\n *(?:[-*]|\d+\.|#+) |\n\||\Z)",
    flags=re.S | re.M,
)
HEADINGS = {"#": (43, 48), "##": (35, 38)}  # the size of the type, allowing for bold, and the line
INLINE = re.compile(r"(?<!\\)\$((?:\\.|[^$\\])+)\$|`([^`]+)`|([^\s$`]+|\s+|.)", flags=re.S)


def markdown_size(text):
    sizes, listing = [], False
    for block in BLOCK.finditer(text):
        if block["code"]:
            size = Size(0, LINE * (block["code"].count("\n") - 1))
        elif block["formula"]:
            width, above, below = (TEXT_SIZE * z for z in formula_box(block["formula"], True))
            size = Size(width, max(above + below, LINE) - 2)
        elif block["table"]:
            rows = [z.strip("|").split("|") for z in block["table"].splitlines()]
            size = table_size(rows[:1] + rows[2:])
        elif block["heading"]:
            size = line_size(block["heading"], *HEADINGS.get(block["level"], (28, LINE)))
        else:
            size = line_size(block["words"], TEXT_SIZE, LINE, WIDTH - 50 * bool(block["item"]))
        follows_item = listing and block["item"] and text[block.start() - 2] != "\n"
        sizes.append(Size(size.width, size.height - GAP * bool(follows_item)))
        listing = bool(block["item"])
    return stacked(sizes, GAP)


def pieces(text, type_size):
    """The size of each word, space and formula in a run of text."""
    for formula, code, word in INLINE.findall(re.sub(r"\]\([^)\s]*\)|\*\*|</?\w+>", "", text)):
        if formula:
            width, above, below = formula_box(formula, False)
            yield Size(type_size * width, type_size * (max(above, 0.95) + max(below, 0.35)))
        else:
            ems = 0.53 * len(code) + 0.4 if code else sum(map(letter_width, word))
            yield Size(type_size * ems, 0)


def letter_width(letter):
    """In ems, for Arial."""
    if letter in " \nfijltI.,:;'!/[]()-r":
        return 0.23 if letter in "ijl'" else 0.34 if letter in "()-r" else 0.28
    return 0.84 if letter in "mMW%" else 0.72 if letter.isupper() or letter == "w" else 0.55


def line_size(text, type_size, line, room=WIDTH):
    """Text wrapped into the room. Its width is that of the widest piece that cannot be broken."""
    heights, used, widest = [line], 0, 0
    for width, height in pieces(text.strip(), type_size):
        if used and used + width > room:
            heights.append(line)
            used = 0
        used, widest, heights[-1] = used + width, max(widest, width), max(heights[-1], height)
    return Size(widest, sum(heights))


def table_size(rows):
    """A browser shares out the room by how far each column is from fitting on one line."""
    columns = [[row[k] for row in rows if k < len(row)] for k in range(max(map(len, rows)))]
    widths = [[[z.width for z in pieces(e.strip(), 1.05 * TABLE_SIZE)] for e in c] for c in columns]
    least = [max(max(entry, default=0) for entry in column) for column in widths]
    most = [max(map(sum, widths_)) for widths_ in widths]
    spare = WIDTH - 20 * len(columns) - sum(least)
    share = min(max(spare, 0) / max(sum(most) - sum(least), 1), 1)
    rooms = [low + share * (high - low) + 1 for low, high in zip(least, most, strict=True)]
    heights = [
        max(
            line_size(entry, 1.05 * TABLE_SIZE, 24, room).height if entry.strip() else 0
            for entry, room in zip(row, rooms, strict=False)
        )
        for row in rows
    ]
    return Size(WIDTH - spare, sum(heights) + 4 * len(rows) + 2)


# Formulas, by a small part of TeX's rules


class Box(NamedTuple):
    """In ems: the width, and the reach above and below the baseline."""

    width: float = 0
    above: float = 0
    below: float = 0


TOKEN = re.compile(
    r"\\\\\[\dpt\]|\\(?:text|operatorname)\{[^{}]*\}|\\(?:begin|end)\{\w+\}|\\[a-zA-Z]+|\\.|\S"
)
ENDS = re.compile(r"\}|&|\\\\|\\right$|\\end")
SPACES = {r"\,": 0.17, r"\;": 0.28, "\\ ": 0.25, r"\!": -0.17, r"\quad": 1, r"\qquad": 2}
RELATION = re.compile(r"[=<>]|\\(approx|[lg]eq?|neq?|to|sim|in|Rightarrow)$")
OPERATION = re.compile(r"[-+]|\\(times|pm)$")
NARROW = re.compile(r"[][(),.;:|!'ijlt]|\\([lr]?vert|cdot|prime)$")
NAMED = re.compile(r"\\(log|ln|exp|min|max|lim|Pr)$")
ACCENT = re.compile(r"\\(d?dot|bar|overline|hat|widehat|tilde|mathring|sqrt)$")
SILENT = re.compile(r"\\(math[a-z]+|boldsymbol|rm|limits|[bB]igg?[lr]?|textstyle)$")


def formula_box(latex, display):
    tokens = TOKEN.findall(re.sub(r"(\\begin\{array\})\{.*?\}", r"\1", latex))[::-1]
    box = _rows(tokens, display or r"\displaystyle" in tokens, 0)
    return Box(*(FORMULA_SCALE * z for z in box))


def _beside(boxes):
    widths, aboves, belows = zip(Box(), *boxes, strict=True)
    return Box(sum(widths), max(aboves), max(belows))


def _rows(tokens, display, column_gap):
    rows, gaps = [[_run(tokens, display)]], 0
    while tokens and not (end := tokens.pop()).startswith(r"\end"):
        if end.startswith("\\\\"):
            rows.append([])
            gaps += 0.3 + int(end[3:-3] or 0) / 10  # the points in \\[4pt]
        rows[-1].append(_run(tokens, display))
    columns = range(max(map(len, rows)))
    width = sum(max(z[k].width for z in rows if k < len(z)) + column_gap for k in columns)
    if len(rows) == 1:
        return _beside(rows[0])
    height = gaps + sum(max(z.above, 0.75) + max(z.below, 0.25) for z in map(_beside, rows))
    return Box(width - column_gap, height / 2 + 0.25, height / 2 - 0.25)


def _run(tokens, display, small=False):
    boxes = []
    while tokens and not ENDS.match(tokens[-1]):
        limits = display and tokens[-1] in (r"\sum", r"\prod", r"\lim")
        base = Box() if tokens[-1] in "^_" else _atom(tokens, display, small)
        box = base
        while tokens and tokens[-1] in ("^", "_", r"\limits"):
            if (place := tokens.pop()) == r"\limits":
                limits = True
                continue
            width, above, below = (0.71 * z for z in _atom(tokens, False, True))
            if limits:
                width, reach = max(width, base.width), above + below + 0.25
                up, down = base.above + reach, base.below + reach
            else:
                width += base.width + 0.05
                up = max(0.42, base.above - 0.27, below + 0.3) + above
                down = max(0.25, base.below + 0.04, above - 0.3) + below
            above, below = (up, box.below) if place == "^" else (box.above, down)
            box = Box(max(box.width, width), max(above, box.above), max(below, box.below))
        boxes.append(box)
    return _beside(boxes)


def _atom(tokens, display, small):
    token = tokens.pop() if tokens else ""
    if token == "{":
        box = _run(tokens, display, small)
        del tokens[-1:]
        return box
    if token == r"\left":
        del tokens[-1:]
        width, above, below = _run(tokens, display, small)
        del tokens[-2:]
        half = max(above - 0.25, below + 0.25, 0.5)
        half = next((z for z in (0.5, 0.6, 0.9, 1.2, 1.5) if z >= 0.9 * half), half)
        return Box(
            width + 0.4 + 0.9 * min(half, 1.5), max(above, half + 0.25), max(below, half - 0.25)
        )
    if token.startswith(r"\begin"):
        aligned = "align" in token or "gather" in token
        box = _rows(tokens, aligned, 0 if aligned else 1)
        return box._replace(width=box.width + 0.9 * ("cases" in token or "matrix" in token))
    if token in (r"\frac", r"\dfrac", r"\tfrac", r"\binom"):
        large = token == r"\dfrac" or (display and token != r"\tfrac")
        scale, up, down, clear = (1, 0.68, 0.69, 0.21) if large else (0.71, 0.4, 0.35, 0.09)
        top, bottom = (Box(*(scale * z for z in _atom(tokens, False, not large))) for _ in "ab")
        above = max(up, top.below + 0.25 + clear) + top.above
        below = max(down, bottom.above - 0.25 + clear) + bottom.below
        return Box(max(top.width, bottom.width) + 0.44, above, below)
    if token == r"\overset":
        top, base = _atom(tokens, False, True), _atom(tokens, display, small)
        return base._replace(above=base.above + 0.71 * top.above + 0.2)
    if token == r"\vphantom":
        return _atom(tokens, display, small)._replace(width=0)
    if ACCENT.match(token):
        width, above, below = _atom(tokens, display, small)
        return Box(width + 0.9 * (token == r"\sqrt"), above + 0.22, below)
    if token in (r"\sum", r"\prod"):
        return Box(1.6, 0.95, 0.45) if display else Box(1.1, 0.75, 0.25)
    if token == r"\int":
        return Box(1.1, 1.36, 0.86) if display else Box(0.7, 0.8, 0.3)
    if SILENT.match(token) or token in (r"\displaystyle", r"\phantom"):
        return Box()
    return _letter(token, small)


def _letter(token, small):
    if token in SPACES:
        return Box(SPACES[token])
    if token.endswith("}") and "{" in token:
        return Box(0.48 * len(token.partition("{")[2][:-1]), 0.7, 0.2)
    if NAMED.match(token):
        return Box(0.5 * len(token) - 0.3, 0.7, 0.2)
    if RELATION.match(token) or OPERATION.match(token):
        return Box(0.78 if small else 1.33 if RELATION.match(token) else 1.22, 0.58, 0.08)
    wide = token.isupper() or token == "m"
    width = 0.36 if NARROW.match(token) else 0.8 if wide else 0.5 if token.isdigit() else 0.54
    below = (
        0.25 if token in r"()[]|/,fgjpqy\mu\vert\beta\rho\gamma" and token not in "aemortuv" else 0
    )
    return Box(width, 0.45 if token in "acegmnopqrsuvwxyz" else 0.72, below)
