"""Lambdify an expression that may hold sums, integrals and table look-ups."""

import builtins
import inspect
import keyword
import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from lcsym.numeric import precise, runtime
from lcsym.numeric.arrays import in_chunks, tabulated
from lcsym.numeric.kinks import Kinks, find_kinks
from lcsym.numeric.nodes import Call, Expm1, Routine, variables
from lcsym.numeric.printers import ArrayPrinter, PrecisePrinter
from lcsym.numeric.steps import in_steps

_TAKEN = {*runtime.RUNTIME, *precise.RUNTIME, "exp", "log", "sqrt", "inf", "nan", "e", "pi"}
_TAKEN |= {"gamma", "erf", "erfc", "sign", "abs", "sin", "cos", "Kinks"}
_NO_KINKS = Routine("None", Kinks)


class Program:
    """The functions generated for one expression: one for each summand and integrand.

    >>> z, k = sp.symbols("z k")
    >>> Program(sp.Sum(z**k, (k, 0, sp.oo)), [z])([0.5, 0.75]).round(12)
    array([2., 4.])
    """

    def __init__(self, expr: sp.Basic, args: Sequence[sp.Symbol], precisely: bool = False) -> None:
        if unknown := expr.atoms(AppliedUndef):
            raise ValueError(f"{min(map(str, unknown))} has no formula: substitute one for it.")
        self._precisely = precisely
        self._namespace: dict[str, Any] = {**(precise if precisely else runtime).RUNTIME}
        self._namespace["Kinks"] = Kinks
        self._names: dict[sp.Basic, sp.Symbol] = {}
        self._lowered: dict[sp.Basic, sp.Basic] = {}
        self._functions: dict[str, Callable[..., Any]] = {}
        self.function = self._define("value", args, expr).fast

    def __call__(self, *args: Any) -> np.ndarray:
        """The value for arrays of any shape, with NaN wherever there is none."""
        with np.errstate(all="ignore"):
            table = tabulated(lambda *grid: in_chunks(self.function, grid), args)
            return in_chunks(self.function, args) if table is None else table

    @property
    def source(self) -> str:
        return "\n".join(
            inspect.getsource(function).replace("_lambdifygenerated", name)
            for name, function in self._functions.items()
        )

    def _fresh(self, stem: str) -> str:
        stem = re.sub(r"\W", "", stem, flags=re.ASCII)
        stem = stem if stem.isidentifier() else f"z{stem}"
        taken = _TAKEN | self._namespace.keys() | {name.name for name in self._names.values()}
        name, number = stem, 1
        while name in taken or keyword.iskeyword(name):
            name = f"{stem}_{(number := number + 1)}"
        return name

    def _name(self, thing: sp.Symbol | Routine) -> sp.Symbol:
        """A safe identifier: whatever a symbol is called, its name never becomes code."""
        if thing not in self._names:
            assumed = thing.assumptions0 if thing.is_Symbol else {}
            self._names[thing] = name = sp.Symbol(self._fresh(thing.name), **assumed)
            if isinstance(thing, Routine):
                self._namespace[name.name] = thing.precise if self._precisely else thing.fast
        return self._names[thing]

    def _define(
        self, stem: str, args: Sequence[sp.Symbol], expr: sp.Basic, is_integrand: bool = False
    ) -> Routine:
        names = [self._name(arg) for arg in args]
        body = self._lower(expr)
        settings = {"fully_qualified_modules": False, "allow_unknown_functions": True}
        printer = (PrecisePrinter if self._precisely else ArrayPrinter)(
            {**settings, "order": "none"}
        )
        shared: Any = partial(in_steps, variable=names[0] if is_integrand else None)
        if self._precisely:  # mpmath skips unused branches, so nothing is worked out beforehand
            shared = False
        function = sp.lambdify(
            names, body, [self._namespace], printer, use_imps=False, cse=shared, docstring_limit=0
        )
        unknown = set(function.__code__.co_names) - {*function.__globals__, *vars(builtins)}
        if unknown := unknown & {type(part).__name__ for part in expr.atoms(sp.Function)}:
            raise ValueError(
                f"There is no routine for {min(unknown)}: write it in other functions."
            )
        name = self._fresh(stem)
        self._namespace[name] = self._functions[name] = function
        return Routine(name, function)

    def _lower(self, expr: sp.Basic) -> sp.Basic:
        """Turn each sum, integral and look-up into a call."""
        if expr not in self._lowered:
            self._lowered[expr] = self._lower_once(expr)
        return self._lowered[expr]

    def _lower_once(self, expr: sp.Basic) -> sp.Basic:
        if expr.is_Atom:
            return self._name(expr) if variables(expr) else expr
        if isinstance(expr, Call):
            return sp.Function(self._name(expr.args[0]).name)(*map(self._lower, expr.args[1:]))
        if expr.is_Pow and expr.base in (0, sp.zoo):  # SymPy writes 0**-z as zoo**z
            power = self._lower(expr.exp if expr.base == 0 else -expr.exp)
            return sp.Piecewise((0, power > 0), (1, power >= 0), (sp.nan, True))
        if isinstance(expr, sp.Min | sp.Max):
            return expr.func(*map(self._lower, expr.args), evaluate=False)
        if not isinstance(expr, sp.Sum | sp.Integral):
            return expr.func(*map(self._lower, expr.args))

        *inner, limits = expr.limits
        if len(limits) != 3:
            raise ValueError(f"The integral over {limits[0]} needs both its limits.")
        variable, lower, upper = limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        parameters = [z for z in variables(body) if z != variable]
        stem, call = ("summand", "total") if isinstance(expr, sp.Sum) else ("integrand", "integral")
        kernel = self._define(stem, [variable, *parameters], body, stem == "integrand")
        kinks = _NO_KINKS
        if any(found := find_kinks(body, variable)):
            both = sp.Function("Kinks")(sp.Tuple(*found.points), sp.Tuple(*found.lattices))
            kinks = self._define("kinks", parameters, both)
        return sp.Function(call)(kernel, kinks, *map(self._lower, (lower, upper, *parameters)))


@lru_cache(maxsize=256)
def lambdified(formula: sp.Expr, *args: sp.Symbol) -> Program:
    """A formula as a function of arrays, made once. 1 - exp(z) keeps its digits near zero."""
    z = sp.Wild("z")
    return Program(formula.replace(1 - sp.exp(z), -Expm1(z)), args)
