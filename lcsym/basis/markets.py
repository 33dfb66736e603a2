"""Two models of a stock and a bond, in which an option is priced by replicating it."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp

from lcsym.basis.compiled import numbers
from lcsym.models.base import Frozen
from lcsym.notation.base import real, warn_if_percent, whole_number
from lcsym.notation.options import ARGUMENTS, D1, D2, delta_formula, price_formula, side
from lcsym.notation.printing import latex
from lcsym.numeric.nodes import variables
from lcsym.numeric.program import Program

if TYPE_CHECKING:
    import pandas as pd

MOST_PERIODS = 2_000
_HIGHEST_VOLATILITY = 5
_RANGES: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "spot": ("0 or more", lambda z: z >= 0),
    "strike": ("above 0", lambda z: z > 0),
    "term": ("0 or more", lambda z: z >= 0),
    "r": ("a number", np.isfinite),
    "sigma": ("from 0 to 5 (write 20% as 0.2)", lambda z: (z >= 0) & (z <= _HIGHEST_VOLATILITY)),
}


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
    array, (allowed, holds) = numbers(name, value).astype(float), _RANGES[name]
    if not (good := np.isfinite(array) & holds(array)).all():
        raise ValueError(f"{name} must be finite and {allowed}, not {array[~good].flat[0]:g}.")
    return array if array.ndim else float(array)


@cache
def _program(formula: sp.Expr) -> Program:
    return Program(formula, ARGUMENTS)


class BlackScholes(Frozen):
    """A market with force of interest `r`, and a lognormal stock of volatility `sigma`.

    Its methods give a formula if anything is a symbol, and otherwise numbers, over arrays of any
    shape. In a formula, `.doit()` writes out d_1, d_2 and Φ.

    >>> S, K, T, r, sigma = sp.symbols("S K T r sigma", positive=True)
    >>> BlackScholes(r, sigma).call(S, K, T)
    -K*exp(-T*r)*Φ(d_2) + S*Φ(d_1)
    >>> round(BlackScholes(r=0.05, sigma=0.2).put(spot=970, strike=1000, term=2), 2)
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
            exact = [
                real(z, name) for z, name in zip((*contract, *given[3:]), _RANGES, strict=True)
            ]
            return formula.xreplace(dict(zip(ARGUMENTS, exact, strict=True)))
        values = _program(formula)(*given)
        if not np.isfinite(values).all():
            raise ValueError("The option's value overflows. Is the term in years?")
        return values + 0.0 if values.ndim else float(values) + 0.0

    def call(self, spot: Any, strike: Any, term: Any) -> Any:
        """The price of the right to buy at `strike` after `term` years: SΦ(d_1) - K e^-rT Φ(d_2)."""
        return self._at(price_formula("call"), spot, strike, term)

    def put(self, spot: Any, strike: Any, term: Any) -> Any:
        """The price of the right to sell: K e^-rT Φ(-d_2) - SΦ(-d_1)."""
        return self._at(price_formula("put"), spot, strike, term)

    def distances(self, spot: Any, strike: Any, term: Any) -> tuple[Any, Any]:
        """d_1 and d_2 = (log(S/K) + (r +- sigma^2/2) T) / (sigma sqrt(T))."""
        return self._at(D1, spot, strike, term), self._at(D2, spot, strike, term)

    def delta(self, kind: str, spot: Any, strike: Any, term: Any) -> Any:
        """The units of stock that replicate a "call" or a "put": its price's slope in `spot`."""
        side(kind)
        return self._at(delta_formula(kind), spot, strike, term)

    def hedge(self, kind: str, spot: Any, strike: Any, term: Any) -> Hedge:
        """The replicating portfolio: delta units of stock, and the rest of the price in bonds."""
        side(kind)
        stock = ARGUMENTS[0] * delta_formula(kind)
        parts = stock, price_formula(kind) - stock
        return Hedge(*(self._at(part, spot, strike, term) for part in parts))

    def tree(self, spot: float, term: float, periods: int) -> "BinomialTree":
        """The tree with moves of exp(+-sigma sqrt(h)), whose prices tend to these as h shrinks."""
        h = _single("term", term) / whole_number(periods, "periods", MOST_PERIODS)
        up = np.exp(_single("sigma", self.sigma) * np.sqrt(_checked("term", h)))
        return BinomialTree(spot, up, 1 / up, _single("r", self.r) * h, periods)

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
        _single, ("price", "spot", "strike", "term", "r"), (price, spot, strike, term, r)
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


