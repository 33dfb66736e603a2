"""Guarantees on a single premium fund: options whose expiry depends on a life."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.basis.markets.black_scholes import BlackScholes, Hedge
from lcsym.models.frozen import Frozen
from lcsym.notation.arguments import finite, real, times_a_year
from lcsym.notation.names import ours
from lcsym.notation.options import side
from lcsym.notation.printing import latex, plain
from lcsym.notation.probabilities import death, density, survival
from lcsym.notation.statuses import as_status
from lcsym.numeric.inputs import finite_numbers, numbers, require
from lcsym.symbols import k, s
from lcsym.symbols import t as TIME

INDEX = sp.Symbol("S_t", positive=True)
_NOW = sp.Symbol("duration", nonnegative=True)
Valuer = Callable[[str, sp.Expr, sp.Expr, sp.Expr], sp.Expr]


class HedgeCosts(NamedTuple):
    """A delta hedge along price paths. Each field has the shape of the prices, a column a date.

    `stock`, `bonds` and their `value` are the new hedge, for a policy in force on that date. The
    rest are for a policy in force on the date before: the old hedge `brought_forward`, the cost
    of `rebalancing` it for the survivors, and the expected `claims` under the guarantees. The
    first date's `rebalancing` is the price; on the last date no hedge is bought.
    """

    stock: np.ndarray
    bonds: np.ndarray
    value: np.ndarray
    brought_forward: np.ndarray
    rebalancing: np.ndarray
    claims: np.ndarray


class Guarantee(Frozen):
    """What an insurer must add to the fund of (x), on death within the term or at its end.

    The fund at time t is `fund` times a stock index S_t that starts at 1. So `fund` is the
    premium after charges: a formula in t, taken just before any charge due at t.

    - `on_maturity` is the least that is paid on survival: a put on the fund.
    - `on_death` is the least that is paid on death, and may be a formula in t: a strip of puts.
    - `earnings=(share, base)` adds on death that share of the fund above `base`: a strip of calls.

    Death benefits are paid at the end of the 1/m of a year, or at once if m is infinite. Deaths
    are taken to be diversifiable, and independent of the market. Nobody lapses.

    >>> import lcsym as lc
    >>> from lcsym.symbols import t
    >>> guarantee = Guarantee(60, 5, fund=1000 * 0.997 ** (12 * t), on_maturity=1000, on_death=1000)
    >>> model, market = lc.Makeham(0.0001, 0.00035, 1.075), lc.BlackScholes(r=0.05, sigma=0.2)
    >>> round(guarantee.value(model, market), 2), round(guarantee.hedge(model, market).stock, 2)
    (112.71, -304.46)
    """

    status: sp.Expr
    term: sp.Expr
    fund: sp.Expr
    m: sp.Expr
    _at_maturity: tuple[tuple[str, sp.Expr, sp.Expr], ...]  # kind, number held and strike
    _on_death: tuple[tuple[str, sp.Expr, sp.Expr], ...]

    def __init__(
        self,
        x: Any,
        term: Any,
        fund: Any,
        on_maturity: Any = None,
        on_death: Any = None,
        earnings: tuple[Any, Any] | None = None,
        m: Any = 12,
    ) -> None:
        self._set(status=ours(as_status(x)), fund=_amount(fund, "fund"), m=times_a_year(m))
        self._set(term=sp.nsimplify(_amount(term, "term"), rational=True))
        if earnings is not None and not (isinstance(earnings, tuple | list) and len(earnings) == 2):
            raise ValueError("earnings is a share and a base, such as (0.4, 1000).")
        floors = [
            () if z is None else (("put", sp.S.One, _amount(z, "guaranteed amount")),)
            for z in (on_maturity, on_death)
        ]
        extra = () if earnings is None else (("call", *(_amount(z, "earnings") for z in earnings)),)
        self._set(_at_maturity=floors[0], _on_death=floors[1] + extra)
        if not (self._at_maturity or self._on_death):
            raise ValueError("Say what is guaranteed: on_maturity=, on_death= or earnings=.")
        if self._on_death and self.m != sp.oo and (self.m * self.term).is_Number:
            _periods(self.term, self.m)

    def _strip(self, value: Valuer, now: sp.Expr, on_a_date: bool = True) -> sp.Expr:
        """Each option's value, weighted by the chance that it is the one needed."""
        life, left, m = self.status + now, self.term - now, self.m

        def options(held: Any, wait: sp.Expr) -> sp.Expr:
            def then(amount: sp.Expr) -> sp.Expr:
                return amount.xreplace({TIME: now + wait})

            fund = then(self.fund) * (INDEX if now != 0 else 1)
            return sp.Add(*(then(n) * value(kind, fund, then(K), wait) for kind, n, K in held))

        total = survival(life, left) * options(self._at_maturity, left)
        if not self._on_death:
            return total
        if m == sp.oo:
            return total + sp.Integral(options(self._on_death, s) * density(life, s), (s, 0, left))
        if on_a_date:
            dying = death(life, 1 / m, defer=(k - 1) / m)
            return total + sp.Sum(options(self._on_death, k / m) * dying, (k, 1, m * left))
        dying = survival(life, sp.Max((k - 1) / m - now, 0)) - survival(life, k / m - now)
        dates = (k, sp.floor(m * now) + 1, m * self.term)
        return total + sp.Sum(options(self._on_death, k / m - now) * dying, dates)

    def formula(self, market: BlackScholes, t: Any = 0) -> sp.Expr:
        """The price, or the reserve at duration t in terms of the index S_t, as a formula.

        A symbolic t is a date on which death benefits are paid.

        >>> import lcsym as lc
        >>> price = Guarantee(60, 5, fund=90, on_maturity=100).formula(lc.BlackScholes(0.05, 0.2))
        >>> round(lc.Basis(lc.DeMoivre(110)).value(price), 2)
        8.59
        """
        now = ours(finite(t, "duration"))
        on_a_date = not now.is_number or self._are_dates(self._durations(now))
        return self._strip(_prices(market), now, on_a_date)

    def _durations(self, t: Any) -> np.ndarray:
        return finite_numbers(
            t, "duration t", 0, float(self.term) if self.term.is_number else np.inf
        )

    def _are_dates(self, times: np.ndarray) -> bool:
        if self.m == sp.oo or not self.m.is_number:
            return True
        periods = times * float(self.m)
        return bool(np.abs(periods - periods.round()).max(initial=0) < 1e-12)

    def _number(self, value: Valuer, model: Any, t: Any, index: Any, values: Any) -> Any:
        times = self._durations(t)
        if not (numbers(index, "index") > 0).all():
            raise ValueError("The index is a price that starts at 1, and must stay above 0.")
        formula = self._strip(value, _NOW, self._are_dates(times))
        return _basis(model).value(formula, duration=times, S_t=index, **values)

    def value(
        self, model: Any, market: BlackScholes, t: Any = 0, index: Any = 1, **values: Any
    ) -> Any:
        """The price at issue, or the reserve for a policy in force at t. Arrays broadcast."""
        return self._number(_prices(market), model, t, index, values)

    def hedge(
        self, model: Any, market: BlackScholes, t: Any = 0, index: Any = 1, **values: Any
    ) -> Hedge:
        """The replicating portfolio: S_t times the value's slope in stock, and the rest in bonds."""
        _require_market(market)

        def part(place: int) -> Any:
            return self._number(lambda *z: market.hedge(*z)[place], model, t, index, values)

        return Hedge(part(0), part(1))

    def risk_premium(self, model: Any, market: BlackScholes, m: Any = None, **values: Any) -> Any:
        """The yearly share c of the fund that pays for the guarantee, taken m times a year.

        Each instalment is c/m of the fund, in advance, out of the charges that `fund` already
        allows for. Its risk neutral value needs no discounting, as the index earns the interest.

        >>> import lcsym as lc
        >>> guarantee = Guarantee(60, 5, fund=90, on_maturity=100)
        >>> round(guarantee.risk_premium(lc.DeMoivre(110), lc.BlackScholes(0.05, 0.2)), 4)
        0.0201
        """
        m = self.m if m is None else times_a_year(m)
        income = self.fund * survival(self.status, TIME)
        if m == sp.oo:
            base = sp.Integral(income.xreplace({TIME: s}), (s, 0, self.term))
        else:
            base = sp.Sum(income.xreplace({TIME: k / m}), (k, 0, sp.ceiling(m * self.term) - 1)) / m
        return self.value(model, market, **values) / _basis(model).value(base, **values)

    def rebalance(self, model: Any, market: BlackScholes, prices: Any) -> HedgeCosts:
        """Hedge m times a year along a path of the index, or along each row of many paths.

        The old hedge is worth bonds e^(r/m) + stock S_(t+1/m) / S_t. Rebalancing costs the new
        hedge times the chance of surviving the period, less that.

        >>> import lcsym as lc
        >>> guarantee = Guarantee(60, 2, fund=100, on_maturity=100, m=1)
        >>> guarantee.rebalance(lc.DeMoivre(110), lc.BlackScholes(0.05, 0.2), [1, 1.1, 0.9]).claims.round(2)
        array([0. , 0. , 9.8])
        """
        _require_market(market)
        if self.m == sp.oo or not (self.m * self.term).is_Number or not isinstance(market.r, float):
            raise ValueError("To rebalance, give numbers for the term, r, and a finite m.")
        basis, h, periods = _basis(model), 1 / float(self.m), _periods(self.term, self.m)
        index, times = numbers(prices, "prices"), np.arange(periods + 1) / float(self.m)
        if index.shape[-1:] != times.shape or not np.allclose(index[..., 0], 1):
            raise ValueError(
                f"A path is {periods + 1} prices, from 1 at issue to the end of the term, "
                f"and these have shape {index.shape}. Divide by the first price if need be."
            )
        if not (np.isfinite(index) & (index > 0)).all():
            raise ValueError("Every price must be finite and above 0.")
        hedge = self.hedge(basis, market, times[:-1], index[..., :-1])
        stock, bonds, old, claims = np.zeros((4, *index.shape))
        stock[..., :-1], bonds[..., :-1] = hedge
        growth = index[..., 1:] / index[..., :-1]
        old[..., 1:] = hedge.bonds * np.exp(market.r * h) + hedge.stock * growth
        lives = np.append(1, basis.value(survival(self.status + TIME, h), t=times[:-1]))
        on_death, at_maturity = (self._payoff(z) for z in (self._on_death, self._at_maturity))
        claims[..., 1:] = (1 - lives[1:]) * basis.value(on_death, t=times[1:], S_t=index[..., 1:])
        claims[..., -1] += lives[-1] * basis.value(at_maturity, t=times[-1], S_t=index[..., -1])
        return HedgeCosts(stock, bonds, stock + bonds, old, lives * (stock + bonds) - old, claims)

    def _payoff(self, held: Any) -> sp.Expr:
        fund = self.fund * INDEX
        return sp.Add(
            *(n * sp.Max(side(kind) * (fund - K), 0, evaluate=False) for kind, n, K in held)
        )

    def _described(self, show: Callable[[Any], str]) -> str:
        events = {"at maturity": self._at_maturity, "on death": self._on_death}
        paid = [f"{show(self._payoff(held))} {when}" for when, held in events.items() if held]
        return f"A guarantee on ({show(self.status)}) for {show(self.term)} years, which pays " + (
            ", and ".join(paid)
        )

    def __repr__(self) -> str:
        return self._described(plain)

    def _repr_markdown_(self) -> str:
        return self._described(lambda z: f"${latex(z)}$")


def _amount(given: Any, name: str) -> sp.Expr:
    amount = ours(real(given, name))
    if amount.is_number and not 0 < amount < sp.oo:
        raise ValueError(f"The {name} must be finite and above 0, not {given}.")
    return amount


def _periods(term: sp.Expr, m: sp.Expr) -> int:
    if not (m * term).is_Integer:
        raise ValueError(f"A term of {term} years is not a whole number of periods of 1/{m}.")
    return int(m * term)


def _basis(model: Any) -> Basis:
    """Only its mortality is used: the interest is the market's."""
    return model if isinstance(model, Basis) else Basis(model)


def _require_market(market: Any) -> None:
    require(market, BlackScholes, "The market is a BlackScholes(r, sigma)")


def _prices(market: BlackScholes) -> Valuer:
    _require_market(market)
    return lambda kind, *contract: real(getattr(market, kind)(*contract), "price")
