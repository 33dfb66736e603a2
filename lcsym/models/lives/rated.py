"""Lives that are rated up or down from a standard model."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp

from lcsym.models.base import SuddenEnd
from lcsym.models.lives.life import LifeModel
from lcsym.models.lives.tables import LifeTable, SelectTable, Tabulated, scaled
from lcsym.notation.arguments import finite, magnitude, not_negative
from lcsym.notation.printing import latex
from lcsym.notation.statuses import Select, attained, select, selection
from lcsym.numeric.nodes import exact, frozen, thawed
from lcsym.numeric.undefined import requirement
from lcsym.symbols import x

_POSITIVE = requirement(
    "is_rated_force", lambda mu: ~np.less(mu, 0), "the rated force of mortality is {}, below zero"
)
_BORN = requirement("is_rated_age", lambda age: age >= 0, "the rated age is {}, below zero")


class Rated(LifeModel):
    """A model with its ages shifted, and its force multiplied and then added to."""

    standard: LifeModel
    years: sp.Expr
    extra: sp.Expr
    factor: sp.Expr

    def __init__(
        self, standard: LifeModel, years: sp.Expr, extra: sp.Expr, factor: sp.Expr
    ) -> None:
        self._set(standard=standard, years=years, extra=extra, factor=factor)
        self._set(name=f"{standard.name}, rated", period=standard.period)
        self._set(first_age=sp.Max(standard.first_age - thawed(years), 0))
        self._set(omega=None if standard.omega is None else standard.omega - thawed(years))

    def _older(self, life: sp.Expr) -> sp.Expr:
        chosen, since = selection(life)
        return life + self.years if chosen is None else Select(chosen + self.years) + since

    def hazard(self, life: sp.Expr, time: sp.Expr) -> sp.Expr:
        return self.factor * self.standard.hazard(self._older(life), time) + self.extra * time

    def force_at(self, life: sp.Expr) -> sp.Expr:
        return self.factor * self.standard.force_at(self._older(life)) + self.extra

    def sudden_end(self, life: sp.Expr) -> SuddenEnd | None:
        end = self.standard.sudden_end(self._older(life))
        if end is None and self.omega is not None:  # (1 - s)^factor may end with infinite slope
            return SuddenEnd(frozen(self.omega) - attained(life), before=True)
        return end

    def demands_of(self, life: sp.Expr) -> Iterator[sp.Expr]:
        yield from self.standard.demands_of(self._older(life))
        if not self.years.is_nonnegative:
            yield _BORN(attained(life) + self.years)
        if not (self.extra.is_nonnegative and thawed(self.factor).is_positive):
            yield _POSITIVE(self.force_at(life))

    def usual_ages(self) -> Sequence[int]:
        if not thawed(self.years).is_number:
            raise ValueError(f"A table needs a number for {self.years}.")
        if not isinstance(self.standard, Tabulated):
            return super().usual_ages()
        shift, own = float(thawed(self.years)), self.standard.usual_ages()
        return range(max(int(np.ceil(own[0] - shift)), 0), int(np.floor(own[-1] - shift)) + 1)

    def describe(self) -> str:
        mu = sp.Symbol(rf"\mu_{{{latex(x + self.years)}}}")
        rule = latex(self.factor * mu + self.extra)
        return rf"**Rated lives**: $\mu'_x = {rule}$, where" + f"\n\n{self.standard.describe()}"


def rated(
    model: LifeModel, years: Any, extra_force: Any, force_factor: Any, q_factor: Any
) -> LifeModel:
    if not (multiple := magnitude(q_factor, "q_factor")).is_number:
        raise ValueError("q_factor makes a table, so it must be a number.")
    if (factor := not_negative(force_factor, "force_factor")) == 0:
        raise ValueError("force_factor must be above 0.")
    if exact(multiple) != 1:
        model = scaled(
            model if isinstance(model, Tabulated) else _tabulated(model), exact(multiple)
        )
    given = {"age rating": years, "extra force": extra_force, "force_factor": factor}
    shifts = [frozen(finite(value, what)) for what, value in given.items()]
    return model if shifts == [0, 0, 1] else Rated(model, *shifts)


def _tabulated(model: LifeModel) -> Tabulated:
    """A law's one-year rates, as far as the age where they reach 1 or 100,000 years."""
    ages = np.arange(model.usual_ages()[0], 100_000)
    rates = model.rates(x, ages)
    # The table must outlast a lighter mortality too, so it goes far beyond the standard lives.
    ended = ~(rates < 1) | (np.cumsum(-np.log1p(-np.where(rates < 1, rates, 0))) > 700)
    count = int(ended.argmax()) + 1 if ended.any() else len(ages)
    ultimate = {int(age): rate for age, rate in zip(ages[:count], rates, strict=False) if rate <= 1}
    if ended.any() and rates[count - 1] <= 1:
        ultimate[int(ages[count - 1])] = 1
    if not model.period:
        return LifeTable(qx=ultimate, name=model.name)
    period = int(np.ceil(float(model.period)))
    chosen = ages[: min(len(ultimate) - period, 150)]
    years = np.column_stack([model.rates(select(x, year), chosen) for year in range(period)])
    rows = {int(age): [*row, None] for age, row in zip(chosen, years, strict=True)}
    return SelectTable(qx=rows, ultimate=ultimate, name=model.name)
