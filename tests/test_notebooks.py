"""What nbval cannot see: execution counts, verdicts, metadata, folds and links."""

import json
import re
from itertools import pairwise
from urllib.parse import unquote

import pytest
from refresh import NOTEBOOKS, notebooks_in
from slide_cuts import RISE, lessons_in, mark_slides, misfits

import lcsym as lc
from lcsym.teaching.collection import read_notebook, with_folds

every_notebook = pytest.mark.parametrize(
    "path", notebooks_in(NOTEBOOKS), ids=lambda path: path.stem
)


def cells(path, kind=None):
    found = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [
        cell | {"source": "".join(cell["source"])}
        for cell in found
        if kind in (None, cell["cell_type"])
    ]


def outputs(path):
    return [output for cell in cells(path, "code") for output in cell["outputs"]]


def tags(cell):
    return cell["metadata"].get("tags", [])


@every_notebook
def test_was_run_from_top_to_bottom(path):
    counts = [cell["execution_count"] for cell in cells(path, "code")]
    assert counts == list(range(1, len(counts) + 1))


@every_notebook
def test_has_no_errors_warnings_or_local_paths(path):
    assert not [
        out for out in outputs(path) if out["output_type"] == "error" or out.get("name") == "stderr"
    ]
    text = [
        value
        for out in outputs(path)
        for kind, value in out.get("data", {}).items()
        if kind != "image/png"
    ]
    assert not re.search(r" at 0x|site-packages|/home/|/tmp/", json.dumps(text))


@every_notebook
def test_every_solution_passes_and_shows_what_it_records(path):
    tagged = {tag for cell in cells(path) for tag in tags(cell)}
    for out in outputs(path):
        if (record := out.get("metadata", {}).get("lcsym")) and record["answers"]:
            marks = lc.check(record["problem"], **record["answers"])
            assert marks, marks
            shown = "".join(out["data"]["text/plain"])
            assert sorted(repr(marks).splitlines()) == sorted(shown.splitlines())
            assert record["problem"] in tagged


@every_notebook
def test_only_sliders_escape_comparison(path):
    for cell in cells(path, "code"):
        slider = bool(re.search(r"\binteract(ive)?\(", cell["source"]))
        assert [tag for tag in tags(cell) if "nbval" in tag or "raises" in tag] == [
            "nbval-ignore-output"
        ] * slider
        assert "NBVAL" not in cell["source"]


@every_notebook
def test_solutions_are_folded(path):
    for cell in cells(path, "markdown"):
        if re.match(r"#+ Solution", cell["source"]):
            assert re.fullmatch(r"#+ Solution", cell["source"].strip())
            assert cell["metadata"].get("jp-MarkdownHeadingCollapsed") is True


@every_notebook
def test_no_end_of_a_solution_shares_a_cell_with_the_next_heading(path):
    """JupyterLab would leave that whole cell outside the fold."""
    for (_, was_folded), (cell, folded) in pairwise(with_folds(read_notebook(path)["cells"])):
        assert folded or not was_folded or cell["source"].startswith("#"), cell["source"]


@every_notebook
def test_uses_only_latex_that_renders_everywhere(path):
    for cell in cells(path, "markdown"):
        assert not re.search(r"\\(enclose|angl|newcommand|def|require)\b", cell["source"])


@every_notebook
def test_links_lead_somewhere(path):
    for cell in cells(path, "markdown"):
        for target in re.findall(r"\]\((?!https?:)([^)#\s]+\.\w+)(?:#[^)]*)?\)", cell["source"]):
            assert (path.parent / unquote(target)).exists(), target


@every_notebook
def test_is_cut_into_slides(path):
    stored, fresh = cells(path), cells(path)
    mark_slides(fresh)
    advice = "Run python tests/refresh.py --slides-only"
    assert [z["metadata"] for z in stored] == [z["metadata"] for z in fresh], advice
    assert json.loads(path.read_text(encoding="utf-8"))["metadata"]["rise"] == RISE, advice
    assert path.with_name("rise.css").is_file()


@pytest.mark.parametrize("path", lessons_in(NOTEBOOKS), ids=lambda path: path.stem)
def test_no_cell_of_a_lesson_is_too_big_for_a_slide(path):
    assert not list(misfits(cells(path), allowance=0.05))  # the browser tests judge close cases


def prose(*sources):
    return [{"cell_type": "markdown", "source": source, "metadata": {}} for source in sources]


def test_a_long_section_is_cut_evenly_and_no_heading_stands_alone():
    five_lines = "\n".join(["- a point"] * 5)
    lesson = prose("# Title", *[five_lines] * 4, "## Long", "### Solution", five_lines * 6)
    mark_slides(lesson)
    kinds = [cell["metadata"]["slideshow"]["slide_type"] for cell in lesson]
    assert kinds == ["slide", "-", "-", "subslide", "-", "slide", "-", "-"]


def test_cells_too_tall_or_too_wide_are_named():
    tall, wide = misfits(prose("Short.", "Words. " * 500, "$$" + "a_x + " * 40 + "1$$"))
    assert tall.startswith("cell 2") and "height" in tall
    assert wide.startswith("cell 3") and "width" in wide
