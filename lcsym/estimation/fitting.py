"""Fit a law of mortality to a table, or to deaths and exposures."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.estimation import inputs
from lcsym.estimation.least_squares import inverse_information, minimum
from lcsym.estimation.likelihoods import D, E, constant_intensity, mu
from lcsym.models.lives import laws
from lcsym.models.lives.laws import Law
from lcsym.models.lives.life import LifeModel
from lcsym.models.lives.rows import by_age
from lcsym.numeric.nodes import variables
from lcsym.numeric.program import Program, lambdified
from lcsym.symbols import t, x

if TYPE_CHECKING:
    import pandas as pd

_A, (_B, _c, _k, _n) = sp.Symbol("A", real=True), sp.symbols("B c k n", positive=True)
_NAMED: dict[str, Callable[[], Law]] = {
    "constant_force": lambda: laws.ConstantForce(mu),
    "de_moivre": lambda: laws.DeMoivre(sp.Symbol("omega", positive=True)),
    "gompertz": lambda: laws.Gompertz(_B, _c),
    "makeham": lambda: laws.Makeham(_A, _B, _c),
    "weibull": lambda: laws.Weibull(_k, _n),
}


@dataclass(frozen=True, repr=False, eq=False)
class FittedLaw:
    """The `model`, its `parameters` with standard errors, their `covariance`, and a `table` by age."""

    model: Law
    parameters: "pd.DataFrame"
    covariance: "pd.DataFrame"
    table: "pd.DataFrame"
    method: str

    def plot_residuals(self) -> None:
        """Plot each age's residual. A run of one sign shows where the law has the wrong shape."""
        import matplotlib.pyplot as plt

        _, ax = plt.subplots()
        ax.axhline(0, color="black", linewidth=1)
        ax.plot(self.table.residual, "o")
        label = "deviance residual" if "deaths" in self.table else "log(observed / fitted)"
        ax.set(xlabel="age", ylabel=label, title=self.model.name)
        plt.show()

    def _rows(self) -> list[tuple[Any, str, str]]:
        return [(name, f"{a:.5g}", f"{b:.2g}") for name, a, b in self.parameters.itertuples()]

    def __repr__(self) -> str:
        rows = (f"  {name} = {a} (standard error {b})" for name, a, b in self._rows())
        return "\n".join([f"{self.model.name}, by {self.method}:", *rows])

    def _repr_markdown_(self) -> str:
        rows = (f"| ${sp.latex(sp.Symbol(name))}$ | {a} | {b} |" for name, a, b in self._rows())
        head = "| | estimate | standard error |\n|:--|--:|--:|"
        return "\n".join([f"**{self.model.name}**, by {self.method}\n", head, *rows])


def fit_law(
    law: Any,
    table: LifeModel | None = None,
    *,
    deaths: Any = None,
    exposures: Any = None,
    ages: Iterable[int] | None = None,
    guess: Mapping[Any, float] | None = None,
) -> FittedLaw:
    """Estimate the symbols in a `Law`, or the parameters of a named law such as "makeham".

    The law's rate for age x is its force integrated over that year of age, -log p_x. With
    `deaths` and central `exposures`, each {age: value}, the fit maximises the sum of
    D log(rate) - E rate. A `table` has no sample size, so the fit is by least squares on
    log(rate), and its standard errors reflect only the scatter about the law.

    >>> import lcsym as lc
    >>> fit = fit_law("makeham", lc.standard.ultimate, ages=range(30, 100))
    >>> fit.parameters.estimate.round(7).to_dict()
    {'A': 0.00022, 'B': 2.7e-06, 'c': 1.124}
    """
    import pandas as pd

    law = _law(law)
    unknowns = [z for z in variables(law.force) if z != x]
    if not unknowns:
        raise ValueError("The law has nothing to fit. Give it symbols, as in Gompertz(B, c).")
    data = _observations(table, deaths, exposures, ages)
    if len(data) < (needed := len(unknowns) + (table is not None)):
        raise ValueError(f"This fit needs usable data at {needed} ages or more, not {len(data)}.")
    at, hazard = data.index.to_numpy(float), law.unlimited_hazard.xreplace({t: sp.S.One})
    rate, *slopes = (Program(z, [x, *unknowns]) for z in (hazard, *map(hazard.diff, unknowns)))
    misfit = _log_misfit(data) if table is not None else _poisson_misfit(data)

    def gradient(values: np.ndarray) -> np.ndarray:
        after_birth = np.maximum(at, 1e-12)  # the slope of x^n in n is 0 log 0 at birth
        return np.column_stack([slope(after_birth, *values) for slope in slopes])

    best = minimum(
        lambda values: misfit(rate(at, *values))[0],
        lambda values: misfit(rate(at, *values))[1][:, None] * gradient(values),
        unknowns,
        {} if guess is None else guess,
    )
    data["fitted"] = fitted = rate(at, *best)
    data["residual"] = misfit(fitted)[0]
    if table is None:
        expected = data.exposure.to_numpy() * fitted
        rate_variance = lambdified(constant_intensity().result[1].rhs, D, E)
        covariance = inverse_information(
            gradient(best), rate_variance(expected, data.exposure.to_numpy())
        )
    else:
        scatter = (data.residual**2).sum() / (len(data) - len(unknowns))
        covariance = scatter * inverse_information(gradient(best), fitted**2)
    names = [z.name for z in unknowns]
    method = "maximum likelihood" if table is None else "least squares on log rates"
    return FittedLaw(
        _with_values(law, dict(zip(unknowns, map(sp.Float, best), strict=True)), int(at[0])),
        pd.DataFrame({"estimate": best, "standard_error": np.sqrt(covariance.diagonal())}, names),
        pd.DataFrame(covariance, names, names),
        data,
        f"{method}, ages {at[0]:g} to {at[-1]:g}",
    )


