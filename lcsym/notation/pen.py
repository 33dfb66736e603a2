"""The scripts and accents of the international notation, in LaTeX and in plain text."""

import re
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from lcsym.notation.order import place_in_script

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
        terms = sorted(sp.Add.make_args(expr), key=place_in_script)
        top, bottom = expr.as_numer_denom()
        if (
            len(terms) == 2
            and bottom != 1
            and terms[0].is_Mul
            and sp.denom(terms[0]) == sp.denom(terms[1]) == bottom
        ):
            return f"({self.script(top)})/{self.printer._print(bottom)}"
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
