"""A model's diagram of states, in Matplotlib."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from lcsym.models.base import Arrow, Model
from lcsym.models.states.layout import Layout, arranged, on_a_grid
from lcsym.notation.states import label
from lcsym.numeric.inputs import dictionary

_POINTS = 14
_WIDEST = 11  # inches


class Diagram(Figure):
    def __repr__(self) -> str:
        return "<Diagram of states>"  # its size depends on the fonts, so it is left out


def plan(
    model: Model, written: Mapping[Arrow, str], positions: Any = None
) -> tuple[Layout, list[str]]:
    """The layout of a diagram with this text on its arrows, and the text in each box."""
    names = model.names
    titles = [
        (f"{fill(names[z], 14)}\n{z}" if z in names else fill(str(z), 14)).replace("$", r"\$")
        for z in model.states
    ]
    number = model.states.index
    labels = {(number(a), number(b)): _size(text) for (a, b), text in written.items()}
    cells = on_a_grid(len(titles), list(labels)) if positions is None else _given(model, positions)
    sizes = [_size(title) + 0.36 + 0.26j for title in titles]
    return arranged(cells, [*sizes, 0.8 + 0.55j], labels), titles


def draw(model: Model, written: dict[Arrow, str], positions: Any, labels: Any, title: str) -> None:
    for pair, text in dictionary(labels, "the labels", '{(0, 1): "falls ill"}').items():
        if not isinstance(pair, tuple) or (key := tuple(map(label, pair))) not in written:
            raise ValueError(f"The diagram has no arrow {pair!r} to label.")
        written[key[0], key[1]] = str(text)
    title = "" if title is None else str(title)
    layout, titles = plan(model, written, positions)
    boxes = [*layout.boxes, *layout.labels.values()]
    points = np.concatenate(
        [[z.centre + way * z.size / 2 for z in boxes for way in (1, -1)], *layout.paths.values()]
    )
    left, right = points.real.min() - 0.15, points.real.max() + 0.15
    low, high = points.imag.min() - 0.15, points.imag.max() + 0.15 + 0.45 * bool(title)
    scale = min(1, _WIDEST / (right - left))
    figure = plt.figure(
        figsize=(scale * (right - left), scale * (high - low)), layout="none", FigureClass=Diagram
    )
    ax = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(low, high))
    ax.axis("off")

    def write(at: complex, text: str) -> None:
        ax.text(at.real, at.imag, text, ha="center", va="center", size=scale * _POINTS)

    for state, (centre, size), text in zip(model.states, layout.boxes, titles, strict=True):
        corner = centre - size / 2
        face, edge = ("#E3F1FA", "#0072B2") if state in dict(model.arrows) else ("#EEEEEE", "#555")
        shape = (corner.real, corner.imag), size.real, size.imag, "round,pad=0,rounding_size=0.09"
        ax.add_patch(FancyBboxPatch(*shape, facecolor=face, edgecolor=edge, linewidth=1.8))
        write(centre, text)
    for (a, b), path in layout.paths.items():
        pair = model.states[a], model.states[b]
        sudden = a != b and pair not in model.flowing
        line = np.column_stack([path.real, path.imag])
        shaft = line[np.abs(path - path[-1]) > 0.08]
        ax.plot(*shaft.T, color="#333", lw=1.6 * scale, ls="--" if sudden else "-")
        head = Path([shaft[-1], line[-1]])
        ax.add_patch(
            FancyArrowPatch(path=head, arrowstyle="-|>", mutation_scale=18 * scale, color="#333")
        )
        write(layout.labels[a, b].centre, written[pair])
    if title:
        write(complex((left + right) / 2, high - 0.25), title)
    plt.show()


def _size(text: str) -> complex:
    """The width and height of some text, in inches."""
    font = FontProperties(size=_POINTS)
    lines = [
        text_to_path.get_text_width_height_descent(line or " ", font, line.count("$") > 1)
        for line in text.split("\n")
    ]
    return complex(max(z[0] for z in lines), sum(max(z[1], 1.2 * _POINTS) for z in lines)) / 72


def _given(model: Model, positions: Any) -> list[complex]:
    """The reader's positions, scaled so that the nearest two states are a cell apart."""
    advice = "Give each state its own position (across, up), such as {0: (0, 0), 1: (1, 0)}."
    if not isinstance(positions, Mapping):
        raise ValueError(advice)
    places = {label(state): place for state, place in positions.items()}
    model.require_states(*places)
    try:
        cells = np.array([complex(*map(float, places[state])) for state in model.states])
    except (KeyError, TypeError, ValueError):
        raise ValueError(advice) from None
    if not np.isfinite(cells).all() or len(set(cells)) < len(cells):
        raise ValueError(advice)
    gaps = (cells[:, None] - cells)[np.triu_indices(len(cells), 1)]
    nearest = np.maximum(np.abs(gaps.real), np.abs(gaps.imag)).min(initial=np.inf)
    return list(cells / nearest)
