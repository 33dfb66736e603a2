"""The textbooks' own models.

`ultimate`, `select` and `sickness_death` are those of Dickson, Hardy and Waters, as is the
pension plan's `service` table, whose Markov model is `service.model`. `LT1` to `LT5`
are the Heligman-Pollard tables of Olivieri and Pitacco, from the heaviest mortality to the
lightest: a population, two groups of insured lives, and two projections for annuitants.

>>> import lcsym as lc
>>> [round(lc.Basis(table).value(lc.death(40)), 5) for table in (lc.standard.LT1, lc.standard.LT5)]
[0.00121, 0.0002]
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import sympy as sp

from lcsym.models.decrements.service import ServiceTable
from lcsym.models.lives.laws import Law, Makeham
from lcsym.models.lives.select import SelectLaw
from lcsym.models.lives.tables import HeligmanPollard, LifeTable
from lcsym.models.states.markov import MarkovModel
from lcsym.symbols import s, x

ultimate: Law
select: SelectLaw
sickness_death: MarkovModel
service: ServiceTable
LT1: LifeTable
LT2: LifeTable
LT3: LifeTable
LT4: LifeTable
LT5: LifeTable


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
    arrows: dict[Any, Any] = {
        (0, 1): falling_sick,
        (0, 2): dying,
        (1, 0): recovering,
        (1, 2): dying,
    }
    return MarkovModel(arrows, names={0: "healthy", 1: "sick", 2: "dead"})


def _service() -> ServiceTable:
    leaving = sp.Piecewise((0.1, x < 35), (0.05, x < 45), (0.02, x < 60), (0, True))
    retiring = sp.Piecewise((0, x < 60), (0.1, True))
    model = MarkovModel(
        {(0, 1): leaving, (0, 2): 0.001, (0, 3): retiring, (0, 4): _made("ultimate")},
        at_exact_ages={(0, 3): {60: 0.3, 65: 1}},
        names={0: "active", 1: "withdrawal", 2: "ill health", 3: "retirement", 4: "death"},
    )
    return ServiceTable(model, first_age=20, radix=1_000_000)


def _heligman_pollard(hump: float, G: float, H: float) -> LifeTable:
    # The book's Table 4.3.1 rounds A and D. They come here from its Example 3.4.1, and `hump` is
    # inferred: LT2 and LT3 scale D as they scale G, and LT4 and LT5 print the D of LT2.
    return HeligmanPollard(0.000544, 0.017, 0.101, hump * 0.000158, 10.72, 18.67, G, H)


_MAKERS: dict[str, Callable[[], Any]] = {
    "ultimate": _ultimate,
    "select": _select,
    "sickness_death": _sickness_death,
    "service": _service,
    "LT1": partial(_heligman_pollard, hump=1.0, G=1.83e-5, H=1.11),
    "LT2": partial(_heligman_pollard, hump=0.9, G=1.647e-5, H=1.11),
    "LT3": partial(_heligman_pollard, hump=0.8, G=1.464e-5, H=1.11),
    "LT4": partial(_heligman_pollard, hump=0.9, G=2.00532e-6, H=1.13025),
    "LT5": partial(_heligman_pollard, hump=0.9, G=1.06038e-6, H=1.13705),
}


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
