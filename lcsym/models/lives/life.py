"""What every model of a single life can do."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.models.base import ALIVE, DEAD, Model
from lcsym.models.calculus import slope_now
from lcsym.models.independence import independent
from lcsym.notation.base import Actuarial
from lcsym.notation.probabilities import Death, Force, Survival
from lcsym.notation.states import Intensity, Transition
from lcsym.notation.statuses import Ordered, Pair, Select, lives, unmarked
from lcsym.numeric.nodes import Expm1, variables
from lcsym.numeric.program import Program
from lcsym.symbols import t, x, y

if TYPE_CHECKING:
    import pandas as pd


class LifeModel(Model):
    """A model of one life, which need only give its cumulative hazard and its force."""

    name: str
    first_age: Any = 0
    omega: Any = None  # the age by which all have died, if there is one
    period: Any = 0  # the length of selection

    def hazard(self, life: sp.Expr, time: sp.Expr) -> sp.Expr:
        """Minus the logarithm of the chance of surviving this long."""
        raise NotImplementedError

    def force_at(self, life: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def resolve(self, symbol: Actuarial) -> sp.Expr:
        if symbol.status.has(Select) and self.period == 0:
            raise ValueError(
                f"{symbol.status} is a select life, but this model ({self.name}) has ultimate "
                "rates only. Use a plain age, or a select model."
            )
        if isinstance(symbol, Transition | Intensity):
            return self._as_two_states(symbol)
        if symbol.status.has(Pair):
            return independent(symbol)
        life = unmarked(symbol.status)
        if isinstance(symbol, Force):
            return slope_now(lambda ahead: self.force_at(life + ahead), symbol.order)
        if isinstance(symbol, Survival):
            return sp.exp(-self.hazard(life, symbol.time))
        if symbol.defer == 0:
            return -Expm1(-self.hazard(life, symbol.time))
        return Survival(life, symbol.defer) * Death(life + symbol.defer, symbol.time, 0)

    def _as_two_states(self, symbol: Actuarial) -> sp.Expr:
        start, end = self._route(symbol)
        if symbol.status.has(Ordered):
            raise ValueError(f"{symbol.status} names a death, so it has no states. Use a Couple.")
        if isinstance(symbol, Intensity):
            return Force(symbol.status, 0) if end == DEAD else sp.S.Zero
        if start == DEAD:
            return sp.Integer(int(end == DEAD))
        return (
            Survival(symbol.status, symbol.time)
            if end == ALIVE
            else Death(symbol.status, symbol.time, 0)
        )

    def demands(self, status: sp.Expr) -> Iterator[sp.Expr]:
        for life in lives(status):
            yield from self.demands_of(unmarked(life))

    def demands_of(self, life: sp.Expr) -> Iterator[sp.Expr]:
        yield from ()

    def rated(
        self, years: Any = 0, extra_force: Any = 0, force_factor: Any = 1, q_factor: Any = 1
    ) -> "LifeModel":
        """The model for a life that is treated as `years` older, or whose mortality is loaded.

        The force becomes force_factor * force + extra_force. `q_factor` instead scales each
        one-year rate, up to 1, and gives a table.

        >>> import lcsym as lc
        >>> smoker = lc.Basis(lc.ConstantForce(0.01).rated(force_factor=2))
        >>> smoker.value(lc.force(40))
        0.02
        """
        from lcsym.models.lives.rated import rated

        return rated(self, years, extra_force, force_factor, q_factor)

    def rates(self, life: sp.Expr, ages: Any, years: Any = 1) -> np.ndarray:
        """The chance that a life, written in x, dies within these years; NaN if unknown."""
        dying = -Expm1(-self.hazard(life, t))
        if unknown := [z for z in variables(dying) if z not in (x, t)]:
            raise ValueError(f"A table needs a number for {unknown[0]}.")
        return Program(dying, [x, t])(np.asarray(ages, dtype=float), years)

    def own_radix(self, age: float) -> float:
        """The lives at this age with which a printed table starts."""
        return 100_000

    def usual_ages(self) -> Sequence[int]:
        """The ages that a printed table shows."""
        last = 120 if self.omega is None else min(int(np.ceil(float(self.omega))) - 1, 130)
        return range(int(np.ceil(float(self.first_age))), last + 1)

    def table(
        self, ages: Iterable[int] | None = None, i: float | None = None, radix: float | None = None
    ) -> "pd.DataFrame":
        """The life table, as a DataFrame. It starts from `radix` lives: 100,000, or a table's own l.

        A select model adds a column of l for each year of selection. Given a rate `i`, the
        commutation columns D, N, C and M follow. A cell that the model does not give is NaN.

        >>> import lcsym as lc
        >>> lc.DeMoivre(4).table(radix=100).round(2)  # doctest: +NORMALIZE_WHITESPACE
               l     d     q
        x
        0  100.0  25.0  0.25
        1   75.0  25.0  0.33
        2   50.0  25.0  0.50
        3   25.0  25.0  1.00
        """
        from lcsym.models.lives.columns import life_table

        return life_table(self, self.usual_ages() if ages is None else ages, i, radix)


@lru_cache(maxsize=64)
def ends_abruptly(model: Any, years: float = 1, share: float = 1e-6) -> bool:
    """Whether over this share of those who reach the last `years` of life die in its last instant."""
    end = model.sudden_end(x) if isinstance(model, LifeModel) else None
    if end is None or variables(model.hazard(x, y)) != [x, y]:
        return False
    omega = float(model.omega)
    dying = model.rates(x, max(omega - years, 0), min(omega, years) - 1e-9)
    return not end.before or bool(dying < 1 - share)
