"""Models with several states, seen once a year."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp

from lcsym.models.base import Arrow, Model, with_states
from lcsym.models.lives.rows import by_age, entry
from lcsym.models.states.markov import MOST_STATES
from lcsym.notation.base import Actuarial, Label
from lcsym.notation.printing import latex
from lcsym.notation.states import ANYWHERE, State, Transition, label
from lcsym.notation.statuses import Pair, attained
from lcsym.numeric.nodes import Routine
from lcsym.numeric.precise import as_mpf
from lcsym.numeric.undefined import note

_FOR_EVER = 2**50  # years


class MarkovChain(Model):
    """One-year transition probabilities: a single matrix, or {age: matrix}. Each row sums to 1.

    The `states` are 0, 1, 2, ... unless named.

    >>> import lcsym as lc
    >>> chain = MarkovChain([[0.9, 0.1], [0.5, 0.5]], states=["well", "ill"])
    >>> round(lc.Basis(chain).value(lc.transition(40, 2, "well", "ill")), 12)
    0.14
    """

    _matrices: Mapping[int | None, np.ndarray]
    _changes_with_age: bool
    _chances: Any

    def __init__(self, matrix: Any, states: Sequence[State] | None = None) -> None:
        given = by_age(matrix, "the matrices") if isinstance(matrix, Mapping) else {None: matrix}
        matrices = {
            age: _stochastic(rows, "" if age is None else f" at age {age}")
            for age, rows in given.items()
        }
        size = len(next(iter(matrices.values())))
        if isinstance(states, str) or not isinstance(states, Iterable | None):
            raise ValueError(f'Give the states as a list, such as ["well", "ill"], not {states!r}.')
        labels = tuple(map(label, range(size) if states is None else states))
        if {len(each) for each in matrices.values()} | {len(labels), len(set(labels))} != {size}:
            raise ValueError(
                f"Every matrix needs a row and a column for each of {len(labels)} different states."
            )
        used = np.sum(list(matrices.values()), axis=0) > 0
        arrows = [
            (a, b)
            for j, a in enumerate(labels)
            for k, b in enumerate(labels)
            if j != k and used[j, k]
        ]
        self._set(states=labels, arrows=tuple(arrows), _matrices=matrices)
        self._set(_changes_with_age=None not in matrices, _chances=cache(self._routine))

    def matrix(self, age: int | None = None) -> sp.Matrix:
        """The one-year matrix, with exact entries.

        >>> MarkovChain([[0.9, 0.1], [0.5, 0.5]]).matrix() ** 2
        Matrix([
        [43/50, 7/50],
        [ 7/10, 3/10]])
        """
        key = age if self._changes_with_age else None
        if not isinstance(key, Hashable) or key not in self._matrices:
            raise ValueError(
                f"The chain has matrices for ages {', '.join(map(str, self._matrices))}, and not {age}."
            )
        return sp.Matrix(self._matrices[key])

    def stationary(self) -> dict[State, float]:
        """The shares π with π P = π, which a chain with a single matrix settles into.

        >>> MarkovChain([[0.9, 0.1], [0.4, 0.6]]).stationary()
        {0: 0.8, 1: 0.2}
        """
        if self._changes_with_age:
            raise ValueError(
                "The matrix changes with age, so the chain has no stationary distribution."
            )
        found = (self.matrix().T - sp.eye(len(self.states))).to_DM().nullspace().to_list()
        if len(found) != 1:
            raise ValueError(
                "The chain can settle in more than one way, depending on where it starts."
            )
        return {
            state.value: float(share / sum(found[0]))
            for state, share in zip(self.states, found[0], strict=True)
        }

    def resolve(self, symbol: Actuarial) -> sp.Expr:
        if not isinstance(symbol, Transition):
            raise ValueError(
                f"A chain has only yearly transition probabilities, so it cannot give {symbol}. "
                "Use transition, or state_annuity and state_insurance with m=1."
            )
        self._route(symbol)
        if symbol.status.has(Pair):
            raise ValueError(f"A chain follows one age, not {symbol.status}. Give a plain age.")
        return self._chances(symbol.start, symbol.end)(attained(symbol.status), symbol.time)

    def _routine(self, start: Label, end: Label) -> Routine:
        """The chance as a function of age and years: an entry of a product of matrices."""
        now = np.array([int(state == start) for state in self.states])
        place = self.states.index(start if end == ANYWHERE else end)
        # For the chance of never leaving, every other move is struck out.
        kept = np.diag(now) if end == ANYWHERE else 1
        rough = cache(lambda age: (self._matrices[age] * kept).astype(float))
        squares = [] if self._changes_with_age else _squares(rough(None), end != ANYWHERE)
        moving = [self.states.index(state) for state in dict(self.arrows)]

        def year_by_year(age: Any, years: Any, matrix_at: Any) -> Any:
            shares = now
            for year in range(round(min(float(years), _FOR_EVER))):
                if float(age + year) not in self._matrices:
                    if not shares[moving].any():
                        break  # everyone has reached a state that nobody leaves
                    note(f"the chain has no matrix for age {float(age + year):g}")
                    return np.nan
                shares = shares @ matrix_at(int(age + year))
            return shares[place]

        def fast(age: Any, years: Any) -> Any:
            age, years = np.broadcast_arrays(age, years)
            whole = _whole(years)
            years = np.where(whole, np.rint(np.minimum(years, _FOR_EVER)), 0)
            if not self._changes_with_age:
                return np.where(whole, _by_squaring(now, squares, years, place), np.nan)
            # Past the last matrix, every term has the same answer or none.
            pairs = age + 1j * np.minimum(years, len(self._matrices) + 1)
            cases, case = np.unique(pairs, return_inverse=True)
            found = np.array([year_by_year(z.real, z.imag, rough) for z in cases], dtype=float)
            return np.where(whole, found[case].reshape(whole.shape), np.nan)

        def precise(age: Any, years: Any) -> Any:
            def matrix_at(age: int | None) -> np.ndarray:
                return np.asarray(np.frompyfunc(as_mpf, 1, 1)(self._matrices[age] * kept))

            if not _whole(np.array(float(years))):
                return mp.nan
            if self._changes_with_age:
                return mp.mpf(year_by_year(age, years, matrix_at))
            power = np.linalg.matrix_power(matrix_at(None), round(min(float(years), _FOR_EVER)))
            return mp.mpf((now @ power)[place])

        return Routine("chain", fast, precise)

    def _captions(self) -> dict[Arrow, str]:
        """A state in which a life may stay gets a loop."""

        total, written = sum(self._matrices.values(), np.array(0)), {}
        for (row, a), (column, b) in product(enumerate(self.states), repeat=2):
            if chance := total[row, column]:
                varies = self._changes_with_age
                written[a, b] = with_states("p", a, b) if varies else f"{float(chance):.4g}"
        return written

    def describe(self) -> str:
        states = ", ".join(map(latex, self.states))
        ages = sorted(age for age in self._matrices if age is not None)
        which = f" at age {ages[0]}" if ages else ""
        if len(ages) > 1:
            which += f" (and others up to age {ages[-1]})"
        matrix = latex(self.matrix(*ages[:1]).evalf())
        heading = f"**Markov chain** on the states ${states}$, with the one-year matrix{which}"
        return f"{heading}\n\n$${matrix}$$"

    def __repr__(self) -> str:
        return f"<Markov chain on {', '.join(map(str, self.states))}>"


def _squares(matrix: np.ndarray, loses_nobody: bool) -> list[np.ndarray]:
    """P, P^2, P^4 and so on, until one is its own square."""
    squares = [matrix]
    while 2 ** (len(squares) - 1) < _FOR_EVER:
        square = squares[-1] @ squares[-1]
        if loses_nobody:  # or rounding would double with each squaring
            square /= square.sum(axis=1, keepdims=True)
        if np.allclose(square, squares[-1], rtol=1e-14, atol=1e-300):
            break
        squares.append(square)
    return squares


def _by_squaring(now: np.ndarray, squares: list[np.ndarray], years: np.ndarray, place: int) -> Any:
    """One state's share after each number of years, from the binary digits of that number."""
    settled = 2 ** (len(squares) - 1)  # any further multiple of this many years changes nothing
    years = years.astype(np.int64)
    terms, term = np.unique(np.minimum(years, settled + years % settled), return_inverse=True)
    shares = np.tile(now.astype(float), (len(terms), 1))
    for digit, square in enumerate(squares):
        shares = np.where((terms[:, None] >> digit) & 1, shares @ square, shares)
    return shares[term, place].reshape(years.shape)


