"""The Black-Scholes formulas, in the notation of the books."""

from functools import cache
from typing import Any

import sympy as sp

from lcsym.notation.arguments import real
from lcsym.numeric.inputs import choice

# The stock's price now, the strike, the time to expiry, the force of interest and the volatility.
SPOT, STRIKE, TERM = sp.symbols("S K T", positive=True)
RATE = sp.Symbol("r", real=True)
VOLATILITY = sp.Symbol("sigma", positive=True)
ARGUMENTS = (SPOT, STRIKE, TERM, RATE, VOLATILITY)


class _Abbreviation(sp.Function):
    """A short name for a formula, which `doit` writes out."""

    is_real = True
    names: tuple[str, str]  # in LaTeX, and in plain text

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 5, 0, cls.__name__  # printed last in a product

    def written_out(self) -> sp.Expr:
        raise NotImplementedError

    def doit(self, **hints: Any) -> sp.Expr:
        return self.written_out().doit(**hints)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return self.doit()._eval_evalf(prec) if self.is_number else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"{self.names[0]}{{\left({printer._print(self.args[0])}\right)}}"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _sympystr(self, printer: Any) -> str:
        return f"{self.names[1]}({printer._print(self.args[0])})"

    def _numpycode(self, printer: Any) -> str:
        return f"({printer._print(self.written_out())})"

    def _mpmathcode(self, printer: Any) -> str:
        return f"({printer._print(self.written_out())})"


class NormalDensity(_Abbreviation):
    names = (r"\phi", "φ")

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return cls(-z) if z.could_extract_minus_sign() else None

    def written_out(self) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -self.args[0] * self


class NormalCdf(_Abbreviation):
    names = (r"\Phi", "Φ")

    def written_out(self) -> sp.Expr:
        return sp.erfc(-self.args[0] / sp.sqrt(2)) / 2

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return NormalDensity(self.args[0])

    def _numpycode(self, printer: Any) -> str:
        return f"{printer._module_format('scipy.special.ndtr')}({printer._print(self.args[0])})"


class Distance(_Abbreviation):
    """d_1 or d_2. Its arguments are that number, and then the `ARGUMENTS`."""

    def _fraction(self) -> tuple[sp.Expr, sp.Expr]:
        which, spot, strike, term, r, sigma = self.args
        drift = r + sigma**2 / 2 if which == 1 else r - sigma**2 / 2
        return sp.log(spot / strike) + drift * term, sigma * sp.sqrt(term)

    def written_out(self) -> sp.Expr:
        above, below = self._fraction()
        return above / below

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return self.written_out().diff(variable)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return f"d_{{{self.args[0]}}}" + ("" if exp is None else f"^{{{exp}}}")

    def _sympystr(self, printer: Any) -> str:
        return f"d_{self.args[0]}"

    def _numpycode(self, printer: Any) -> str:
        # At expiry this is vast and not 0/0, so that the price becomes the payoff.
        above, below = map(printer._print, self._fraction())
        return f"(({above})/({below} + 1e-150))"


D1, D2 = Distance(1, *ARGUMENTS), Distance(2, *ARGUMENTS)


def normal_cdf(z: Any) -> sp.Expr:
    """Φ(z): the chance that a standard normal variable is z or less.

    >>> round(float(normal_cdf(1.96)), 3)
    0.975
    """
    return NormalCdf(real(z, "argument of the normal distribution"))


def side(kind: str) -> int:
    """1 for a call, which pays S - K, and -1 for a put, which pays K - S."""
    return 1 if choice(kind, "option", ("call", "put")) == "call" else -1


def price_formula(kind: str) -> sp.Expr:
    """The stock that changes hands on exercise, less the strike: each at its value today."""
    sign, strike_now = side(kind), STRIKE * sp.exp(-RATE * TERM)
    return sign * SPOT * NormalCdf(sign * D1) - sign * strike_now * NormalCdf(sign * D2)


def matching_densities() -> sp.Eq:
    """φ(d_2) as a multiple of φ(d_1), which is why the derivatives of a price are so simple."""
    ratio = sp.exp(sp.expand((D1.doit() ** 2 - D2.doit() ** 2) / 2))
    return sp.Eq(NormalDensity(D2), sp.expand(ratio) * NormalDensity(D1), evaluate=False)


def without_second_density(expr: sp.Expr) -> sp.Expr:
    relation = matching_densities()
    return sp.expand_mul(expr.xreplace({relation.lhs: relation.rhs}), deep=False)


@cache
def delta_formula(kind: str) -> sp.Expr:
    """The derivative of the price with respect to the stock's."""
    return without_second_density(price_formula(kind).diff(SPOT))
