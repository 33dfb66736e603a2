"""Kaplan-Meier on a million records, checked against SciPy."""

from time import perf_counter

import numpy as np
from scipy import stats

import lcsym as lc


def run() -> list[tuple[str, str, float, str]]:
    """Rows of work, what it is set against, the measured figure and the goal."""
    rng = np.random.default_rng(1)
    lifetimes, withdrawals = 80 * rng.weibull(6, 1_000_000), rng.uniform(20, 140, 1_000_000)
    exits, died = np.minimum(lifetimes, withdrawals), lifetimes <= withdrawals
    lc.kaplan_meier([1, 2])  # imports and derivations happen once, and are not the work

    start = perf_counter()
    ours = lc.kaplan_meier(exits, died)
    middle = perf_counter()
    theirs = stats.ecdf(stats.CensoredData.right_censored(exits, ~died)).sf
    end = perf_counter()

    times = ours.table.index.to_numpy()
    np.testing.assert_allclose(ours.survival(times), theirs.evaluate(times), rtol=1e-9)
    work = "Kaplan-Meier on a million records"
    return [
        (work, "the clock, in seconds", middle - start, "under 2"),
        (work, "SciPy's ecdf, as a ratio of times", (middle - start) / (end - middle), "none"),
    ]


if __name__ == "__main__":
    print(*run(), sep="\n")