def _single(name: str, value: Any) -> float:
    if (array := numbers(name, value)).ndim or not np.isfinite(array):
        raise ValueError(f"{name} must be one finite number here, not {value!r:.60}.")
    return float(array)


class BinomialTree(Frozen):
    """A stock that starts at `spot`, and is multiplied by `up` or `down` in each of `periods`.

    Money grows by exp(r) a period. The risk neutral `chance_of_fall` is (up - e^r) / (up - down).
    A payoff, due at the end, is a formula in one symbol, a function of an array of prices, or a
    list that starts from the highest price.

    >>> tree = BinomialTree(100, up=1.05, down=0.9, r=0.03, periods=2)
    >>> round(tree.price(lambda S: np.maximum(100 - S, 0)), 2)
    1.48
    """

    spot: float
    up: float
    down: float
    r: float
    periods: int

    def __init__(self, spot: float, up: float, down: float, r: float, periods: int = 1) -> None:
        given = {"spot": spot, "up": up, "down": down, "r": r}
        self._set(**{name: _single(name, value) for name, value in given.items()})
        self._set(periods=whole_number(periods, "periods", MOST_PERIODS))
        if self.spot <= 0 or self.down <= 0:
            raise ValueError("spot and down must be above 0. A fall of 10% is down=0.9.")
        if not self.down < np.exp(self.r) < self.up:
            raise ValueError(
                f"This market allows arbitrage. Money's growth in a period, {np.exp(self.r):.6g}, "
                f"must lie between down = {self.down:.6g} and up = {self.up:.6g}."
            )

    @property
    def chance_of_fall(self) -> float:
        return float((self.up - np.exp(self.r)) / (self.up - self.down))

    def stock(self, time: int) -> np.ndarray:
        """The prices that are possible after so many periods, from the highest to the lowest."""
        if time not in range(self.periods + 1):
            raise ValueError(f"The time must be a whole number from 0 to {self.periods}.")
        falls = np.arange(time + 1)
        return np.asarray(self.spot * self.up ** (time - falls) * self.down**falls)

    def _payoffs(self, payoff: Any) -> np.ndarray:
        # Rounding must not decide whether a rise and a fall return to the strike.
        prices = np.array([float(f"{price:.12g}") for price in self.stock(self.periods)])
        if _is_formula(payoff):
            if len(symbols := variables(payoff)) != 1:
                raise ValueError(f"A payoff's one symbol is the stock's price, not {symbols}.")
            payoff = Program(payoff, symbols)
        paid = payoff(prices) if callable(payoff) else payoff
        values = numbers("the payoff", 1.0 * paid if hasattr(paid, "dtype") else paid)
        if values.shape not in ((), prices.shape) or not np.isfinite(values).all():
            raise ValueError(f"The payoff needs a finite amount for each of {len(prices)} prices.")
        return np.broadcast_to(values, prices.shape).astype(float)

    def price(self, payoff: Any) -> float:
        """The payoff's discounted risk neutral mean."""
        values, q = self._payoffs(payoff), self.chance_of_fall
        for _ in range(self.periods):
            values = np.exp(-self.r) * ((1 - q) * values[:-1] + q * values[1:])
        return float(values[0])

    def replicate(self, payoff: Any) -> "pd.DataFrame":
        """For each time and number of falls: the stock's price, the hedge to hold, and its value.

        The hedge is `units` of stock and money in `bonds`. It uses no probability.
        """
        import pandas as pd

        values, rows = self._payoffs(payoff), {}
        for time in reversed(range(self.periods)):
            now, later = self.stock(time), self.stock(time + 1)
            units = np.diff(values) / np.diff(later) + 0.0
            bonds = np.exp(-self.r) * (values[1:] - units * later[1:])
            values = units * now + bonds
            rows[time] = pd.DataFrame(
                {"stock price": now, "units": units, "bonds": bonds, "value": values}
            )
        return pd.concat(dict(reversed(rows.items())), names=["time", "falls"])

    def __repr__(self) -> str:
        return (
            f"BinomialTree({self.spot:g}, up={self.up:g}, down={self.down:g}, "
            f"r={self.r:g}, periods={self.periods})"
        )
