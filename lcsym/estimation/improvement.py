"""Mortality that depends on the year, and the scales of improvement that produce it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lcsym.estimation import inputs, trends
from lcsym.models.lives.life import LifeModel
from lcsym.models.lives.tables import LifeTable
from lcsym.numeric.inputs import (
    choice,
    common_shape,
    finite_numbers,
    one_number,
    require,
    unwrapped,
    whole_number,
    whole_numbers,
)
from lcsym.numeric.program import lambdified
from lcsym.symbols import n, t, x

if TYPE_CHECKING:
    import pandas as pd

FURTHEST = 1000  # years ahead


def located(ages: np.ndarray, base_year: int, age: Any, year: Any) -> tuple[Any, Any]:
    """The row of each age, and the years from the base year."""
    age, year = whole_numbers(age, "age"), whole_numbers(year, "year")
    if (missing := age[~np.isin(age, ages)]).size:
        raise ValueError(f"Age {missing[0]} is not among the model's, {ages[0]} to {ages[-1]}.")
    if (outside := year[(year < base_year) | (year > base_year + FURTHEST)]).size:
        raise ValueError(
            f"The projection runs from {base_year} for up to {FURTHEST} years, so it has no rates "
            f"for {outside[0]}. Give a calendar year in that range."
        )
    common_shape({"age": age, "year": year})
    rows, ahead = np.broadcast_arrays(np.searchsorted(ages, age), year - base_year)
    return rows, ahead


@dataclass(frozen=True, repr=False, eq=False)
class ProjectedRates:
    """Rates q(x, t) by age and calendar year, to be read down a year or along a lifetime.

    >>> future = improve(LifeTable(qx={80: 0.1, 81: 0.2}), 0.5, base_year=2020)
    >>> future.period(2021).table().q.round(3).tolist()
    [0.05, 0.1]
    >>> future.cohort(80, 2021).table().q.round(3).tolist()
    [0.05, 0.05]
    """

    name: str
    ages: np.ndarray
    base_year: int
    _rate: Callable[[np.ndarray, np.ndarray], np.ndarray]

    def q(self, age: Any, year: Any) -> Any:
        """The one-year rate of death at this age in this year. Arrays broadcast."""
        return unwrapped(self._rate(*located(self.ages, self.base_year, age, year)))

    def period(self, year: int, closed: bool = False) -> LifeTable:
        """One year's rates at every age. If `closed`, all die in the year after the last age."""
        year = whole_number(year, "year")
        return self._table(self.ages, year, closed, f"period table for {year}")

    def cohort(self, age: int, year: int, closed: bool = False, term: Any = None) -> LifeTable:
        """The rates q(age + k, year + k) that a life will meet, for `term` years or to the end."""
        age, year = whole_number(age, "age"), whole_number(year, "year")
        located(self.ages, self.base_year, age, year)
        ages = self.ages[self.ages >= age]
        if term is not None:
            ages = age + np.arange(min(whole_number(term, "term", 1), ages.size + 1))
        return self._table(ages, year + ages - age, closed, f"cohort aged {age} in {year}")

    def _table(self, ages: np.ndarray, years: Any, closed: bool, title: str) -> LifeTable:
        choice(closed, "value of closed", (True, False))
        rates = dict(zip(ages, self.q(ages, years), strict=True))
        if closed and max(rates.values()) < 1:
            rates[ages[-1] + 1] = 1
        return LifeTable(qx=rates, name=f"{self.name}, {title}")

    def __repr__(self) -> str:
        return f"{self.name}: ages {self.ages[0]} to {self.ages[-1]}, from {self.base_year}"


def by_age_and_year(table: Any, what: str, least: float = -np.inf) -> "pd.DataFrame":
    """A reader's table with a row for each age and a column for each year, checked and in order."""
    import pandas as pd

    if not isinstance(table, pd.DataFrame) or table.empty:
        raise ValueError(f"Give the {what} as a DataFrame with ages down and years across.")
    ages = pd.Index(whole_numbers(table.index, f"ages of the {what}", 0), name="x")
    years = pd.Index(whole_numbers(table.columns, f"years of the {what}"), name="year")
    for labels in (ages, years):
        if (skips := np.sort(labels)[:-1][np.diff(np.sort(labels)) != 1]).size:
            raise ValueError(
                f"Ages and years must run without gap or repeat, but after {skips[0]} those of "
                f"the {what} do not."
            )
    values = finite_numbers(table, what, least)
    return pd.DataFrame(values, ages, years).sort_index().sort_index(axis="columns")


