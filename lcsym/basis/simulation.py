"""Simulated lifetimes and returns, and estimates that carry their standard errors.

Every draw inverts a distribution function at a uniform number, so that a seeded Generator and
a reader's own list of uniforms go through the same arithmetic.
"""

from dataclasses import dataclass
from math import ceil, floor, isfinite, log10, prod, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np

from lcsym.basis.basis import Basis
from lcsym.basis.compiled import numbers
from lcsym.notation.base import whole_number
from lcsym.notation.probabilities import survival
from lcsym.symbols import t

MOST_DRAWS = 20_000_000  # paths times periods: 160 MB of floats
_LONGEST_LIFE = 2.0**24
_CHUNK = 200_000


def uniforms(draws: Any, **shape: Any) -> np.ndarray:
    """Uniform numbers in this shape from a Generator, or else the reader's own, checked."""
    if isinstance(draws, np.random.Generator):
        if missing := [name for name, size in shape.items() if size is None]:
            raise ValueError(f"Say how many to draw from the generator: {missing[0]}=...")
        sizes = [whole_number(size, name, MOST_DRAWS) for name, size in shape.items()]
        if prod(sizes) > MOST_DRAWS:
            raise ValueError(
                f"That is {prod(sizes):,} draws, and the limit is {MOST_DRAWS:,} at a time. "
                "Use fewer paths, or run several batches from the same generator."
            )
        return np.maximum(draws.random(sizes), 2.0**-54)  # a Generator can return exactly 0
    try:
        given = numbers("draws", draws).astype(float)
    except ValueError:
        given = np.array(np.nan)
    if not given.size or not ((given > 0) & (given < 1)).all():
        raise ValueError(
            "The draws are a generator, such as np.random.default_rng(1), or uniform numbers "
            f"strictly between 0 and 1, not {draws!r:.60}."
        )
    found = (1,) * (len(shape) - given.ndim) + given.shape
    for (name, size), length in zip(shape.items(), found, strict=False):
        if size not in (None, length):
            raise ValueError(f"{name}={size} does not fit uniforms of shape {given.shape}.")
    return given


