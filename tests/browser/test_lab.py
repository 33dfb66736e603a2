"""`lcsym lab`, used as a learner and a lecturer would use it."""

import json
import re
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect


def open_notebook(page, lab, name):
    page.goto(f"{lab.address}/doc/tree/{name}?token={lab.token}")
    lab.wait_for_kernel(page, name)
    expect(page.locator(".jp-Toolbar-kernelName")).to_contain_text("Python")
    expect(page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]")).to_be_visible()


def cell_with(page, text):
    return page.locator(".jp-CodeCell").filter(has=page.locator(".cm-content", has_text=text)).first


def run(page, cell, source=None):
    """Run a cell, after typing new source into it if any is given."""
    cell.scroll_into_view_if_needed()
    for _ in range(30):  # JupyterLab takes the focus back once, as it finishes opening
        cell.locator(".cm-line").first.click()
        page.wait_for_timeout(1000)
        if cell.locator(".cm-focused").count():
            break
    if source:
        page.keyboard.press("Control+a")
        page.keyboard.insert_text(source)
    page.keyboard.press("Control+Enter")


def test_the_server_is_private(lab):
    with pytest.raises(HTTPError, match="403"):
        urlopen(f"{lab.address}/api/contents", timeout=30)
    (record,) = (lab.home / "run").glob("jpserver-*.json")
    assert json.loads(record.read_text())["hostname"] == "127.0.0.1"


def test_an_exercise_hides_its_solution_and_marks_answers(page, lab):
    open_notebook(page, lab, "life_contingent_risks/05_annuities_exercises.ipynb")
    expect(page.locator("mjx-container").first).to_be_visible()
    expect(page.locator("p", has_text="The annuity-due has a payment now")).to_be_hidden()
    expect(page.locator(".jp-collapseHeadingButton").first).to_be_attached()
    run(page, cell_with(page, "init_notebook"))

    attempt = cell_with(page, '"amlcr-exercise-5.3"')
    run(page, attempt, 'lc.check("amlcr-exercise-5.3", answer=0.05)')
    expect(attempt.locator(".jp-OutputArea")).to_contain_text("not yet")
    expect(attempt.locator(".jp-OutputArea")).not_to_contain_text("0.0400")
    run(page, attempt, 'lc.check("amlcr-exercise-5.3", answer=0.040014)')
    expect(attempt.locator(".jp-OutputArea")).to_contain_text("✓ right")
    assert page.locator("mjx-merror").count() == 0


def test_a_slider_redraws_its_plot(page, lab):
    open_notebook(page, lab, "00_start_here.ipynb")
    run(page, cell_with(page, "init_notebook"))
    page.locator(".lm-MenuBar-itemLabel", has_text=re.compile("^Run$")).click()
    page.locator(
        '.lm-Menu [data-command$=":run-all"], .lm-Menu [data-command$=":run-all-cells"]'
    ).click()
    cell = cell_with(page, "interact(plot_euler")
    expect(plot := cell.locator("img")).to_be_attached()
    before = plot.get_attribute("src")
    cell.locator(".noUi-handle").press("ArrowRight")
    expect(cell.locator(".widget-readout")).to_have_text("4")
    expect(plot).not_to_have_attribute("src", before)


def test_a_derivation_is_revealed_a_step_at_a_time(page, lab):
    open_notebook(page, lab, "life_contingent_risks/05_annuities.ipynb")
    cell = cell_with(page, "init_notebook")
    run(
        page, cell, "import lcsym as lc; lc.init_notebook(); lc.step_by_step(lc.derive.woolhouse())"
    )
    expect(cell.locator(".jp-Cell-outputArea")).to_contain_text("is geometric")
    expect(cell.locator(".jp-Cell-outputArea")).not_to_contain_text("Expand it")
    cell.get_by_role("button", name="Next").click()
    expect(cell.locator(".jp-Cell-outputArea")).to_contain_text("Expand it")
