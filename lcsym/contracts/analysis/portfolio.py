"""The chance of a profit, on one policy or on many, and the premium that secures it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from lcsym.basis.basis import Basis
from lcsym.basis.random import RandomVariable
from lcsym.contracts.equivalence import the_unknown
from lcsym.contracts.policy import Policy
from lcsym.notation.values import PolicyValue
from lcsym.numeric.inputs import (
    common_shape,
    numbers,
    probabilities,
    require,
    unwrapped,
    whole_number,
    whole_numbers,
)

Moments = Callable[[float], tuple[float, float]]  # the loss's mean and variance at a premium


@dataclass(frozen=True)
class PortfolioLoss:
    """The total loss on `policies` independent policies, each distributed as `loss`.

    Its mean N E[L] and variance N Var[L] are exact. Its distribution is taken to be normal,
    which is fair only if the portfolio expects a good number of claims.

    >>> import lcsym as lc
    >>> policy = lc.Policy(40, lc.premium(600), lc.death_benefit(100_000))
    >>> loss = policy.random_loss(lc.Basis(lc.standard.ultimate, i=0.05))
    >>> total = PortfolioLoss(loss, policies=10_000)
    >>> round(total.mean() / loss.mean()), round(total.sd() / loss.sd())
    (10000, 100)
    >>> round(total.cdf(total.quantile(0.95)), 9)
    0.95
    """

    loss: RandomVariable
    policies: int

    def __post_init__(self) -> None:
        require(self.loss, RandomVariable, "Give one policy's loss, from policy.random_loss(basis)")
        whole_number(self.policies, "number of policies", 1)

    def mean(self) -> float:
        """The expected total loss."""
        return float(self.policies) * self.loss.mean()

    def variance(self) -> float:
        """The variance of the total: those of independent losses add."""
        return float(self.policies) * self.loss.variance()

    def sd(self) -> float:
        """The standard deviation of the total."""
        return float(np.sqrt(self.variance()))

    def cdf(self, z: Any, strict: bool = False) -> Any:
        """The normal probability of a total of z or less; if `strict`, of less than z."""
        from scipy.special import ndtr

        gap, sd = numbers(z, "level z") - self.mean(), self.sd()
        certain = gap > 0 if strict else gap >= 0
        return unwrapped(ndtr(gap / sd) if sd else 1.0 * certain)

    def quantile(self, p: Any) -> Any:
        """The total that is not exceeded with probability p, by the normal distribution."""
        return unwrapped(self.mean() + _normal_quantile(p) * self.sd())


def chance_of_profit(loss: RandomVariable | PortfolioLoss) -> float:
    """Pr[L < 0]: exact for one policy's loss, and by the normal distribution for a portfolio's.

    >>> import lcsym as lc
    >>> policy = lc.Policy(40, lc.premium(20), lc.death_benefit(1000), term=1)
    >>> round(chance_of_profit(policy.random_loss(lc.Basis(lc.DeMoivre(90), i=0.05))), 9)
    0.98
    """
    require(loss, RandomVariable | PortfolioLoss, "Give a random_loss or a PortfolioLoss")
    return float(loss.cdf(0, strict=True))


def percentile_premium(
    policy: Policy, basis: Basis, policies: Any, chance: Any = 0.95, **values: Any
) -> Any:
    """The policy's unknown at which a portfolio of this many makes a profit with this `chance`.

    It solves E[L] + z sd[L] / sqrt(N) = 0, where z is the standard normal quantile of the
    chance. `policies` and `chance` may be arrays.

    >>> import lcsym as lc
    >>> from lcsym.symbols import P
    >>> policy = lc.Policy(40, lc.premium(P), lc.death_benefit(1000), term=1)
    >>> percentile_premium(policy, lc.Basis(lc.DeMoivre(90), i=0), [100, 10_000]).round(2)
    array([43.03, 22.3 ])
    """
    require(policy, Policy, "Give a Policy first, and then a basis")
    if any(map(np.ndim, values.values())):
        raise ValueError("A percentile premium is for one policy: give single values for it.")
    z, sizes = _normal_quantile(chance), whole_numbers(policies, "number of policies", 1)
    common_shape({"chance": z, "policies": sizes})
    margins = z / np.sqrt(sizes)
    fair = float(policy.solve(basis, **values))
    unknown = the_unknown(policy, values)

    @cache
    def moments(guess: float) -> tuple[float, float]:
        loss = policy.subs({unknown: guess}).random_loss(basis, **values)
        return loss.mean(), loss.variance()

    curved = policy.atoms(PolicyValue) or any(
        flow.amount.diff(unknown).has(unknown, sp.Derivative) for flow in policy.flows
    )
    scale = abs(fair) or 1.0
    at = moments if curved else _interpolated(moments, fair, scale)
    found = [_balanced(at, margin, fair, scale / 64, unknown) for margin in np.ravel(margins)]
    return unwrapped(np.reshape(found, np.shape(margins)))


def _interpolated(moments: Moments, centre: float, scale: float) -> Moments:
    """A loss linear in the premium has quadratic moments, so three premiums give them all."""
    steps = [-0.5, 0.0, 0.5]
    curves = np.polyfit(steps, [moments(centre + scale * step) for step in steps], 2)

    def at(guess: float) -> tuple[float, float]:
        step = (guess - centre) / scale
        mean, variance = np.polyval(curves[1:, 0], step), np.polyval(curves[:, 1], step)
        return float(mean), max(float(variance), 0.0)

    return at


def _balanced(at: Moments, margin: float, fair: float, step: float, unknown: sp.Symbol) -> float:
    """Go out from the equivalence premium until the mean loss offsets `margin` deviations."""
    from scipy.optimize import brentq

    def gap(guess: float) -> float:
        mean, variance = at(guess)
        return mean + margin * np.sqrt(variance)

    if margin * at(fair)[1] == 0:
        return fair
    step *= -np.sign(margin) * np.sign(at(fair + step)[0] - at(fair)[0])
    for guess in fair + step * 2.0 ** np.arange(24):
        if margin * gap(guess) <= 0:
            return float(brentq(gap, fair, guess, xtol=1e-11 * abs(step)))
    raise ValueError(
        f"No value of {unknown} gives so few policies that chance of a profit, under the normal "
        "approximation. Try more policies, or a chance nearer to 0.5."
    )


def _normal_quantile(p: Any) -> Any:
    from scipy.special import ndtri

    return ndtri(probabilities(p))
