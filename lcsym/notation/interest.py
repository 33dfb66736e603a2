"""Discounting, nominal rates and annuities-certain."""

from typing import Any

import sympy as sp

from lcsym.notation.arguments import (
    formula_or_equation,
    not_negative,
    rate_of_interest,
    times_a_year,
)
from lcsym.notation.base import Actuarial, Label, Notation, rewriting
from lcsym.notation.names import ours
from lcsym.notation.pen import Pen
from lcsym.numeric.nodes import Expm1, exponential, thawed
from lcsym.symbols import d, delta, i, v

# The one place that says how the four measures are related.
IN_DELTA = {i: Expm1(delta), v: sp.exp(-delta), d: -Expm1(-delta)}
DELTA_FROM = {i: sp.log(1 + i), v: -sp.log(v), d: -sp.log(1 - d), delta: delta}
INTEREST = tuple(measure.name for measure in DELTA_FROM)


class Later(Notation):
    """In place of a rate: the basis's own interest, as it stands from a later time onwards."""

    fields = ("start",)

    @classmethod
    def special_case(cls, start: sp.Expr) -> sp.Expr | None:
        return i if start == 0 else None

    def written(self, pen: Pen) -> str:
        return pen.choose(r"\text{time }", "time ") + pen.script(self.start)


def at_rate(pen: Pen, script: str, rate: sp.Expr) -> str:
    """A subscript, followed by the rate of interest unless that is the basis's own."""
    if rate == i:
        return script
    shown = (
        f"{float(100 * rate):.6g}" + pen.choose(r"\%", "%")
        if rate.is_number
        else pen.printer._print(rate)
    )
    return script + pen.choose(r"\,@\,", "@") + shown


class Discount(Actuarial):
    fields = ("time", "rate")
    rank = 0
    is_primitive = is_positive = True

    @classmethod
    def special_case(cls, time: sp.Expr, rate: sp.Expr) -> sp.Expr | None:
        if time == 0:
            return sp.S.One
        if isinstance(rate, Later):
            return Discount(rate.start + time, i) / Discount(rate.start, i)
        return None if rate == i else (1 + rate) ** -time

    def written(self, pen: Pen) -> str:
        return f"v({pen.script(self.time)})"

    def defined(self, model: Any = None) -> sp.Expr:
        """At a flat rate."""
        return v**self.time

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr | None:
        return (
            self * self.time.diff(variable) * -ForceOfInterest(self.time, i)
            if variable != i
            else None
        )


class ForceOfInterest(Actuarial):
    fields = ("time", "rate")
    rank = 0
    is_primitive = True

    def written(self, pen: Pen) -> str:
        return pen.halo(pen.choose(r"\delta", "δ"), pen.script(self.time))

    def defined(self, model: Any = None) -> sp.Expr:
        """At a flat rate."""
        return delta


def flat(expr: sp.Expr) -> sp.Expr:
    """Write v(t) as v^t, and the force of interest as a constant."""
    return rewriting(expr, (Discount, ForceOfInterest), lambda symbol: symbol.defined())


def force_of(rate: sp.Expr) -> sp.Expr:
    return delta if rate == i else sp.log(1 + rate)


class Nominal(Actuarial):
    """i^(m) when `sign` is 1, and d^(m) when it is -1."""

    fields = ("frequency", "sign", "rate")
    rank = 1

    @classmethod
    def special_case(cls, frequency: sp.Expr, sign: sp.Expr, rate: sp.Expr) -> sp.Expr | None:
        if frequency == sp.oo:
            return force_of(rate)
        if frequency == 1:
            return rate if sign == 1 else d if rate == i else rate / (1 + rate)
        return None

    def written(self, pen: Pen) -> str:
        return pen.halo(
            "i" if self.sign == 1 else "d",
            at_rate(pen, "", self.rate),
            pen.frequency(self.frequency),
        )

    def defined(self, model: Any = None) -> sp.Expr:
        return self.sign * self.frequency * Expm1(self.sign * force_of(self.rate) / self.frequency)


