"""Evaluating a bound expression, with care where it is 0/0 at zero interest."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp

from lcsym.notation.base import Actuarial
from lcsym.numeric.nodes import Call, Checked, Routine, Weighted, thawed, variables
from lcsym.numeric.precise import GUARD_DIGITS, as_mpf, real_or_nan
from lcsym.numeric.program import Program
from lcsym.numeric.undefined import note
from lcsym.symbols import delta

_NEAR_ZERO = 2e-3  # below this, dividing twice by the rate would cost the tenth digit
_ALL_BUT_ZERO = 1e-60


class Evaluator:
    """A bound expression as a function of its arguments, the last of which is delta.

    Many formulas, such as (1 - A)/d and beta(m), have a limit at zero interest that floating
    point cannot reach. Near zero, they are evaluated with as many digits as they need.
    """

    def __init__(self, bound: sp.Expr, args: Sequence[sp.Symbol], whole: bool = False) -> None:
        self._bound, self._args = bound, [*args, delta]
        self._fragile = _divides_by_interest(bound)
        self._whole = whole

    @cached_property
    def _quick(self) -> sp.Expr:
        return self._bound if self._whole or not self._fragile else _isolated(self._bound)

    @cached_property
    def program(self) -> Program:
        return Program(self._quick, self._args)

    @cached_property
    def _exact(self) -> Program:
        return Program(self._bound, self._args, precisely=True)

    @cached_property
    def _still_fragile(self) -> bool:
        return self._fragile and _divides_by_interest(self._quick)

    @cached_property
    def _never_cancels(self) -> bool:
        """Whether floating point reaches the limit unaided, as it does for an annuity-certain."""
        if not (self._whole and self._fragile):
            return False
        others = range(3, 2 * len(self._args) + 1, 2)
        limit = self.precise(15, *others, 0)
        return bool(abs(float(self.program(*others, _ALL_BUT_ZERO)) - limit) < 1e-13 * abs(limit))

    def needs_digits(self, force: Any) -> Any:
        return self._still_fragile and np.abs(force) < _NEAR_ZERO

    def __call__(self, *values: Any) -> np.ndarray:
        if self._never_cancels:
            *others, force = values
            return self.program(*others, np.where(force == 0, _ALL_BUT_ZERO, force))
        out = self.program(*values)
        if np.any(near := self.needs_digits(values[-1])):
            near = np.broadcast_to(near, out.shape)
            rows = np.column_stack([np.broadcast_to(value, out.shape)[near] for value in values])
            rows, which = np.unique(rows, axis=0, return_inverse=True)
            exact = [
                float(self.precise(13, *row)) if not np.isnan(row).any() else np.nan for row in rows
            ]
            out[near] = np.array(exact)[which.reshape(-1)]
        return out

    def precise(self, digits: int, *values: Any) -> Any:
        """The value to so many digits, or NaN. Delta may be given as a function that computes it."""
        *others, rate = values

        def at(force: Any, working: int) -> Any:
            with mp.workdps(working):
                force = force() if callable(force) else as_mpf(force)
                return real_or_nan(self._exact.function, *map(as_mpf, others), force)

        working = digits + GUARD_DIGITS
        size = abs(float(rate() if callable(rate) else rate))
        if not self._fragile or size > 0.01:
            return at(rate, working)
        if size > 10.0 ** -(digits + 4):
            return at(rate, working + 3 * int(1 - np.log10(size)))
        tiny = Fraction(1, 10 ** (digits + 5))
        value, other = (at(each * tiny, working + 3 * (digits + 5)) for each in (1, 2))
        if abs(value - other) > max(abs(value), 1e-3) * 1e-9:
            note("it grows without limit as the rate of interest falls to zero")
            return mp.nan
        return value


def guarded(formula: sp.Expr, args: Sequence[sp.Symbol]) -> Routine:
    """A routine of these arguments and then delta, which keeps its digits as delta nears zero."""
    part = Evaluator(formula, args, whole=True)

    def kinks(*values: sp.Expr) -> list[sp.Expr]:
        return [formula.xreplace(dict(zip([*args, delta], values, strict=True)))]

    return Routine("near_zero_interest", part, lambda *z: part.precise(mp.dps, *z), kinks)


def _of_interest_alone(expr: sp.Basic) -> bool:
    return not expr.has(sp.Sum, sp.Integral, Weighted, Actuarial) and all(
        call.args[0].name.startswith("is_") for call in expr.atoms(Call)
    )


def _divides_by_interest(expr: sp.Basic) -> bool:
    def vanishes(base: sp.Expr) -> bool:
        base = thawed(base.replace(Checked, lambda *args: args[-1]))
        return (
            base.has(delta)
            and not base.has(sp.Sum, sp.Integral)
            and base.xreplace({delta: sp.S.Zero}) == 0
        )

    return any(power.exp.is_negative and vanishes(power.base) for power in expr.atoms(sp.Pow))


def _isolated(expr: sp.Basic) -> sp.Basic:
    """Give each delicate function of interest a routine of its own, so the rest stays quick."""
    if not _divides_by_interest(expr):
        return expr
    if isinstance(expr, sp.Expr) and _of_interest_alone(expr):
        args = [z for z in variables(expr) if z != delta]
        part = guarded(expr, args)
        # Where the part has no limit of its own, only the whole expression can have one.
        return part(*args, delta) if mp.isfinite(part.precise(*[2] * len(args), 0)) else expr
    if expr.is_Mul:
        rates, rest = sp.sift(
            expr.args, lambda z: z.has(delta) and _of_interest_alone(z), binary=True
        )
        return _isolated(sp.Mul(*rates)) * sp.Mul(*map(_isolated, rest))
    return expr.func(*map(_isolated, expr.args))
