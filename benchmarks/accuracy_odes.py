"""Transition probabilities and Thiele's equation, against mpmath: `python benchmarks/accuracy_odes.py`."""

import sys
from collections.abc import Iterator
from itertools import product

import sympy as sp
from mpmath import mp

import lcsym as lc

TOLERANCE = 1e-8
mp.dps = 25


def stiff_constant_intensities() -> Iterator[float]:
    """Recovery within a week beside mortality over decades, against the matrix exponential."""
    rates = {(0, 1): 0.5, (1, 0): 52, (0, 2): 0.002, (1, 2): 0.05}
    generator = mp.zeros(3)
    for (start, end), rate in rates.items():
        generator[start, end] += rate
        generator[start, start] -= rate
    basis = lc.Basis(lc.MarkovModel(rates))
    for years, start, end in product([1 / 365, 0.3, 10, 200], range(2), range(3)):
        exact = mp.expm(generator * years)[start, end]
        yield float(abs(basis.value(lc.transition(40, years, start, end)) / exact - 1))


def sickness_and_death() -> Iterator[float]:
    """The standard model, against a Taylor series solution."""
    basis = lc.Basis(lc.standard.sickness_death)
    for age in (0, 37.25, 60, 85.5):

        def slope(time: float, p: list[float], age: float = age) -> list[float]:
            falling = 4e-4 + 3.4674e-6 * mp.exp(0.138155 * (age + time))
            dying = 5e-4 + 7.5858e-5 * mp.exp(0.087498 * (age + time))
            net = falling * (p[0] - p[1] / 10)
            return [-net - dying * p[0], net - dying * p[1], dying * (p[0] + p[1])]

        exact = mp.odefun(slope, 0, [1, 0, 0])
        for years, end in product([1 / 12, 2.5, 10], range(3)):
            yield float(abs(basis.value(lc.transition(age, years, 0, end)) / exact(years)[end] - 1))


def thiele() -> Iterator[float]:
    """A continuous endowment insurance on Makeham's law, against its prospective integral."""
    flows = lc.premium(0.01, m=sp.oo), lc.death_benefit(2, m=sp.oo), lc.survival_benefit(1)
    for age, rate in product((20, 71.5), (-0.02, 0, 1e-9, 0.05, 0.5)):
        curve = lc.Policy(age, *flows, term=20).thiele(lc.Basis(lc.standard.ultimate, i=rate))
        for now in (0, 12.3):

            def weight(time: float, reached: float = age + now, rate: float = rate) -> float:
                ageing = 2.7e-6 * mp.power(1.124, reached) * (mp.power(1.124, time) - 1)
                return mp.exp(-(mp.log1p(rate) + 0.00022) * time - ageing / mp.log(1.124))

            def outgo(time: float, reached: float = age + now) -> float:
                force = 0.00022 + 2.7e-6 * mp.power(1.124, reached + time)
                return weight(time) * (2 * force - 0.01)

            exact = mp.quad(outgo, [0, 20 - now]) + weight(20 - now)
            yield float(abs(curve(now) / exact - 1))


def main() -> int:
    worst = 0.0
    for sweep in (stiff_constant_intensities, sickness_and_death, thiele):
        errors = list(sweep())
        print(f"{sweep.__name__}: {len(errors)} cases, worst relative error {max(errors):.1e}")
        worst = max(worst, *errors)
    return int(not worst <= TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
