"""Where a function of one variable is not smooth, read off its formula."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from lcsym.numeric.nodes import Call


class Kinks(NamedTuple):
    """Single `points`, and `lattices` (origin, spacing) of evenly spaced ones."""

    points: tuple[Any, ...] = ()
    lattices: tuple[tuple[Any, Any], ...] = ()


def find_kinks(expr: sp.Basic, variable: sp.Symbol) -> Kinks:
    """The kinks of every floor, minimum and condition that is linear in the variable."""
    points, lattices = set(), set()
    for repeats, level in _switches(expr, variable):
        for line in _branches(level, variable):
            if line.has(sp.oo, -sp.oo) or not line.is_polynomial(variable):
                continue
            slope = line.diff(variable)
            if slope != 0 and not slope.has(variable):
                root = -line.xreplace({variable: sp.S.Zero}) / slope
                if repeats:
                    lattices.add((root, abs(1 / slope)))
                else:
                    points.add(root)
    order = sp.default_sort_key
    return Kinks(tuple(sorted(points, key=order)), tuple(sorted(lattices, key=order)))


def _switches(expr: sp.Basic, variable: sp.Symbol) -> Iterator[tuple[bool, sp.Expr]]:
    """Quantities that cause a kink: at each whole number if flagged, and otherwise at zero."""
    if variable not in expr.free_symbols:
        return
    if isinstance(expr, sp.Sum | sp.Integral):
        # A kink inside matters here when a limit passes over it.
        ((inner, *limits),) = expr.limits
        for limit in limits:
            if limit.is_finite is not False:
                yield from _switches(expr.function.subs(inner, limit), variable)
            yield from _switches(limit, variable)
        return
    if isinstance(expr, sp.floor | sp.ceiling | sp.frac):
        yield True, expr.args[0]
    elif isinstance(expr, sp.Mod):
        yield True, expr.args[0] / expr.args[1]
    elif isinstance(expr, sp.Abs | sp.sign | sp.Heaviside):
        yield False, expr.args[0]
    elif isinstance(expr, Relational | sp.Min | sp.Max):
        yield from ((False, a - b) for a, b in combinations(expr.args, 2))
    elif isinstance(expr, Call):
        for hidden in expr.args[0].kinks(*expr.args[1:]):
            yield from _switches(hidden, variable)
    for arg in expr.args:
        yield from _switches(arg, variable)


def _branches(level: sp.Expr, variable: sp.Symbol) -> Iterator[sp.Expr]:
    for choice in level.atoms(sp.Min, sp.Max):
        if choice.has(variable):
            for option in choice.args:
                yield from _branches(level.xreplace({choice: option}), variable)
            return
    yield level


def edges_between(lower: np.ndarray, upper: np.ndarray, kinks: Kinks) -> np.ndarray:
    """For each row, its limits and the kinks between them, in order. Edges may repeat."""
    columns = [np.column_stack(np.broadcast_arrays(lower, upper, *kinks.points))]
    for origin, spacing in kinks.lattices:
        first = origin + np.ceil((lower - origin) / spacing) * spacing
        count = np.nan_to_num((upper - first) / spacing, neginf=0).max(initial=0)
        columns.append(first[:, None] + np.arange(int(count) + 1) * np.reshape(spacing, (-1, 1)))
    edges = np.fmin(np.fmax(np.hstack(columns), lower[:, None]), upper[:, None])
    return np.sort(edges, axis=1)


def last_kink(start: Any, kinks: Kinks) -> Any:
    """How far to go before a run of zeros can be taken for the end.

    A lattice is usually the ages of a table, so it is followed for a lifetime of steps.
    """
    far = start
    for point in kinks.points:
        far = np.fmax(far, np.where(np.isfinite(point), point, start))
    for _, spacing in kinks.lattices:
        far = np.fmax(far, start + 125 * spacing)
    return far
