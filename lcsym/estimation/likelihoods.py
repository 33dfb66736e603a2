"""Estimators of a rate from counts, and their variances, each derived from a likelihood."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from lcsym.derive.derivation import Derivation, equation
from lcsym.numeric.program import lambdified

D, E = sp.symbols("D E", positive=True)  # deaths, and the exposure that gave rise to them
mu, q = sp.symbols("mu q", positive=True)
mu_hat, q_hat = sp.symbols("muhat qhat", positive=True)
other_D = sp.Symbol("W", positive=True)  # exits by all other causes


def variance_of(estimator: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(rf"\operatorname{{Var}}[{sp.latex(estimator)}]", positive=True)


def with_error(estimator: Derivation, *counts: Any) -> tuple[np.ndarray, np.ndarray]:
    """A derived estimate and its standard error, from D, E and perhaps the other exits."""
    args, values = (D, E, other_D)[: len(counts)], [np.asarray(z, float) for z in counts]
    estimate, variance = (lambdified(z.rhs, *args)(*values) for z in estimator.result)
    return estimate, np.sqrt(variance) + 0  # which turns -0 into 0


def slopes_found(formula: sp.Expr) -> sp.Expr:
    """The formula with each derivative worked out."""
    return formula.xreplace({z: sp.factor(z.doit()) for z in formula.atoms(sp.Derivative)})


def _maximised(title: str, likelihood: sp.Expr, why: str, rate: Any, estimate: Any) -> Derivation:
    log_likelihood = sp.expand_log(sp.log(likelihood), force=True)
    slope = log_likelihood.diff(rate)
    (peak,) = sp.solve(slope, rate)
    curvature = sp.Derivative(log_likelihood.subs(rate, estimate), estimate, 2)
    proof = (
        Derivation(title, at={"D": 3, "E": 11})
        .given(equation(sp.Symbol("L"), likelihood), why)
        .identity(equation(sp.log(likelihood), log_likelihood), r"Work with its logarithm, $\ell$.")
        .identity(equation(sp.Derivative(log_likelihood, rate), slope), "Differentiate.")
        .given(equation(slope.subs(rate, estimate), 0), "The slope is 0 at the estimate.")
        .then(equation(estimate, peak), "Solve.")
        .given(
            equation(variance_of(estimate), -1 / curvature),
            r"In a large sample the variance is $-1/\ell''$ at the peak.",
        )
        .then(lambda variance: variance.doit(), "Differentiate twice.")
    )
    estimator, variance = equation(estimate, peak), proof.result
    at_peak = equation(variance.lhs, sp.simplify(variance.rhs.subs(estimate, peak)))
    return proof.then([estimator, at_peak], "Put in the estimate.", using=estimator)


@cache
def constant_intensity() -> Derivation:
    """An intensity is estimated by D / E, with variance D / E², from D moves in E years of waiting.

    >>> [each.rhs for each in constant_intensity().result]
    [D/E, D/E**2]
    """
    why = r"Lives wait $E$ years in all without moving, and each of $D$ moves has density $\mu$."
    return _maximised("A constant intensity", sp.exp(-mu * E) * mu**D, why, mu, mu_hat)


@cache
def binomial_rate() -> Derivation:
    """A probability is estimated by D / E, with variance D (E - D) / E³, if D of E lives die.

    >>> binomial_rate().result[0]
    Eq(qhat, D/E)
    """
    why = "Of $E$ lives, $D$ die and the rest survive."
    return _maximised("A probability of death", q**D * (1 - q) ** (E - D), why, q, q_hat)


def _delta_method(title: str, rate: sp.Expr, why: str, counts: dict[Any, Any]) -> Derivation:
    """The estimate and variance of a function of intensities, each with its own count."""
    estimate, variance = (each.rhs for each in constant_intensity().result)
    spread = sum(sp.Derivative(rate, z) ** 2 * variance_of(z) for z in counts)
    values = {z: estimate.subs(D, count) for z, count in counts.items()}
    values |= {variance_of(z): variance.subs(D, count) for z, count in counts.items()}
    return (
        Derivation(title)
        .given(
            [equation(q_hat, rate), equation(variance_of(q_hat), spread)],
            f"{why} By the delta method, a variance is scaled by the square of the slope.",
        )
        .then(slopes_found, "Differentiate.")
        .substitute(values, "Put in each intensity's estimate and variance.")
    )


@cache
def independent_rate() -> Derivation:
    """q = 1 - exp(-D / E) from exact exposure, if no other decrement acted, and its variance.

    >>> independent_rate().result[0]
    Eq(qhat, 1 - exp(-D/E))
    """
    why = "The force is constant through the year."
    return _delta_method("A rate from exact exposure", 1 - sp.exp(-mu_hat), why, {mu_hat: D})


@cache
def dependent_rate() -> Derivation:
    """The chance of leaving within a year by a cause with D exits, when others have W.

    >>> dependent_rate().result[0].rhs.subs({D: 1, other_D: 1, E: 2})
    1/2 - exp(-1)/2
    """
    others = sp.Symbol("nuhat", positive=True)
    total = mu_hat + others
    rate = mu_hat / total * (1 - sp.exp(-total))
    why = "Each cause takes its share of those who leave."
    return _delta_method("One decrement among several", rate, why, {mu_hat: D, others: other_D})
