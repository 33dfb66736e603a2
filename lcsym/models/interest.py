"""Interest: a flat rate, or a force that changes with time."""

from typing import Any

import sympy as sp

from lcsym.models.calculus import integrated
from lcsym.models.frozen import Frozen
from lcsym.notation.arguments import finite, rate_of_interest, warn_if_percent
from lcsym.notation.names import ours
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
    given = ours(finite(delta, "force of interest") if i is None else rate_of_interest(i))
    if i is None and given.is_number:
        warn_if_percent(float(given), "force of interest")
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
