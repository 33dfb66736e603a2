"""Questions on premiums and reserves."""

import sympy as sp

from lcsym.notation.probabilities import death
from lcsym.notation.products import annuity_due, annuity_immediate, endowment, whole_life
from lcsym.notation.statuses import select
from lcsym.symbols import d, i
from lcsym.teaching.drills.single_life import ARREAR, SUMS, ULTIMATE
from lcsym.teaching.drills.tables import look_up
from lcsym.teaching.drills.working import Problem, Working

EQUIVALENCE = "By the equivalence principle:"
TIMING = "Premiums are yearly in advance, and a claim is paid at the end of the year of death."


def net_premium(w: Working) -> Problem:
    x, n, S = w.pick("x", range(55, 76)), w.pick("n", [10, 20]), w.given("S", SUMS)
    paying = annuity_due(x, n)
    w.step(EQUIVALENCE, "P", S * whole_life(x) / paying)
    return w.ask(
        f"A life aged {x} buys whole life insurance of {S:$}, with premiums for at most {n} years. "
        f"{TIMING} Find the net premium.",
        "The cover and the premiums run for different terms.",
        {
            ARREAR: {paying: annuity_immediate(x, n)},
            "take premiums for life": {paying: annuity_due(x)},
        },
    )


def select_premium(w: Working) -> Problem:
    x, S = w.pick("x", range(60, 81)), w.given("S", SUMS)
    cover, paying = whole_life(select(x)), annuity_due(select(x))
    w.step(EQUIVALENCE, "P", S * cover / paying)
    return w.ask(
        f"A life just selected at {x} buys whole life insurance of {S:$}, with premiums for life. "
        f"{TIMING} Find the net premium on the select table.",
        "Selection affects both the benefit and the premiums.",
        {ULTIMATE: {cover: whole_life(x), paying: annuity_due(x)}, ARREAR: {paying: paying - 1}},
    )


def gross_premium(w: Working) -> Problem:
    x, n, S = w.pick("x", range(30, 56)), w.pick("n", [10, 20]), w.given("S", SUMS)
    first, later = w.given("f", [0.3, 0.4, 0.5]), w.given("r", [0.03, 0.04, 0.05])
    cost, paying = w.given("I", range(400, 1001, 100)), annuity_due(x, n)
    commission = w.step(
        "Value the commission on a premium of 1.", "c", first + later * (paying - 1)
    )
    w.step(EQUIVALENCE, "G", (S * endowment(x, n) + cost) / (paying - commission))
    return w.ask(
        f"A {n}-year endowment insurance of {S:$} on a life aged {x} costs {cost:$} to issue. Commission "
        f"is {first:%} of the first premium and {later:%} of each later one. {TIMING} "
        "Find the yearly gross premium.",
        "Put everything that is proportional to the premium on one side.",
        {
            "charge renewal commission in the first year too": {commission: commission + later},
            "leave out the cost of issue": {cost: 0},
            "charge the first premium only the renewal commission": {first: later},
        },
    )


def loss_spread(w: Working) -> Problem:
    x, S = w.pick("x", range(35, 71)), w.given("S", SUMS)
    P = w.step(EQUIVALENCE, "P", S * whole_life(x) / annuity_due(x))
    scale = w.step(
        "The loss is $S v^{K+1} - P (1 - v^{K+1})/d$, or $M v^{K+1}$ less a constant.",
        "M",
        S + P / d,
    )
    unit = whole_life(x, moment=2) - whole_life(x) ** 2
    sd = w.step("The constant adds no variance.", "sigma", scale * sp.sqrt(unit))
    return w.ask(
        f"A life aged {x} buys whole life insurance of {S:$}, with net premiums for life. {TIMING} "
        "Find the standard deviation of the loss at issue.",
        "Write the present values of the benefit and of the premiums in terms of $v^{K+1}$.",
        {
            "treat the premiums as certain": {scale: S},
            "divide the premium by $i$ in place of $d$": {d: i},
            "do not square the multiplier in the variance": {sd: sp.sqrt(scale * unit)},
        },
    )


