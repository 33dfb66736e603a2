"""What all actuarial symbols share."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NoReturn, Self

import sympy as sp
from sympy.core.expr import AtomicExpr
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pretty.stringpict import prettyForm

from lcsym import symbols
from lcsym.notation.arguments import formula_or_equation, tidy
from lcsym.notation.names import namesake
from lcsym.notation.pen import Pen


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


def rewriting(expr: Any, kind: type | tuple[type, ...], rule: Callable[[Any], sp.Expr]) -> Any:
    """Apply a rule once to each symbol of a kind, in an expression, an equation or several."""
    if isinstance(expr, list | tuple):
        return type(expr)(rewriting(each, kind, rule) for each in expr)
    expr = formula_or_equation(expr)
    return expr.xreplace(
        {symbol: rule(symbol) for symbol in expr.atoms(Notation) if isinstance(symbol, kind)}
    )
