"""A paper of drills, marked by topic."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from random import Random
from typing import Any

from lcsym.numeric.inputs import whole_number
from lcsym.teaching.drills.question import Question, Reply
from lcsym.teaching.drills.solution import Page, figures
from lcsym.teaching.drills.topics import TOPICS, drill, drill_topics, recognised, seed_or_fresh
from lcsym.teaching.marking import NOT_ATTEMPTED

WEAK_BELOW = 0.7
RUBRIC = (
    "Use the revision tables. Unless a question says otherwise, mortality follows the standard "
    "ultimate table, interest is 5% a year, and lives are independent. EPV is expected present "
    "value. Give each answer to at least four significant figures, and a rate or a probability "
    "as a decimal. Each question carries one mark."
)


@dataclass(frozen=True, repr=False)
class Result:
    """A marked paper. Its links lead to the lessons from any folder of the collection's courses."""

    questions: tuple[Question, ...]
    replies: tuple[Reply, ...]

    @property
    def scores(self) -> dict[str, tuple[int, int]]:
        """For each topic, the number right and the number set."""
        scores: dict[str, tuple[int, int]] = {}
        for question, reply in zip(self.questions, self.replies, strict=True):
            right, asked = scores.get(question.topic, (0, 0))
            scores[question.topic] = right + bool(reply), asked + 1
        return scores

    @property
    def weak_topics(self) -> list[str]:
        return [name for name, (right, asked) in self.scores.items() if right < WEAK_BELOW * asked]

    def __repr__(self) -> str:
        if all(reply.verdict == NOT_ATTEMPTED for reply in self.replies):
            return "*No question attempted yet.*"
        lines = [f"**{sum(map(bool, self.replies))} out of {len(self.replies)}**", ""]
        lines += ["| topic | right | revise |", "|:--|--:|:--|"]
        for name, (right, asked) in self.scores.items():
            link = f"[the lesson on {name}](../{TOPICS[name].lesson}.ipynb)"
            lines.append(f"| {name} | {right} of {asked} | {link * (name in self.weak_topics)} |")
        for number, reply in enumerate(self.replies, 1):
            lines += [] if reply else ["", f"**Question {number}.** {reply!r}"]
        return "\n".join(lines)

    _repr_markdown_ = __repr__


@dataclass(frozen=True, repr=False)
class Exam:
    """Questions numbered from 1. It displays as the question paper."""

    seed: int
    questions: tuple[Question, ...]

    def question(self, number: int) -> Question:
        """One question, with its hint and its solution."""
        return self.questions[whole_number(number, "question number", 1, len(self.questions)) - 1]

    def mark(self, answers: Mapping[int, Any]) -> Result:
        """Mark {question number: answer}. One left out, or given as ..., is not attempted."""
        if not isinstance(answers, Mapping):
            raise ValueError("Give the answers by question number, as in {1: 0.0123, 2: 4567.8}.")
        for number in answers:
            self.question(number)
        replies = (z.check(answers.get(number, ...)) for number, z in enumerate(self.questions, 1))
        return Result(self.questions, tuple(replies))

    def mark_scheme(self) -> Page:
        """Each question with its worked solution, and the figures that its usual slips lead to."""
        parts = [f"**Mark scheme for paper {self.seed}**"]
        for number, z in enumerate(self.questions, 1):
            slips = (f"- ${figures(band.value)}$ if you {name}." for name, band in z.slips.items())
            parts += ["---", f"**{number}.** {z.problem.text}", z.solution()]
            parts += ["Usual wrong answers:", "\n".join(slips)] if z.slips else []
        return Page("\n\n".join(parts))

    def __repr__(self) -> str:
        asked = (f"**{number}.** {z.problem.text}" for number, z in enumerate(self.questions, 1))
        return "\n\n".join([f"**Paper {self.seed}**", RUBRIC, *asked])

    _repr_markdown_ = __repr__


def mock_exam(
    topics: str | Iterable[str] | None = None,
    seed: int | None = None,
    each: int = 2,
    like: int | None = None,
) -> Exam:
    """A paper with `each` questions on every topic chosen, with .mark and .mark_scheme.

    No type comes twice until all of its topic's have come. With `like`, the types are those of the
    paper with that seed and only the numbers differ, so that a class sits equally hard papers.

    >>> exam = mock_exam(["annuities", "reserves"], seed=1)
    >>> result = exam.mark({1: exam.question(1).answer, 2: exam.question(2).answer, 3: 0})
    >>> result.scores, result.weak_topics
    ({'annuities': (2, 2), 'reserves': (0, 2)}, ['reserves'])
    """
    seed, each = seed_or_fresh(seed), whole_number(each, "number on each topic", 1, 20)
    topics = TOPICS if topics is None else topics
    listed = topics if isinstance(topics, Iterable) and not isinstance(topics, str) else [topics]
    names = dict.fromkeys(recognised(name, list(TOPICS)) for name in listed)
    if not names:
        raise ValueError(f"A paper needs a question on at least one of {', '.join(TOPICS)}.")
    layout = Random(f"types {seed if like is None else seed_or_fresh(like)}")
    numbers, questions = Random(f"numbers {seed}"), []
    for name in names:
        kinds = sorted(drill_topics()[name], key=lambda _: layout.random())
        for place in range(each):
            questions.append(drill(kinds[place % len(kinds)], int(numbers.random() * 1e6)))
    return Exam(seed, tuple(questions))
