"""What all actuarial symbols share."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, ClassVar, NoReturn, Self

import sympy as sp
from sympy.core.expr import AtomicExpr
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pretty.stringpict import prettyForm

from lcsym import symbols
from lcsym.notation.printing import Pen
from lcsym.numeric.nodes import exact

MOST_PAYMENTS_A_YEAR = 10_000
_OURS = {name: getattr(symbols, name) for name in ("x", "y", "t", "i", "v", "d", "delta")}


class Label(AtomicExpr):
    """A name, such as a state's, that can sit inside an expression and take no part in algebra."""

    is_number = False
    is_commutative = True
    value: str | int

    def __new__(cls, value: "str | int | Label") -> "Label":
        if isinstance(value, Label):
            return value
        self = super().__new__(cls)
        self.value = value
        return self

    def __getnewargs__(self) -> tuple[str | int]:
        return (self.value,)

    def _hashable_content(self) -> tuple[str]:
        return (repr(self.value),)

    def _sympystr(self, printer: Any) -> str:
        return str(self.value)

    def _latex(self, printer: Any) -> str:
        text = "".join(c if c.isalnum() or c in "-'" else " " for c in str(self.value))
        return text if text.isdigit() else rf"\text{{{text}}}"


def _argument(place: int) -> property:
    return property(lambda self: self.args[place])


class Notation(sp.Expr):
    """An expression with a look of its own. Its arguments can be read by the names in `fields`."""

    fields: ClassVar[tuple[str, ...]] = ()
    rank: ClassVar[int] = 5  # its place in a printed product
    is_number = False
    is_commutative = True
    is_real = True
    precedence = PRECEDENCE["Pow"]  # bracketed under a power, where scripts would collide

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for place, name in enumerate(cls.fields):
            setattr(cls, name, _argument(place))

    def __new__(cls, *args: Any) -> sp.Expr:
        args = tuple(map(tidy, args))
        special = cls.special_case(*args)
        return super().__new__(cls, *args) if special is None else special

    @classmethod
    def special_case(cls, *args: Any) -> sp.Expr | None:
        """A simpler expression that these arguments amount to, if there is one."""
        return None

    def but(self, **changes: Any) -> Self:
        """The same symbol with some arguments changed."""
        return self.func(*{**dict(zip(self.fields, self.args, strict=True)), **changes}.values())

    def written(self, pen: Pen) -> str:
        raise NotImplementedError

    def _latex(self, printer: Any) -> str:
        return self.written(Pen(printer))

    _sympystr = _latex

    def _pretty(self, printer: Any) -> prettyForm:
        return prettyForm(str(self))

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 5, cls.rank, cls.__name__


def tidy(arg: Any) -> sp.Basic:
    """One form for each argument, so that a term of 0.5 and a term of 1/2 are the same symbol."""
    arg = sp.sympify(arg, strict=True)
    if arg.is_Atom and not arg.is_Float:
        return arg
    arg = arg.xreplace({number: sp.Rational(exact(number)) for number in arg.atoms(sp.Float)})
    if arg.is_Mul and len(arg.args) == 2 and arg.args[0].is_Number:
        return sp.expand_mul(arg, deep=False)
    return arg


class Actuarial(Notation):
    """A quantity that a basis can value."""

    is_primitive: ClassVar[bool] = False  # valued by the model itself, not through a definition
    is_chance: ClassVar[bool] = False  # when it is 0, what it multiplies does not matter
    _diff_wrt = True

    def defined(self, model: Any = None) -> sp.Expr:
        """The symbol in terms of simpler ones."""
        return self

    def conditions(self) -> Iterator[tuple[str, sp.Expr]]:
        """Each argument that must be checked once it has a value, with the kind of thing it is."""
        kinds = {"term": "term", "time": "term", "defer": "deferral", "guarantee": "guarantee"}
        kinds |= {"status": "age", "frequency": "frequency", "rate": "rate", "growth": "rate"}
        kinds |= {"steps": "frequency", "moment": "moment"}
        for name, arg in zip(self.fields, self.args, strict=True):
            if name in kinds:
                yield kinds[name], arg

    def __float__(self) -> NoReturn:
        raise TypeError(f"{self} is a formula. For its number, use basis.value(...).")

    def __round__(self, places: int | None = None) -> float:
        return float(self)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr | None:
        from lcsym.notation.definitions import differentiated

        try:
            return None if self.is_primitive else differentiated(self, variable)
        except ValueError:  # sympy.solve tries every symbol, so only valuing it may complain
            return None

    def diff(self, *variables: Any, **options: Any) -> sp.Expr:
        """As in SymPy, and also with respect to v, d or delta, which no argument names."""
        from lcsym.notation.definitions import derivative

        if variables in [(symbols.v,), (symbols.d,), (symbols.delta,)]:
            return derivative(self, *variables)
        return super().diff(*(namesake(z, self) for z in variables), **options)


