"""Put-call parity and the deltas, from the Black-Scholes prices."""

import sympy as sp

from lcsym.derive.derivation import Derivation, equation
from lcsym.notation.options import (
    D1,
    D2,
    SPOT,
    NormalCdf,
    matching_densities,
    price_formula,
    without_second_density,
)

_AT = {"S": 95, "K": 100, "T": 2, "r": 0.05, "sigma": 0.25}


def put_call_parity() -> Derivation:
    """c - p = S - K exp(-rT): a call less a put is a share bought on credit.

    >>> put_call_parity().result
    Eq(c - p, -K*exp(-T*r) + S)
    """
    c, p = sp.symbols("c p", real=True)
    prices = [equation(c, price_formula("call")), equation(p, price_formula("put"))]
    tails = [equation(NormalCdf(-z), 1 - NormalCdf(z)) for z in (D1, D2)]
    difference = (prices[0].rhs - prices[1].rhs).xreplace({z.lhs: z.rhs for z in tails})
    return (
        Derivation("Put-call parity", at=_AT)
        .given(prices, "The two Black-Scholes prices.")
        .identity(tails, "The normal distribution is symmetric.")
        .then(equation(c - p, sp.expand_mul(difference)), "Subtract.")
    )


def option_delta(kind: str = "call") -> Derivation:
    """The delta of a "call" or a "put": the derivative of its price with respect to the stock's.

    >>> option_delta("put").result.rhs
    -Φ(-d_1)
    """
    price = price_formula(kind)
    slope = sp.Derivative(price, SPOT)
    return (
        Derivation(f"The delta of a {kind}", at=_AT)
        .identity(matching_densities(), "Expand $(d_1^2 - d_2^2)/2$ to compare the densities.")
        .identity(
            equation(slope, price.diff(SPOT)), "Differentiate: $d_1$ and $d_2$ move with $S$."
        )
        .then(without_second_density, "By step 1, the two density terms cancel.")
    )
