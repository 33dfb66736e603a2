"""Integrals for whole arrays at once: Gauss panels, cut at kinks and halved where needed."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from lcsym.numeric.arrays import in_chunks, pick
from lcsym.numeric.kinks import Kinks, edges_between, last_kink
from lcsym.numeric.undefined import DIVERGES, note

Kernel = Callable[..., Any]

_NODES = 20
_TOLERANCE = 1e-12
_FIRST_STRETCH = 128.0  # a lifetime: an endless range goes on from here by doubling
_MOST_PANELS = 2_000_000
_MOST_HALVINGS = 400  # only next to 0 can floating point halve so often


@cache
def _rule() -> tuple[np.ndarray, np.ndarray]:
    """Rows that give a panel's nodes from its start and width, and rows that give the mean and
    four high Legendre coefficients from the values there."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    degrees = [0, _NODES - 6, _NODES - 5, _NODES - 2, _NODES - 1]
    legendre = np.polynomial.legendre.legvander(nodes, _NODES - 1).T[degrees]
    placing = np.column_stack([np.ones(_NODES), (nodes + 1) / 2])
    return placing, legendre * weights * (np.array(degrees)[:, None] + 0.5)


def integral(f: Kernel, kinks: Callable[..., Kinks] | None, *args: Any) -> Any:
    """The integral of f(t, *parameters), where args are the two limits and the parameters."""

    def chunk(lower: Any, upper: Any, *parameters: Any) -> np.ndarray:
        size = max(map(np.size, (lower, upper, *parameters)))
        low = np.broadcast_to(np.minimum(lower, upper), size)
        high = np.broadcast_to(np.maximum(lower, upper), size)
        return np.sign(upper - lower) * _outwards(f, kinks, low, high, parameters)

    return in_chunks(chunk, args, 256 if kinks else 4096)


def _outwards(
    f: Kernel,
    kinks: Callable[..., Kinks] | None,
    lower: np.ndarray,
    upper: np.ndarray,
    parameters: Sequence[Any],
) -> np.ndarray:
    """Add ever longer stretches until the upper limit, or until they no longer matter."""
    if np.isneginf(lower).any():
        raise ValueError("An integral from minus infinity is not supported: split it at zero.")
    out, size, previous = np.zeros((3, len(lower)))
    rows: Any = slice(None)
    start, length = lower, _FIRST_STRETCH
    while length < 1e100:
        mine = [pick(parameter, rows) for parameter in parameters]
        found = kinks(*mine) if kinks else Kinks()
        if any(np.sum(length / gap) > _MOST_PANELS for _, gap in found.lattices):
            found = Kinks(found.points)  # this far out, a table has ended and any steps are slight
        end = np.minimum(start + length, upper[rows])
        value, weight = _stretch(f, found, start, end, mine, size[rows])
        is_level = (weight > 0) & (np.abs(weight - 2 * previous[rows]) <= 1e-12 * weight)
        previous[rows] = weight
        out[rows] += np.where(is_level & np.isinf(upper[rows]) & (length > 4000), np.inf, value)
        size[rows] += weight
        going = end < upper[rows]
        if length > _FIRST_STRETCH:
            going &= (weight > 1e-14 * size[rows]) | (end <= last_kink(lower[rows], found))
        going &= np.isfinite(out[rows])
        rows = np.arange(len(lower))[rows][going]
        if not len(rows):
            break
        start, length = end[going], 2 * length
    out[rows] = np.inf
    if np.isinf(out).any():
        note(DIVERGES)
        out[np.isinf(out)] = np.nan
    return out


def _stretch(
    f: Kernel,
    kinks: Kinks,
    lower: np.ndarray,
    upper: np.ndarray,
    parameters: Sequence[Any],
    earlier: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    value, weight = _adaptive(f, kinks, lower, upper, parameters, earlier)
    blank = np.flatnonzero((weight == 0) & (earlier == 0) & (lower < upper))
    if len(blank):  # at a very old age everything may happen before the first node
        nearest = 1e-4 * np.abs(lower[blank])  # a life that dies faster never reached the limit
        steps = (np.maximum(256.0**-power, nearest) for power in range(128))
        crowded = Kinks(tuple(lower[blank] + step for step in steps))
        mine = [pick(parameter, blank) for parameter in parameters]
        value[blank], weight[blank] = _adaptive(
            f, crowded, lower[blank], upper[blank], mine, earlier[blank]
        )
        # Older still, the force overflows, and then even the first moment is out of reach.
        value[blank[(weight[blank] == 0) & np.isnan(f(lower[blank], *mine))]] = np.nan
    return value, weight


def _adaptive(
    f: Kernel,
    kinks: Kinks,
    lower: np.ndarray,
    upper: np.ndarray,
    parameters: Sequence[Any],
    earlier: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's integral, and the sum of the sizes of its panels."""
    count = len(lower)
    if kinks.points or kinks.lattices:
        edges = edges_between(lower, upper, kinks)
        sliver = 1e-13 * bool(kinks.lattices)  # between a birthday and the same, rounded otherwise
        row, column = np.nonzero(np.diff(edges) > sliver)
        left, width = edges[row, column], np.diff(edges)[row, column]
    else:
        row = np.flatnonzero(lower < upper)
        left, width = lower[row], (upper - lower)[row]
    allowance = 200 + 4 * len(row) / max(count, 1)
    value, weight = np.zeros(count), np.zeros(count)
    for depth in range(_MOST_HALVINGS):
        if not len(row):
            break
        part, last, decay = _panels(f, left, width, [pick(p, row) for p in parameters])
        # The rule is exact to twice the last degree seen, so the coefficients' decay is carried on.
        # At a kink, such as a limiting age, a faint singularity may lie beneath that decay.
        magnitude, error = np.abs(part) + last, last if kinks.points else last * decay**2
        scale = (earlier + weight + np.bincount(row, magnitude, count))[row]
        rough = error > _TOLERANCE * scale
        if depth > 4:  # halving cannot cure rounding noise, nor a pole
            stuck = (np.bincount(row, rough, count) > allowance)[row] | (
                depth == _MOST_HALVINGS - 1
            )
            stuck |= width < 1e-13 * np.abs(left)
            if (failed := rough & stuck & (error > 1e-7 * scale)).any():
                note(f"the integral does not settle near {left[failed][0]:.6g}")
                part[failed] = np.nan
            rough &= ~stuck
        value += np.bincount(row, np.where(rough, 0, part), count)
        weight += np.bincount(row, np.where(rough, 0, magnitude), count)
        half = width[rough] / 2
        row, width = np.tile(row[rough], 2), np.tile(half, 2)
        left = np.concatenate([left[rough], left[rough] + half])
    return value, weight


def _panels(
    f: Kernel, left: np.ndarray, width: np.ndarray, parameters: Sequence[Any]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each panel's integral, the size of its last Legendre coefficients, and how fast they fall."""
    (placing, rows), spans = _rule(), np.array([left, width])
    terms = np.empty((len(rows), len(left)))
    for start in range(0, len(left), 768):  # small enough to stay in the processor's cache
        part = slice(start, start + 768)
        points = placing @ spans[:, part]
        values = f(points, *(pick(parameter, part) for parameter in parameters))
        np.matmul(rows, np.broadcast_to(values, points.shape), out=terms[:, part])
    terms *= width
    sizes = np.abs(terms)
    high, highest = sizes[1] + sizes[2], sizes[3] + sizes[4]
    return terms[0], highest, np.fmin(highest / high, 1)
