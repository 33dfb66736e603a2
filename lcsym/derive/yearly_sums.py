"""Doing the sums and integrals over one year, in which only interest and powers of time vary."""

import sympy as sp
from sympy.concrete.gosper import gosper_sum

from lcsym.notation.interest import nominal_interest
from lcsym.notation.probabilities import Death
from lcsym.numeric.nodes import StandIns
from lcsym.symbols import delta, i, m, v


def over_the_year(total: sp.Expr) -> sp.Expr:
    """The sum in terms of i and i^(m), or the integral in terms of i and delta."""
    rates = StandIns(sorted(total.atoms(Death), key=str), positive=True)
    function = rates.hide(total.function)
    if isinstance(total, sp.Integral):
        terms = sp.Add.make_args(sp.expand(function.subs(v, sp.exp(-delta))))
        done = sp.Add(*(generic(sp.integrate(term, *total.limits)) for term in terms))
        done = done.subs(sp.exp(delta), 1 + i)
    else:
        w = sp.Dummy("w", positive=True)  # the discount for one period
        periods = sp.Dummy("periods", integer=True, positive=True)
        terms = sp.Add.make_args(sp.expand(sp.powdenest(function.subs(v, w**m))))
        done = sp.Add(*(gosper_sum(term, (*total.variables, 0, periods - 1)) for term in terms))
        done = sp.expand_power_exp(done).subs(w**periods, 1 / (1 + i)).subs(periods, m)
        done = done.subs(w, 1 / (1 + nominal_interest(m) / m))
    return rates.restore(sp.factor(done))


def generic(expr: sp.Expr) -> sp.Expr:
    """The case of a sum or an integral that holds for a ratio in general, such as 1/3."""

    def usual(cases: sp.Piecewise) -> sp.Expr:
        for value, condition in cases.args:
            if condition.subs(dict.fromkeys(condition.free_symbols, sp.Rational(1, 3))):
                return value
        return cases

    return expr.replace(lambda part: isinstance(part, sp.Piecewise), usual)
