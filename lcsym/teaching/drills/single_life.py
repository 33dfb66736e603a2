"""Questions on survival models, insurances and annuities."""

import sympy as sp

from lcsym.notation.interest import certain_due
from lcsym.notation.probabilities import death, survival
from lcsym.notation.products import (
    annuity_due,
    annuity_immediate,
    endowment,
    pure_endowment,
    term_insurance,
    whole_life,
)
from lcsym.notation.statuses import select
from lcsym.symbols import d, delta, i, v
from lcsym.teaching.drills.tables import Lives
from lcsym.teaching.drills.working import Problem, Working

SUMS, INCOMES = range(50_000, 500_001, 25_000), range(12_000, 60_001, 3_000)
EPV = r"\mathrm{EPV}"
ARREAR = "value the annuity in arrear, when it is paid in advance"
ULTIMATE = "use the ultimate table for a select life"
NO_DISCOUNT = "leave out the discount over the deferral"
NO_SURVIVAL = "leave out the chance of surviving the deferral"


def deferred_death(w: Working) -> Problem:
    x, u, t = w.pick("x", range(40, 71)), w.pick("u", range(8, 16)), w.pick("t", range(2, 8))
    dying = Lives(x + u) - Lives(x + u + t)
    chance = w.step(
        "Count the deaths between the two ages.", death(x, t, defer=u), dying / Lives(x)
    )
    return w.ask(
        f"Find the probability that a life aged {x} survives {u} years and dies in the next {t}.",
        "Of those alive now, what share die between the two ages?",
        {
            NO_SURVIVAL: {Lives(x): Lives(x + u)},
            "swap the two periods": {chance: death(x, u, defer=t)},
        },
    )


def fractional_age(w: Working) -> Problem:
    x = w.pick("x", range(85, 100))
    s, t = w.given("s", [0.4, 0.5, 0.6]), w.given("t", [0.2, 0.25, 0.4])
    age, q = f"{x + float(s.value):g}", death(x)
    alive = w.step(
        "Deaths accrue evenly through the year of age.", f"{{}}_{{{s}}}p_{{{x}}}", 1 - s * q
    )
    chance = w.step(
        "Divide the period's deaths by the share alive at its start.",
        f"{{}}_{{{t}}}q_{{{age}}}",
        t * q / alive,
    )
    return w.ask(
        f"With deaths uniform over each year of age, find the probability that a life aged {age} "
        f"dies within {t} of a year.",
        "The life has already survived part of the year of age.",
        {
            "ignore the part of the year already survived": {alive: 1},
            "assume a constant force, not uniform deaths": {chance: 1 - (1 - q) ** t},
        },
    )


def select_death(w: Working) -> Problem:
    x, t = w.pick("x", range(60, 81)), w.pick("t", range(2, 6))
    start = Lives(select(x))
    chance = w.step(
        "After two years the life is ultimate.", death(select(x), t), 1 - Lives(x + t) / start
    )
    return w.ask(
        f"On the select table, find the probability that a life just selected at {x} dies within {t} years.",
        "Start in the select column, and finish in the ultimate one.",
        {ULTIMATE: {start: Lives(x)}, "give the chance of surviving": {chance: 1 - chance}},
    )


def gompertz_survival(w: Working) -> Problem:
    x, t = w.pick("x", range(50, 71)), w.pick("t", range(10, 21))
    B, c = w.given("B", [0.0001, 0.00012, 0.00015]), w.given("c", [1.07, 1.075, 1.08])
    total = w.step("Integrate the force over the period.", "H", B * c**x * (c**t - 1) / sp.log(c))
    chance = w.step("Turn that total into a chance of survival.", survival(x, t), sp.exp(-total))
    return w.ask(
        rf"The force of mortality is $\mu_x = {B} \times {c}^x$. Find the probability that a life aged "
        f"{x} survives {t} years.",
        r"The integral of $c^s$ is $c^s / \log c$.",
        {
            "hold the force at its starting value": {total: t * B * c**x},
            "integrate from birth": {total: B * (c ** (x + t) - 1) / sp.log(c)},
            "give the chance of dying": {chance: 1 - chance},
        },
    )


def term_cover(w: Working) -> Problem:
    x, n, S = w.pick("x", range(40, 71)), w.pick("n", [5, 10, 20]), w.given("S", SUMS)
    E, later = pure_endowment(x, n), whole_life(x + n)
    cover = w.step(
        "Take away the cover after the term.", term_insurance(x, n), whole_life(x) - E * later
    )
    w.step("Scale by the sum insured.", EPV, S * cover)
    return w.ask(
        f"Find the EPV of a {n}-year term insurance of {S:$} on a life aged {x}, paid at the end of the "
        "year of death.",
        "Term insurance is whole life insurance less deferred insurance.",
        {
            NO_DISCOUNT: {E: survival(x, n)},
            NO_SURVIVAL: {E: v**n},
            "value an endowment insurance": {cover: cover + E},
        },
    )


def deferred_cover(w: Working) -> Problem:
    x, u, S = w.pick("x", range(55, 76)), w.pick("u", [10, 20]), w.given("S", SUMS)
    E, later = pure_endowment(select(x), u), whole_life(x + u)
    w.step("Value the cover when it starts, and bring that back to today.", EPV, S * E * later)
    return w.ask(
        f"A life has just been selected at {x}. On the select table, find the EPV of {S:$} paid at the "
        f"end of the year of death, provided that the life survives the first {u} years.",
        "By the time the cover starts, selection has worn off.",
        {
            ULTIMATE: {E: pure_endowment(x, u)},
            NO_DISCOUNT: {E: survival(select(x), u)},
            NO_SURVIVAL: {E: v**u},
            "value the cover at today's age": {later: whole_life(x)},
        },
    )


