"""Two lives, each with a mortality of its own."""

import warnings
from collections.abc import Iterator, Mapping
from numbers import Real
from types import MappingProxyType
from typing import Any

import sympy as sp

from lcsym.models.base import Arrow, SuddenEnd
from lcsym.models.independence import independent
from lcsym.models.lives.life import LifeModel
from lcsym.models.states.markov import MarkovModel
from lcsym.notation.arguments import real
from lcsym.notation.base import Actuarial, Label
from lcsym.notation.probabilities import Death, Force, OrderedDensity, Survival
from lcsym.notation.states import ANYWHERE, Intensity, State, Transition
from lcsym.notation.statuses import Joint, Life, Ordered, Pair, Select, attained, parts, unmarked
from lcsym.numeric.inputs import dictionary
from lcsym.symbols import x, y

BOTH, ONLY_X, ONLY_Y, NEITHER = map(Label, range(4))
_NAMES: dict[State, str] = {0: "both alive", 1: "only x alive", 2: "only y alive", 3: "both dead"}
_ALONE = {1: ONLY_X, 2: ONLY_Y}
_FIRST_DEATH = {1: (BOTH, ONLY_Y), 2: (BOTH, ONLY_X)}
_WHOSE = {(BOTH, ONLY_Y): 1, (ONLY_X, NEITHER): 1, (BOTH, ONLY_X): 2, (ONLY_Y, NEITHER): 2}


