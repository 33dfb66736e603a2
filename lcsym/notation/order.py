"""The order in which a book writes terms and factors, where SymPy would go by the alphabet.

A symbol's `rank` is its place in a product: 6 for a pure endowment, 7 for an insurance or an
annuity, 8 for a policy value or a column, and 9 for o(h).
"""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from lcsym.numeric.nodes import Constant, Expm1, Log1p, thawed


def place_in_script(term: sp.Expr) -> tuple[bool, int, str]:
    """The age, then the time, then small numbers: x + t + 1."""
    rank = (
        0
        if _is_age(term)
        else 1
        if term.is_number and abs(term) >= 15
        else 3
        if term.is_number
        else 2
    )
    name = "t+r" if _letter(term) == "r" else str(term)  # a fraction r of a year follows t
    return term.could_extract_minus_sign(), 3 if _letter(term) == "h" else rank, name


def _is_age(term: sp.Expr) -> bool:
    return getattr(term, "leads_script", False) or _letter(term) in ("x", "y")


def _letter(expr: sp.Expr) -> str | None:
    return expr.name if expr.is_Symbol else None


def _kind(factor: sp.Expr) -> str:
    return str(factor.class_key()[2]) if hasattr(factor, "rank") else ""


def _ranks(term: sp.Expr) -> set[int]:
    return {z.rank for z in sp.Mul.make_args(term) if hasattr(z, "rank")}


def ordered_terms(total: sp.Expr, columns: Sequence[sp.Expr] = ()) -> list[sp.Expr]:
    """Positive terms first, but a series by its powers, and `columns` as their table has them."""
    terms = total.as_ordered_terms()
    if any(map(_is_age, terms)):
        return sorted(terms, key=place_in_script)
    terms = sorted(terms, key=lambda term: _place_in_sum(term, total))
    if (places := _powers(terms) or _places_in_table(terms, columns)) is None:
        return terms
    in_turn = sorted(terms, key=places.__getitem__)
    first = next((z for z in in_turn if not z.could_extract_minus_sign()), in_turn[0])
    return [first, *(z for z in in_turn if z is not first)] if columns else in_turn


def _place_in_sum(term: sp.Expr, total: sp.Expr) -> tuple[Any, ...]:
    factors = sp.Mul.make_args(term)
    kinds, ranks = set(map(_kind, factors)), _ranks(term)
    has_cover = any("Insurance" in _kind(z) for each in total.args for z in sp.Mul.make_args(each))
    if _is_later(factors) or _letter(term) == "h":
        place = 7
    elif term.is_Number:
        place = 6 if _is_count(total) else 0 if term == 1 and len(total.args) == 2 else 4
    elif kinds & {"PolicyValue", "Insurance", "StateInsurance"} or any(
        _is_long(z) or isinstance(z, sp.log) for z in factors
    ):
        place = 1
    elif 6 in ranks and has_cover:
        place = 2
    elif 7 in ranks or "Expectation" in kinds:
        place = 3
    else:
        place = 5
    return term.could_extract_minus_sign(), place, _letter(term) != "S"


def _is_later(factors: Sequence[sp.Expr]) -> bool:
    """Whether a chance of surviving leads on to something else, as in nE_x ä_(x+n)."""
    reached = [z.status for z in factors if _kind(z) in ("Survival", "PureEndowment")]
    return any(
        _kind(z) == "PolicyValue"
        or isinstance(z, sp.Sum)
        or (getattr(z, "status", age) != age and z.rank != 4)
        for age in reached
        for z in factors
    )


def _is_count(total: sp.Expr) -> bool:
    """Whether a number is added to something, as in k + 1 and μ + 0.01, and not as in 1 + i."""
    number, rest = total.as_coeff_Add()
    if (
        rest.is_polynomial()
        and all(z.name in "kmnt" for z in rest.free_symbols)
        and not rest.atoms(sp.Float)
    ):
        return True
    return number != 1 and (rest.is_Symbol or hasattr(rest, "rank"))


def _powers(terms: Sequence[sp.Expr]) -> dict[sp.Expr, Any] | None:
    """Each term's power of a short time or a small rate, or else its degree, if they make a series."""
    for small in ("h", "i", "delta"):
        powers = {
            term: sp.oo
            if 9 in _ranks(term)
            else sum(
                z.as_base_exp()[1]
                for z in sp.Mul.make_args(term)
                if _letter(z.as_base_exp()[0]) == small
            )
            for term in terms
        }
        found = set(powers.values())
        if all(sp.S(z).is_Number for z in found) and (sp.oo in found or len(found) > 2):
            return powers
    if any(z.is_Number and z > 0 for z in terms) and all(
        z.is_polynomial() and not z.has(sp.Add) for z in terms
    ):
        degrees = {
            z: sum(p for base, p in z.as_powers_dict().items() if not base.is_number) for z in terms
        }
        return degrees if len(set(degrees.values())) > 2 else None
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

    def place(factor: sp.Expr) -> int:
        if factor.is_Number or _letter(factor) in ("alpha", "beta", "gamma", "theta"):
            return 0
        if _is_long(factor) or isinstance(factor, sp.Derivative):
            return 4 if _is_long(factor) else 5
        if factor.is_Add and any(_kind(z) == "PolicyValue" for z in factor.args):
            return 1
        if factor.is_Add and any(map(_ranks, factor.args)):
            return 3
        base = factor.as_base_exp()[0]
        return (
            2
            if (base.is_Atom or base.is_Add)
            and _letter(base) != "T"
            and not isinstance(factor, sp.exp)
            else 3
        )

    factors = sorted(sorted(product.args, key=lambda z: z.sort_key()), key=place)
    route = [z for z in factors if _kind(z) in ("Transition", "Intensity")]
    in_time = iter(sorted(route, key=_when))
    several = sum(_kind(z) == "Transition" for z in route) > 1
    return [next(in_time) if several and z in route else z for z in factors]


def _when(step: sp.Expr) -> tuple[Any, ...]:
    """A later age has more added to it, and a move comes before the stay that follows it."""
    times = [z for z in step.status.free_symbols if not _is_age(z)]
    return len(times), max(step.status.atoms(sp.Number), default=0), -step.rank


def _is_long(factor: sp.Expr) -> bool:
    return isinstance(factor, sp.Sum | sp.Integral | sp.Piecewise)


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


def stands_apart(front: list[sp.Expr], last: sp.Expr) -> bool:
    """Whether a factor is kept out of the fraction before it, as in (i/δ) A and (1/m) Σ."""
    above, below = sp.fraction(sp.Mul(*front))
    if below == 1 or any(hasattr(z, "status") for z in sp.preorder_traversal(above / below)):
        return False
    if last.is_Add:  # Woolhouse's corrections
        return any(map(_ranks, last.args)) and {z.name for z in (above / below).free_symbols} == {
            "m"
        }
    return (
        _is_long(last)
        or isinstance(last, sp.Subs)
        or (
            (7 in _ranks(last) or _kind(last) == "PolicyValue")
            and (abs(above) != 1 or below.is_Number)
        )
    )
