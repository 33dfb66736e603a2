"""Selection laid over an ultimate law."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import sympy as sp

from lcsym.models.base import SuddenEnd
from lcsym.models.calculus import integrated
from lcsym.models.lives.laws import Law, formula_in_age, sampled
from lcsym.models.lives.life import LifeModel
from lcsym.notation.arguments import real
from lcsym.notation.printing import latex
from lcsym.notation.statuses import attained, selection
from lcsym.numeric.inputs import one_number, require
from lcsym.numeric.nodes import BoundMax, BoundMin, frozen, thawed
from lcsym.symbols import s, x

_START, _LENGTH = sp.symbols("start length", cls=sp.Dummy, nonnegative=True)


class SelectLaw(LifeModel):
    """An `ultimate` law, with lighter or heavier mortality for `period` years after selection.

    Give the select `force` in the age at selection x and the duration s, or else the `factor`,
    in s, by which the ultimate force is multiplied.

    >>> import lcsym as lc
    >>> model = SelectLaw(lc.ConstantForce(0.02), period=2, factor=0.5)
    >>> lc.Basis(model).value(lc.force(lc.select(40, 1)))
    0.01
    """

    ultimate: Law
    _force: sp.Expr
    _factor: sp.Expr | None

    def __init__(
        self,
        ultimate: Law,
        period: Any,
        force: Any = None,
        factor: Any = None,
        name: str = "Select law",
    ) -> None:
        require(ultimate, Law, "A table needs SelectTable. Here the ultimate model must be a Law")
        if (force is None) == (factor is None):
            raise ValueError("Give a select law either its force or a factor, not both.")
        if one_number(period, "select period") <= 0:
            raise ValueError(f"The select period must be a positive number of years, not {period}.")
        length = real(period, "select period")
        given = formula_in_age(factor if force is None else force, "select force")
        given = given.xreplace({z: s for z in given.free_symbols if z.name == "s"})
        select_force = given * ultimate.force_at(x + s) if force is None else given
        last = 110 if ultimate.omega is None else ultimate.omega - length
        for duration in (0, length / 2, length):
            _, values = sampled(select_force.subs(s, duration), ultimate.first_age, last)
            if (values < 0).any():
                raise ValueError(f"The select force is negative at duration {duration}.")
        self._set(ultimate=ultimate, period=length, name=name, _force=select_force)
        self._set(
            first_age=ultimate.first_age,
            omega=ultimate.omega,
            _factor=given if force is None else None,
        )

    @property
    def force(self) -> sp.Expr:
        """The force on a life selected at age x, s years into the select period."""
        return thawed(self._force)

    @cached_property
    def _select_hazard(self) -> sp.Expr:
        return integrated(self._force, s, _START, _LENGTH)

    def hazard(self, life: sp.Expr, time: sp.Expr) -> sp.Expr:
        chosen, since = selection(life)
        left = sp.S.Zero if chosen is None else sp.Max(frozen(self.period) - since, 0)
        if left == 0:
            return self.ultimate.hazard(attained(life), time)
        span = {_START: BoundMin(since, frozen(self.period)), _LENGTH: BoundMin(time, left)}
        early = self._select_hazard.xreplace({x: chosen} | span)
        return early + self.ultimate.hazard(attained(life) + left, BoundMax(time - left, 0))

    def force_at(self, life: sp.Expr) -> sp.Expr:
        chosen, since = selection(life)
        later = self.ultimate.force_at(attained(life))
        if chosen is None:
            return later
        early = self._force.xreplace({x: chosen, s: since})
        return sp.Piecewise((early, since < frozen(self.period)), (later, True))

    def sudden_end(self, life: sp.Expr) -> SuddenEnd | None:
        return self.ultimate.sudden_end(attained(life))

    def demands_of(self, life: sp.Expr) -> Iterator[sp.Expr]:
        return self.ultimate.demands_of(attained(life))

    def describe(self) -> str:
        force = latex(self._force)
        if self._factor is not None:
            force = rf"\left({latex(self._factor)}\right) \mu_{{x+s}}"
        select = rf"$\mu_{{[x]+s}} = {force}$ for $s < {latex(self.period)}$"
        return f"**{self.name}**: {select}, and then\n\n{self.ultimate.describe()}"
