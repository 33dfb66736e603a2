"""The liability for a defined benefit, and the contribution that keeps it funded."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp

from lcsym.contracts.pensions.benefits import Accrual
from lcsym.contracts.pensions.members import Member
from lcsym.models.decrements.service import ServiceTable
from lcsym.notation.arguments import real
from lcsym.notation.states import State
from lcsym.numeric.inputs import choice, require
from lcsym.symbols import y


class Funding(NamedTuple):
    """The EPVs in the funding equation: liability + contribution = leavers + stayers."""

    liability: sp.Expr
    leavers: sp.Expr
    stayers: sp.Expr


@dataclass(frozen=True)
class DefinedBenefit:
    """What a plan pays on exit by one cause: the amount accrued, times the `worth` of each 1 of it.

    `worth` is a formula in the exit age y: an annuity for a pension, or 1 for a lump sum. Exits are
    at mid-year and at the table's exact ages, or are integrated if `exact`. Every result is a
    formula, for a basis that holds the mortality of those who have left. Add them up for a plan.

    >>> import lcsym as lc
    >>> pension = DefinedBenefit(
    ...     lc.standard.service, "retirement", lc.flat_pension(1000), lc.pension_annuity(y)
    ... )
    >>> basis, member = lc.Basis(lc.standard.ultimate, i=0.06), lc.Member(61, service=35)
    >>> round(basis.value(pension.liability(member)))
    345307
    >>> round(basis.value(pension.normal_contribution(member)))
    9278
    >>> [round(basis.value(z)) for z in (pension.total_value(member), *pension.funding(member))]
    [376636, 345307, 41723, 312863]
    """

    table: ServiceTable
    cause: State
    accrual: Accrual
    worth: Any = 1
    exact: bool = False

    def __post_init__(self) -> None:
        require(self.table, ServiceTable, "Give a ServiceTable, such as standard.service")
        if not callable(self.accrual) or isinstance(self.accrual, sp.Basic):
            raise ValueError(
                f"Give an accrual such as final_salary(0.015), not {self.accrual!r:.60}."
            )
        self.table.exits(self.cause, y)  # refuses an unknown cause now, and not on first use
        real(self.worth, "worth")

    def _value(self, member: Member, served: Any, method: str, **ages: Any) -> sp.Expr:
        choice(method, "method", ("projected", "traditional"))
        require(member, Member, "Give a Member, such as Member(50, service=20)")
        served = y if served is None else member.age + served
        amount = self.accrual(member, served, y if method == "projected" else served) * self.worth
        return self.table.on_exit(self.cause, member.age, amount, exact=self.exact, **ages)

    def total_value(self, member: Member) -> sp.Expr:
        """The EPV of the whole benefit, for past and future service."""
        return self._value(member, None, "projected")

    def liability(self, member: Member, method: str = "projected") -> sp.Expr:
        """0V: the EPV for past service, on pay "projected" to exit or on today's ("traditional")."""
        return self._value(member, 0, method)

    def funding(self, member: Member, method: str = "projected") -> Funding:
        """The liability, the EPV of benefits for this year's leavers, and v p 1V for the stayers."""
        return Funding(
            self.liability(member, method),
            self._value(member, None, method, until=member.age + 1),
            self._value(member, 1, method, after=member.age + 1),
        )

    def normal_contribution(self, member: Member, method: str = "projected") -> sp.Expr:
        """C = (benefits for this year's leavers) + v p 1V - 0V, paid at the start of the year."""
        liability, leavers, stayers = self.funding(member, method)
        return leavers + stayers - liability
