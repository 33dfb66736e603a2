"""Working out the columns of a projection, each from its lambdified formula."""

from collections.abc import Callable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.basis.projections.rules import Rule, entries_of, rule_for, rules_by_row
from lcsym.notation.base import Actuarial
from lcsym.notation.columns import Column
from lcsym.notation.interest import INTEREST
from lcsym.numeric.nodes import variables
from lcsym.symbols import t


class Sheet:
    """Each column as an array of rows by paths, found when it is first asked for.

    A column that is the same on every path is one path wide. The others are worked out a row at
    a time and only the one asked for is kept, so that many paths need little memory.
    """

    def __init__(
        self,
        columns: Mapping[Column, Any],
        ends: Mapping[Column, sp.Expr],
        step: sp.Rational,
        periods: int,
        basis: Basis | None,
        values: Mapping[str, np.ndarray],
    ) -> None:
        self.columns, self.ends, self.step, self.periods = columns, ends, step, periods
        self.basis, self.values = basis, values
        self.times = np.arange(periods + 1) / step.q
        self._found: dict[Column, np.ndarray] = {}
        self.formulas = {z: f for z, f in columns.items() if isinstance(f, sp.Expr)}
        self.uses = {z: self._uses(z) for z in columns}
        self.needs = {z: self._needs(z) for z in columns}
        same_row = {z: [c for c, ahead in used if ahead == 0] for z, used in self.uses.items()}
        try:
            self.order = list(TopologicalSorter(same_row).static_order())
        except CycleError as error:
            names = " and ".join(dict.fromkeys(z.heading for z in error.args[1]))
            raise ValueError(
                f"The formulas for {names} are circular within one row. Solve them with "
                "sympy.solve first, or use .previous."
            ) from None
        self.backwards = {z for z in columns if self._looks(z, 1)}
        if both := [z for z in self.order if z in self.backwards and self._looks(z, -1)]:
            raise ValueError(f"The {both[0].heading} depends on both its past and its future.")
        wide = {z for z in columns if self._has_own_paths(z)}
        self.wide = {z for z in columns if wide & (self.needs[z] | {z})}

    def own(self, column: Column) -> list[sp.Expr]:
        return [z[column] for z in (self.formulas, self.ends) if column in z]

    def _uses(self, column: Column) -> list[tuple[Column, int]]:
        used = [z for each in self.own(column) for z in entries_of(each, self.step).values()]
        if missing := [z for z, _ in used if z not in self.columns]:
            raise ValueError(f"The {column.heading} uses {missing[0]}, which has no formula.")
        return used

    def _needs(self, column: Column) -> set[Column]:
        found: set[Column] = set()
        waiting = [column]
        while waiting:
            more = {z for z, _ in self.uses[waiting.pop()]} - found
            found |= more
            waiting += more
        return found

    def _circle(self, column: Column) -> set[Column]:
        """The columns that need this one and that it needs: a recursion."""
        if column not in self.needs[column]:
            return set()
        return {z for z in self.needs[column] if column in self.needs[z]}

    def _looks(self, column: Column, way: int) -> bool:
        circle = self._circle(column)
        return any(z in circle and ahead == way for each in circle for z, ahead in self.uses[each])

    def _has_own_paths(self, column: Column) -> bool:
        if column not in self.formulas:
            return bool(self.columns[column].ndim == 2)
        if not (arrays := {name for name, value in self.values.items() if value.ndim}):
            return False
        own = self.own(column)
        names = {z.name for z in variables(*own)}
        if (
            self.basis
            and self.basis.interest
            and (names & {*INTEREST} or sp.Tuple(*own).has(Actuarial))
        ):
            names |= {z.name for z in variables(self.basis.interest.force)}
        return bool(names & arrays)

    def whole(self, column: Column, paths: int) -> np.ndarray:
        if column not in self._found:
            width = paths if column in self.wide else 1
            with np.errstate(all="ignore"):
                found = self._work_out(column, width, paths)
            for each, array in found.items():
                if not np.isfinite(array.sum()):
                    when = self.times[np.argmin(np.isfinite(array).all(axis=1))]
                    raise ValueError(
                        f"The {each.heading} has no finite value at t = {when:g}. Look for a "
                        "division by 0 or a missing case, in its formula or in one that it uses."
                    )
                array.flags.writeable = False
                self._found[each] = array
        return self._found[column]

    def total(self, column: Column, weights: np.ndarray, paths: int) -> np.ndarray:
        """A weighted sum of a column's rows on each path, without keeping them if they are many."""
        if column in self.wide and column in self.formulas and column not in self._found:
            total = np.zeros(paths)
            with np.errstate(all="ignore"):
                for row, (entry,) in self._sweep(column, paths, paths, [column]):
                    total += weights[row] * entry
            if np.isfinite(total).all():  # if not, the whole column will say where it went wrong
                return total
        return np.asarray(np.einsum("t,tp", weights, self.whole(column, paths)))

    def _rows(self, column: Column) -> tuple[int, range]:
        """The row that a column starts from, and the rows to which its formula applies."""
        if column in self.backwards:
            return self.periods, range(self.periods)
        return 0, range(1, self.periods + 1)

    def _work_out(self, column: Column, width: int, paths: int) -> dict[Column, np.ndarray]:
        given = self.columns[column]
        if column not in self.formulas and given.shape[-1] > self.periods:
            return {column: given.T.reshape(self.periods + 1, width)}
        if self._circle(column) or (width > 1 and column in self.formulas):
            kept = self._circle(column) if width == 1 else [column]
            found = {z: np.empty((self.periods + 1, width)) for z in kept or [column]}
            for row, entries in self._sweep(column, width, paths, list(found)):
                for array, entry in zip(found.values(), entries, strict=True):
                    array[row] = entry
            return found
        out = np.empty((self.periods + 1, width))
        out[:1] = self._at_once(self.ends.get(column, sp.S.Zero), range(1), paths)
        if column in self.formulas:
            out[1:] = self._at_once(given, self._rows(column)[1], paths)
        else:
            out[1:] = given.T.reshape(self.periods, width)
        return {column: out}

    def _at_once(self, formula: sp.Expr, rows: range, paths: int) -> Any:
        if formula.is_Number:
            return float(formula)
        rule = rule_for(formula, self.step)
        entries = (
            self._moved(z, ahead, paths)[rows.start : rows.stop] for z, ahead in rule.entries
        )
        return rule.function(*(self._input(z, rows) for z in rule.inputs), *entries)

    def _moved(self, column: Column, ahead: int, paths: int) -> np.ndarray:
        """A column moved by a row. Beyond either end of the table, entries are 0."""
        array = self.whole(column, paths)
        if not ahead:
            return array
        edge = np.zeros_like(array[:1])
        return np.concatenate([array[1:], edge] if ahead > 0 else [edge, array[:-1]])

    def _input(self, part: sp.Expr, rows: range) -> np.ndarray:
        """An input to a rule, as an array of these rows by paths."""
        times, names = self.times[rows.start : rows.stop, None], {z.name for z in variables(part)}
        values = {name: z for name, z in self.values.items() if name in names}
        if part == t:
            found = times
        elif not (part.is_Symbol or isinstance(part, Actuarial | sp.Sum | sp.Integral)):
            found = self._at_once(part, rows, 1)
        elif part.is_Symbol and values:
            found = values[part.name]
        elif part.is_Symbol and (part.name not in INTEREST or self.basis is None):
            raise ValueError(
                f"No value was given for {part}. Add {part}=..., or substitute for it."
            )
        elif self.basis is None:
            raise ValueError(f"The projection uses {part}, so it needs a basis: add basis=...")
        else:
            # The basis may have symbols of its own, in its model or its interest.
            rates = variables(self.basis.interest.force) if self.basis.interest else []
            for name, value in self.values.items():
                if name in map(str, rates) or not (value.ndim or name in INTEREST):
                    values[name] = value
            found = self.basis.value(part, **values, t=times)
        return np.broadcast_to(found, np.broadcast_shapes(np.shape(found), times.shape))

    def _streamed(self, column: Column) -> set[Column]:
        """The columns to work out along with this one, of which only the last row is needed."""
        group = self._circle(column) | {column}
        if column not in self.wide or column in self.backwards:
            return group
        free = (self.needs[column] & self.wide & set(self.formulas)) - self.backwards
        for each in self.needs[column] | {column}:
            for used, ahead in self.uses[each]:
                if ahead > 0 or each in self.backwards or used in self._found:
                    free -= self.needs[used] | {used}
        return group | free

    def _sweep(
        self, column: Column, width: int, paths: int, wanted: list[Column]
    ) -> Iterator[tuple[int, list[Any]]]:
        """Work through the rows in order, giving each one's entries in the wanted columns."""
        streamed = self._streamed(column)
        group = [z for z in self.order if z in streamed]
        first, rows = self._rows(column)
        latest: dict[int, list[Any]] = {way: [0.0] * len(group) for way in (0, 1)}

        def bound(rule: Rule, rows: range) -> Callable[[int], Any]:
            """The rule as a function of the row. Each argument is read from a list or an array."""
            sources: list[tuple[Any, int | None]] = []
            for part in rule.inputs:
                sources.append(
                    (dict(zip(rows, _by_row(self._input(part, rows)), strict=True)), None)
                )
            for used, ahead in rule.entries:
                if used in streamed:
                    sources.append((latest[abs(ahead)], group.index(used)))
                elif used in self.wide and used not in self.formulas and not ahead and rows.start:
                    figures = self.columns[used].T[-self.periods :]  # read where they lie
                    sources.append(([None, *_by_row(figures)], None))
                else:
                    sources.append((_by_row(self._moved(used, ahead, paths)), None))
            return lambda row: rule.function(*[z[row if at is None else at] for z, at in sources])

        # What the basis decides may vary by path too, so its symbols count as varying.
        wide = frozenset([*self.wide, *INTEREST, *(n for n, z in self.values.items() if z.ndim)])
        work = []
        for each in group:
            formula = self.formulas[each]
            rules = (
                rules_by_row(formula, self.step, rows, wide)
                if width > 1
                else dict.fromkeys(rows, rule_for(formula, self.step))
            )
            ready = {key: bound(z, rows) for key, z in {id(z): z for z in rules.values()}.items()}
            start = rule_for(self.ends.get(each, sp.S.Zero), self.step)
            work.append(
                {row: ready[id(rule)] for row, rule in rules.items()}
                | {first: bound(start, range(first, first + 1))}
            )
        places = [group.index(z) for z in wanted]
        for row in (first, *(reversed(rows) if column in self.backwards else rows)):
            latest[1][:] = latest[0]
            for place, steps in enumerate(work):
                latest[0][place] = steps[row](row)
            yield row, [latest[0][place] for place in places]


def _by_row(array: np.ndarray) -> list[Any]:
    return list(array[:, 0] if array.shape[1] == 1 else array)  # plain numbers are quicker
