"""Why a value does not exist.

A routine marks an undefined element with NaN and notes the reason, rather than raising, since
the element may never be used: nobody needs the annuity at an age that nobody reaches. A NaN
that survives to the result becomes a ValueError carrying the reason.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from lcsym.numeric.nodes import Routine

_noted: ContextVar[list[tuple[bool, str]] | None] = ContextVar("reasons", default=None)

DIVERGES = (
    "the value diverges: the payments do not die away. Give a finite term or a limiting age, "
    "or interest that outweighs their growth"
)


def note(reason: str, often_harmless: bool = False) -> None:
    """Record why a NaN is about to be returned."""
    if (noted := _noted.get()) is not None:
        noted.append((often_harmless, reason))


@contextmanager
def refusing(where: str = "") -> Iterator[None]:
    """Run a calculation known to fail, and raise the reason that it notes."""
    noted: list[tuple[bool, str]] = []
    token = _noted.set(noted)
    try:
        yield
    finally:
        _noted.reset(token)
    fallback = "it divides by zero, overflows, or takes a root or logarithm of a negative number"
    reason = min(noted, key=lambda entry: entry[0])[1] if noted else fallback
    raise ValueError(f"No value{where}: {reason}.")


def requirement(name: str, holds: Callable[[Any], Any], complaint: str) -> Routine:
    """A condition for generated code, which notes the first value to break it."""

    def check(values: Any) -> Any:
        good = holds(values)
        if good is True or np.all(good):
            return True
        bad = np.asarray(values, dtype=float)[~np.asarray(good)]
        if len(known := bad[~np.isnan(bad)]):
            note(
                complaint.replace("{}", f"{known[0]:.10g}"), often_harmless=name.startswith("alive")
            )
        return good

    return Routine(name, check, lambda value: bool(check(float(value))))