class Couple(MarkovModel):
    """Two lives, in the states 0 (both alive), 1 (only x), 2 (only y) and 3 (neither).

    `first` and `second` are the mortality of (x) and of (y) while both live: each a single-life
    model, or a force written in the ages x and y. `widowed` is the pair of mortalities that
    apply after the other's death, with None for no change. `common_shock` is the force of dying
    together, on the arrow from 0 to 3 only; such deaths are neither first nor second.

    In a two-life status the first age is that of (x). An age on its own needs the mark
    `life(age, 1)` or `life(age, 2)`, unless it is written in just one of the symbols x and y.

    >>> import lcsym as lc
    >>> couple = lc.Basis(Couple(lc.DeMoivre(100), lc.DeMoivre(110)))
    >>> both, her = lc.survival(lc.joint(60, 60), 10), lc.survival(lc.life(60, 2), 10)
    >>> round(couple.value(both), 12), round(couple.value(her), 12)
    (0.6, 0.8)
    """

    _positions = MappingProxyType({0: (0, 1), 1: (1, 1), 2: (0, 0), 3: (1, 0)})

    def __init__(
        self,
        first: Any,
        second: Any,
        widowed: tuple[Any, Any] = (None, None),
        common_shock: Any = 0,
        names: Mapping[State, str] | None = None,
    ) -> None:
        if not isinstance(widowed, tuple | list) or len(widowed) != 2:
            raise ValueError(
                "Give widowed as a pair, one for each life, with None for no change: "
                "widowed=(None, widows)."
            )
        if ages := [z for z in (first, second) if isinstance(z, Real) and float(z) >= 10]:
            message = (
                f"A couple takes two mortalities, so {ages[0]} is a force. Ages go in joint(x, y)."
            )
            warnings.warn(message, stacklevel=2)
        arrows: dict[tuple[State, State], Any] = {(0, 1): second, (0, 2): first}
        if real(common_shock, "common shock") != 0:
            arrows[0, 3] = common_shock
        for place, married, alone in zip((1, 2), (first, second), widowed, strict=True):
            arrows[place, 3] = married if alone is None else alone
            _require_own_age(place, married, arrows[place, 3])
        super().__init__(arrows, names=_NAMES | dict(dictionary(names, "names", '{1: "widower"}')))

    @property
    def is_of_two_lives(self) -> bool:
        return True

    def _own_model(self, place: int) -> LifeModel | None:
        """The model of a life whose mortality owes nothing to the other's."""
        married, alone = self.rates[_FIRST_DEATH[place]], self.rates[_ALONE[place], NEITHER]
        is_alone = married is alone and (BOTH, NEITHER) not in self.rates
        return married if is_alone and isinstance(married, LifeModel) else None

    @property
    def _are_independent(self) -> bool:
        return bool(self._own_model(1) and self._own_model(2)) and not self.euler_step

    def _ages(self, status: sp.Expr, start: Label) -> dict[int, sp.Expr]:
        """The lives that matter from this state, by place and without their marks."""
        pair, years = parts(status)
        if start != BOTH and not isinstance(pair, Pair):
            place = 1 if start == ONLY_X else 2
            if start != NEITHER and _place(status) not in (None, place):
                raise ValueError(f"In state {start} the survivor is life {place}, not {status}.")
            return dict.fromkeys((1, 2), unmarked(status))
        if not isinstance(pair, Joint):
            raise ValueError(f"A couple's states are followed from joint(x, y), not from {status}.")
        return {place: unmarked(age + years) for place, age in _in_place(pair).items()}

    def _life_on(self, arrow: Arrow, ages: Mapping[int, sp.Expr]) -> sp.Expr:
        age = ages[place := _WHOSE[arrow]]
        if age.has(Select) and not getattr(self.rates[_FIRST_DEATH[place]], "period", 0):
            raise ValueError(f"{age} is a select life, but life {place} has ultimate rates only.")
        return age if self.rates[arrow].period else attained(age)

    def resolve(self, symbol: Actuarial) -> sp.Expr:
        if isinstance(symbol, Transition | Intensity):
            return self._by_state(symbol)
        if not isinstance(symbol, Survival | Death | Force | OrderedDensity):
            return super().resolve(symbol)
        pair, years = parts(symbol.status)
        if not isinstance(pair, Pair):
            return self._one_life(symbol)
        ages = _in_place(pair)
        if self._are_independent:
            first, second = (_marked(age, place) for place, age in ages.items())
            return independent(symbol.but(status=pair.but(first=first, second=second) + years))
        return self._two_lives(symbol, pair, years)

    def _by_state(self, symbol: Actuarial) -> sp.Expr:
        start, end = symbol.start, symbol.end
        self._route(symbol)
        ages = self._ages(symbol.status, start)
        if isinstance(symbol, Intensity) and self._are_independent and (start, end) in _WHOSE:
            return Force(_marked(ages[_WHOSE[start, end]], _WHOSE[start, end]), 0)
        if isinstance(symbol, Intensity) or self.euler_step:
            return super().resolve(symbol)
        if start in (ONLY_X, ONLY_Y) and end == NEITHER:
            return 1 - symbol.but(end=start)
        if start == BOTH and self._are_independent and end in self.states:
            alive = {1: end in (BOTH, ONLY_X), 2: end in (BOTH, ONLY_Y)}
            lives = ((_marked(age, place), alive[place]) for place, age in ages.items())
            return sp.Mul(
                *(Survival(z, symbol.time) if on else Death(z, symbol.time, 0) for z, on in lives)
            )
        may_end_suddenly = any(
            isinstance(z, LifeModel) and z.sudden_end(x) for z in self.rates.values()
        )
        if start == BOTH and end not in (BOTH, ANYWHERE) and may_end_suddenly:
            return self._by_first_death(symbol)
        return super().resolve(symbol)

    def _by_first_death(self, symbol: Actuarial) -> sp.Expr:
        """An integral over the time of the first death, which copes with a sudden end."""
        both, time, end = symbol.status, symbol.time, symbol.end
        if end == NEITHER:
            return 1 - sp.Add(*(symbol.but(end=state) for state in (BOTH, ONLY_X, ONLY_Y)))
        s = sp.Dummy("s", nonnegative=True)
        leaving = Transition(both, s, BOTH, BOTH) * Intensity(both + s, BOTH, end)
        return sp.Integral(leaving * Transition(both + s, time - s, end, end), (s, 0, time))

    def _one_life(self, symbol: Actuarial) -> sp.Expr:
        if (place := _place(age := symbol.status)) is None:
            raise ValueError(
                f"Which of the couple is aged {age}? Write life({age}, 1) or life({age}, 2)."
            )
        if (model := self._own_model(place)) is None:
            raise ValueError(
                f"Life {place}'s mortality depends on the other life, so {symbol} needs both "
                f"ages and a state. From joint(x, y), add the states 0 and {place}."
            )
        if isinstance(symbol, Death) and symbol.defer != 0:
            return Survival(age, symbol.defer) * Death(age + symbol.defer, symbol.time, 0)
        return model.resolve(symbol)

    def _two_lives(self, symbol: Actuarial, pair: Pair, years: sp.Expr) -> sp.Expr:
        """A status lasts while the couple is in certain states, and fails along certain arrows."""
        both = Joint(pair.first, pair.second)

        def flow(time: sp.Expr, start: Label, end: Label) -> sp.Expr:
            return Transition(both, time, BOTH, start) * Intensity(both + time, start, end)

        if isinstance(pair, Ordered):
            if not isinstance(symbol, OrderedDensity) or years != 0:
                return symbol.defined()
            place = int(pair.place)
            arrow = _FIRST_DEATH[place] if pair.order == 1 else (_ALONE[place], NEITHER)
            return flow(symbol.time, *arrow)
        states = [BOTH] if isinstance(pair, Joint) else [BOTH, ONLY_X, ONLY_Y]

        def lasting(time: sp.Expr) -> sp.Expr:
            return sp.Add(*(Transition(both, time, BOTH, state) for state in states))

        if isinstance(symbol, Survival):
            return lasting(years + symbol.time) / lasting(years)
        if isinstance(symbol, Death):
            return symbol.defined()
        exits = [(a, b) for a, b in self.arrows if a in states and b not in states]
        if isinstance(symbol, Force) and symbol.order:
            if not isinstance(pair, Joint):
                raise ValueError(f"{symbol} has no formula for dependent lives: use 3 terms.")
            return self._leaving(both, exits, symbol.order)
        return sp.Add(*(flow(years, *arrow) for arrow in exits)) / lasting(years)

    def demands(self, status: sp.Expr) -> Iterator[sp.Expr]:
        pair, _ = parts(status)
        if isinstance(pair, Pair):
            yield from super().demands(Joint(pair.first, pair.second))
        lives = _in_place(pair) if isinstance(pair, Pair) else {_place(status) or 0: status}
        if isinstance(pair, Joint):  # one may have died long ago, and its age is then no obstacle
            return
        for place, age in lives.items():
            if place and isinstance(model := self.rates[_FIRST_DEATH[place]], LifeModel):
                yield from model.demands_of(unmarked(age))

    def sudden_end(self, life: sp.Expr) -> SuddenEnd | None:
        place = None if life.has(Pair) else _place(life)
        model = self._own_model(place) if place else None
        return model.sudden_end(unmarked(life)) if model else None

    def _caption(self, start: Label, end: Label) -> str:
        ages = {ONLY_X: "x", ONLY_Y: "y"}.get(start, "xy")
        return super()._caption(start, end).replace("_{xy}", f"_{{{ages}}}")

    def __repr__(self) -> str:
        return f"<Couple of {'independent' if self._are_independent else 'two'} lives>"


