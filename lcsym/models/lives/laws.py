"""Laws of mortality: a formula for the force, or for the survival function."""

import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from lcsym.models.base import SuddenEnd
from lcsym.models.calculus import increment, integrated
from lcsym.models.lives.life import LifeModel
from lcsym.notation.arguments import finite, magnitude, real
from lcsym.notation.base import Notation
from lcsym.notation.names import ours
from lcsym.notation.printing import latex
from lcsym.notation.statuses import attained
from lcsym.numeric.nodes import Checked, frozen, thawed, variables
from lcsym.numeric.program import Program
from lcsym.numeric.undefined import requirement
from lcsym.symbols import d, delta, i, t, v, x

_POSITIVE_FORCE = requirement(
    "is_force", lambda mu: ~np.less(mu, 0), "the force of mortality is {}, and cannot be negative"
)


def formula_in_age(expr: Any, what: str) -> sp.Expr:
    """A reader's formula in the age x, with its decimals kept exact."""
    formula = ours(finite(expr, what))
    if formula.has(t) or formula.has(Notation):
        raise ValueError(f"Write the {what} in the age x and parameters only, not as {expr}.")
    if clash := formula.free_symbols & {i, v, d, delta}:
        raise ValueError(f"{min(map(str, clash))} stands for interest: rename it in the {what}.")
    return frozen(formula)


def sampled(formula: sp.Expr, first: Any, last: Any) -> tuple[np.ndarray, np.ndarray]:
    """Ages across a range, and the formula's values there. Both are empty if it has parameters."""
    if set(variables(formula, sp.sympify(first), sp.sympify(last))) - {x}:
        return np.empty(0), np.empty(0)
    ages = np.linspace(float(first), float(last), 1200, endpoint=False)
    return ages, Program(formula, [x])(ages)


def _fixed_age(given: Any, what: str) -> sp.Expr:
    if (age := ours(magnitude(given, what))).has(x):
        raise ValueError(f"The {what} is the same for every life, so it cannot be {given}.")
    return frozen(age)


def _without_zero_over_zero(force: sp.Expr) -> sp.Expr:
    """SymPy differentiates x^c as c x^c / x, which has no value at birth until it is combined."""
    powers = [z for z in force.atoms(sp.Pow) if not z.exp.is_number and z.base.subs(x, 0) == 0]
    return sp.powsimp(sp.expand_power_base(force), deep=True, combine="exp") if powers else force


class Law(LifeModel):
    """Mortality given by a formula in the age x: either the `force`, or `survival` from birth.

    It has no limiting age unless given `omega`. It holds from age `start`.

    >>> Law(survival=(1 - x / 120) ** sp.Rational(1, 6), omega=120).force
    1/(6*(120 - x))
    """

    _force: sp.Expr
    _survival: sp.Expr | None
    _holds_to: float | None = None  # an age past a usual lifetime at which the formula fails

    def __init__(
        self,
        force: Any = None,
        survival: Any = None,
        omega: Any = None,
        start: Any = 0,
        name: str = "Law of mortality",
    ) -> None:
        if (force is None) == (survival is None):
            raise ValueError("Give a law either its force or its survival function, not both.")
        first, end = _fixed_age(start, "starting age"), None
        if omega is not None and real(omega, "limiting age omega") != sp.oo:
            end = _fixed_age(omega, "limiting age omega")
        if end is not None and thawed(end - first).is_nonpositive:
            raise ValueError(f"The limiting age must be above {start}, not {omega}.")
        self._set(name=name, first_age=thawed(first), omega=end and thawed(end), _survival=None)
        if survival is None:
            self._set(_force=formula_in_age(force, "force of mortality"))
        else:
            self._set(_survival=formula_in_age(survival, "survival function"))
            self._set(_force=_without_zero_over_zero(sp.together(self._cumulative.diff(x))))
        self._validate()
        if end is None and not self._force.is_nonnegative:
            self._find_failure()

    def _validate(self) -> None:
        last = self.first_age + 150 if self.omega is None else self.omega
        if self._survival is not None:
            ages, values = sampled(self._survival, self.first_age, last)
            if (wrong := ages[~(values >= 0)]).size:
                raise ValueError(
                    f"The survival function is negative or undefined from about age "
                    f"{wrong[0]:.0f}. Give omega, the age at which it reaches 0."
                )
            if (wrong := ages[1:][np.diff(values) > 1e-14]).size:
                raise ValueError(
                    f"A survival function cannot rise, as this does at age {wrong[0]:.4g}. "
                    "If it has reached 0 by then, give that age as omega."
                )
            if values.size and self.first_age == 0 and abs(values[0] - 1) > 1e-9:
                raise ValueError(
                    f"A survival function starts at 1, and this starts at {values[0]:.6g}."
                )
        else:
            ages, values = sampled(self._force, self.first_age, last)
            if (wrong := ages[1:][~(values[1:] >= 0)]).size:
                raise ValueError(
                    f"The force of mortality is negative or undefined at age {wrong[0]:.4g}. "
                    "Check the formula, or limit its ages with start and omega."
                )

    def _find_failure(self) -> None:
        """Note where the force turns negative at a great age, if anyone is still alive by then."""
        ages, values = sampled(self._force, self.first_age + 150, self.first_age + 2550)
        if (wrong := np.flatnonzero(values < 0)).size:
            last = float(ages[max(wrong[0] - 1, 0)])
            if Program(self.unlimited_hazard, [x, t])(float(self.first_age), last - 2) < 40:
                self._set(_holds_to=last)

    @cached_property
    def _cumulative(self) -> sp.Expr:
        assert self._survival is not None
        return -sp.expand_log(sp.log(self._survival), force=True)

    @cached_property
    def unlimited_hazard(self) -> sp.Expr:
        """From age x over t years, before any limiting age is applied."""
        if self._survival is None:
            return integrated(self._force, x, x, t)
        return increment(self._cumulative, x, t)

    @property
    def force(self) -> sp.Expr:
        """The force of mortality at age x."""
        return thawed(sp.factor_terms(self._force) if self._survival is not None else self._force)

    @property
    def survival(self) -> sp.Expr:
        """The probability of surviving from the law's first age to age x."""
        if self._survival is not None:
            return thawed(self._survival)
        start = frozen(self.first_age)
        return thawed(sp.exp(-self.unlimited_hazard.xreplace({x: start, t: x - start})))

    @property
    def fades_out(self) -> bool:
        """Whether survival falls to 0 of its own accord at the limiting age."""
        return self._survival is not None and self._survival.subs(x, frozen(self.omega)) == 0

    def hazard(self, life: sp.Expr, time: sp.Expr) -> sp.Expr:
        hazard = self.unlimited_hazard.xreplace({x: life, t: time})
        if self._holds_to is not None:
            late = f"the law's force turns negative soon after age {self._holds_to:g}. Give omega"
            holds = requirement("law_holds", lambda age: age <= self._holds_to, late)
            return Checked(holds(life + time), hazard)
        if self.omega is None:
            return hazard
        end = frozen(self.omega)
        return sp.Piecewise((hazard, life + time < end), (sp.oo, life < end), (sp.nan, True))

    def force_at(self, life: sp.Expr) -> sp.Expr:
        return self._force.xreplace({x: life})

    def sudden_end(self, life: sp.Expr) -> SuddenEnd | None:
        if self.omega is None:
            return None
        return SuddenEnd(frozen(self.omega) - attained(life), before=True)

    def demands_of(self, life: sp.Expr) -> Iterator[sp.Expr]:
        if self.first_age != 0:
            early = f"that age is {{}} years from {self.first_age}, where the law starts"
            yield requirement("has_started", lambda gap: gap >= -1e-9, early)(
                life - frozen(self.first_age)
            )
        if self.omega is not None:
            late = f"nobody lives to that age, since the law ends at omega = {latex(self.omega)}"
            yield requirement("alive_for", lambda left: left > 0, late)(frozen(self.omega) - life)
        if set(variables(self._force)) - {x}:
            yield _POSITIVE_FORCE(self.force_at(life))

    def describe(self) -> str:
        given = rf"\mu_x = {latex(self.force)}"
        if self._survival is not None:
            given = rf"S_0(x) = {latex(self.survival)}, \quad {given}"
        ends = "" if self.omega is None else f", for $x < {latex(self.omega)}$"
        return rf"**{self.name}**: $\displaystyle {given}${ends}"


