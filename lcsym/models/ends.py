"""The instants at which a model's last lives die, which methods that follow a force would miss."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from lcsym.models.base import Model
from lcsym.models.lives.life import ends_abruptly
from lcsym.models.states.markov import MarkovModel
from lcsym.notation.statuses import Life, Pair, attained, lives, parts

_ROUNDING = 1e-9  # an end this near the end of the term is at it


def laws_of(model: Model) -> Iterable[Any]:
    """What is on each arrow, or else the model itself."""
    return model.rates.values() if isinstance(model, MarkovModel) else [model]


def each_life(status: sp.Expr) -> list[sp.Expr]:
    """Each life of the status as it is now, marked with its place in a pair."""
    core, years = parts(status)
    if not isinstance(core, Pair):
        return [status]
    return [Life(attained(z) + years, place) for place, z in enumerate(lives(status), 1)]


def abrupt_end_within(
    term: float,
    model: Model,
    status: sp.Expr,
    number: Callable[[sp.Expr], float],
    years: float,
    share: float,
) -> float | None:
    """The time of a life's end within the term, if the model is that abrupt: see `ends_abruptly`."""
    if any(ends_abruptly(z, years, share) for z in laws_of(model)):
        for end in filter(None, map(model.sudden_end, each_life(status))):
            if (time := number(end.time)) < term + (_ROUNDING if end.before else -_ROUNDING):
                return time
    return None
