"""Derivations behind the projection of mortality."""

from functools import cache

import sympy as sp

from lcsym.derive.derivation import Derivation, equation, remembered
from lcsym.numeric.inputs import whole_number
from lcsym.symbols import k, n, t

phi_0, slope, phi_n = sp.symbols("phi_0 g phi_n", real=True)
central = sp.Symbol("m_x", positive=True)
level, rho = sp.symbols("a rho", real=True)
# Each index has a loading, a present value, a drift and a volatility.
WALKS = [sp.symbols(f"b_{j} K_{j} c_{j} sigma_{j}", real=True) for j in (1, 2)]


@cache
def cubic_improvement() -> Derivation:
    """The cubic that leaves phi_0 with slope g, and settles at phi_n after n years.

    >>> cubic_improvement().result.rhs.subs({phi_0: 3, slope: 0, phi_n: 1, n: 2, t: 1})
    2
    """
    phi, unknowns = sp.Symbol("phi_t"), sp.symbols("a_0:4")
    cubic = sp.Add(*(a * t**power for power, a in enumerate(unknowns)))
    ends = [(cubic, 0, phi_0), (cubic.diff(t), 0, slope), (cubic, n, phi_n), (cubic.diff(t), n, 0)]
    conditions = [equation(curve.subs(t, when), value) for curve, when, value in ends]
    (solution,) = sp.solve(conditions, unknowns, dict=True)
    return (
        Derivation("From recent improvement to the long-term rate")
        .given(equation(phi, cubic), "Let the rate of improvement $t$ years on be a cubic.")
        .given(conditions, "Four conditions fix it: its value and its slope at each end.")
        .substitute(solution, "Solve them for the coefficients.", into=0)
    )


@cache
def rate_from_central() -> Derivation:
    """q_x = m_x / (1 + m_x / 2), if deaths are uniform through the year.

    >>> rate_from_central().result
    Eq(q_x, 2*m_x/(m_x + 2))
    """
    q = sp.Symbol("q_x", positive=True)
    lived = sp.Integral(1 - t * q, (t, 0, 1))
    (solution,) = sp.solve(central - q / lived.doit(), q)
    return (
        Derivation("From the central rate to $q_x$")
        .identity(equation(lived, lived.doit()), "Under UDD, this much of the year is lived.")
        .given(equation(central, q / lived.doit()), "The central rate is deaths per year lived.")
        .then(equation(q, solution), "Solve.")
    )


@remembered
def random_walk_forecast(indices: int = 1) -> Derivation:
    """The mean and variance of a + b_1 K_1 (+ b_2 K_2) after the indices walk for k years.

    >>> random_walk_forecast().result[1].rhs
    b_1**2*k*sigma_1**2
    """
    indices = whole_number(indices, "number of indices", 1, 2)
    walks = WALKS[:indices]
    totals = sp.symbols("W_1 W_2")[:indices]
    Y = level + sum(b * (K + k * c + s * W) for (b, K, c, s), W in zip(walks, totals, strict=True))
    constant, weights = sp.Symbol("Y_0"), sp.Matrix(sp.symbols("w_1 w_2")[:indices])
    covariance = k * sp.Matrix([[1, rho], [rho, 1]])[:indices, :indices]
    mean, variance = sp.symbols(r"\operatorname{E}[Y] \operatorname{Var}[Y]")
    spread = sp.factor((weights.T * covariance * weights)[0])
    parts = {weight: Y.diff(W) for weight, W in zip(weights, totals, strict=True)}
    linear = sp.latex(constant + weights.dot(totals))
    linked = r", and the two have covariance $k\rho$" * (indices - 1)
    return (
        Derivation("A forecast $k$ years ahead")
        .given(
            equation(sp.Symbol("Y"), Y),
            "An index gains $k$ drifts, and a sum $W$ of $k$ independent standard normal shocks.",
        )
        .given(
            [equation(mean, constant), equation(variance, spread)],
            f"Such a sum has mean 0 and variance $k${linked}. So anything of the form ${linear}$ "
            "is normal, with these moments.",
        )
        .substitute(
            parts | {constant: Y.subs(dict.fromkeys(totals, 0))},
            "Read the constant and the weights from the first step.",
        )
    )
