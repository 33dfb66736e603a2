"""Mortality driven by random walks: the models of Lee and Carter, and of Cairns, Blake and Dowd."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from lcsym.estimation import inputs, trends
from lcsym.estimation.improvement import ProjectedRates, by_age_and_year, located
from lcsym.models.lives.rows import by_age
from lcsym.numeric.inputs import finite_numbers, one_number, probability, unwrapped, whole_number
from lcsym.numeric.program import lambdified
from lcsym.symbols import k

Y = sp.Symbol("Y", real=True)


@dataclass(frozen=True, repr=False, eq=False)
class StochasticMortality:
    """q is `link`, a formula in Y = level(x) + loadings(x) · K(t), where K is a random walk.

    `parameters` holds what was given or fitted, and for a fit the past `indices` too.

    >>> model = LeeCarter({70: -4}, {70: 0.1}, index=0, drift=-1, volatility=0.5, base_year=2020)
    >>> round(model.quantile(0.5, 70, 2021), 5), round(model.scenario([0.0]).q(70, 2021), 5)
    (0.01644, 0.01644)
    >>> model.simulate(70, [2021, 2022], paths=100, seed=1).shape
    (100, 2)
    >>> from matplotlib.figure import Figure
    >>> model.fan_chart(70, until=2040, ax=Figure().subplots())
    """

    name: str
    base_year: int
    link: sp.Expr
    parameters: Mapping[str, Any]
    ages: np.ndarray
    _level: np.ndarray
    _loadings: np.ndarray
    _walk: np.ndarray  # the start, drift and volatility of each index
    _correlation: float = 0.0

    def _q(self, values: np.ndarray) -> np.ndarray:
        return np.minimum(lambdified(self.link, Y)(np.clip(values, -700, 700)), 1)

    def _moments(self, rows: np.ndarray, ahead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = {k: ahead, trends.level: self._level[rows], trends.rho: self._correlation}
        for symbols, loading, walk in zip(
            trends.WALKS, self._loadings.T, self._walk.T, strict=False
        ):
            values |= dict(zip(symbols, (loading[rows], *walk), strict=True))
        forecast = trends.random_walk_forecast(self._walk.shape[1]).result
        mean, variance = (lambdified(z.rhs, *values)(*values.values()) for z in forecast)
        return mean, np.sqrt(variance.clip(0))

    def mean_and_sd(self, age: Any, year: Any) -> tuple[Any, Any]:
        """Those of the normal variable Y: log m for Lee-Carter, and logit q for CBD."""
        mean, sd = self._moments(*located(self.ages, self.base_year, age, year))
        return unwrapped(mean), unwrapped(sd)

    def quantile(self, p: float, age: Any, year: Any) -> Any:
        """The rate that q(age, year) stays below with probability p."""
        mean, sd = self.mean_and_sd(age, year)
        z = NormalDist().inv_cdf(probability(p, "probability"))
        return unwrapped(self._q(mean + z * sd))

    @property
    def median(self) -> ProjectedRates:
        """The forecast with no shocks, which gives the median of every rate."""

        def rate(rows: np.ndarray, ahead: np.ndarray) -> np.ndarray:
            return self._q(self._moments(rows, ahead)[0])

        return ProjectedRates(f"{self.name} median", self.ages, self.base_year, rate)

    def _along(self, shocks: np.ndarray, rows: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        """Rates on each path, from shocks by path, year and index."""
        if ahead.max(initial=0) > shocks.shape[1]:
            raise ValueError(
                f"The shocks run out in {self.base_year + shocks.shape[1]}, and a rate is needed for "
                f"{self.base_year + ahead.max()}. Give more shocks, or a shorter term."
            )
        start, drift, volatility = self._walk
        steps = np.pad(drift + volatility * shocks, [(0, 0), (1, 0), (0, 0)])
        indices = (start + steps.cumsum(axis=1))[:, ahead]
        return self._q(self._level[rows] + (self._loadings[rows] * indices).sum(axis=-1))

    def scenario(self, shocks: Any) -> ProjectedRates:
        """The future given by these shocks Z: one a year, or a pair already correlated for CBD."""
        path, width = finite_numbers(shocks, "shocks"), self._walk.shape[1]
        path = path[:, None] if path.ndim == 1 else path
        if path.shape[1:] != (width,):
            raise ValueError(f"Give a row of {width} shocks for each year, not shape {path.shape}.")

        def rate(rows: np.ndarray, ahead: np.ndarray) -> np.ndarray:
            return self._along(path[None], rows, ahead)[0]

        return ProjectedRates(f"{self.name} scenario", self.ages, self.base_year, rate)

    def simulate(self, age: Any, year: Any, paths: int, seed: int) -> np.ndarray:
        """q(age, year) in many futures, with a row for each. A seed always gives the same futures."""
        rows, ahead = located(self.ages, self.base_year, age, year)
        size = (
            ahead.max(initial=0),
            whole_number(paths, "number of paths", 1),
            self._walk.shape[1],
        )
        seed = whole_number(seed, "seed", 0)
        shocks = np.random.default_rng(seed).standard_normal(size).swapaxes(0, 1)
        rho = self._correlation
        shocks[..., 1:] = rho * shocks[..., :1] + np.sqrt(1 - rho**2) * shocks[..., 1:]
        return self._along(shocks, rows, ahead)

    def fan_chart(self, age: int, until: int, ax: Any = None) -> None:
        """Draw the median rate at one age, in its 50%, 80% and 95% prediction intervals."""
        import matplotlib.pyplot as plt

        age, until = whole_number(age, "age"), whole_number(until, "last year")
        located(self.ages, self.base_year, age, until)
        years, axes = np.arange(self.base_year, until + 1), inputs.axes(ax)
        (line,) = axes.plot(years, self.quantile(0.5, age, years), label="median")
        for width in (0.5, 0.8, 0.95):
            ends = (self.quantile((1 + side * width) / 2, age, years) for side in (-1, 1))
            axes.fill_between(years, *ends, color=line.get_color(), alpha=0.18, linewidth=0)
        axes.set(xlabel="year", ylabel=f"$q({age}, t)$")
        if ax is None:
            axes.set_title(f"{self.name}: median, and 50%, 80% and 95% intervals")
            plt.show()

    def __repr__(self) -> str:
        start, drift, volatility = (", ".join(f"{z:.4g}" for z in row) for row in self._walk)
        return (
            f"{self.name} model, ages {self.ages[0]} to {self.ages[-1]}\n"
            f"  K in {self.base_year}: {start}; drift {drift}; volatility {volatility}"
        )


def _walk(count: int, index: Any, drift: Any, volatility: Any) -> np.ndarray:
    given = [(index, "index", -np.inf), (drift, "drift", -np.inf), (volatility, "volatility", 0)]
    rows = [np.atleast_1d(finite_numbers(*each)) for each in given]
    if any(row.shape != (count,) for row in rows):
        raise ValueError(f"This model's index, drift and volatility take {count} number(s) each.")
    return np.array(rows)


def LeeCarter(
    alpha: Any, beta: Any, index: float, drift: float, volatility: float, base_year: int
) -> StochasticMortality:
    """log m(x, t) = α_x + β_x K_t, where K_t = K_{t-1} + drift + volatility Z_t. q follows by UDD.

    `alpha` and `beta` are {age: value}, and `index` is K in the base year.

    >>> LeeCarter({60: -4}, {60: 0.5}, 0, -0.25, 1, base_year=2020).mean_and_sd(60, 2024)
    (-4.5, 1.0)
    """
    given = {"alpha": alpha, "beta": beta, "index": index, "drift": drift, "volatility": volatility}
    ages = np.array(list(by_age(alpha, "alpha")))
    return StochasticMortality(
        "Lee-Carter",
        whole_number(base_year, "base year"),
        trends.rate_from_central().result.rhs.subs(trends.central, sp.exp(Y)),
        MappingProxyType(given),
        ages,
        inputs.at_ages(alpha, ages, "alpha"),
        inputs.at_ages(beta, ages, "beta")[:, None],
        _walk(1, index, drift, volatility),
    )


def CairnsBlakeDowd(
    index: tuple[float, float],
    drift: tuple[float, float],
    volatility: tuple[float, float],
    correlation: float,
    mean_age: float,
    base_year: int,
    ages: Iterable[int] = range(121),
) -> StochasticMortality:
    """logit q(x, t) = K1_t + K2_t (x - mean_age), for two random walks with correlated shocks.

    >>> CairnsBlakeDowd((-4, 0.125), (-0.5, 0), (1, 0), 0, 70, base_year=2020).mean_and_sd(78, 2024)
    (-5.0, 2.0)
    """
    rho = one_number(correlation, "correlation", -1, 1)
    at = inputs.some_ages(ages)
    given = {"index": index, "drift": drift, "volatility": volatility}
    return StochasticMortality(
        "Cairns-Blake-Dowd",
        whole_number(base_year, "base year"),
        1 / (1 + sp.exp(-Y)),
        MappingProxyType({**given, "correlation": rho, "mean_age": mean_age}),
        at,
        np.zeros(at.size),
        np.column_stack([np.ones(at.size), at - one_number(mean_age, "mean age")]),
        _walk(2, index, drift, volatility),
        rho,
    )


def _central_rates(deaths: Any, exposures: Any) -> Any:
    deaths = by_age_and_year(deaths, "deaths", 0)
    exposures = by_age_and_year(exposures, "exposures", 0)
    if not (deaths.index.equals(exposures.index) and deaths.columns.equals(exposures.columns)):
        raise ValueError("The deaths and the exposures must cover the same ages and years.")
    if len(deaths.index) < 2 or len(deaths.columns) < 3:
        raise ValueError(f"A fit needs 2 ages and 3 years or more, not {deaths.shape}.")
    _require(
        (deaths > 0) & (exposures > 0), "no deaths or no exposure, so its rate has no logarithm"
    )
    return deaths / exposures


def _require(sound: Any, complaint: str) -> None:
    if len(wrong := np.argwhere(~sound.to_numpy())):
        raise ValueError(
            f"Age {sound.index[wrong[0][0]]} in {sound.columns[wrong[0][1]]} has {complaint}. "
            "Choose fewer ages from both tables, as with deaths.loc[50:89]."
        )


def _with_fit(model: StochasticMortality, **found: Any) -> StochasticMortality:
    return replace(model, parameters=MappingProxyType({**model.parameters, **found}))


def fit_lee_carter(deaths: Any, exposures: Any) -> StochasticMortality:
    """Lee-Carter by singular values of the centred log rates, with Σ β_x = 1 and Σ K_t = 0.

    Both tables have ages down and years across. `parameters["explained"]` is the share of the
    variance of centred log rates that the model holds.

    >>> import pandas as pd
    >>> deaths = pd.DataFrame([[8, 4, 2], [16, 8, 4]], [60, 61], [2018, 2019, 2020])
    >>> fit_lee_carter(deaths, 0 * deaths + 1000).parameters["beta"].round(3).tolist()
    [0.5, 0.5]
    """
    import pandas as pd

    logs = np.log(_central_rates(deaths, exposures))
    alpha = logs.mean(axis="columns")
    by_ages, sizes, by_years = np.linalg.svd(logs.sub(alpha, axis="index"), full_matrices=False)
    if sizes[0] < 1e-12 or abs(total := by_ages[:, 0].sum()) < 1e-9:
        raise ValueError("The rates share no movement over the years, so there is no index to fit.")
    beta = pd.Series(by_ages[:, 0] / total, logs.index)
    indices = pd.Series(sizes[0] * total * by_years[0], logs.columns)
    steps = indices.diff()
    model = LeeCarter(alpha, beta, indices.iloc[-1], steps.mean(), steps.std(), logs.columns[-1])
    return _with_fit(model, indices=indices, explained=float(sizes[0] ** 2 / (sizes**2).sum()))


def fit_cairns_blake_dowd(deaths: Any, exposures: Any) -> StochasticMortality:
    """Cairns-Blake-Dowd by a least squares line through each year's logit q, found by UDD.

    >>> import pandas as pd
    >>> deaths = pd.DataFrame([[8, 5, 2], [16, 8, 4]], [60, 61], [2018, 2019, 2020])
    >>> fit_cairns_blake_dowd(deaths, 0 * deaths + 1000).parameters["mean_age"]
    60.5
    """
    import pandas as pd

    central = _central_rates(deaths, exposures)
    q = lambdified(trends.rate_from_central().result.rhs, trends.central)(central.to_numpy())
    _require(pd.DataFrame(q < 1, central.index, central.columns), "a central rate of 2 or more")
    ages, years = central.index.to_numpy(), central.columns
    lines = np.polynomial.polynomial.polyfit(ages - ages.mean(), np.log(q / (1 - q)), 1)
    indices = pd.DataFrame(lines.T, years, ["K1", "K2"])
    steps = indices.diff()
    index, drift, volatility = (tuple(z) for z in (indices.iloc[-1], steps.mean(), steps.std()))
    rho = np.clip(steps.K1.corr(steps.K2), -1, 1) if min(volatility) > 1e-12 else 0.0
    model = CairnsBlakeDowd(index, drift, volatility, rho, float(ages.mean()), years[-1], ages)
    return _with_fit(model, indices=indices)
