"""How a notebook displays formulas, numbers and plots."""

from typing import Any

import numpy as np
import sympy as sp

from lcsym.derive.derivation import Step
from lcsym.notation.equations import Equations
from lcsym.notation.printing import latex, plain

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_STYLE: dict[Any, Any] = {
    "figure.figsize": (8, 4.2),
    "figure.dpi": 80,
    "figure.constrained_layout.use": True,
    "font.size": 14,
    "axes.titlesize": 15,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-5, 9),
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "lines.linewidth": 2.4,
    "legend.frameon": False,
    "legend.fontsize": 13,
}
_TABLES = {"max_colwidth": None, "max_rows": 130, "max_columns": 30, "width": 1000}


def init_notebook() -> None:
    """Show formulas as a book would, numbers to a stable precision, and plots fit to project.

    >>> init_notebook()  # doctest: +SKIP
    """
    import matplotlib as mpl
    import pandas as pd
    from IPython.core.getipython import get_ipython
    from matplotlib.rcsetup import cycler

    mpl.rcParams.update({**_STYLE, "axes.prop_cycle": cycler(color=COLOURS)})
    np.set_printoptions(precision=6, suppress=True)
    for name, value in _TABLES.items():
        pd.set_option(f"display.{name}", value)
    if (shell := get_ipython()) is None or shell.display_formatter is None:
        return
    text, tex = (shell.display_formatter.formatters[kind] for kind in ("text/plain", "text/latex"))
    for number in (float, np.float64):  # the last digits differ from one processor to another
        text.for_type(number, lambda value, page, cycle: page.text(_figures(value)))
    for formula in (sp.Basic, sp.MatrixBase):
        text.for_type(formula, lambda expr, page, cycle: page.text(plain(expr)))
    for kind in (sp.Basic, sp.MatrixBase, list, tuple, dict):
        tex.for_type(kind, _as_latex)
    text.for_type(Step, lambda step, page, cycle: page.text(repr(step)))
    tex.for_type(Step, lambda step: None)
    tex.for_type(Equations, Equations._repr_latex_)
    shell.display_formatter.formatters["text/html"].for_type(pd.DataFrame, _as_html)


def _figures(value: float) -> str:
    return f"{value:z.2f}" if 1e6 <= abs(value) < 1e13 else f"{value:z.8g}"


def _as_latex(thing: Any) -> str | None:
    if isinstance(thing, list | tuple | dict):
        members = [*thing, *thing.values()] if isinstance(thing, dict) else thing
        formulas = [z for z in members if isinstance(z, sp.Basic)]
        if not formulas or not all(isinstance(z, sp.Basic | int | float) for z in members):
            return None
    return f"$\\displaystyle {latex(thing)}$"


def _as_html(table: Any) -> Any:
    """Rounded columns as an account shows them: cents to two places, and thousands apart."""
    shown, columns = table.copy(), [table.iloc[:, j] for j in range(table.shape[1])]
    places = [_places(column.to_numpy()) for column in columns]
    for j, (column, decimals) in enumerate(zip(columns, places, strict=True)):
        if decimals is not None:
            decimals = 2 if decimals == 1 and 2 in places else decimals
            style = f"z{',' * bool(column.abs().max() >= 10_000)}.{decimals}f"
            shown.isetitem(j, [format(z, style) if z == z else "NaN" for z in column])
    return shown._repr_html_().replace('halign="left"', 'style="text-align: center"')


def _places(figures: np.ndarray) -> int | None:
    """The decimals to which these were rounded, or None if they were not."""
    if (
        figures.dtype.kind not in "iuf"
        or not (np.abs(np.nan_to_num(figures, posinf=0)) < 1e12).all()
    ):
        return None
    fits = (np.allclose(figures.round(z), figures, 1e-13, 0, equal_nan=True) for z in range(7))
    return next((z for z, fit in enumerate(fits) if fit), None)
