"""Questions on profit tests, universal life and options."""

import sympy as sp

from lcsym.notation.options import normal_cdf
from lcsym.notation.probabilities import death, survival
from lcsym.symbols import i
from lcsym.teaching.drills.tables import Lives
from lcsym.teaching.drills.working import Problem, Working

FORCES, VOLATILITIES = [0.02, 0.03, 0.04, 0.05], [0.2, 0.25, 0.3]
ANNUAL = "treat the force of interest as a yearly effective rate"


def emerging_profit(w: Working) -> Problem:
    x, S = w.pick("x", range(60, 68)), w.given("S", [100_000, 120_000, 150_000])
    P, cost = w.given("P", range(2200, 2801, 100)), w.given("e", range(50, 151, 25))
    before, after = w.given("V_0", range(4000, 4501, 100)), w.given("V_1", range(5000, 5401, 100))
    j, q = w.given("j", [0.04, 0.06, 0.07]), death(x)
    fund = w.step(
        "The opening reserve earns interest with the premium.", "F", (before + P - cost) * (1 + j)
    )
    w.step(
        "Pay the claims, and set up reserves for the survivors.",
        r"\mathrm{Pr}",
        fund - q * S - (1 - q) * after,
    )
    return w.ask(
        f"A policy on a life now aged {x} starts a year with a reserve of {before:$}. A premium of {P:$} "
        f"and expenses of {cost:$} are paid at once, and assets earn {j:%}. At the year's end it pays "
        f"{S:$} if the life has died, and otherwise needs a reserve of {after:$}. Find the expected "
        "profit at the year's end.",
        "Follow the cash through the year, for one policy in force at its start.",
        {
            "set up a reserve for those who died too": {after: after / (1 - q)},
            "give the opening reserve no interest": {before: before / (1 + j)},
            "leave out the expenses": {cost: 0},
        },
    )


def net_present_value(w: Working) -> Problem:
    x, r = w.pick("x", range(70, 81)), w.given("r", [0.08, 0.1, 0.12])
    cost = w.given("E", range(300, 451, 25))
    profits = [w.given(f"Pr_{t}", range(250, 401, 10), rf"\mathrm{{Pr}}_{t}") for t in (1, 2, 3)]
    second = w.step(
        "Weight a profit by survival to the start of its year.",
        "Pi_2",
        profits[1] * Lives(x + 1) / Lives(x),
    )
    third = w.step("Likewise:", "Pi_3", profits[2] * Lives(x + 2) / Lives(x))
    signature = enumerate([-cost, profits[0], second, third])
    w.step("Discount the signature.", r"\mathrm{NPV}", sum(z / (1 + r) ** t for t, z in signature))
    return w.ask(
        f"A three-year policy on a life aged {x} costs {cost:$} at issue. Its profits at the ends of the "
        f"years, per policy in force at their starts, are {profits[0]:$}, {profits[1]:$} and {profits[2]:$}. "
        f"Death is the only exit. Find the net present value at a risk discount rate of {r:%}.",
        "Turn the profit vector into the profit signature first.",
        {
            "discount the profit vector, not the signature": {
                second: profits[1],
                third: profits[2],
            },
            "weight by survival to the end of each year": {
                z: z * survival(x + t) for t, z in enumerate(profits)
            },
            "discount at 5%, not at the risk discount rate": {r: i},
        },
    )


def zeroisation(w: Working) -> Problem:
    x, j = w.pick("x", range(70, 81)), w.given("j", [0.03, 0.04, 0.06])
    first = w.given("C_1", range(500, 801, 50))
    second, third = w.given("L_2", range(80, 161, 10)), w.given("L_3", range(100, 201, 10))
    p, later_p = 1 - death(x), 1 - death(x + 1)
    later = w.step("Work backwards: this reserve meets the last loss.", "V_2", third / (1 + j))
    reserve = w.step(
        "This one meets the second loss, and that reserve.",
        "V_1",
        (second + later_p * later) / (1 + j),
    )
    w.step("The first year pays for it.", r"\mathrm{Pr}_1", first - p * reserve)
    return w.ask(
        f"A three-year unit-linked policy is sold to a life aged {x}. Its non-unit cash flows are a "
        f"gain of {first:$} in the first year, and losses of {second:$} and {third:$} in the next two. "
        "Each falls at the end of the year, and is per policy in force at its start. Reserves earn "
        f"{j:%}, and death is the only exit. Find the first year's profit once the losses are zeroised.",
        "Start from the last loss. Only survivors need a reserve.",
        {
            "hold reserves for those who died too": {death(x): 0, death(x + 1): 0},
            "give the reserves no interest": {j: 0},
            "zeroise only the second year": {later: 0},
        },
    )


