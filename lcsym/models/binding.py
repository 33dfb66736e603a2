"""From notation to formula: every symbol is replaced by its definition, down to the model's own."""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import sympy as sp

from lcsym.models.base import Model, SuddenEnd
from lcsym.models.calculus import slope
from lcsym.models.conditions import conditions_on
from lcsym.models.evaluation import guarded
from lcsym.models.interest import Interest
from lcsym.notation.base import Actuarial, Notation
from lcsym.notation.benefits import Benefit
from lcsym.notation.dated import refuse_undated
from lcsym.notation.definitions import derivative, differentiable
from lcsym.notation.interest import DELTA_FROM, IN_DELTA, Certain, Discount, ForceOfInterest
from lcsym.notation.lifetimes import Lifetime
from lcsym.notation.probabilities import Death, Force, OrderedDensity, Survival
from lcsym.notation.products import annuity_due
from lcsym.notation.states import Intensity, Transition
from lcsym.notation.statuses import Pair, Status
from lcsym.notation.values import PolicyValue
from lcsym.numeric.nodes import (
    SNAP,
    BoundIntegral,
    BoundMax,
    BoundMin,
    BoundSum,
    Call,
    Checked,
    JustBefore,
    Log1p,
    Weighted,
    frozen,
)
from lcsym.symbols import d, delta, i, t, v

_FOR_COMPILING = {sp.Sum: BoundSum, sp.Integral: BoundIntegral, sp.Min: BoundMin, sp.Max: BoundMax}
_FOR_READING = {bound: plain for plain, bound in _FOR_COMPILING.items()}
Solver = Callable[[Transition], sp.Expr]


