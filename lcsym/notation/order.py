"""The order in which a book writes terms and factors, where SymPy would go by the alphabet.

The symbols themselves are defined above this file, so it knows them by the names of their classes.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import sympy as sp

from lcsym.numeric.nodes import Constant, Expm1, Log1p, thawed

_COVER = {"Insurance", "StateInsurance"}
_BENEFITS = {*_COVER, "Annuity", "StateAnnuity", "ClaimAnnuity", "Reversion"}
_COEFFICIENTS = ("alpha", "beta", "gamma", "theta")

_InSum = IntEnum("_InSum", "ONE MAIN MATURITY ANNUITY NUMBER OTHER ADDED_NUMBER LATER")
_InProduct = IntEnum("_InProduct", "COEFFICIENT FUND LETTER OTHER LONG DERIVATIVE")


def _letter(expr: sp.Expr) -> str | None:
    return expr.name if expr.is_Symbol else None


def _kind(factor: sp.Expr) -> str:
    return str(factor.class_key()[2]) if hasattr(factor, "rank") else ""


def _kinds(*terms: sp.Expr) -> set[str]:
    return {_kind(z) for term in terms for z in sp.Mul.make_args(term)} - {""}


def _is_age(term: sp.Expr) -> bool:
    return getattr(term, "leads_script", False) or _letter(term) in ("x", "y")


def _is_long(factor: sp.Expr) -> bool:
    return isinstance(factor, sp.Sum | sp.Integral | sp.Piecewise)


def place_in_script(term: sp.Expr) -> tuple[Any, ...]:
    """The age, then the time, then what is small: x + t + 1, 40 + t + r."""
    is_large = bool(term.is_number and abs(term) >= 15)
    is_small = bool(term.is_number) or _letter(term) == "h"
    name = "t+r" if _letter(term) == "r" else str(term)
    return term.could_extract_minus_sign(), not _is_age(term), not is_large, is_small, name


def ordered_terms(total: sp.Expr, columns: Sequence[sp.Expr] = ()) -> list[sp.Expr]:
    """Positive terms first, but a series by its powers, and `columns` as their table has them."""
    terms = total.as_ordered_terms()
    if any(map(_is_age, terms)):
        return sorted(terms, key=place_in_script)
    terms.sort(key=lambda z: (z.could_extract_minus_sign(), _in_sum(z, total), _letter(z) != "S"))
    if powers := _powers(terms):
        return sorted(terms, key=powers.__getitem__)
    if places := _places_in_table(terms, columns):
        terms.sort(key=places.__getitem__)
        first = min(terms, key=lambda z: z.could_extract_minus_sign())
        return [first, *(z for z in terms if z is not first)]
    return terms


def _in_sum(term: sp.Expr, total: sp.Expr) -> int:
    factors, kinds = sp.Mul.make_args(term), _kinds(term)
    if _is_later(factors) or _letter(term) == "h":
        return _InSum.LATER
    if term.is_Number and _is_count(total):
        return _InSum.ADDED_NUMBER
    if term.is_Number:
        return _InSum.ONE if term == 1 and len(total.args) == 2 else _InSum.NUMBER
    if kinds & {"PolicyValue", *_COVER} or any(_is_long(z) or z.func == sp.log for z in factors):
        return _InSum.MAIN
    if "PureEndowment" in kinds and _kinds(*total.args) & _COVER:
        return _InSum.MATURITY
    return _InSum.ANNUITY if kinds & {"Expectation", *_BENEFITS} else _InSum.OTHER


def _is_later(factors: Sequence[sp.Expr]) -> bool:
    """Whether a chance of surviving leads on to something else, as in nE_x ä_(x+n)."""

    def follows(factor: sp.Expr, age: sp.Expr) -> bool:
        is_older = getattr(factor, "status", age) != age and _kind(factor) != "Force"
        return is_older or _kind(factor) == "PolicyValue" or isinstance(factor, sp.Sum)

    ages = [z.status for z in factors if _kind(z) in ("Survival", "PureEndowment")]
    return any(follows(z, age) for age in ages for z in factors)


def _is_count(total: sp.Expr) -> bool:
    """Whether a number is added to something, as in k + 1 and μ + 0.01, and not as in 1 + i."""
    number, rest = total.as_coeff_Add()
    counts = all(z.name in "kmnt" for z in rest.free_symbols) and not rest.has(sp.Float)
    is_single = rest.is_Symbol or _kind(rest)
    return bool((counts and rest.is_polynomial()) or (is_single and number != 1))


def _powers(terms: Sequence[sp.Expr]) -> dict[sp.Expr, Any] | None:
    """If the terms are a series, the power in each: of a short time, a small rate, or anything."""

    def degree(term: sp.Expr, small: str | None) -> sp.Expr:
        if "LittleO" in _kinds(term):
            return sp.oo
        pairs = (z.as_base_exp() for z in sp.Mul.make_args(term) if not z.is_number)
        return sp.Add(*(power for base, power in pairs if small in (None, _letter(base))))

    has_constant = any(z.is_Number and z > 0 for z in terms)
    is_polynomial = has_constant and all(z.is_polynomial() and not z.has(sp.Add) for z in terms)
    for small in ("h", "i", "delta", *[None] * is_polynomial):
        powers = {z: degree(z, small) for z in terms}
        found = set(powers.values())
        if all(z.is_Number for z in found) and (sp.oo in found or len(found) > 2):
            return powers
    return None


def _places_in_table(
    terms: Sequence[sp.Expr], columns: Sequence[sp.Expr]
) -> dict[sp.Expr, Any] | None:
    """What is brought forward, and then each column in turn."""
    used = {term: [z for z in sp.Mul.make_args(term) if _kind(z) == "Column"] for term in terms}
    if not all(used.values()) or not all(z.now in columns for each in used.values() for z in each):
        return None
    return {
        term: min(
            (bool((z.time - z.now.time).is_nonnegative), columns.index(z.now)) for z in entries
        )
        for term, entries in used.items()
    }


def ordered_factors(product: sp.Expr) -> list[sp.Expr]:
    """A fund before its interest, r before T, a route in order of time, and a sum last."""
    factors = sorted(product.args, key=lambda z: (_in_product(z), z.sort_key()))
    if sum(_kind(z) == "Transition" for z in factors) < 2:
        return factors
    route = [z for z in factors if _kind(z) in ("Transition", "Intensity")]
    in_time = iter(sorted(route, key=_when))
    return [next(in_time) if z in route else z for z in factors]


def _in_product(factor: sp.Expr) -> int:
    base, power = factor.as_base_exp()
    if factor.is_Number or _letter(factor) in _COEFFICIENTS:
        return _InProduct.COEFFICIENT
    if _is_long(factor) or isinstance(factor, sp.Derivative):
        return _InProduct.LONG if _is_long(factor) else _InProduct.DERIVATIVE
    if factor.is_Add and _kinds(*factor.args):
        return _InProduct.FUND if "PolicyValue" in map(_kind, factor.args) else _InProduct.OTHER
    is_late = (
        _letter(base) == "T"
        or "[" in (_letter(base) or "")
        or power == sp.S.Half
        or isinstance(factor, sp.exp)
    )
    return _InProduct.LETTER if (base.is_Atom or base.is_Add) and not is_late else _InProduct.OTHER


def _when(step: sp.Expr) -> tuple[Any, ...]:
    """A later age has more added to it, and a move comes before the stay that follows it."""
    times = [z for z in step.status.free_symbols if not _is_age(z)]
    return len(times), max(step.status.atoms(sp.Number), default=0), _kind(step) == "Transition"


def stands_apart(front: list[sp.Expr], last: sp.Expr) -> bool:
    """Whether a factor is kept out of the fraction before it, as in (i/δ) A and (1/m) Σ."""
    above, below = sp.fraction(sp.Mul(*front))
    if below == 1 or any(hasattr(z, "status") for z in sp.preorder_traversal(above / below)):
        return False
    if last.is_Add:  # Woolhouse's corrections
        return bool(_kinds(*last.args)) and {z.name for z in (above / below).free_symbols} == {"m"}
    is_value = _kind(last) in {"PolicyValue", *_BENEFITS} and (abs(above) != 1 or below.is_Number)
    return bool(is_value) or _is_long(last) or isinstance(last, sp.Subs)


def presentable(expr: Any) -> Any:
    """Turn -(v^n - 1) into 1 - v^n. Nothing is evaluated, so all else keeps its form."""
    if isinstance(expr, sp.Eq):
        return expr.func(*map(presentable, expr.args), evaluate=False)
    if not isinstance(expr, sp.Expr):
        return expr
    if expr.has(Constant, Expm1, Log1p):
        expr = thawed(expr)
    if expr.is_Add:
        return sp.Add(*map(presentable, expr.args), evaluate=False)
    number, factors = expr.as_coeff_mul()
    backwards = [z for z in factors if z.is_Add and reads_backwards(z, number < 0)]
    if not expr.is_Mul or not backwards:
        return expr
    rest = [-z if z is backwards[0] else z for z in factors]
    return sp.Mul(*([-number] * (number != -1)), *rest, evaluate=False)


def reads_backwards(total: sp.Expr, is_subtracted: bool = True) -> bool:
    constant, rest = total.as_coeff_Add()
    base, power = rest.as_base_exp()
    if (
        is_subtracted
        and constant == -1
        and (
            hasattr(rest, "rank") or _letter(base) in ("v", "Z") or power.could_extract_minus_sign()
        )
    ):
        return True
    return all(term.could_extract_minus_sign() for term in total.args)
