"""The constant intensities of a multiple state model, from moves and waiting times."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from lcsym.estimation import likelihoods
from lcsym.estimation.likelihoods import with_error
from lcsym.numeric.inputs import finite_numbers, require

if TYPE_CHECKING:
    import pandas as pd

    from lcsym.models.states.markov import MarkovModel


@dataclass(frozen=True, repr=False, eq=False)
class EstimatedIntensities:
    """A `table` of moves, exposure, intensity and standard error, and the `model` it gives."""

    table: "pd.DataFrame"

    @property
    def model(self) -> "MarkovModel":
        from lcsym.models.states.markov import MarkovModel

        return MarkovModel(self.table.intensity.to_dict())

    @property
    def decrements(self) -> "pd.DataFrame":
        """One-year rates of leaving by each move, with the others acting and with it alone."""
        import pandas as pd

        moves, exposure = self.table.moves, self.table.exposure
        others = moves.groupby(level="start", sort=False).transform("sum") - moves
        dependent = with_error(likelihoods.dependent_rate(), moves, exposure, others)
        independent = with_error(likelihoods.independent_rate(), moves, exposure)
        names = ["dependent", "dependent_error", "independent", "independent_error"]
        columns = [np.where(moves > 0, z, 0) for z in (*dependent, *independent)]
        return pd.DataFrame(dict(zip(names, columns, strict=True)), self.table.index)

    def __repr__(self) -> str:
        return repr(self.table.round(5))


def estimate_intensities(
    histories: Iterable[Sequence[tuple[float, Any]]] | None = None,
    *,
    moves: Mapping[tuple[Any, Any], float] | None = None,
    exposures: Mapping[Any, float] | None = None,
) -> EstimatedIntensities:
    """Constant intensities: the moves from a state to another, over the years spent in the first.

    A history lists (age, state) at entry, at each move and at exit. Or give the totals:
    `moves` as {(start, end): count} and `exposures` as {state: years}.

    >>> lives = [[(50, "well"), (51, "well")], [(50, "well"), (50.25, "dead")]]
    >>> estimate_intensities(lives).table.intensity.to_dict()
    {('well', 'dead'): 0.8}
    """
    import pandas as pd

    if histories is not None and moves is None and exposures is None:
        moves, exposures = _totals(histories)
    elif histories is not None or moves is None or exposures is None:
        raise ValueError("Give either histories, or both moves= and exposures=.")
    if not (isinstance(moves, Mapping) and hasattr(exposures, "get")):
        raise ValueError("Give moves as {(start, end): count}, and exposures as {state: years}.")
    if not moves or not all(isinstance(z, tuple) and len(z) == len(set(z)) == 2 for z in moves):
        raise ValueError("There must be at least one move, from a state to a different one.")
    counts = finite_numbers(list(moves.values()), "moves", 0)
    years = finite_numbers([exposures.get(start, 0) for start, _ in moves], "exposures", 0)
    if empty := [start for (start, _), time in zip(moves, years, strict=True) if not time]:
        raise ValueError(
            f"No time was spent in {empty[0]!r}, so no rate out of it can be estimated."
        )
    index = pd.MultiIndex.from_tuples(list(moves), names=["start", "end"])
    table = pd.DataFrame({"moves": list(moves.values()), "exposure": years}, index)
    rate = likelihoods.constant_intensity()
    table["intensity"], table["standard_error"] = with_error(rate, counts, years)
    return EstimatedIntensities(table)


def _totals(histories: Iterable[Any]) -> tuple[dict[Any, int], dict[Any, float]]:
    require(histories, Iterable, "Give a list with a history for each life")
    moves: Counter[tuple[Any, Any]] = Counter()
    exposures: defaultdict[Any, float] = defaultdict(float)
    for place, history in enumerate(histories):
        whose = f"history at position {place}"
        pairs = isinstance(history, Sequence) and all(
            isinstance(z, tuple | list) and len(z) == 2 for z in history
        )
        if not pairs or len(history) < 2:
            raise ValueError(f"The {whose} needs (age, state) at entry, at each move and at exit.")
        ages = finite_numbers([age for age, _ in history], f"ages in the {whose}", 0)
        if (np.diff(ages) < 0).any():
            raise ValueError(
                f"The {whose} has an exit before its entry: {ages.tolist()} must rise."
            )
        for wait, ((_, start), (_, end)) in zip(np.diff(ages), pairwise(history), strict=True):
            exposures[start] += wait
            if start != end:
                moves[start, end] += 1
    states = list(exposures)
    return dict(sorted(moves.items(), key=lambda move: states.index(move[0][0]))), exposures
