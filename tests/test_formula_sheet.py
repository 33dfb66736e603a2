"""The formula sheet's rows refuse what is false, and its links reach their sections."""

import re

import pytest
import sympy as sp
from refresh import NOTEBOOKS, notebooks_in

import lcsym as lc
from lcsym.symbols import P, S, d, i, k, v, x
from lcsym.teaching.collection import read_notebook
from lcsym.teaching.sheet import Trial, by_algebra, definition
from lcsym.teaching.typed import figures, total, typed

M = Trial("M", lc.Basis(lc.standard.ultimate, i=0.05), x=60)
A, a = lc.whole_life(x), lc.annuity_due(x)
p = typed(P)


@pytest.mark.parametrize(
    ("formula", "tex", "expr"),
    [
        (p - (S - p), "P - (S - P)", 2 * P - S),
        (p - -(p * S), "P - (-PS)", P + P * S),
        (-p * S, "-PS", -P * S),
        (S * (-p * S), "S(-PS)", -P * S**2),
        (-(p + S) * S, "-(P + S)S", -(P + S) * S),
        ((p * S) ** 2, "(PS)^{2}", P**2 * S**2),
        ((p / S) ** 2, r"(\frac{P}{S})^{2}", P**2 / S**2),
        (typed(-2) ** k, "(-2)^{k}", (-2) ** k),
        (1 / (p - 1), r"\frac{1}{P - 1}", 1 / (P - 1)),
    ],
)
def test_brackets_say_what_is_computed(formula, tex, expr):
    assert re.sub(r"\\left|\\right|\\,", "", formula.tex) == tex
    assert sp.expand(formula.expr - expr) == 0


@pytest.mark.parametrize(
    ("attempt", "complaint"),
    [
        (lambda: M.exact("slip", A, 1 - i * a), "should be equal"),
        (lambda: M.exact("slip", A, 1 - d * a, against=1 - i * a), "should be equal"),
        (lambda: M.exact("circle", a, total(v**k * lc.survival(x, k), k)), "against itself"),
        (lambda: M.approximate("rough", A, 1 - i * a, within=0.01), "more than"),
        (lambda: M.approximate("rough", A, 1 - i * a, within=1, exact_on=M), "should be equal"),
        (lambda: M.wrong("right", A, 1 - d * a), "tell them apart"),
        (lambda: M.less("order", a, A), "not less"),
        (lambda: by_algebra("slip", (P + S) ** 2, P**2 + S**2), "does not show"),
        (lambda: definition("nameless", p), "not a name"),
    ],
)
def test_a_false_row_raises(attempt, complaint):
    with pytest.raises(ValueError, match=complaint):
        attempt()


def test_figures_can_be_summed():
    column = figures("r_{@1}", [1, 10, 100], first=60)
    assert M.value(total(column(k), k, 61, 62)) == 110


def prose(path):
    cells = read_notebook(path)["cells"]
    return "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "markdown")


def test_links_to_sections_reach_a_heading():
    teaching = NOTEBOOKS.parent / "docs" / "teaching.md"
    texts = {path: prose(path) for path in notebooks_in(NOTEBOOKS / "revision")}
    texts[teaching] = teaching.read_text(encoding="utf-8")
    links = [
        (path.parent / target, anchor)
        for path, text in texts.items()
        for target, anchor in re.findall(r"\]\(([^)#]+\.ipynb)#([^)]+)\)", text)
    ]
    assert len(links) > 50
    for target, anchor in links:
        headings = re.findall(r"^#+ (.*)", prose(target), flags=re.M)
        assert anchor in [z.replace(" ", "-") for z in headings], (target.name, anchor)
