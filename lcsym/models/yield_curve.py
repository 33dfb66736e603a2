"""A term structure of interest: the price today of 1 due at each later time."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp

from lcsym.models.interest import Interest
from lcsym.notation.arguments import finite, warn_if_percent
from lcsym.notation.names import ours
from lcsym.notation.printing import latex
from lcsym.numeric.inputs import common_shape, finite_numbers, unwrapped
from lcsym.numeric.nodes import Log1p, Routine, exact, frozen, thawed, variables
from lcsym.numeric.precise import as_mpf
from lcsym.numeric.program import Program
from lcsym.numeric.undefined import note, refusing
from lcsym.symbols import t

_NAMES = {"spot": "spot rates", "forward": "forward rates", "prices": "zero-coupon prices"}
_SLACK = 1e-9  # a time may pass the curve's end by this much through rounding


class YieldCurve(Interest):
    """Interest that depends on the term: v(t) = (1 + y_t)^-t. Use it as `Basis(model, i=curve)`.

    Give one of `spot` rates y_t, `forward` rates, or zero-coupon `prices` of 1. A list is for
    the terms 1, 2, 3, ...; a dictionary is {term: value}. Rates are yearly and effective, and a
    forward rate runs from the term before up to its own. Between terms the forward rate is
    constant. Past the last term there is no value, unless `extend` continues the last forward
    rate for ever. Spot rates or prices may also be a formula in the term t.

    >>> import lcsym as lc
    >>> curve = YieldCurve(spot=[0.03, 0.04])
    >>> round(curve.discount(2), 6), round(curve.forward(1), 6)
    (0.924556, 0.050097)
    >>> round(lc.Basis(lc.standard.ultimate, i=curve).value(lc.annuity_due(60, 3)), 4)
    2.8855
    """

    end: float
    _accumulated: sp.Expr
    _program: Program

    def __init__(
        self, *, spot: Any = None, forward: Any = None, prices: Any = None, extend: bool = False
    ) -> None:
        given = {"spot": spot, "forward": forward, "prices": prices}
        kinds = [kind for kind, values in given.items() if values is not None]
        if len(kinds) != 1:
            raise ValueError("Give a yield curve exactly one of spot=, forward= or prices=.")
        (kind,) = kinds
        if isinstance(given[kind], sp.Expr | int | float):
            accumulated, words = _from_formula(kind, given[kind])
            force, end = accumulated.diff(t), np.inf
        else:
            terms, values = _listed(kind, given[kind])
            end = np.inf if extend else float(terms[-1])
            accumulated, force = _from_list(kind, terms, values, end)
            words = f"a yield curve of {len(terms)} {_NAMES[kind]}, to term {float(terms[-1]):g}"
            words += ", and the last forward rate after that" if extend else ""
        super().__init__(force, words)
        self._set(end=end, _accumulated=accumulated, _program=Program(accumulated, [t]))

    def accumulated(self, time: sp.Expr) -> sp.Expr:
        """Minus the logarithm of v(time)."""
        return self._accumulated.xreplace({t: time})

    def _log_growth(self, term: Any) -> np.ndarray:
        if getattr(term, "free_symbols", None):
            raise ValueError("For a formula, use lcsym.discount(t) with a basis.")
        terms = finite_numbers(term, "term", 0)
        if not np.isfinite(growth := self._program(terms)).all():
            with refusing(" from the yield curve"):
                self._program(terms)
        return growth

    def discount(self, term: Any) -> Any:
        """v(t): the price of a zero-coupon bond that pays 1 at this term, or at each of these.

        >>> YieldCurve(forward=[0.25, 0.6]).discount([1, 2])
        array([0.8, 0.5])
        """
        return unwrapped(np.exp(-self._log_growth(term)))

    def spot(self, term: Any) -> Any:
        """y_t = v(t)^(-1/t) - 1: the yearly yield of that bond.

        >>> round(YieldCurve(prices=[0.9, 0.64]).spot(2), 12)
        0.25
        """
        return self.forward(0, term)

    def forward(self, start: Any, length: Any = 1) -> Any:
        """f(t, t + k) = (v(t) / v(t + k))^(1/k) - 1: the yearly rate that can be fixed today.

        >>> round(YieldCurve(prices=[0.8, 0.64]).forward(1, 1), 12)
        0.25
        """
        start, length = finite_numbers(start, "term", 0), finite_numbers(length, "term", 0)
        common_shape({"start": start, "length": length})
        if (length == 0).any():
            raise ValueError("A spot or forward rate needs a term above 0.")
        growth = self._log_growth(start + length) - self._log_growth(start)
        return unwrapped(np.expm1(growth / length))

    def __repr__(self) -> str:
        return f"<{self.words}>"


def _from_formula(kind: str, given: Any) -> tuple[sp.Expr, str]:
    formula = ours(finite(given, "yield curve"))
    if kind == "forward":
        raise ValueError("List the forward rates. For a formula in t, use Basis(model, i=formula).")
    if set(variables(formula)) - {t} or formula.has(sp.Piecewise, sp.floor, sp.ceiling):
        raise ValueError(
            f"A curve's formula must be continuous, in the term t alone, and {formula} is not. "
            "List its values, or put numbers for the other symbols."
        )
    if kind == "prices":
        if formula.subs(t, 0) != 1 and formula.subs(t, 0) != 1.0:
            raise ValueError(f"1 due now costs 1, but {formula} is not 1 at t = 0.")
        return -sp.log(frozen(formula)), f"a yield curve with $v(t) = {latex(formula)}$"
    if not (first := thawed(formula).subs(t, 1)).is_real or first <= -1:
        raise ValueError(f"A spot rate must be above -1 (that is, -100%), and y_1 is {first}.")
    warn_if_percent(float(first))
    return t * Log1p(frozen(formula)), f"a yield curve with $y_t = {latex(formula)}$"


def _listed(kind: str, given: Any) -> tuple[list[Any], list[Any]]:
    """The terms in order and their values, as exact fractions."""
    try:
        labelled = isinstance(given, Mapping) or hasattr(given, "items")
        pairs = sorted(given.items() if labelled else enumerate(given, 1))
        pairs = [(exact(term), exact(value)) for term, value in pairs]
    except (TypeError, ValueError, OverflowError):
        pairs = []
    if kind == "prices" and pairs[:1] == [(0, 1)]:
        pairs = pairs[1:]
    if not pairs or isinstance(given, str):
        raise ValueError(
            f"Give the {_NAMES[kind]} as a list of finite numbers for the terms 1, 2, ..., "
            f"or as {{term: value}}, not {given!r:.60}."
        )
    terms, values = map(list, zip(*pairs, strict=True))
    if terms[0] <= 0 or len(set(terms)) < len(terms):
        raise ValueError("Terms must be different and above 0. A rate is listed by when it ends.")
    if kind == "prices" and not 0 < min(values) <= max(values) < 5:
        raise ValueError("A zero-coupon price is for 1 due, and above 0: write 94.35% as 0.9435.")
    if kind != "prices":
        if min(values) <= -1:
            raise ValueError(f"A rate must be above -1 (-100%), and one is {float(min(values))}.")
        warn_if_percent(float(max(values)))
    return terms, values


def _lines(kind: str, terms: list[Any], values: list[Any]) -> list[tuple[Any, Any]]:
    """For each stretch, the intercept and slope of -log v(t), at mpmath's working precision."""
    lines, start, before = [], mp.zero, mp.zero
    for term, value in zip(map(as_mpf, terms), map(as_mpf, values), strict=True):
        if kind == "prices":
            after = -mp.log(value)
        elif kind == "spot":
            after = term * mp.log1p(value)
        else:
            after = before + (term - start) * mp.log1p(value)
        slope = (after - before) / (term - start)
        lines.append((before - slope * start, slope))
        start, before = term, after
    return lines


