"""Presenting a derivation a step at a time."""

from typing import Any

from lcsym.derive.derivation import Derivation
from lcsym.numeric.inputs import whole_number


def step_by_step(derivation: Derivation, keep: int = 2) -> Any:
    """A derivation with Back and Next buttons, showing its latest `keep` steps.

    >>> import lcsym as lc
    >>> buttons, page = step_by_step(lc.derive.woolhouse()).children
    >>> [button.description for button in buttons.children]
    ['Back', 'Next']
    """
    import ipywidgets as widgets

    if not isinstance(derivation, Derivation) or not len(derivation):
        raise ValueError(f"Give a derivation, such as derive.woolhouse(), not {derivation!r:.60}.")
    keep = whole_number(keep, "number of steps to keep", 1)
    back, onward, page = (
        widgets.Button(description="Back"),
        widgets.Button(description="Next"),
        widgets.Output(),
    )
    shown = 0

    def move(steps: int) -> None:
        nonlocal shown
        shown = min(max(shown + steps, 1), len(derivation))
        back.disabled, onward.disabled = shown == 1, shown == len(derivation)
        part = derivation[max(shown - keep, 0) : shown]
        data = {"text/markdown": part._repr_markdown_(), "text/plain": repr(part)}
        page.outputs = ({"output_type": "display_data", "data": data, "metadata": {}},)

    back.on_click(lambda _: move(-1))
    onward.on_click(lambda _: move(1))
    move(1)
    return widgets.VBox([widgets.HBox([back, onward]), page])
