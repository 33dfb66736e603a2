"""What a symbol's arguments must satisfy, as checks that run once they have values."""

import numpy as np
import sympy as sp

from lcsym.models.base import Model
from lcsym.notation.arguments import MOST_PAYMENTS_A_YEAR
from lcsym.notation.base import Actuarial, Notation
from lcsym.notation.interest import force_of
from lcsym.notation.statuses import Pair, attained, lives, parts
from lcsym.numeric.undefined import requirement
from lcsym.symbols import i

_RULES = {
    kind: requirement(f"is_{kind}".replace(" ", "_"), holds, complaint)
    for kind, holds, complaint in [
        (
            "age",
            lambda z: (z >= 0) & (z < np.inf),
            "an age must be finite and not negative, and one is {}",
        ),
        ("term", lambda z: z >= -1e-9, "a term or time cannot be negative, and one is {}"),
        ("deferral", lambda z: z >= -1e-9, "a deferral cannot be negative, and one is {}"),
        ("guarantee", lambda z: z >= -1e-9, "a guarantee cannot be negative, and one is {}"),
        ("finite term", lambda z: z < np.inf, "a decreasing benefit needs a finite term, not {}"),
        ("rate", lambda z: z > -1, "a rate must be above -1 (that is, -100%), and one is {}"),
        ("moment", lambda z: z > 0, "a moment must be positive, and one is {}"),
        ("perpetuity", lambda z: z > 0, "a perpetuity diverges unless interest is positive"),
        (
            "frequency",
            lambda z: (z >= 1) & (z <= MOST_PAYMENTS_A_YEAR) & (z % 1 == 0),
            f"m must be a whole number from 1 to {MOST_PAYMENTS_A_YEAR:,}, or oo, not {{}}",
        ),
    ]
}


def _plainly_holds(kind: str, arg: sp.Expr) -> bool:
    if arg == sp.oo:
        return kind in ("term", "frequency")
    return bool(arg.is_Rational and np.all(_RULES[kind].fast(float(arg))))


def conditions_on(symbol: Actuarial, model: Model, interest_varies: bool) -> list[sp.Expr]:
    found = []
    for kind, arg in symbol.conditions():
        if kind == "age":
            for life in lives(arg):
                core, years = parts(life)
                found += [(kind, attained(life))] + ([] if core is None else [("term", years)])
            if arg.has(Pair):
                found.append(("term", parts(arg)[1]))
        elif kind == "perpetuity":
            # On a curve, the sum itself shows whether it diverges.
            found += [] if interest_varies and arg == i else [(kind, force_of(arg))]
        elif not (kind == "rate" and (arg == i or isinstance(arg, Notation))):
            found.append((kind, arg))
    needed = [_RULES[kind](arg) for kind, arg in found if not _plainly_holds(kind, arg)]
    if hasattr(symbol, "status"):
        needed += model.demands(symbol.status)
    return list(dict.fromkeys(needed))
