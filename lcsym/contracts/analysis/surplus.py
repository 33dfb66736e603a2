"""What the recursion says about one period: the sum at risk, asset shares and profit.

Each function gives a formula, or a number if it is given a basis. The period starts at
duration t, so t = 2 is the third year of a yearly policy.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from lcsym import derive, symbols
from lcsym.basis.basis import Basis
from lcsym.contracts import valuation
from lcsym.contracts.analysis.answers import answer, as_spent, require_policy
from lcsym.contracts.equivalence import with_unknown
from lcsym.contracts.flows import TRANSITION, Expenses
from lcsym.contracts.policy import Policy
from lcsym.derive.derivation import equation
from lcsym.derive.policy_values import growth_over
from lcsym.notation.arguments import rate_of_interest, real, warn_if_percent
from lcsym.notation.base import Label
from lcsym.notation.equations import Equations
from lcsym.notation.probabilities import Death, Force, Survival
from lcsym.notation.values import policy_value
from lcsym.numeric.inputs import numbers, whole_number

SOURCES = ("interest", "expenses", "mortality")
MOST_YEARS = 1000


class Period(NamedTuple):
    """The parts of (held + received) growth = q on_death + (1 - q)(on_survival + carried)."""

    held: sp.Expr
    received: sp.Expr
    growth: sp.Expr
    q: sp.Expr
    on_death: sp.Expr
    on_survival: sp.Expr
    carried: sp.Expr

    @property
    def assets(self) -> sp.Expr:
        return (self.held + self.received) * self.growth

    @property
    def strain(self) -> sp.Expr:
        return self.on_death - self.on_survival - self.carried

    @property
    def profit(self) -> sp.Expr:
        return self.assets - self.on_survival - self.carried - self.q * self.strain

    @property
    def share(self) -> sp.Expr:
        """What is left for each survivor: the amount to carry that would leave no profit."""
        return (self.assets - self.q * self.on_death) / (1 - self.q) - self.on_survival


_PARTS = Period(*sp.symbols(Period._fields, cls=sp.Dummy))


def _period(policy: Policy, basis: Basis | None) -> Period:
    """Read the parts off the derived recursion."""
    if any(flow.frequency == sp.oo for flow in policy.flows):
        raise ValueError(
            "This needs cash flows at the ends of periods, and the policy has some within them. "
            "Use a finite m, or work from derive.thiele."
        )
    t, step = symbols.t, policy.schedule().period
    assets, needs = derive.recursion(policy, basis).result.args
    q, p = Death(policy.status + t, step, 0), Survival(policy.status + t, step)
    held, carried, growth = policy_value(t), policy_value(t + step), growth_over(step, basis)
    on_death, on_survival = (needs.xreplace({q: sp.S(z), p: sp.S(1 - z)}) for z in (1, 0))
    return Period(held, assets / growth - held, growth, q, on_death, on_survival - carried, carried)


def _year(policy: Policy, basis: Basis | None, expenses: Expenses = None) -> Period:
    policy = as_spent(policy, expenses)
    if policy.schedule().period != 1:
        raise ValueError("A year's experience needs a policy whose cash flows are all yearly.")
    return _period(policy, basis)


def _require_start_of_period(policy: Policy, when: Any) -> None:
    if getattr(when, "free_symbols", None) or not (step := policy.schedule().period).is_number:
        return
    times = numbers(when, "duration t")
    periods, term = times / float(step), float(policy.term) if policy.term.is_number else np.inf
    if np.any(np.abs(periods - np.rint(periods)) > 1e-7) or np.any(times >= term):
        raise ValueError(
            f"The duration must start a period: a multiple of {step} that is less than the term, "
            f"{policy.term}. {when!s:.60} does not."
        )


def _from_thiele(policy: Policy) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The force of mortality, the sum at risk and the net rate of income."""
    slope, force = derive.thiele(policy).result.rhs, Force(policy.status + symbols.t, 0)
    safe = slope.xreplace({force: sp.S.Zero})
    strain = safe - slope.xreplace({force: sp.S.One})
    return force, strain, -policy.schedule().rate(policy.schedule().states[0])


