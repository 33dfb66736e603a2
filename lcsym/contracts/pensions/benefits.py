"""What a member earns, and what each 1 of it is worth on leaving service."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from lcsym.contracts.pensions.members import Member
from lcsym.notation.arguments import an_age, not_negative, rate_of_interest, tidy, times_a_year
from lcsym.notation.products import annuity_due, geometric, guaranteed, pure_endowment
from lcsym.notation.statuses import joint, life
from lcsym.numeric.inputs import whole_number
from lcsym.symbols import i, y

# The amount earned by a member's service up to one age, on pay projected to another.
Accrual = Callable[[Member, Any, Any], sp.Expr]


def final_salary(rate: Any, years: int = 3) -> Accrual:
    """α n S_Fin: for each year of service, a share of the average pay in the last `years`.

    The result is a function of a member, the age to which service is counted, and the age to which
    pay is projected. With years=0 it uses the rate of pay on leaving.

    >>> final_salary(0.02)(Member(55, service=20, salary=50_000), 55, 65)
    20000.0*z_65/s_54
    """
    rate = not_negative(rate, "accrual rate")
    years = whole_number(years, "number of years in the average", 0)
    return lambda member, served, paid: (
        rate * member.service_to(served) * member.final_average(paid, years)
    )


def career_average(rate: Any) -> Accrual:
    """α n (total earnings / total service), which is α times the earnings when both ages agree.

    >>> career_average(0.04)(Member(35, service=10, earnings=525_000), 35, 35)
    21000.0000000000
    """
    rate = not_negative(rate, "accrual rate")

    def earned(member: Member, served: Any, paid: Any) -> sp.Expr:
        share = 1 if served == paid else member.service_to(served) / member.service_to(paid)
        return rate * share * member.earnings_to(paid)

    return earned


def flat_pension(amount: Any) -> Accrual:
    """A fixed amount for each year of service, whatever the pay.

    >>> flat_pension(1000)(Member(61, service=35), 62, 65)
    36000
    """
    amount = not_negative(amount, "amount")
    return lambda member, served, paid: amount * member.service_to(served)


def retiree_health(premium: Any, age: Any, ageing: Any, inflation: Any) -> Accrual:
    """B(y, t) ä_B(y, t): health premiums for life from retirement at y, earned evenly up to then.

    `premium` is today's yearly premium at this `age`. It is higher by the rate `ageing` for each
    year of age, and by `inflation` for each year of time. This is a value, so it needs no `worth`.

    >>> import lcsym as lc
    >>> cover = retiree_health(1000, 65, ageing=0.02, inflation=0.03)(Member(45, service=20), 45, 45)
    >>> round(lc.Basis(lc.standard.ultimate, i=0.05).value(cover, y=65))
    21143
    """
    premium, age = not_negative(premium, "premium"), an_age(age)
    older = 1 + rate_of_interest(ageing, "rate of ageing")
    later = 1 + rate_of_interest(inflation, "rate of inflation")

    def earned(member: Member, served: Any, paid: Any) -> sp.Expr:
        first = premium * older ** (y - age) * later ** (y - member.age)
        share = member.service_to(served) / member.service_to(y)
        return share * first * geometric(annuity_due(y), older * later - 1)

    return earned


def early_retirement_factor(age: Any, normal_age: Any, per_month: Any) -> sp.Expr:
    """1 - k · (months early): the share of the pension that is kept, never above 1 or below 0.

    >>> early_retirement_factor(60.5, 62, per_month=0.005)
    0.910000000000000
    """
    months = 12 * sp.Max(tidy(an_age(normal_age) - an_age(age)), 0)
    return sp.Max(1 - not_negative(per_month, "reduction per month") * months, 0)


def pension_annuity(
    age: Any,
    m: Any = 12,
    *,
    start: Any = None,
    revaluation: Any = 0,
    indexation: Any = 0,
    guarantee: Any = 0,
    spouse: Any = 0,
    spouse_age: Any = None,
    interest: Any = i,
) -> sp.Expr:
    """The value at this age of a pension of 1 a year, paid m times a year in advance.

    A pension with a later `start` grows by `revaluation` a year until then, and is lost on earlier
    death. In payment it rises by `indexation` once a year, and is certain for `guarantee` years.
    After the member's death a share `spouse` goes on to a partner, who is `spouse_age` at the start.

    >>> pension_annuity(40, start=65, revaluation=0.02)
    1.64060599446473*25E_40*ä^(12)_65
    >>> pension_annuity(65, spouse=0.5, spouse_age=62)  # doctest: +ELLIPSIS
    -0.5*ä^(12)_{65:62} + ...
    """
    age, m, share = an_age(age), times_a_year(m), not_negative(spouse, "spouse's share")
    indexation = rate_of_interest(indexation, "rate of indexation")
    guarantee = not_negative(guarantee, "guarantee")
    first = age if start is None else an_age(start)
    if (wait := tidy(first - age)).is_negative:
        raise ValueError(f"A pension cannot start at {start} for a life who is already {age}.")
    if (share == 0) != (spouse_age is None):
        raise ValueError("A spouse's pension needs both its share, spouse=, and a spouse_age=.")

    def paid_to(status: Any, certain: Any = 0) -> sp.Expr:
        annuity = annuity_due(status, m=m, interest=interest)
        annuity = annuity if indexation == 0 else geometric(annuity, indexation)
        return annuity if certain == 0 else guaranteed(annuity, certain)

    value = paid_to(first if share == 0 else life(first, 1), guarantee)
    if share != 0:  # the spouse's pension waits for the end of any guarantee
        partner, both = life(spouse_age, 2), joint(first, spouse_age)
        value += share * (paid_to(partner, guarantee) - paid_to(both, guarantee))
    growth = (1 + rate_of_interest(revaluation, "rate of revaluation")) ** wait
    if wait == 0:
        return value
    member = age if share == 0 else life(age, 1)
    return growth * pure_endowment(member, wait, interest=interest) * value
