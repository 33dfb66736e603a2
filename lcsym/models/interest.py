"""Interest: a flat rate, or a force that changes with time."""

import warnings
from typing import Any

import sympy as sp

from lcsym.models.base import Frozen
from lcsym.models.calculus import integrated
from lcsym.notation.base import ours, rate_of_interest, real
from lcsym.notation.printing import latex
from lcsym.numeric.nodes import Log1p, frozen, thawed
from lcsym.symbols import t


class Interest(Frozen):
    """A force of interest, in the time t if it varies, and the words that describe it."""

    force: sp.Expr
    words: str

    def __init__(self, force: sp.Expr, words: str) -> None:
        self._set(force=force, words=words)

    @property
    def is_flat(self) -> bool:
        return not self.force.has(t)

    def accumulated(self, time: sp.Expr) -> sp.Expr:
        """The integral of the force from 0 to this time."""
        return integrated(self.force, t, sp.S.Zero, time)

    def _repr_markdown_(self) -> str:
        return self.words


def interest_from(i: Any, delta: Any) -> Interest | None:
    """The interest that a basis was given, by either of its names."""
    if i is not None and delta is not None:
        raise ValueError("Give the interest as i or as delta, not as both.")
    if i is None and delta is None:
        return None
    if isinstance(i, Interest):
        return i
    given = ours(real(delta, "force of interest") if i is None else rate_of_interest(i))
    if given.is_infinite:
        raise ValueError(f"The force of interest must be finite, not {given}.")
    if given.is_number:
        warn_if_percent(float(given))
    exact = frozen(given)
    name = ("i" if delta is None else r"\delta") + ("_t" if given.has(t) else "")
    words = f"${name} = {latex(given)}$" if latex(given) != name else f"${name}$ left as a symbol"
    if delta is not None:
        return Interest(exact, words)
    if isinstance(exact, sp.Piecewise):
        return Interest(sp.Piecewise(*((Log1p(rate), when) for rate, when in exact.args)), words)
    return Interest(
        Log1p(exact), words if not given.is_number else f"$i = {latex(thawed(100 * exact))}\\%$"
    )


def warn_if_percent(rate: float) -> None:
    if rate >= 1:
        warnings.warn(
            f"An interest rate of {rate:g} is {rate:.0%} a year. For {rate:g}%, write {rate / 100:g}.",
            stacklevel=4,
        )
