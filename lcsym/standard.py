"""The standard models of Dickson, Hardy and Waters: `ultimate`, `select` and `sickness_death`."""

from functools import cache
from typing import Any

import sympy as sp

from lcsym.models.laws import Law, Makeham
from lcsym.models.markov import MarkovModel
from lcsym.models.select import SelectLaw
from lcsym.symbols import s, x

ultimate: Law
select: SelectLaw
sickness_death: MarkovModel


def _ultimate() -> Law:
    return Makeham(A=0.00022, B=2.7e-6, c=1.124)


def _select() -> SelectLaw:
    return SelectLaw(
        _made("ultimate"), period=2, factor=0.9 ** (2 - s), name="Standard select model"
    )


def _sickness_death() -> MarkovModel:
    falling_sick = 4e-4 + 3.4674e-6 * sp.exp(0.138155 * x)
    dying = 5e-4 + 7.5858e-5 * sp.exp(0.087498 * x)
    recovering = 0.1 * falling_sick
    arrows = {(0, 1): falling_sick, (0, 2): dying, (1, 0): recovering, (1, 2): dying}
    return MarkovModel(arrows, names={0: "healthy", 1: "sick", 2: "dead"})


_MAKERS = {"ultimate": _ultimate, "select": _select, "sickness_death": _sickness_death}


@cache
def _made(name: str) -> Any:
    return _MAKERS[name]()


def __getattr__(name: str) -> Any:
    """Each model is made on first use, to keep the import quick."""
    if name not in _MAKERS:
        raise AttributeError(
            f"There is no standard model {name!r}. Choose from {', '.join(_MAKERS)}."
        )
    return _made(name)


def __dir__() -> list[str]:
    return list(_MAKERS)