class Binder:
    """Writes expressions out for one model and one pattern of interest.

    Flat interest is left as the symbol delta. With `plain`, the result is for reading, and has
    none of the checks and safeguards that the code needs.
    """

    def __init__(
        self,
        model: Model,
        interest: Interest | None,
        solver: Solver | None = None,
        plain: bool = False,
    ) -> None:
        self.model, self.interest, self.solver, self.plain = model, interest, solver, plain
        self._varies = interest is not None and not interest.is_flat
        self._done: dict[tuple[sp.Basic, bool], sp.Basic] = {}

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        return self._bind(frozen(expr), checking=not self.plain)

    def _bind(self, expr: sp.Basic, checking: bool = False) -> sp.Basic:
        if (expr, checking) not in self._done:
            self._done[expr, checking] = self._bind_once(expr, checking)
        return self._done[expr, checking]

    def _bind_once(self, expr: sp.Basic, checking: bool) -> sp.Basic:
        if expr in (i, v, d, delta):
            self._require_flat(expr)
            return IN_DELTA.get(expr, expr)
        if expr.is_Atom:
            return expr
        if self._varies and (checking or expr.is_Mul):
            refuse_undated(expr)
        if expr.is_Pow and expr.base in (v, 1 + i):
            self._require_flat(expr)
            return sp.exp((-delta if expr.base == v else delta) * self._bind(expr.exp, checking))
        if isinstance(expr, sp.log) and not self.plain and _near_one(expr.args[0]):
            return Log1p(self._bind(expr.args[0] - 1, checking))
        if isinstance(expr, Actuarial):
            value = self._symbol(expr)
            needed = conditions_on(expr, self.model, self._varies) if checking else []
            conditions = list(map(self._bind, needed))
            return Checked(*conditions, value) if conditions else value
        if isinstance(expr, Notation):
            raise ValueError(f"{expr} is {_why_not_a_value(expr)}.")
        if isinstance(expr, sp.Product | sp.Limit | sp.Order):
            raise ValueError(f"{expr} cannot be valued as it stands: work it out with .doit().")
        if isinstance(expr, sp.Derivative):
            return self._derivative(expr, checking)
        if isinstance(expr, sp.Subs):
            return self._bind(expr.expr, checking).subs(
                dict(zip(expr.variables, expr.point, strict=True))
            )
        if isinstance(expr, sp.Sum | sp.Integral):
            for old in expr.variables:  # a model's parameter may share a counter's name
                expr = _renamed(expr, old, sp.Dummy(old.name, **old.assumptions0))
            if isinstance(expr, sp.Integral) and not self.plain and len(expr.limits) == 1:
                return self._integral(expr, checking)

        if expr.is_Mul and not self.plain:
            chances = list(filter(_is_chance, expr.args))
            if chances:
                rest = sp.Mul(*(z for z in expr.args if z not in chances))
                return _weighted(*(self._bind(z, checking) for z in (rest, *chances)))
        args = [self._bind(arg, checking) for arg in expr.args]
        return (_FOR_READING if self.plain else _FOR_COMPILING).get(expr.func, expr.func)(*args)

    def _require_flat(self, expr: sp.Basic) -> None:
        if not self._interest(expr).is_flat:
            raise ValueError(
                f"{expr} needs a flat rate, and this basis's interest changes with time. "
                "Use discount(t) for the present value of 1."
            )

    def _interest(self, expr: sp.Basic) -> Interest:
        if self.interest is None:
            raise ValueError(f"{expr} needs interest. Make the basis as Basis(model, i=0.05).")
        return self.interest

    def _symbol(self, symbol: Actuarial) -> sp.Expr:
        if isinstance(symbol, Discount | ForceOfInterest):
            interest, time = self._interest(symbol), self._bind(symbol.time)
            if interest.is_flat:
                return self._bind(symbol.defined())
            if isinstance(symbol, Discount):
                return sp.exp(-interest.accumulated(time))
            return interest.force.xreplace({t: time})
        if isinstance(symbol, Certain) and symbol.rate == i and not self._interest(symbol).is_flat:
            annuity = annuity_due(0, m=symbol.frequency).but(timing=symbol.timing)
            return self._bind(annuity.certain(symbol.term, at_flat_rate=False))
        if not self.plain and _may_divide_by_own_rate(symbol):
            return self._at_own_rate(symbol)
        if not symbol.is_primitive:
            return self._bind(symbol.defined(self.model))
        if isinstance(symbol, PolicyValue):
            raise ValueError(f"{symbol} belongs to a policy: use policy.evaluate(basis, formula).")
        resolved = self.model.resolve(symbol)
        if resolved != symbol:
            return self._bind(resolved)
        if self.solver is None:
            raise ValueError(f"{symbol} has no formula on this model: a basis can work it out.")
        return self._bind(self.solver(symbol))

    def _at_own_rate(self, symbol: Actuarial) -> sp.Expr:
        """A function of interest alone, given the care near zero that the basis's rate gets."""
        named = zip(symbol.fields, symbol.args, strict=True)
        args = {name: arg for name, arg in named if arg.free_symbols and name != "rate"}
        marks = {name: sp.Dummy(name, positive=True) for name in args}
        formula = Binder(self.model, Interest(delta, ""))._bind(symbol.but(rate=i, **marks))
        values = map(self._bind, args.values())
        return guarded(formula, list(marks.values()))(*values, Log1p(self._bind(symbol.rate)))

    def _derivative(self, expr: sp.Derivative, checking: bool) -> sp.Expr:
        of_interest = any(variable in DELTA_FROM for variable in expr.variables)
        if of_interest or (expr.has(Benefit) and self.interest and self.interest.is_flat):
            self._require_flat(expr)
            if (worked := reduce(derivative, expr.variables, expr.expr)) != expr:
                return self._bind(worked, checking)
        formula = Binder(self.model, self.interest, plain=True)(differentiable(expr).expr)
        for variable, order in expr.variable_count:
            formula = slope(formula, variable, order)
        return formula

    def _integral(self, expr: sp.Integral, checking: bool) -> sp.Expr:
        ((time, *span),) = expr.limits
        if len(span) != 2:
            return expr
        self._require_smooth(expr.function, time)
        limits = [self._bind(limit, checking) for limit in span]
        terms, careful = [], sp.S.Zero
        for term in self._by_single_lives(expr.function):
            if (safe := self._past_sudden_end(term, time, *span)) is None:
                terms.append(term)
            else:
                careful += safe
        function = sp.Add(*terms) if careful != 0 else self._simplest(expr.function)
        for _, end in self._sudden_ends(function, time):
            if (
                not end.before
            ):  # all die at once then, and rounding must not give them a moment more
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
        if function.has(sp.Integral, sp.Sum):
            return function
        symbols = [
            z for z in function.atoms(*kinds) if z.status.has(Pair) or z.has(Transition, Intensity)
        ]
        steps = {z: self.model.resolve(z) for z in symbols}
        steps = {z: new for z, new in steps.items() if new != z and new.has(Actuarial)}
        return self._simplest(function.xreplace(steps)) if steps else function

    def _by_single_lives(self, function: sp.Expr) -> list[sp.Expr]:
        def spread(term: sp.Expr) -> list[sp.Expr]:
            for factor in sp.Mul.make_args(term):
                if factor.is_Add and factor.has(Force):
                    rest = term / factor
                    return [each for part in factor.args for each in spread(rest * part)]
            return [term]

        return spread(self._simplest(function))

    def _sudden_ends(self, term: sp.Expr, time: sp.Symbol) -> Iterator[tuple[Survival, SuddenEnd]]:
        """Each factor that is the chance of living to this time, for a life that may end suddenly."""
        for factor in sp.Mul.make_args(term):
            z = factor.base if factor.is_Pow and _is_chance(factor) else factor
            is_survival = isinstance(z, Survival) and z.time == time and not z.status.has(time)
            if is_survival and (end := self.model.sudden_end(z.status)) is not None:
                yield z, end

    def _past_sudden_end(
        self, term: sp.Expr, time: sp.Symbol, lower: sp.Expr, upper: sp.Expr
    ) -> Any:
        """The integral of g times a density that may be infinite where the last lives die.

        For any constant c it is c times the chance of dying, plus the integral of g - c times
        the density. Taking c to be g at that last moment removes the infinity.
        """
        for alive, end in self._sudden_ends(term, time):
            life, force = alive.status, Force(alive.status + time, 0)
            if force in sp.Mul.make_args(term):
                g = self._bind(term / alive / force)
                a, b = self._bind(lower), self._bind(upper)
                last = sp.Max(sp.Min(b, self._bind(end.time)), a)
                if end.before:  # g may jump at that moment, so its limit is extrapolated
                    early = JustBefore(last)
                    c = 2 * g.xreplace({time: early}) - g.xreplace({time: JustBefore(early)})
                else:
                    tied = self._sharing_ties(term / alive / force, time, end)
                    c = self._bind(tied).xreplace({time: last})
                rest = Weighted((g - c) * self._bind(force), self._bind(alive))
                dying = self._bind(Death(life, upper - lower, lower))
                # The rest may be rounding noise alone, so most of c's part goes in with it.
                share = Weighted(c, dying) / (1 + last - a)
                return share + sp.Integral(rest + share, (time, a, last))
        return None

    def _sharing_ties(self, term: sp.Expr, time: sp.Symbol, end: SuddenEnd) -> sp.Expr:
        """If two lives end at the same instant, each is as likely as the other to be first."""
        shared = {}
        for z in term.atoms(Survival, Death):
            other = z.time == time and not z.status.has(time) and self.model.sudden_end(z.status)
            if other and not other.before:
                half = Survival(z.status, time + getattr(z, "defer", 0)) / 2
                tied = half if isinstance(z, Survival) else z + half
                shared[z] = sp.Piecewise((tied, abs(other.time - end.time) < SNAP), (z, True))
        return term.xreplace(shared)


