"""Questions on estimation, and on pension plans."""

import sympy as sp

from lcsym import standard
from lcsym.notation.products import annuity_due, pure_endowment
from lcsym.symbols import v
from lcsym.teaching.drills.single_life import ARREAR, EPV, NO_DISCOUNT
from lcsym.teaching.drills.working import Problem, Working

SALARIES = range(50_000, 120_001, 5000)


def _study(w: Working) -> tuple[str, sp.Expr, tuple[sp.Expr, ...]]:
    """A small censored study: its text, the number censored, and each time's deaths and risk set."""
    first, second = w.given("d_1", [2, 3, 4]), w.given("d_2", [2, 3, 4])
    N, censored = w.given("N", range(20, 41)), w.given("c", range(3, 8))
    at_risk = w.step(
        "Count those at risk at time 3. The dead and the censored have both left.",
        "r_2",
        N - first - censored,
    )
    text = (
        f"A study follows {N} lives from time 0. There are {first} deaths at time 1, then {censored} "
        f"lives are censored at time 2, and there are {second} more deaths at time 3."
    )
    return text, censored, (first, N, second, at_risk)


def kaplan_meier(w: Working) -> Problem:
    text, censored, (d1, r1, d2, r2) = _study(w)
    estimate = w.step(
        "Multiply the chances of passing each time of death.",
        r"\hat{S}",
        (1 - d1 / r1) * (1 - d2 / r2),
    )
    return w.ask(
        f"{text} Find the Kaplan-Meier estimate of survival beyond time 3.",
        "Count those at risk just before each time of death.",
        {
            "keep the censored lives at risk": {censored: 0},
            "count the censored lives as deaths": {estimate: (r2 - d2) / r1},
            "use the Nelson-Aalen estimate": {estimate: sp.exp(-d1 / r1 - d2 / r2)},
        },
    )


def nelson_aalen(w: Working) -> Problem:
    text, censored, (d1, r1, d2, r2) = _study(w)
    hazard = w.step("Add the hazards at the times of death.", r"\hat{H}", d1 / r1 + d2 / r2)
    estimate = w.step("Turn the cumulative hazard into survival.", r"\hat{S}", sp.exp(-hazard))
    return w.ask(
        f"{text} Find the Nelson-Aalen estimate of survival beyond time 3.",
        "Estimate the cumulative hazard first.",
        {
            "keep the censored lives at risk": {censored: 0},
            "stop at the cumulative hazard": {estimate: hazard},
            "use the Kaplan-Meier estimate": {estimate: (1 - d1 / r1) * (1 - d2 / r2)},
        },
    )


def intensity_limit(w: Working) -> Problem:
    moves, z = w.given("D", range(20, 81)), w.given("z", [1.96])
    well, sick = w.given("T_0", range(1500, 3001, 100)), w.pick("T_1", range(200, 501, 50))
    rate = w.step(
        "Divide the transitions by the time in the state that they leave.",
        r"\hat{\mu}",
        moves / well,
    )
    error = w.step("Find its standard error.", "s", sp.sqrt(moves) / well)
    reach = w.step("The interval reaches this far each way:", "h", z * error)
    w.step("So its upper end is:", "U", rate + reach)
    return w.ask(
        f"Lives in a study spend {well} years healthy and {sick} years sick, and fall sick {moves} times. "
        "Find the upper end of the symmetric 95% confidence interval for a constant intensity of falling "
        f"sick, taking $z = {z}$.",
        "The variance of the estimate is the number of transitions over the squared waiting time.",
        {
            "count the time spent sick as exposure": {well: well + sick},
            "use the variance for the standard error": {error: error**2},
            "use the one-sided 1.645": {z: 1.645},
        },
    )


