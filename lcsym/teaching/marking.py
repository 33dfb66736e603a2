"""Marking an answer against the key, in the same way for a learner and for a solution."""

from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from math import floor, isfinite, log10
from typing import Any

from lcsym.teaching.key import Figure, key

RIGHT, SIMULATED = "right", "within simulation error"
CLOSE, NOT_YET, NOT_ATTEMPTED = "close", "not yet", "not attempted"
SIGNS = {RIGHT: "✓", SIMULATED: "✓", CLOSE: "≈", NOT_YET: "✗", NOT_ATTEMPTED: "·"}


def agrees(value: float, target: float) -> bool:
    """To the five figures or so that a careful hand calculation keeps."""
    return abs(value - target) <= 5e-5 * _scale(target) + 5e-8 * abs(target) + 1e-9 * (target == 0)


def is_close(value: float, target: float) -> bool:
    """As near as working from rounded tables would come."""
    return abs(value - target) <= 2e-3 * _scale(target)


def _scale(target: float) -> float:
    # For a probability near 1, it is the distance from 1 that says anything.
    return 1 - target if 0.9 < target < 1 else abs(target)


def _within(value: float, target: float, unit: float) -> bool:
    """To a unit in the last printed place. But a count that is out by one is wrong."""
    are_counts = value % 1 == target % 1 == 0 and abs(target) < 1000 and unit < 2
    return value == target if are_counts else abs(value - target) <= unit


def verdict(value: float, figure: Figure) -> str:
    unit = figure.last_digit * 1.000001
    printed, computed = (float(z) if z else None for z in (figure.printed, figure.computed))
    trusted = printed if figure.status not in ("erratum", "random") else None
    if trusted is not None and _within(value, trusted, unit):
        return RIGHT
    if computed is not None and figure.status != "match":
        if (
            _within(value, computed, unit)
            if figure.status == "erratum"
            else agrees(value, computed)
        ):
            return RIGHT
        if figure.status == "random" and printed is not None:
            noise = max(3 * abs(printed - computed), 0.02 * abs(computed), unit)
            return SIMULATED if abs(value - computed) <= noise else NOT_YET
    target = computed if trusted is None else trusted
    if target is None:
        return NOT_YET
    return (
        CLOSE
        if is_close(value, target) or abs(value - target) <= min(3 * unit, 0.02 * abs(target))
        else NOT_YET
    )


@dataclass(frozen=True)
class Mark:
    part: str
    value: float | None
    verdict: str
    figure: Figure
    advice: str = ""

    @property
    def shown(self) -> str:
        """The value, to about the figures that the source gives."""
        if self.value is None:
            return ""
        is_whole = abs(self.value - round(self.value)) < 1e-9 and abs(self.value) < 1e6
        if is_whole and (self.figure.printed or self.figure.computed).lstrip("-").isdigit():
            return f"{self.value:z,.0f}"
        if abs(self.value) >= 1e18 or ("e-" in self.figure.printed and 0 < abs(self.value) < 1e-6):
            return f"{self.value:.3g}"
        places = round(-log10(self.figure.last_digit)) if self.figure.printed else 0
        figures = 3 if self.figure.printed else 6
        if abs(self.value) > 1e-9 or self.figure.last_digit < 1e-9:
            places = max(places, figures - 1 - floor(log10(abs(self.value) or 1)))
        return f"{self.value:z,.{max(places, 0)}f}"

    @property
    def remark(self) -> str:
        printed, status, computed = self.figure
        if self.verdict == CLOSE:
            return "keep more digits as you work"
        if self.verdict not in (RIGHT, SIMULATED):
            return self.advice
        if printed and abs(float(printed)) >= 1000:
            printed = f"{Decimal(printed):,f}"
        ours = computed and format(
            float(computed), ",.7g" if abs(float(computed)) < 1e6 else ",.0f"
        )
        return {
            "match": printed,
            "method": f"{printed}, by the source's own method",
            "erratum": f"{printed} is an erratum for {ours}",
            "open": f"{ours}, computed here",
            "random": f"{printed} from the source's own draws; {ours} computed here",
        }.get(status, f"{printed}" + (f", against {ours} computed here" if computed else ""))


