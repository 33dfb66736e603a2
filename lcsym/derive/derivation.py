"""A chain of equations, each checked against those before it."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from copy import copy
from functools import lru_cache, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import sympy as sp
from sympy.logic.boolalg import BooleanAtom

from lcsym.derive import checking
from lcsym.derive.limits import absorbed, limit, power_series
from lcsym.models.base import Model
from lcsym.models.frozen import Frozen
from lcsym.notation.arguments import formula_or_equation, real
from lcsym.notation.equations import Approximation, Equations, aligned
from lcsym.notation.names import namesake
from lcsym.numeric.inputs import dictionary, require, whole_number
from lcsym.numeric.nodes import Constant, thawed

HIGHEST_ORDER = 16
_Given = ParamSpec("_Given")
_Found = TypeVar("_Found")


class FalseStep(ValueError):
    """A step of a derivation does not follow.

    >>> z = sp.Symbol("z")
    >>> try:
    ...     Derivation("A slip").identity(sp.Eq((1 + z) ** 2, 1 + z**2), "Square it.")
    ... except FalseStep as error:
    ...     print(str(error).partition(":")[0])
    Step 1 (Square it.) does not follow
    """


class Step(NamedTuple):
    equations: Equations
    reason: str
    check: str
    approximate: bool

    @property
    def equation(self) -> Any:
        """The step's equation, or all of them if it has several."""
        if len(self.equations) > 1:
            return Equations(self.equations, self.approximate)
        (only,) = self.equations
        return Approximation(*only.args, evaluate=False) if self.approximate else only

    def markdown(self) -> str:
        formula = aligned(self.equations, self.approximate)
        return f"{self.reason} *({self.check})*\n\n$${formula}$$"

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def __repr__(self) -> str:
        shown = repr(Equations(self.equations, self.approximate)).replace("\n", "\n   ")
        return f"{self.reason} ({self.check})\n   {shown}"


def equation(lhs: Any, rhs: Any) -> sp.Eq:
    """An equation that stays one, even when SymPy can see that it is true."""
    return sp.Eq(lhs, rhs, evaluate=False)


def remembered(derive: Callable[_Given, _Found]) -> Callable[_Given, _Found]:
    """Derive each result once. Arguments that cannot be kept go through, to be refused in words."""
    kept: Any = lru_cache(maxsize=64)(derive)

    @wraps(derive)
    def once(*args: _Given.args, **named: _Given.kwargs) -> _Found:
        hashable = all(isinstance(z, Hashable) for z in (*args, *named.values()))
        return (kept if hashable else derive)(*args, **named)

    return once


