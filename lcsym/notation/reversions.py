"""Annuities to one life after the death of another."""

from typing import Any

import sympy as sp

from lcsym.notation.arguments import not_negative, rate_of_interest, times_a_year
from lcsym.notation.interest import DUE, IMMEDIATE, annuity_letter, at_rate, settled
from lcsym.notation.pen import Pen
from lcsym.notation.probabilities import OfStatus, with_term
from lcsym.notation.products import annuity_due
from lcsym.notation.states import state_annuity
from lcsym.notation.statuses import joint, lives, parts
from lcsym.symbols import i


class Reversion(OfStatus):
    fields = ("status", "term", "frequency", "rate", "timing")
    rank = 7
    is_nonnegative = True

    @classmethod
    def special_case(cls, status: sp.Expr, term: sp.Expr, *others: Any) -> sp.Expr | None:
        return sp.S.Zero if term == 0 else None

    def written(self, pen: Pen) -> str:
        ages = pen.choose(r" \vert ", "|").join(map(pen.script, self.status.args))
        script = at_rate(pen, with_term(pen, ages, self.term), self.rate)
        letter = annuity_letter(pen, self.timing, self.frequency)
        return pen.halo(letter, script, pen.frequency(self.frequency))

    def defined(self, model: Any = None) -> sp.Expr:
        n, m, rate = self.term, self.frequency, self.rate
        if getattr(model, "is_of_two_lives", False):
            return state_annuity(self.status, 0, 2, n, m, self.timing != DUE, rate)
        together = annuity_due(self.status, n, m, interest=rate).but(timing=self.timing)
        return together.but(status=self.status.second) - together


def reversionary_annuity(
    x: Any, y: Any, n: Any = sp.oo, m: Any = 1, arrear: bool = False, interest: Any = i
) -> sp.Expr:
    """ä_{x|y} = ä_y - ä_xy: 1 a year to (y) while (x) is dead, at dates in the next n years.

    On a model of two lives it is the annuity in state 2. For one to the first life of a couple,
    use `state_annuity` with state 1.

    >>> reversionary_annuity(65, 60), reversionary_annuity(65, 60, m=sp.oo)
    (ä_{65|60}, ā_{65|60})
    """
    if len(list(lives(both := joint(x, y)))) > 2:
        raise ValueError(f"A reversionary annuity is on two single lives, not on {parts(both)[0]}.")
    term, often = not_negative(n, "term n"), times_a_year(m)
    timing = settled(IMMEDIATE if arrear else DUE, often)
    return Reversion(both, term, often, rate_of_interest(interest), timing)
