"""Given some values, find another, with no model at all."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from lcsym.derive.relations import in_advance, to_annuities, undeferred
from lcsym.derive.splitting import one_payment, split
from lcsym.notation.arguments import finite, rate_of_interest, real
from lcsym.notation.base import Actuarial, rewriting
from lcsym.notation.benefits import (
    ENDOWMENT,
    LEVEL,
    TERM,
    Annuity,
    Benefit,
    Insurance,
    PureEndowment,
)
from lcsym.notation.dated import Dated
from lcsym.notation.definitions import definition
from lcsym.notation.interest import in_terms_of
from lcsym.notation.names import ours
from lcsym.notation.probabilities import Death, Expectation, Force, OfStatus, Survival
from lcsym.notation.statuses import Status
from lcsym.numeric.nodes import StandIns, variables
from lcsym.symbols import i, x, y


def deduce(wanted: Any, given: Mapping[Any, Any]) -> float:
    """The value of an expression that follows from the `given` values, whatever the model.

    Every symbol is cut into pieces at the ages mentioned, by the standard relations. If the
    values leave the answer open, or contradict one another, the error says so.

    >>> import lcsym as lc
    >>> given = {lc.whole_life(x): 0.25, lc.survival(x): 0.9, i: 0.05}
    >>> round(deduce(lc.whole_life(x + 1), given), 6)
    0.180556
    """
    if not isinstance(given, Mapping) or not given:
        raise ValueError(
            "Give the known values as a dictionary, such as {whole_life(x): 0.25, i: 0.05}."
        )
    sides = [
        real(z, "known quantity") - finite(value, f"value of {z}") for z, value in given.items()
    ]
    rate_of_interest(given.get(i, 0))
    target, *balances = _in_pieces([ours(z) for z in (real(wanted, "wanted quantity"), *sides)])
    pieces = sorted(sp.Tuple(target, *balances).atoms(OfStatus), key=sp.default_sort_key)
    marks = StandIns(pieces)
    system = marks.hide(sp.Matrix([target, *balances]))
    letters = [z for z in variables(system) if z not in marks.values()]
    sizes = (max(abs(float(z)), 1e-3) if sp.S(z).is_number else 1 for z in given.values())
    ranges = [_range(z) for z in (*pieces, *letters)]
    return _solved(wanted, system, [*marks.values(), *letters], ranges, np.array([1.0, *sizes]))


def _in_pieces(exprs: list[sp.Expr]) -> list[sp.Expr]:
    """Rewrite until only survival probabilities and benefits between neighbouring ages are left."""
    whole = sp.Tuple(*exprs)
    for _ in range(1000):
        simpler = rewriting(whole, Actuarial, partial(_simpler, ages=_ages(whole)))
        if simpler == whole:
            break
        whole = simpler
    return list(in_terms_of(whole, i))


def _ages(whole: sp.Basic) -> set[sp.Expr]:
    found = set()
    for symbol in whole.atoms(OfStatus):
        start = symbol.status + getattr(symbol, "defer", 0)
        found |= {symbol.status, start, start + getattr(symbol, "term", getattr(symbol, "time", 0))}
    return {age for age in found if not age.has(sp.oo)}


def _simpler(symbol: Any, ages: set[sp.Expr]) -> sp.Expr:
    if isinstance(symbol, Dated):
        return symbol.undated
    if isinstance(symbol, Death | PureEndowment) or not isinstance(symbol, OfStatus):
        return definition(symbol)
    if isinstance(symbol, Benefit):
        if symbol.defer != 0:
            return undeferred(symbol)
        if isinstance(symbol, Insurance) and symbol.pattern == LEVEL:
            return to_annuities(symbol)
        if getattr(symbol, "form", TERM) == ENDOWMENT:
            return symbol.but(form=TERM) + symbol.at_maturity() ** symbol.moment * PureEndowment(
                symbol.status, symbol.term, symbol.rate, symbol.moment
            )
        if isinstance(symbol, Annuity) and symbol.pattern == LEVEL and in_advance(symbol) != symbol:
            return in_advance(symbol)
    if not isinstance(symbol, Benefit | Survival | Expectation):
        return symbol
    length = getattr(symbol, "term", None) or symbol.time
    for gap in sorted((age - symbol.status for age in ages), key=sp.default_sort_key):
        inside = (
            gap not in (0, length) and gap.is_nonnegative and (length - gap).is_extended_nonnegative
        )
        if inside and not gap.has(Status, x, y):
            return split(symbol, gap)
    if isinstance(symbol, Survival) or not (total := definition(symbol)).has(sp.Sum):
        return symbol
    return symbol if (single := one_payment(total)).has(sp.Sum) else single


def _range(unknown: sp.Expr) -> tuple[float, float, float]:
    """The least, a typical and the greatest value."""
    if isinstance(unknown, Survival):
        return 0, 0.9, 1
    if unknown == i:
        return -0.99, 0.05, np.inf
    if isinstance(unknown, Force):
        return 0, 0.02, np.inf
    return (
        (0, 5, np.inf)
        if isinstance(unknown, Actuarial) or unknown.is_nonnegative
        else (-np.inf, 1, np.inf)
    )


def _solved(
    wanted: Any, system: sp.Matrix, unknowns: list[sp.Symbol], ranges: list[Any], scale: np.ndarray
) -> float:
    from scipy.optimize import least_squares

    if not unknowns:
        raise ValueError("Each key must be a symbol whose value is known, such as whole_life(x).")
    values, slopes = (
        sp.lambdify([unknowns], z, dummify=True) for z in (system, system.jacobian(unknowns))
    )
    low, typical, high = np.array(ranges, dtype=float).T
    answers = []
    for start in np.random.default_rng(0).uniform(0.6, 1.1, (6, len(unknowns))) * typical:
        with np.errstate(all="ignore"):
            fit = least_squares(
                lambda z: (values(z)[:, 0] / scale)[1:], start, lambda z: (slopes(z) / scale[:, None])[1:],
                bounds=(low, high), method="dogbox", xtol=1e-15, ftol=1e-15, gtol=None, max_nfev=500,
            )  # fmt: skip
        if np.abs(fit.fun).max() < 1e-9:
            gradient, *constraints = np.asarray(slopes(fit.x), dtype=float) / scale[:, None]
            within = (
                np.linalg.lstsq(np.transpose(constraints), gradient, rcond=1e-10)[0] @ constraints
            )
            if np.abs(within - gradient).max() > 1e-6 * max(np.abs(gradient).max(), 1e-6):
                raise ValueError(
                    f"Those values do not fix {wanted}. One more is needed, such as i."
                )
            answers.append(float(values(fit.x)[0, 0]))
    if not answers:
        raise ValueError(
            "No model has all those values. Check them, and leave out any that repeat another, rounded."
        )
    if np.ptp(answers) > 1e-6 * max(np.abs(answers).max(), 1e-6):
        raise ValueError(
            f"Those values allow more than one value of {wanted}: {min(answers):.6g} and {max(answers):.6g}."
        )
    return answers[0]