def improve(
    model: LifeModel, scale: Any, base_year: int, ages: Iterable[int] | None = None
) -> ProjectedRates:
    """Project the model's rates from its base year: q(x, t) = q(x, t - 1) (1 - φ(x, t)).

    The scale φ is one number, {age: φ}, or a DataFrame of ages by years whose last year holds for
    ever. A rate of 1, which closes a table, does not improve.

    >>> import lcsym as lc
    >>> improve(lc.LifeTable(qx={80: 0.1}), 0.5, base_year=2020).q(80, 2022)
    0.025
    """
    require(model, LifeModel, "Improvement starts from a table or a law")
    at = inputs.some_ages(model.usual_ages() if ages is None else ages)
    base_year = whole_number(base_year, "base year")
    if np.isnan(base := model.rates(x, at)).any():
        raise ValueError(f"The model ({model.name}) lacks a rate at some age. Choose with ages=.")
    what = "scale (limit the projection with ages=)"
    if getattr(scale, "ndim", 0) == 2:
        scale = by_age_and_year(scale, "scale")
        if scale.columns[0] > base_year + 1:
            raise ValueError(f"The scale starts in {scale.columns[0]}, but needs {base_year + 1}.")
        years = scale.columns[scale.columns >= min(base_year + 1, scale.columns[-1])]
        phi = np.column_stack([inputs.at_ages(scale[year], at, what) for year in years])
    else:
        phi = inputs.at_ages(scale, at, what)[:, None]
    if (np.abs(phi) >= 1).any():
        raise ValueError("Improvement is a yearly rate between -1 and 1: write 2% as 0.02.")
    factors = np.column_stack([np.ones(at.size), (1 - phi).cumprod(axis=1)])

    def rate(rows: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        listed = np.minimum(ahead, phi.shape[1])
        improved = base[rows] * factors[rows, listed] * (1 - phi[rows, -1]) ** (ahead - listed)
        return np.where(base[rows] == 1, 1, np.minimum(improved, 1))

    return ProjectedRates(f"{model.name} with improvement", at, base_year, rate)


def improvement_scale(
    recent: "pd.DataFrame", long_term: Any, by_year: int, cohort_weight: float = 0.5
) -> "pd.DataFrame":
    """Extend smoothed factors φ(x, t) by cubics, to reach `long_term` (φ or {age: φ}) `by_year`.

    One cubic runs along each age and one along each cohort, and the scale is their weighted
    average. Slopes come from the last two years. Younger cohorts follow the youngest age.

    >>> import pandas as pd
    >>> recent = pd.DataFrame(0.03, index=[60, 61], columns=[2019, 2020])
    >>> improvement_scale(recent, 0.01, by_year=2022).loc[60].round(3).tolist()
    [0.03, 0.03, 0.02, 0.01]
    """
    import pandas as pd

    recent = by_age_and_year(recent, "recent factors")
    last, weight = recent.columns[-1], one_number(cohort_weight, "cohort_weight", 0)
    span = whole_number(by_year, "by_year", last + 1) - last
    if recent.shape[1] < 2 or weight > 1 or span > FURTHEST:
        raise ValueError(
            f"Give two or more recent years, a cohort_weight from 0 to 1, and a by_year within "
            f"{FURTHEST} years."
        )
    target = inputs.at_ages(long_term, recent.index, "long-term rates")
    before, now = recent.to_numpy()[:, -2:].T
    args = (trends.phi_0, trends.slope, trends.phi_n, n, t)
    cubic = lambdified(trends.cubic_improvement().result.rhs, *args)
    rows, ahead = np.arange(len(recent))[:, None], np.arange(1, span + 1)

    def along(ageing: int) -> np.ndarray:
        start, earlier, end = (
            np.clip(rows + ageing * (when - ahead), 0, len(recent) - 1) for when in (0, -1, span)
        )
        return cubic(now[start], now[start] - before[earlier], target[end], span, ahead)

    future = pd.DataFrame((1 - weight) * along(0) + weight * along(1), recent.index, last + ahead)
    return pd.concat([recent, future], axis="columns").rename_axis(columns="year")
