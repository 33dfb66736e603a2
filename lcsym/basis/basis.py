"""A model and interest, which together give every symbol a value."""

from collections.abc import Callable, Mapping
from functools import lru_cache, wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
import sympy as sp

from lcsym.basis.compiled import Compiled
from lcsym.models.base import Model
from lcsym.models.binding import Binder
from lcsym.models.frozen import Frozen
from lcsym.models.interest import Interest, interest_from
from lcsym.notation.arguments import real
from lcsym.notation.equations import Equations
from lcsym.notation.names import ours
from lcsym.notation.printing import latex
from lcsym.numeric.inputs import numbers, require, whole_number
from lcsym.numeric.nodes import variables

if TYPE_CHECKING:
    import pandas as pd

    from lcsym.basis.random import RandomVariable

MOST_DIGITS = 200
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _values_by_name(method: _Method) -> _Method:
    """basis.value(annuity, 40) is a natural mistake, and Python's own complaint is no help."""

    @wraps(method)
    def checked(self: "Basis", expr: Any, /, *unnamed: Any, **values: Any) -> Any:
        if unnamed:
            raise ValueError(f"Name each value, as {method.__name__}(..., x={unnamed[0]!r:.40}).")
        return method(self, expr, **values)

    return cast(_Method, checked)


class Basis(Frozen):
    """A model of mortality with interest, given as a rate `i` or as a force `delta`.

    Either may be a symbol, to be given a value later, or a formula in the time t. Probabilities
    need no interest.

    >>> import lcsym as lc
    >>> basis = Basis(lc.standard.ultimate, i=0.05)
    >>> round(basis.value(lc.annuity_due(65)), 4)
    13.5498
    """

    model: Model
    interest: Interest | None
    _compiled: Any

    def __init__(self, model: Model, i: Any = None, delta: Any = None) -> None:
        require(
            model, Model, "A basis starts with a model, such as standard.ultimate or a LifeTable"
        )
        self._set(model=model, interest=interest_from(i, delta))
        self._set(_compiled=lru_cache(maxsize=512)(self._compile))

    def _binder(self, plain: bool = False) -> Binder:
        return Binder(self.model, self.interest, self._solve_for, plain)

    def _solve_for(self, symbol: sp.Expr) -> sp.Expr:
        from lcsym.basis.states.transitions import solved

        return solved(self.model, symbol)

    def _compile(self, expr: sp.Expr, names: tuple[str, ...]) -> Compiled:
        return Compiled(self._binder(), ours(expr), names)

    def compile(self, expr: Any, *symbols: sp.Symbol) -> Compiled:
        """The expression as a fast function of these symbols, which takes arrays of any shape.

        >>> import lcsym as lc
        >>> from lcsym.symbols import n, x
        >>> annuity = Basis(lc.standard.ultimate, i=0.05).compile(lc.annuity_due(x, n), x, n)
        >>> annuity([40, 60], 10).round(3)
        array([8.086, 7.956])
        """
        if not all(isinstance(symbol, sp.Symbol) for symbol in symbols):
            raise ValueError("After the expression, list the symbols that become arguments: x, n.")
        if len(names := tuple(symbol.name for symbol in symbols)) != len(set(names)):
            raise ValueError(f"Each symbol can be an argument only once, and {names} repeats one.")
        return self._compiled(expression(expr), names)

    @_values_by_name
    def value(self, expr: Any, /, **values: Any) -> Any:
        """The value of an expression: a float, or an array if any of the values is one.

        A value may also be a formula or a status, such as x=select(40). A dictionary or a list
        of expressions gives a dictionary or a list of values.
        """
        if not isinstance(expr, sp.Expr):
            if isinstance(expr, Mapping):
                return {name: self.value(each, **values) for name, each in expr.items()}
            if isinstance(expr, list | tuple):
                return [self.value(each, **values) for each in expr]
        expr, values = substituted(expr, values)
        return self._compiled(expr, tuple(values))(*values.values())

    def precise(self, expr: Any, /, digits: int = 30, **values: Any) -> Any:
        """The value to so many digits, as an mpmath number. Decimals are taken exactly as typed.

        >>> import lcsym as lc, mpmath
        >>> basis = Basis(lc.ConstantForce(0.02), delta=0.04)
        >>> mpmath.nstr(basis.precise(lc.annuity_continuous(40), digits=25), 25)
        '16.66666666666666666666667'
        """
        digits = whole_number(digits, "number of digits", 1, MOST_DIGITS)
        expr, values = substituted(expr, values)
        return self._compiled(expr, tuple(values)).precise(digits, *values.values())

    def formula(self, expr: Any) -> sp.Expr:
        """The expression on this model: in closed form if there is one, else as a sum or integral.

        >>> import lcsym as lc
        >>> from lcsym.symbols import delta, x
        >>> mu = sp.Symbol("mu", positive=True)
        >>> Basis(lc.ConstantForce(mu), delta=delta).formula(lc.whole_life(x, m=sp.oo))
        mu/(delta + mu)
        """
        from lcsym.basis.formula import closed_form

        return closed_form(ours(expression(expr)), self._binder(plain=True))

    def solve(
        self,
        equation: sp.Eq,
        unknown: sp.Symbol,
        /,
        between: tuple[float, float] | None = None,
        **values: Any,
    ) -> Any:
        """The number that satisfies an equation. Unless it is linear, say `between` which values.

        >>> import lcsym as lc
        >>> from lcsym.symbols import t
        >>> half_alive = sp.Eq(lc.survival(0, t), 0.5)
        >>> round(Basis(lc.DeMoivre(100)).solve(half_alive, t, between=(0, 100)), 9)
        50.0
        """
        from lcsym.basis.solving import root

        return root(self, equation, unknown, between, values)

    @_values_by_name
    def random(self, expr: Any, /, **values: Any) -> "RandomVariable":
        """The present value of some benefits, or any formula in a lifetime, as a random variable.

        >>> import lcsym as lc
        >>> Z = Basis(lc.standard.ultimate, i=0.05).random(1000 * lc.whole_life(40))
        >>> round(Z.mean(), 2), round(Z.sd(), 2)
        (121.06, 93.89)
        """
        from lcsym.basis.random import RandomVariable

        return RandomVariable(self, *substituted(expr, values))

    def show(self, *exprs: Any, **values: Any) -> Equations:
        """Each expression beside its value, for display.

        >>> import lcsym as lc
        >>> Basis(lc.DeMoivre(100)).show(lc.survival(50, 10), lc.force(50))
        10p_50 = 0.8
        μ_50 = 0.02
        """
        if any(map(np.ndim, values.values())):
            raise ValueError("show takes single values. For several, use table.")
        shown = {name: value for name, value in values.items() if name not in ("i", "delta")}

        def named(expr: sp.Expr) -> sp.Expr:
            used = (z for z in variables(expr) if z.name in shown)
            return expr.xreplace({z: real(shown[z.name], f"value of {z}") for z in used})

        if len(exprs) == 1 and isinstance(exprs[0], list | tuple):
            exprs = tuple(exprs[0])
        pairs = ((named(expression(z)), self.value(z, **values)) for z in exprs)
        return Equations(sp.Eq(*pair, evaluate=False) for pair in pairs)

    @_values_by_name
    def table(self, columns: Any, /, **values: Any) -> "pd.DataFrame":
        """A DataFrame with a column for each expression, and a row for each of a symbol's values.

        `columns` is a list, headed by each expression's notation, or {heading: expression}.

        >>> import lcsym as lc
        >>> from lcsym.symbols import x
        >>> basis = Basis(lc.standard.ultimate, i=0.05)
        >>> basis.table({"due": lc.annuity_due(x)}, x=[20, 40]).round(3).to_dict()
        {'due': {20: 19.966, 40: 18.458}}
        """
        import pandas as pd

        if not isinstance(columns, Mapping):
            listed = columns if isinstance(columns, list | tuple) else [columns]
            columns = {f"${latex(expression(expr))}$": expr for expr in listed}
        varying = {
            name: numbers(value, f"value of {name}")
            for name, value in values.items()
            if np.ndim(value)
        }
        if not varying or any(array.ndim != 1 for array in varying.values()):
            raise ValueError("A table needs a list of values for its rows, such as x=[20, 40, 60].")
        rows = pd.MultiIndex.from_product(varying.values(), names=list(varying))
        values |= {name: rows.get_level_values(name).to_numpy() for name in varying}
        return pd.DataFrame(
            self.value(columns, **values), rows if len(varying) > 1 else rows.get_level_values(0)
        )

    def _repr_markdown_(self) -> str:
        interest = "" if self.interest is None else f"\n\n**Interest**: {self.interest.words}"
        return self.model.describe() + interest

    def __repr__(self) -> str:
        return f"Basis({self.model!r}{'' if self.interest is None else ', ' + self.interest.words})"


def expression(expr: Any) -> sp.Expr:
    if isinstance(expr, sp.Eq):
        raise ValueError("That is an equation. Value its .lhs or its .rhs, or use basis.solve.")
    return expr if isinstance(expr, sp.Expr) else real(expr, "expression")


def substituted(expr: Any, values: dict[str, Any]) -> tuple[sp.Expr, dict[str, Any]]:
    """Put in the values that are formulas or statuses, and keep the numbers for later."""
    expr = expression(expr)
    formulas = {name: z for name, z in values.items() if isinstance(z, sp.Expr) and not z.is_Number}
    if not formulas:
        return expr, values
    for _ in formulas:  # a formula given for P may itself be in x
        expr = expr.xreplace({z: formulas[z.name] for z in variables(expr) if z.name in formulas})
        formulas = {name: z for name, z in formulas.items() if name not in map(str, variables(z))}
    numeric = {name: z for name, z in values.items() if not isinstance(z, sp.Expr) or z.is_Number}
    return expr, numeric


def require_basis(basis: Any) -> None:
    require(basis, Basis, "Give a Basis, such as Basis(standard.select, i=0.05)")
