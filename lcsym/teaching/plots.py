"""Diagrams that many lessons draw."""

from collections.abc import Mapping, Sequence, Sized
from typing import Any


def time_line(times: Sequence[Any], rows: Mapping[str, Sequence[Any]], title: str = "") -> None:
    """Draw a time line, with a row of entries beneath it for each of amount, discount and so on.

    Entries are numbers, text or Matplotlib's $mathematics$. A time of "..." marks a break.

    >>> time_line([0, 1, "...", "$n$"], {"amount": [1, 1, "", 0]})  # doctest: +SKIP
    """
    import matplotlib.pyplot as plt

    if not isinstance(times, Sized) or not isinstance(rows, Mapping):
        raise ValueError('Give a list of times, and then rows such as {"amount": [1, 1, 0]}.')
    if uneven := [name for name, row in rows.items() if len(row) != len(times)]:
        raise ValueError(
            f"The row {uneven[0]!r} needs an entry for each of the {len(times)} times."
        )
    _, ax = plt.subplots(figsize=(8, 0.9 + 0.42 * len(rows) + 0.3 * bool(title)))
    ax.annotate("", (len(times) - 0.5, 0), (0, 0), arrowprops={"arrowstyle": "->", "lw": 1.8})
    for height, name, row in [
        (0.65, "time", times),
        *((-0.8 - j, *row) for j, row in enumerate(rows.items())),
    ]:
        ax.text(-0.6, height, name, ha="right", va="center", color="#555555")
        for place, entry in enumerate(row):
            ax.text(place, height, "⋯" if entry == "..." else str(entry), ha="center", va="center")
    ticks = [place for place, time in enumerate(times) if time != "..."]
    ax.plot(ticks, [0] * len(ticks), "|", color="black", markersize=12, markeredgewidth=1.8)
    ax.set(xlim=(-0.6, len(times) - 0.4), ylim=(-len(rows) - 0.3, 1.1), title=title)
    ax.axis("off")
    plt.show()
