"""The rows of the formula sheet: each is printed and checked from one and the same formula."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.notation import definitions
from lcsym.notation.base import Actuarial
from lcsym.notation.printing import latex
from lcsym.teaching.typed import Typed, typed

_AGREEMENT = 1e-7  # relative; a slope found by differences is good to about 1e-8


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
