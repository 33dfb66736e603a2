"""The international notation, in LaTeX and in plain text."""

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from lcsym.numeric.nodes import Constant, Expm1, Log1p, thawed

_PLAIN_ACCENTS = {"ddot": "\u0308", "bar": "\u0304", "mathring": "\u030a"}


class Pen:
    """Writes the parts of a symbol for one printer, so that a symbol describes its look once."""

    def __init__(self, printer: Any) -> None:
        self.printer = printer
        self.tex = isinstance(printer, LatexPrinter)

    def choose(self, tex: str, plain: str) -> str:
        return tex if self.tex else plain

    def accent(self, name: str | None, letter: str) -> str:
        if name is None:
            return letter
        plain = {"ddota": "ä", "bara": "ā", "barA": "Ā", "barI": "Ī"}.get(name + letter)
        return self.choose(rf"\{name}{{{letter}}}", plain or letter + _PLAIN_ACCENTS[name])

    def angle(self, term: sp.Expr) -> str:
        inside = self.script(term)
        return self.choose(rf"\overline{{{inside}\vphantom{{t}}\,}}\!\vert", f"{inside}|")

    def over(self, text: str) -> str:
        return self.choose(rf"\overline{{{text}}}", f"bar({text})")

    def deferred(self, defer: sp.Expr, then: str = "") -> str:
        return self.script(defer) + self.choose(r"\vert " if then else r"\vert", "|") + then

    def frequency(self, m: sp.Expr) -> str:
        return "" if m in (1, sp.oo) else f"({self.script(m)})"

    def script(self, expr: sp.Expr) -> str:
        """A compact form for subscripts: x+t rather than t + x, and 40.5 rather than 81/2."""
        terms = sorted(sp.Add.make_args(expr), key=_place_in_script)
        text = ""
        for term in terms:
            if not term.could_extract_minus_sign():
                text += "+" + self._term(term)
            else:  # both parts of a mixed number are taken away
                size = self._term(-term)
                text += "-" + (size.replace("+", "-") if term.is_Rational else size)
        return text.removeprefix("+")

    def _term(self, term: sp.Expr) -> str:
        if term.is_Rational and not term.is_Integer:
            if 10**8 % term.q == 0 or term.q > 10_000:
                return f"{float(term):.8g}"
            whole, part = divmod(term.p, term.q)
            return f"{whole}+{part}/{term.q}" if whole else f"{part}/{term.q}"
        if isinstance(term, sp.Min | sp.Max):
            name = type(term).__name__.lower()
            ordered = sorted(term.args, key=lambda arg: (-arg.count_ops(), str(arg)))
            return self.choose("\\", "") + f"{name}({','.join(map(self.script, ordered))})"
        top, bottom = sp.fraction(term)
        if bottom != 1 and bottom.is_Atom and not top.is_Add:
            return f"{self.printer._print(top)}/{self.printer._print(bottom)}"
        return str(self.printer._print(term))

    def halo(
        self, letter: str, right: str = "", above: str = "", left: str = "", power: str = ""
    ) -> str:
        """A letter with scripts at its four corners."""
        if not self.tex:
            before = (f"^{_grouped(power)} " if power else "") + (_grouped(left) if left else "")
            after = (f"^{_grouped(above)}" if above else "") + (
                f"_{_grouped(right)}" if right else ""
            )
            return before + letter + after
        before = (f"^{{{power}}}" if power else "") + (f"_{{{left}}}" if left else "")
        after = (f"^{{{above}}}" if above else "") + (f"_{{{right}}}" if right else "")
        if before:  # a gap stops the script from seeming to belong to the previous factor
            before = (r"\,{}" if self.printer._print_level > 1 else "{}") + before
        return before + letter + after


