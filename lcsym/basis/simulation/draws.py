"""Simulated lifetimes, returns and prices.

Every draw inverts a distribution function at a uniform number, so that a seeded Generator and
a reader's own list of uniforms go through the same arithmetic.
"""

from math import prod, sqrt
from typing import Any

import numpy as np

from lcsym.basis.basis import Basis
from lcsym.notation.arguments import MOST_PAYMENTS_A_YEAR, warn_if_percent
from lcsym.notation.probabilities import survival
from lcsym.numeric.inputs import numbers, one_number, whole_number
from lcsym.symbols import t

MOST_DRAWS = 20_000_000  # paths times periods: 160 MB of floats
_LONGEST_LIFE = 2.0**24
_CHUNK = 200_000


def uniforms(draws: Any, **shape: Any) -> np.ndarray:
    """Uniform numbers in this shape from a Generator, or else the reader's own, checked."""
    if isinstance(draws, np.random.Generator):
        if missing := [name for name, size in shape.items() if size is None]:
            raise ValueError(f"Say how many to draw from the generator: {missing[0]}=...")
        sizes = [
            whole_number(size, f"number of {name}", 1, MOST_DRAWS) for name, size in shape.items()
        ]
        if prod(sizes) > MOST_DRAWS:
            raise ValueError(
                f"That is {prod(sizes):,} draws, and the limit is {MOST_DRAWS:,} at a time. "
                "Use fewer paths, or run several batches from the same generator."
            )
        return np.maximum(draws.random(sizes), 2.0**-54)  # a Generator can return exactly 0
    try:
        given = numbers(draws, "draws").astype(float)
    except ValueError:
        given = np.array(np.nan)
    if not given.size or not ((given > 0) & (given < 1)).all():
        raise ValueError(
            "The draws are a generator, such as np.random.default_rng(1), or uniform numbers "
            f"strictly between 0 and 1, not {draws!r:.60}."
        )
    found = (1,) * (len(shape) - given.ndim) + given.shape
    for (name, size), length in zip(shape.items(), found, strict=False):
        if size is not None and whole_number(size, f"number of {name}", 1, MOST_DRAWS) != length:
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
    if numbers(up_to, "value of up_to").ndim or not up_to > 0:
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

    mu, sigma = one_number(mu, "mean mu"), one_number(sigma, "volatility sigma")
    warn_if_percent(mu, "mean log-return")
    if not 0 <= sigma <= 5:
        raise ValueError(f"sigma must be from 0 to 5, not {sigma}. Write 20% as 0.2.")
    m = whole_number(m, "frequency m", 1, MOST_PAYMENTS_A_YEAR)
    normal = ndtri(uniforms(draws, paths=paths, periods=periods))
    return np.asarray(np.exp(mu / m + sigma / sqrt(m) * normal))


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
