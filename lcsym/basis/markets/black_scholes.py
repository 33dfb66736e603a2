"""The Black-Scholes market: prices and hedges of options, as formulas or as numbers."""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from lcsym.basis.markets.trees import MOST_PERIODS, BinomialTree
from lcsym.models.frozen import Frozen
from lcsym.notation.arguments import real, warn_if_percent
from lcsym.notation.options import ARGUMENTS, D1, D2, delta_formula, price_formula, side
from lcsym.notation.printing import latex
from lcsym.numeric.inputs import common_shape, finite_numbers, one_number, unwrapped, whole_number
from lcsym.numeric.program import lambdified

_HIGHEST_VOLATILITY = 5
_NAMES = ("spot", "strike", "term", "r", "sigma")


class Hedge(NamedTuple):
    """The money that a replicating portfolio holds in `stock` and in `bonds`. Negative is short.

    >>> Hedge(stock=-40, bonds=52).value
    12
    """

    stock: Any
    bonds: Any

    @property
    def value(self) -> Any:
        return self.stock + self.bonds


def _is_formula(value: Any) -> bool:
    return isinstance(value, sp.Expr) and not value.is_number


def _checked(name: str, value: Any) -> Any:
    if _is_formula(value):
        return value
    values = finite_numbers(value, f"value of {name}", -np.inf if name == "r" else 0)
    if name == "strike" and not values.all():
        raise ValueError("The strike must be above 0.")
    if name == "sigma" and (values > _HIGHEST_VOLATILITY).any():
        raise ValueError(f"sigma must be from 0 to 5 (write 20% as 0.2), not {values.max():g}.")
    return unwrapped(values)


class BlackScholes(Frozen):
    """A market with force of interest `r`, and a lognormal stock of volatility `sigma`.

    Its methods give a formula if anything is a symbol, and otherwise numbers, over arrays of any
    shape. In a formula, `.doit()` writes out d_1, d_2 and Φ.

    >>> S, K, T, r, sigma = sp.symbols("S K T r sigma", positive=True)
    >>> BlackScholes(r, sigma).call(S, K, T)
    -K*exp(-T*r)*Φ(d_2) + S*Φ(d_1)
    >>> market = BlackScholes(r=0.05, sigma=0.2)
    >>> round(market.put(spot=970, strike=1000, term=2), 2)
    75.99
    """

    r: Any
    sigma: Any

    def __init__(self, r: Any, sigma: Any) -> None:
        self._set(r=_checked("r", r), sigma=_checked("sigma", sigma))
        if isinstance(self.r, float):
            warn_if_percent(self.r, "force of interest")

    def _at(self, formula: sp.Expr, *contract: Any) -> Any:
        given = [*map(_checked, ("spot", "strike", "term"), contract), self.r, self.sigma]
        if any(map(_is_formula, given)):
            exact = [real(z, name) for z, name in zip((*contract, *given[3:]), _NAMES, strict=True)]
            return formula.xreplace(dict(zip(ARGUMENTS, exact, strict=True)))
        common_shape(dict(zip(_NAMES, given, strict=True)))
        values = lambdified(formula, *ARGUMENTS)(*given)
        if not np.isfinite(values).all():
            raise ValueError("The option's value overflows. Is the term in years?")
        return unwrapped(values + 0.0)

    def call(self, spot: Any, strike: Any, term: Any) -> Any:
        """The price of the right to buy at `strike` after `term` years: SΦ(d_1) - K e^-rT Φ(d_2)."""
        return self._at(price_formula("call"), spot, strike, term)

    def put(self, spot: Any, strike: Any, term: Any) -> Any:
        """The price of the right to sell: K e^-rT Φ(-d_2) - SΦ(-d_1)."""
        return self._at(price_formula("put"), spot, strike, term)

    def distances(self, spot: Any, strike: Any, term: Any) -> tuple[Any, Any]:
        """d_1 and d_2 = (log(S/K) + (r +- sigma^2/2) T) / (sigma sqrt(T)).

        >>> np.round(BlackScholes(0.05, 0.2).distances(100, 100, 1), 2)
        array([0.35, 0.15])
        """
        return self._at(D1, spot, strike, term), self._at(D2, spot, strike, term)

    def delta(self, kind: str, spot: Any, strike: Any, term: Any) -> Any:
        """The units of stock that replicate a "call" or a "put": its price's slope in `spot`.

        >>> round(BlackScholes(0.05, 0.2).delta("call", 100, 100, 1), 4)
        0.6368
        """
        side(kind)
        return self._at(delta_formula(kind), spot, strike, term)

    def hedge(self, kind: str, spot: Any, strike: Any, term: Any) -> Hedge:
        """The replicating portfolio: delta units of stock, and the rest of the price in bonds.

        >>> np.round(BlackScholes(0.05, 0.2).hedge("call", 100, 100, 1), 2)
        array([ 63.68, -53.23])
        """
        side(kind)
        stock = ARGUMENTS[0] * delta_formula(kind)
        parts = stock, price_formula(kind) - stock
        return Hedge(*(self._at(part, spot, strike, term) for part in parts))

    def tree(self, spot: float, term: float, periods: int) -> BinomialTree:
        """The tree with moves of exp(+-sigma sqrt(h)), whose prices tend to these as h shrinks.

        >>> round(BlackScholes(0.05, 0.2).tree(100, 1, 4).up, 4)
        1.1052
        """
        h = one_number(term, "term") / whole_number(periods, "number of periods", 1, MOST_PERIODS)
        up = np.exp(one_number(self.sigma, "sigma") * np.sqrt(_checked("term", h)))
        return BinomialTree(spot, up, 1 / up, one_number(self.r, "r") * h, periods)

    def __repr__(self) -> str:
        return f"BlackScholes(r={self.r}, sigma={self.sigma})"

    def _repr_markdown_(self) -> str | None:
        if np.ndim(self.r) or np.ndim(self.sigma):
            return None
        r, sigma = (latex(sp.sympify(z, strict=True)) for z in (self.r, self.sigma))
        return rf"A Black-Scholes market with $r = {r}$ and $\sigma = {sigma}$"


def implied_volatility(
    kind: str, price: float, spot: float, strike: float, term: float, r: float
) -> float:
    """The sigma at which the Black-Scholes value of a "call" or a "put" is this price.

    >>> round(implied_volatility("call", 41, spot=400, strike=420, term=0.5, r=0.07), 3)
    0.386
    """
    from scipy.optimize import brentq

    side(kind)
    price, spot, strike, term, r = map(
        one_number, (price, spot, strike, term, r), ("price", *_NAMES)
    )

    def value(sigma: float) -> float:
        return float(getattr(BlackScholes(r, sigma), kind)(spot, strike, term))

    least, most = value(0), value(_HIGHEST_VOLATILITY)
    if not least < price < most:
        raise ValueError(
            f"No one volatility gives a price of {price:g}. As it rises from 0 to 500%, "
            f"this {kind} goes from {least:.6g} to {most:.6g}."
        )
    return float(brentq(lambda sigma: value(sigma) - price, 0, _HIGHEST_VOLATILITY, xtol=1e-14))
