"""Derivations of the estimators that assume no law, and of confidence intervals."""

from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np
import sympy as sp

from lcsym.derive.derivation import Derivation, equation, remembered
from lcsym.estimation.likelihoods import (
    D,
    E,
    binomial_rate,
    constant_intensity,
    q_hat,
    slopes_found,
    variance_of,
)
from lcsym.numeric.inputs import choice, probability, unwrapped
from lcsym.numeric.nodes import exponential
from lcsym.numeric.program import lambdified
from lcsym.symbols import k, n

j = sp.Symbol("j", integer=True)
deaths, at_risk = sp.symbols("s_j r_j", positive=True)  # at the jth time of death
S_hat, H_hat, sigma, z = sp.symbols("Shat Hhat sigma z", positive=True)
lower, upper = sp.symbols(r"\text{lower} \text{upper}")
above, beyond, w = sp.symbols("S_a S_b w", positive=True)


def _at_each_death(rate: Derivation) -> list[sp.Expr]:
    return [each.rhs.subs({D: deaths, E: at_risk}) for each in rate.result]


@cache
def product_limit() -> Derivation:
    """Kaplan and Meier's estimate of survival past k times of death, Π (1 - s_j / r_j).

    >>> product_limit().result.rhs
    Product(1 - s_j/r_j, (j, 1, k))
    """
    q = sp.Symbol("q_j")
    return (
        Derivation("The product-limit estimator")
        .given(
            equation(S_hat, sp.Product(1 - q, (j, 1, k))),
            "To outlive $k$ times of death, survive each in turn.",
        )
        .substitute(
            {q: _at_each_death(binomial_rate())[0]},
            "Use the binomial estimate: $s_j$ die out of $r_j$ at risk.",
        )
    )


@cache
def greenwood() -> Derivation:
    """Greenwood's variance of the product-limit estimator, S² Σ s_j / (r_j (r_j - s_j)).

    >>> greenwood().result.rhs
    Shat**2*Sum(s_j/(r_j*(r_j - s_j)), (j, 1, k))
    """
    V, (rate, spread) = sp.Symbol("V_j"), _at_each_death(binomial_rate())
    term = (
        Derivation("Greenwood's formula")
        .given(
            equation(V, sp.Derivative(sp.log(1 - q_hat), q_hat) ** 2 * variance_of(q_hat)),
            r"$\log \hat{S}$ is a sum of terms $\log(1 - \hat{q})$. The delta method gives the "
            "variance of one.",
            approximate=True,
        )
        .then(slopes_found, "Differentiate.")
        .substitute({q_hat: rate, variance_of(q_hat): spread}, "Put in the binomial estimates.")
        .then(sp.factor, "Simplify.")
    )
    total = sp.Derivative(sp.log(S_hat), S_hat) ** 2 * variance_of(S_hat)
    added = equation(total, sp.Sum(V, (j, 1, k)))
    (variance,) = sp.solve(slopes_found(added), variance_of(S_hat), simplify=False)
    return (
        term.given(
            added,
            r"The terms are uncorrelated, so they add up to the variance of $\log \hat{S}$. The "
            "delta method gives that too.",
            approximate=True,
        )
        .then(equation(variance_of(S_hat), variance), "Differentiate, and solve.")
        .substitute({V: term.result.rhs}, "Put in each term.")
    )


@cache
def cumulative_hazard() -> Derivation:
    """Nelson and Aalen's estimate Σ s_j / r_j of the cumulative hazard, and its variance.

    >>> cumulative_hazard().result[1].rhs
    Sum(s_j/r_j**2, (j, 1, k))
    """
    jump, V = sp.symbols("h_j V_j")
    sums = [(H_hat, jump), (variance_of(H_hat), V)]
    return (
        Derivation("The Nelson-Aalen estimator")
        .given(
            [equation(total, sp.Sum(term, (j, 1, k))) for total, term in sums],
            "The hazard rises in uncorrelated jumps $h_j$, with variances $V_j$.",
        )
        .substitute(
            dict(zip((jump, V), _at_each_death(constant_intensity()), strict=True)),
            "Estimate each jump as an intensity, with $s_j$ deaths and exposure $r_j$.",
        )
    )


@cache
def ogive() -> Derivation:
    """Survival a fraction w of the way through a group (a, b], and its variance from n values.

    >>> ogive().result[0].rhs
    S_a*(1 - w) + S_b*w
    """
    first, second = sp.symbols("m_1 m_2")
    scores = [(1 - w, above - beyond), (1, beyond)]
    moments = [sum(score**power * chance for score, chance in scores) for power in (1, 2)]
    mean = sp.collect(sp.expand(moments[0]), [above, beyond])
    return (
        Derivation("The ogive and its variance")
        .given(
            [equation(first, moments[0]), equation(second, moments[1])],
            "Of the values, a share $S_a$ are above $a$ and $S_b$ are above $b$. One scores $1 - w$ "
            "in the group, 1 above it and 0 below. These are the first two moments of the scores.",
        )
        .given(
            [equation(S_hat, first), equation(variance_of(S_hat), (second - first**2) / n)],
            "The estimate is the average of $n$ independent scores.",
        )
        .substitute({first: mean, second: moments[1]}, "Put in the moments.")
    )


@remembered
def confidence_interval(kind: str = "log") -> Derivation:
    """Limits for survival that are symmetric in S ("linear"), or in log(-log S) ("log").

    >>> confidence_interval("linear").result[0].rhs
    Shat - sigma*z
    """
    choice(kind, "kind of interval", ("linear", "log"))
    scale = S_hat if kind == "linear" else sp.log(-sp.log(S_hat))
    # The slope of log(-log S) is negative, which turns the two ends round as they need to be.
    reach = z * sigma * sp.Derivative(scale, S_hat)
    ends = {lower: scale - reach, upper: scale + reach}
    proof = (
        Derivation(
            f"The {kind.replace('log', 'log-transformed')} confidence interval",
            at={"Shat": sp.Rational(3, 4), "sigma": sp.Rational(1, 10), "z": 2},
        )
        .given(
            [equation(scale.subs(S_hat, limit), end) for limit, end in ends.items()],
            f"Go $z$ standard errors each way from ${sp.latex(scale)}$. By the delta method, its "
            r"standard error is $\sigma$, that of $\hat{S}$, times its slope.",
        )
        .then(slopes_found, "Differentiate.")
    )
    if kind == "linear":
        return proof
    g = sp.Symbol("g", real=True)
    (back,) = sp.solve(scale - g, S_hat)
    solved = [equation(limit, back.subs(g, slopes_found(end))) for limit, end in ends.items()]
    return proof.then(solved, "Solve for the limits.").then(
        lambda end: exponential(end.args[0]), r"Write each as a power of $\hat{S}$."
    )


def limits(estimate: Any, variance: Any, level: float, kind: str) -> tuple[Any, Any]:
    """The derived interval in numbers. It is a single point where the variance is 0."""
    quantile = NormalDist().inv_cdf((1 + probability(level, "level")) / 2)
    low, high = (
        lambdified(end.rhs, S_hat, sigma, z)(estimate, np.sqrt(variance), quantile)
        for end in confidence_interval(kind).result
    )
    certain = np.equal(variance, 0) | np.equal(estimate, 1)
    return (
        unwrapped(np.where(certain, estimate, low)),
        unwrapped(np.where(certain, estimate, high)),
    )
