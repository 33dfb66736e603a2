"""A policy's formulas, arranged as a book would print them."""

import sympy as sp

from lcsym.notation.benefits import ENDOWMENT, LEVEL, TERM, Insurance, PureEndowment
from lcsym.notation.lifetimes import Lifetime
from lcsym.notation.probabilities import OfStatus


def gathered(total: sp.Expr) -> sp.Expr:
    """One term for each symbol. Equal sums on death and survival make an endowment insurance."""
    amounts: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(total):
        factors = sp.sift(sp.Mul.make_args(term), lambda z: z.has(OfStatus), binary=True)
        symbol, amount = (sp.Mul(*each) for each in factors)
        amounts[symbol] = amounts.get(symbol, 0) + amount
    for cover in [
        z for z in amounts if isinstance(z, Insurance) and z.pattern == LEVEL and z.defer == 0
    ]:
        maturity = PureEndowment(cover.status, cover.term, cover.rate, 1)
        if cover.form == TERM and maturity != 0 and amounts.get(maturity) == amounts[cover]:
            amounts[cover.but(form=ENDOWMENT)] = amounts.pop(cover)
            del amounts[maturity]
    return sp.Add(*(amount * symbol for symbol, amount in amounts.items()))


def in_cases(loss: sp.Expr) -> sp.Expr:
    """One pair of cases for all the terms of a loss that turn on surviving to the same time."""
    pairs: dict[sp.Basic, tuple[sp.Expr, sp.Expr]] = {}
    others = []
    for term in sp.Add.make_args(_with_decimal_growth(loss)):
        amount, cases = term.as_independent(sp.Piecewise, as_Add=False)
        if not _is_either_or(cases):
            others.append(term)
            continue
        (early, dies), (late, _) = cases.args
        if dies.gts.has(Lifetime):
            early, late, dies = late, early, ~dies
        before, after = pairs.get(dies.canonical, (0, 0))
        pairs[dies.canonical] = before + amount * early, after + amount * late
    merged = (sp.Piecewise((early, dies), (late, True)) for dies, (early, late) in pairs.items())
    return sp.Add(*others, *merged)


def _with_decimal_growth(loss: sp.Expr) -> sp.Expr:
    """Write (41/40)**K as 1.025**K."""
    ratios = [z for z in loss.atoms(sp.Pow) if z.base.is_Rational and not z.exp.is_number]
    decimal = [z for z in ratios if z.base.q > 1 and 10**8 % z.base.q == 0]
    return loss.xreplace({z: sp.Float(z.base) ** z.exp for z in decimal})


def _is_either_or(cases: sp.Expr) -> bool:
    if not isinstance(cases, sp.Piecewise) or len(cases.args) != 2:
        return False
    first, second = (case.cond for case in cases.args)
    return hasattr(first, "gts") and second is sp.true
