"""Run notebooks and store their outputs: `python tests/refresh.py [NOTEBOOK_OR_FOLDER ...]`."""

import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from lcsym.teaching.collection import notebooks_in
from lcsym.teaching.slides import RISE, mark_slides

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    "rise": RISE,
}


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    notebook.metadata = nbformat.from_dict(METADATA)  # the same whichever Python ran it
    for cell in notebook.cells:
        if "nbval-ignore-output" in cell.metadata.get("tags", []):
            cell.outputs = []  # a slider works only in a running notebook
    mark_slides(notebook.cells)
    unfinished = path.with_suffix(".partial")
    nbformat.write(notebook, unfinished)
    unfinished.replace(path)


def main(names: list[str]) -> int:
    failures = 0
    for path in notebooks_in(*map(Path, names or [NOTEBOOKS])):
        start = time.perf_counter()
        try:
            refresh(path)
            print(f"{time.perf_counter() - start:5.1f} s  {path.name}")
        except (CellExecutionError, OSError) as error:
            failures += 1
            print(f"{path} was left as it is:\n{error}", file=sys.stderr)
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
