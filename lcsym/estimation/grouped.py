"""A distribution from counts in groups."""

from typing import Any

import numpy as np

from lcsym.estimation import empirical, inputs
from lcsym.models.frozen import Frozen
from lcsym.numeric.inputs import finite_numbers, one_number, unwrapped
from lcsym.numeric.program import lambdified
from lcsym.symbols import n


class Ogive(Frozen):
    """The distribution that spreads each group's count evenly between its two boundaries.

    The last boundary may be infinite. That group counts in the total, but has no shape.

    >>> Ogive([0, 10, 30], [6, 4]).survival(20)
    0.2
    """

    boundaries: np.ndarray
    counts: np.ndarray

    def __init__(self, boundaries: Any, counts: Any) -> None:
        counts = finite_numbers(counts, "counts", 0)
        ends = np.array(boundaries, dtype=object)
        if counts.ndim != 1 or ends.shape != (counts.size + 1,) or not counts.any():
            raise ValueError("Give a count for each group, not all 0, and one more boundary.")
        edges = finite_numbers(list(ends[:-1] if ends[-1] == np.inf else ends), "boundaries", 0)
        if edges.size < 2 or (np.diff(edges) <= 0).any():
            raise ValueError(f"Give two or more finite boundaries that rise, not {edges.tolist()}.")
        edges.flags.writeable = counts.flags.writeable = False
        self._set(boundaries=edges, counts=counts)

    def _placed(self, amount: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Survival at each end of an amount's group, its way through the group, and the width."""
        at, edges = finite_numbers(amount, "amount"), self.boundaries
        tails = np.append(self.counts[::-1].cumsum()[::-1], 0) / self.counts.sum()
        if (at > edges[-1]).any() and tails[edges.size - 1]:
            raise ValueError(
                f"The last group has no upper boundary, so the ogive stops at {edges[-1]:g}, "
                f"short of {at.max():g}. Give that group a boundary, or ask for less."
            )
        group = np.clip(np.searchsorted(edges, at) - 1, 0, edges.size - 2)
        width = np.diff(edges)[group]
        return tails[group], tails[group + 1], (at - edges[group]) / width, width

    def _evaluate(self, which: int, amount: Any) -> Any:
        above, beyond, way, _ = self._placed(amount)
        args = (empirical.above, empirical.beyond, empirical.w, n)
        formula = lambdified(empirical.ogive().result[which].rhs, *args)
        return unwrapped(formula(above, beyond, way.clip(0, 1), self.counts.sum()).clip(0))

    def survival(self, amount: Any) -> Any:
        """The estimate of Pr[X > amount]."""
        return self._evaluate(0, amount)

    def variance(self, amount: Any) -> Any:
        """The estimated variance of `survival(amount)`: S (1 - S) / n at a boundary.

        >>> round(Ogive([0, 10, 30], [6, 4]).variance(10), 6)
        0.024
        """
        return self._evaluate(1, amount)

    def interval(self, amount: Any, level: float = 0.95, kind: str = "log") -> tuple[Any, Any]:
        """Confidence limits for survival, "log" (transformed) or "linear", S ± z sd.

        >>> np.round(Ogive([0, 10, 30], [6, 4]).interval(10, 0.95, "linear"), 3).tolist()
        [0.096, 0.704]
        """
        return empirical.limits(self.survival(amount), self.variance(amount), level, kind)

    def density(self, amount: Any) -> Any:
        """The height of the histogram: the group's share of the total, divided by its width.

        >>> Ogive([0, 10, 30], [6, 4]).density(20)
        0.02
        """
        above, beyond, way, width = self._placed(amount)
        return unwrapped(np.where((way >= 0) & (way <= 1), (above - beyond) / width, 0))

    def limited_mean(self, limit: float) -> float:
        """E[min(X, limit)], the area under the survival function up to the limit.

        >>> Ogive([0, 10, 30], [6, 4]).limited_mean(10)
        7.0
        """
        limit = one_number(limit, "limit", 0)
        edges = np.concatenate([[0], self.boundaries[self.boundaries < limit], [limit]])
        return float(np.trapezoid(self.survival(edges), edges))

    def plot_histogram(self, ax: Any = None) -> None:
        """Draw a bar for each bounded group, with an area equal to its share.

        >>> from matplotlib.figure import Figure
        >>> Ogive([0, 10, 30], [6, 4]).plot_histogram(ax := Figure().subplots())
        >>> [round(float(bar.get_height()), 2) for bar in ax.patches]
        [0.06, 0.02]
        """
        import matplotlib.pyplot as plt

        edges, axes = self.boundaries, inputs.axes(ax)
        axes.bar(edges[:-1], self.density(edges[1:]), np.diff(edges), align="edge", ec="white")
        axes.set(xlabel="amount", ylabel="density")
        if ax is None:
            plt.show()

    def __repr__(self) -> str:
        return f"Ogive of {self.counts.sum():,.0f} values in {self.counts.size} groups"
