"""Run notebooks, store their outputs and cut them into slides."""

import argparse
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError
from slide_cuts import RISE, mark_slides

from lcsym.teaching.collection import notebooks_in

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    "rise": RISE,
}


def run(notebook: nbformat.NotebookNode, folder: Path) -> None:
    NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=120,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": folder}},
    ).execute()
    for cell in notebook.cells:
        if "nbval-ignore-output" in cell.metadata.get("tags", []):
            cell.outputs = []  # a slider works only in a running notebook


def refresh(path: Path, slides_only: bool = False) -> None:
    notebook = nbformat.read(path, as_version=4)
    if not slides_only:
        try:
            run(notebook, path.parent)
        except CellTimeoutError:  # now and then, nbclient misses the reply of an idle kernel
            run(notebook, path.parent)
    notebook.metadata = nbformat.from_dict(METADATA)  # the same whichever Python ran it
    mark_slides(notebook.cells)
    unfinished = path.with_suffix(".partial")
    nbformat.write(notebook, unfinished)
    unfinished.replace(path)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="*", type=Path, default=[NOTEBOOKS], help="default: all")
    parser.add_argument("--slides-only", action="store_true", help="cut afresh, and run nothing")
    options = parser.parse_args(arguments)
    failures = 0
    for path in notebooks_in(*options.places):
        start = time.perf_counter()
        try:
            refresh(path, options.slides_only)
            print(f"{time.perf_counter() - start:5.1f} s  {path.name}")
        except (CellExecutionError, OSError) as error:
            failures += 1
            print(f"{path} was left as it is:\n{error}", file=sys.stderr)
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
