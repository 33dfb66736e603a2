"""The instants at which a model's last lives die, which methods that follow a force would miss."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from lcsym.models.base import Model, SuddenEnd
from lcsym.models.lives.life import ends_abruptly
from lcsym.models.states.markov import MarkovModel
from lcsym.notation.statuses import Life, Pair, attained, lives, parts


def laws_of(model: Model) -> Iterable[Any]:
    """What is on each arrow, or else the model itself."""
    return model.rates.values() if isinstance(model, MarkovModel) else [model]


def each_life(status: sp.Expr) -> list[sp.Expr]:
    """Each life of the status as it is now, marked with its place in a pair."""
    core, years = parts(status)
    if not isinstance(core, Pair):
        return [status]
    return [Life(attained(z) + years, place) for place, z in enumerate(lives(status), 1)]


def abrupt_ends(model: Model, status: sp.Expr, years: float, share: float) -> list[SuddenEnd]:
    """Each life's end, if the model is that abrupt: see `ends_abruptly`."""
    if not any(ends_abruptly(z, years, share) for z in laws_of(model)):
        return []
    return list(filter(None, map(model.sudden_end, each_life(status))))
