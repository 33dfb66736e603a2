"""Survival, death, the force of mortality and the expectation of life."""

from typing import Any

import sympy as sp

from lcsym.notation.arguments import not_negative
from lcsym.notation.base import Actuarial, Label
from lcsym.notation.names import clock, counter
from lcsym.notation.pen import Pen
from lcsym.notation.statuses import Joint, Life, Ordered, as_status, normal, parts


class OfStatus(Actuarial):
    """A symbol whose first argument is a status."""

    def __new__(cls, status: Any, *args: Any) -> sp.Expr:
        return super().__new__(cls, normal(sp.sympify(status, strict=True)), *args)

    def ageing(self, variable: sp.Symbol) -> sp.Expr | None:
        """How fast the status ages as the variable grows, if ageing is all that it does."""
        return _ageing(self.status, variable)


def _ageing(status: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    core, years = parts(status)
    if core is None or not core.has(variable):
        return years.diff(variable)
    if isinstance(core, Life | Joint):
        speeds = {_ageing(age, variable) for age in core.args[: 1 + isinstance(core, Joint)]}
        if len(speeds) == 1 and None not in speeds:
            return speeds.pop() + years.diff(variable)
    return None


def require_survival(status: sp.Expr) -> None:
    if status.has(Ordered):
        raise ValueError(f"{status} names a death, so it suits only death and insurances.")


class Survival(OfStatus):
    fields = ("status", "time")
    rank = 2
    is_primitive = is_chance = is_nonnegative = True

    @classmethod
    def special_case(cls, status: sp.Expr, time: sp.Expr) -> sp.Expr | None:
        require_survival(status)
        return {0: sp.S.One, sp.oo: sp.S.Zero}.get(time)

    def written(self, pen: Pen) -> str:
        return pen.halo(
            "p", pen.script(self.status), left=pen.script(self.time) if self.time != 1 else ""
        )

    def defined(self, model: Any = None) -> sp.Expr:
        s = clock(self, sp.Symbol("t"))
        return sp.exp(-sp.Integral(Force(self.status + s, 0), (s, 0, self.time)))

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr | None:
        if (speed := self.ageing(variable)) is None:
            return None
        now, then = Force(self.status, 0), Force(self.status + self.time, 0)
        return self * (speed * (now - then) - self.time.diff(variable) * then)


class Death(OfStatus):
    fields = ("status", "time", "defer")
    rank = 3
    is_primitive = is_chance = is_nonnegative = True

    @classmethod
    def special_case(cls, status: sp.Expr, time: sp.Expr, defer: sp.Expr) -> sp.Expr | None:
        if time == 0 or defer == sp.oo:
            return sp.S.Zero
        return Survival(status, defer) if time == sp.oo and not status.has(Ordered) else None

    def written(self, pen: Pen) -> str:
        time = pen.script(self.time) if self.time != 1 else ""
        if self.time.is_Rational and self.time < 1 and "/" in pen.script(self.defer):
            time = str(self.time)  # 1/4, not 0.25, beside k/4
        left = pen.deferred(self.defer, time) if self.defer != 0 else time
        return pen.halo("q", pen.script(self.status), left=left)

    def defined(self, model: Any = None) -> sp.Expr:
        end = self.defer + self.time
        if self.status.has(Ordered):
            s = clock(self)
            return sp.Integral(density(self.status, s), (s, self.defer, end))
        return Survival(self.status, self.defer) - Survival(self.status, end)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr | None:
        return self.defined().diff(variable)


class Force(OfStatus):
    """The force of mortality, differentiated `order` times with respect to age."""

    fields = ("status", "order")
    rank = 4
    is_primitive = True

    @classmethod
    def special_case(cls, status: sp.Expr, order: sp.Expr) -> None:
        require_survival(status)

    def written(self, pen: Pen) -> str:
        primes = "'" * self.order if self.order <= 3 else ""
        above = f"({self.order})" if self.order > 3 else ""
        return pen.halo(pen.choose(r"\mu", "μ") + primes, pen.script(self.status), above)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr | None:
        speed = self.ageing(variable)
        return None if speed is None else speed * self.but(order=self.order + 1)


class OrderedDensity(OfStatus):
    """The rate, t years on, of deaths that come in the order that the status names."""

    fields = ("status", "time")
    is_primitive = is_chance = True

    def written(self, pen: Pen) -> str:
        return pen.halo("f", pen.script(self.status)) + f"({pen.script(self.time)})"

    def defined(self, model: Any = None) -> sp.Expr:
        """For independent lives."""
        pair, years = parts(self.status)
        if not isinstance(pair, Ordered) or years != 0:
            raise ValueError("Add years to each age of a contingent status, not to the status.")
        dying, other = pair.args[:2] if pair.place == 1 else pair.args[1::-1]
        chance = Survival(other, self.time) if pair.order == 1 else Death(other, self.time, 0)
        return chance * density(dying, self.time)


def density(status: sp.Expr, time: sp.Expr) -> sp.Expr:
    """The probability density of the time at which a status fails."""
    if status.has(Ordered):
        return OrderedDensity(status, time)
    return Survival(status, time) * Force(status + time, 0)


class Expectation(OfStatus):
    fields = ("status", "term", "form")
    is_nonnegative = True

    @classmethod
    def special_case(cls, status: sp.Expr, term: sp.Expr, kind: Label) -> sp.Expr | None:
        return sp.S.Zero if term == 0 else None

    def written(self, pen: Pen) -> str:
        letter = pen.accent("mathring" if self.form.value == "complete" else None, "e")
        return pen.halo(letter, with_term(pen, pen.script(self.status), self.term))

    def defined(self, model: Any = None) -> sp.Expr:
        if self.form.value == "complete":
            t = clock(self)
            return sp.Integral(Survival(self.status, t), (t, 0, self.term))
        k = counter(self)
        return sp.Sum(Survival(self.status, k), (k, 1, sp.floor(self.term)))


def with_term(pen: Pen, status: str, term: sp.Expr) -> str:
    return status if term == sp.oo else f"{status}:{pen.angle(term)}"


def survival(x: Any, t: Any = 1) -> sp.Expr:
    """tp_x = exp(-∫ μ_{x+s} ds): the probability that (x) lives t more years.

    >>> survival(40, 10)
    10p_40
    """
    return Survival(as_status(x), not_negative(t, "time t"))


def death(x: Any, t: Any = 1, defer: Any = 0) -> sp.Expr:
    """u|tq_x = up_x - (u+t)p_x: the probability that (x) lives u years and dies in the next t.

    >>> death(40, 2, defer=5)
    {5|2}q_40
    """
    return Death(as_status(x), not_negative(t, "time t"), not_negative(defer, "deferral"))


def force(x: Any) -> sp.Expr:
    """μ_x: the force of mortality, or the yearly rate of dying at the instant of age x.

    >>> force(40.5)
    μ_40.5
    """
    return Force(as_status(x), 0)


def curtate_expectation(x: Any, n: Any = sp.oo) -> sp.Expr:
    """e_x = Σ kp_x over k from 1 to n: the whole years that (x) can expect to live.

    >>> curtate_expectation(40)
    e_40
    """
    return Expectation(as_status(x), not_negative(n, "term n"), Label("curtate"))


def complete_expectation(x: Any, n: Any = sp.oo) -> sp.Expr:
    """e̊_x = ∫ tp_x dt from 0 to n: the time that (x) can expect to live.

    >>> complete_expectation(40, 10)
    e̊_{40:10|}
    """
    return Expectation(as_status(x), not_negative(n, "term n"), Label("complete"))
