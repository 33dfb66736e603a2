"""Reading an amount that varies with time as level, arithmetic and geometric parts."""

from itertools import pairwise
from typing import Any

import sympy as sp

from lcsym.contracts.flows import LUMP, Flow
from lcsym.derive.limits import expanded
from lcsym.notation.products import geometric, increasing
from lcsym.numeric.kinks import find_kinks
from lcsym.symbols import t


def as_at(expr: sp.Basic, time: Any) -> sp.Basic:
    """Keep of each list of cases the one that holds at this time, and leave t a symbol."""

    def chosen(*cases: Any) -> sp.Expr:
        for value, condition in cases:
            if (holds := condition.subs(t, time)) is not sp.false:
                return value if holds is sp.true else sp.Piecewise(*cases)
        return sp.S.Zero

    return expr.replace(sp.Piecewise, chosen)


def stretches(flow: Flow) -> list[Flow]:
    """The flow cut where its amount changes formula, if that is at known payment dates."""
    if flow.trigger == LUMP:
        return [flow]
    conditions = sp.Tuple(
        *(case.cond for cases in flow.amount.atoms(sp.Piecewise) for case in cases.args)
    )
    points, lattices = find_kinks(conditions, t)
    known = all(z.is_number for z in (*points, flow.start, flow.end, flow.frequency))
    if not points or lattices or not known or conditions.has(sp.Pow):
        return [flow]
    m, cuts = flow.frequency, {sp.nsimplify(point, rational=True) for point in points}
    if m != sp.oo:  # the period that starts on a boundary may belong to either side
        cuts = {
            flow.start + (sp.floor(flow.periods_to(z)) + side) / m for z in cuts for side in (0, 1)
        }
    parts: list[Flow] = []
    inside = sorted(z for z in cuts if flow.start < z < flow.end)
    for start, end in pairwise([flow.start, *inside, flow.end]):
        amount = as_at(flow.amount, start if m != sp.oo else (start + min(end, start + 1)) / 2)
        if parts and parts[-1].amount == amount:
            start = parts.pop().start
        parts.append(flow.but(amount=amount, start=start, end=end))
    return [part for part in parts if part.amount != 0]


def in_notation(flow: Flow, first: sp.Expr, level: sp.Expr) -> sp.Expr | None:
    """The flow's value from the period at `first`, through its level symbol, if that can be."""
    if not flow.amount.has(t) or level == 0:
        return flow.amount * level
    passed = sp.Dummy(nonnegative=True)
    amount, steps = flow.amount.xreplace({sp.floor(t): first + passed}), sp.S.One
    if amount.has(t) or not (first.is_integer and flow.frequency.is_extended_positive):
        amount, steps = flow.amount.xreplace({t: first + passed}), flow.frequency
    total = sp.S.Zero
    for term in sp.Add.make_args(expanded(amount)):
        now, slope = term.xreplace({passed: sp.S.Zero}), term.diff(passed)
        powers = [z.as_base_exp() for z in sp.Mul.make_args(term) if z.has(passed)]
        if term.has(sp.floor, sp.ceiling, sp.Piecewise, sp.Min, sp.Max, sp.Mod, sp.Sum) and powers:
            return None
        if not slope.has(passed):
            total += (now - slope / steps) * level + slope * increasing(level, steps)
        elif not any(base.has(passed) or power.diff(passed).has(passed) for base, power in powers):
            ratio = sp.Mul(*(base ** power.diff(passed) for base, power in powers))
            total += now * geometric(level, _tidy(ratio - 1), steps)
        else:
            return None
    return total


def _tidy(rate: sp.Expr) -> sp.Expr:
    return sp.Float(f"{float(rate):.14g}") if rate.is_Float else rate  # 1.03 - 1 is 0.03