def insurance_spread(w: Working) -> Problem:
    x, S = w.pick("x", range(30, 81)), w.given("S", SUMS)
    mean, second = whole_life(x), whole_life(x, moment=2)
    unit = w.step("Find the variance for a benefit of 1.", "V", second - mean**2)
    sd = w.step(
        "The variance scales with $S^2$, and so its root with $S$.", "sigma", S * sp.sqrt(unit)
    )
    return w.ask(
        f"A life aged {x} is insured for {S:$}, paid at the end of the year of death. Find the standard "
        "deviation of the benefit's present value.",
        "The second moment is the insurance at twice the force of interest.",
        {
            "do not square the sum insured in the variance": {sd: sp.sqrt(S * unit)},
            "do not subtract the squared mean": {unit: second},
            "stop at the variance": {sd: sd**2},
        },
    )


def immediate_endowment(w: Working) -> Problem:
    x, n, S = w.pick("x", range(55, 76)), w.pick("n", [10, 20]), w.given("S", SUMS)
    E, yearly = pure_endowment(x, n), endowment(x, n)
    cover = w.step("Separate the death benefit.", term_insurance(x, n), yearly - E)
    value = w.step(
        r"Only that part is paid sooner, which multiplies it by $i/\delta$.",
        EPV,
        S * (i / delta * cover + E),
    )
    return w.ask(
        f"A {n}-year endowment insurance of {S:$} on a life aged {x} pays at the moment of death. Find "
        "its EPV, with deaths uniform over each year of age.",
        r"The factor $i/\delta$ belongs to the death benefit alone.",
        {
            "bring forward the maturity benefit too": {value: S * i / delta * yearly},
            "pay at the end of the year of death": {value: S * yearly},
            "leave out the maturity benefit": {value: value - S * E},
        },
    )


def deferred_annuity(w: Working) -> Problem:
    start, u, B = w.pick("start", range(60, 71)), w.pick("u", [5, 10, 20]), w.given("B", INCOMES)
    E, later = pure_endowment(start - u, u), annuity_due(start)
    w.step("Value the annuity when it starts, and bring that back to today.", EPV, B * E * later)
    return w.ask(
        f"A life aged {start - u} will get {B:$} a year for life, yearly in advance from age {start}. "
        "Find the EPV.",
        "One factor allows for both interest and survival over the deferral.",
        {
            ARREAR: {later: annuity_immediate(start)},
            NO_DISCOUNT: {E: survival(start - u, u)},
            NO_SURVIVAL: {E: v**u},
        },
    )


def annuity_in_arrear(w: Working) -> Problem:
    x, n, B = w.pick("x", range(55, 81)), w.pick("n", [10, 20]), w.given("B", INCOMES)
    due, E = annuity_due(x, n), pure_endowment(x, n)
    arrear = w.step(
        "Drop the first payment, and add one at the end.", annuity_immediate(x, n), due - 1 + E
    )
    w.step("Scale by the yearly amount.", EPV, B * arrear)
    return w.ask(
        f"Find the EPV of {B:$} paid at the end of each of the next {n} years, while a life now aged {x} "
        "survives.",
        "Compare the payment dates with those of the annuity-due.",
        {
            "value the annuity in advance, when it is paid in arrear": {arrear: due},
            "drop the first payment without adding the last": {E: 0},
            "discount the annuity-due a year for interest alone": {arrear: v * due},
        },
    )


def monthly_annuity(w: Working) -> Problem:
    x, n = w.pick("x", range(55, 81)), w.pick("n", [10, 20])
    B = w.given("B", range(1000, 5001, 250))
    due, E = annuity_due(x, n), pure_endowment(x, n)
    share = w.step(
        "Woolhouse's correction is made at the start, and undone for those alive at the end.",
        "c",
        1 - E,
    )
    monthly = w.step(
        "With 12 payments a year, $(m - 1)/(2m) = 11/24$.",
        annuity_due(x, n, m=12),
        due - 11 * share / 24,
    )
    w.step("The symbol is for 1 a year, not 1 a month.", EPV, 12 * B * monthly)
    return w.ask(
        f"A life aged {x} gets {B:$} at the start of each month while alive, for at most {n} years. Find "
        "the EPV by Woolhouse's formula with two terms.",
        "For life, subtract $(m - 1)/(2m)$. What becomes of that when the payments stop after a term?",
        {
            "use the whole life correction for a term annuity": {share: 1},
            "add the correction, as for payments in arrear": {share: -share},
            "take the monthly amount for the yearly one": {B: B / 12},
        },
    )


def guaranteed_annuity(w: Working) -> Problem:
    x, n, B = w.pick("x", range(60, 81)), w.pick("n", [10, 20]), w.given("B", INCOMES)
    E, later = pure_endowment(x, n), annuity_due(x + n)
    certain = w.step("The guaranteed years are an annuity-certain.", certain_due(n), (1 - v**n) / d)
    w.step("A deferred life annuity follows them.", EPV, B * (certain + E * later))
    return w.ask(
        f"A life aged {x} gets {B:$} a year in advance, for {n} years certain and for life after that. "
        "Find the EPV.",
        "Split the payments where the guarantee ends.",
        {
            "value the guaranteed years in arrear": {certain: v * certain},
            "ignore the guarantee": {certain: annuity_due(x, n)},
            NO_DISCOUNT: {E: survival(x, n)},
            NO_SURVIVAL: {E: v**n},
        },
    )


SURVIVAL = deferred_death, fractional_age, select_death, gompertz_survival
INSURANCES = term_cover, deferred_cover, insurance_spread, immediate_endowment
ANNUITIES = deferred_annuity, annuity_in_arrear, monthly_annuity, guaranteed_annuity
