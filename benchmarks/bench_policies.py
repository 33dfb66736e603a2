"""Policy values for a whole portfolio, against NumPy written by hand."""

import numpy as np
from timing import RATE, A, B, C, Row, speedup

import lcsym as lc
from lcsym.symbols import P, S, n, x

rng = np.random.default_rng(1)


def endowment_values() -> float:
    ages, terms = rng.integers(20, 71, 10_000), rng.integers(5, 41, 10_000)
    sums = rng.uniform(1e4, 1e6, 10_000)
    basis = lc.Basis(lc.standard.ultimate, i=RATE)
    policy = lc.Policy(x, lc.premium(P), lc.death_benefit(S), lc.survival_benefit(S), term=n)

    def by_hand() -> np.ndarray:
        px = np.exp(-A - B * C ** np.arange(111) * (C - 1) / np.log(C))
        v, longest = 1 / (1 + RATE), terms.max()
        annuity = np.zeros((longest + 1, len(ages)))
        insurance = np.zeros_like(annuity)
        insurance[longest] = terms == longest
        for t in range(longest - 1, -1, -1):
            p, in_force = px[ages + t], t < terms
            annuity[t] = np.where(in_force, 1 + v * p * annuity[t + 1], 0)
            insurance[t] = np.where(in_force, v * (1 - p + p * insurance[t + 1]), t == terms)
        return (sums * (insurance - insurance[0] / annuity[0] * annuity)).T

    def ours() -> np.ndarray:
        return policy.yearly_values(basis, x=ages, n=terms, S=sums)

    # The values at issue are 0 but for rounding, so they have no relative error to compare.
    return 1 / speedup(lambda: ours()[:, 1:], lambda: by_hand()[:, 1:], 1e-9, repeats=25)


def run() -> list[Row]:
    work = "premiums and yearly values of 10,000 endowments"
    return [(work, "time over a NumPy backward recursion's", endowment_values(), "at most 2")]
