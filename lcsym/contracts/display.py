"""A policy as a table and as a time line."""

from textwrap import shorten
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.contracts.flows import BENEFIT, LUMP, PREMIUM, TRANSITION, Flow
from lcsym.notation.printing import latex, plain

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy

_PERIODS = {
    1: ("yearly", "year"),
    2: ("half-yearly", "half-year"),
    4: ("quarterly", "quarter"),
    12: ("monthly", "month"),
}


def timing(flow: Flow) -> str:
    m = flow.frequency
    often, period = _PERIODS.get(m, (f"{m} times a year", f"1/{m} of a year"))
    states = " or ".join(map(str, flow.states))
    if flow.trigger == TRANSITION:
        event = f"entering state {states}" if states else "death"
        event += "" if flow.source is None else f" from {flow.source}"
        return f"at once, on {event}" if m == sp.oo else f"at the end of the {period} of {event}"
    where = f", in state {states}" if states else ""
    if flow.trigger == LUMP:
        return "once" + where
    how = "continuously" if m == sp.oo else f"{often} in {'arrear' if flow.arrear else 'advance'}"
    return f"a year, {how}{where}"


def span(flow: Flow, show: Any) -> str:
    if flow.trigger == LUMP:
        return "at issue" if flow.start == 0 else f"at {show(flow.start)}"
    return f"from {show(flow.start)}" + (" on" if flow.end == sp.oo else f" to {show(flow.end)}")


def as_markdown(policy: "Policy") -> str:
    def show(expr: sp.Expr) -> str:
        return "$" + latex(expr).replace("|", r"\vert ") + "$"

    term = "for life" if policy.term == sp.oo else f"for {show(policy.term)} years"
    start = f", starting in state {policy.state}" if policy.has_states else ""
    rows = [
        f"| {z.name} | {show(z.amount)} | {timing(z)} | {span(z, show)} |" for z in policy.flows
    ]
    head = [
        f"**Policy** on {show(policy.status)}, {term}{start}\n",
        "| | amount | paid | time |",
        "|:--|--:|:--|:--|",
    ]
    return "\n".join([*head, *rows])


def as_text(policy: "Policy") -> str:
    term = "for life" if policy.term == sp.oo else f"for {policy.term} years"
    rows = [f"  {z.name}: {plain(z.amount)} {timing(z)}, {span(z, plain)}" for z in policy.flows]
    return "\n".join([f"Policy on {policy.status}, {term}", *rows])


def draw(policy: "Policy") -> None:
    """A row for each flow: dots for single payments, and a bar for cover or continuous payment."""
    import matplotlib.pyplot as plt

    times = [z for flow in policy.flows for z in (flow.start, flow.end) if z is not None]
    if symbolic := [z for z in (*times, *(f.frequency for f in policy.flows)) if not z.is_number]:
        raise ValueError(f"A time line needs a number for {symbolic[0]}: use policy.subs first.")
    latest = max(float(z) for z in times if z != sp.oo)
    last = float(policy.term) if policy.term != sp.oo else max(1.4 * latest, latest + 10)
    _, ax = plt.subplots(figsize=(8, 1.1 + 0.48 * len(policy.flows)))
    for row, flow in enumerate(policy.flows):
        colour = {PREMIUM: "C0", BENEFIT: "C1"}.get(flow.role, "C2")
        start = float(flow.start)
        end = start if flow.trigger == LUMP else min(float(flow.end), last)
        if flow.trigger == TRANSITION or flow.frequency == sp.oo:
            ax.plot([start, end], [row, row], color=colour, lw=9, alpha=0.55, solid_capstyle="butt")
        else:
            gap = 1 / float(flow.frequency)
            dates = np.arange(start, max(end - 1e-9, start + 1e-9), gap) + gap * flow.arrear
            ax.plot(dates, [row] * len(dates), "o" if len(dates) < 60 else "|", color=colour, ms=7)
        if flow.end == sp.oo:
            ax.plot([last * 1.03], [row], ">", color=colour, ms=9)
    names = [
        z.name + (f" ({', '.join(map(str, z.states))})" if z.states else "") for z in policy.flows
    ]
    names = [
        name
        if names.count(name) == 1
        else f"{name}, {shorten(plain(z.amount).replace('*', ' '), 18, placeholder='…')}"
        for name, z in zip(names, policy.flows, strict=True)
    ]
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set(xlabel="years since issue", ylim=(len(names) - 0.5, -0.5))
    ax.locator_params("x", integer=True, steps=[1, 2, 5, 10])
    plt.show()
