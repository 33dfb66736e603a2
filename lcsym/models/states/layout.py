"""Where the boxes, arrows and labels of a diagram go. Points are complex numbers, in inches."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

Arrow = tuple[int, int]
_ALONG = np.linspace(0, 1, 120)
_BENDS = [0, *(side * bend for bend in (0.15, 0.25, 0.35, 0.5, 0.7, 1) for side in (1, -1))]
_CLEAR = 0.05


class Box(NamedTuple):
    centre: complex
    size: complex

    def covers(self, points: Any, margin: float = 0) -> Any:
        gap = np.asarray(points) - self.centre
        half = self.size / 2 + margin * (1 + 1j)
        return (np.abs(gap.real) < half.real) & (np.abs(gap.imag) < half.imag)

    def meets(self, other: "Box") -> bool:
        return bool(Box(self.centre, self.size + other.size).covers(other.centre, _CLEAR))


class Layout(NamedTuple):
    boxes: list[Box]
    paths: dict[Arrow, np.ndarray]
    labels: dict[Arrow, Box]
    collisions: int


def on_a_grid(count: int, arrows: Sequence[Arrow]) -> list[complex]:
    """Cells for the states, with short arrows that flow right and down and seldom cross."""
    if count > 2 and len(sources := {a for a, b in arrows if a != b}) == 1:  # decrements fan out
        fan = [complex(1.4, 0.55 * (count / 2 - 1 - place)) for place in range(count - 1)]
        fan.insert(sources.pop(), 0j)
        return fan
    columns = count if count < 3 else 2 * int(np.ceil(np.sqrt(count))) - 1
    rows = 1 if count < 3 else int(np.ceil(np.sqrt(count))) + (count > 4)
    # Half columns let a state sit between the two above it.
    cells = np.array([complex(a / 2, -b) for b in range(rows) for a in range(2 * columns - 1)])
    links = np.array(sorted({tuple(sorted(pair)) for pair in arrows if pair[0] != pair[1]}), int)
    one_way = np.array([pair for pair in arrows if pair[::-1] not in arrows], int).reshape(-1, 2)
    links = links.reshape(-1, 2)

    def cost(trials: np.ndarray) -> np.ndarray:
        a, b = trials[:, links[:, 0], None], trials[:, links[:, 1], None]
        seen = (trials[:, None] - a) / (b - a)  # each state, from an arrow that runs from 0 to 1
        near = np.abs(seen.imag * (b - a)) < 0.4
        blocked = (seen.real > 0.01) & (seen.real < 0.99) & near
        apart = seen.imag[..., links[:, 0]] * seen.imag[..., links[:, 1]] < -1e-9
        flow = trials[:, one_way[:, 1]] - trials[:, one_way[:, 0]]
        crowded = np.abs(trials[:, None] - trials[..., None]) < 0.9
        return np.asarray(
            50 * crowded.sum((1, 2))
            + 12 * blocked.sum((1, 2))
            + 1.5 * (apart & apart.transpose(0, 2, 1)).sum((1, 2))
            + (np.abs(b - a) ** 2).sum((1, 2))
            + (2.5 * (flow.imag > 0) + 0.1 * (flow.real < 0)).sum(1)
            + 0.6 * np.ptp(trials.imag, axis=1)
            + 1.5
            * (trials[:, 0].real - trials.real.min(1) + trials.imag.max(1) - trials[:, 0].imag)
            + 0.05 * np.abs(np.diff(trials.imag)) @ np.arange(count - 1, 0, -1)
        )

    def settled(places: np.ndarray) -> np.ndarray:
        for _ in range(8):
            before = places
            for state in range(count):
                trials = np.where(places == cells[:, None], places[state], places)  # or a swap
                trials[:, state] = cells
                trials = np.vstack([places, trials])
                places = trials[cost(trials).round(9).argmin()]
            if (places == before).all():
                break
        return places

    if count > 16 or len(links) > 40:  # too many to search: on a circle, no three are in line
        return list(-count / 5 * np.exp(-2j * np.pi * np.arange(count) / count))
    shuffle = np.random.default_rng(0).permutation
    found = np.array([settled(shuffle(cells)[:count]) for _ in range(30 if count < 9 else 4)])
    return list(found[cost(found).round(9).argmin()])


def arranged(
    cells: Sequence[complex], sizes: Sequence[complex], labels: Mapping[Arrow, complex]
) -> Layout:
    """Spread the boxes out until every arrow and every label has room."""
    box = complex(max(z.real for z in sizes), max(z.imag for z in sizes))
    widest = max((z.real for z in labels.values()), default=0)
    tries = []
    for room in (1, 1.25, 1.6, 2, 2.6)[: 5 if len(labels) < 40 else 1]:
        across, down = box.real + room * max(1.2, widest + 0.5), box.imag + room * 1.1
        boxes = [Box(complex(z.real * across, z.imag * down), box) for z in cells]
        paths: dict[Arrow, np.ndarray] = {}
        for pair in sorted(labels, key=lambda pair: abs(cells[pair[0]] - cells[pair[1]]) or np.inf):
            options = _routes(boxes[pair[0]], boxes[pair[1]], pair[::-1] in labels)
            paths[pair] = _clearest(options, boxes, list(paths.values()))
        collisions = sum(box.covers(path).any() for box in boxes for path in paths.values())
        placed: dict[Arrow, Box] = {}
        for pair, path in paths.items():
            others = np.concatenate([[np.inf], *(z for z in paths.values() if z is not path)])
            placed[pair], hits = _beside(path, labels[pair], [*boxes, *placed.values()], others)
            collisions += hits
        tries.append(Layout(boxes, paths, placed, int(collisions)))
        if not collisions:
            break
    return min(tries, key=lambda layout: layout.collisions)


def _routes(start: Box, end: Box, two_way: bool) -> Iterator[np.ndarray]:
    """Curves from one box to another, the straightest first; or loops from a box to itself."""
    if start == end:
        half = start.size / 2
        for side in (1j, -1j, -1, 1):
            edge = start.centre + complex(side.real * half.real, side.imag * half.imag)
            loop = edge + side * (0.17 + 0.2 * np.exp(2j * np.pi * (0.5 - _ALONG)))
            yield loop[~start.covers(loop, _CLEAR)]
        return
    span = end.centre - start.centre
    lane = 0.11j * span / abs(span) * two_way
    for bend in _BENDS:
        curve = start.centre + lane + span * (_ALONG + 2j * bend * _ALONG * (1 - _ALONG))
        outside = curve[~start.covers(curve, _CLEAR) & ~end.covers(curve, _CLEAR)]
        yield outside if len(outside) > 8 else curve


def _clearest(options: Iterator[np.ndarray], boxes: list[Box], drawn: list[np.ndarray]) -> Any:
    taken = np.concatenate([[np.inf], *(path[::3] for path in drawn)])
    best, least = None, np.inf
    for rank, path in enumerate(options):
        blocked = sum(
            box.covers(path, 0.12).any() and not box.covers(path[[0, -1]], 0.2).any()
            for box in boxes
        )
        shared = (np.abs(path[::3, None] - taken).min(axis=1) < 0.1).mean()
        if (cost := 100 * blocked + 20 * max(shared - 0.15, 0) + 0.5 * rank) < least:
            best, least = path, cost
        if least <= 0.5 * rank:
            break
    return best


def _beside(
    path: np.ndarray, size: complex, boxes: list[Box], others: np.ndarray
) -> tuple[Box, int]:
    """A place for a label, near the middle of its own arrow and far from the others."""
    options = []
    for share, side in product((0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.12, 0.88), (1j, -1j)):
        at = int(share * (len(path) - 1))
        out = side * (heading := path[at + 1] - path[at]) / abs(heading)
        reach = (abs(out.real) * size.real + abs(out.imag) * size.imag) / 2 + 1.5 * _CLEAR
        label = Box(path[at] + out * reach, size)
        hits = sum(map(label.meets, boxes)) + int(label.covers(others, _CLEAR).any())
        hits += int(label.covers(path).any())
        roomy = Box(label.centre, size + 0.25)
        ambiguous = label.covers(others, 0.16).any() + 0.5 * sum(map(roomy.meets, boxes))
        inward = (out.conjugate() * (np.mean([z.centre for z in boxes]) - path[at])).real > 0.01
        options.append((hits, ambiguous + 2 * abs(share - 0.5) + 0.1 * inward, label))
    hits, _, label = min(options, key=lambda option: option[:2])
    return label, hits