class Derivation(Frozen):
    """Steps from a definition to a `result`. Each method returns a longer derivation.

    A step is checked by algebra where SymPy can, and otherwise at 30 digits: on the basis or
    model `on` (by default a Makeham law), with the values `at` for its symbols. A false step
    raises `FalseStep`.

    >>> import lcsym as lc
    >>> from lcsym.symbols import x
    >>> proof = (
    ...     Derivation("Dying in the second year")
    ...     .define(lc.death(x, defer=1), "Alive after one year, but not after two.")
    ...     .then(lc.survival(x) * lc.death(x + 1), "Survive the first year, then die.")
    ... )
    >>> proof.result
    Eq(1|q_x, p_x*q_{x+1})
    >>> proof.steps[-1].check
    'checked to 30 digits on a concrete model'
    """

    title: str
    steps: tuple[Step, ...]
    _premises: tuple[sp.Eq, ...]
    _on: Any
    _at: Mapping[str, Any]
    _first: int

    def __init__(self, title: str, on: Any = None, at: Mapping[str, Any] | None = None) -> None:
        if not (on is None or isinstance(on, Model) or hasattr(on, "precise")):
            raise ValueError(f"Steps are checked on a model or a basis, not on {on!r:.60}.")
        require(title, str, "A derivation starts with its title, in words")
        at = dictionary(at, "the sample values at", '{"x": 40}')
        self._set(title=title, steps=(), _premises=(), _on=on, _at=dict(at), _first=1)

    @property
    def result(self) -> Any:
        """The last step's equation, or its equations if it has several."""
        return self._step(-1).equation

    def _but(self, **changes: Any) -> "Derivation":
        new = copy(self)
        new._set(**changes)
        return new

    def _with(
        self, equations: Sequence[sp.Eq], reason: str, check: str, approximate: bool
    ) -> "Derivation":
        require(reason, str, "A step ends with its reason, in words")
        shown = [equation(*map(thawed, z.args)) if z.has(Constant) else z for z in equations]
        return self._but(steps=(*self.steps, Step(Equations(shown), reason, check, approximate)))

    @property
    def _approximate(self) -> bool:
        return bool(self.steps) and self.steps[-1].approximate

    def _step(self, index: Any) -> Step:
        if not self.steps:
            raise ValueError("The derivation has no steps yet: begin with define or given.")
        if not isinstance(index, int) or not -len(self) <= index < len(self):
            raise ValueError(f"There are {len(self)} steps, counted from 0, and no step {index!r}.")
        return self.steps[index]

    def titled(self, title: str) -> "Derivation":
        """The same steps under another title."""
        return self._but(title=title)

    def from_last_step(self) -> "Derivation":
        """The derivation without the steps that led to its last one."""
        return self._but(steps=self.steps[-1:], _first=1)

    def given(self, claim: Any, reason: str, approximate: bool = False) -> "Derivation":
        """Take an equation as a premise. It is marked as assumed, and later steps may use it.

        >>> from lcsym.symbols import P, h
        >>> start = Derivation("A slope").given(sp.Eq(P, (sp.exp(h) - 1) / h), "A chord's slope.")
        >>> start.limit(h, 0, "Shorten it.").result, start.series(h, 2, "Expand it.").result
        (Eq(P, 1), Eq(P, h/2 + 1))
        >>> start.substitute({h: 1}, "Take a whole step.").result
        Eq(P, -1 + E)
        """
        claims = _equations(claim)
        longer = self._with(claims, reason, "assumed", approximate)
        return longer._but(_premises=(*self._premises, *claims))

    def define(self, expr: sp.Expr, reason: str) -> "Derivation":
        """Start from the definitions of the actuarial symbols in an expression."""
        model = self._on if isinstance(self._on, Model) else getattr(self._on, "model", None)
        claim = equation(expr, checking.definition(expr, model))
        return self._with([claim], reason, "by definition", False)

    def then(
        self, step: Any, reason: str, using: Any = (), approximate: bool = False
    ) -> "Derivation":
        """Add a step that must follow from the last one, the premises and the equations `using`.

        `step` is a new right-hand side, a function to apply to the last one, or an equation.
        After an approximation, every step is shown as one; `approximate` marks a fresh use of one.
        """
        last = self.steps[-1].equations if self.steps else Equations()
        if isinstance(step, sp.Eq | list | tuple | BooleanAtom | bool):
            claims = _equations(step)
        elif not last:
            raise ValueError("The first step must be an equation, or else begin with define.")
        elif callable(step) and not isinstance(step, sp.Basic):
            claims = [equation(old.lhs, step(old.rhs)) for old in last]
        else:
            claims = [equation(last[-1].lhs, real(step, "step"))]
        extra = [*_equations(using), *self._premises]
        checks = set()
        for place, claim in enumerate(claims):
            before = [last[place]] if len(last) == len(claims) else list(last)
            checks.add(self._check(claim, [*before, *extra], reason))
        return self._with(claims, reason, max(checks), self._approximate or approximate)

    def identity(self, claim: Any, reason: str) -> "Derivation":
        """Add an equation that is true in its own right. It is checked, and later steps may use it.

        >>> from lcsym.symbols import d, n, v
        >>> one_year = Derivation("Discount").identity(sp.Eq(v, 1 - d), "Interest is paid first.")
        >>> one_year.generalise(sp.Eq(v**n, (1 - d) ** n), {n: 1}, "And so each year.").result
        Eq(v**n, (1 - d)**n)
        """
        claims = _equations(claim)
        check = max(self._check(each, [], reason) for each in claims)
        return self._with(claims, reason, check, False)._but(_premises=(*self._premises, *claims))

    def substitute(self, values: Any, reason: str, into: int = -1) -> "Derivation":
        """Put values for symbols, or a `sympy.Lambda` for a function, into both sides.

        `into` is the index of the step to work on, if that is not the last.
        """
        source = self._step(into).equations
        claims = [_substituted(old, values) for old in source]
        claims = [equation(each.lhs, absorbed(each.rhs)) for each in claims]
        return self._with(claims, reason, "by substitution", self._approximate)

    def generalise(self, claim: sp.Eq, case: Any, reason: str) -> "Derivation":
        """State a wider result, whose special `case` must be the last step. Only that is checked."""
        special = _substituted(_equations([claim])[0], case)
        self._check(equation(special.lhs, special.rhs.doit()), _equations(self.result), reason)
        return self._with([claim], reason, "checked against that case", self._approximate)

    def limit(self, variable: sp.Symbol, point: Any, reason: str) -> "Derivation":
        """Take the limit of both sides, as a step h falls to 0 or a frequency m grows to oo."""
        variable, point = self._variable(variable), real(point, "point of the limit")
        claims = [
            equation(limit(old.lhs, variable, point), limit(old.rhs, variable, point))
            for old in _equations(self.result)
        ]
        return self._with(claims, reason, "limit taken symbolically", self._approximate)

    def series(self, variable: sp.Symbol, order: int, reason: str) -> "Derivation":
        """Expand the right-hand side about 0, dropping the given power and all higher ones."""
        variable, order = self._variable(variable), whole_number(order, "order", 1, HIGHEST_ORDER)
        claims = [
            equation(old.lhs, power_series(old.rhs, variable, order))
            for old in _equations(self.result)
        ]
        return self._with(claims, reason, f"series taken symbolically, to power {order - 1}", True)

    def _variable(self, given: Any) -> sp.Symbol:
        require(given, sp.Symbol, "Give the symbol that varies first, such as h")
        return namesake(given, sp.Tuple(*_equations(self.result)))

    def _check(self, claim: sp.Eq, facts: Sequence[sp.Eq], reason: str) -> str:
        if any(map(checking.cancels, checking.remainders(claim, facts))):
            return checking.SYMBOLIC
        remainders = list(dict.fromkeys(checking.remainders(claim, facts)))
        if any(map(checking.vanishes, remainders)):
            return checking.SYMBOLIC
        basis, model = (None, self._on) if isinstance(self._on, Model) else (self._on, None)
        found = ""
        for remainder in remainders:
            try:
                size = checking.size_at_30_digits(
                    remainder, basis, checking.sample(remainder, self._at), model
                )
            except ValueError as error:
                found = found or f"it could not be evaluated ({error})"
                continue
            if size < 1e-28:
                return "checked to 30 digits on a concrete model"
            if size == size and "differ" not in found:
                found = f"its sides differ by {float(size):.3g}"
        raise FalseStep(
            f"Step {self._first + len(self.steps)} ({reason}) does not follow: "
            f"{claim.lhs} = {claim.rhs}. On a concrete model {found or 'it has no value'}."
        )

    def __len__(self) -> int:
        return len(self.steps)

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __getitem__(self, which: int | slice) -> Any:
        """One step, or a run of steps that displays with its own numbers."""
        if isinstance(which, slice):
            return self._but(
                steps=self.steps[which], _first=self._first + which.indices(len(self))[0]
            )
        return self.steps[which]

    def _repr_markdown_(self) -> str:
        numbered = [f"**{n}.** {step.markdown()}" for n, step in enumerate(self.steps, self._first)]
        return "\n\n".join([f"**{self.title}**"] * (self._first == 1) + numbered)

    def __repr__(self) -> str:
        numbered = (f"{n}. {step!r}" for n, step in enumerate(self.steps, self._first))
        return "\n".join([self.title, *numbered])


