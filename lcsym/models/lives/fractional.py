"""What a table assumes between its whole ages."""

from functools import cache

import sympy as sp

from lcsym.numeric.inputs import choice
from lcsym.numeric.nodes import Log1p, exponential
from lcsym.symbols import s

q = sp.Symbol("q", positive=True)

# Each assumption says that some function of l moves in a straight line over the year.
STRAIGHT = {
    "udd": lambda lives: lives,
    "constant_force": sp.log,
    "balducci": lambda lives: 1 / lives,
}
NAMES = {"udd": "UDD", "constant_force": "a constant force", "balducci": "Balducci's assumption"}


def assumption(name: str) -> str:
    return choice(name, "fractional assumption", NAMES)


def straight_line(name: str, p: sp.Expr, whole_year: sp.Expr) -> sp.Eq:
    """The assumption, as an equation in the chance p of surviving the fraction s."""
    f = STRAIGHT[assumption(name)]
    return sp.Eq(f(p), (1 - s) * f(sp.S.One) + s * f(whole_year))


@cache
def within_year(name: str) -> sp.Expr:
    """The chance of surviving the first fraction s of a year whose mortality rate is q."""
    p, whole = sp.symbols("p whole", positive=True)
    (solved,) = sp.solve(straight_line(name, p, whole), p, check=False, simplify=False)
    return sp.factor(solved.replace(sp.exp, exponential).subs(whole, 1 - q), deep=False).replace(
        lambda z: z.is_Add, lambda z: sp.collect(sp.expand_mul(z), q)
    )


@cache
def hazard_within_year(name: str) -> sp.Expr:
    """-log of `within_year`, through log1p so that a small q keeps its digits."""

    base, power = within_year(name).as_base_exp()
    if base.is_Mul:  # as one logarithm, it cancels exactly between equal ages
        base, power = 1 / base, -power
    top, bottom = sp.fraction(sp.factor(base - 1))
    sign = bottom.subs(q, 0)
    # Dividing by 1 - q through its logarithm leaves +oo at q = 1, in mpmath as in NumPy.
    return -power * Log1p(sign * top * sp.exp(-Log1p(sp.expand(sign * bottom) - 1)))
