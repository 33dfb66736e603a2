"""The parameters that make a sum of squares least, and their covariance."""

from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from lcsym.numeric.inputs import one_number

_TRIAL_VALUES = (1e-10, 1e-5, 1e-3, 0.1, 1.1, 5, 150)
_MOST_UNGUESSED = 5


def minimum(residuals: Any, jacobian: Any, unknowns: list[sp.Symbol], guess: Any) -> np.ndarray:
    """Least squares, started from the most promising points of a coarse grid."""
    from scipy.optimize import least_squares

    names = [z.name for z in unknowns]
    if not hasattr(guess, "items"):
        raise ValueError(f"Give guess as {{'{names[0]}': a starting value}}, not {guess!r:.60}.")
    guess = {str(name): one_number(value, "guess") for name, value in guess.items()}
    if not set(guess) <= set(names) or len(names) - len(guess) > _MOST_UNGUESSED:
        raise ValueError(f"guess takes starting values for {names}: give all but five at most.")
    grid = np.array(list(product(*([guess[z]] if z in guess else _TRIAL_VALUES for z in names))))
    logged = np.array([bool(z.is_nonnegative) for z in unknowns])  # which keeps them positive

    def natural(point: np.ndarray) -> np.ndarray:
        return np.where(logged, np.exp(point), point)

    def slopes(point: np.ndarray) -> np.ndarray:
        return jacobian(natural(point)) * np.where(logged, np.exp(point), 1)

    fits, settings = [], {"x_scale": "jac", "ftol": 1e-15, "xtol": 1e-14, "gtol": None}
    with np.errstate(all="ignore"):
        costs = (residuals(grid.T[:, :, None]) ** 2).sum(axis=-1)
        starts = np.where(logged, np.log(grid), grid)
        usable = np.isfinite(costs) & np.isfinite(starts).all(axis=1)
        for start in starts[usable][np.argsort(costs[usable])[:6]]:
            with suppress(ValueError):  # a poor start may wander to where the law overflows
                fits.append(
                    least_squares(lambda z: residuals(natural(z)), start, slopes, **settings)
                )
        best = min(fits, key=lambda fit: fit.cost * (1 - 1e-9 * fit.success), default=None)
        if best is None or not best.success:
            raise ValueError(
                f"The fit did not settle. Give starting values, as guess={{'{names[0]}': ...}}, "
                "or try a simpler law or other ages."
            )
        return natural(best.x)


def inverse_information(gradient: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The inverse of the information, scaled first since parameters differ hugely in size."""
    weighted = gradient / np.sqrt(variances)[:, None]
    sizes = np.linalg.norm(weighted, axis=0)
    if not (np.isfinite(sizes) & (sizes > 0)).all() or np.linalg.cond(weighted / sizes) > 1e10:
        raise ValueError("The data cannot tell the law's parameters apart. Use fewer parameters.")
    root = np.linalg.pinv(weighted / sizes) / sizes[:, None]
    return root @ root.T
