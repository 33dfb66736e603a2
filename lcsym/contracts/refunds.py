"""Benefits that refund the premiums paid."""

from collections.abc import Sequence

import sympy as sp

from lcsym.contracts.amounts import stretches
from lcsym.contracts.flows import LUMP, PREMIUM, TRANSITION, Flow, premiums_paid
from lcsym.notation.names import clock, counter
from lcsym.symbols import s, t


def with_refunds(flow: Flow, others: Sequence[Flow]) -> Flow:
    """The flow, with a formula in t in place of `premiums_paid`."""
    if not flow.amount.has(premiums_paid):
        return flow
    premiums = [z for z in others if z.role == PREMIUM]
    if flow.role == PREMIUM or len({state for z in premiums for state in z.states}) > 1:
        raise ValueError(
            "premiums_paid suits a benefit or an expense, when the premiums do not depend on the "
            "path taken."
        )
    more_often = any((z.frequency > flow.frequency) is sp.true for z in premiums)
    if flow.trigger == TRANSITION and more_often:
        raise ValueError(
            "Premiums fall due within the refund's period, so the sum paid depends on the time of "
            "death. Pay the refund at least as often as the premiums, or at once with m=oo."
        )
    paid = sp.Add(*(_paid_so_far(part) for z in premiums for part in stretches(z)))
    flow = flow.but(amount=flow.amount.xreplace({premiums_paid: paid}))
    if flow.trigger == LUMP:
        return flow.but(amount=flow.at(flow.start))
    parts = stretches(flow)
    return parts[0] if len(parts) == 1 else flow


def _paid_so_far(premium: Flow) -> sp.Expr:
    """What has been paid up to and including time t, without interest."""
    m, start, end = premium.frequency, premium.start, premium.end
    if premium.trigger == LUMP:
        return sp.Piecewise((premium.at(start), t >= start), (0, True))
    so_far = t - start if m == sp.oo else (sp.floor(premium.periods_to(t)) + 1) / m
    in_all = end - start if m == sp.oo else sp.ceiling(premium.periods_to(end)) / m
    later = [(_total(premium, in_all), True)] if end != sp.oo else []
    return sp.Piecewise((0, t < start), (_total(premium, so_far), t < end), *later)


def _total(premium: Flow, years: sp.Expr) -> sp.Expr:
    m, start = premium.frequency, premium.start
    if not premium.amount.has(t):
        return premium.amount * years
    if m == sp.oo:
        u = clock(premium.amount, s)  # s is left for the integral over the time of death
        return sp.Integral(premium.at(u), (u, start, start + years))
    k = counter(premium.amount)
    return sp.Sum(premium.at(start + k / m) / m, (k, 0, m * years - 1))