def real(value: Any, what: str) -> sp.Expr:
    """A number or a formula as a SymPy expression. Text is refused, and so never evaluated."""
    if isinstance(value, bool) or not isinstance(value, Real | Fraction | sp.Expr):
        many = hasattr(value, "__len__") and not isinstance(value, str)
        advice = " Use a symbol here, and give its values to basis.value." if many else ""
        raise ValueError(f"The {what} must be a number or a formula, not {value!r}.{advice}")
    expr = sp.sympify(value, strict=True)
    if expr.has(sp.nan, sp.zoo) or (expr.is_number and not expr.is_extended_real):
        raise ValueError(f"The {what} must be a real number, not {value}.")
    return expr


def not_negative(value: Any, what: str) -> sp.Expr:
    expr = real(value, what)
    if expr.is_extended_negative:
        raise ValueError(f"The {what} cannot be negative, and {value} was given.")
    return expr


def times_a_year(value: Any, what: str = "frequency m") -> sp.Expr:
    expr = tidy(real(value, what))
    if (
        expr.is_number
        and expr != sp.oo
        and not (expr.is_Integer and 1 <= expr <= MOST_PAYMENTS_A_YEAR)
    ):
        raise ValueError(
            f"The {what} counts times a year: give a whole number from 1 to "
            f"{MOST_PAYMENTS_A_YEAR:,}, or sympy.oo for continuous, not {value}."
        )
    return expr


def rate_of_interest(value: Any, what: str = "rate of interest") -> sp.Expr:
    expr = real(value, what)
    if expr.is_number and not -1 < expr < sp.oo:
        raise ValueError(f"The {what} must be finite and above -1 (that is, -100%), not {value}.")
    if expr.is_number:
        warn_if_percent(float(expr), what)
    return expr


def warn_if_percent(rate: float, what: str = "rate of interest") -> None:
    if rate >= 1:
        warnings.warn(
            f"A {what} of {rate:g} is {rate:.0%} a year. For {rate:g}%, write {rate / 100:g}.",
            stacklevel=4,
        )


def finite(value: Any, what: str) -> sp.Expr:
    if (expr := real(value, what)).is_infinite:
        raise ValueError(f"The {what} must be finite, not {value}.")
    return expr


def whole_number(value: Any, what: str, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise ValueError(f"{what} must be a whole number from 1 to {most}, not {value!r}.")
    return int(value)


def formula_or_equation(expr: Any) -> sp.Basic:
    return expr if isinstance(expr, sp.Basic) else real(expr, "expression")


def namesake(symbol: Any, expr: sp.Basic) -> Any:
    """The expression's own symbol of this name, which may have been made with other assumptions."""
    if type(symbol) is not sp.Symbol or symbol in expr.free_symbols:
        return symbol
    same = (z for z in expr.free_symbols if type(z) is sp.Symbol and z.name == symbol.name)
    return next(same, symbol)


def ours(expr: sp.Basic) -> sp.Basic:
    """Read the reader's own Symbol("x"), Symbol("i") and so on as the ones of that name here."""
    named = {
        z: _OURS[z.name] for z in expr.free_symbols if type(z) is sp.Symbol and z.name in _OURS
    }
    return expr.xreplace({z: mine for z, mine in named.items() if z != mine})


def unused(candidates: Iterable[sp.Symbol], *exprs: sp.Basic) -> sp.Symbol:
    """A variable to sum or integrate over, which the expressions do not hold already."""
    taken = {z.name for expr in exprs for z in expr.atoms(sp.Symbol)}
    first, *others = candidates
    free = (z for z in (first, *others) if z.name not in taken)
    return next(free, None) or sp.Dummy(first.name, **first.assumptions0)


def counter(*exprs: sp.Basic) -> sp.Symbol:
    return unused(sp.symbols("k r j", integer=True, nonnegative=True), *exprs)


def clock(*exprs: sp.Basic) -> sp.Symbol:
    return unused(sp.symbols("t s u tau", nonnegative=True), *exprs)


def rewriting(expr: Any, kind: type | tuple[type, ...], rule: Callable[[Any], sp.Expr]) -> Any:
    """Apply a rule once to each symbol of a kind, in an expression, an equation or several."""
    if isinstance(expr, list | tuple):
        return type(expr)(rewriting(each, kind, rule) for each in expr)
    expr = formula_or_equation(expr)
    return expr.xreplace(
        {symbol: rule(symbol) for symbol in expr.atoms(Notation) if isinstance(symbol, kind)}
    )
