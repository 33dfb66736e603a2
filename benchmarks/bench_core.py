"""Single lives and several states, against NumPy and SciPy written by hand."""

from math import exp, log

import numpy as np
from scipy.integrate import quad, solve_ivp
from timing import RATE, A, B, C, Row, speedup, timed

import lcsym as lc
from lcsym.symbols import n, x

rng = np.random.default_rng(1)


def endowment_premiums() -> float:
    ages, terms = rng.integers(20, 71, 1_000_000), rng.integers(5, 41, 1_000_000)
    basis = lc.Basis(lc.standard.ultimate, i=RATE)
    premium = basis.compile(lc.endowment(x, n) / lc.annuity_due(x, n), x, n)

    def by_commutation() -> np.ndarray:
        age = np.arange(151)
        lx = np.exp(-A * age - B * (C**age - 1) / np.log(C))
        D = lx * (1 + RATE) ** -age
        claims = -np.diff(lx, append=0) * (1 + RATE) ** -(age + 1)
        N, M = (np.cumsum(column[::-1])[::-1] for column in (D, claims))
        end = ages + terms
        return (M[ages] - M[end] + D[end]) / (N[ages] - N[end])

    return speedup(lambda: premium(ages, terms), by_commutation, 1e-10, repeats=9)


def continuous_annuities() -> float:
    ages, terms = rng.uniform(20, 80, 100_000), rng.uniform(1, 40, 100_000)
    annuity = lc.Basis(lc.standard.ultimate, i=RATE).compile(lc.annuity_continuous(x, n), x, n)
    decay, scale = log(1 + RATE) + A, B / log(C)

    def integrand(t: float, age: float) -> float:
        return exp(-decay * t - scale * C**age * (C**t - 1))

    def by_quad() -> list[float]:
        pairs = zip(ages.tolist(), terms.tolist(), strict=True)
        return [quad(integrand, 0, term, (age,), epsabs=0, epsrel=1e-10)[0] for age, term in pairs]

    return speedup(lambda: annuity(ages, terms), by_quad, 1e-10, repeats=3)


def sickness_probabilities() -> float:
    ages = rng.uniform(20, 80, 1000)
    sick = lc.Basis(lc.standard.sickness_death).compile(lc.transition(x, 10, 0, 1), x)

    def slope(t: float, p: np.ndarray, age: float) -> list[float]:
        falling = 4e-4 + 3.4674e-6 * exp(0.138155 * (age + t))
        dying = 5e-4 + 7.5858e-5 * exp(0.087498 * (age + t))
        net = falling * (p[0] - 0.1 * p[1])
        return [-net - dying * p[0], net - dying * p[1]]

    def by_solve_ivp() -> list[float]:
        options = {"method": "DOP853", "rtol": 1e-10, "atol": 1e-13}
        return [solve_ivp(slope, (0, 10), [1, 0], args=(age,), **options).y[1, -1] for age in ages]

    return speedup(lambda: sick(ages), by_solve_ivp, 1e-8, repeats=3)


def ten_states() -> float:
    neighbours = [(a, b) for a in range(9) for b in (a - 1, a + 1, 9) if b >= 0]
    model = lc.MarkovModel(dict.fromkeys(neighbours, 0.01))
    return timed(lambda: lc.derive.kolmogorov_forward(model, 0))[0]


def run() -> list[Row]:
    return [
        (
            "a million endowment premiums",
            "NumPy commutation columns",
            endowment_premiums(),
            "1 times as fast",
        ),
        (
            "100,000 continuous term annuities",
            "a loop over `quad`",
            continuous_annuities(),
            "30 times",
        ),
        (
            "sickness probabilities, 1,000 ages",
            "a loop over `solve_ivp`",
            sickness_probabilities(),
            "50 times",
        ),
        ("deriving the equations of ten states", "the clock, in seconds", ten_states(), "under 2"),
    ]
