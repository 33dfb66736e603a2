"""The mpmath counterparts of the routines that generated code calls."""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any

from mpmath import mp

from lcsym.numeric.kinks import Kinks
from lcsym.numeric.undefined import DIVERGES, note

GUARD_DIGITS = 12
_MOST_TERMS = 200_000


def _snap() -> Any:
    return mp.eps * 2**16


def _negligible() -> Any:
    return mp.eps * 10 ** (GUARD_DIGITS - 3)


def _last_kink(start: Any, kinks: Kinks) -> Any:
    far = [start + 125 * spacing for _, spacing in kinks.lattices]
    return max([start, *far, *filter(mp.isfinite, kinks.points)])


def real_or_nan(f: Callable[..., Any], *args: Any) -> Any:
    try:
        value = f(*args)
    except ZeroDivisionError:
        return mp.nan
    return mp.nan if isinstance(value, mp.mpc) else mp.mpf(value)


def total(f: Callable[..., Any], kinks: Any, first: Any, last: Any, *args: Any) -> Any:
    found = kinks(*args) if kinks else Kinks()
    at_least = _last_kink(first, found)
    window = max([8, *(2 * spacing for _, spacing in found.lattices)])
    if mp.isfinite(last) and last > first - 1 and abs(last - first - mp.nint(last - first)) > 1e-9:
        note("a sum must run over a whole number of terms, so give a whole number of periods")
        return mp.nan
    out = size = mp.zero
    quiet, count, is_long = 0, 0, last - first > _MOST_TERMS / 4
    while (index := mp.mpf(first) + count) < last + 0.5:
        term = real_or_nan(f, index, *args)
        if not mp.isfinite(term):
            return mp.nan
        out, size, count = out + term, size + abs(term), count + 1
        quiet = quiet + 1 if abs(term) * count <= _negligible() * size else 0
        if is_long and quiet > window and index > at_least and (size or count > 2048):
            break
        is_far = last == mp.inf and count > max(2000, at_least) and not found.lattices
        if (
            is_far and term > 0 and real_or_nan(f, index + 150, *args) > term / 2
        ):  # too slow one by one
            return out + _far_terms(lambda k: real_or_nan(f, k, *args), index + 1)
        if count > _MOST_TERMS:
            note(f"the sum has not settled after {_MOST_TERMS:,} terms")
            return mp.nan
    return out


def _far_terms(f: Callable[[Any], Any], start: Any) -> Any:
    area = integral(f, None, start, mp.inf)
    return mp.sumem(f, [start, mp.inf], integral=area) if mp.isfinite(area) else area


def integral(f: Callable[..., Any], kinks: Any, lower: Any, upper: Any, *args: Any) -> Any:
    if upper < lower:
        return -integral(f, kinks, upper, lower, *args)
    found = kinks(*args) if kinks else Kinks()
    at_least = max(_last_kink(lower, found), lower + 128)
    out = size = mp.zero
    start, length = mp.mpf(lower), mp.mpf(8)
    while start < upper:
        if length > 1e100 or any(length / gap > _MOST_TERMS for _, gap in found.lattices):
            note(DIVERGES)
            return mp.nan
        end = min(start + length, upper)
        cuts = {start, end, *(point for point in found.points if start < point < end)}
        for origin, gap in found.lattices:
            steps = range(int(mp.ceil((start - origin) / gap)), int(mp.ceil((end - origin) / gap)))
            cuts.update(origin + step * gap for step in steps)
        before = size
        for a, b in pairwise(sorted(cuts)):
            part = _panel(lambda z: real_or_nan(f, z, *args), a, b, size)
            if not mp.isfinite(part):
                return mp.nan
            out, size = out + part, size + abs(part)
        if size > 1e300:
            note(DIVERGES)
            return mp.nan
        if end > at_least and size - before <= _negligible() * size:
            break
        start, length = end, length + min(length, 8) if end < lower + 128 else 2 * length
    return out


def _panel(f: Callable[[Any], Any], a: Any, b: Any, earlier: Any) -> Any:
    if b - a < _snap():
        return mp.zero
    # mpmath's tolerance is absolute, so the integrand is scaled to what matters.
    scale = earlier + (b - a) * max(abs(f(a + (b - a) / parts)) for parts in (1e6, 7, 1.1))
    if not mp.isfinite(scale) or not scale:
        return scale
    scale *= 10 ** (GUARD_DIGITS - 4)
    for method, degree in (("gauss-legendre", 4 + mp.dps // 60), ("tanh-sinh", None)):
        value, error = mp.quad(
            lambda z: f(z) / scale, [a, b], method=method, maxdegree=degree, error=True
        )
        if not error > mp.eps * 100:
            break
    else:
        if error > mp.eps * 1e4:
            note(f"the integral does not settle between {mp.nstr(a, 6)} and {mp.nstr(b, 6)}")
            return mp.nan
    return value * scale


def weighted(amount: Callable[[], Any], *chances: Any) -> Any:
    return mp.zero if 0 in chances else real_or_nan(amount) * mp.fprod(chances)


def checked(*conditions_and_value: Any) -> Any:
    *conditions, value = conditions_and_value
    return real_or_nan(value) if all(conditions) else mp.nan


def below(a: Any, b: Any) -> bool:
    return bool(a < b * (1 - _snap() * mp.sign(b)))


RUNTIME = {
    "total": total,
    "integral": integral,
    "weighted": weighted,
    "checked": checked,
    "below": below,
    "floor": lambda z: mp.floor(z + _snap()),
    "ceiling": lambda z: mp.ceil(z - _snap()),
    "just_before": lambda z: z - _snap() * 2**10,
    "minimum": min,
    "maximum": max,
    "expm1": mp.expm1,
    "log1p": mp.log1p,
    "mpf": mp.mpf,
}


def as_mpf(number: Any) -> Any:
    return (
        mp.mpf(number.numerator) / number.denominator
        if isinstance(number, Fraction)
        else mp.mpf(number)
    )