def whole_life_reserve(w: Working) -> Problem:
    x, t, S = w.pick("x", range(35, 61)), w.pick("t", range(5, 21)), w.given("S", SUMS)
    P = w.step("The premium is fixed at issue.", "P", S * whole_life(x) / annuity_due(x))
    cover, paying = whole_life(x + t), annuity_due(x + t)
    w.step("Future benefits less future premiums:", f"{{}}_{{{t}}}V", S * cover - P * paying)
    return w.ask(
        f"Whole life insurance of {S:$} was issued at age {x}, with premiums for life. {TIMING} Find the "
        f"net premium reserve after {t} years, just before the premium then due.",
        "Find the premium at the age of issue, and then look forward from the age reached.",
        {
            "leave out the premium now due": {paying: paying - 1},
            "value the future premiums at the age of issue": {paying: annuity_due(x)},
            "leave out the future premiums": {P: 0},
        },
    )


def zillmer_reserve(w: Working) -> Problem:
    x, S = w.pick("x", range(30, 56)), w.given("S", SUMS)
    cost = w.given("I", range(1000, 3001, 250))
    left = w.step(
        "Compare the value of the premiums still to come with their value at issue.",
        "r",
        annuity_due(x + 10, 10) / annuity_due(x, 20),
    )
    net = w.step("For an endowment, that gives the net premium reserve.", "V", S * (1 - left))
    reserve = w.step("Deduct the expense not yet recovered.", "V^{Z}", net - cost * left)
    return w.ask(
        f"A 20-year endowment insurance of {S:$} was issued at age {x}, with an initial expense of "
        f"{cost:$}. {TIMING} Find the Zillmerised reserve after 10 years, just before the premium then due.",
        "The initial expense is recovered by a level addition to every premium.",
        {
            "give the net premium reserve": {cost: 0},
            "add the Zillmer adjustment": {cost: -cost},
            "deduct the whole initial expense": {reserve: net - cost},
        },
    )


def reserve_recursion(w: Working) -> Problem:
    x, S = w.pick("x", range(65, 81)), w.given("S", range(100_000, 150_001, 10_000))
    V, P = w.given("V", range(20_000, 40_001, 1000)), w.given("P", range(2000, 3501, 100))
    cost, q = w.given("e", range(100, 201, 25)), death(x)
    fund = w.step(
        "Accumulate the reserve and the premium, less expenses.", "F", (V + P - cost) * (1 + i)
    )
    after = w.step(
        "Pay the claims, and share the rest among the survivors.", "V'", (fund - q * S) / (1 - q)
    )
    return w.ask(
        f"A life now aged {x} is insured for {S:$}, paid at the end of the year of death. The reserve is "
        f"{V:$}, just before a premium of {P:$} and expenses of {cost:$} are paid. Find the reserve a "
        "year later, just before the next premium.",
        "What is in hand, with interest, must cover both those who die and those who survive.",
        {
            "do not divide by the chance of surviving": {after: fund - q * S},
            "give the premium no interest": {fund: V * (1 + i) + P - cost},
            "leave out the expenses": {cost: 0},
            "use next year's rate of mortality": {q: death(x + 1)},
        },
    )


def mortality_profit(w: Working) -> Problem:
    x, S = w.pick("x", range(65, 76)), w.given("S", SUMS[2:6])
    V, N = w.given("V", range(20_000, 45_001, 2500)), w.given("N", range(1000, 1501, 100))
    expected = round(float(N.value) * look_up(death(x)).value)
    died = w.given("D", [expected + luck for luck in (-4, -3, -2, 2, 3, 4)])
    strain = w.step(
        "The death strain at risk is the sum insured, less the reserve that a death releases.",
        r"\mathrm{DSAR}",
        S - V,
    )
    profit = w.step(
        "Expected death strain less actual:", r"\mathrm{Pr}", strain * (N * death(x) - died)
    )
    return w.ask(
        f"At the start of a year {N} lives aged {x} are each insured for {S:$}, paid at the end of the "
        f"year of death. During the year {died} of them die, and at its end the reserve is {V:$} a "
        "policy. Find the mortality profit (negative for a loss).",
        "Compare actual deaths with expected, at the death strain at risk.",
        {
            "forget that a death releases the reserve": {strain: S},
            "take expected strain from actual": {profit: -profit},
            "use the age at the end of the year": {death(x): death(x + 1)},
        },
    )


PREMIUMS = net_premium, select_premium, gross_premium, loss_spread
RESERVES = whole_life_reserve, zillmer_reserve, reserve_recursion, mortality_profit
