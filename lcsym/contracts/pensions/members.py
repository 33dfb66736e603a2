"""A member of a pension plan: service, pay, and the fund that contributions build."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from lcsym.models.salaries import SalaryScale
from lcsym.notation.arguments import (
    an_age,
    magnitude,
    not_negative,
    rate_of_interest,
    tidy,
    times_a_year,
)
from lcsym.notation.names import clock, counter
from lcsym.numeric.inputs import choice, require

_LEVEL = SalaryScale(1)


@dataclass(frozen=True)
class Member:
    """Someone in service at `age`, with so many years of `service` and total past `earnings`.

    `salary_is` says what the `salary` measures: the pay of the "last year", the "rate" of pay now,
    or the pay of the "coming year". Pay follows the `scale`, which by default is level.

    >>> import lcsym as lc
    >>> from lcsym.symbols import y
    >>> Member(35, salary=75_000, scale=lc.SalaryScale(1.04**y)).final_average(65)
    75000*z_65/s_34
    >>> member = Member(35, service=10, salary=75_000, earnings=600_000)
    >>> basis = lc.Basis(lc.standard.ultimate)
    >>> basis.value([member.pay(40), member.pay_rate(40), member.service_to(40), member.earnings_to(40)])
    [75000.0, 75000.0, 15.0, 975000.0]
    """

    age: Any
    service: Any = 0
    salary: Any = 1
    scale: SalaryScale = _LEVEL
    salary_is: str = "last year"
    earnings: Any = None

    def __post_init__(self) -> None:
        require(self.scale, SalaryScale, "The scale must be a SalaryScale")
        choice(self.salary_is, "value of salary_is", ("last year", "rate", "coming year"))
        for name in ("age", "service", "salary", *["earnings"] * (self.earnings is not None)):
            value = magnitude(getattr(self, name), name)
            object.__setattr__(self, name, tidy(value) if name in ("age", "service") else value)
        if (self.service - self.age).is_positive:
            raise ValueError(f"At age {self.age}, nobody has {self.service} years of service.")

    def _scaled(self, pay: sp.Expr) -> sp.Expr:
        if self.salary_is == "rate":
            return self.salary * pay / self.scale.rate(self.age)
        return self.salary * pay / self.scale(self.age - (self.salary_is == "last year") * 1)

    def _years_to(self, age: Any) -> sp.Expr:
        if (years := tidy(an_age(age)) - self.age).is_negative:
            raise ValueError(f"The member is {self.age} now, and so is already past {age}.")
        return years

    def pay(self, age: Any) -> sp.Expr:
        """The pay for the year that starts at this age."""
        return self._scaled(self.scale(age))

    def pay_rate(self, age: Any) -> sp.Expr:
        """The yearly rate of pay at this exact age."""
        return self._scaled(self.scale.rate(age))

    def final_average(self, age: Any, years: int = 3) -> sp.Expr:
        """The average pay in the years before this age."""
        return self._scaled(self.scale.final_average(age, years))

    def service_to(self, age: Any) -> sp.Expr:
        """The years of service, past and future, by this age."""
        return self.service + self._years_to(age)

    def earnings_to(self, age: Any) -> sp.Expr:
        """The total pensionable earnings, past and future, by this age."""
        if self.earnings is None and self.service != 0:
            raise ValueError("A career average needs the member's past pay: give earnings=...")
        return (self.earnings or 0) + self._scaled(self.scale.total(self.age, self._years_to(age)))

    def fund(self, age: Any, returns: Any, m: Any = 12) -> sp.Expr:
        """The fund at this age if all pay is saved: Σ (rate of pay at k/m) (1 + returns)^(n - k/m) / m.

        Contributions are made m times a year in arrear, or continuously if m is oo.

        >>> import lcsym as lc
        >>> round(lc.Basis(lc.standard.ultimate).value(Member(63, salary=100).fund(65, 0.1, m=1)), 9)
        210.0
        """
        n, m, growth = self._years_to(age), times_a_year(m), 1 + rate_of_interest(returns)
        if m == sp.oo:
            t = clock(n, growth, self.age, self.salary)
            return sp.Integral(self.pay_rate(self.age + t) * growth ** (n - t), (t, 0, n))
        k = counter(n, growth, self.age, self.salary)
        saved = self.pay_rate(self.age + k / m) * sp.Pow(growth, n - k / m)
        return sp.Sum(saved / m, (k, 1, m * n))

    def replacement_ratio(self, pension: Any, age: Any, years: int = 1) -> sp.Expr:
        """A yearly pension from this age, over the average pay of the last `years` before it.

        >>> Member(64, salary=50_000, salary_is="coming year").replacement_ratio(30_000, 65)
        3/5
        """
        return not_negative(pension, "pension") / self.final_average(age, years)

    def contribution_rate(
        self, target: Any, age: Any, annuity: Any, returns: Any, m: Any = 12, years: int = 1
    ) -> sp.Expr:
        """The share of pay to save for a `target` replacement ratio: target · pay · annuity / fund.

        `annuity` is the price, at the age of retirement, of a pension of 1 a year.

        >>> import lcsym as lc
        >>> rate = Member(25).contribution_rate(0.5, 65, annuity=16, returns=0)
        >>> round(lc.Basis(lc.standard.ultimate).value(rate), 9)
        0.2
        """
        pension = not_negative(target, "target") * self.final_average(age, years)
        return pension * not_negative(annuity, "annuity") / self.fund(age, returns, m)