def _parameters(**given: Any) -> list[sp.Expr]:
    named = {f"parameter {name}": value for name, value in given.items()}
    return [frozen(magnitude(value, what)) for what, value in named.items()]


def _ageing(B: Any, c: Any) -> sp.Expr:
    level, growth = _parameters(B=B, c=c)
    if growth == 0:
        raise ValueError("The parameter c must be positive, and is usually near 1.1.")
    if thawed(growth - 1).is_negative:
        message = f"With c = {c}, mortality falls with age. Have B and c changed places?"
        warnings.warn(message, stacklevel=3)
    return level * growth**x


def ConstantForce(mu: Any) -> Law:
    """μ_x = mu at every age: the exponential lifetime.

    >>> ConstantForce(0.02).survival
    exp(-0.02*x)
    """
    return Law(force=_parameters(mu=mu)[0], name="Constant force")


def DeMoivre(omega: Any, alpha: Any = 1) -> Law:
    """S(x) = (1 - x/omega)^alpha. With alpha = 1, deaths are uniform up to omega.

    >>> DeMoivre(100).force
    1/(100 - x)
    """
    end, power = _parameters(omega=omega, alpha=alpha)
    if 0 in (end, power):
        raise ValueError(f"De Moivre's omega and alpha must be positive: got {omega}, {alpha}.")
    return Law(survival=(1 - x / end) ** power, omega=end, name="De Moivre's law")


def Gompertz(B: Any, c: Any) -> Law:
    """μ_x = B c^x.

    >>> Gompertz(0.0003, 1.07).force
    0.0003*1.07**x
    """
    return Law(force=_ageing(B, c), name="Gompertz's law")


def Makeham(A: Any, B: Any, c: Any) -> Law:
    """μ_x = A + B c^x.

    >>> Makeham(0.00022, 2.7e-6, 1.124).force
    2.7e-6*1.124**x + 0.00022
    """
    return Law(force=frozen(finite(A, "parameter A")) + _ageing(B, c), name="Makeham's law")


def Weibull(k: Any, n: Any) -> Law:
    """μ_x = k x^n.

    >>> Weibull(0.002, 1).survival
    exp(-0.001*x**2)
    """
    power = frozen(real(n, "parameter n"))
    if thawed(power + 1).is_nonpositive:
        raise ValueError(f"Weibull's power n must be above -1, not {n}.")
    return Law(force=_parameters(k=k)[0] * x**power, name="Weibull's law")
