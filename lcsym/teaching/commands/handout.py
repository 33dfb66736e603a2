"""Write a copy of a notebook without its solutions or its outputs."""

import argparse
import os
from pathlib import Path

from lcsym.files.writing import write_file
from lcsym.teaching.collection import (
    SLIDE_STYLE,
    as_json,
    notebooks_folder,
    read_notebook,
    with_folds,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("notebook", type=Path)
    parser.add_argument(
        "--output", type=Path, help="where to write (default: NAME_handout.ipynb, here)"
    )
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")


def run(options: argparse.Namespace) -> None:
    notebook = read_notebook(options.notebook)
    target = options.output or Path(f"{options.notebook.stem}_handout.ipynb")
    if target.exists() and target.samefile(options.notebook):
        raise ValueError("The output is the notebook itself. Choose another name.")
    kept = [cell for cell, folded in with_folds(notebook["cells"]) if not folded]
    for cell in kept:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
    notebook.get("metadata", {}).pop("widgets", None)  # a slider's saved state holds outputs too
    write_file(target, as_json(notebook | {"cells": kept}), options.force)
    print(f"Wrote {target}, leaving out {len(notebook['cells']) - len(kept)} cells of solutions.")
    style = target.with_name(SLIDE_STYLE)
    if "rise" in notebook.get("metadata", {}) and not os.path.lexists(style):
        write_file(style, (notebooks_folder() / SLIDE_STYLE).read_bytes())
        print(f"Wrote {style}, which it needs beside it to present as slides.")
