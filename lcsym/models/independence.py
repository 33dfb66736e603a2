"""Two-life probabilities in terms of single lives."""

from typing import Any

import sympy as sp

from lcsym.notation.base import Actuarial, rewriting
from lcsym.notation.probabilities import Death, Force, OrderedDensity, Survival, density
from lcsym.notation.statuses import Joint, Ordered, Pair, parts


def independent(expr: Any) -> Any:
    """Write two-life probabilities and forces through those of independent single lives.

    >>> import lcsym as lc
    >>> from lcsym.symbols import t, x, y
    >>> independent(lc.survival(lc.joint(x, y), t))
    tp_x*tp_y
    """
    kinds = (Survival, Death, Force, OrderedDensity)
    return rewriting(expr, kinds, lambda z: _apart(z) if z.status.has(Pair) else z)


def _apart(symbol: Actuarial) -> sp.Expr:
    pair, years = parts(symbol.status)
    assert pair is not None
    a, b = pair.first, pair.second
    if isinstance(pair, Ordered):
        return symbol.defined()
    if isinstance(pair, Joint):
        if isinstance(symbol, Force):
            return symbol.but(status=a) + symbol.but(status=b)
        if isinstance(symbol, Survival):
            return symbol.but(status=a) * symbol.but(status=b)
        u, time = symbol.defer, symbol.time
        either = Death(a + u, time, 0) + Survival(a + u, time) * Death(b + u, time, 0)
        return Survival(a, u) * Survival(b, u) * either

    def lasting(time: sp.Expr) -> sp.Expr:
        return Survival(a, time) + Death(a, time, 0) * Survival(b, time)

    if isinstance(symbol, Survival):
        return lasting(years + symbol.time) / lasting(years)
    if isinstance(symbol, Death):
        u, time = years + symbol.defer, symbol.time
        last = Death(a, time, u) * Death(b, u + time, 0) + Death(a, u, 0) * Death(b, time, u)
        return last / lasting(years)
    now = sp.Dummy("now", nonnegative=True)
    force = (density(a, now) * Death(b, now, 0) + density(b, now) * Death(a, now, 0)) / lasting(now)
    return force.diff(now, symbol.order).xreplace({now: years})
