"""Presenting a lesson: cutting it into slides, and showing a derivation a step at a time."""

import re
from math import ceil
from typing import Any

from lcsym.derive.derivation import Derivation
from lcsym.teaching.collection import Cell, heading_level

# What jupyterlab-rise needs. A cell that is taller than a slide scrolls.
RISE = {"scroll": True, "transition": "none"}
_LINES_ON_A_SLIDE = 24


def mark_slides(cells: list[Cell]) -> None:
    """Start a slide at each heading, and a further one whenever the last is full."""
    used = 0.0
    for cell in cells:
        height = _lines(cell)
        if (
            cell["cell_type"] == "markdown"
            and heading_level(cell)
            and cell["source"].startswith("#")
        ):
            kind, used = "slide", 0
        elif used + height > _LINES_ON_A_SLIDE:
            kind, used = "subslide", 0
        else:
            kind = "-"
        used += height
        cell["metadata"]["slideshow"] = {"slide_type": kind}


def _lines(cell: Cell) -> float:
    """Roughly how many lines of a slide the cell and its outputs fill."""
    if cell["cell_type"] != "code":
        return _prose(cell["source"])
    height = 0.8 * len(cell["source"].splitlines()) + 1
    for output in cell["outputs"]:
        data = output.get("data", {})
        if "image/png" in data:
            height += 12
        elif "text/markdown" in data:
            height += _prose(data["text/markdown"])
        elif "text/latex" in data:
            height += 2 * data["text/latex"].count(r"\\") + 2.5
        else:
            height += 1.2 * len(data.get("text/plain", output.get("text", "")).splitlines())
    return height + 14 * ("nbval-ignore-output" in cell["metadata"].get("tags", []))


def _prose(text: str) -> float:
    displayed = re.findall(r"\$\$.*?\$\$", text, flags=re.S)
    lines = re.sub(r"\$\$.*?\$\$", "", text, flags=re.S).splitlines()
    written = sum(2 if line.startswith("#") else ceil(len(line) / 90) or 0.4 for line in lines)
    return written + sum(2 * formula.count(r"\\") + 2.5 for formula in displayed) + 0.5


def step_by_step(derivation: Derivation, keep: int = 2) -> Any:
    """A derivation with Back and Next buttons, showing its latest `keep` steps.

    >>> import lcsym as lc
    >>> buttons, page = step_by_step(lc.derive.woolhouse()).children
    >>> [button.description for button in buttons.children]
    ['Back', 'Next']
    """
    import ipywidgets as widgets

    if not isinstance(derivation, Derivation) or not len(derivation):
        raise ValueError(f"Give a derivation, such as derive.woolhouse(), not {derivation!r:.60}.")
    if not isinstance(keep, int) or keep < 1:
        raise ValueError(f"keep counts the steps left on view, so it is 1 or more, not {keep!r}.")
    back, onward, page = (
        widgets.Button(description="Back"),
        widgets.Button(description="Next"),
        widgets.Output(),
    )
    shown = 0

    def move(steps: int) -> None:
        nonlocal shown
        shown = min(max(shown + steps, 1), len(derivation))
        back.disabled, onward.disabled = shown == 1, shown == len(derivation)
        part = derivation[max(shown - keep, 0) : shown]
        data = {"text/markdown": part._repr_markdown_(), "text/plain": repr(part)}
        page.outputs = ({"output_type": "display_data", "data": data, "metadata": {}},)

    back.on_click(lambda _: move(-1))
    onward.on_click(lambda _: move(1))
    move(1)
    return widgets.VBox([widgets.HBox([back, onward]), page])
