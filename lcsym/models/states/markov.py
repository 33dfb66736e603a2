"""Models with several states, in continuous time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from typing import Any

import numpy as np
import sympy as sp

from lcsym.models.base import Arrow, Jump, Model, with_states
from lcsym.models.calculus import integrated, slope_now
from lcsym.models.lives.laws import formula_in_age, sampled
from lcsym.models.lives.life import LifeModel, ends_abruptly
from lcsym.models.lives.rows import entry
from lcsym.notation.base import Actuarial, Label
from lcsym.notation.claims import Served
from lcsym.notation.equations import aligned
from lcsym.notation.printing import latex
from lcsym.notation.probabilities import Death, Force, Survival
from lcsym.notation.states import ANYWHERE, Intensity, State, Transition, label
from lcsym.notation.statuses import Joint, Pair, attained, joint, normal, parts, unmarked
from lcsym.numeric.inputs import dictionary, one_number
from lcsym.numeric.nodes import Checked, JustBefore, exact, thawed, variables
from lcsym.numeric.undefined import requirement
from lcsym.symbols import x, y

MOST_STATES = 50
_NOT_NEGATIVE = requirement(
    "is_intensity", lambda mu: ~np.less(mu, 0), "an intensity is {}, and none can be negative"
)
_BEFORE_THE_END = requirement(
    "is_before_the_end",
    lambda years_left: years_left >= 1,
    "the last lives on an arrow die all at once, which no intensity can show. Give a shorter "
    "term, or a table with UDD",
)


def _arrow(pair: Any) -> Arrow:
    if not isinstance(pair, tuple) or len(pair) != 2 or label(pair[0]) == label(pair[1]):
        raise ValueError(f"An arrow is a pair (start, end) of different states, not {pair!r}.")
    return label(pair[0]), label(pair[1])


def _in_order(states: Iterable[Label]) -> tuple[Label, ...]:
    """Numbered states by number, and named ones as they were first mentioned."""
    found = tuple(dict.fromkeys(states))
    if len(found) > MOST_STATES:
        raise ValueError(f"That is {len(found)} states, and the limit is {MOST_STATES}.")
    numbered = all(isinstance(state.value, int) for state in found)
    return tuple(sorted(found, key=lambda state: state.value)) if numbered else found


class MarkovModel(Model):
    """States joined by arrows: {(start, end): intensity}.

    An intensity is a formula in the age x, or a single-life model whose force it is. With x and
    y, the model is of two lives and is used with the status joint(x, y). `at_exact_ages` is
    {(start, end): {age: probability}}; a life of exactly that age has had its chance to move.
    `names` describes the states, and `ages` is the range in which intensities are checked.

    >>> import lcsym as lc
    >>> model = MarkovModel({("well", "ill"): 0.02, ("well", "dead"): 0.01, ("ill", "dead"): 0.1})
    >>> round(lc.Basis(model).value(lc.transition(60, 10, "well", "ill")), 5)
    0.10655
    """

    rates: Mapping[Arrow, Any]  # each a formula or a single-life model
    euler_step: Any = None

    def __init__(
        self,
        intensities: Mapping[tuple[State, State], Any],
        at_exact_ages: Mapping[tuple[State, State], Mapping[float, float]] | None = None,
        names: Mapping[State, str] | None = None,
        ages: tuple[float, float] = (0, 120),
    ) -> None:
        jumps = _jumps(at_exact_ages)
        if not isinstance(intensities, Mapping) or not (intensities or jumps):
            raise ValueError(
                "Give the arrows as a dictionary, such as {(0, 1): 0.02, (0, 2): 0.01}."
            )
        is_pair = isinstance(ages, tuple | list) and len(ages) == 2
        if not is_pair or entry(ages[0], "An age") >= entry(ages[1], "An age"):
            raise ValueError(f"Give the range of ages as a pair (low, high), not {ages!r:.60}.")
        rates = {_arrow(pair): _rate(pair, rate, ages) for pair, rate in intensities.items()}
        arrows = tuple(dict.fromkeys([*rates, *((jump.start, jump.end) for jump in jumps)]))
        self._set(rates=rates, jumps=jumps, arrows=arrows)
        self._set(states=_in_order(state for pair in arrows for state in pair))
        self._name_states(names)

    def by_euler(self, step: float) -> "MarkovModel":
        """The same model, with probabilities from Euler's method on the forward equations.

        They exist only at whole numbers of steps.

        >>> import lcsym as lc
        >>> rough = lc.Basis(MarkovModel({(0, 1): 0.1}).by_euler(step=1))
        >>> round(rough.value(lc.transition(60, 2, 0, 0)), 12)
        0.81
        """
        if one_number(step, "step") <= 0:
            raise ValueError(f"Euler's step must be a positive number of years, not {step}.")
        rough = copy(self)
        rough._set(euler_step=exact(step))
        return rough

    @property
    def flowing(self) -> tuple[Arrow, ...]:
        return tuple(self.rates)

    @property
    def is_of_two_lives(self) -> bool:
        return any(isinstance(rate, sp.Expr) and rate.has(y) for rate in self.rates.values())

    @property
    def _depends_on_age(self) -> bool:
        return bool(self.jumps) or any(
            isinstance(z, LifeModel) or z.has(x) for z in self.rates.values()
        )

    def _ages(self, status: sp.Expr, start: Label) -> dict[int, sp.Expr]:
        """The lives that x (1) and y (2) stand for, in this state."""
        pair, _ = parts(status)
        if isinstance(pair, Joint) and not self.is_of_two_lives and self._depends_on_age:
            raise ValueError(f"This model is of one life, so give it one age, not {status}.")
        if isinstance(pair, Joint):
            return {1: unmarked(pair.first), 2: unmarked(pair.second)}
        if isinstance(pair, Pair) or self.is_of_two_lives:
            raise ValueError(
                f"The states of two lives are followed from joint(x, y), not from {status}."
            )
        return dict.fromkeys((1, 2), unmarked(status))

    def _life_on(self, arrow: Arrow, ages: Mapping[int, sp.Expr]) -> sp.Expr:
        """The life to which the single-life model on this arrow applies."""
        return ages[1] if self.rates[arrow].period else attained(ages[1])

    def _intensity(self, arrow: Arrow, ages: Mapping[int, sp.Expr]) -> sp.Expr:
        if isinstance(rate := self.rates.get(arrow, sp.S.Zero), LifeModel):
            return rate.force_at(self._life_on(arrow, ages))
        return rate.xreplace({x: attained(ages[1]), y: attained(ages[2])})

    def intensity(self, status: sp.Expr, start: Label, end: Label) -> sp.Expr:
        """The formula on one arrow, for lives of this status."""
        return self._intensity((start, end), self._ages(status, start))

    def _short_of_sudden_end(self, arrow: Arrow, ages: Mapping[int, sp.Expr]) -> sp.Expr:
        """An intensity, refused where its integral would miss lives who all die at once."""
        force, rate = self._intensity(arrow, ages), self.rates.get(arrow)
        if not isinstance(rate, LifeModel) or not ends_abruptly(rate):
            return force
        end = rate.sudden_end(self._life_on(arrow, ages))
        return force if end is None else Checked(_BEFORE_THE_END(end.time), force)

    def _hazard(self, arrow: Arrow, ages: Mapping[int, sp.Expr], time: sp.Expr) -> sp.Expr:
        """The integral of one intensity over the time to come."""
        if isinstance(rate := self.rates[arrow], LifeModel):
            is_past_the_end = time == sp.oo and rate.omega is not None
            return sp.oo if is_past_the_end else rate.hazard(self._life_on(arrow, ages), time)
        gone = sp.Dummy("s", nonnegative=True)
        later = self._intensity(arrow, {place: age + gone for place, age in ages.items()})
        return integrated(later, gone, sp.S.Zero, time)

    def _leaving(self, status: sp.Expr, arrows: Iterable[Arrow], order: int) -> sp.Expr:
        """The total intensity along these arrows, differentiated `order` times."""

        def total(ahead: sp.Expr) -> sp.Expr:
            later = normal(status + ahead)
            rate = self._intensity if order else self._short_of_sudden_end
            return sp.Add(*(rate(arrow, self._ages(later, arrow[0])) for arrow in arrows))

        return slope_now(total, order)

    def jump_times(self, status: sp.Expr) -> list[Jump]:
        pair, _ = parts(status)
        age = attained(pair.first if isinstance(pair, Pair) else status)
        return [jump._replace(when=jump.when - age) for jump in self.jumps]

    def resolve(self, symbol: Actuarial) -> sp.Expr:
        if isinstance(symbol, Served):
            return symbol
        if not isinstance(symbol, Transition | Intensity):
            return self._as_single_life(symbol)
        start, end = symbol.start, symbol.end
        self._route(symbol)
        ages = self._ages(symbol.status, start)
        if isinstance(symbol, Intensity):
            return self._short_of_sudden_end((start, end), ages)
        if end not in (start, ANYWHERE):
            return symbol if start in self.leading_to(end) else sp.S.Zero
        if end == start and (self.can_return_to(start) or self.euler_step):
            return symbol
        return self._staying(symbol.status, symbol.time, start)

    def _staying(self, status: sp.Expr, time: sp.Expr, state: Label) -> sp.Expr:
        ages = self._ages(status, state)
        hazards = (self._hazard(arrow, ages, time) for arrow in self.rates if arrow[0] == state)
        chance = sp.exp(-sp.Add(*hazards))
        exits: dict[sp.Expr, sp.Expr] = {}
        for when, start, _, share in self.jump_times(status):
            if start == state:
                exits[when] = exits.get(when, 0) + share
        for when, share in exits.items():
            chance *= sp.Piecewise((1 - share, (when > 0) & (when <= time)), (1, True))
        return chance

    def _as_single_life(self, symbol: Actuarial) -> sp.Expr:
        """With one state to leave, as in a decrement model, survival means staying in it."""
        active, *others = dict.fromkeys(start for start, _ in self.arrows)
        status = symbol.status
        if (
            others
            or not isinstance(symbol, Survival | Death | Force)
            or (isinstance(symbol, Force) and self.jumps)
        ):
            raise ValueError(
                f"On a model with states, {symbol} does not say which states it means. "
                "Use transition, state_annuity or state_insurance."
            )
        if isinstance(symbol, Survival):
            return Transition(status, symbol.time, active, active)
        if isinstance(symbol, Death):
            return symbol.defined()
        return self._leaving(status, self.rates, symbol.order)

    def demands(self, status: sp.Expr) -> Iterator[sp.Expr]:
        for pair, rate in self.rates.items():
            if isinstance(rate, sp.Expr) and set(variables(rate)) - {x, y}:
                yield _NOT_NEGATIVE(self.intensity(status, *pair))

    def sudden_entries(
        self, status: sp.Expr, start: Label, state: Label, allowed: Callable[[Label], bool]
    ) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        for when, source, end, share in self.jump_times(status):
            if end == state and allowed(source):
                before = JustBefore(when)
                yield when, before, share * Transition(status, before, start, source)

    def _captions(self) -> dict[Arrow, str]:
        return {pair: self._caption(*pair) for pair in self.arrows}

    def _caption(self, start: Label, end: Label) -> str:

        lines = []
        if (rate := self.rates.get((start, end))) is not None:
            rate = thawed(rate) if isinstance(rate, sp.Expr) else x
            if rate.is_number:
                lines.append(np.format_float_positional(float(f"{float(rate):.6g}"), trim="-"))
            elif rate.is_Symbol and rate not in (x, y):
                lines.append(f"${sp.latex(rate)}$")
            else:
                lines.append(with_states(r"\mu", start, end, "xy" if self.is_of_two_lives else "x"))
        if ages := sorted(z.when for z in self.jumps if (z.start, z.end) == (start, end)):
            shown = [f"{float(age):g}" for age in ages]
            lines.append("at " + ", ".join(shown if len(ages) < 3 else [shown[0], "…", shown[-1]]))
        return "\n".join(lines)

    def describe(self) -> str:
        status = joint(x, y) if self.is_of_two_lives else x
        shown = [
            rf"{latex(z)}\ ({latex(Label(self.names[z]))})" if z in self.names else latex(z)
            for z in self.states
        ]
        lines = [f"**Markov model** with the states ${', '.join(shown)}$"]
        rates = [
            sp.Eq(Intensity(status, *pair), thawed(rate), evaluate=False)
            for pair, rate in self.rates.items()
            if isinstance(rate, sp.Expr)
        ]
        if rates:
            lines.append(f"$${aligned(rates)}$$")
        lines += [
            f"${latex(Intensity(status, *pair))}$ is the force of {rate.describe()}"
            for pair, rate in self.rates.items()
            if isinstance(rate, LifeModel)
        ]
        for pair in dict.fromkeys((jump.start, jump.end) for jump in self.jumps):
            moves = ", ".join(
                f"{float(share):g} at {float(age):g}"
                for age, a, b, share in self.jumps
                if (a, b) == pair
            )
            lines.append(
                rf"At exact ages, ${latex(pair[0])} \to {latex(pair[1])}$ has probability {moves}."
            )
        if self.euler_step:
            lines.append(
                f"Probabilities come from Euler's method, with a step of {self.euler_step}."
            )
        return "\n\n".join(lines)

    def __repr__(self) -> str:
        arrows = ", ".join(f"{a} -> {b}" for a, b in self.arrows)
        method = f", by Euler steps of {self.euler_step}" if self.euler_step else ""
        return f"<Markov model: {arrows}{method}>"


def _rate(pair: Any, rate: Any, ages: tuple[float, float]) -> Any:
    if isinstance(rate, LifeModel):
        return rate
    formula = formula_in_age(rate, f"intensity {pair}")
    at, values = sampled(formula.xreplace({y: x}), *ages)
    if thawed(formula).is_negative:
        raise ValueError(f"The intensity {pair} is {rate}, and none can be negative.")
    if (wrong := at[1:][~(values[1:] >= 0)]).size:
        raise ValueError(
            f"The intensity {pair} is negative or undefined at age {wrong[0]:.4g}. Check it, or "
            "narrow the range with ages=(low, high)."
        )
    return formula


def _jumps(at_exact_ages: Any) -> tuple[Jump, ...]:
    jumps = tuple(
        Jump(
            sp.Rational(entry(age, "An exact age")),
            *_arrow(pair),
            sp.Rational(entry(chance, f"The chance of {pair} at age {age}", 1)),
        )
        for pair, chances in dictionary(at_exact_ages, "at_exact_ages", "{(0, 1): {65: 1}}").items()
        for age, chance in dictionary(chances, f"the chances of {pair}", "{60: 0.3}").items()
    )
    for age, start, _, _ in jumps:
        if sum(z.share for z in jumps if (z.when, z.start) == (age, start)) > 1:
            raise ValueError(f"The chances of leaving {start} at age {age} add up to more than 1.")
    return jumps
