"""How decrements compete within one year of age."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import sympy as sp

from lcsym.models.lives import fractional
from lcsym.numeric.inputs import choice
from lcsym.symbols import s

NAMES = {
    "udd": "UDD in the multiple decrement table",
    "constant_force": "constant forces",
    "udd_single": "UDD in each single decrement table",
}
# For each decrement, the one moment of the year at which it acts, or None if it acts throughout.
Moments = tuple[sp.Rational | None, ...]


class Year(NamedTuple):
    """After the fraction s: the chance of staying, of having left by each way, and each force."""

    staying: sp.Expr
    left: tuple[sp.Expr, ...]
    forces: tuple[sp.Expr, ...]


def assumption(name: str) -> str:
    return choice(name, "fractional assumption", NAMES)


def own_rates(count: int) -> tuple[sp.Symbol, ...]:
    """The rates that a year is written in.

    They are independent rates, except that under "udd" and "constant_force" the decrements that
    act throughout the year have the dependent rates of a table with no others.
    """
    return tuple(sp.Symbol(f"r{j}", positive=True) for j in range(count))


def steady(name: str, rates: Sequence[sp.Expr]) -> Year:
    """A year in which every decrement acts throughout."""
    if not rates:
        return Year(sp.S.One, (), ())
    if name == "udd_single":
        alone = [fractional.within_year("udd").subs(fractional.q, rate) for rate in rates]
        staying, forces = sp.Mul(*alone), [-p.diff(s) / p for p in alone]
        left = [sp.Poly(staying * force, s).integrate().as_expr() for force in forces]
        return Year(staying, tuple(left), tuple(forces))
    # Both other assumptions keep the forces in proportion, so each takes a fixed share of exits.
    total, p = sp.Add(*rates), fractional.within_year(name)
    staying, force = (z.subs(fractional.q, total) for z in (p, sp.powsimp(-p.diff(s) / p)))
    shares = [rate / total for rate in rates]
    return Year(staying, tuple(z * (1 - staying) for z in shares), tuple(z * force for z in shares))


def passed(moment: sp.Rational) -> sp.Symbol:
    """1 once this moment of the year has gone by, and 0 until then."""
    return sp.Symbol(f"passed_{moment}")


@cache
def year(name: str, moments: Moments) -> Year:
    """A year in `own_rates`. Decrements that share a moment act in the order given."""
    rates = own_rates(len(moments))
    flowing = [j for j, moment in enumerate(moments) if moment is None]
    smooth = steady(name, [rates[j] for j in flowing])
    left, forces = (dict(zip(flowing, z, strict=True)) for z in smooth[1:])
    spared = sp.S.One
    for moment, j in sorted((z, j) for j, z in enumerate(moments) if z is not None):
        taken = spared * rates[j] * passed(moment)
        left[j] = taken * smooth.staying.subs(s, moment)
        for other, gone in zip(flowing, smooth.left, strict=True):
            left[other] -= taken * (gone - gone.subs(s, moment))  # no longer there to leave
        spared *= 1 - rates[j] * passed(moment)
    every = range(len(moments))
    return Year(
        spared * smooth.staying,
        tuple(left[j] for j in every),
        tuple(forces.get(j, sp.S.Zero) for j in every),
    )


def over_the_year(name: str, moments: Moments) -> tuple[sp.Expr, ...]:
    """The dependent rates, in `own_rates`."""
    at_the_end = {s: sp.S.One} | {passed(z): sp.S.One for z in moments if z is not None}
    return tuple(gone.xreplace(at_the_end) for gone in year(name, moments).left)


def hazard_share(name: str, rates: Sequence[sp.Expr], place: int) -> sp.Expr:
    """One force over the total force, where that is the same all year."""
    forces = steady(name, rates).forces
    return sp.factor(forces[place] / sp.Add(*forces))


def independent_from(name: str, rates: Sequence[sp.Expr], place: int) -> sp.Expr:
    """q' = 1 - exp(-∫ μ), from the own rates of decrements that act throughout the year."""
    if name == "udd_single":
        return rates[place]
    return 1 - steady(name, rates).staying.subs(s, 1) ** hazard_share(name, rates, place)


def own_from(name: str, independent: Sequence[sp.Expr], place: int) -> sp.Expr:
    """The inverse of `independent_from`."""
    if name == "udd_single":
        return independent[place]
    own, p, alone = sp.symbols("own p alone", positive=True)
    share = hazard_share(name, [own, 1 - p - own], 0)
    (solved,) = sp.solve(sp.log(alone) - share * sp.log(p), own)
    staying = sp.Mul(*(1 - rate for rate in independent))
    return ((1 - p) * sp.cancel(solved / (1 - p))).xreplace(
        {p: staying, alone: 1 - independent[place]}
    )
