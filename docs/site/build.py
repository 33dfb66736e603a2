"""Build the static site in build/site: the manual, every notebook, and the indexes."""

import re
import shutil
import sys
from pathlib import Path
from typing import Any

import pages
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx.cmd.build import build_main

from lcsym.teaching.collection import (
    Cell,
    as_json,
    is_solution_heading,
    notebooks_in,
    read_notebook,
    with_folds,
)

ROOT = Path(__file__).parents[2]
STAGE, SITE = ROOT / "build" / "pages", ROOT / "build" / "site"
SHEET = Path("notebooks/revision/formula_sheet.ipynb")
COURSES = {
    "Life contingent risks": "life_contingent_risks",
    "Life contingencies II": "life_contingencies_ii",
    "Insurance mathematics": "insurance_mathematics",
    "Revision": "revision",
}


def markdown(source: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def problems_in(cell: Cell) -> list[str]:
    return [
        tag for tag in cell["metadata"].get("tags", []) if pages.source_of(tag) in pages.SOURCES
    ]


def with_site_anchors(text: str) -> str:
    """JupyterLab's anchor for a heading keeps its capitals and punctuation, and the site's does not."""
    return re.sub(r"(?<=\.ipynb#)[^)\s]+", lambda anchor: default_slugify(anchor[0]), text)


def for_the_web(cells: list[Cell], homes: dict[str, Path], path: Path) -> list[Cell]:
    """Solutions inside <details>, an anchor on each problem, and no sliders."""
    out, inside = [], False
    for cell, folded in with_folds(cells):
        if inside and (not folded or is_solution_heading(cell)):
            out.append(markdown("</details>"))
        inside = folded
        if is_solution_heading(cell):
            cell = markdown('<details class="solution"><summary>Solution</summary>')
        elif "nbval-ignore-output" in cell["metadata"].get("tags", []):
            cell = markdown("*In JupyterLab there is a slider here.*")
        elif "how-to-print" in cell["metadata"].get("tags", []):
            cell = markdown(
                f"There is a [version to print]({SHEET.stem}_to_print.ipynb), with no code."
            )
        elif cell["cell_type"] == "markdown":
            cell["source"] = with_site_anchors(cell["source"])
        anchors = "".join(f"({pages.anchor(z)})=\n" for z in problems_in(cell) if homes[z] == path)
        if anchors and cell["cell_type"] == "markdown":
            cell["source"] = anchors + cell["source"]
        elif anchors:
            out.append(markdown(anchors))
        out.append(cell)
    return out + [markdown("</details>")] * inside


def to_print(cells: list[Cell]) -> list[Cell]:
    """The formula sheet without its code. `site.css` knows the page by its title."""
    kept = [cell for cell in cells if "how-to-print" not in cell["metadata"].get("tags", [])]
    for cell in kept:
        if cell["cell_type"] == "code":
            cell["metadata"]["tags"] = ["remove-input"]
        else:
            cell["source"] = with_site_anchors(cell["source"])
    kept[0]["source"] = kept[0]["source"].replace("\n", " to print\n", 1)
    return kept


def write(path: Path, notebook: dict[str, Any], cells: list[Cell]) -> None:
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(as_json(notebook | {"cells": cells}), encoding="utf-8")


def stage_notebooks() -> dict[str, str]:
    """Copy the notebooks, and say under what title each problem is found."""
    notebooks = {path: read_notebook(path) for path in notebooks_in(ROOT / "notebooks")}
    homes: dict[str, Path] = {}
    for path, notebook in notebooks.items():  # the start notebook sorts first, so a chapter wins
        homes |= {problem: path for cell in notebook["cells"] for problem in problems_in(cell)}
    titles = {
        path: re.findall(r"^# (.*)", z["cells"][0]["source"])[0] for path, z in notebooks.items()
    }
    for path, notebook in notebooks.items():
        target = STAGE / path.relative_to(ROOT)
        seen: set[str] = set()
        for cell in notebook["cells"]:  # an anchor may appear only once
            tags = cell["metadata"].get("tags", [])
            cell["metadata"]["tags"] = [z for z in tags if z not in seen]
            seen |= set(problems_in(cell))
        write(target, notebook, for_the_web(notebook["cells"], homes, path))
    sheet = read_notebook(ROOT / SHEET)
    write(STAGE / SHEET.with_stem(f"{SHEET.stem}_to_print"), sheet, to_print(sheet["cells"]))
    return {problem: titles[path] for problem, path in homes.items()}


def contents(caption: str, *entries: str) -> str:
    return "\n".join(
        ["\n```{toctree}", f":caption: {caption}", ":glob:", ":hidden:\n", *entries, "```\n"]
    )


def main() -> int:
    for folder in (STAGE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "docs", STAGE / "docs", ignore=shutil.ignore_patterns("site"))
    for page in (STAGE / "docs").glob("*.md"):
        page.write_text(with_site_anchors(page.read_text(encoding="utf-8")), encoding="utf-8")
    places = stage_notebooks()
    index = (ROOT / "README.md").read_text(encoding="utf-8") + contents("Begin", "notebooks/*")
    index += "".join(contents(name, f"notebooks/{folder}/*") for name, folder in COURSES.items())
    index += contents("Look up", "problems", "errata", "reference", "docs/*")
    made = {"index": index, "problems": pages.problem_index(places), "errata": pages.errata(places)}
    for name, text in (made | {"reference": pages.reference()}).items():
        (STAGE / f"{name}.md").write_text(text, encoding="utf-8")
    options = ["-W", "--keep-going", "-d", str(STAGE / ".doctrees")]
    status = build_main([*options, "-c", str(Path(__file__).parent), str(STAGE), str(SITE)])
    shutil.rmtree(SITE.parent / "jupyter_execute", ignore_errors=True)
    print(f"Open {SITE.relative_to(ROOT) / 'index.html'} in a browser.")
    return status


if __name__ == "__main__":
    sys.exit(main())