@dataclass(frozen=True)
class Marks:
    """The verdicts on a problem. It displays as a table, and is true if every part given is right."""

    problem: str
    marks: tuple[Mark, ...]

    def __bool__(self) -> bool:
        return all(mark.verdict in (RIGHT, SIMULATED) for mark in self.marks)

    @property
    def verdicts(self) -> dict[str, str]:
        return {mark.part: mark.verdict for mark in self.marks}

    def __repr__(self) -> str:
        lines = (
            f"{mark.part}: {f'{mark.shown} ' if mark.shown else ''}{mark.verdict}"
            + (f" ({mark.remark})" if mark.remark else "")
            for mark in self.marks
        )
        return "\n".join([self.problem, *lines])

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, str], dict[str, Any]]:
        if set(self.verdicts.values()) == {NOT_ATTEMPTED}:
            table = f"*Not attempted: {', '.join(f'`{part}`' for part in self.verdicts)}*"
        else:
            rows = [
                f"| `{m.part}` | {m.shown} | {SIGNS[m.verdict]} {m.verdict} | {m.remark} |"
                for m in self.marks
            ]
            table = "\n".join(["| part | value | verdict | source |", "|:--|--:|:--|:--|", *rows])
        answers = {mark.part: mark.value for mark in self.marks if mark.value is not None}
        record = {"lcsym": {"problem": self.problem, "answers": answers}}
        return {"text/plain": repr(self), "text/markdown": table}, record


def as_number(answer: Any) -> float | None:
    """A learner's answer as a finite float, or None if it is anything else."""
    if getattr(answer, "size", 0) == 1 and hasattr(answer, "item"):
        answer = answer.item()
    try:
        value = None if isinstance(answer, str | bytes) else float(answer)
    except (TypeError, ValueError, OverflowError):
        return None
    return value if value is not None and isfinite(value) else None


def _mark(part: str, answer: Any, figure: Figure) -> Mark:
    if answer is ...:
        return Mark(part, None, NOT_ATTEMPTED, figure)
    if (value := as_number(answer)) is None:
        return Mark(
            part, None, NOT_YET, figure, "give one number; basis.value turns a formula into one"
        )
    misprint = figure.status == "erratum" and _within(
        value, float(figure.printed), figure.last_digit
    )
    return Mark(
        part, value, verdict(value, figure), figure, "the source prints this, in error" * misprint
    )


def check(problem_id: str, /, *unnamed: Any, **answers: Any) -> Marks:
    """Mark answers to a problem. A part given as ... is not attempted.

    A wrong answer never raises, and never reveals the right one.

    >>> check("amlcr-example-5.4", benefit=978.17, reduction=25, annuity=...)
    amlcr-example-5.4
    benefit: 978.17 right (978.17)
    reduction: 25.00 not yet
    annuity: not attempted
    """
    if not isinstance(problem_id, str) or problem_id not in key():
        similar = get_close_matches(str(problem_id), key(), n=8, cutoff=0)
        raise ValueError(
            f"There is no problem {problem_id!r} with figures. The nearest are {', '.join(similar)}."
        )
    figures = key()[problem_id]
    if unnamed:
        parts = ", ".join(f"{part}=..." for part in figures)
        raise ValueError(f'Name each answer, as in check("{problem_id}", {parts}).')
    if unknown := [part for part in answers if part not in figures]:
        raise ValueError(
            f"{problem_id} has no part {unknown[0]!r}. Its parts are {', '.join(figures)}."
        )
    answers = answers or dict.fromkeys(figures, ...)
    return Marks(problem_id, tuple(_mark(part, z, figures[part]) for part, z in answers.items()))