def _account(w: Working) -> tuple[str, sp.Expr, sp.Expr, sp.Expr, sp.Expr, sp.Expr]:
    """A policy's text, its fund before the cost of insurance, its premium charge and its three rates."""
    before, P = w.given("A_0", range(20_000, 50_001, 2500)), w.given("P", range(3000, 6001, 500))
    charge, q = w.given("f", [0.03, 0.04, 0.05]), w.given("q", [0.012, 0.015, 0.018, 0.02])
    credited, j = w.given("c", [0.05, 0.055, 0.06]), w.given("j", [0.03, 0.04])
    fund = w.step("Add the premium, less its expense charge.", "F", before + P * (1 - charge))
    text = (
        f"A universal life account holds {before:$} at the start of a year. A premium of {P:$} is then "
        f"paid in, less an expense charge of {charge:%}, and the cost of insurance is taken out. That cost "
        f"uses a mortality rate of {q} and interest at {j:%}. The balance earns {credited:%} for the year."
    )
    return text, fund, charge, q, credited, j


def type_b_account(w: Working) -> Problem:
    text, fund, charge, q, credited, j = _account(w)
    extra = w.given("B", range(100_000, 250_001, 25_000))
    cost = w.step("The additional death benefit is fixed.", r"\mathrm{CoI}", q * extra / (1 + j))
    w.step("What is left earns the credited rate.", "A_1", (fund - cost) * (1 + credited))
    return w.ask(
        f"{text} The death benefit, paid at the year's end, is the account plus {extra:$} (Type B). "
        "Find the account value at the year's end.",
        "The cost of insurance is a one-year term premium, taken at the start of the year.",
        {
            "do not discount the cost of insurance": {j: 0},
            "charge for the sum less the account, as in Type A": {extra: extra - fund},
            "leave out the expense charge": {charge: 0},
        },
    )


def type_a_account(w: Working) -> Problem:
    text, fund, charge, q, credited, j = _account(w)
    S = w.given("S", range(150_000, 300_001, 25_000))
    k = w.step(
        "Find what each 1 at risk takes from the closing account.",
        "k",
        q * (1 + credited) / (1 + j),
    )
    grown = fund * (1 + credited)
    after = w.step(
        "The amount at risk is $S - A_1$, so solve $A_1 = F(1 + c) - k(S - A_1)$.",
        "A_1",
        (grown - k * S) / (1 - k),
    )
    return w.ask(
        f"{text} The death benefit, paid at the year's end, is {S:$} including the account (Type A). "
        "The corridor does not apply. Find the account value at the year's end.",
        "The amount at risk depends on the closing account, so that appears on both sides.",
        {
            "charge for the whole death benefit, as in Type B": {after: grown - k * S},
            "do not discount the cost of insurance": {j: 0},
            "leave out the expense charge": {charge: 0},
        },
    )


def corridor_cost(w: Working) -> Problem:
    text, fund, _, q, credited, j = _account(w)
    factor = w.given("gamma", [1.15, 1.2, 1.25, 1.3])
    k = w.step(
        r"Each 1 of closing account puts $\gamma - 1$ at risk, at this cost:",
        "k",
        q * (factor - 1) / (1 + j),
    )
    grown = fund * (1 + credited)
    cost = w.step(
        r"The cost reduces that account, so solve $\mathrm{CoI} = k(F - \mathrm{CoI})(1 + c)$.",
        r"\mathrm{CoI}",
        k * grown / (1 + k * (1 + credited)),
    )
    return w.ask(
        f"{text} The corridor applies: the death benefit, paid at the year's end, is {factor} times the "
        "account value then. Find the cost of insurance.",
        "Only the excess over the account is at risk, and the cost itself reduces the account.",
        {
            "charge for the whole death benefit": {factor: factor + 1},
            "forget that the cost reduces the account": {cost: k * grown},
            "do not discount the cost of insurance": {j: 0},
        },
    )


