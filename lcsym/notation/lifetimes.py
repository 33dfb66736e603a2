"""Future lifetimes as random variables, and present values as formulas in them."""

from typing import Any

import sympy as sp

from lcsym.notation.arguments import formula_or_equation, times_a_year
from lcsym.notation.base import Notation, rewriting
from lcsym.notation.benefits import ENDOWMENT, Annuity, Insurance, PureEndowment
from lcsym.notation.interest import DUE, Discount, flat
from lcsym.notation.pen import Pen
from lcsym.notation.probabilities import Death, Expectation, OfStatus, Survival, require_survival
from lcsym.notation.statuses import as_status, normal
from lcsym.numeric.nodes import StandIns


class Lifetime(Notation):
    """The time until a status fails, rounded down to a 1/m of a year unless m is infinite."""

    fields = ("status", "frequency")
    is_nonnegative = leads_script = _diff_wrt = True

    def __new__(cls, status: sp.Expr, frequency: sp.Expr) -> sp.Expr:
        return super().__new__(cls, normal(status), frequency)

    def written(self, pen: Pen) -> str:
        letter = "T" if self.frequency == sp.oo else "K"
        return pen.halo(letter, pen.script(self.status), pen.frequency(self.frequency))

    def _eval_is_integer(self) -> bool | None:
        return True if self.frequency == 1 else None

    def given(self, time: sp.Expr) -> sp.Expr:
        """Its value if the status fails at this time."""
        m = self.frequency
        return time if m == sp.oo else sp.floor(m * time) / m


def lifetime(x: Any) -> sp.Expr:
    """T_x: the future lifetime of (x), a random variable.

    >>> lifetime(40)
    T_40
    """
    return curtate_lifetime(x, sp.oo)


def curtate_lifetime(x: Any, m: Any = 1) -> sp.Expr:
    """K_x = floor(m T_x) / m: the future lifetime, rounded down to whole periods.

    >>> curtate_lifetime(40, m=12)
    K^(12)_40
    """
    require_survival(as_status(x))
    return Lifetime(as_status(x), times_a_year(m))


def present_value(expr: Any) -> Any:
    """The random variable whose mean is this sum of insurances and annuities.

    >>> import lcsym as lc
    >>> present_value(lc.whole_life(40) - 0.01 * lc.annuity_due(40))
    v**(K_40 + 1) - 0.01*ä_{K_40+1|}
    """
    return flat(realised(expr))


def realised(expr: Any, at_flat_rate: bool = True) -> sp.Expr:
    """`present_value`, with discounting left general enough for a yield curve if need be."""
    expr = formula_or_equation(expr)
    marks = StandIns(expr.atoms(OfStatus))
    marked = marks.hide(expr)
    if any(marked.diff(mark).has(*marks.values()) for mark in marks.values()):
        raise ValueError(
            f"{expr} multiplies or divides expected values, so it is not the mean of a present "
            "value. Work out the premium as a number first."
        )
    return rewriting(expr, OfStatus, lambda symbol: _realised(symbol, at_flat_rate))


def _realised(symbol: OfStatus, at_flat_rate: bool) -> sp.Expr:
    T = Lifetime(symbol.status, sp.oo)
    if isinstance(symbol, Survival):
        return _if(symbol.time <= T, sp.S.One)
    if isinstance(symbol, Death):
        return _if((symbol.defer <= T) & (symbol.defer + symbol.time > T), sp.S.One)
    if isinstance(symbol, PureEndowment):
        return _if(symbol.term <= T, Discount(symbol.term, symbol.rate) ** symbol.moment)
    if isinstance(symbol, Expectation):
        return (
            _least(T, symbol.term)
            if symbol.form.value == "complete"
            else _least(T.but(frequency=1), sp.floor(symbol.term))
        )
    if not isinstance(symbol, Insurance | Annuity):
        raise ValueError(f"{symbol} is not the mean of a function of one lifetime.")

    n, m, u = symbol.term, symbol.frequency, symbol.defer
    lived = periods_lived(T, m, u)
    if isinstance(symbol, Insurance):
        maturity = symbol.paid(symbol.at_maturity(), n) if symbol.form == ENDOWMENT else 0
        on_death = symbol.paid(symbol.amount(lived), lived + 1 / m)
        return sp.Piecewise((0, u > T), (on_death, u + n > T), (maturity, True))
    paid_for = lived + 1 / m if symbol.timing == DUE else lived
    if symbol.guarantee != 0:
        paid_for = sp.Max(paid_for, _whole_periods(symbol, symbol.guarantee))
    paid_for = _least(paid_for, _whole_periods(symbol, n))
    return sp.Piecewise((0, u > T), (symbol.certain(paid_for, at_flat_rate), True))


def periods_lived(T: Lifetime, m: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The time lived after `start`, rounded down to whole periods counted from then."""
    if m == sp.oo or start == 0 or (m * start).is_integer:
        return T.but(frequency=m) - start
    return sp.floor(m * (T - start)) / m


def _whole_periods(annuity: Annuity, years: sp.Expr) -> sp.Expr:
    m = annuity.frequency
    return (
        years if m == sp.oo else (sp.ceiling if annuity.timing == DUE else sp.floor)(m * years) / m
    )


def _if(condition: sp.Basic, value: sp.Expr) -> sp.Expr:
    return sp.Piecewise((value, condition), (0, True))


def _least(time: sp.Expr, term: sp.Expr) -> sp.Expr:
    return time if term == sp.oo else sp.Min(time, term)
