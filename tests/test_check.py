"""Marking answers, against a small key of the test's own."""

import numpy as np
import pytest
import sympy as sp

import lcsym as lc
from lcsym.teaching import marking
from lcsym.teaching.key import Figure, key

FIGURES = {
    "premium": Figure("1234.56", "match", ""),
    "chance": Figure("0.99871", "match", ""),
    "misprint": Figure("17.2", "erratum", "12.7341"),
    "unprinted": Figure("", "open", "0.4312876"),
    "simulated": Figure("101.3", "random", "100"),
    "count": Figure("12", "match", ""),
    "miscount": Figure("13", "erratum", "14"),
}


@pytest.fixture
def check(monkeypatch):
    monkeypatch.setattr(marking, "key", lambda: {"book-1.1": FIGURES})
    return lambda **answers: lc.check("book-1.1", **answers)


@pytest.mark.parametrize(
    ("part", "answer", "verdict"),
    [
        ("premium", 1234.5649, "right"),
        ("premium", np.array([1234.56]), "right"),
        ("premium", sp.Rational(123456, 100), "right"),
        ("premium", 1235.5, "close"),
        ("premium", 1300, "not yet"),
        ("premium", -1234.56, "not yet"),
        ("premium", ..., "not attempted"),
        ("chance", 0.998712, "right"),
        ("chance", 0.9975, "not yet"),
        ("misprint", 12.73, "right"),
        ("misprint", 17.2, "not yet"),
        ("unprinted", 0.43129, "right"),
        ("unprinted", 0.431, "close"),
        ("simulated", 100, "right"),
        ("simulated", 98.5, "within simulation error"),
        ("simulated", 120, "not yet"),
        ("count", 12, "right"),
        ("count", 12.6, "right"),
        ("count", 13, "not yet"),
        ("miscount", 14, "right"),
        ("miscount", 13, "not yet"),
    ],
)
def test_verdicts(check, part, answer, verdict):
    marks = check(**{part: answer})
    assert marks.verdicts == {part: verdict}
    assert bool(marks) == (verdict in ("right", "within simulation error"))


@pytest.mark.parametrize(
    "answer", [1300, 0, 1e300, None, "1234", [1, 2], np.nan, np.inf, 1j, lc.annuity_due(40), print]
)
def test_a_wrong_answer_neither_raises_nor_reveals(check, answer):
    data, _ = check(premium=answer)._repr_mimebundle_()
    for shown in data.values():
        assert "not yet" in shown
        assert "234.56" not in shown


def test_an_erratum_shows_both_figures_and_ours_are_labelled(check):
    assert "17.2 is an erratum for 12.7341" in repr(check(misprint=12.7341))
    assert "computed here" in repr(check(unprinted=0.4312876))


def test_the_metadata_holds_what_was_attempted_in_full(check):
    _, metadata = check(premium=1234.56123456789, chance=...)._repr_mimebundle_()
    assert metadata == {"lcsym": {"problem": "book-1.1", "answers": {"premium": 1234.56123456789}}}


def test_an_unknown_problem_or_part_lists_the_valid_ones(check):
    with pytest.raises(ValueError, match=r"nearest are book-1\.1"):
        lc.check("book-1.2", premium=1)
    with pytest.raises(ValueError, match="Its parts are premium, chance"):
        check(price=1)


def test_an_answer_with_no_name_is_shown_the_names(check):
    with pytest.raises(ValueError, match=r'check\("book-1.1", premium=\.\.\., chance='):
        lc.check("book-1.1", 0.04)


def test_the_key_holds_numbers_and_known_statuses():
    statuses = {"match", "method", "erratum", "near", "differs", "unchecked", "random", "open"}
    figures = [figure for parts in key().values() for figure in parts.values()]
    assert {figure.status for figure in figures} <= statuses
    assert np.isfinite([float(z) for f in figures for z in (f.printed, f.computed) if z]).all()
