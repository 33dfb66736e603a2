"""Cutting a notebook into slides for jupyterlab-rise.

`python tests/slide_cuts.py [NOTEBOOK_OR_FOLDER ...]` lists the cells that fit on no slide.
"""

import sys
from functools import cache
from pathlib import Path

from slide_sizes import HEIGHT, WIDTH, cell_size

from lcsym.teaching.collection import notebooks_folder, notebooks_in, read_notebook

RISE = {
    "width": 1280,
    "height": 720,
    "margin": 0.02,
    "minScale": 0.2,
    "center": False,
    "transition": "none",
}
FULL = HEIGHT - 25  # cells that share a slide leave room for an error in the estimate
NOT_PRESENTED = ("_exercises", "drills", "formula_sheet", "mock_exam")


def lessons_in(*places):
    return [
        path
        for path in notebooks_in(*places)
        if not path.stem.endswith(NOT_PRESENTED) and path.stem != "tables"
    ]


def is_heading(cell):
    return cell["cell_type"] == "markdown" and cell["source"].startswith("#")


def is_bare_heading(cell):
    return is_heading(cell) and all(z.startswith("#") for z in cell["source"].splitlines() if z)


def sizes(cells):
    found, last_code = [], None
    for cell in cells:
        found.append(cell_size(cell, last_code))
        last_code = cell if cell.get("outputs") else last_code
    return found


def blocks(cells):
    """The runs of cells that cannot be parted: a bare heading stays with what follows it."""
    starts = [n for n in range(len(cells)) if n == 0 or not is_bare_heading(cells[n - 1])]
    return list(map(range, starts, [*starts[1:], len(cells)]))


def mark_slides(cells):
    """Start a slide at each heading, and cut a long section into slides that are evenly full."""
    heights, runs = [size.height for size in sizes(cells)], blocks(cells)

    @cache
    def best(first):
        """The least cost of presenting the runs from `first` on, and the cells that start slides."""
        if first == len(runs):
            return 0, ()
        start, choices = runs[first].start, []
        for last in range(first, len(runs)):
            used = sum(heights[start : runs[last].stop])
            if last > first and (used > FULL or is_heading(cells[runs[last].start])):
                break
            cost, later = best(last + 1)
            choices.append((cost + 1 + (1 - used / FULL) ** 2, (start, *later)))
        return min(choices)

    for first in reversed(range(len(runs))):  # from the end, so that the recursion stays shallow
        _, starts = best(first)
    for n, cell in enumerate(cells):
        kind = "-" if n not in starts else "slide" if n == 0 or is_heading(cell) else "subslide"
        cell["metadata"]["slideshow"] = {"slide_type": kind}


def misfits(cells, allowance=0):
    """A line about each cell that is too tall or too wide, by more than the allowance."""
    estimates = sizes(cells)
    for run in blocks(cells):
        height, width = sum(estimates[n].height for n in run), max(estimates[n].width for n in run)
        name = f"cell {run.stop} ({cells[run[-1]]['source'][:50]!r})"
        if height > HEIGHT * (1 + allowance):
            heading = ", with the heading above it" * (len(run) > 1)
            yield f"{name} is {height / HEIGHT:.0%} of a slide's height{heading}"
        if width > WIDTH * (1 + allowance):
            yield f"{name} is {width / WIDTH:.0%} of a slide's width"


if __name__ == "__main__":
    for path in lessons_in(*map(Path, sys.argv[1:] or [notebooks_folder()])):
        for misfit in misfits(read_notebook(path)["cells"]):
            print(f"{path.name}: {misfit}")
