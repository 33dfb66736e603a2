"""The `lcsym` command, and how it writes files."""

import os
import subprocess
import sys
import time

import pandas as pd
import pytest

import lcsym as lc
from lcsym.files.writing import write_file
from lcsym.teaching.cli import main
from lcsym.teaching.commands import table

TABLE = "=1+1\nAge,qx\n60,0.2\n61,0.5\n62,1\n"
SELECT = "x,q[x],qx+1\n60,0.1,0.5\n61,0.3,1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(TABLE)
    return tmp_path


def test_prints_what_was_read_and_the_columns():
    command = [sys.executable, "-m", "lcsym", "table", "in.csv", "--interest", "25%"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Read q from column 'qx'" in printed
    assert f"{1 + 0.8 * 0.8 + 0.4 * 0.64:.6f}" in printed


@pytest.mark.parametrize(("text", "column", "due"), [(TABLE, "x", 2.2), (SELECT, "[x]", 2.35)])
def test_output_is_figures_only_and_reads_back(folder, text, column, due):
    (folder / "in.csv").write_text(text)
    assert main(["table", "in.csv", "--interest", "0", "--output", "out.csv"]) == 0
    written = pd.read_csv("out.csv", index_col="x")
    assert written.loc[60, [f"a_due_{column}", f"A_{column}"]].tolist() == pytest.approx([due, 1])
    assert "=" not in (folder / "out.csv").read_text()
    pd.testing.assert_frame_equal(lc.read_table("out.csv").table(), lc.read_table(text).table())


def test_an_open_table_has_no_whole_life_columns(folder, capsys):
    (folder / "in.csv").write_text("Age,qx\n60,0.2\n")
    assert main(["table", "in.csv"]) == 0
    assert "A_x" not in capsys.readouterr().out
    assert main(["table", "in.csv", "--close"]) == 0
    assert "A_x" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv", "Cannot read"),
        (".", "Cannot read"),
        ("in.csv --interest 4", "0.04 or 4%"),
        ("in.csv --interest nan", "0.04 or 4%"),
        ("in.csv --sex male", "leave out --sex"),
        ("in.csv --output in.csv --force", "was read"),
        ("in.csv --output no/out.csv", "Cannot write"),
        ("in.csv --output . --force", "not an ordinary file"),
    ],
)
def test_bad_input_gets_one_line(folder, capsys, arguments, message):
    assert main(["table", *arguments.split()]) == 1
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert message in error
    assert (folder / "in.csv").read_text() == TABLE


def test_overwrites_only_when_forced(folder, capsys):
    (folder / "out.csv").write_text("mine")
    assert main(["table", "in.csv", "--output", "out.csv"]) == 1
    assert "--force" in capsys.readouterr().err
    assert (folder / "out.csv").read_text() == "mine"
    assert main(["table", "in.csv", "--output", "out.csv", "--force"]) == 0
    assert (folder / "out.csv").read_text().startswith("x,q_x")
    assert sorted(os.listdir()) == ["in.csv", "out.csv"]


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_read_counts_its_seconds_on_a_terminal_only(monkeypatch, capsys, terminal):
    monkeypatch.setattr(table, "SECONDS_A_TICK", 0.001)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with table.ticking("Reading"):
        for _ in range(3000 if terminal else 5):
            time.sleep(0.01)
            if shown := capsys.readouterr().err:
                break
    assert shown.startswith("Reading... ") if terminal else not shown


def fail(*_):
    raise OSError(28, "No space left on device")


def test_a_failed_write_changes_nothing(folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(ValueError, match="No space"):
        write_file("in.csv", "new", force=True)
    assert (os.listdir(), (folder / "in.csv").read_text()) == (["in.csv"], TABLE)


def test_writes_where_there_are_no_hard_links(monkeypatch):
    monkeypatch.setattr(os, "link", fail)
    assert write_file("new", b"a").read_bytes() == b"a"
    with pytest.raises(ValueError, match="already exists"):
        write_file("new", b"b")
