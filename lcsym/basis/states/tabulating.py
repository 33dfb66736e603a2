"""A decrement table, from a model of forces."""

from collections.abc import Iterable
from typing import Any

from lcsym.basis.basis import Basis
from lcsym.models.base import ALIVE, Model
from lcsym.models.decrements.table import DecrementTable
from lcsym.notation.states import transition
from lcsym.symbols import x


def tabulate_decrements(
    model: Any, ages: Iterable[int], lx: float = 100_000, fractional: str = "udd"
) -> DecrementTable:
    """The table of q^(j)_x = p^0j_x at these ages, for a model whose arrows all leave state 0.

    Exits at an exact whole age count in the year that ends then.

    >>> import lcsym as lc
    >>> forces = lc.MarkovModel({(0, 1): 0.1, (0, 2): 0.2})
    >>> tabulate_decrements(forces, [40], 1000).table().round(1).loc[40].tolist()
    [1000.0, 86.4, 172.8]
    """
    if not isinstance(model, Model) or {start for start, _ in model.arrows} != {ALIVE}:
        raise ValueError(
            f"A decrement table needs a model whose arrows all leave state 0, not {model!r:.80}."
        )
    if not isinstance(ages, Iterable) or not (ages := list(ages)):
        raise ValueError("Give the table's ages, such as range(40, 50).")
    basis = Basis(model)
    rates = {
        end.value: dict(zip(ages, basis.value(transition(x, 1, 0, end.value), x=ages), strict=True))
        for _, end in model.arrows
    }
    names = {state.value: name for state, name in model.names.items()}
    return DecrementTable(lx, qx=rates, fractional=fractional, names=names)
