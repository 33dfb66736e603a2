"""The policy value as a symbol."""

from typing import Any

import sympy as sp

from lcsym.notation.arguments import real
from lcsym.notation.base import Actuarial
from lcsym.notation.pen import Pen
from lcsym.notation.states import ANYWHERE, State, label


class PolicyValue(Actuarial):
    """`side` is -1 just before any payments due at that time, 1 just after, and 0 if unsaid."""

    fields = ("time", "state", "side")
    rank = 8
    is_primitive = True

    def written(self, pen: Pen) -> str:
        above = "" if self.state == ANYWHERE else f"({pen.printer._print(self.state)})"
        side = {-1: pen.choose("^{-}", "-"), 0: "", 1: pen.choose("^{+}", "+")}[int(self.side)]
        return pen.halo("V", above=above, left=pen.script(self.time) + side)


def policy_value(t: Any, state: State | None = None) -> sp.Expr:
    """tV: the policy value at duration t, for use in an equation or in a policy's own amounts.

    >>> policy_value(10), policy_value(10, state=1)
    (10V, 10V^(1))
    """
    return PolicyValue(real(t, "duration"), ANYWHERE if state is None else label(state), 0)
