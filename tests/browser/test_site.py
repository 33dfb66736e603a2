"""Every page of the built site, opened from disk with no network."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

SITE = Path(__file__).parents[2] / "build" / "site"
PAGES = sorted(path for path in SITE.rglob("*.html") if "_static" not in path.parts)
PROSE = """() => {
    const copy = (document.querySelector("article") || document.body).cloneNode(true);
    copy.querySelectorAll("pre, code, script, style, mjx-container").forEach(z => z.remove());
    return copy.textContent;
}"""


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


def test_the_site_was_built():
    assert {"index", "problems", "errata", "reference", "05_annuities"} <= {z.stem for z in PAGES}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(SITE)))
def test_page_renders_and_its_links_work(page, path):
    page.goto(path.as_uri())
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    assert page.outside == []
    assert page.locator("mjx-merror").all_text_contents() == []
    assert (
        re.findall(
            r".{0,40}(?:\\[a-zA-Z(\[]{2,}|\\[(\[$]|[_^]\{|\$\$).{0,40}", page.evaluate(PROSE)
        )
        == []
    )
    assert page.locator("details.solution[open]").count() == 0

    for address in set(
        page.eval_on_selector_all("a[href], img", "all => all.map(z => z.href || z.src)")
    ):
        if (url := urlsplit(address)).scheme == "file":
            target = Path(unquote(url.path))
            assert target.exists(), address
            assert not url.fragment or unquote(url.fragment) in anchors(target), address


def test_a_solution_unfolds(page):
    page.goto((SITE / "notebooks/life_contingent_risks/05_annuities_exercises.html").as_uri())
    expect(sentence := page.get_by_text("In (a) payments stop")).to_be_hidden()
    page.locator("details.solution > summary").first.click()
    expect(sentence).to_be_visible()


def test_search_finds_a_lesson(page):
    page.goto((SITE / "search.html").as_uri() + "?q=Woolhouse")
    expect(page.locator("#search-results a[href*='05_annuities.html']").first).to_be_visible(
        timeout=60_000
    )