def strain_at_risk(
    policy: Policy, t: Any = symbols.t, basis: Basis | None = None, **values: Any
) -> Any:
    """S + E - t+1V: what a death costs, over and above a survival. If paid at once, S + E - tV.

    >>> import lcsym as lc
    >>> strain_at_risk(Policy(50, lc.premium(symbols.P), lc.death_benefit(1000)), 2)
    1000 - 3V
    """
    require_policy(policy, "The strain at risk")
    cover = [flow for flow in policy.flows if flow.trigger == TRANSITION] or policy.flows
    if any(flow.frequency == sp.oo for flow in cover):
        return answer(_from_thiele(policy)[1], policy, t, basis, values)
    _require_start_of_period(policy, t)
    return answer(_period(policy, basis).strain, policy, t, basis, values)


def _split(policy: Policy, when: Any, basis: Basis | None) -> tuple[sp.Expr, sp.Expr]:
    require_policy(policy, "The split of a premium")
    if {z.frequency for z in policy.flows if z.end is not None} == {sp.oo}:
        force, strain, received = _from_thiele(policy)
        return force * strain, received - force * strain
    period = _period(policy, basis)
    _require_start_of_period(policy, when)
    saved = (period.on_survival + period.carried) / period.growth - period.held
    return period.q * period.strain / period.growth, saved


def risk_premium(
    policy: Policy, t: Any = symbols.t, basis: Basis | None = None, **values: Any
) -> Any:
    """v q (S + E - t+1V): the cost of one period's cover for the strain at risk.

    For a fully continuous policy it is the yearly rate, μ (S + E - tV).

    >>> import lcsym as lc
    >>> risk_premium(Policy(50, lc.premium(symbols.P), lc.death_benefit(1000)), 2)
    (1000 - 3V)*q_52/(i + 1)
    """
    return answer(_split(policy, t, basis)[0], policy, t, basis, values)


def savings_premium(
    policy: Policy, t: Any = symbols.t, basis: Basis | None = None, **values: Any
) -> Any:
    """v t+1V - tV: what is left of the premium after the expenses and the risk premium.

    >>> import lcsym as lc
    >>> savings_premium(Policy(50, lc.premium(symbols.P), lc.death_benefit(1000)), 2)
    -2V + 3V/(i + 1)
    """
    return answer(_split(policy, t, basis)[1], policy, t, basis, values)


def profit_by_source(
    policy: Policy,
    t: Any = symbols.t,
    basis: Basis | None = None,
    *,
    in_force: Any = 1,
    deaths: Any = None,
    interest: Any = None,
    expenses: Expenses = None,
    order: Sequence[str] = SOURCES,
    **values: Any,
) -> Any:
    """The profit at the end of the year from t, on `in_force` policies, from each source.

    `deaths`, `interest` and `expenses` (a list of flows, in place of the policy's own) are what
    happened; whatever is left out went as expected. Each source in `order` is credited with the
    change in profit as it turns from expected to actual. Numbers come as a pandas Series.

    >>> import lcsym as lc
    >>> policy = Policy(50, lc.premium(symbols.P), lc.death_benefit(1000))
    >>> basis = lc.Basis(lc.standard.ultimate, i=0.05)
    >>> profit_by_source(policy, 2, basis, in_force=100, deaths=1, interest=0.06).round(2).to_dict()
    {'interest': 32.5, 'expenses': 0.0, 'mortality': -825.23}
    """
    require_policy(policy, "An analysis of profit")
    if not isinstance(order, Sequence) or sorted(map(str, order)) != sorted(SOURCES):
        raise ValueError(f"order must name each of {', '.join(SOURCES)} once, not {order!r}.")
    year = _year(policy, basis)
    spent = year if expenses is None else _year(policy, basis, expenses)
    _require_start_of_period(policy, t)
    lives = real(in_force, "number in force")
    q = year.q if deaths is None else real(deaths, "number of deaths") / lives
    growth = year.growth if interest is None else 1 + rate_of_interest(interest)
    if lives.is_nonpositive or q.is_negative or (q - 1).is_positive:
        raise ValueError(
            "in_force must be positive, and deaths between 0 and in_force. "
            f"They are {in_force} and {deaths}."
        )
    actual = {
        "interest": {"growth": growth},
        "mortality": {"q": q},
        "expenses": {z: getattr(spent, z) for z in ("received", "on_death", "on_survival")},
    }
    profits = {}
    for source in order:
        before, year = year, year._replace(**actual[source])
        profits[source] = lives * _change(before, year)
    if basis is None:
        return Equations(equation(Label(z), answer(profits[z], policy, t, None, {})) for z in order)
    import pandas as pd

    figures = valuation.evaluate(policy, basis, list(profits.values()), t, values)
    found = dict(zip(profits, figures, strict=True))
    return pd.DataFrame(found, index=t) if np.ndim(t) else pd.Series(found, name="profit")


