"""The rows of the formula sheet: each is printed and checked from one and the same formula."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partialmethod
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.printing.latex import LatexPrinter

from lcsym.basis.basis import Basis
from lcsym.notation import definitions
from lcsym.notation.base import Actuarial
from lcsym.notation.printing import Pen, latex
from lcsym.numeric.nodes import Routine

SUM, NEGATIVE, PRODUCT, POWER, ATOM = range(5)  # how tightly a formula holds together
_AGREEMENT = 1e-7  # relative; a slope found by differences is good to about 1e-8
# Each operation: what it does, its look, how tight its operands must be, and how tight it is.
_OPERATIONS = {
    "+": (operator.add, "%s + %s", SUM, SUM, SUM),
    "-": (operator.sub, "%s - %s", SUM, PRODUCT, SUM),
    "*": (operator.mul, r"%s\,%s", NEGATIVE, PRODUCT, PRODUCT),
    "/": (operator.truediv, r"\frac{%s}{%s}", SUM, SUM, POWER),
    "^": (operator.pow, "%s^{%s}", ATOM, SUM, POWER),
}


@dataclass(frozen=True)
class Typed:
    """A SymPy expression that prints in the order in which it was typed, where SymPy would sort it.

    A name, such as tV, keeps the formula that it `stands_for`.
    """

    expr: Any
    tex: str
    tightness: int = ATOM
    stands_for: "Typed | None" = None

    def bracketed(self, tightness: int) -> str:
        return self.tex if self.tightness >= tightness else rf"\left({self.tex}\right)"

    def _before(self, sign: str, other: Any) -> "Typed":
        work, look, left, right, result = _OPERATIONS[sign]
        other = typed(other)
        if sign == "*" and self.tightness == NEGATIVE:
            result = NEGATIVE
        second = _script(other) if sign == "^" else other.bracketed(right)
        return Typed(work(self.expr, other.expr), look % (self.bracketed(left), second), result)

    def _after(self, sign: str, other: Any) -> "Typed":
        return typed(other)._before(sign, self)

    __add__, __radd__ = partialmethod(_before, "+"), partialmethod(_after, "+")
    __sub__, __rsub__ = partialmethod(_before, "-"), partialmethod(_after, "-")
    __mul__, __rmul__ = partialmethod(_before, "*"), partialmethod(_after, "*")
    __truediv__, __rtruediv__ = partialmethod(_before, "/"), partialmethod(_after, "/")
    __pow__ = partialmethod(_before, "^")

    def __neg__(self) -> "Typed":
        return Typed(-self.expr, "-" + self.bracketed(PRODUCT), NEGATIVE)


def typed(thing: Any) -> Typed:
    r"""An expression as the start of a formula that keeps its order.

    >>> from lcsym.symbols import P, S, i
    >>> formula = (typed(S) - P) * (1 + i)
    >>> formula.tex, formula.expr
    ('\\left(S - P\\right)\\,\\left(1 + i\\right)', (-P + S)*(i + 1))
    """
    if isinstance(thing, Typed):
        return thing
    expr = sp.sympify(thing, strict=True)
    if expr.is_Add or expr.could_extract_minus_sign():
        return Typed(expr, latex(expr), SUM if expr.is_Add else NEGATIVE)
    return Typed(expr, latex(expr), ATOM if expr.is_Atom else PRODUCT if expr.is_Mul else POWER)


def in_order(*functions: Callable[..., sp.Expr]) -> list[Callable[..., Typed]]:
    """The same functions, with results that are `typed`."""
    return [lambda *args, f=f, **more: typed(f(*args, **more)) for f in functions]


def named(tex: str, meaning: Any) -> Typed:
    """A name for a formula or a figure."""
    meaning = typed(meaning)
    return Typed(meaning.expr, tex, POWER if "^" in tex or "{}_" in tex else ATOM, meaning)


def notation(look: str, meaning: Callable[..., Any]) -> Callable[..., Typed]:
    """A family of names. In the `look`, #1 is the first argument, and @1 is that as a subscript.

    >>> from lcsym.symbols import t
    >>> entry = notation("F_{@1}", lambda t: 2**t)(t + 1)
    >>> entry.tex, entry.expr
    ('F_{t+1}', 2**(t + 1))
    """

    def name(*given: Any) -> Typed:
        args = [typed(z) for z in given]

        def filled(mark: re.Match[str]) -> str:
            arg = args[int(mark[2]) - 1]
            return arg.tex if mark[1] == "#" else _script(arg)

        return named(re.sub(r"([#@])(\d)", filled, look), meaning(*(z.expr for z in args)))

    return name


def _script(arg: Typed) -> str:
    is_plain = arg.tex == latex(arg.expr) if arg.expr.count_ops() < 8 else False
    return Pen(LatexPrinter()).script(arg.expr) if is_plain else arg.tex


def figures(look: str, column: Sequence[float], first: int = 0) -> Callable[..., Typed]:
    """A family of names for a column of figures, whose rows are numbered from `first`."""
    rows = np.asarray(column, dtype=float)
    return notation(look, Routine("figures", lambda row: rows[np.rint(row - first).astype(int)]))


def _spanning(look: str, kind: Any) -> Callable[..., Typed]:
    def spanned(term: Any, variable: sp.Symbol, start: Any = 0, stop: Any = sp.oo) -> Typed:
        term, start, stop = map(typed, (term, start, stop))
        tex = look.format(term.bracketed(PRODUCT), latex(variable), _script(start), _script(stop))
        return Typed(kind(term.expr, (variable, start.expr, stop.expr)), tex, PRODUCT)

    return spanned


total = _spanning(r"{{\textstyle\sum_{{{1}={2}}}^{{{3}}}}}\, {0}", sp.Sum)
integral = _spanning(r"{{\textstyle\int_{{{2}}}^{{{3}}}}}\, {0}\,d{1}", sp.Integral)


def across(sign: str, terms: Callable[[Any], Any], letter: Any, members: Sequence[Any]) -> Typed:
    r"""A \sum or \prod of terms(member), printed with a letter for the member."""
    combine = sp.Mul if sign.startswith(r"\prod") else sp.Add
    expr = combine(*(typed(terms(member)).expr for member in members))
    term = typed(terms(letter)).bracketed(PRODUCT)
    return Typed(expr, rf"{{\textstyle{sign}}}\, {term}", PRODUCT)


def slope(formula: Typed, variable: sp.Symbol, step: float = 1e-4) -> Typed:
    """A derivative by central differences, which owe nothing to any differential equation."""
    after, before = (formula.expr.subs(variable, variable + z) for z in (step, -step))
    tex = rf"\tfrac{{d}}{{d{latex(variable)}}}\,{formula.bracketed(PRODUCT)}"
    return Typed((after - before) / (2 * step), tex, PRODUCT)


class Row(NamedTuple):
    note: str
    sign: str
    sides: tuple[Typed, ...]
    check: str

    @property
    def formula(self) -> str:
        """Set in pieces, so that a long row can break at its signs. A wrong side is grey."""
        first, *others = (z.tex for z in self.sides)
        look = r"\color{gray}{%s}" if self.sign == r"\ne" else "%s"
        pieces = [first, *(look % z for side in others for z in _terms(f"{self.sign} {side}"))]
        return " ".join(rf"$\displaystyle {z}$" for z in pieces)


def _terms(tex: str) -> list[str]:
    """A sum, cut before each plus or minus sign that is outside all brackets."""
    terms = [""]
    for piece in re.split(r"(?<=[^\s=]) (?=[+-] )", tex):
        opened, closed = (len(re.findall(z, terms[-1])) for z in (r"[{(\[]", r"[})\]]"))
        if terms[-1] and opened == closed:
            terms.append(rf"{piece[0]}\;{piece[2:]}")
        else:
            terms[-1] += f" {piece}"
    return [z.strip() for z in terms]


class Rows:
    """Rows that display as a table."""

    def __init__(self, *rows: Row) -> None:
        self.rows = rows

    def _repr_markdown_(self) -> str:
        lines = (f"| {z.formula} | {z.note} | {z.check} |" for z in self.rows)
        # nbconvert's MathJax breaks each formula to the width of its heading, so that is padded.
        heading = f"| formula{'&nbsp;' * 105} | meaning and conditions | check |"
        return "\n".join([heading, "|:--|:--|:--|", *lines])

    def __repr__(self) -> str:
        return "\n".join(f"{z.note}: {z.check}" for z in self.rows)


def definition(note: str, name: Typed) -> Row:
    """A name beside what it stands for. There is nothing to check."""
    if name.stands_for is None:
        raise ValueError(f"{name.tex} is not a name. Make one with `named` or `notation`.")
    return Row(note, "=", (name, name.stands_for), "definition")


def by_algebra(note: str, *formulas: Any) -> Row:
    """Formulas that SymPy shows to be equal for all values of their symbols."""
    first, *others = sides = tuple(map(typed, formulas))
    for other in others:
        if sp.simplify(first.expr - other.expr) != 0:
            raise ValueError(f"Algebra does not show that {first.expr} = {other.expr}.")
    return Row(note, "=", sides, "✓ algebra")


class Trial:
    """A basis and sample values on which to try formulas. A row that fails its check raises.

    >>> import lcsym as lc
    >>> from lcsym.symbols import d, x
    >>> M = Trial("M", Basis(lc.standard.ultimate, i=0.05), x=60)
    >>> M.exact("a loan", lc.whole_life(x), 1 - d * lc.annuity_due(x)).check
    '✓ M: 0.290282'
    """

    def __init__(self, name: str, basis: Basis, **values: Any) -> None:
        self.name, self.basis, self.values = name, basis, values

    def at(self, **changes: Any) -> "Trial":
        """The same trial at other values, which its name then shows."""
        shown = "".join(f", ${latex(sp.Symbol(z))} = {value:g}$" for z, value in changes.items())
        return Trial(self.name + shown, self.basis, **self.values | changes)

    def value(self, formula: Any) -> float:
        expr = typed(formula).expr
        return float(expr if expr.is_Number else self.basis.value(expr, **self.values))

    def figure(self, formula: Typed) -> Typed:
        """The formula valued here and now, to be used again or on another trial."""
        return replace(formula, expr=sp.Float(self.value(formula)))

    def _forms(self, formula: Typed) -> set[Any]:
        """A formula, with its definition if it is one symbol. A figure has only its name."""
        expr = formula.expr
        if expr.is_Number:
            return {formula.tex}
        if isinstance(expr, Actuarial):
            return {expr, definitions.definition(expr, self.basis.model).as_dummy()}
        return {expr.as_dummy() if isinstance(expr, sp.Sum | sp.Integral) else expr}

    def exact(self, note: str, *formulas: Any, against: Any = None) -> Row:
        """Equal formulas. If one only defines the other, they need another route, `against`."""
        routes = [*formulas] if against is None else [*formulas, against]
        if set.intersection(*(self._forms(typed(z)) for z in routes)):
            raise ValueError(f"{note}: this checks a formula against itself. Give another route.")
        first, *others = found = [self.value(z) for z in routes]
        if not np.allclose(others, first, rtol=_AGREEMENT, atol=0):
            raise ValueError(f"{note}: these should be equal, and are {found}.")
        return self._row(note, "=", formulas, "✓", _rounded(first))

    def approximate(
        self, note: str, exact: Any, formula: Any, *, within: float, exact_on: "Trial | None" = None
    ) -> Row:
        """An approximation and its error, which must be `within` a share of the exact value.

        If it rests on an assumption, it must be `exact_on` a model that meets it.
        """
        if exact_on is not None:
            exact_on.exact(note, exact, formula)
        true = self.value(exact)
        error = self.value(formula) - true
        if not abs(error) <= within * abs(true):
            raise ValueError(f"{note}: an error of {error:g} in {true:g} is more than {within:g}.")
        check = f"{_rounded(true)}, error {_error(error)}"
        return self._row(note, r"\approx", (exact, formula), "≈", check)

    def less(self, note: str, smaller: Any, larger: Any) -> Row:
        low, high = self.value(smaller), self.value(larger)
        if not low < high:
            raise ValueError(f"{note}: {low:g} is not less than {high:g}.")
        return self._row(
            note, r"\le", (smaller, larger), "✓", f"{_rounded(low)} and {_rounded(high)}"
        )

    def wrong(self, note: str, right: Any, mistake: Any) -> Row:
        """A mistaken formula, with the two numbers that tell it from the right one."""
        true, false = (_rounded(self.value(z)) for z in (right, mistake))
        if true == false:
            raise ValueError(f"{note}: both sides are {true}, so this does not tell them apart.")
        return self._row(note, r"\ne", (right, mistake), "✗", f"{true}, not {false}")

    def _row(self, note: str, sign: str, formulas: Sequence[Any], mark: str, check: str) -> Row:
        return Row(note, sign, tuple(map(typed, formulas)), f"{mark} {self.name}: {check}")


def _error(value: float) -> str:
    if abs(value) < 1e-9:  # any figures would differ from one processor to another
        return "under $10^{-9}$"
    digits, power = f"{value:+.1e}".split("e")
    text = f"{value:+.2g}".replace("-", "−")
    return rf"${digits} \times 10^{{{int(power)}}}$" if "e" in text else text


def _rounded(value: float) -> str:
    text = f"{value:,.2f}" if abs(value) >= 1e4 else f"{value:z.6g}"
    return text.replace("-", "−")
