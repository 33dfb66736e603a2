"""Binding an integral over a lifetime, whose density may be infinite where the last lives die."""

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from lcsym.models.base import Model, SuddenEnd
from lcsym.notation.base import Actuarial
from lcsym.notation.probabilities import Death, Force, OrderedDensity, Survival
from lcsym.notation.states import Intensity, Transition
from lcsym.notation.statuses import Pair
from lcsym.numeric.nodes import (
    SNAP,
    BoundIntegral,
    BoundMax,
    BoundMin,
    Call,
    JustBefore,
    StandIns,
    Weighted,
)


class Integrator:
    """`bind` writes out any other part of a formula for this model."""

    def __init__(self, model: Model, bind: Callable[..., sp.Expr]) -> None:
        self.model, self._bind = model, bind

    def __call__(self, expr: sp.Integral, checking: bool) -> sp.Expr:
        ((time, *span),) = expr.limits
        if len(span) != 2:
            return expr
        self._require_smooth(expr.function, time)
        limits = [self._bind(limit, checking) for limit in span]
        terms, careful = [], sp.S.Zero
        for term in _spread(self._simplest(expr.function)):
            if (safe := self._past_sudden_end(term, time, *span)) is None:
                terms.append(term)
            else:
                careful += safe
        function = sp.Add(*terms) if careful != 0 else self._simplest(expr.function)
        for _, end in self._sudden_ends(function, time):
            # If all die at once then, rounding must not give them a moment more.
            if not end.before:
                limits[1] = BoundMax(BoundMin(limits[1], self._bind(end.time)), BoundMin(*limits))
        return careful + (
            BoundIntegral(self._bind(function, checking), (time, *limits)) if function != 0 else 0
        )

    def _require_smooth(self, function: sp.Expr, time: sp.Symbol) -> None:
        """Differentiating under an integral misses what the jumps in a density contribute."""
        slopes = (z for z in function.atoms(Force) if z.order and z.has(time) and not z.has(Pair))
        if any(self.model.sudden_end(z.status) or self._bind(z).has(Call) for z in slopes):
            raise ValueError(
                "The slope of the force cannot be integrated on this model, whose density has "
                "jumps. Differentiate the annuity, or take a difference."
            )

    def _simplest(self, function: sp.Expr) -> sp.Expr:
        """Two-life and two-state chances and forces, in those of single lives where they reduce."""
        kinds = (Survival, Force, OrderedDensity, Transition, Intensity)
        if inner := StandIns(function.atoms(sp.Integral, sp.Sum)):
            return inner.restore(self._simplest(inner.hide(function)))
        symbols = [
            z for z in function.atoms(*kinds) if z.status.has(Pair) or z.has(Transition, Intensity)
        ]
        steps = {z: self.model.resolve(z) for z in symbols}
        steps = {z: new for z, new in steps.items() if new != z and new.has(Actuarial)}
        return self._simplest(function.xreplace(steps)) if steps else function

    def _sudden_ends(self, term: sp.Expr, time: sp.Symbol) -> Iterator[tuple[Survival, SuddenEnd]]:
        """Each factor that is the chance of living to this time, for a life that may end suddenly."""
        for factor in sp.Mul.make_args(term):
            z = factor.base if factor.is_Pow and is_chance(factor) else factor
            if isinstance(z, Survival) and (end := self._end_within(z, time)):
                yield z, end

    def _end_within(self, chance: sp.Expr, time: sp.Symbol) -> SuddenEnd | None:
        """The time of a life's sudden end, if the chance is of a span that grows with that time."""
        already = chance.time + getattr(chance, "defer", 0) - time
        if already.has(time) or chance.status.has(time, Pair):
            return None
        end = self.model.sudden_end(chance.status)
        return end and end._replace(time=end.time - already)

    def _past_sudden_end(
        self, term: sp.Expr, time: sp.Symbol, lower: sp.Expr, upper: sp.Expr
    ) -> Any:
        """The integral of g times a density that may be infinite where the last lives die.

        For any constant c it is c times the chance of dying, plus the integral of g - c times
        the density. Taking c to be g at that last moment removes the infinity.
        """
        for alive, end in self._sudden_ends(term, time):
            life, force = alive.status, Force(alive.status + alive.time, 0)
            if force in sp.Mul.make_args(term):
                g = self._bind(term / alive / force)
                a, b = self._bind(lower), self._bind(upper)
                last = sp.Max(sp.Min(b, self._bind(end.time)), a)
                tied = self._bind(self._sharing_ties(term / alive / force, time, end))
                c = tied.xreplace({time: last})
                if end.before:  # g may jump at that moment, so its limit is extrapolated
                    early = JustBefore(last)
                    c = 2 * tied.xreplace({time: early}) - tied.xreplace({time: JustBefore(early)})
                rest = Weighted((g - c) * self._bind(force), self._bind(alive))
                dying = self._bind(Death(life, upper - lower, alive.time.subs(time, lower)))
                # The rest may be rounding noise alone, so most of c's part goes in with it.
                share = Weighted(c, dying) / (1 + last - a)
                return share + BoundIntegral(rest + share, (time, a, last))
        return None

    def _sharing_ties(self, term: sp.Expr, time: sp.Symbol, end: SuddenEnd) -> sp.Expr:
        """If two lives end at the same instant, each is as likely as the other to be first."""
        shared = {}
        for z in term.atoms(Survival, Death):
            if (other := self._end_within(z, time)) and other.before == end.before:
                half = Survival(z.status, z.time + getattr(z, "defer", 0)) / 2
                tied = half if isinstance(z, Survival) else z + half
                shared[z] = sp.Piecewise((tied, abs(other.time - end.time) < SNAP), (z, True))
        return term.xreplace(shared)


def is_chance(factor: sp.Expr) -> bool:
    """Two lives of one age make the square of a chance."""
    base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
    return bool(getattr(base, "is_chance", False) and power.is_positive)


def _spread(term: sp.Expr) -> list[sp.Expr]:
    """Terms that add up to this one, in which each force is a factor."""
    factors = sp.Mul.make_args(term)
    for total in factors:
        if isinstance(total, sp.Add | sp.Piecewise) and total.has(Force):
            rest = sp.Mul(*(z for z in factors if z is not total))
            parts = total.args if total.is_Add else _case_by_case(total)
            return [each for part in parts for each in _spread(rest * part)]
    return [term]


def _case_by_case(cases: sp.Piecewise) -> Iterator[sp.Expr]:
    """SymPy folds a density into any list of cases beside it. This takes it out again."""
    for chosen in cases.args:
        for term in _spread(chosen.expr):
            factors = sp.Mul.make_args(term)
            density, amount = sp.sift(factors, lambda z: z.has(Force) or is_chance(z), binary=True)
            only_then = ((sp.Mul(*amount) if z is chosen else 0, z.cond) for z in cases.args)
            yield sp.Mul(*density, sp.Piecewise(*only_then))
