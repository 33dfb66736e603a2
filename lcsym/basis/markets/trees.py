"""A binomial market, in which an option is priced by replicating it period by period."""

from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.models.frozen import Frozen
from lcsym.numeric.inputs import numbers, one_number, whole_number
from lcsym.numeric.nodes import variables
from lcsym.numeric.program import Program

if TYPE_CHECKING:
    import pandas as pd


MOST_PERIODS = 2_000


class BinomialTree(Frozen):
    """A stock that starts at `spot`, and is multiplied by `up` or `down` in each of `periods`.

    Money grows by exp(r) a period. The risk neutral `chance_of_fall` is (up - e^r) / (up - down).
    A payoff, due at the end, is a formula in one symbol, a function of an array of prices, or a
    list that starts from the highest price.

    >>> tree = BinomialTree(100, up=1.05, down=0.9, r=0.03, periods=2)
    >>> round(tree.price(lambda S: np.maximum(100 - S, 0)), 2)
    1.48
    >>> tree.stock(1), tree.replicate([0, 5.5, 19]).units.round(3).tolist()
    (array([105.,  90.]), [-0.423, -0.349, -1.0])
    """

    spot: float
    up: float
    down: float
    r: float
    periods: int

    def __init__(self, spot: float, up: float, down: float, r: float, periods: int = 1) -> None:
        given = {"spot": spot, "up": up, "down": down, "r": r}
        self._set(**{name: one_number(value, f"value of {name}") for name, value in given.items()})
        self._set(periods=whole_number(periods, "number of periods", 1, MOST_PERIODS))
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
        falls = np.arange((time := whole_number(time, "time", 0, self.periods)) + 1)
        return np.asarray(self.spot * self.up ** (time - falls) * self.down**falls)

    def _payoffs(self, payoff: Any) -> np.ndarray:
        # Rounding must not decide whether a rise and a fall return to the strike.
        prices = np.array([float(f"{price:.12g}") for price in self.stock(self.periods)])
        if isinstance(payoff, sp.Expr) and not payoff.is_number:
            if len(symbols := variables(payoff)) != 1:
                raise ValueError(f"A payoff's one symbol is the stock's price, not {symbols}.")
            payoff = Program(payoff, symbols)
        paid = payoff(prices) if callable(payoff) else payoff
        values = numbers(1.0 * paid if hasattr(paid, "dtype") else paid, "payoff")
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