def _marked(age: sp.Expr, place: int) -> sp.Expr:
    """A life with its years outside the mark, so that it is still known for the same life later."""
    selected, years = parts(unmarked(age))
    return Life(0 if selected is None else selected, place) + years


def _place(age: sp.Expr) -> int | None:
    """Which life an age belongs to, if its mark or its symbol tells."""
    core, _ = parts(age)
    if isinstance(core, Life):
        return int(core.place)
    return {(True, False): 1, (False, True): 2}.get((age.has(x), age.has(y)))


def _in_place(pair: Pair) -> dict[int, sp.Expr]:
    ages = {1: pair.first, 2: pair.second}
    if any(age.has(Pair) for age in ages.values()):
        raise ValueError(f"A couple is two lives, and {pair} is more.")
    swapped = [_place(age) == 3 - place for place, age in ages.items()]
    if all(swapped) or any(
        z and age.has(Life) for z, age in zip(swapped, ages.values(), strict=True)
    ):
        raise ValueError(
            f"In {pair} the lives have changed places. Write the couple's first life first."
        )
    return ages


def _require_own_age(place: int, married: Any, alone: Any) -> None:
    own, other = (x, y) if place == 1 else (y, x)

    def uses(rate: Any, age: sp.Symbol) -> bool:
        return isinstance(rate, sp.Expr) and age.name in map(str, rate.free_symbols)

    if uses(married, other) and not uses(married, own):
        raise ValueError(
            f"The force of life {place} is written in {other}, which is the other life's age. "
            f"Write it in {own}, or give a single-life model."
        )
    if uses(alone, other):
        raise ValueError(
            f"Once alone, life {place} needs a force in {own} only: give it in widowed=(..., ...)."
        )
