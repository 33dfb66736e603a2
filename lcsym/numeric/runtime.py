"""The NumPy routines that generated code calls."""

from typing import Any

import mpmath
import numpy as np

from lcsym.numeric.nodes import SNAP
from lcsym.numeric.quadrature import integral
from lcsym.numeric.sums import total


def weighted(amount: Any, *chances: Any) -> Any:
    out = amount
    for chance in chances:
        out = out * chance
    if np.isnan(np.sum(out)):
        for chance in chances:
            out = np.where(chance == 0, 0.0, out)
    return out


def checked(*conditions_and_value: Any) -> Any:
    *conditions, value = conditions_and_value
    for condition in conditions:
        if condition is not True:
            value = np.where(condition, value, np.nan)
    return value


def below(a: Any, b: Any) -> Any:
    """a < b by more than rounding, so that age 119.9 + 0.1 has reached 120."""
    return np.less(a, b * (1 - 1e-13 * np.sign(b)))


def _by_mpmath(function: Any) -> Any:
    return np.vectorize(lambda *args: float(mpmath.re(function(*args))), otypes=[float])


RUNTIME = {
    "total": total,
    "integral": integral,
    "weighted": weighted,
    "checked": checked,
    "below": below,
    "floor": lambda z: np.floor(z + SNAP),
    "ceiling": lambda z: np.ceil(z - SNAP),
    "just_before": lambda z: z - 100 * SNAP,
    "minimum": np.minimum,
    "maximum": np.maximum,
    "expm1": np.expm1,
    "log1p": np.log1p,
    "power": np.float_power,
    "where": np.where,
    # SciPy's versions refuse the negative orders that Makeham's law needs.
    "uppergamma": _by_mpmath(mpmath.gammainc),
    "expint": _by_mpmath(mpmath.expint),
}