def _law(law: Any) -> Law:
    if isinstance(law, Law):
        return law
    name = str(getattr(law, "__name__", law)).lower().replace("_", "").replace(" ", "")
    for known, make in _NAMED.items():
        if name == known.replace("_", ""):
            return make()
    raise ValueError(f"Give a Law with symbols in it, or one of {list(_NAMED)}, not {law!r:.60}.")


def _observations(table: Any, deaths: Any, exposures: Any, ages: Any) -> "pd.DataFrame":
    """The observed rate at each age that carries information."""
    import pandas as pd

    chosen = None if ages is None else inputs.some_ages(ages)
    if isinstance(table, LifeModel) and deaths is None and exposures is None:
        index = pd.Index(table.usual_ages() if chosen is None else chosen, name="x")
        q = pd.Series(table.rates(x, index), index)
        if chosen is not None and len(wrong := q[~((q > 0) & (q < 1))]):
            raise ValueError(
                f"The table has no q strictly between 0 and 1 at age {wrong.index[0]}. "
                "Leave that age out of ages."
            )
        return pd.DataFrame({"observed": -np.log1p(-q[(q > 0) & (q < 1)])})
    if table is not None or deaths is None or exposures is None:
        raise ValueError("Give either a life table, or both deaths= and exposures= by age.")
    if any(getattr(column, "ndim", 1) > 1 for column in (deaths, exposures)):
        raise ValueError("Give one column of deaths and one of exposures, such as deaths[2019].")
    given = {"deaths": by_age(deaths, "deaths"), "exposure": by_age(exposures, "exposures")}
    index = pd.Index(sorted({*given["deaths"], *given["exposure"]}) if ages is None else chosen)
    data = pd.DataFrame(
        {name: inputs.at_ages(column, index, name, 0) for name, column in given.items()},
        index.rename("x"),
    )
    if len(wrong := data[(data.exposure == 0) & (data.deaths > 0)]):
        raise ValueError(f"Age {wrong.index[0]} has deaths but no exposure. Leave it out of ages.")
    if not data.deaths.any():
        raise ValueError("There are no deaths at these ages, so no law can be fitted.")
    return data[data.exposure > 0].assign(observed=lambda kept: kept.deaths / kept.exposure)


def _log_misfit(data: "pd.DataFrame") -> Callable[[np.ndarray], Any]:
    """From fitted rates to the residuals, and their slopes in those rates."""
    observed = data.observed.to_numpy()
    return lambda rate: (np.log(observed / rate), -1 / rate)


def _poisson_misfit(data: "pd.DataFrame") -> Callable[[np.ndarray], Any]:
    """The same for deviance residuals, whose sum of squares is least at the greatest likelihood."""
    deaths, exposure, observed = data[["deaths", "exposure", "observed"]].to_numpy().T
    formula = constant_intensity()[1].equation.rhs
    log_likelihood, score = (lambdified(z, mu, D, E) for z in (formula, formula.diff(mu)))
    greatest = np.where(deaths > 0, log_likelihood(observed, deaths, exposure), 0)

    def misfit(rate: np.ndarray) -> Any:
        deviance = 2 * np.abs(greatest - log_likelihood(rate, deaths, exposure))
        # At a near-perfect fit that subtraction is all rounding, so its limit is used instead.
        near, limit = np.abs(observed / rate - 1) < 1e-5, np.sqrt(exposure / rate)
        residual = np.where(
            near, (observed - rate) * limit, np.sign(observed - rate) * deviance**0.5
        )
        return residual, np.where(near, -limit, -score(rate, deaths, exposure) / residual)

    return misfit


def _with_values(law: Law, values: dict[sp.Symbol, sp.Float], youngest: int) -> Law:
    given = {"survival": law.survival} if law.fades_out else {"force": law.force}
    given = {kind: formula.xreplace(values) for kind, formula in given.items()}
    omega = None if law.omega is None else law.omega.xreplace(values)
    try:
        return Law(**given, omega=omega, start=law.first_age, name=law.name)
    except ValueError:  # a fitted force may be negative below the ages that it was fitted to
        return Law(**given, omega=omega, start=youngest, name=f"{law.name} from age {youngest}")
