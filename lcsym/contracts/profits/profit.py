"""Profit tests: the profit that a policy is expected to release in each period."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis, require_basis
from lcsym.basis.projections.projection import Projection, periods_in
from lcsym.basis.solving import bracketed
from lcsym.contracts.analysis.answers import as_spent
from lcsym.contracts.equivalence import the_unknown
from lcsym.contracts.flows import Expenses
from lcsym.contracts.policy import Policy
from lcsym.contracts.profits import measures
from lcsym.contracts.profits.accounts import Account, steps_a_year
from lcsym.contracts.profits.emerging import LAPSES, RECEIVED, SIGNATURE, Emerging
from lcsym.contracts.profits.held import in_premiums, reserves_held, within
from lcsym.contracts.profits.payments import by_year
from lcsym.derive.policy_values import View
from lcsym.notation.arguments import real
from lcsym.notation.base import Label
from lcsym.notation.columns import Column
from lcsym.notation.names import ours
from lcsym.notation.states import State, label
from lcsym.notation.statuses import LastSurvivor
from lcsym.numeric.inputs import require
from lcsym.numeric.nodes import variables
from lcsym.symbols import t

if TYPE_CHECKING:
    import pandas as pd

SOURCES = ("interest", "expenses", "mortality", "lapses")
MOST_YEARS = 200


class ProfitTest(Projection):
    """The projection that `profit_test` makes, with the measures of its profit.

    Every `rate` is a yearly risk discount rate. With many paths, a measure has one value for each.

    >>> import lcsym as lc
    >>> policy = Policy(60, lc.premium(700), lc.death_benefit(1e5), lc.initial_expense(300), term=3)
    >>> test = profit_test(policy, Basis(lc.standard.ultimate, i=0.05))
    >>> test.table("profit", decimals=0).profit.tolist(), test.partial_npv(0.1).round()
    ([-300.0, 395.0, 356.0, 312.0], array([-300.,   59.,  352.,  585.]))
    >>> round(test.premium_value(0.1)), round(test.margin(0.1), 3)
    (1909, 0.306)
    >>> test.payback_period(0.1), round(test.irr(between=(0, 5)), 3)
    (1.0, 1.109)
    >>> test.gains(interest=0.06).total.round(2).tolist()
    [0.0, 7.0, 7.0, 7.0]
    >>> test.given({"claims": 0})["profit"]
    array([-300.,  735.,  735.,  735.])
    """

    _recipe: dict[str, Any]
    _shown: dict[Label, list[Column]]
    _held: dict[Label, Column]
    _first: Label
    _changed = False

    def given(
        self, columns: Any = None, opening: Any = None, closing: Any = None, **values: Any
    ) -> Self:
        """As for any projection. Policy values that depend on a changed symbol are found again."""
        reserves = self._recipe["reserves"]
        if isinstance(reserves, tuple) and reserves and isinstance(reserves[0], Policy):
            stale = bool(set(values) - in_premiums(reserves[0]))
        else:
            stale = bool(values) and isinstance(reserves, Basis)
        if stale:
            return cast(Self, self._again(**values).given(columns, opening, closing))
        new = super().given(columns, opening, closing, **values)
        new._set(_changed=self._changed or bool(columns or opening or closing))
        return new

    def _state(self, state: State | None) -> Label:
        if (which := self._first if state is None else label(state)) not in self._shown:
            raise ValueError(f"Profits emerge in the states {list(self._shown)}, not in {state!r}.")
        return which

    def _usual(self) -> list[Column]:
        return self._shown[self._first]

    def table(
        self,
        *names: Column | str,
        path: int | None = None,
        decimals: int | None = None,
        state: State | None = None,
    ) -> "pd.DataFrame":
        """The cash flows for each policy in force, or in this `state`, at the start of a period."""
        return super().table(
            *(names or self._shown[self._state(state)]), path=path, decimals=decimals
        )

    def vector(self, state: State | None = None) -> np.ndarray:
        """Pr_t: the profit for each policy in force, or in this state, at the start of the period."""
        return self[self._shown[self._state(state)][-1]]

    def signature(self) -> np.ndarray:
        """Π_t: the profit for each policy issued."""
        return self[SIGNATURE]

    def npv(self, rate: float) -> Any:
        """The net present value of the signature."""
        total = self._sheet.total(
            SIGNATURE, measures.discount_factors(rate, self.times), self.paths or 1
        )
        return float(total[0]) if self.paths is None else total * np.ones(self.paths)

    def partial_npv(self, rate: float) -> np.ndarray:
        """The net present value of the signature up to each time."""
        return measures.partial_npv(self.signature(), rate, self.m)

    def _settled(self) -> np.ndarray:
        """The signature, with 0 for a profit that is only rounding in the row's larger amounts."""
        sizes = sum(np.abs(self[z.now]) for z in self._usual())
        return np.where(np.abs(self.signature()) > 1e-10 * sizes, self.signature(), 0)

    def payback_period(self, rate: float) -> Any:
        """The first time, in years, at which the partial NPV is not negative, or `never`."""
        return measures.payback_period(self.signature(), rate, self.m)

    def irr(self, between: tuple[float, float] | None = None) -> float:
        """The rate at which the NPV is 0. It is an error if there is none, or more than one."""
        return measures.irr(self._settled(), self.m, between)

    def premium_value(self, rate: float) -> Any:
        """The expected present value of the premiums."""
        return measures.npv(self[RECEIVED][..., 1:], rate, self.m)

    def margin(self, rate: float) -> Any:
        """The profit margin: the NPV as a share of the expected present value of the premiums."""
        if np.any((premiums := self.premium_value(rate)) <= 0):
            raise ValueError("A margin is a share of the premiums, and this policy has none.")
        return self.npv(rate) / premiums

    def _again(self, **changes: Any) -> "ProfitTest":
        if self._changed:
            raise ValueError(
                "This test has had columns changed by given(), so it cannot be run on other "
                "assumptions. Use the test that profit_test made."
            )
        arguments: dict[str, Any] = self._recipe | self.values | changes
        return profit_test(**arguments)

    def solve(
        self,
        unknown: sp.Symbol,
        rate: float,
        npv: Any = 0,
        margin: float = 0,
        between: tuple[float, float] | None = None,
    ) -> float:
        """The premium, or any other symbol, that gives a target `npv` or `margin`.

        With neither, the NPV is 0, and so `rate` is the IRR. `npv` may be a formula in the
        unknown. Reserves follow the unknown if they depend on it. Many paths are averaged.
        """
        known = {*self.values, *self.awaiting()}
        if not isinstance(unknown, sp.Symbol) or unknown.name not in known:
            raise ValueError(
                f"Solve for a symbol that the policy uses, such as P, not {unknown!r}."
            )
        target, share = real(npv, "target NPV"), real(margin, "target margin")
        if not share.is_number or {z.name for z in variables(target)} - {unknown.name}:
            raise ValueError(f"A target is a number, or for npv a formula in {unknown} alone.")

        def gap(guess: float) -> float:
            test = self.given(**{unknown.name: guess})
            wanted = float(target.subs(dict.fromkeys(variables(target), guess)))
            return float(np.mean(test.npv(rate) - float(share) * test.premium_value(rate)) - wanted)

        if between is not None:
            return float(bracketed(gap, between, unknown.name))
        from scipy.optimize import root_scalar

        start = float(np.mean(self.values.get(unknown.name, 0))) or 0.01
        if gap(start) == gap(2 * start):
            raise ValueError(
                f"{unknown} makes no difference near {start:g}. Try between=(low, high)."
            )
        found = root_scalar(gap, x0=start, x1=2 * start, rtol=1e-10, xtol=1e-12)
        if not found.converged:
            raise ValueError(
                f"No value of {unknown} was found for that target. Try between=(low, high)."
            )
        if found.root < 0 and unknown.name in in_premiums(_policy_of(self._recipe["policy"])):
            raise ValueError(
                f"No positive premium meets that target: it needs {unknown} = {found.root:.6g}."
            )
        return float(found.root)

    def gains(
        self, order: Sequence[str] = SOURCES, state: State | None = None, **actual: Any
    ) -> "pd.DataFrame":
        """The gain from each source, for each policy in force at the start of each period.

        Give what happened: `interest`, `expenses` and `lapses` as to `profit_test`, and
        `mortality` as a model. Each replaces its assumption in turn; reserves stay as they were.
        """
        if not actual or any(z not in SOURCES or actual[z] is None for z in actual):
            raise ValueError(f"Say what happened to some of {', '.join(SOURCES)}: interest=0.06.")
        named = [z for z in order if z in SOURCES] if isinstance(order, list | tuple) else []
        if len(named) != np.size(order) or sorted(z for z in named if z in actual) != sorted(
            actual
        ):
            raise ValueError(
                f"The order must name each of {', '.join(actual)} once, not {order!r}."
            )
        if self.paths is not None:
            raise ValueError("Gains are found along one path, and this test has many.")
        changes: dict[str, Any] = {"reserves": {z: self[c] for z, c in self._held.items()} or None}
        before, gains = self.vector(state), {}
        for source in (z for z in order if z in actual):
            if source == "mortality":
                changes["basis"] = Basis(actual[source], i=self._recipe["basis"].interest)
            else:
                changes[source] = actual[source]
            after = self._again(**changes).vector(state)
            if after.shape != before.shape:
                raise ValueError(f"The actual {source} must be one path over the same periods.")
            before, gains[source] = after, after - before
        rows = self.table(SIGNATURE).iloc[:, :0]
        return rows.assign(**gains, total=before - self.vector(state))


