"""The topics, with their lessons and their types of question."""

from collections.abc import Callable
from difflib import get_close_matches
from secrets import randbelow
from typing import Any, NamedTuple

from lcsym.numeric.inputs import whole_number
from lcsym.teaching.drills import business, policies, several_states, single_life, studies
from lcsym.teaching.drills.question import Question
from lcsym.teaching.drills.working import Problem, Working

_RISKS = "life_contingent_risks/"


class Topic(NamedTuple):
    lesson: str
    types: tuple[Callable[[Working], Problem], ...]


TOPICS = {
    "survival models": Topic(_RISKS + "03_life_tables", single_life.SURVIVAL),
    "insurances": Topic(_RISKS + "04_insurance_benefits", single_life.INSURANCES),
    "annuities": Topic(_RISKS + "05_annuities", single_life.ANNUITIES),
    "premiums": Topic(_RISKS + "06_premiums", policies.PREMIUMS),
    "reserves": Topic(_RISKS + "07_policy_values", policies.RESERVES),
    "states": Topic(_RISKS + "08_multiple_states", several_states.STATES),
    "decrements": Topic(_RISKS + "08_multiple_decrements", several_states.DECREMENTS),
    "two lives": Topic(_RISKS + "08_two_lives", several_states.TWO_LIVES),
    "estimation": Topic("life_contingencies_ii/5_estimation", studies.ESTIMATION),
    "pensions": Topic(_RISKS + "09_pensions", studies.PENSIONS),
    "profit tests": Topic(_RISKS + "11_profit_testing", business.PROFIT_TESTS),
    "universal life": Topic(_RISKS + "12_universal_life", business.UNIVERSAL_LIFE),
    "options": Topic(_RISKS + "13_option_pricing", business.OPTIONS),
}
_TYPES = {
    declare.__name__.replace("_", " "): (name, declare)
    for name, topic in TOPICS.items()
    for declare in topic.types
}


def drill_topics() -> dict[str, list[str]]:
    """Each topic with its types of question. `drill` takes the name of either.

    >>> drill_topics()["options"]
    ['binomial put', 'put from call', 'black scholes put', 'maturity guarantee']
    """
    return {name: [kind for kind, (of, _) in _TYPES.items() if of == name] for name in TOPICS}


def recognised(name: Any, known: list[str]) -> str:
    tidied = str(name).strip().lower().replace("_", " ").replace("-", " ")
    if tidied in known:
        return tidied
    guess = "".join(f"Did you mean {z!r}? " for z in get_close_matches(tidied, known, n=1))
    raise ValueError(f"There is no topic {name!r:.60}. {guess}The topics are {', '.join(TOPICS)}.")


def seed_or_fresh(seed: Any) -> int:
    return randbelow(100_000) if seed is None else whole_number(seed, "seed", 0)


def drill(topic: str | None = None, seed: int | None = None) -> Question:
    """A question to work by hand from the revision tables, with .check, .hint and .solution.

    `topic` is a topic or one type of question (see `drill_topics`), or None for any. The same seed
    sets the same question, successive seeds go through the types, and with none it is a fresh one.

    >>> question = drill("deferred annuity", seed=1)
    >>> question.check(round(question.answer))
    Right.
    >>> question.check(question.answer / 2).verdict
    'not yet'
    """
    seed, kinds = seed_or_fresh(seed), list(_TYPES)
    if topic is not None:
        name = recognised(topic, [*TOPICS, *_TYPES])
        kinds = drill_topics().get(name, [name])
    kind = kinds[seed % len(kinds)]
    topic, declare = _TYPES[kind]
    return Question(topic, kind, seed, declare(Working(f"{kind} {seed}")))
