"""Setting out a hint and a worked solution, from the steps that give the answer."""

import re
from collections.abc import Iterable, Mapping
from math import floor, log10
from typing import Any

import sympy as sp

from lcsym.notation.printing import BookPrinter, latex
from lcsym.teaching.drills.tables import NORMAL
from lcsym.teaching.drills.working import Calculation


class Page(str):
    """Markdown that a notebook renders."""

    def _repr_markdown_(self) -> str:
        return str(self)

    def __repr__(self) -> str:
        return str(self)


class _Substituting(BookPrinter):
    """Sets a formula in its usual order, but with figures in place of its symbols."""

    def __init__(self, digits: Mapping[sp.Expr, str]) -> None:
        super().__init__()
        self.digits = {z: f"({text})" if text[0] == "-" else text for z, text in digits.items()}

    def _print(self, expr: Any, **options: Any) -> str:
        return self.digits.get(expr) or str(super()._print(expr, **options))

    def parenthesize(self, item: Any, *args: Any, **options: Any) -> str:
        return self.digits.get(item) or str(super().parenthesize(item, *args, **options))

    def doprint(self, expr: sp.Expr) -> str:
        return re.sub(r"\\, |\\cdot ", r"\\times ", super().doprint(expr))


def figures(value: float, places: int | None = None) -> str:
    """For use inside mathematics: by default, money to the cent and the rest to six figures."""
    if places is not None:
        return f"{value:,.{places}f}".replace(",", "{,}")
    if abs(value) >= 100:
        return figures(value, 2).removesuffix(".00")
    return figures(value, 5 - floor(log10(abs(value) or 1))).rstrip("0").removesuffix(".")


def hint(idea: str, hand: Calculation) -> Page:
    places = [
        f"{_listed(map(latex, symbols))} in the {table}"
        for table, symbols in _entries_by_table(hand).items()
    ]
    return Page(f"{idea} Look up {', and '.join(places)}." if places else idea)


def worked_solution(hand: Calculation, answer: float, tolerance: float) -> Page:
    digits = {z: figures(value) for z, value in (hand.givens | hand.results).items()}
    digits |= {z: figures(entry.value, entry.places) for z, entry in hand.entries.items()}
    sources = {"question": _in_order(hand.givens, hand)} | _entries_by_table(hand)
    known = [
        f"From the {source}, {_listed(f'{latex(z)} = {digits[z]}' for z in symbols)}."
        for source, symbols in sources.items()
        if symbols and source != NORMAL  # that is read later, once there is a z
    ]
    parts = [" ".join(known)]
    for words, name, formula in hand.steps:
        sums = _Substituting(digits).doprint(formula)
        lines = rf"{latex(name)} &= {latex(formula)} \\[4pt] &= {sums} = {digits[name]}"
        parts += [words, rf"$$\begin{{aligned}}{lines}\end{{aligned}}$$"]
    unit = 10.0 ** (floor(log10(tolerance)) - 1)
    parts.append(
        f"**Answer**: ${figures(answer)}${', from unrounded tables' * bool(hand.entries)}. "
        f"Anything within ${figures(tolerance // unit * unit)}$ of that is marked right."
    )
    return Page("\n\n".join(parts))


def _entries_by_table(hand: Calculation) -> dict[str, list[sp.Expr]]:
    tables: dict[str, list[sp.Expr]] = {}
    for symbol in _in_order(hand.entries, hand):
        tables.setdefault(hand.entries[symbol].table, []).append(symbol)
    return tables


def _in_order(symbols: Iterable[sp.Expr], hand: Calculation) -> list[sp.Expr]:
    """As the reader meets them: step by step, and from left to right."""

    def place(symbol: sp.Expr) -> tuple[int, int]:
        number, step = next((k, z) for k, z in enumerate(hand.steps) if z.formula.has(symbol))
        return number, latex(step.formula).rfind(latex(symbol))

    return sorted(symbols, key=place)


def _listed(formulas: Iterable[str]) -> str:
    *others, last = (f"${formula}$" for formula in formulas)
    return f"{', '.join(others)} and {last}" if others else last