def profit_test(
    policy: Policy | Account,
    basis: Basis,
    reserves: Any = None,
    *,
    premium_basis: Basis | None = None,
    expenses: Expenses = None,
    interest: Any = None,
    lapses: Any = None,
    surrender_value: Any = None,
    surrender_expense: Any = 0,
    m: int | None = None,
    pre_contract: bool = True,
    **values: Any,
) -> ProfitTest:
    """Pr_t = (t-1V + P - E)(1 + i) - q S - p tV, and its like for several states, as a projection.

    `policy` is a Policy, or an account from `unit_fund` or `universal_life`. Its premium is a
    number, a symbol given in `values`, or an unknown found on `premium_basis`.

    The experience is `basis`, with any `expenses` in place of the policy's own, and any yearly
    rates of `interest` in place of the basis's. `lapses` is the share of each period's survivors
    who then leave with the `surrender_value`. Those two rates may be numbers, formulas in the time
    t at the start of the period, lists by policy year, or arrays of paths by periods.

    `reserves` is one of:

    - a Basis, for gross premium policy values;
    - a pair (policy, basis), for that policy's values at a premium found on that basis:
      `(policy.net, basis)` gives net premium reserves;
    - a formula in t, or a list from time 0, or a dictionary of those by state;
    - "zeroised", for the least that leave no loss after issue.

    There are `m` periods a year: by default, as many as the payments need. A sum due at the
    moment of a claim is paid in mid-period. Expenses at issue make up row 0, unless
    `pre_contract` is false, when they fall in the first period like any other. Row 0 also sets
    up the first reserve: after those expenses, a policy value below 0 is taken as 0.

    >>> import lcsym as lc
    >>> from lcsym.symbols import P
    >>> policy = Policy(60, lc.premium(P), lc.death_benefit(100_000), lc.initial_expense(100), term=3)
    >>> basis = Basis(lc.standard.ultimate, i=0.05)
    >>> test = profit_test(policy, basis, reserves=(policy.net, basis), P=420)
    >>> test.vector().round(2)
    array([-100.  ,   61.68,   61.68,   61.68])
    >>> round(test.npv(0.1), 2), round(test.solve(P, rate=0.1, margin=0.1), 2)
    (52.88, 446.45)
    """
    account, contract = policy if isinstance(policy, Account) else None, _policy_of(policy)
    require_basis(basis)
    if basis.interest is None and interest is None:
        raise ValueError("A profit test needs the rate earned: give the basis one, as i=0.05.")
    if account is not None:
        if set(values) & {*account.values, *account.awaiting()}:
            account = account.given(**values)
        values, m = account.values | values, account.m if m is None else m
        if m != account.m or premium_basis is not None:
            raise ValueError(
                "An account fixes m, and has no premium basis: use solve for a target."
            )
    if premium_basis is not None:
        require_basis(premium_basis)
        pricing = within(contract, premium_basis)
        values[the_unknown(pricing, values).name] = pricing.solve(premium_basis, **values)
    recipe = {"policy": policy, "basis": basis, "reserves": reserves, "expenses": expenses}
    recipe |= {"interest": interest, "lapses": lapses, "surrender_value": surrender_value}
    recipe |= {"surrender_expense": surrender_expense, "m": m, "pre_contract": pre_contract}

    timing = variables(contract.status, contract.term)
    if fixed := {z: values[z.name] for z in timing if np.size(values.get(z.name, ())) == 1}:
        contract = contract.subs({z: np.asarray(value).item() for z, value in fixed.items()})
    _require_testable(contract, lapses, surrender_value)
    actual = as_spent(contract, expenses)
    m = steps_a_year(actual, m, basis)
    if account is None and actual.atoms(Column):
        raise ValueError("This policy follows a fund. Test unit_fund(policy, ...) in its place.")
    term = _lifetime(actual, basis, values) if actual.term == sp.oo else actual.term
    periods = periods_in(term, m)

    work = Emerging(actual, basis, m, periods)
    if work.first not in work.states:
        raise ValueError(f"The policy starts in state {work.first}, where nothing more happens.")
    if surrender_value is None:
        surrender_value = 0 if account is None else account.surrender_value
    zeroised = isinstance(reserves, str) and reserves in ("zeroised", "zeroized")
    if account is not None:
        work.columns |= account.columns
        work.opening |= account.opening
    work.write(
        None if interest is None else by_year(interest, "interest", m, periods),
        None if lapses is None else by_year(lapses, "lapse rate", m, periods),
        [
            ours(real(surrender_value, "surrender value")),
            ours(real(surrender_expense, "surrender expense")),
        ],
        {} if zeroised else reserves_held(reserves, contract, work, pre_contract, values),
        account,
        pre_contract,
    )
    for reserve in work.held.values():
        formula = work.columns[reserve]
        if isinstance(formula, sp.Expr):  # it holds at issue, and not at the end
            work.opening[reserve] = formula
            work.columns[reserve] = sp.Piecewise((formula, t < term), (0, True))
    if zeroised:
        work.zeroise()
    test = ProfitTest(work.columns, term, m, work.opening, basis=basis, **values)
    test._set(_recipe=recipe, _shown=work.shown, _held=work.held, _first=work.first)
    if zeroised and test.paths is not None:
        raise ValueError("Zeroising along each of many paths would foresee them. Zeroise on one.")
    checkable = lapses is not None and not test.awaiting(LAPSES)
    if checkable and not all(0 <= z <= 1 for z in test.extremes(LAPSES)):
        raise ValueError("A lapse rate is a chance, from 0 to 1: for 5%, write 0.05.")
    return test