def _why_not_a_value(expr: Notation) -> str:
    if isinstance(expr, Status):
        return "not a value, or is a status that this model has no rates for"
    return "random: use basis.random" if isinstance(expr, Lifetime) else "not a value"


def _renamed(total: sp.Expr, old: sp.Symbol, new: sp.Symbol) -> sp.Expr:
    *inner, (variable, *span) = total.limits
    if variable != old:
        return total
    function = total.func(total.function, *inner) if inner else total.function
    return total.func(function.xreplace({old: new}), (new, *span))


def _is_chance(factor: sp.Expr) -> bool:
    """Two lives of one age make the square of a chance."""
    base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
    return bool(getattr(base, "is_chance", False) and power.is_positive)


def _near_one(z: sp.Expr) -> bool:
    return bool(abs(z - 1) < 0.01 if z.is_Rational else z.is_Add and 1 in z.args)


def _may_divide_by_own_rate(symbol: Actuarial) -> bool:
    rate = getattr(symbol, "rate", i)
    if hasattr(symbol, "status") or rate in (i, 0) or isinstance(rate, Notation):
        return False
    return not (rate.is_number and abs(rate) > 0.01)


def _weighted(amount: sp.Expr, *chances: sp.Expr) -> sp.Expr:
    """Discount and survival share one exp where they can: it is quicker, and cannot overflow."""
    if 0 in chances:
        return sp.S.Zero
    constant, rest = amount.as_coeff_Mul()
    if (
        len(chances) == 1
        and isinstance(chances[0], sp.exp)
        and (rest == 1 or isinstance(rest, sp.exp))
    ):
        return constant * sp.exp(chances[0].args[0] + (0 if rest == 1 else rest.args[0]))
    return Weighted(amount, *chances)
