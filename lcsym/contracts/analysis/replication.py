"""A policy's expected cash flows, and the fund that meets them at today's forward rates."""

from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.contracts.analysis.answers import require_policy
from lcsym.contracts.equivalence import with_unknown
from lcsym.contracts.flows import BENEFIT, EXPENSE, PREMIUM
from lcsym.contracts.policy import Policy
from lcsym.models.base import ALIVE, DEAD
from lcsym.notation.interest import discount
from lcsym.notation.probabilities import death, survival
from lcsym.notation.values import PolicyValue
from lcsym.symbols import t

if TYPE_CHECKING:
    import pandas as pd


def replicating_cash_flows(policy: Policy, basis: Basis, **values: Any) -> "pd.DataFrame":
    """Expected cash flows per policy issued, rolled up at the basis's forward rates.

    There is a row for each period, named by its start. With f the `forward rate` for the period,
    carried forward = (brought forward + premiums - outgo at start)(1 + f) - outgo at end.
    An unknown is first found on the same basis. The fund then ends at 0, and on the way it is the
    policy value times the chance of being `in force at end`.

    >>> import lcsym as lc
    >>> policy = lc.Policy(80, lc.premium(lc.symbols.P), lc.death_benefit(1000), term=2)
    >>> basis = lc.Basis(lc.standard.ultimate, i=lc.YieldCurve(spot=[0.03, 0.04]))
    >>> replicating_cash_flows(policy, basis)["carried forward"].round(2).abs().tolist()
    [1.57, 0.0]
    """
    import pandas as pd

    require_policy(policy, "Replication")
    policy = policy.subs(**with_unknown(policy, basis, values))
    continuous = any(flow.frequency == sp.oo for flow in policy.flows)
    if continuous or policy.atoms(PolicyValue) or not policy.term.is_Rational:
        raise ValueError(
            "Bonds replicate stated amounts due on fixed dates. Give a policy "
            "with a finite term and no continuous payments."
        )
    schedule = policy.schedule()
    h, life = schedule.period, policy.status
    if not (periods := policy.term / h).is_Integer:
        raise ValueError(f"The term is not a whole number of the policy's periods of {h} years.")
    times = np.arange(int(periods)) / h.q
    outgo, income = schedule.of(BENEFIT, EXPENSE), schedule.of(PREMIUM)
    claims = outgo.at_period_end(ALIVE, DEAD, h) * death(life, h, defer=t)
    columns = {
        "premiums": -income.in_advance(ALIVE) * survival(life, t),
        "outgo at start": outgo.in_advance(ALIVE) * survival(life, t),
        "forward rate": discount(t) / discount(t + h) - 1,
        "outgo at end": claims + schedule.in_arrear(ALIVE, t + h) * survival(life, t + h),
    }
    table = pd.DataFrame(
        basis.value(columns, t=times, **values),
        pd.Index(times.astype(int) if h == 1 else times, name="time"),
    )
    at_maturity = schedule.lumps(ALIVE, policy.term) * survival(life, policy.term)
    table.loc[table.index[-1], "outgo at end"] += basis.value(at_maturity, **values)
    fund, funds = 0.0, []
    for premiums, at_start, rate, at_end in table.to_numpy():
        funds.append(fund := (fund + premiums - at_start) * (1 + rate) - at_end)
    table["carried forward"] = funds
    table["in force at end"] = basis.value(survival(life, t + h), t=times, **values)
    return table
