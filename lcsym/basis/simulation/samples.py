"""Summaries of simulated outcomes, each with its standard error."""

from dataclasses import dataclass
from math import ceil, floor, log10, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np

from lcsym.numeric.inputs import numbers, one_number, probability


@dataclass(frozen=True)
class Estimate:
    """A simulated `value` and its standard `error`. It shows only the digits that mean something.

    >>> estimate = Estimate(1234.5678, 12.3)
    >>> estimate, estimate.agrees_with(1200), np.round(estimate.interval(0.9))
    (1,235 (standard error 12), True, array([1214., 1255.]))
    """

    value: float
    error: float

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The normal confidence interval: at 95%, the value give or take 1.96 errors."""
        reach = NormalDist().inv_cdf((1 + probability(level)) / 2) * self.error
        return self.value - reach, self.value + reach

    def agrees_with(self, exact: float, errors: float = 4) -> bool:
        """Whether an exact value lies within so many standard errors."""
        exact, errors = one_number(exact, "exact value"), one_number(errors, "number of errors")
        return bool(abs(self.value - exact) <= errors * self.error + 1e-12 * abs(exact))

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        if self.error <= 1e-12 * abs(self.value):
            return f"{self.value:,.8g} (standard error 0)"
        places = max(1 - floor(log10(self.error)), 0)
        return f"{self.value:,.{places}f} (standard error {self.error:,.{places}f})"


class Sample:
    """Independent simulated outcomes, one for each path. Each summary is an `Estimate`.

    The methods are those of the exact `Basis.random`. Outcomes of True and False estimate a
    probability.

    >>> sample = Sample(np.arange(1, 101))
    >>> sample.mean()
    50.5 (standard error 2.9)
    >>> sample.quantile(0.9).value, round(sample.cte(0.9).value, 6)
    (90.0, 95.5)
    >>> sample.cdf(25).value, sample.quantile_interval(0.5)
    (0.25, (40.0, 60.0))
    """

    def __init__(self, outcomes: Any) -> None:
        values = numbers(outcomes, "sample", flags=True)
        if values.ndim != 1 or len(values) < 2 or not np.isfinite(values).all():
            raise ValueError(
                "A sample is one finite outcome for each of two or more paths, and this has "
                + (f"shape {values.shape}." if np.isfinite(values).all() else "an infinity.")
            )
        self.ordered = np.sort(values.astype(float))
        self.ordered.flags.writeable = False

    def __len__(self) -> int:
        return len(self.ordered)

    def __repr__(self) -> str:
        return f"Sample of {len(self):,}, with mean {self.mean()}"

    def mean(self) -> Estimate:
        """The average, whose standard error is s / sqrt(N)."""
        return _average(self.ordered)

    def variance(self) -> Estimate:
        """The unbiased variance s^2: an average of squared distances, with its error as such."""
        squares = (self.ordered - self.ordered.mean()) ** 2
        return _average(squares * len(self) / (len(self) - 1))

    def sd(self) -> Estimate:
        """The standard deviation s, with its error by the delta method."""
        variance = self.variance()
        s = sqrt(variance.value)
        return Estimate(s, variance.error / (2 * s) if s else 0.0)

    def cdf(self, z: float, strict: bool = False) -> Estimate:
        """The share of the outcomes that are z or less; if `strict`, less than z."""
        z = one_number(z, "level z")
        return _average(self.ordered < z if strict else self.ordered <= z)

    def quantile(self, p: float) -> Estimate:
        """The smallest outcome at which the share reaches p. Its error is from `quantile_interval`."""
        low, high = self.quantile_interval(p)
        rank = ceil(len(self) * p - 1e-9)
        return Estimate(
            float(self.ordered[rank - 1]), (high - low) / (2 * NormalDist().inv_cdf(0.975))
        )

    def quantile_interval(self, p: float, level: float = 0.95) -> tuple[float, float]:
        """The outcomes ranked Np -+ z sqrt(Np(1 - p)), which trap the quantile whatever its law."""
        centre = len(self) * probability(p)
        low, high = Estimate(centre, sqrt(centre * (1 - p))).interval(level)
        if low < 1 or high > len(self):
            raise ValueError(
                f"{len(self):,} paths leave too few beyond the {p:g} quantile to say how "
                "accurate it is. Simulate more."
            )
        return float(self.ordered[floor(low) - 1]), float(self.ordered[ceil(high) - 1])

    def cte(self, p: float) -> Estimate:
        """The mean of the largest 1 - p of the outcomes: Q + E[max(L - Q, 0)] / (1 - p).

        The outcomes are taken as losses. For profits, change their sign first.
        """
        level = self.quantile(p).value
        return _average(level + np.maximum(self.ordered - level, 0) / (1 - p))


def _average(values: np.ndarray) -> Estimate:
    return Estimate(float(values.mean()), float(values.std(ddof=1)) / sqrt(len(values)))
