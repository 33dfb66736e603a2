"""What a candidate reads from the revision tables, and how finely it is printed there."""

from functools import cache, lru_cache
from statistics import NormalDist
from typing import NamedTuple

import sympy as sp

from lcsym import standard
from lcsym.basis.basis import Basis
from lcsym.notation.base import Notation
from lcsym.notation.benefits import Annuity
from lcsym.notation.entries import Count
from lcsym.notation.pen import Pen
from lcsym.notation.probabilities import Death, survival
from lcsym.notation.states import StateAnnuity, StateBenefit, Transition
from lcsym.notation.statuses import Joint, Select
from lcsym.symbols import x, y

FIRST_AGE, RADIX, INTEREST = 20, 100_000, 0.05
NORMAL = "normal table"


class Entry(NamedTuple):
    value: float
    places: int
    table: str
    gap: float = 0  # the error from taking the nearest row, with no interpolation

    @property
    def error(self) -> float:
        # A whole unit and not half, since another route to the answer reads other entries.
        return 10.0**-self.places + self.gap


class Lives(Notation):
    """l_x, or l_[x] for a life just selected."""

    fields = ("status",)

    def written(self, pen: Pen) -> str:
        return pen.halo("l", pen.script(self.status))


@cache
def _basis(model: str) -> Basis:
    return Basis(getattr(standard, model), i=INTEREST)


def _value(symbol: sp.Expr, model: str) -> float:
    """Compiled with letters for the ages, so that each column is compiled only once."""
    if not hasattr(symbol, "status"):
        return float(_basis(model).value(symbol))
    ages = sorted(age for age in symbol.status.atoms(sp.Integer) if age >= FIRST_AGE)
    letters = dict(zip(ages, (x, y), strict=False))
    column = symbol.but(status=symbol.status.xreplace(letters))
    return float(_basis(model).value(column, **{z.name: int(age) for age, z in letters.items()}))


def _lives(status: sp.Expr) -> float:
    if not status.has(Select):
        return RADIX * float(
            _basis("ultimate").value(survival(FIRST_AGE, y), y=int(status) - FIRST_AGE)
        )
    return _lives(max(status.atoms(sp.Integer)) + 2) / _value(survival(status, 2), "select")


@lru_cache(maxsize=4096)
def look_up(symbol: sp.Expr) -> Entry:
    if isinstance(symbol, Count):
        return Entry(float(_basis("ultimate").value(symbol)), 1, "service table")
    if not hasattr(symbol, "status"):
        return Entry(_value(symbol, "ultimate"), 5, "interest functions")
    if isinstance(symbol, StateBenefit | Transition):
        model, table = "sickness_death", "sickness-death table"
    elif symbol.has(Select):
        model, table = "select", "select table"
    else:
        model, table = "ultimate", "joint life table" if symbol.has(Joint) else "ultimate table"
    if isinstance(symbol, Lives):
        return Entry(_lives(symbol.status), 2 if model == "select" else 1, table)
    places = (
        4 if isinstance(symbol, Annuity | StateAnnuity) else 6 if isinstance(symbol, Death) else 5
    )
    return Entry(_value(symbol, model), places, table)


def look_up_normal(z: float) -> Entry:
    normal = NormalDist()
    # The floor is for those who round d_1 before they find d_2.
    distance = max(abs(round(z, 2) - z), 0.0025)
    return Entry(normal.cdf(z), 4, NORMAL, distance * normal.pdf(z))
