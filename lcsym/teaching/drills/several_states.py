"""Questions on multiple states, decrements and two lives."""

import sympy as sp

from lcsym import standard
from lcsym.notation.probabilities import death
from lcsym.notation.products import annuity_due, whole_life
from lcsym.notation.states import state_annuity, state_insurance, transition
from lcsym.notation.statuses import joint, last_survivor
from lcsym.symbols import v
from lcsym.teaching.drills.single_life import ARREAR, EPV, INCOMES, NO_DISCOUNT, SUMS
from lcsym.teaching.drills.tables import Lives
from lcsym.teaching.drills.working import Problem, Working

SICKNESS = "Use the sickness-death table (0 healthy, 1 sick, 2 dead)."
DEPENDENT = "take the dependent rate for the independent one"


def sick_later(w: Working) -> Problem:
    x = w.pick("x", range(50, 66))
    well, sick = transition(x, 10, 0, 0), transition(x, 10, 0, 1)
    falls, stays = transition(x + 10, 10, 0, 1), transition(x + 10, 10, 1, 1)
    w.step(
        "Condition on the state after ten years.",
        transition(x, 20, 0, 1),
        well * falls + sick * stays,
    )
    return w.ask(
        f"{SICKNESS} Find the probability that a healthy life aged {x} is sick at {x + 20}.",
        "Halfway through, the life may be in either of two states.",
        {
            "leave out those already sick after ten years": {stays: 0},
            "assume that the sick neither die nor recover": {stays: 1},
            "use the first ten years' probabilities twice": {
                falls: sick,
                stays: transition(x, 10, 1, 1),
            },
        },
    )


def income_protection(w: Working) -> Problem:
    x, B, S = w.pick("x", range(50, 66)), w.given("B", INCOMES), w.given("S", SUMS[:4])
    well, sick, dying = state_annuity(x, 0, 0), state_annuity(x, 0, 1), state_insurance(x, 0, 2)
    w.step("Premiums while healthy must meet both benefits.", "P", (B * sick + S * dying) / well)
    return w.ask(
        f"{SICKNESS} A healthy life aged {x} buys lifelong cover of {B:$} a year while sick, and {S:$} at "
        "the moment of death. Find the yearly net premium, paid while healthy. The income and the "
        "premium are paid continuously.",
        "Every symbol starts from the state that the life is in now.",
        {
            "take premiums during sickness too": {well: well + sick},
            "value the income for a life already sick": {sick: state_annuity(x, 1, 1)},
            "pay the lump sum on falling sick": {dying: state_insurance(x, 0, 1)},
        },
    )


def temporary_sickness(w: Working) -> Problem:
    x, B = w.pick("x", range(50, 66)), w.given("B", INCOMES)
    if_well = transition(x, 10, 0, 0) * state_annuity(x + 10, 0, 1)
    sick = transition(x, 10, 0, 1)
    tail = w.step(
        "Value, at time 10, the income from then on. The life may be healthy or sick.",
        "L",
        if_well + sick * state_annuity(x + 10, 1, 1),
    )
    w.step(
        "Discount that, and take it from the lifelong income.",
        EPV,
        B * (state_annuity(x, 0, 1) - v**10 * tail),
    )
    return w.ask(
        f"{SICKNESS} A healthy life aged {x} gets {B:$} a year, continuously while sick, during the next "
        "10 years. Find the EPV.",
        "Subtract the deferred annuity, remembering that the life may be sick when the term ends.",
        {"leave out those who are sick when the term ends": {sick: 0}, NO_DISCOUNT: {v**10: 1}},
    )


def reserve_when_sick(w: Working) -> Problem:
    x, B = w.pick("x", range(50, 66)), w.given("B", INCOMES[:6])
    P = w.given("P", range(4000, 8001, 500))
    sick, well = state_annuity(x, 1, 1), state_annuity(x, 1, 0)
    w.step("Both annuities start from the sick state.", "V^{(1)}", B * sick - P * well)
    return w.ask(
        f"{SICKNESS} A lifelong policy pays {B:$} a year while sick, for a premium of {P:$} a year while "
        f"healthy, both continuously. Find the reserve for a life aged {x} who is sick.",
        "A sick life may recover, and pay premiums again.",
        {
            "forget the premiums after a recovery": {well: 0},
            "value the policy for a healthy life": {
                sick: state_annuity(x, 0, 1),
                well: state_annuity(x, 0, 0),
            },
        },
    )


def competing_forces(w: Working) -> Problem:
    dying = w.given("a", [0.008, 0.01, 0.012, 0.015, 0.02], r"\mu^{d}")
    lapsing, t = w.given("b", [0.05, 0.06, 0.08, 0.1], r"\mu^{w}"), w.pick("t", range(3, 11))
    total = w.step("The forces add.", "mu", dying + lapsing)
    gone = w.step("Find the chance of leaving by either cause.", "q", 1 - sp.exp(-t * total))
    chance = w.step("Exits are shared in proportion to the forces.", "q^{d}", dying * gone / total)
    return w.ask(
        f"Policies end by death at a constant force of {dying}, and by lapse at a constant force of "
        f"{lapsing}. Find the probability that a policy ends by death within {t} years.",
        "A policy that has lapsed can no longer end by death.",
        {
            "give the independent rate, not the dependent one": {lapsing: 0},
            "count lapses too": {chance: gone},
        },
    )


