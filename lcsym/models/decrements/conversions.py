"""One age's decrement rates, turned from one kind into another by the formulas of the year."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import sympy as sp
from mpmath import mp

from lcsym.models.decrements import competing
from lcsym.models.decrements.competing import Moments
from lcsym.numeric.precise import as_mpf

DIGITS = 50
Rates = Sequence[Any]


def _function(formulas: Sequence[sp.Expr], count: int) -> Callable[..., list[Any]]:
    return sp.lambdify(competing.own_rates(count), list(formulas), "mpmath")


@cache
def _whole_year(name: str, moments: Moments) -> Callable[..., list[Any]]:
    return _function(competing.over_the_year(name, moments), len(moments))


@cache
def _each(formula: Callable[..., sp.Expr], name: str, count: int) -> Callable[..., list[Any]]:
    rates = competing.own_rates(count)
    return _function([formula(name, rates, place) for place in range(count)], count)


def _flowing(rates: Rates, moments: Moments) -> list[int]:
    return [j for j, rate in enumerate(rates) if moments[j] is None and rate]


def has_finite_forces(own: Rates, moments: Moments) -> bool:
    """Whether some leave in the course of the year, and some stay."""
    return bool(0 < sum(own[j] for j in _flowing(own, moments)) < 1 - 1e-20)


def dependent_from_own(own: Rates, name: str, moments: Moments) -> list[Any]:
    if name == "constant_force" and not has_finite_forces(own, moments):
        name = "udd"
    return _whole_year(name, moments)(*own)


def own_from_dependent(dependent: Rates, name: str, moments: Moments) -> list[Any]:
    used = [j for j, rate in enumerate(dependent) if rate]
    if not used or (name != "udd_single" and all(moments[j] is None for j in used)):
        return list(dependent)

    def filled(values: Rates) -> list[Any]:
        return [values[used.index(j)] if j in used else mp.zero for j in range(len(moments))]

    def misses(*values: Any) -> list[Any]:
        found = dependent_from_own(filled(values), name, moments)
        return [found[j] - dependent[j] for j in used]

    start = [dependent[j] for j in used]
    root = mp.findroot(misses, start, solver="mdnewton", maxsteps=300, tol=1e-45)
    return filled([min(mp.re(z), mp.one) for z in root])


def _among_flowing(formula: Any, rates: Rates, name: str, moments: Moments) -> list[Any]:
    used, found = _flowing(rates, moments), list(rates)
    if len(used) > 1:  # a decrement with no rival has only one kind of rate
        converted = _each(formula, name, len(used))(*(rates[j] for j in used))
        for j, rate in zip(used, converted, strict=True):
            found[j] = mp.re(rate)
    return found


def independent_from_own(own: Rates, name: str, moments: Moments) -> list[Any]:
    if name != "udd_single" and not has_finite_forces(own, moments):
        return [mp.one if j in _flowing(own, moments) else z for j, z in enumerate(own)]
    return _among_flowing(competing.independent_from, own, name, moments)


def own_from_independent(independent: Rates, name: str, moments: Moments) -> list[Any]:
    flowing = _flowing(independent, moments)
    if name != "udd_single" and (certain := [j for j in flowing if independent[j] == 1]):
        if len(certain) > 1:
            raise ValueError(
                "Two independent rates are 1 at the same age, which does not say how the exits "
                'are shared. Give dependent rates, or use fractional="udd_single".'
            )
        return [mp.zero if j in flowing and z < 1 else z for j, z in enumerate(independent)]
    return _among_flowing(competing.own_from, independent, name, moments)


def long(values: Iterable[Any]) -> list[Any]:
    """Fractions as mpmath numbers."""
    return list(map(as_mpf, values))
