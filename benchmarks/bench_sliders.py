"""How long each slider in the notebooks takes to redraw, from a new value to the finished PNG.

`python benchmarks/bench_sliders.py [NOTEBOOK_OR_FOLDER ...]` lists them one by one.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from timing import Row

from lcsym.teaching.collection import notebooks_folder, notebooks_in, read_notebook


class Redraw(NamedTuple):
    name: str
    seconds: float
    processor_seconds: float


def new_values(control: Any) -> list[Any]:
    """Up to five settings across a control's range. None has been drawn, so none is cached."""
    if hasattr(control, "options"):
        values = list(control._options_values)
    elif isinstance(control.value, bool):
        values = [False, True]
    else:
        steps = round((control.max - control.min) / control.step)
        values = [control.min + control.step * round(steps * k / 4) for k in range(5)]
    return [value for value in dict.fromkeys(values) if value != control.value][:5]


def moves(panel: Any) -> Iterator[tuple[float, float]]:
    """The time of each move of each control, by the clock and on the processor."""
    from IPython.utils.capture import capture_output

    for control in panel.kwargs_widgets:
        if control not in panel.children:  # a fixed argument
            continue
        first = control.value
        for value in new_values(control):
            with capture_output() as shown:
                clock, processor = time.perf_counter(), time.process_time()
                control.value = value
                took = time.perf_counter() - clock, time.process_time() - processor
            if "Traceback" in shown.stdout or not (shown.outputs or shown.stdout):
                raise RuntimeError(f"{control.description}={value} drew nothing: {shown.stdout}")
            yield took
        with capture_output():
            control.value = first


def redraws_in(path: Path) -> list[Redraw]:
    """Run all of a notebook, then move its sliders. A slider's time is the median of its moves."""
    os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    import ipywidgets
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.utils.capture import capture_output

    cells = [cell["source"] for cell in read_notebook(path)["cells"] if cell["cell_type"] == "code"]
    panels, found = [], []

    def keep(drawing: Callable[..., Any], /, **ranges: Any) -> None:
        panels.append(ipywidgets.interactive(drawing, **ranges))
        panels[-1].update()

    ipywidgets.interact = keep
    shell = InteractiveShell.instance()
    shell.enable_gui = lambda gui=None: None  # there is no window to keep alive
    with TemporaryDirectory() as scratch, chdir(scratch), capture_output():
        for source in cells:
            shell.run_cell(source).raise_error()
        for panel in panels:
            clock, processor = zip(*moves(panel), strict=True)
            name = f"{path.stem}: {panel.f.__name__}"
            found.append(Redraw(name, median(clock), median(processor)))
    return found


def redraws(*places: Path) -> Iterator[Redraw]:
    paths = [z.resolve() for z in notebooks_in(*places) if "interact(" in z.read_text("utf-8")]
    # A new process for each notebook, so that none gains by what another has compiled.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for found in pool.map(redraws_in, paths):
            yield from found


def run() -> list[Row]:
    found = sorted(redraws(notebooks_folder()), key=lambda redraw: redraw.seconds)
    clock, goal = "the clock, in seconds", "under 0.3"
    middle = median(redraw.seconds for redraw in found)
    return [
        (f"a slider's redraw, the median of {len(found)} sliders", clock, middle, goal),
        (f"the slowest slider, {found[-1].name}", clock, found[-1].seconds, goal),
    ]


if __name__ == "__main__":
    print("clock  processor")
    for redraw in redraws(*map(Path, sys.argv[1:] or [notebooks_folder()])):
        print(f"{redraw.seconds:5.2f}  {redraw.processor_seconds:9.2f}  {redraw.name}", flush=True)