def _substituted(claim: sp.Eq, values: Any) -> sp.Eq:
    require(values, Mapping, "Give the substitutions as a dictionary, such as {m: 1}")
    functions = {old: new for old, new in values.items() if isinstance(new, sp.Lambda)}
    symbols = {
        namesake(old, claim): formula_or_equation(new)
        for old, new in values.items()
        if old not in functions
    }

    def side(expr: sp.Expr) -> sp.Expr:
        for old, new in functions.items():
            expr = expr.replace(old, new)
        expr = expr.replace(lambda z: isinstance(z, sp.Subs), lambda z: z.doit())
        return (
            expr.subs(symbols, simultaneous=True)
            if expr.has(sp.Derivative)
            else expr.xreplace(symbols)
        )

    return equation(side(claim.lhs), side(claim.rhs))


def _equations(claim: Any) -> list[sp.Eq]:
    claims = list(claim) if isinstance(claim, list | tuple) else [claim]
    if any(each is sp.false for each in claims):
        raise FalseStep("That equation is false as it stands.")
    if not all(isinstance(each, sp.Eq) for each in claims):
        raise ValueError(
            f"Expected an equation, not {claim}. If SymPy has already reduced it to True, "
            "write it as sympy.Eq(lhs, rhs, evaluate=False)."
        )
    return claims