def _change(before: Period, after: Period) -> sp.Expr:
    """The change in profit, as the change in each part times what a unit of it is worth."""
    rest, total = dict(zip(_PARTS, before, strict=True)), sp.S.Zero
    # The parts that one source moves never multiply each other, so this is exact.
    for part, old, new in zip(_PARTS, before, after, strict=True):
        if old != new:
            worth = _PARTS.profit.diff(part).xreplace(rest)
            total += (old - new) * -worth if part == _PARTS.q else (new - old) * worth
    return total


def asset_shares(
    policy: Policy,
    years: int | None = None,
    basis: Basis | None = None,
    *,
    interest: Any = None,
    mortality: Any = None,
    expenses: Expenses = None,
    **values: Any,
) -> Any:
    """The fund that a large group of policies has built up, and its share for each survivor.

    `interest` and `mortality` are the rates experienced: one for every year, or a list. They and
    the `expenses` follow the basis and the policy unless given. The table has a row for each of
    the first `years`, in amounts per policy issued. With no basis, it gives the recursion for
    the last of those years, or for any.

    >>> import lcsym as lc
    >>> policy = Policy(50, lc.premium(100), lc.death_benefit(1000))
    >>> basis = lc.Basis(lc.standard.ultimate, i=0.05)
    >>> asset_shares(policy, 2, basis, mortality=0.005)["asset share"].round(2).to_dict()
    {1: 100.5, 2: 206.56}
    """
    require_policy(policy, "An asset share")
    t, year = symbols.t, _year(policy, basis, expenses)
    if basis is None:
        share = sp.IndexedBase("AS")
        step = equation(share[t + 1], year._replace(held=share[t]).share)
        if years is None:
            return step
        return answer(
            step, policy, whole_number(years, "number of years", 1, MOST_YEARS) - 1, None, values
        )
    import pandas as pd

    times = np.arange(whole_number(years, "number of years", 1, MOST_YEARS))
    _require_start_of_period(policy, times[-1])
    values = with_unknown(policy, basis, values)
    if any(map(np.ndim, values.values())):
        raise ValueError("Asset shares follow one policy at a time: give single values.")

    def yearly(formula: sp.Expr, actual: Any = None, name: str = "") -> np.ndarray:
        given = policy.evaluate(basis, formula, times, **values) if actual is None else actual
        if numbers(given, f"rate of {name}").shape not in ((), times.shape):
            raise ValueError(f"Give one rate of {name}, or one for each of the {years} years.")
        return np.broadcast_to(given, times.shape).astype(float)

    rates, q = yearly(year.growth - 1, interest, "interest"), yearly(year.q, mortality, "mortality")
    if np.any(q < 0) or np.any(q >= 1) or np.any(rates <= -1):
        raise ValueError("Mortality must be at least 0 and below 1, and interest above -1.")
    warn_if_percent(rates.max())
    parts = yearly(year.received), 1 + rates, q, yearly(year.on_death), yearly(year.on_survival)
    rows, held, alive = [], 0.0, 1.0
    for figures in zip(*parts, strict=True):
        now = Period._make([held, *figures, 0])
        opening = [alive * held, alive * now.received, alive * now.assets]
        held, alive = now.share, alive * (1 - now.q)
        rows.append([*opening, opening[-1] - alive * held, alive * held, alive, held])
    columns = ["fund at start", "cash flow", "before claims", "claims", "fund at end"]
    return pd.DataFrame(
        rows, pd.Index(times + 1, name="year"), [*columns, "survivors", "asset share"]
    )
