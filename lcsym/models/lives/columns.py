"""A single-life model laid out as a printed life table."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from lcsym.models.lives.life import LifeModel
from lcsym.notation.arguments import rate_of_interest
from lcsym.notation.statuses import select
from lcsym.numeric.inputs import one_number
from lcsym.numeric.program import Program
from lcsym.symbols import t, x

Survivors = Callable[[np.ndarray], np.ndarray]
_LONGEST_LIFE = 4000  # years, for the sums N and M


def life_table(model: LifeModel, ages: Any, i: Any, radix: Any) -> pd.DataFrame:
    """The columns l, d and q; then any select columns; then D, N, C and M if there is a rate."""
    listed = list(ages) if isinstance(ages, Iterable) else [ages]
    at = np.array([one_number(age, "age in a table") for age in listed])
    if not len(at) or not (radix is None or one_number(radix, "radix") > 0):
        raise ValueError("A table needs at least one age, and a positive radix.")
    first = max(at.min(), float(model.first_age)) if model.period else at.min()
    q = model.rates(x, at)
    lives = Program((radix or model.own_radix(first)) * sp.exp(-model.hazard(x, t)), [x, t])

    def survivors(later: np.ndarray) -> np.ndarray:
        return np.where(later < first, np.nan, lives(first, later - first))

    if np.isnan((lx := survivors(at))[at >= first]).any() or first < float(model.first_age):
        raise ValueError(f"The model ({model.name}) has no l at every one of those ages.")
    columns = {"l": lx, "d": np.where(lx > 0, lx * q, 0), "q": q}
    if model.period:
        columns |= _select_columns(model, at, survivors)
    if i is not None:
        columns |= _commutation(model, at, survivors, one_number(rate_of_interest(i), "rate i"))
    return pd.DataFrame(columns, index=pd.Index(listed, name="x"))


def _select_columns(model: LifeModel, at: np.ndarray, survivors: Survivors) -> dict[str, Any]:
    """Each select l is worked back from the ultimate l at the end of selection."""
    period = int(np.ceil(float(model.period)))
    ultimate, columns = survivors(at + period), {}
    for year in range(period):
        p = 1 - model.rates(select(x, year), at, period - year)
        with np.errstate(all="ignore"):
            columns[f"l[x]+{year}".removesuffix("+0")] = ultimate / p
    return columns | {f"l x+{period}": ultimate}


def _commutation(
    model: LifeModel, at: np.ndarray, survivors: Survivors, i: float
) -> dict[str, Any]:
    rows = np.rint(at - at.min()).astype(int)
    if (at - at.min() != rows).any():
        raise ValueError("Commutation columns need ages that are whole years apart.")
    ages = at.min() + np.arange(max(_LONGEST_LIFE, rows.max() + 2))
    lx = survivors(ages)
    with np.errstate(all="ignore"):
        D = np.where(lx > 0, (1 + i) ** -ages * lx, lx)
        C = np.where(lx > 0, D * model.rates(x, ages) / (1 + i), lx)
    if not D[-1] <= 1e-14 * np.nanmax(D):
        raise ValueError("N and M sum to the end of life, which this model does not reach.")
    N, M = (np.cumsum(column[::-1])[::-1] for column in (D, C))
    return {"D": D[rows], "N": N[rows], "C": C[rows], "M": M[rows]}
