"""Policy values from the derived recursion, for one policy or for arrays of them."""

from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from lcsym import derive
from lcsym.basis.basis import Basis
from lcsym.contracts.steps.stepping import Curve, Stepper, fixed_point, place_of, require_finite
from lcsym.notation.base import Label
from lcsym.numeric.inputs import common_shape, numbers
from lcsym.numeric.schemes import grid
from lcsym.symbols import t

if TYPE_CHECKING:
    from lcsym.contracts.policy import Policy


def by_recursion(
    policy: "Policy", basis: Basis, values: dict[str, Any], needed: float = 0
) -> Curve:
    """One policy's value at every step."""
    work = Stepper(policy, basis, values)
    work.require_one()
    return work.curve(*_backwards(work, needed))


def yearly(
    policy: "Policy", basis: Basis, state: Label, up_to: int | None, values: dict[str, Any]
) -> np.ndarray:
    """The values at whole durations, along a last axis, for values of any shape."""
    arrays = {name: numbers(z, f"value of {name}") for name, z in values.items() if np.ndim(z)}
    shape = common_shape(arrays)
    if up_to is None and policy.term == sp.oo:
        raise ValueError("A policy for life has no last year: say how many, as up_to=40.")
    if 0 in shape:
        return np.zeros((*shape, (up_to or 0) + 1))
    flat = {name: np.broadcast_to(z, shape).reshape(-1) for name, z in arrays.items()}
    work = Stepper(policy, basis, values | flat)
    place = place_of(state, work.states)
    steps_a_year = round(1 / work.number(work.schedule.period))
    found = _backwards(work, up_to or 0, steps_a_year)[1][:, place]
    require_finite(found)
    if up_to is not None:
        later = np.zeros((max(up_to + 1 - len(found), 0), *work.shape))
        found = np.concatenate([found[: up_to + 1], later])
    return found.T.reshape(*shape, -1)


def _backwards(work: Stepper, needed: float, every: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Times, and values by time, state and policy, kept once in `every` so many steps."""
    step = work.schedule.period
    if np.ndim(length := work.number(step)):
        raise ValueError("The recursion needs the same payment frequency for all the policies.")
    horizon, last = work.end(needed)
    times, steps = grid(0, np.max(horizon), length), np.rint(horizon / length)
    if np.min(steps) < 0 or np.max(np.abs(steps * length - horizon)) > 1e-7:
        raise ValueError(f"Each term must be a whole number of periods of {step} year.")
    equations = derive.recursion(work.policy, work.basis).steps[0].equations
    sides, now = [each.rhs for each in equations], [each.lhs for each in equations]
    own = [*now, *(z.but(time=t + step) for z in now)]
    ends = [_steps_occupied(work, state, times, steps) for state in work.states]
    earlier = [
        work.on_steps([side], own, times[:-1], np.maximum(end - 1, 0) * length)
        for side, end in zip(sides, ends, strict=True)
    ]
    running = np.array([np.broadcast_to(end, work.shape) for end in ends])
    implicit, soonest = sp.Tuple(*sides).has(*now), running.min()

    def step_back(k: int, later: np.ndarray) -> np.ndarray:
        def f(V: np.ndarray) -> np.ndarray:
            found = np.concatenate([each(k, *V, *later) for each in earlier])
            return found if k < soonest else np.where(k < running, found, last * (k == steps))

        return fixed_point(f, later) if implicit else f(later)

    kept = np.empty((len(times[::every]), *last.shape))
    value = last * (steps == len(times) - 1)
    with np.errstate(all="ignore"):
        for k in reversed(range(len(times))):
            value = step_back(k, value) if k < len(times) - 1 else value
            if k % every == 0:
                kept[k // every] = value
    return times[::every], kept


def _steps_occupied(work: Stepper, state: Label, times: np.ndarray, steps: Any) -> Any:
    """How many of each policy's steps someone can start in this state."""
    if not work.limiting_ages:
        return steps
    each = np.arange(len(times)).reshape(-1, *[1] * len(work.shape))
    within = each < steps
    return np.sum(within & work.occupied(state, times[each * within]), axis=0)
