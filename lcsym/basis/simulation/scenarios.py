"""An outcome whose basis is itself uncertain, and the risk that a large portfolio keeps."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym.numeric.inputs import finite_numbers, numbers, unwrapped

if TYPE_CHECKING:
    import pandas as pd


class Scenarios:
    """One policy's outcome in each of several scenarios, one of which will hold for all policies.

    `outcomes` is {name: random variable}, as from `Basis.random` or `Policy.random_loss`, or
    {name: (mean, variance)}. Given the scenario, the policies are independent and alike. So N of
    them have variance N E[Var(L|scenario)] + N^2 Var(E[L|scenario]): the first coefficient is
    `diversifiable`, and the second `non_diversifiable`.

    >>> claims = Scenarios({"mild": (1, 4), "harsh": (3, 6)}, [0.5, 0.5])
    >>> claims.mean(), claims.diversifiable, claims.non_diversifiable, claims.variance(10)
    (2.0, 5.0, 1.0, 150.0)
    >>> claims.sd(4)
    6.0
    """

    def __init__(self, outcomes: Mapping[Any, Any], probabilities: Sequence[float]) -> None:
        if not isinstance(outcomes, Mapping) or not outcomes:
            raise ValueError("Give the outcomes as {name of the scenario: random variable}.")
        chances = numbers(probabilities, "probabilities").astype(float)
        if chances.shape != (len(outcomes),) or chances.min() < 0 or abs(chances.sum() - 1) > 1e-9:
            raise ValueError(
                f"Give {len(outcomes)} probabilities, one for each scenario, that add up to 1, "
                f"not {probabilities!r:.60}."
            )
        self._names, self._chances = list(outcomes), chances
        self._means, self._variances = np.array([_moments(z) for z in outcomes.values()]).T

    @property
    def diversifiable(self) -> float:
        """The mean of the variances within the scenarios."""
        return float(self._chances @ self._variances)

    @property
    def non_diversifiable(self) -> float:
        """The variance of the scenarios' means."""
        return float(self._chances @ (self._means - self.mean()) ** 2)

    def mean(self, policies: Any = 1) -> Any:
        """The expected total of so many policies: a number, an array or a symbol."""
        return _count(policies) * float(self._chances @ self._means)

    def variance(self, policies: Any = 1) -> Any:
        """The variance of that total."""
        count = _count(policies)
        return count * self.diversifiable + count**2 * self.non_diversifiable

    def sd(self, policies: Any = 1) -> Any:
        """The standard deviation of that total."""
        variance = self.variance(policies)
        return sp.sqrt(variance) if isinstance(variance, sp.Expr) else variance**0.5

    def table(self) -> "pd.DataFrame":
        """Each scenario's probability, with one policy's mean and standard deviation in it."""
        import pandas as pd

        columns = {"probability": self._chances, "mean": self._means, "sd": self._variances**0.5}
        return pd.DataFrame(columns, pd.Index(self._names, name="scenario"))

    def __repr__(self) -> str:
        return f"Scenarios({', '.join(map(str, self._names))})"


def _moments(outcome: Any) -> np.ndarray:
    if hasattr(outcome, "variance"):
        outcome = float(outcome.mean()), float(outcome.variance())
    pair = numbers(outcome, "outcome that is not a random variable").astype(float)
    if pair.shape != (2,) or not np.isfinite(pair).all() or pair[1] < 0:
        raise ValueError(f"An outcome is a random variable or (mean, variance), not {outcome}.")
    return pair


def _count(policies: Any) -> Any:
    if isinstance(policies, sp.Expr) and not policies.is_number:
        return policies
    return unwrapped(finite_numbers(policies, "number of policies", 0))
