"""`lcsym lab` and `lcsym handout`, as far as they go without a browser."""

import json
import os

import nbformat
import pytest

from lcsym.teaching.cli import main
from lcsym.teaching.collection import START, notebooks_folder, notebooks_in

EXERCISES = notebooks_folder() / "life_contingent_risks" / "05_annuities_exercises.ipynb"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_lab_copies_every_notebook_and_keeps_a_learners_work(tmp_path, capsys):
    assert main(["lab", "mine", "--copy-only"]) == 0
    assert len(notebooks_in(tmp_path / "mine")) == len(notebooks_in(notebooks_folder()))
    (start := tmp_path / "mine" / START).write_text("my work")
    assert main(["lab", "mine", "--copy-only"]) == 0
    assert start.read_text() == "my work"
    assert f"Kept your {START}" in capsys.readouterr().out
    assert main(["lab", "mine", "--copy-only", "--force"]) == 0
    assert start.read_bytes() == (notebooks_folder() / START).read_bytes()


def test_an_interrupted_copy_leaves_no_partial_file(tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    assert main(["lab", "mine", "--copy-only"]) == 130
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_the_style_of_the_slides_travels_with_the_notebooks(tmp_path):
    assert main(["lab", "mine", "--copy-only"]) == 0
    assert all(path.with_name("rise.css").is_file() for path in tmp_path.rglob("*.ipynb"))
    assert main(["handout", str(EXERCISES)]) == 0
    style = tmp_path / "rise.css"
    assert style.read_bytes() == (tmp_path / "mine/rise.css").read_bytes()
    style.write_text("/* my own */")
    assert main(["handout", str(EXERCISES), "--force"]) == 0
    assert style.read_text() == "/* my own */"


def test_a_handout_has_the_questions_and_nothing_of_the_solutions(tmp_path):
    assert main(["handout", str(EXERCISES)]) == 0
    handout = nbformat.read(tmp_path / "05_annuities_exercises_handout.ipynb", 4)
    nbformat.validate(handout)
    text = json.dumps(handout)
    assert text.count("## Exercise") == 15
    assert "answer=..." in text
    assert "### Solution" not in text and "answer=rate" not in text
    assert not any(cell.get("outputs") for cell in handout.cells)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["handout", "missing.ipynb"], "Cannot read"),
        (["handout", "taken"], "not a Jupyter notebook"),
        (["handout", str(EXERCISES), "--output", "taken"], "already exists"),
        (["handout", str(EXERCISES), "--output", str(EXERCISES), "--force"], "notebook itself"),
        (["lab", "taken", "--copy-only"], "Cannot make the folder"),
        (["lab", "--port", "0"], "from 1 to 65535"),
    ],
)
def test_a_mistake_takes_one_line_and_loses_nothing(arguments, message, tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert main(arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert (tmp_path / "taken").read_text() == "mine"


def test_a_mistyped_option_takes_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["handout"])
    assert len(capsys.readouterr().err.splitlines()) == 1