def binomial_put(w: Working) -> Problem:
    up, down = w.given("u", [1.2, 1.25, 1.3]), w.given("d", [0.75, 0.8, 0.85])
    S, K, r = w.given("S", range(96, 105, 2)), w.given("K", [95, 100, 105]), w.given("r", FORCES)
    q = w.step("Find the risk-neutral chance of a fall.", "q", (up - sp.exp(r)) / (up - down))
    price = w.step("The put pays only after a fall.", "p", sp.exp(-r) * q * (K - down * S))
    return w.ask(
        f"A share worth {S:$} will be worth {up} or {down} times that in a year, with no dividend. The "
        f"force of interest is {r:%}. Price a one-year European put with strike {K:$}.",
        "Find the probabilities under which the share earns the risk-free rate.",
        {
            "swap the chances of a rise and a fall": {q: 1 - q},
            "do not discount the payoff": {price: price * sp.exp(r)},
            "price the call": {price: price + S - K * sp.exp(-r)},
        },
    )


def put_from_call(w: Working) -> Problem:
    S, K, r = w.given("S", range(98, 103)), w.given("K", [100, 105]), w.given("r", FORCES[1:])
    call, T = w.given("c", range(18, 25)), w.pick("T", [2, 3])
    strike = w.step("The strike is paid at expiry.", "K_0", K * sp.exp(-r * T))
    put = w.step("A call and that cash match a put and a share.", "p", call + strike - S)
    return w.ask(
        f"A share worth {S:$} pays no dividend, and the force of interest is {r:%}. A {T}-year European "
        f"call with strike {K:$} costs {call:$}. Price the put with the same strike and term.",
        "Build two portfolios that both pay the greater of the share and the strike.",
        {
            "do not discount the strike": {strike: K},
            ANNUAL: {strike: K / (1 + r) ** T},
            "reverse put-call parity": {put: call - strike + S},
        },
    )


def _put(
    w: Working, S: sp.Expr, K: sp.Expr, terms: list[int]
) -> tuple[str, sp.Expr, dict[str, dict]]:
    """The market's text, the Black-Scholes price of a put, and the usual slips in it."""
    r, sigma = w.given("r", FORCES), w.given("sigma", VOLATILITIES)
    T = w.given("T", terms)
    spread = sigma * sp.sqrt(T)
    d1 = w.step(
        "Find the two arguments of the Black-Scholes formula.",
        "d_1",
        (sp.log(S / K) + T * (r + sigma**2 / 2)) / spread,
    )
    d2 = w.step("The second is one standard deviation lower.", "d_2", d1 - spread)
    strike = K * sp.exp(-r * T)
    put = w.step(
        r"Price the put. Interpolate in the normal table, and use $\Phi(-z) = 1 - \Phi(z)$.",
        "p",
        strike * normal_cdf(-d2) - S * normal_cdf(-d1),
    )
    slips = {
        "price the call": {put: put + S - strike},
        "do not discount the strike": {sp.exp(-r * T): 1},
    }
    market = f"The term is {T} years, the force of interest {r:%} and the volatility {sigma:%}."
    return market, put, slips


def black_scholes_put(w: Working) -> Problem:
    S, K = w.given("S", range(90, 111, 2)), w.given("K", [105, 115])
    market, _, slips = _put(w, S, K, [3, 4, 5])
    return w.ask(
        f"A European put has a strike of {K:$}, on a share that is worth {S:$} and pays no dividend. "
        f"{market} Find its Black-Scholes price.",
        r"Find $d_1$ and $d_2$, and remember that $\Phi(-z) = 1 - \Phi(z)$.",
        slips,
    )


def maturity_guarantee(w: Working) -> Problem:
    x, P = w.pick("x", range(65, 76)), w.given("P", range(10_000, 100_001, 10_000))
    m = w.given("m", [0.015, 0.02, 0.025])
    fund = w.step("The charges act like a smaller investment in the index.", "F", P * (1 - m) ** 10)
    market, put, slips = _put(w, fund, P, [10])
    value = w.step("Only survivors can claim.", "pi", put * Lives(x + 10) / Lives(x))
    return w.ask(
        f"A life aged {x} invests {P:$} in an index fund, which takes a charge of {m:%} at the start of "
        f"each year. If alive at maturity, they get at least their {P:$} back. {market} Find the "
        "Black-Scholes value of the guarantee at issue.",
        "The guarantee is a put on the fund, for those who survive.",
        slips | {"leave out the charges": {m: 0}, "pay those who have died too": {value: put}},
    )


PROFIT_TESTS = emerging_profit, net_present_value, zeroisation
UNIVERSAL_LIFE = type_b_account, type_a_account, corridor_cost
OPTIONS = binomial_put, put_from_call, black_scholes_put, maturity_guarantee