def simulate_lifetimes(
    model: Any, x: Any, draws: Any, paths: int | None = None, up_to: float = np.inf
) -> Any:
    """Future lifetimes of the status x: for each uniform u, the T at which Tq_x = u.

    `model` is a model or a basis. `draws` is a `numpy.random.Generator`, with the number of
    `paths` (at most 20 million), or your own uniforms. A life that outlasts `up_to` years is
    given as infinity, so a table need not run to the end of life.

    >>> import lcsym as lc
    >>> simulate_lifetimes(lc.DeMoivre(100), 40, [0.25, 0.5]).round(6)
    array([15., 30.])
    >>> simulate_lifetimes(lc.standard.ultimate, 40, np.random.default_rng(1), 1000).shape
    (1000,)
    """
    from scipy.optimize.elementwise import find_root

    alive = (model if isinstance(model, Basis) else Basis(model)).compile(survival(x, t), t)
    left = 1 - uniforms(draws, paths=paths)
    if numbers("up_to", up_to).ndim or not up_to > 0:
        raise ValueError(f"up_to is a number of years above 0, not {up_to!r}.")
    end = min(16.0, up_to)
    while alive(end) >= left.min() and end < up_to:
        if end >= _LONGEST_LIFE:
            raise ValueError("Some lives never end on this model. Give up_to=, in years.")
        end = min(end + 1 if end < 128 else 2 * end, up_to)
    grid = np.linspace(0, end, 4097)
    on_grid = np.minimum.accumulate(alive(grid))
    levels, times = left.ravel(), np.full(left.size, np.inf)
    dying = np.flatnonzero(levels >= on_grid[-1])
    for part in np.array_split(dying, len(dying) // _CHUNK + 1):
        place = np.searchsorted(-on_grid, -levels[part]).clip(1)
        bracket = grid[place - 1], grid[place]
        times[part] = find_root(
            lambda time, level: alive(time) - level,
            bracket,
            args=(levels[part],),
            tolerances={"xatol": 1e-13, "xrtol": 1e-13},
        ).x
    return times.reshape(left.shape) if left.ndim else float(times[0])


def simulate_returns(
    mu: float,
    sigma: float,
    draws: Any,
    paths: int | None = None,
    periods: int | None = None,
    m: int = 1,
) -> np.ndarray:
    """Lognormal growth factors exp(mu/m + sigma Z/sqrt(m)): a row a path, a column a period.

    `mu` and `sigma` are the mean and standard deviation of a year's log-return, and a period is
    1/m of a year. `draws` is a Generator, with `paths` and `periods` (whose product is at most
    20 million), or your own uniforms u, for which Z is the normal quantile of u.

    >>> simulate_returns(0.08, 0.2, [0.5, 0.975]).round(4)
    array([1.0833, 1.6032])
    """
    from scipy.special import ndtri

    for name, value in (("mu", mu), ("sigma", sigma)):
        if numbers(name, value).ndim or not isfinite(value):
            raise ValueError(f"{name} must be one finite number, not {value!r:.60}.")
    if not 0 <= sigma <= 5:
        raise ValueError(f"sigma must be from 0 to 5, not {sigma}. Write 20% as 0.2.")
    m = whole_number(m, "m", 10_000)
    normal = ndtri(uniforms(draws, paths=paths, periods=periods))
    return np.asarray(np.exp(float(mu) / m + float(sigma) / sqrt(m) * normal))


def simulate_prices(
    mu: float,
    sigma: float,
    draws: Any,
    paths: int | None = None,
    periods: int | None = None,
    m: int = 1,
) -> np.ndarray:
    """Lognormal prices that start at 1: the running product of `simulate_returns`.

    Column k is the price at time k/m, so there is one more column than there are periods.

    >>> simulate_prices(0.08, 0.2, [0.5, 0.5]).round(4)
    array([1.    , 1.0833, 1.1735])
    """
    growth = np.atleast_1d(simulate_returns(mu, sigma, draws, paths, periods, m))
    return np.insert(growth.cumprod(axis=-1), 0, 1, axis=-1)


@dataclass(frozen=True)
class Estimate:
    """A simulated `value` and its standard `error`. It shows only the digits that mean something.

    >>> Estimate(1234.5678, 12.3)
    1,235 (standard error 12)
    """

    value: float
    error: float

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The normal confidence interval: at 95%, the value give or take 1.96 errors."""
        reach = NormalDist().inv_cdf((1 + _level(confidence)) / 2) * self.error
        return self.value - reach, self.value + reach

    def agrees_with(self, exact: float, errors: float = 4) -> bool:
        """Whether an exact value lies within so many standard errors."""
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
    """

    def __init__(self, outcomes: Any) -> None:
        is_event = np.asarray(outcomes).dtype == bool
        values = np.asarray(outcomes) if is_event else numbers("the sample", outcomes)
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
        if numbers("z", z).ndim:
            raise ValueError("Give one value of z at a time.")
        return _average(self.ordered < z if strict else self.ordered <= z)

    def quantile(self, p: float) -> Estimate:
        """The smallest outcome at which the share reaches p. Its error is from `quantile_interval`."""
        low, high = self.quantile_interval(p)
        rank = ceil(len(self) * p - 1e-9)
        return Estimate(
            float(self.ordered[rank - 1]), (high - low) / (2 * NormalDist().inv_cdf(0.975))
        )

    def quantile_interval(self, p: float, confidence: float = 0.95) -> tuple[float, float]:
        """The outcomes ranked Np -+ z sqrt(Np(1 - p)), which trap the quantile whatever its law."""
        centre = len(self) * _level(p)
        low, high = Estimate(centre, sqrt(centre * (1 - p))).interval(confidence)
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


def _level(p: Any) -> float:
    if numbers("p", p).ndim or not 0 < p < 1:
        raise ValueError(f"Give one probability between 0 and 1, such as 0.95, not {p!r:.60}.")
    return float(p)
