"""The notebooks as files: where they are, and how their cells are arranged."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Cell = dict[str, Any]
START = "00_start_here.ipynb"
SLIDE_STYLE = "rise.css"  # jupyterlab-rise looks for it beside the notebook


def notebooks_folder() -> Path:
    """The collection: beside the package in a checkout, and inside it once installed."""
    package = Path(__file__).parent.parent
    for folder in (package / "notebooks", package.parent / "notebooks"):
        if (folder / START).is_file():
            return folder
    raise ValueError("This copy of lcsym has no notebooks. Install it again.")


def notebooks_in(*places: Path) -> list[Path]:
    found = (
        path for place in places for path in (place.rglob("*.ipynb") if place.is_dir() else [place])
    )
    return sorted(path for path in found if ".ipynb_checkpoints" not in path.parts)


def read_notebook(path: Path) -> dict[str, Any]:
    try:
        notebook = json.loads(path.read_text(encoding="utf-8-sig"))
        for cell in notebook["cells"]:
            cell["source"] = "".join(cell["source"])
            heading_level(cell)
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is not a Jupyter notebook.") from None
    return dict(notebook)


def as_json(notebook: dict[str, Any]) -> str:
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def heading_level(cell: Cell) -> int | None:
    """The level of a cell's highest heading, which is how JupyterLab decides what a fold hides."""
    prose = (
        re.sub(r"```.*?```", "", cell["source"], flags=re.S)
        if cell["cell_type"] == "markdown"
        else ""
    )
    return min(map(len, re.findall(r"^(#{1,6}) ", prose, flags=re.M)), default=None)


def is_solution_heading(cell: Cell) -> bool:
    return cell["cell_type"] == "markdown" and bool(re.match(r"#{1,6} Solution\b", cell["source"]))


def with_folds(cells: list[Cell]) -> Iterator[tuple[Cell, bool]]:
    """Each cell, and whether it belongs to a solution."""
    fold = None
    for cell in cells:
        level = heading_level(cell)
        if level is not None and (fold is None or level <= fold):
            fold = level if is_solution_heading(cell) else None
        yield cell, fold is not None
