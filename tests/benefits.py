"""Every kind of benefit, for tests that must hold for them all."""

from sympy import oo

import lcsym as lc


def every_benefit(x, n):
    """Level, varying, deferred and guaranteed benefits, paid yearly, quarterly and continuously."""
    found = [lc.pure_endowment(x, n), lc.pure_endowment(x, n, moment=2, interest=0.02)]
    for m in (1, 4, oo):
        term, both = lc.term_insurance(x, n, m), lc.endowment(x, n, m)
        due, arrear = lc.annuity_due(x, n, m), lc.annuity_immediate(x, n, m)
        found += [
            lc.whole_life(x, m),
            lc.whole_life(x, m, defer=5, moment=2),
            term,
            lc.term_insurance(x, n, m, defer=2, interest=0.07),
            both,
            lc.endowment(x, n, m, moment=2),
            lc.increasing(term),
            lc.increasing(both),
            lc.decreasing(term),
            lc.decreasing(both),
            lc.geometric(both, 0.02),
            lc.geometric(lc.whole_life(x, m, defer=2, moment=2), 0.02, steps=m),
            lc.increasing(lc.whole_life(x, m), steps=m),
            lc.annuity_due(x, m=m),
            due,
            arrear,
            lc.annuity_due(x, n, m, interest=0),
            lc.annuity_immediate(x, n, m, defer=2, interest=0.07),
            lc.guaranteed(lc.annuity_due(x, m=m), 5),
            lc.guaranteed(lc.annuity_immediate(x, n, m, defer=2), 2),
            lc.increasing(due),
            lc.decreasing(arrear),
            lc.geometric(arrear, 0.02, steps=m),
        ]
    return list(dict.fromkeys(found))


def every_probability(x, n):
    return [
        lc.survival(x, n),
        lc.death(x, n),
        lc.death(x, n, defer=2),
        lc.death(x, n, defer=5),
        lc.curtate_expectation(x),
        lc.curtate_expectation(x, n),
        lc.complete_expectation(x),
        lc.complete_expectation(x, n),
    ]
