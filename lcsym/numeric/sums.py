"""Sums for whole arrays at once: one cumulative sum for each distinct set of parameters."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lcsym.numeric.arrays import distinct, in_chunks, pick, tabulated
from lcsym.numeric.kinks import Kinks, last_kink
from lcsym.numeric.quadrature import Kernel, integral
from lcsym.numeric.undefined import DIVERGES, note

_FIRST = np.arange(128.0)
_SHORT = 50_000  # a sum of no more terms is added in full
_LONG = 1 << 20  # the terms past this many are added as an integral
_NEGLIGIBLE = 1e-15


def total(f: Kernel, kinks: Callable[..., Kinks] | None, *args: Any) -> Any:
    """The sum of f(k, *parameters), where args are the first and last k and the parameters."""
    if kinks is None and all(isinstance(arg, float | int) for arg in args):
        first, last, *parameters = args
        if last == np.inf:  # one smooth sum for life, which 128 terms usually finish
            terms = f(_FIRST + first, *parameters)
            if np.ndim(terms) and abs(terms[-1]) + abs(terms[-2]) < 1e-18 * abs(out := terms.sum()):
                return out

    def chunk(first: Any, last: Any, *parameters: Any) -> np.ndarray:
        size = max(map(np.size, (first, last, *parameters)))
        count = np.broadcast_to(np.maximum(last - first + 1, 0), size)
        broken = ~(np.isinf(count) | (np.abs(count - np.rint(count)) < 1e-9))
        if np.isfinite(count[broken]).any():
            note("a sum must run over a whole number of terms, so give a whole number of periods")
        examples, row = distinct([first, *parameters], size)
        rows = [pick(arg, examples) for arg in (first, *parameters)]
        out = _cumulate(f, kinks, rows, row, np.where(broken, 0, np.rint(count)))
        out[broken] = np.nan
        return out

    def each(*arrays: Any) -> np.ndarray:
        return in_chunks(chunk, arrays, 2048)

    table = tabulated(each, [np.asarray(arg) for arg in args])
    return each(*args) if table is None else table


def _cumulate(
    f: Kernel,
    kinks: Callable[..., Kinks] | None,
    rows: Sequence[Any],
    row: np.ndarray,
    count: np.ndarray,
) -> np.ndarray:
    """For each element, the sum of the first `count` terms of its row."""
    needed = np.zeros(row.max() + 1)
    np.maximum.at(needed, row, count)
    found = kinks(*rows[1:]) if kinks else Kinks()
    at_least = np.broadcast_to(last_kink(rows[0], found) - rows[0] + 8, needed.shape)
    window = int(max([8, *(2 * np.max(spacing) for _, spacing in found.lattices)]))

    out, running, size = np.zeros(len(row)), np.zeros(len(needed)), np.zeros(len(needed))
    live, done = np.flatnonzero(needed), 0
    while len(live) and done < _LONG:
        room = max(min(max(done, 128), (1 << 19) // len(live)), 128, window)
        width = int(min(room, needed[live].max() - done))
        first, *parameters = (pick(arg, (live, None)) for arg in rows)
        terms = f(first + np.arange(done, done + width, dtype=float), *parameters)
        terms = np.broadcast_to(terms, (len(live), width))
        partial = running[live, None] + np.cumsum(terms, axis=1)
        place = np.full(len(needed), -1)
        place[live] = np.arange(len(live))
        open_ = np.flatnonzero((count > done) & (place[row] >= 0))
        column = np.minimum(count[open_] - done, width).astype(np.intp) - 1
        out[open_] = partial[place[row[open_]], column]
        done += width

        running[live] = partial[:, -1]
        size[live] += np.abs(terms).sum(axis=1)
        tail = np.abs(terms[:, -window:]).max(axis=1) * done
        spent = (tail <= _NEGLIGIBLE * size[live]) & (done >= at_least[live])
        spent &= (needed[live] > _SHORT) & ((size[live] > 0) | (done >= 2048))
        live = live[(needed[live] > done) & ~spent & np.isfinite(running[live])]

    if len(live):
        open_ = np.flatnonzero((count > done) & np.isin(row, live))
        first, *parameters = (pick(arg, row[open_]) for arg in rows)
        out[open_] += _far_terms(f, first + done, first + count[open_], parameters)
    if np.isinf(out).any():
        note(DIVERGES)
        out[np.isinf(out)] = np.nan
    return out


def _far_terms(f: Kernel, start: Any, stop: Any, parameters: Sequence[Any]) -> np.ndarray:
    """Terms that fall off this slowly are smooth: the midpoint rule in reverse adds them."""

    def slope(at: Any) -> Any:
        return np.where(np.isinf(at), 0, f(at, *parameters) - f(at - 1, *parameters))

    area = integral(f, None, start - 0.5, stop - 0.5, *parameters)
    return area + (slope(start) - slope(stop)) / 24
