"""SymPy nodes that exist to be compiled, and exact readings of the numbers that people type."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.core.expr import AtomicExpr

# How far a count of periods may miss a whole number through rounding, and still be whole.
SNAP = 1e-11


def _digits(number: float) -> str:
    """The decimal that was meant, even after a rounding or two: 0.1 * 3 is 0.3."""
    short = float(f"{number:.13g}")
    return repr(short if abs(short - number) <= abs(number) * 4e-16 else number)


def exact(number: Any) -> Fraction:
    """The fraction that a float stands for: 0.05 is 1/20, and 1/12 is a twelfth."""
    if isinstance(number, sp.Rational):
        return Fraction(int(number.p), int(number.q))
    if isinstance(number, int | Fraction):
        return Fraction(number)
    typed = Fraction(_digits(float(number)))
    simple = typed.limit_denominator(10_000)
    return simple if abs(simple - typed) <= abs(typed) * 4e-16 else typed


def rational(expr: sp.Basic) -> Any:
    """The formula with each Float made `exact`."""
    return expr.xreplace({number: sp.Rational(exact(number)) for number in expr.atoms(sp.Float)})


class Constant(sp.Symbol):
    """A positive decimal that SymPy must not round, named by its own digits."""


def frozen(expr: sp.Expr) -> sp.Expr:
    """Swap each Float for a number that algebra leaves exact, and that still prints as typed."""

    def constant(number: sp.Float) -> sp.Expr:
        value, digits = exact(number), _digits(abs(float(number)))
        if value.denominator == 1 or abs(value) != Fraction(digits):
            return sp.Rational(value)
        return Constant(digits, positive=True) * (1 if value > 0 else -1)

    return expr.xreplace({number: constant(number) for number in expr.atoms(sp.Float)})


def thawed(expr: sp.Expr) -> sp.Expr:
    """Undo `frozen`, and write exp and log as a reader would."""
    expr = spelled_out(expr)
    return expr.xreplace({c: sp.Float(float(c.name)) for c in expr.atoms(Constant)})


def spelled_out(expr: sp.Expr) -> sp.Expr:
    """Write expm1 and log1p in full."""
    expr = expr.replace(Log1p, lambda z: sp.log(sp.together(1 + z) if z.is_Mul else 1 + z))
    return expr.replace(Expm1, lambda z: exponential(z) - 1)


def exponential(power: sp.Expr) -> sp.Expr:
    """exp with its logarithms undone: c^t, not exp(t log c)."""
    if power.has(sp.Piecewise) and isinstance(cases := sp.piecewise_fold(power), sp.Piecewise):
        return sp.Piecewise(*((exponential(z), when) for z, when in cases.args if z is not sp.nan))
    factors, rest = [], []
    for term in sp.Add.make_args(power):
        logs = [z for z in sp.Mul.make_args(term) if isinstance(z, sp.log)]
        if len(logs) == 1:
            factors.append(logs[0].args[0] ** (term / logs[0]))
        else:
            rest.append(term)
    return sp.Mul(*factors) * sp.exp(sp.Add(*rest))


def variables(*exprs: sp.Basic) -> list[sp.Symbol]:
    """The symbols that need a value, in order of name."""
    free = set().union(*(expr.free_symbols for expr in exprs))
    return sorted((z for z in free if not isinstance(z, Constant)), key=str)


class Expm1(sp.Function):
    """exp(z) - 1, without the cancellation near zero."""

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return sp.exp(z) - 1 if z in (0, sp.oo, -sp.oo) else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(self.args[0])


class Log1p(sp.Function):
    """log(1 + z), without the cancellation near zero."""

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return z if z in (0, sp.oo) else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / (1 + self.args[0])


class Weighted(sp.Function):
    """An amount times chances. It is 0 where a chance is 0, even if the rest is undefined."""


class Checked(sp.Function):
    """Conditions and then a value, which is undefined wherever a condition fails."""


class JustBefore(sp.Function):
    """A moment before the time given, where a step function still has its earlier value."""

    is_number = False
    is_extended_real = True

    def _latex(self, printer: Any) -> str:
        time = printer._print(self.args[0])
        return f"{{{time}}}^{{-}}" if self.args[0].is_Atom else f"({time})^{{-}}"


class _AsWritten:
    """SymPy would lift every list of cases to the top, even out of an inner integral's scope."""

    def __new__(cls, function: sp.Expr, *limits: Any) -> Any:
        self = sp.Expr.__new__(cls, sp.sympify(function), *(sp.Tuple(*each) for each in limits))
        self.is_commutative = True
        return self

    is_number = False

    @property
    def free_symbols(self: Any) -> set[sp.Symbol]:
        """As in SymPy, but without rebuilding the whole function to find them."""
        free = set(self.function.free_symbols)
        for variable, *span in self.limits:
            free = (free - {variable}).union(*(limit.free_symbols for limit in span))
        return free


