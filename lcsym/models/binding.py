"""From notation to formula: every symbol is replaced by its definition, down to the model's own."""

from collections.abc import Callable
from functools import reduce

import sympy as sp

from lcsym.models.base import Model
from lcsym.models.calculus import slope
from lcsym.models.conditions import conditions_on
from lcsym.models.evaluation import guarded
from lcsym.models.integrals import Integrator, is_chance
from lcsym.models.interest import Interest
from lcsym.notation.base import Actuarial, Notation
from lcsym.notation.benefits import Benefit
from lcsym.notation.dated import refuse_undated
from lcsym.notation.definitions import derivative, differentiable
from lcsym.notation.interest import DELTA_FROM, IN_DELTA, Certain, Discount, ForceOfInterest
from lcsym.notation.lifetimes import Lifetime
from lcsym.notation.products import annuity_due
from lcsym.notation.states import Transition
from lcsym.notation.statuses import Status
from lcsym.notation.values import PolicyValue
from lcsym.numeric.nodes import (
    BoundIntegral,
    BoundMax,
    BoundMin,
    BoundSum,
    Checked,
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
                return Integrator(self.model, self._bind)(expr, checking)

        if expr.is_Mul and not self.plain:
            chances = list(filter(is_chance, expr.args))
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
