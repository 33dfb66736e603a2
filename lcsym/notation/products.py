"""The insurances and annuities that a reader asks for by name.

Each takes `interest`, a rate of its own in place of the basis's. A term that is not a whole
number of periods keeps the payments that fall within it, and the deaths that occur within it.
"""

from typing import Any

import sympy as sp

from lcsym.notation import benefits
from lcsym.notation.arguments import magnitude, not_negative, rate_of_interest, real, times_a_year
from lcsym.notation.base import Label
from lcsym.notation.benefits import ENDOWMENT, LEVEL, TERM, Annuity, Benefit, Insurance
from lcsym.notation.interest import DUE, IMMEDIATE
from lcsym.notation.probabilities import require_survival
from lcsym.notation.statuses import as_status
from lcsym.numeric.inputs import require
from lcsym.symbols import i


def _level(x: Any, n: Any, m: Any, defer: Any, interest: Any) -> tuple[Any, ...]:
    wait = magnitude(defer, "deferral")
    span = not_negative(n, "term n"), times_a_year(m), wait
    return as_status(x), *span, rate_of_interest(interest), LEVEL, 1, 0


def _moment(moment: Any) -> sp.Expr:
    if (power := real(moment, "moment")).is_number and not 0 < power < sp.oo:
        raise ValueError(
            f"The moment must be positive: 1 for the mean, 2 for the second. Got {moment}."
        )
    return power


def whole_life(x: Any, m: Any = 1, defer: Any = 0, moment: Any = 1, interest: Any = i) -> sp.Expr:
    """A_x = Σ v^(k+1) k|q_x: 1 at the end of the 1/m year of death, or at once if m is oo.

    >>> whole_life(40), whole_life(40, m=sp.oo, moment=2)
    (A_40, ^2 Ā_40)
    """
    return term_insurance(x, sp.oo, m, defer, moment, interest)


def term_insurance(
    x: Any, n: Any, m: Any = 1, defer: Any = 0, moment: Any = 1, interest: Any = i
) -> sp.Expr:
    """A^1_{x:n|} = Σ v^(k+1) k|q_x for k < n: 1 on death within n years of any deferral.

    >>> term_insurance(40, 20)
    A^1_{40:20|}
    """
    return Insurance(*_level(x, n, m, defer, interest), TERM, _moment(moment))


def endowment(x: Any, n: Any, m: Any = 1, moment: Any = 1, interest: Any = i) -> sp.Expr:
    """A_{x:n|} = A^1_{x:n|} + nE_x: 1 on death within n years, or on surviving them.

    >>> endowment(40, 20, m=12)
    A^(12)_{40:20|}
    """
    require_survival(as_status(x))
    return Insurance(*_level(x, n, m, 0, interest), ENDOWMENT, _moment(moment))


def pure_endowment(x: Any, n: Any, moment: Any = 1, interest: Any = i) -> sp.Expr:
    """nE_x = v^n np_x: 1 on surviving n years.

    >>> pure_endowment(40, 20)
    20E_40
    """
    require_survival(as_status(x))
    term, rate = not_negative(n, "term n"), rate_of_interest(interest)
    return benefits.PureEndowment(as_status(x), term, rate, _moment(moment))


def _annuity(timing: Label, x: Any, *others: Any) -> sp.Expr:
    require_survival(as_status(x))
    return Annuity(*_level(x, *others), timing, 0)


def annuity_due(x: Any, n: Any = sp.oo, m: Any = 1, defer: Any = 0, interest: Any = i) -> sp.Expr:
    """ä_{x:n|} = Σ v^k kp_x for k < n: 1 a year in advance, in m instalments, while (x) lives.

    >>> annuity_due(65), annuity_due(40, 10, m=12, defer=25)
    (ä_65, 25|ä^(12)_{40:10|})
    """
    return _annuity(DUE, x, n, m, defer, interest)


def annuity_immediate(
    x: Any, n: Any = sp.oo, m: Any = 1, defer: Any = 0, interest: Any = i
) -> sp.Expr:
    """a_{x:n|} = Σ v^k kp_x for k from 1 to n: 1 a year in arrear, while (x) lives.

    >>> annuity_immediate(65, interest=0.04)
    a_{65@4%}
    """
    return _annuity(IMMEDIATE, x, n, m, defer, interest)


def annuity_continuous(x: Any, n: Any = sp.oo, defer: Any = 0, interest: Any = i) -> sp.Expr:
    """ā_{x:n|} = ∫ v^t tp_x dt from 0 to n: 1 a year, paid continuously while (x) lives.

    >>> annuity_continuous(65, 10)
    ā_{65:10|}
    """
    return _annuity(DUE, x, n, sp.oo, defer, interest)


def _reshaped(benefit: Any, shape: Label, steps: Any, growth: Any = 0) -> sp.Expr:
    if not isinstance(benefit, Benefit) or benefit.pattern != LEVEL:
        raise ValueError(f"Give one level insurance or life annuity to be varied, not {benefit}.")
    return benefit.but(pattern=shape, steps=times_a_year(steps, "number of steps"), growth=growth)


def increasing(benefit: sp.Expr, steps: Any = 1) -> sp.Expr:
    """(IA) or (Iä): the benefit is 1 in the first year, 2 in the second, and so on.

    With `steps` it rises by 1/steps that many times a year; with oo it is t at time t.

    >>> increasing(annuity_due(65, 10)), increasing(whole_life(40, m=sp.oo), steps=sp.oo)
    ((Iä)_{65:10|}, (ĪĀ)_40)
    """
    return _reshaped(benefit, benefits.INCREASING, steps)


def decreasing(benefit: sp.Expr, steps: Any = 1) -> sp.Expr:
    """(DA) or (Dä): the benefit is n in the first year, n - 1 in the second, and so on.

    >>> decreasing(term_insurance(40, 20))
    (DA)^1_{40:20|}
    """
    if getattr(benefit, "term", None) == sp.oo:
        raise ValueError("A decreasing benefit starts from its term, so it needs a finite one.")
    return _reshaped(benefit, benefits.DECREASING, steps)


def geometric(benefit: sp.Expr, growth: Any, steps: Any = 1) -> sp.Expr:
    """The benefit is 1 in the first year, 1 + growth in the second, and so on, compounded.

    The international notation has no symbol for it, so it prints with a G.

    >>> geometric(annuity_due(65), 0.03)
    (G_{3%}ä)_65
    """
    return _reshaped(benefit, benefits.GEOMETRIC, steps, rate_of_interest(growth, "rate of growth"))


def guaranteed(annuity: sp.Expr, years: Any) -> sp.Expr:
    """An annuity whose first years are paid whether or not the life survives them.

    >>> guaranteed(annuity_due(65), 10)
    ä_{bar(65:10|)}
    """
    require(annuity, Annuity, "Give one life annuity to be guaranteed")
    return annuity.but(guarantee=magnitude(years, "guarantee"))