class BoundSum(_AsWritten, sp.Sum):
    """A sum that is ready to compile."""


class BoundIntegral(_AsWritten, sp.Integral):
    """An integral that is ready to compile."""


class _Undecided:
    """SymPy tries hard to prove which argument wins, and again each time the formula is rebuilt."""

    def __new__(cls, *args: Any, **options: Any) -> Any:
        if all(sp.sympify(arg).is_Number for arg in args):  # only SymPy's own classes can decide
            return (sp.Min if issubclass(cls, sp.Min) else sp.Max)(*args)
        return super().__new__(cls, *args, evaluate=False)  # type: ignore[call-arg]


class BoundMin(_Undecided, sp.Min):
    """A minimum that is ready to compile."""


class BoundMax(_Undecided, sp.Max):
    """A maximum that is ready to compile."""


class Routine(AtomicExpr):
    """Python code that a formula can call, such as a look-up in a table.

    `fast` takes arrays and `precise` takes mpmath numbers. `kinks` gives, for the arguments of
    a call, expressions whose floors and conditions mark where the result is not smooth.
    """

    is_number = False
    is_commutative = True
    name: str
    fast: Callable[..., Any]
    precise: Callable[..., Any]
    kinks: Callable[..., Iterable[sp.Basic]]

    def __new__(
        cls,
        name: str,
        fast: Callable[..., Any],
        precise: Callable[..., Any] | None = None,
        kinks: Callable[..., Iterable[sp.Basic]] = lambda *args: (),
    ) -> "Routine":
        self = super().__new__(cls)
        self.name, self.fast, self.kinks = name, fast, kinks
        self.precise = precise or (lambda *args: float(fast(*map(float, args))))
        return self

    def _hashable_content(self) -> tuple[str, int]:
        return self.name, id(self)  # two tables may share a name, but never their rates

    def __call__(self, *args: Any) -> sp.Expr:
        return Call(self, *args)

    def _sympystr(self, printer: Any) -> str:
        return self.name


class Call(sp.Expr):
    """A `Routine` applied to arguments."""

    is_number = False
    is_commutative = True
    is_extended_real = True

    def __new__(cls, routine: Routine, *args: Any) -> "Call":
        return super().__new__(cls, routine, *(sp.sympify(arg, strict=True) for arg in args))

    def _sympystr(self, printer: Any) -> str:
        return f"{self.args[0].name}({', '.join(map(printer._print, self.args[1:]))})"

    def _latex(self, printer: Any) -> str:
        name = self.args[0].name.replace("_", r"\_")
        inside = ", ".join(map(printer._print, self.args[1:]))
        return rf"\operatorname{{{name}}}\left({inside}\right)"


class StandIns(dict[Any, sp.Dummy]):
    """A plain symbol for each of some parts, so that algebra leaves those parts alone."""

    def __init__(self, parts: Iterable[sp.Basic], **assumed: bool) -> None:
        super().__init__((part, sp.Dummy(**assumed)) for part in parts)

    def hide(self, expr: sp.Basic) -> Any:
        return expr.xreplace(self)

    def restore(self, expr: sp.Basic) -> Any:
        return expr.xreplace({symbol: part for part, symbol in self.items()})
