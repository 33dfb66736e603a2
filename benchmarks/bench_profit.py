"""A monthly unit-linked profit test over 20 years and 10,000 paths, against NumPy by hand."""

import tracemalloc

import numpy as np
import sympy as sp
from timing import A, B, C, Row, speedup, timed

import lcsym as lc

AGE, YEARS, PATHS, PREMIUM = 45, 20, 10_000, 200
MONTHS, GUARANTEE = 12 * YEARS, 12 * YEARS * PREMIUM


F = lc.fund_value
POLICY = lc.Policy(
    AGE,
    lc.premium(12 * PREMIUM, m=12),
    lc.death_benefit(sp.Max(1.01 * F, 20_000), m=12),
    lc.survival_benefit(sp.Max(F, GUARANTEE)),
    lc.initial_expense(300),
    lc.renewal_expense(24, m=12, start=sp.Rational(1, 12)),
    term=YEARS,
)


def by_formulas(returns: np.ndarray, basis: lc.Basis) -> np.ndarray:
    """From the policy and the returns to the NPV on each path, writing the formulas each time."""
    fund = lc.unit_fund(POLICY, returns=returns, allocation=[0.9, 0.99], charge=0.001)
    return lc.profit_test(fund, basis, lapses=0.002, surrender_value=0.98 * F).npv(0.1)


def by_hand(returns: np.ndarray) -> np.ndarray:
    """One pass through the months, on all paths at once, keeping nothing but the running NPV."""
    ages = AGE + np.arange(MONTHS) / 12
    deaths = -np.expm1(-A / 12 - B * C**ages * (C ** (1 / 12) - 1) / np.log(C))
    fund, npv, in_force = np.zeros(PATHS), np.full(PATHS, -300.0), 1.0
    for month, (q, growth) in enumerate(zip(deaths, np.ascontiguousarray(returns.T), strict=True)):
        allocated = PREMIUM * (0.9 if month < 12 else 0.99)
        grown = (fund + allocated) * growth
        charge = 0.001 * grown
        fund = grown - charge
        profit = (PREMIUM - allocated - 2 * (month > 0)) * 1.05 ** (1 / 12) + charge
        profit -= q * (np.maximum(1.01 * fund, 20_000) - fund)
        profit += (1 - q) * 0.002 * 0.02 * fund
        staying = (1 - q) * 0.998
        if month == MONTHS - 1:
            profit -= staying * np.maximum(GUARANTEE - fund, 0)
        npv += in_force * 1.1 ** (-(month + 1) / 12) * profit
        in_force *= staying
    return npv


def run() -> list[Row]:
    returns = lc.simulate_returns(0.06, 0.18, np.random.default_rng(1), PATHS, MONTHS, m=12)
    basis = lc.Basis(lc.standard.ultimate, i=0.05)
    first, _ = timed(lambda: by_formulas(returns, basis))
    ratio = 1 / speedup(lambda: by_formulas(returns, basis), lambda: by_hand(returns), 1e-7, 15)
    tracemalloc.start()
    by_formulas(returns, basis)
    peak = (tracemalloc.get_traced_memory()[1] + returns.nbytes) / 1e6
    tracemalloc.stop()
    work = "a unit-linked profit test, 240 months by 10,000 paths"
    return [
        (work, "a NumPy projection, as a multiple of its time", ratio, "at most 2"),
        ("its first run, which compiles the formulas", "the clock, in seconds", first, "none"),
        ("its peak allocation, with the returns", "megabytes", peak, "under 1,000"),
    ]
