"""The formula of a column, lambdified: the rule that gives its entries."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from lcsym.notation.base import Actuarial
from lcsym.notation.columns import Column
from lcsym.numeric.nodes import variables
from lcsym.numeric.program import Program
from lcsym.symbols import t


class Rule(NamedTuple):
    """A lambdified formula. It takes its inputs, and then its entries: (column, rows ahead)."""

    function: Callable[..., Any]
    inputs: tuple[sp.Expr, ...]
    entries: tuple[tuple[Column, int], ...]


@lru_cache(maxsize=4096)
def entries_of(formula: sp.Basic, step: sp.Rational) -> dict[Column, tuple[Column, int]]:
    found = {}
    for entry in sorted(formula.atoms(Column), key=str):
        if (ahead := (entry.time - t) / step) not in (-1, 0, 1):
            raise ValueError(
                f"A formula can use a column's own row, its .previous or its .next, not {entry}. "
                "To look further back, add a column that holds the previous entry."
            )
        found[entry] = entry.now, int(ahead)
    return found


def _inputs(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The parts that need no column, and so can be found for every row at once."""
    if isinstance(expr, Actuarial | sp.Sum | sp.Integral):
        if expr.has(Column):
            raise ValueError(f"{expr} has a column inside it. Write its ages and times in t.")
        yield expr
    elif expr.is_Atom:
        yield from variables(expr)
    elif not isinstance(expr, Column):
        for part in expr.args:
            yield from _inputs(part)


@lru_cache(maxsize=4096)
def rule_for(formula: sp.Basic, step: sp.Rational) -> Rule:
    inputs, entries = tuple(dict.fromkeys(_inputs(formula))), entries_of(formula, step)
    marks = {z: sp.Symbol(f"z{place}", real=True) for place, z in enumerate([*inputs, *entries])}
    program = Program(formula.xreplace(marks), list(marks.values()))
    return Rule(program.function, inputs, tuple(entries.values()))


def _rule_over_paths(formula: sp.Expr, step: sp.Rational, wide: frozenset[Any]) -> Rule:
    """A rule whose inputs are the parts that are the same on every path, gathered together."""
    parts: dict[sp.Basic, sp.Symbol] = {}

    def varies(expr: sp.Basic) -> bool:
        names = {z.now for z in expr.atoms(Column)} | {z.name for z in variables(expr)}
        return bool(names & wide) or expr.has(Actuarial)

    def gathered(expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, sp.Expr) and not (expr.is_Atom or varies(expr)):
            return parts.setdefault(expr, sp.Symbol(f"<part {len(parts)}>", real=True))
        if expr.is_Add or expr.is_Mul:
            fixed = expr.func(*(z for z in expr.args if not varies(z)))
            return expr.func(gathered(fixed), *(gathered(z) for z in expr.args if varies(z)))
        return expr

    rule = rule_for(gathered(formula), step)
    meaning = {mark: part for part, mark in parts.items()}
    return rule._replace(inputs=tuple(meaning.get(z, z) for z in rule.inputs))


@lru_cache(maxsize=1024)
def rules_by_row(
    formula: sp.Expr, step: sp.Rational, rows: range, wide: frozenset[Any]
) -> dict[int, Rule]:
    """A rule for each row, without the cases that its time rules out: they would cost as much."""
    tests = {case.cond for cases in formula.atoms(sp.Piecewise) for case in cases.args}
    timed = [z for z in tests if z.free_symbols == {t} and not z.has(Column, Actuarial)]
    times = np.array(rows) / step.q
    holds = [Program(sp.Piecewise((1, z), (0, True)), [t])(times) > 0 for z in timed]
    keys = [tuple(z[place] for z in holds) for place in range(len(rows))]
    rules = {
        key: _rule_over_paths(
            formula.xreplace(dict(zip(timed, map(sp.S, key), strict=True))), step, wide
        )
        for key in set(keys)
    }
    return {row: rules[key] for row, key in zip(rows, keys, strict=True)}