def _grouped(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+\|?|\(\w+\)|\[\w+\]", text) else f"{{{text}}}"


def _place_in_script(term: sp.Expr) -> tuple[bool, int, str]:
    leads = getattr(term, "leads_script", False) or str(term) in ("x", "y")
    rank = 0 if leads else 1 if term.is_number and abs(term) >= 15 else 3 if term.is_number else 2
    return term.could_extract_minus_sign(), 3 if str(term) == "h" else rank, str(term)


class BookPrinter(LatexPrinter):
    def __init__(self) -> None:
        super().__init__({"mul_symbol": r"\, "})

    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> list[sp.Expr]:
        terms = super()._as_ordered_terms(expr, order)
        if any(str(z) in ("x", "y") or getattr(z, "leads_script", False) for z in terms):
            return sorted(terms, key=_place_in_script)
        counting = any(z.is_Symbol and z.name in "kmnt" for z in terms)  # k + 1, but 1 + i

        def place(term: sp.Expr) -> tuple[bool, bool, bool]:
            first = term == 1 and len(terms) == 2 and not counting
            main = term.has(sp.Sum, sp.Integral) or any(
                getattr(z, "rank", 0) == 7 for z in sp.Mul.make_args(term)
            )
            return term.could_extract_minus_sign(), not first, not main

        return sorted(terms, key=place)

    def _print_Float(self, expr: sp.Float) -> str:
        digits, _, power = _rounded(float(expr)).replace(",", "{,}").partition("e")
        return rf"{digits} \cdot 10^{{{int(power)}}}" if power else digits

    def _print_Integer(self, expr: sp.Integer) -> str:
        return f"{int(expr):,}".replace(",", "{,}") if abs(expr) >= 10_000 else str(expr)

    def _print_Mul(self, expr: sp.Expr) -> str:
        text = super()._print_Mul(expr)
        return re.sub(r"(\d|10\^\{-?\d+\})\\, (?=\{?\d)", r"\1 \\cdot ", text)

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        text, inside = super()._print_Derivative(expr), self._print(expr.expr)
        if expr.expr.is_Mul and text.endswith(f" {inside}"):  # or it seems to act on one factor
            return rf"{text.removesuffix(inside)}\left[{inside}\right]"
        return text

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        if not expr.has(sp.Integral, sp.Sum):
            return super()._print_ExpBase(expr, exp)
        return self._do_exponent(rf"\exp\left({self._print(expr.args[0])}\right)", exp)

    def _needs_mul_brackets(self, expr: sp.Expr, first: bool = False, last: bool = False) -> bool:
        return not isinstance(expr, sp.exp) and super()._needs_mul_brackets(expr, first, last)


def latex(expr: Any) -> str:
    r"""LaTeX as a book would set it: positive terms first, and six significant figures.

    >>> from lcsym.symbols import d, v
    >>> print(latex(1 - d * v + 0.123456789 * d))
    0.123457\, d + 1 - d\, v
    """
    return str(BookPrinter().doprint(_presentable(expr)))


def _presentable(expr: Any) -> Any:
    """Turn -(v^n - 1) into 1 - v^n. Nothing is evaluated, so all else keeps its form."""
    if isinstance(expr, sp.Eq):
        return expr.func(*map(_presentable, expr.args), evaluate=False)
    if not isinstance(expr, sp.Expr):
        return expr
    if expr.has(Constant, Expm1, Log1p):
        expr = thawed(expr)
    if expr.is_Add:
        return sp.Add(*map(_presentable, expr.args), evaluate=False)
    number, factors = expr.as_coeff_mul()
    backwards = [z for z in factors if z.is_Add and _reads_backwards(z)]
    if not expr.is_Mul or number > 0 or not backwards:
        return expr
    rest = [-z if z is backwards[0] else z for z in factors]
    return sp.Mul(*([-number] * (number != -1)), *rest, evaluate=False)


def _reads_backwards(total: sp.Expr) -> bool:
    constant, rest = total.as_coeff_Add()
    if constant == -1 and (hasattr(rest, "written") or str(rest.as_base_exp()[0]) in "vZ"):
        return True
    return all(term.could_extract_minus_sign() for term in total.args)


class _PlainPrinter(StrPrinter):
    def _print_Float(self, expr: sp.Float) -> str:
        return _rounded(float(expr)).replace(",", "")


def plain(expr: Any) -> str:
    """Text with the same figures as `latex`, so that it too is the same on every computer."""
    return str(_PlainPrinter().doprint(expr))


def _rounded(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00") if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"


class Approximation(sp.Eq):
    """An equation that displays with ≈. In algebra it is the plain equation."""

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.lhs)} \approx {printer._print(self.rhs)}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sp.Eq) and self.args == other.args

    def __hash__(self) -> int:
        return hash(sp.Eq(*self.args, evaluate=False))


class Equations(tuple[sp.Eq, ...]):
    """Equations that display one above another, aligned at their equals signs.

    >>> from lcsym.symbols import d, i
    >>> Equations([sp.Eq(d, i - i**2)], approximate=True)
    d ≈ -i**2 + i
    """

    approximate: bool

    def __new__(cls, equations: Iterable[sp.Eq] = (), approximate: bool = False) -> "Equations":
        self = super().__new__(cls, equations if isinstance(equations, Iterable) else [equations])
        if not all(isinstance(each, sp.Eq) for each in self):
            raise ValueError(
                "Each item must be an equation. If SymPy has reduced one to True or False, "
                "write it as sympy.Eq(lhs, rhs, evaluate=False)."
            )
        self.approximate = approximate
        return self

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {aligned(self, self.approximate)}$"

    def __repr__(self) -> str:
        sign = "≈" if self.approximate else "="
        return "\n".join(f"{plain(each.lhs)} {sign} {plain(each.rhs)}" for each in self)


def aligned(equations: Iterable[sp.Eq], approximate: bool = False) -> str:
    sign = r"\approx" if approximate else "="
    rows = [f"{latex(equation.lhs)} &{sign} {_folded(equation.rhs)}" for equation in equations]
    return r"\begin{aligned}" + r" \\[4pt] ".join(rows) + r"\end{aligned}"


def _folded(expr: sp.Expr) -> str:
    """A long sum, broken over lines so that it fits a page."""
    lines, width, expr = [""], 0, _presentable(expr)
    for term in BookPrinter()._as_ordered_terms(expr) if expr.is_Add else [expr]:
        text = latex(term)
        size = len(re.sub(r"\\[a-zA-Z]+|[\\{}_^ ,!]", "", text)) + 2
        if width and width + size > 85:
            lines.append("")
            width = 0
        lines[-1] += text if text.startswith("-") or lines == [""] else f" + {text}"
        width += size
    return r" \\ &\quad ".join(lines)
