"""What every benchmark shares."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

Row = tuple[str, str, float, str]  # the work, what it is set against, the figure, the goal

# The standard ultimate model at 5%, typed afresh for the hand-written side of each comparison.
A, B, C, RATE = 0.00022, 2.7e-6, 1.124, 0.05


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The shortest of several runs, in seconds, and the last result."""
    best, result = np.inf, None
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def speedup(
    ours: Callable[[], Any], theirs: Callable[[], Any], tolerance: float, repeats: int = 5
) -> float:
    """How many times as fast ours is, once the two sides are seen to agree."""
    np.testing.assert_allclose(ours(), theirs(), rtol=tolerance, atol=tolerance * 1e-3)
    # Taking turns means that a busy moment on the machine slows both sides alike.
    times = np.array([[timed(side)[0] for side in (ours, theirs)] for _ in range(repeats)])
    mine, other = times.min(axis=0)
    return float(other / mine)