def independent_rate(w: Working) -> Problem:
    N = w.given("N", range(8000, 12_001, 500))
    died, left = w.given("D", range(80, 201, 10)), w.given("W", range(900, 2001, 100))
    stay = w.step("Find the chance of escaping both causes.", "p", 1 - (died + left) / N)
    rate = w.step(
        "Death alone would act with its share of the total force.",
        "q^{*d}",
        1 - stay ** (died / (died + left)),
    )
    return w.ask(
        f"A decrement table starts a year with {N} lives, of whom {died} die and {left} withdraw. Both "
        "forces are constant over the year. Find the independent rate of mortality.",
        "The forces are in the same ratio as the numbers of exits.",
        {
            DEPENDENT: {rate: died / N},
            "remove all the withdrawals at the start": {rate: died / (N - left)},
        },
    )


def dependent_rate(w: Working) -> Problem:
    dying = w.given("a", [0.01, 0.015, 0.02, 0.025, 0.03], "q^{*d}")
    lapsing = w.given("b", [0.08, 0.1, 0.12, 0.15, 0.2], "q^{*w}")
    rate = w.step(
        "On average, half the year's lapses come first.", "q^{d}", dying * (1 - lapsing / 2)
    )
    return w.ask(
        f"The independent rates of death and lapse over a year are {dying} and {lapsing}. Each is uniform "
        "over the year in its own single decrement table. Find the dependent rate of death.",
        "Integrate the density of death times the chance of not yet having lapsed.",
        {
            "give the independent rate, not the dependent one": {rate: dying},
            "put all the lapses at the start of the year": {rate: dying * (1 - lapsing)},
        },
    )


def leaving_service(w: Working) -> Problem:
    x, table = w.pick("x", range(25, 51)), standard.service
    later, start = table.exits("withdrawal", x + 3), table.in_service(x)
    w.step(
        "Count the withdrawals at the two ages.",
        "q^{w}",
        (table.exits("withdrawal", x + 2) + later) / start,
    )
    return w.ask(
        f"On the service table, find the probability that a member aged {x} withdraws between the exact "
        f"ages {x + 2} and {x + 4}.",
        "The table's exits already allow for the other causes.",
        {
            "divide by those in service at the later age": {start: table.in_service(x + 2)},
            "count three years of withdrawals": {later: later + table.exits("withdrawal", x + 4)},
        },
    )


def second_death(w: Working) -> Problem:
    x, y, t = w.pick("x", range(65, 73)), w.pick("y", range(73, 81)), w.pick("t", range(10, 16))
    one = w.step(
        "Find the chance that the younger dies in time.", death(x, t), 1 - Lives(x + t) / Lives(x)
    )
    other = w.step("Likewise for the elder:", death(y, t), 1 - Lives(y + t) / Lives(y))
    both = w.step("The lives are independent.", death(last_survivor(x, y), t), one * other)
    return w.ask(
        f"Two independent lives are aged {x} and {y}. Find the probability that the second death is "
        f"within {t} years.",
        "For the second death to have happened, both must have died.",
        {
            "use the first death": {both: one + other - both},
            "give the chance that one or both survive": {both: 1 - both},
        },
    )


def last_survivor_premium(w: Working) -> Problem:
    x, gap, S = w.pick("x", range(50, 71)), w.pick("gap", [0, 10]), w.given("S", SUMS)
    y = x + gap
    first, paying = whole_life(joint(x, y)), annuity_due(joint(x, y))
    cover = w.step(
        "The two deaths are the first and the second, in some order.",
        whole_life(last_survivor(x, y)),
        whole_life(x) + whole_life(y) - first,
    )
    w.step("Premiums stop at the first death.", "P", S * cover / paying)
    ages = f"aged {x} and {y}" if gap else f"both aged {x}"
    return w.ask(
        f"A policy on two independent lives, {ages}, pays {S:$} at the end of the year of the second "
        "death. Find the net premium, paid yearly in advance while both are alive.",
        "The benefit and the premiums depend on different statuses.",
        {
            "pay the benefit on the first death": {cover: first},
            "take premiums until the second death": {
                paying: annuity_due(x) + annuity_due(y) - paying
            },
            ARREAR: {paying: paying - 1},
        },
    )


def reversionary_pension(w: Working) -> Problem:
    x, B = w.pick("x", range(50, 71)), w.given("B", INCOMES)
    spouse, both = annuity_due(x), annuity_due(joint(x, x + 10))
    w.step("Pay the spouse for life, except while both are alive.", EPV, B * (spouse - both))
    return w.ask(
        f"After the death of a member now aged {x + 10}, a spouse now aged {x} will get {B:$} on each "
        "anniversary of today, for life. The lives are independent. Find the EPV.",
        "Whose life must continue for a payment to be made, and whose must have ended?",
        {
            "swap the two lives": {spouse: annuity_due(x + 10)},
            "subtract the member's annuity, not the joint one": {both: annuity_due(x + 10)},
        },
    )


STATES = sick_later, income_protection, temporary_sickness, reserve_when_sick
DECREMENTS = competing_forces, independent_rate, dependent_rate, leaving_service
TWO_LIVES = second_death, last_survivor_premium, reversionary_pension
