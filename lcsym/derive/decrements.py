"""Between the dependent and the independent rates of any number of decrements."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import sympy as sp

from lcsym.derive.derivation import Derivation, equation, remembered
from lcsym.models.decrements import competing
from lcsym.models.decrements.exits import MOST_DECREMENTS
from lcsym.models.lives.rows import entry
from lcsym.numeric.inputs import dictionary, whole_number
from lcsym.symbols import s

_STAYING = sp.Symbol(r"{}_{s}p^{(\tau)}", positive=True)
_ONE, _ALL, _ALONE = (sp.Symbol(z, positive=True) for z in ("q^(j)", r"q^{(\tau)}", "q'^(j)"))


def _family(pattern: str, count: int) -> list[sp.Symbol]:
    return [sp.Symbol(pattern % (j + 1), positive=True) for j in range(count)]


def _each(left: Sequence[sp.Expr], right: Sequence[sp.Expr]) -> list[sp.Eq]:
    return [equation(a, b) for a, b in zip(left, right, strict=True)]


def _begin(fractional: str, rates: Sequence[sp.Symbol]) -> Derivation:
    samples = {z.name: sp.Rational(j + 3, 181) for j, z in enumerate(rates)}
    return Derivation(f"Decrement rates under {competing.NAMES[fractional]}", at=samples)


@remembered
def independent_rates(fractional: str = "udd") -> Derivation:
    r"""q'^(j) = 1 - (1 - q^(τ))^(q^(j)/q^(τ)) for any decrement, under "udd" or "constant_force".

    >>> independent_rates().result
    Eq(q'^(j), 1 - (1 - q^{(\tau)})**(q^(j)/q^{(\tau)}))
    """
    if competing.assumption(fractional) == "udd_single":
        raise ValueError(
            "Under udd_single the independent rates are roots of the equations that "
            "dependent_rates gives. A DecrementTable solves them."
        )
    rates = [_ONE, _ALL - _ONE]  # to one decrement, all the others act as one
    year = competing.steady(fractional, rates)
    force = sp.powsimp(year.left[0].diff(s) / year.staying)
    how = {"udd": "in a straight line", "constant_force": "geometrically"}[fractional]
    return (
        _begin(fractional, [_ONE, _ALL])
        .given(
            _each([_STAYING, sp.Symbol("{}_{s}q^{(j)}")], [year.staying, year.left[0]]),
            f"The number who stay falls {how}, and each decrement takes a fixed share of the exits.",
        )
        .given(
            equation(_ALONE, 1 - sp.exp(-sp.Integral(force, (s, 0, 1)))),
            "The force is the slope of the second over the first. Let it act alone.",
        )
        .then(competing.independent_from(fractional, rates, 0), "Integrate over the year.")
    )


def dependent_rates(
    fractional: str = "udd", count: int = 2, at: Mapping[int, float] | None = None
) -> Derivation:
    """The dependent rates q^(j) from the independent rates q'^(j), as a `DecrementTable` finds them.

    Under "udd" and "constant_force" one formula serves any number of decrements. Under
    "udd_single" there is one for each of `count` decrements, and `at` is {decrement: fraction of
    the year} for any that act at one moment only.

    >>> sp.factor(dependent_rates("udd_single").result[0].rhs)
    -q'^(1)*(q'^(2) - 2)/2
    """
    count = whole_number(count, "number of decrements", 2, MOST_DECREMENTS)
    at = dictionary(at, "the moments at", "{2: 0.5}")
    if competing.assumption(fractional) == "udd_single":
        dependent, independent = _family("q^(%d)", count), _family("q'^(%d)", count)
        proof = _begin(fractional, dependent + independent)
        return _from_single_tables(proof, dependent, independent, at)
    if at:
        raise ValueError('Exact times are derived under fractional="udd_single".')
    others = 1 - (1 - _ALL) / (1 - _ALONE)
    return independent_rates(fractional).then(
        equation(_ONE, competing.own_from(fractional, [_ALONE, others], 0)),
        r"Take logarithms and solve. Here $1 - q^{(\tau)}$ is the product of every $1 - q'$.",
    )


def _from_single_tables(
    proof: Derivation,
    dependent: list[sp.Symbol],
    independent: list[sp.Symbol],
    at: Mapping[int, float],
) -> Derivation:
    numbers = range(1, len(dependent) + 1)
    if set(at) - set(numbers):
        raise ValueError(f"The decrements are numbered from 1 to {numbers[-1]}, and at is {at}.")
    moments = tuple(sp.Rational(entry(at[j], "A moment", 1)) if j in at else None for j in numbers)
    named = dict(zip(competing.own_rates(len(numbers)), independent, strict=True))
    flowing = [rate for rate, when in zip(independent, moments, strict=True) if when is None]
    year = competing.steady("udd_single", flowing)
    timed = [(when, j) for j, when in enumerate(moments) if when is not None]

    def spared(before: tuple[sp.Expr, int]) -> sp.Expr:
        return sp.Mul(*(1 - independent[j] for when, j in timed if (when, j) < before))

    def exits(j: int) -> sp.Expr:
        if (when := moments[j]) is not None:
            return spared((when, j)) * year.staying.subs(s, when) * independent[j]
        flow = year.staying * year.forces[flowing.index(independent[j])]
        edges = sorted({sp.S.Zero, sp.S.One, *(when for when, _ in timed)})
        return sp.Add(*(spared((b, 0)) * sp.Integral(flow, (s, a, b)) for a, b in pairwise(edges)))

    if not timed:
        proof = proof.given(
            _each([_STAYING, *_family("mu^(%d)", len(numbers))], [year.staying, *year.forces]),
            "Each single table falls in a straight line, and staying means escaping them all.",
        )
    whole_year = (z.xreplace(named) for z in competing.over_the_year("udd_single", moments))
    found = [
        sp.Mul(rate, rest := sp.expand(total / rate), evaluate=not rest.is_Add)
        for rate, total in zip(independent, whole_year, strict=True)
    ]
    return proof.given(
        _each(dependent, [exits(j - 1) for j in numbers]),
        "To leave by one decrement at some time, a life must have stayed until then.",
    ).then(_each(dependent, found), "Integrate.")
