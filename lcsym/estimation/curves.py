"""Survival curves from individual records, which may be truncated and censored."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.estimation import empirical, inputs
from lcsym.estimation.empirical import H_hat, S_hat
from lcsym.models.lives.tables import LifeTable
from lcsym.numeric.inputs import finite_numbers, one_number, probability, unwrapped, whole_numbers
from lcsym.numeric.program import lambdified

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class SurvivalCurve:
    """A step function for Pr[X > t], given survival to `start`. The data stop at `end`.

    `table` has a row for each time of death: deaths, at_risk, survival and variance.

    >>> curve = kaplan_meier([1, 2, 3, 4], died=[True, False, True, False])
    >>> curve.survival(3), curve.quantile(0.5), curve.limited_mean(4)
    (0.375, 3.0, 2.875)
    >>> round(curve.variance(3), 4), np.round(curve.interval(3), 3)
    (0.082, array([0.011, 0.808]))
    >>> from matplotlib.figure import Figure
    >>> curve.plot(ax=Figure().subplots())
    """

    name: str
    table: "pd.DataFrame"
    start: float
    end: float

    def _at(self, t: Any, column: str, at_first: float) -> Any:
        times = finite_numbers(t, "time")
        if (times > self.end).any() and not (self.table.survival == 0).any():
            raise ValueError(
                f"The risk set is empty after {self.end:g}, so the data say nothing about "
                f"{times.max():g}. Ask for an earlier time, or fit a law."
            )
        steps = np.append(at_first, self.table[column])
        return unwrapped(steps[np.searchsorted(self.table.index, times, side="right")])

    def survival(self, t: Any) -> Any:
        """The estimate of Pr[X > t]. A death at exactly t has already happened."""
        return self._at(t, "survival", 1)

    def variance(self, t: Any) -> Any:
        """The estimated variance of `survival(t)`."""
        return self._at(t, "variance", 0)

    def interval(self, t: Any, level: float = 0.95, kind: str = "log") -> tuple[Any, Any]:
        """Confidence limits for survival: "log" (transformed), or "linear", which may leave [0, 1]."""
        return empirical.limits(self.survival(t), self.variance(t), level, kind)

    def quantile(self, p: float) -> float:
        """The first time by which a proportion p have died."""
        reached = self.table.index[self.table.survival <= 1 - probability(p, "proportion") + 1e-12]
        if not len(reached):
            raise ValueError(f"The data end at {self.end:g}, before a proportion {p} have died.")
        return float(reached[0])

    def limited_mean(self, limit: float) -> float:
        """E[min(X, limit)], the area under the curve up to the limit."""
        limit = one_number(limit, "limit", 0)
        self.survival(limit)  # which refuses a limit beyond the data
        edges = np.concatenate([[0], self.table.index[self.table.index < limit], [limit]])
        return float(self.survival(edges[:-1]) @ np.diff(edges))

    @property
    def model(self) -> LifeTable:
        """The curve at whole ages, as a life table."""
        last = np.ceil(self.end) if self.survival(self.end) == 0 else np.floor(self.end)
        if not 1 <= last - np.ceil(self.start) <= 1000:
            raise ValueError(
                f"A life table needs from 1 to 1,000 whole years of age, and the data run from "
                f"{self.start:g} to {self.end:g}."
            )
        ages = np.arange(np.ceil(self.start), last + 1)
        return LifeTable(
            lx=dict(zip(ages, 100_000 * self.survival(ages), strict=True)), name=self.name
        )

    def plot(self, level: float = 0.95, kind: str = "log", ax: Any = None) -> None:
        """Draw the curve in its band of confidence limits."""
        import matplotlib.pyplot as plt

        times = np.concatenate([[self.start], self.table.index, [self.end]])
        axes = inputs.axes(ax)
        axes.step(times, self.survival(times), where="post", label=self.name)
        axes.fill_between(times, *self.interval(times, level, kind), step="post", alpha=0.2)
        axes.set(xlabel="$t$", ylabel="Pr[$X > t$]")
        if ax is None:
            plt.show()

    def __repr__(self) -> str:
        deaths = self.table.deaths.sum()
        return f"{self.name}: {deaths:,} deaths between {self.start:g} and {self.end:g}"


def _risk_sets(exits: Any, died: Any, entries: Any, counts: Any) -> tuple[Any, float, float]:
    import pandas as pd

    came, left, dead = inputs.records(entries, exits, died)
    lives = inputs.for_each(whole_numbers(counts, "counts", 0), left.size, "counts")
    if not (seen := (lives > 0) & (left > came)).any():
        raise ValueError("The risk set is always empty: no record spends any time in the study.")
    came, left, dead, lives = came[seen], left[seen], dead[seen], lives[seen]
    by_entry, by_exit = np.argsort(came), np.argsort(left)
    came, left = came[by_entry], left[by_exit]
    if (gaps := np.flatnonzero(came[1:] > left[:-1])).size:
        raise ValueError(
            f"The risk set is empty between {left[gaps[0]]:g} and {came[gaps[0] + 1]:g}, so survival "
            "across that gap cannot be estimated. Treat the records on each side separately."
        )
    dead = dead[by_exit]
    times, first = np.unique(left[dead], return_index=True)
    entered, gone = (np.append(0, lives[order].cumsum()) for order in (by_entry, by_exit))
    columns = {
        "deaths": np.add.reduceat(lives[by_exit][dead], first),
        "at_risk": entered[np.searchsorted(came, times)] - gone[np.searchsorted(left, times)],
    }
    return pd.DataFrame(columns, pd.Index(times, name="time")), max(came[0], 0.0), left[-1]


def _running(formula: sp.Expr, table: "pd.DataFrame") -> tuple[sp.Expr, np.ndarray]:
    """The sum or product in a formula, and its value up to each time of death."""
    (total,) = formula.atoms(sp.Sum, sp.Product)
    term = lambdified(total.function, empirical.deaths, empirical.at_risk)
    terms = term(table.deaths.to_numpy(float), table.at_risk.to_numpy(float))
    return total, terms.cumsum() if isinstance(total, sp.Sum) else terms.cumprod()


def kaplan_meier(
    exits: Any, died: Any = True, entries: Any = None, counts: Any = 1
) -> SurvivalCurve:
    """S(t) = Π (1 - s_j / r_j) over times of death up to t, with Greenwood's variance.

    A record is at risk at y if entry < y <= exit. `died` is False where it is censored, and
    `counts` says how many lives share it. Complete data give the empirical distribution.

    >>> kaplan_meier([1, 2, 3, 4], died=[True, False, True, True]).survival(3)
    0.375
    """
    table, start, end = _risk_sets(exits, died, entries, counts)
    table["survival"] = survival = _running(empirical.product_limit().result.rhs, table)[1]
    formula, so_far = empirical.greenwood().result.rhs, sp.Symbol("so_far")
    total, sums = _running(formula, table)
    variance = lambdified(formula.xreplace({total: so_far}), S_hat, so_far)(survival, sums)
    table["variance"] = np.where(survival > 0, variance, 0)
    return SurvivalCurve("Kaplan-Meier estimate", table, float(start), float(end))


def nelson_aalen(
    exits: Any, died: Any = True, entries: Any = None, counts: Any = 1
) -> SurvivalCurve:
    """S(t) = exp(-H), where H = Σ s_j / r_j has variance Σ s_j / r_j². Data as for `kaplan_meier`.

    >>> nelson_aalen([1, 2, 3, 4]).table.hazard.round(3).tolist()
    [0.25, 0.583, 1.083, 2.083]
    """
    table, start, end = _risk_sets(exits, died, entries, counts)
    hazard, spread = (_running(z.rhs, table)[1] for z in empirical.cumulative_hazard().result)
    survival = sp.exp(-H_hat)
    table["hazard"], table["survival"] = hazard, lambdified(survival, H_hat)(hazard)
    table["variance"] = lambdified(survival.diff(H_hat) ** 2, H_hat)(hazard) * spread
    return SurvivalCurve("Nelson-Aalen estimate", table, float(start), float(end))
