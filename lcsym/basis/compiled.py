"""An expression as a function of arrays."""

from collections.abc import Sequence
from functools import cached_property
from math import isfinite
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp

from lcsym.models.binding import Binder
from lcsym.models.evaluation import Evaluator
from lcsym.notation.arguments import warn_if_percent
from lcsym.notation.interest import INTEREST
from lcsym.notation.printing import latex
from lcsym.numeric.inputs import common_shape, numbers
from lcsym.numeric.nodes import Log1p, exact, variables
from lcsym.numeric.precise import as_mpf
from lcsym.numeric.program import Program, lambdified
from lcsym.numeric.undefined import refusing
from lcsym.symbols import delta


class Compiled:
    """A function of the symbols that it was compiled for. It broadcasts over arrays.

    `expression` is the formula, and `source` the Python that was generated from it.
    """

    def __init__(self, binder: Binder, expression: sp.Expr, names: Sequence[str]) -> None:
        self._binder, self.expression, self.names = binder, expression, tuple(names)
        bound = binder(expression)
        interest = binder.interest
        own = (
            set()
            if interest is None or not interest.is_flat
            else {z.name for z in variables(interest.force)}
        )
        if fixed := [name for name in names if name in INTEREST and name not in own]:
            raise ValueError(
                f"{fixed[0]} stands for interest, which comes from the basis. To vary it, make the "
                "basis with a symbol, as Basis(model, i=i). For something else, rename it."
            )
        force = (
            interest.force
            if interest is not None and bound.has(delta) and interest.is_flat
            else sp.S.Zero
        )
        needed = [z for z in variables(bound) if z != delta]
        if missing := sorted({z.name for z in [*needed, *variables(force)]} - set(names)):
            listed = ", ".join(missing)
            raise ValueError(
                f"No value was given for {listed}. Add {missing[0]}=..., or substitute for it first."
            )
        self._places = [names.index(z.name) for z in needed]
        self._rate_places = [names.index(z.name) for z in variables(force)]
        self._force = force
        self._evaluate = Evaluator(bound, needed)
        self._rate = lambdified(force, *variables(force))
        self._delta = None if self._rate_places else np.float64(self._rate())
        self._at_infinity: dict[int, Compiled] = {}

    @property
    def source(self) -> str:
        return self._evaluate.program.source

    def __repr__(self) -> str:
        return f"# {self.expression}\n{self.source}"

    def _repr_markdown_(self) -> str:
        return f"$\\displaystyle {latex(self.expression)}$\n\n```python\n{self.source}```"

    @cached_property
    def _direct(self) -> Any:
        """The generated function itself, if plain numbers can go straight to it."""
        if self._delta is None or self._evaluate.needs_digits(self._delta):
            return None
        return np.errstate(all="ignore")(self._evaluate.program.function)

    def __call__(self, *args: Any, **named: Any) -> Any:
        if named or len(args) != len(self.names):
            args = self._in_order(args, named)
        if self._direct and all(type(arg) in (int, float) and abs(arg) < 1e300 for arg in args):
            value = float(
                self._direct(*[np.float64(args[place]) for place in self._places], self._delta)
            )
            if isfinite(value):
                return value
        arrays = [
            numbers(arg, f"value of {name}") for name, arg in zip(self.names, args, strict=True)
        ]
        shape = common_shape(dict(zip(self.names, arrays, strict=True)))
        out = self._unchecked(arrays, shape)
        if not (good := np.isfinite(out)).all():
            first = np.unravel_index(np.argmin(good), shape)
            self._refuse([np.broadcast_to(array, shape)[first] for array in arrays])
        return out if shape else float(out)

    def _in_order(self, args: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        rest = self.names[len(args) :]
        if len(args) > len(self.names) or set(named) != set(rest):
            raise ValueError(
                f"This function takes one value for each of: {', '.join(self.names) or 'nothing'}."
            )
        return *args, *(named[name] for name in rest)

    def _unchecked(self, arrays: Sequence[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
        if 0 in shape:
            return np.empty(shape)
        if endless := [
            p for p in self._places if arrays[p].dtype.kind == "f" and arrays[p].max() == np.inf
        ]:
            return self._with_infinities(arrays, shape, endless[0])
        rates = [arrays[place] for place in self._rate_places]
        force: Any = self._rate(*rates) if rates else self._delta
        if rates:
            if not np.isfinite(force).all():
                raise ValueError("A rate of interest must be finite and above -1 (that is, -100%).")
            if self._force.replace(Log1p, lambda rate: rate).is_Symbol:
                warn_if_percent(float(np.max(rates[0])))
        out = self._evaluate(*(arrays[place] for place in self._places), force)
        return out if out.shape == shape else np.broadcast_to(out, shape).copy()

    def _for_infinite(self, place: int) -> "Compiled":
        """An infinite term or frequency changes the formula itself, so it is put in first."""
        if place not in self._at_infinity:
            values = {z: sp.oo for z in self.expression.free_symbols if z.name == self.names[place]}
            if (
                not values
                or self.names[place] in ("x", "y")
                or (endless := self.expression.xreplace(values)).has(sp.nan)
            ):
                raise ValueError(f"{self.names[place]} must be finite here.")
            self._at_infinity[place] = Compiled(self._binder, endless, self.names)
        return self._at_infinity[place]

    def _with_infinities(
        self, arrays: Sequence[np.ndarray], shape: tuple[int, ...], place: int
    ) -> np.ndarray:
        arrays, out = [np.broadcast_to(array, shape) for array in arrays], np.empty(shape)
        endless = arrays[place] == np.inf
        for function, part in ((self._for_infinite(place), endless), (self, ~endless)):
            out[part] = function._unchecked([array[part] for array in arrays], (int(part.sum()),))
        return out

    def _refuse(self, values: Sequence[Any]) -> None:
        used = sorted({*self._places, *self._rate_places})
        at = ", ".join(f"{self.names[place]} = {values[place]:.10g}" for place in used)
        what = str(self.expression) if self.expression.count_ops() < 12 else "the expression"
        with refusing(f" for {what}" + (f" at {at}" if at else "")):
            self._unchecked([np.asarray(value) for value in values], ())

    def precise(self, digits: int, *values: Any) -> Any:
        """The value for single numbers, by mpmath."""
        for name, value in zip(self.names, values, strict=True):
            if not isinstance(value, mp.mpf) and numbers(value, f"value of {name}").ndim:
                raise ValueError(f"precise takes one number for {name}, not an array.")
        if endless := [place for place in self._places if values[place] == np.inf]:
            return self._for_infinite(endless[0]).precise(digits, *values)
        self(*map(float, values))  # any mistake is found, and worded, more quickly this way
        given = [z if isinstance(z, mp.mpf) else exact(z) if isfinite(z) else z for z in values]
        rate = Program(self._force, variables(self._force), precisely=True).function

        def force() -> Any:
            return mp.mpf(rate(*(as_mpf(given[place]) for place in self._rate_places)))

        def work() -> Any:
            return self._evaluate.precise(digits, *(given[place] for place in self._places), force)

        if not mp.isfinite(value := work()):
            with refusing(f" to {digits} digits"):
                work()
        return value
