"""Lessons under jupyterlab-rise, measured in the browser."""

import re

import pytest
from playwright.sync_api import expect
from slide_cuts import RISE, lessons_in
from slide_sizes import cell_size

from lcsym.teaching.collection import as_json, notebooks_folder, read_notebook

LESSONS = lessons_in(notebooks_folder())
# Opening a page takes as long as laying out a lesson, so several lessons share one.
DECKS = [LESSONS[first : first + 4] for first in range(0, len(LESSONS), 4)]
ANNUITIES = "life_contingent_risks/05_annuities.ipynb"

# Lay every slide out at once, and see how far its contents reach beyond its margins.
MEASURE = """() => {
  const deck = document.querySelector(".slides");
  deck.querySelectorAll("section").forEach(slide => { slide.style.display = "block"; });
  const scale = deck.getBoundingClientRect().width / deck.offsetWidth;
  return [...deck.querySelectorAll("section[id]")].map(slide => {
    const edge = slide.getBoundingClientRect(), style = getComputedStyle(slide);
    const parts = [...slide.querySelectorAll(".jp-Cell, mjx-math, table, img")];
    const beyond = (side, margin) => Math.round(parseFloat(margin) +
      Math.max(...parts.map(part => part.getBoundingClientRect()[side] - edge[side])) / scale);
    const cells = [...slide.querySelectorAll(".jp-Cell")];
    return {
      cells: cells.length,
      blank: cells.filter(cell => cell.offsetHeight < 30).length,
      formulas: slide.querySelectorAll("mjx-math").length,
      below: beyond("bottom", style.paddingBottom),
      right: beyond("right", style.paddingRight),
    };
  });
}"""
FAULTS = {"below": "pixels too tall", "right": "pixels too wide", "blank": "cells not shown"}


def present(page, lab, name, cells):
    notebook = read_notebook(notebooks_folder() / ANNUITIES)
    notebook["cells"] = [cell | {"id": f"c{n}"} for n, cell in enumerate(cells)]
    notebook["metadata"]["rise"] = RISE
    (lab.home / "course" / name).write_text(as_json(notebook), encoding="utf-8")
    page.goto(f"{lab.address}/rise/{name}?token={lab.token}")
    expect(page.locator(".reveal .present h1").first).to_be_visible()
    expect(page.locator("#slide-0-0")).to_have_css("padding-left", "30px")
    page.evaluate("document.fonts.ready")


def faults(page, names):
    """What is wrong with each slide, under the name of its last cell."""
    slides, found, last = page.evaluate(MEASURE), [], -1
    assert sum(slide["cells"] for slide in slides) == len(names)
    assert any(slide["formulas"] for slide in slides)
    for slide in slides:
        last += slide["cells"]
        found += [f"{names[last]}: {slide[z]} {FAULTS[z]}" for z in FAULTS if slide[z] > 0]
    return found


@pytest.mark.parametrize("deck", DECKS, ids=lambda deck: "+".join(path.stem for path in deck))
def test_nothing_runs_off_a_slide(page, lab, deck):
    cells = {
        f"{path.name}, cell {n}": cell
        for path in deck
        for n, cell in enumerate(read_notebook(path)["cells"], 1)
    }
    present(page, lab, f"deck_{deck[0].name}", cells.values())
    found = faults(page, list(cells))
    assert not found, "\n".join(found)


def test_a_slide_that_is_too_tall_or_too_wide_is_caught(page, lab):
    sources = {"fits": "# Title", "tall": "Words. " * 500, "wide": "$$" + "a_x + " * 40 + "1$$"}
    slide = {"cell_type": "markdown", "metadata": {"slideshow": {"slide_type": "slide"}}}
    present(page, lab, "misfits.ipynb", [slide | {"source": z} for z in sources.values()])
    tall, wide = faults(page, list(sources))
    assert tall.startswith("tall") and tall.endswith("too tall")
    assert wide.startswith("wide") and wide.endswith("too wide")


def test_a_slide_fills_any_projector(page, lab):
    cells = read_notebook(notebooks_folder() / ANNUITIES)["cells"]
    present(page, lab, "opening.ipynb", cells[:12])
    expect(page.locator(".reveal .present h1")).to_contain_text("Life annuities")
    for width, height in [(1920, 1080), (1280, 720), (1024, 768)]:
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(
            """() => {
              const slide = document.querySelector("#slide-0-0").getBoundingClientRect();
              return slide.left >= 0 && slide.right <= innerWidth && slide.width > 0.95 * innerWidth
                && slide.top >= 0 && slide.bottom <= innerHeight;
            }"""
        )
    page.keyboard.press("Space")
    expect(page.locator("#slide-0-0")).not_to_have_class(re.compile("present"))


def test_widgets_work_on_a_slide_and_a_slider_has_room(page, lab):
    sources = [
        "import lcsym as lc, matplotlib.pyplot as plt; from ipywidgets import interact\n"
        "lc.init_notebook()\n"
        "interact(lambda a, b: plt.plot([a, b]) and plt.show(), a=(0, 9), b=(0, 9));",
        "lc.step_by_step(lc.derive.woolhouse())",
    ]
    title = {"cell_type": "markdown", "source": "# Widgets", "metadata": {}}
    code = title | {"cell_type": "code", "outputs": [], "execution_count": None}
    cells = [code | {"source": source} for source in sources]
    present(page, lab, "widgets.ipynb", [title, *cells])
    lab.wait_for_kernel(page, "widgets.ipynb")
    slider, steps = page.locator(".jp-CodeCell").all()

    slider.locator(".cm-line").first.click()
    page.keyboard.press("Shift+Enter")
    expect(slider.locator(".widget-output img")).to_be_visible()
    assert slider.evaluate("cell => cell.offsetHeight") <= cell_size(cells[0]).height

    steps.locator(".cm-line").click()
    page.keyboard.press("Shift+Enter")
    steps.get_by_role("button", name="Next").click()
    expect(steps).to_contain_text("Expand it")