class Certain(Actuarial):
    fields = ("term", "frequency", "timing", "rate")
    is_nonnegative = True

    def __new__(cls, term: Any, frequency: Any, timing: Label, rate: Any) -> sp.Expr:
        return super().__new__(cls, term, frequency, settled(timing, frequency), rate)

    @classmethod
    def special_case(cls, term: sp.Expr, *others: Any) -> sp.Expr | None:
        return sp.S.Zero if term == 0 else None

    def written(self, pen: Pen) -> str:
        letter = annuity_letter(pen, self.timing, self.frequency)
        return pen.halo(
            letter, at_rate(pen, pen.angle(self.term), self.rate), pen.frequency(self.frequency)
        )

    def defined(self, model: Any = None) -> sp.Expr:
        if self.rate == 0:
            return self.term
        nominal = Nominal(self.frequency, -1 if self.timing == DUE else 1, self.rate)
        if self.term == sp.oo:
            return 1 / nominal
        return -Expm1(-force_of(self.rate) * self.term) / nominal

    def conditions(self) -> Any:
        yield from super().conditions()
        if self.term == sp.oo:
            yield "perpetuity", self.rate


DUE, IMMEDIATE = Label("due"), Label("immediate")


def settled(timing: Label, frequency: Any) -> Label:
    """Advance and arrear are one and the same for continuous payments."""
    return DUE if frequency == sp.oo else timing


def annuity_letter(pen: Pen, timing: Label, frequency: sp.Expr) -> str:
    return pen.accent("bar" if frequency == sp.oo else "ddot" if timing == DUE else None, "a")


def discount(t: Any) -> sp.Expr:
    """v(t): the present value of 1 due in t years. At a flat rate it is v^t.

    >>> discount(10)
    v(10)
    """
    return Discount(not_negative(t, "time t"), i)


def nominal_interest(m: Any, interest: Any = i) -> sp.Expr:
    """i^(m) = m ((1 + i)^(1/m) - 1): the nominal rate of interest, convertible m times a year.

    >>> nominal_interest(12)
    i^(12)
    """
    return Nominal(times_a_year(m), 1, rate_of_interest(interest))


def nominal_discount(m: Any, interest: Any = i) -> sp.Expr:
    """d^(m) = m (1 - v^(1/m)): the nominal rate of discount, convertible m times a year.

    >>> nominal_discount(12), nominal_discount(1), nominal_discount(sp.oo)
    (d^(12), d, delta)
    """
    return Nominal(times_a_year(m), -1, rate_of_interest(interest))


def certain_due(n: Any, m: Any = 1, interest: Any = i) -> sp.Expr:
    """ä_n| = (1 - v^n) / d^(m): 1 a year for n years, in advance.

    >>> certain_due(10, m=12)
    ä^(12)_10|
    """
    return Certain(not_negative(n, "term n"), times_a_year(m), DUE, rate_of_interest(interest))


def certain_immediate(n: Any, m: Any = 1, interest: Any = i) -> sp.Expr:
    """a_n| = (1 - v^n) / i^(m): 1 a year for n years, in arrear.

    >>> certain_immediate(10)
    a_10|
    """
    return Certain(
        not_negative(n, "term n"), times_a_year(m), IMMEDIATE, rate_of_interest(interest)
    )


def certain_continuous(n: Any, interest: Any = i) -> sp.Expr:
    """ā_n| = (1 - v^n) / δ: 1 a year for n years, paid continuously.

    >>> certain_continuous(10)
    ā_10|
    """
    return certain_due(n, sp.oo, interest)


def as_measure(measure: Any) -> sp.Symbol:
    if not isinstance(measure, sp.Symbol) or ours(measure) not in DELTA_FROM:
        raise ValueError(
            f"The measure must be one of the symbols i, v, d and delta, not {measure!r}."
        )
    return ours(measure)


def in_terms_of(expr: Any, measure: sp.Symbol) -> Any:
    """Write every function of interest through one of i, v, d and delta.

    >>> in_terms_of(d, i)
    i/(i + 1)
    >>> in_terms_of(nominal_discount(2), v)
    2 - 2*sqrt(v)
    """
    if isinstance(expr, list | tuple):
        return type(expr)(in_terms_of(each, measure) for each in expr)
    expr, measure = flat(ours(formula_or_equation(expr))), as_measure(measure)
    for kind in (Certain, Nominal):
        expr = rewriting(expr, kind, lambda symbol: symbol.defined())
    each = {
        other: sp.together(thawed(formula).subs(delta, DELTA_FROM[measure]))
        for other, formula in {**IN_DELTA, delta: delta}.items()
    }
    # An actuarial symbol carries i as its own rate, which is left alone.
    expr = thawed(expr).xreplace({symbol: symbol for symbol in expr.atoms(Notation)} | each)
    return expr.replace(sp.exp, exponential)
