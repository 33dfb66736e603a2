"""Against pyliferisk and actuarialmath. A slow peer is timed on a sample, and scaled up."""

import numpy as np
import pyliferisk
from actuarialmath import Makeham
from timing import RATE, A, B, C, Row, speedup, timed

import lcsym as lc
from lcsym.symbols import n, x

rng = np.random.default_rng(2)
basis = lc.Basis(lc.standard.ultimate, i=RATE)
peer = Makeham(A=A, B=B, c=C).set_interest(i=RATE)


def endowment_premiums() -> float:
    ages, terms = rng.integers(20, 71, 1_000_000), rng.integers(5, 41, 1_000_000)
    premium = basis.compile(lc.endowment(x, n) / lc.annuity_due(x, n), x, n)
    age = np.arange(131)
    table = pyliferisk.Actuarial(
        lx=np.exp(-A * age - B * (C**age - 1) / np.log(C)).tolist(), i=RATE
    )
    pairs = list(zip(ages.tolist(), terms.tolist(), strict=True))

    def theirs() -> list[float]:
        return [pyliferisk.AExn(table, *pair) / pyliferisk.aaxn(table, *pair) for pair in pairs]

    return speedup(lambda: premium(ages, terms), theirs, 1e-10, repeats=3)


def continuous_annuities(sample: int = 300) -> float:
    ages, terms = rng.uniform(20, 80, 100_000), rng.uniform(1, 40, 100_000)
    annuity = basis.compile(lc.annuity_continuous(x, n), x, n)
    pairs = list(zip(ages[:sample].tolist(), terms[:sample].tolist(), strict=True))
    ours, values = timed(lambda: annuity(ages, terms), 5)
    theirs, expected = timed(
        lambda: [peer.temporary_annuity(a, t=t, discrete=False) for a, t in pairs], 3
    )
    np.testing.assert_allclose(values[:sample], expected, rtol=1e-7)
    return theirs * len(ages) / sample / ours


def one_at_a_time() -> tuple[float, float]:
    ages, symbol = list(range(20, 91)), lc.annuity_due(x)  # neither side keeps an earlier result
    annuity = basis.compile(symbol, x)

    def theirs() -> list[float]:
        return [peer.whole_life_annuity(age) for age in ages]

    return (
        speedup(lambda: [annuity(age) for age in ages], theirs, 1e-7, repeats=15),
        speedup(lambda: [basis.value(symbol, x=age) for age in ages], theirs, 1e-7, repeats=15),
    )


def run() -> list[Row]:
    compiled, by_value = one_at_a_time()
    return [
        ("a million endowment premiums", "pyliferisk", endowment_premiums(), "20 times"),
        (
            "100,000 continuous term annuities",
            "actuarialmath, on 300",
            continuous_annuities(),
            "500 times",
        ),
        ("one whole life annuity, compiled", "actuarialmath", compiled, "50 times"),
        ("the same through `basis.value`", "actuarialmath", by_value, "10 times"),
    ]