def _from_list(
    kind: str, terms: list[Any], values: list[Any], end: float
) -> tuple[sp.Expr, sp.Expr]:
    """-log v(t) and the force of interest, as look-ups that tell integrals where the kinks are."""
    with mp.workdps(30):
        rough = np.array(_lines(kind, terms, values), dtype=float)
    inner = np.array(terms[:-1], dtype=float)
    by_precision: dict[int, list[tuple[Any, Any]]] = {}

    def off_curve(time: Any) -> Any:
        if np.any(beyond := time > end + _SLACK):
            note(
                f"the yield curve stops at term {end:g}, and a later payment needs discounting. "
                "Give a longer curve, or extend=True to continue its last forward rate"
            )
        return beyond | (time != time)

    def look_up(name: str, column: int) -> Callable[..., sp.Expr]:
        def fast(time: Any) -> Any:
            found = rough[np.searchsorted(inner, time, side="right"), column]
            return np.where(off_curve(time), np.nan, found)

        def precise(time: Any) -> Any:
            if mp.prec not in by_precision:
                by_precision[mp.prec] = _lines(kind, terms, values)
            place = sum(as_mpf(term) <= time for term in terms[:-1])
            return mp.nan if off_curve(float(time)) else by_precision[mp.prec][place][column]

        def kinks(time: sp.Expr) -> list[sp.Basic]:
            return [sp.Lt(time, sp.Rational(term), evaluate=False) for term in terms]

        return Routine(name, fast, precise, kinks)

    force = look_up("forward_force", 1)(t)
    return look_up("curve_intercept", 0)(t) + force * t, force
