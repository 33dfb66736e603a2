"""A mortality study: deaths, exposure and rates by age, from the ages or dates of each life."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from lcsym.estimation import inputs, likelihoods
from lcsym.models.lives.tables import LifeTable
from lcsym.numeric.inputs import choice, common_shape, finite_numbers

if TYPE_CHECKING:
    import pandas as pd


_DECIMALS = 9  # so that 64.4 - 0.4 is a birthday
_OLDEST = 1000


@dataclass(frozen=True, repr=False, eq=False)
class MortalityStudy:
    """A `table` of deaths, exposure, q and its standard error by age, and the `model` it gives."""

    table: "pd.DataFrame"
    method: str

    @property
    def model(self) -> LifeTable:
        return LifeTable(qx=self.table.q, name=f"Crude rates by {self.method} exposure")

    def __repr__(self) -> str:
        return f"Crude rates by {self.method} exposure\n{self.table.round(5)}"


def mortality_study(
    entries: Any,
    exits: Any,
    died: Any,
    method: str = "exact",
    *,
    born: Any = None,
    issued: Any = None,
    anniversaries: bool = False,
    until: Any = None,
    ages: Iterable[int] | None = None,
) -> MortalityStudy:
    """q_x = 1 - exp(-D / E) by "exact" exposure, or D / E by "actuarial" exposure.

    Exact exposure stops at death, and actuarial exposure runs on to the next birthday. Times are
    ages, or dates if the dates of birth `born` are given. Given when each policy was `issued`,
    birthdays move to its anniversary (insuring ages). With `anniversaries`, observation starts
    and stops at one. A study that ends at `until` ignores whatever comes later.

    >>> mortality_study([60, 60.5], [61, 60.75], [False, True], "actuarial").table.q.tolist()
    [0.6666666666666666]
    """
    import pandas as pd

    choice(method, "method", ("exact", "actuarial"))
    choice(anniversaries, "value of anniversaries", (True, False))
    came, left, dead = inputs.records(_ages(entries, born), _ages(exits, born), died)
    if issued is not None:
        issue_ages = inputs.for_each(_ages(issued, born), left.size, "times of issue")
        if (late := np.flatnonzero(issue_ages > came)).size:
            raise ValueError(
                f"The record at position {late[0]} enters before its policy is issued."
            )
        came, left = (np.broadcast_to(_ages(z, born, issued), left.size) for z in (entries, exits))
    if left.max() > _OLDEST:
        raise ValueError(f"An exit at {left.max():g} is not an age. For dates, give born= too.")
    if until is not None:
        end = inputs.for_each(_ages(until, born, issued), left.size, "values of until")
        end = np.floor(end) if anniversaries else end
        left, dead = np.minimum(left, end), dead & (left <= end)
    if anniversaries:
        came, left = np.ceil(came), np.where(dead, left, np.floor(left))
    seen = left > came
    came, left, dead = came[seen], left[seen], dead[seen]
    size = int(left.max(initial=0)) + 2
    deaths = np.bincount(np.ceil(left[dead]).astype(int) - 1, minlength=size)
    left = np.where(dead, np.ceil(left), left) if method == "actuarial" else left
    exposure = (_lived(left, size) - _lived(came, size)).round(_DECIMALS)
    table = pd.DataFrame({"deaths": deaths, "exposure": exposure}).rename_axis("x")
    table = table[table.exposure > 0]
    wanted = table.index if ages is None else inputs.some_ages(ages)
    if (empty := [age for age in wanted if age not in table.index]) or not len(wanted):
        where = f"age {empty[0]}" if empty else "any age"
        raise ValueError(f"Nobody was exposed to risk at {where}, so there is no rate to estimate.")
    table = table.loc[wanted]
    if method == "actuarial" and len(thin := table[table.deaths > table.exposure]):
        raise ValueError(
            f"At age {thin.index[0]} the deaths exceed the actuarial exposure, so q would exceed 1. "
            'Use method="exact", or leave that age out with ages=.'
        )
    rate = likelihoods.independent_rate() if method == "exact" else likelihoods.binomial_rate()
    table["q"], table["standard_error"] = likelihoods.with_error(rate, table.deaths, table.exposure)
    return MortalityStudy(table, method)


def _lived(ages: np.ndarray, size: int) -> np.ndarray:
    """The time spent in each year of age by lives followed from birth to these ages."""
    whole = ages.astype(int)
    passed = ages.size - np.bincount(whole, minlength=size).cumsum()
    return passed + np.bincount(whole, ages - whole, minlength=size)


def _ages(times: Any, born: Any, issued: Any = None) -> np.ndarray:
    """Exact ages, or else age last birthday at issue plus the time since."""

    def since(start: Any) -> np.ndarray:
        if born is not None:
            return _years_between(_dates(start), _dates(times))
        ages = finite_numbers(times, "ages (or give born= with dates)")
        common_shape({"a list of ages": ages, "issued": start})
        return ages - start

    if issued is None:
        return since(0 if born is None else born).round(_DECIMALS)
    at_issue = _ages(issued, born)
    in_force = since(at_issue if born is None else issued)
    common_shape({"a list of times": in_force, "born": at_issue})
    return (np.floor(at_issue) + in_force).round(_DECIMALS)


def _dates(values: Any) -> np.ndarray:
    try:
        array = np.asarray(values)
        if array.dtype.kind != "M":
            days = [z if isinstance(z, date) else date.fromisoformat(z) for z in array.flat]
            array = np.array(days, "datetime64[D]").reshape(array.shape)
        if np.isnat(array).any():
            raise ValueError("one is missing")
    except (TypeError, ValueError) as error:
        raise ValueError(f"With born=, times are dates such as '1960-03-31': {error}.") from None
    return array.astype("datetime64[D]")


def _years_between(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Whole years, and the part of the next by days. 29 February falls back on 1 March."""
    if start.ndim and end.ndim and start.shape != end.shape:
        raise ValueError(f"Give a date for each life: one list has {start.size}, one {end.size}.")
    month = start.astype("datetime64[M]")

    def anniversary(years: np.ndarray) -> np.ndarray:
        return (month + 12 * years).astype("datetime64[D]") + (start - month)

    years = (end.astype("datetime64[Y]") - start.astype("datetime64[Y]")).astype(int)
    years = years - (anniversary(years) > end)
    return years + (end - anniversary(years)) / (anniversary(years + 1) - anniversary(years))