def _whole(years: np.ndarray) -> np.ndarray:
    """Whether these are whole years. The far tail of a sum is probed between them, and is let be."""
    whole = np.asarray((years >= 0) & ((np.abs(years - np.rint(years)) < 1e-9) | (years > 1e5)))
    if not whole.all():
        odd = np.asarray(years)[~whole][0]
        note(f"a chain moves once a year, so it has no probability for {odd:g} years")
    return whole


def _stochastic(rows: Any, where: str) -> np.ndarray:
    rows = np.array(rows.tolist() if isinstance(rows, sp.MatrixBase) else rows, dtype=object)
    if rows.ndim != 2 or rows.shape[0] != rows.shape[1] or not 0 < len(rows) <= MOST_STATES:
        raise ValueError(f"The matrix{where} must be square, with at most {MOST_STATES} states.")
    exact = np.array(
        [[entry(z, f"A probability{where}", 1) for z in row] for row in rows], dtype=object
    )
    for number, row in enumerate(exact):
        if abs(sum(row) - 1) > Fraction(1, 10**9):
            raise ValueError(
                f"Row {number} of the matrix{where} sums to {float(sum(row)):.10g}, and must sum to 1."
            )
        row[row.argmax()] += 1 - sum(row)  # or rounding in the last place would leak for ever
    return exact