def death_in_service(w: Working) -> Problem:
    x, S = w.pick("x", range(50, 58)), w.given("S", range(100_000, 400_001, 50_000))
    table = standard.service
    deaths = table.exits("death", x) + v * table.exits("death", x + 1)
    start = table.in_service(x)
    value = w.step(
        "Discount each year's deaths from its middle.", EPV, S * sp.sqrt(v) * deaths / start
    )
    return w.ask(
        f"A member aged {x} is covered for {S:$} on death in service in the next two years. On the service "
        "table, with deaths and payments at mid-year, find the EPV.",
        "The payments are half a year, and a year and a half, away.",
        {
            "pay at the end of the year": {value: value * sp.sqrt(v)},
            "leave out the discount": {v: 1},
        },
    )


def replacement_ratio(w: Working) -> Problem:
    n, rate = w.given("n", range(20, 41)), w.given("alpha", [0.0125, 0.015, 0.0175, 0.02])
    g = w.given("g", [0.02, 0.025, 0.03, 0.04])
    total = w.step(
        "Take the last year's salary as 1, and add the last three.",
        "T",
        1 + 1 / (1 + g) + (1 + g) ** -2,
    )
    w.step("The pension is based on their average.", "R", n * rate * total / 3)
    return w.ask(
        f"A member retires after {n} years, on {rate:%} of final average salary for each year of service. "
        f"The average is over the last three years, and salary rose by {g:%} at the start of each. Find "
        "the pension as a fraction of the last year's salary.",
        "Write the three salaries as multiples of the last.",
        {
            "use the last salary, not the average": {total: 3},
            "average the three years before the last": {total: total / (1 + g)},
        },
    )


def _member(w: Working) -> tuple[str, sp.Expr, sp.Expr, sp.Expr, sp.Expr, int]:
    """A member's text, service, salary growth, value of a year's accrual, deferral factor and wait."""
    u, n = w.pick("u", [10, 20]), w.given("n", range(8, 21))
    rate, g = w.given("alpha", [0.0125, 0.015, 0.02]), w.given("g", [0.02, 0.025, 0.03, 0.04])
    salary, E = w.given("S", SALARIES), pure_endowment(65 - u, u)
    year = w.step(
        "Value the pension for one year of service, on the salary just earned.",
        "Y",
        rate * salary * E * annuity_due(65),
    )
    text = (
        f"A member aged {65 - u} has {n} years of service, and earned {salary:$} in the year just ended. "
        f"Salary rises by {g:%} at the start of each year, this one included. From 65 the plan pays "
        f"{rate:%} of the final year's salary for each year of service, yearly in advance for life. The "
        "only exit before 65 is death, on the ultimate table, with no benefit."
    )
    return text, n, g, year, E, u


def projected_liability(w: Working) -> Problem:
    text, n, g, year, E, u = _member(w)
    value = w.step(
        "Take past service, with salary projected to retirement.",
        r"\mathrm{AL}",
        n * year * (1 + g) ** u,
    )
    return w.ask(
        f"{text} Find the actuarial liability by the projected unit credit method.",
        "The method projects salary, but not service.",
        {
            "use today's salary, as traditional unit credit does": {g: 0},
            "give one rise too few": {value: value / (1 + g)},
            "count future service too": {n: n + u},
            ARREAR: {annuity_due(65): annuity_due(65) - 1},
            NO_DISCOUNT: {E: E / v**u},
        },
    )


def normal_contribution(w: Working) -> Problem:
    text, n, g, year, _, u = _member(w)
    cost = w.step(
        "Fund one more year, and this year's rise on all the years.",
        "C",
        year * ((n + 1) * (1 + g) - n),
    )
    return w.ask(
        f"{text} Find the normal contribution, due now, by the traditional unit credit method.",
        "Compare the pension accrued a year from now with the pension accrued today.",
        {
            "forget that the rise applies to past service too": {n: 0},
            "use projected unit credit": {cost: year * (1 + g) ** u},
            ARREAR: {annuity_due(65): annuity_due(65) - 1},
        },
    )


ESTIMATION = kaplan_meier, nelson_aalen, intensity_limit
PENSIONS = death_in_service, replacement_ratio, projected_liability, normal_contribution