def _require_testable(policy: Policy, lapses: Any, surrender_value: Any) -> None:
    if not policy.has_states and policy.status.has(LastSurvivor):
        raise ValueError(
            "A last survivor's profit depends on which lives remain. Write the policy with "
            "states, on a model of the two lives."
        )
    if lapses is None and surrender_value is not None:
        raise ValueError("A surrender value needs lapses: add lapses=0.05, or the like.")
    if lapses is not None and policy.has_states:
        raise ValueError("In a policy with states, make lapsing a state of the model.")


def _policy_of(policy: Any) -> Policy:
    require(policy, Policy | Account, "Give a Policy, or a unit_fund or universal_life")
    return policy.policy if isinstance(policy, Account) else policy


def _lifetime(policy: Policy, basis: Basis, values: dict[str, Any]) -> int:
    """The years after which a policy for life has all but surely ended."""
    view, first = View(policy, basis, None), policy.state
    lasting = sp.Add(*(view.chance(t, first, z) for z in view.states))
    lasting = lasting.xreplace({view.status: policy.status})
    for years in np.array_split(np.arange(1, MOST_YEARS + 1), 10):
        if (ended := basis.value(lasting, **values, t=years) < 1e-12).any():
            return int(years[ended.argmax()])
    raise ValueError(f"The policy may still be in force after {MOST_YEARS} years. Give it a term.")
