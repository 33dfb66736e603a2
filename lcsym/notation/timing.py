"""The sums and integrals over dates of payment, which every annuity and insurance shares.

Each takes `taken`, the formulas whose letters its own counter must avoid.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from lcsym.notation.base import Label
from lcsym.notation.interest import DUE
from lcsym.notation.names import clock, counter
from lcsym.notation.probabilities import Death, density

Value = Callable[[sp.Expr], sp.Expr]


def instalments(
    paid: Value, m: sp.Expr, timing: Label, start: Any, end: Any, defer: Any, *taken: sp.Basic
) -> sp.Expr:
    """m instalments a year, from `start` to `end` years after a deferral.

    paid(time) is the value now of a yearly rate of payment that falls due so long from now.
    """
    if m == sp.oo:
        t = clock(*taken)
        return sp.Integral(paid(t), (t, defer + start, defer + end))
    if timing == DUE:
        first, last = sp.ceiling(m * start), sp.ceiling(m * end) - 1
    else:
        first, last = sp.floor(m * start) + 1, sp.floor(m * end)
    k = counter(*taken)
    return sp.Sum(paid(defer + k / m) / m, (k, first, last))


def over_periods(
    period: Callable[[sp.Expr, sp.Expr], sp.Expr], n: sp.Expr, m: sp.Expr, *taken: sp.Basic
) -> sp.Expr:
    """The total of period(start, length) over n years. The last period may be cut short."""
    k, whole = counter(*taken), sp.floor(m * n)
    total = sp.Sum(period(k / m, 1 / m), (k, 0, whole - 1))
    return total if n == sp.oo else total + period(whole / m, n - whole / m)


def on_death(
    claim: Value, status: sp.Expr, n: sp.Expr, m: sp.Expr, defer: sp.Expr, *taken: sp.Basic
) -> sp.Expr:
    """A sum paid on death within n years of a deferral.

    claim(since) is its value now, for a death in the period that starts so long into the cover.
    """
    if m == sp.oo:
        t = clock(*taken)
        return sp.Integral(claim(t - defer) * density(status, t), (t, defer, defer + n))
    return over_periods(
        lambda since, length: claim(since) * Death(status, length, defer + since), n, m, *taken
    )
