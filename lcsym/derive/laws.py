"""From a force of mortality to a survival function, and back."""

from typing import Any

import sympy as sp

from lcsym.derive.derivation import Derivation, equation
from lcsym.models.lives.laws import Law
from lcsym.notation.probabilities import Force, force, survival
from lcsym.numeric.nodes import exponential, spelled_out
from lcsym.symbols import h, t, x


def _law(given: Any, kind: str) -> Law:
    return given if isinstance(given, Law) else Law(**{kind: given})


def survival_from_force(law: Any) -> Derivation:
    """tp_x = exp(-∫ μ_{x+s} ds), worked out for a `Law` or for a force written in x.

    >>> mu = sp.Symbol("mu", positive=True)
    >>> survival_from_force(mu).result
    Eq(tp_x, exp(-mu*t))
    """
    law = _law(law, "force")
    proof = Derivation("From the force to survival", on=law).define(
        survival(x, t), "Survival falls away at the rate given by the force."
    )
    (inside,) = proof.result.rhs.atoms(Force)
    stated = equation(inside, law.force.xreplace({x: inside.status}))
    proof = proof.then(
        lambda rhs: rhs.xreplace({inside: stated.rhs}), "Put in this law's force.", using=stated
    )
    if (hazard := spelled_out(law.unlimited_hazard)).has(sp.Integral):
        return proof
    return proof.then(exponential(-hazard), "Integrate.")


def force_from_survival(law: Any) -> Derivation:
    """μ_x = -S'(x) / S(x), worked out for a `Law` or for a survival function written in x.

    >>> force_from_survival(1 / (1 + x)).result
    Eq(μ_x, 1/(x + 1))
    """
    law, S = _law(law, "survival"), sp.Function("S_0")
    rate = sp.Symbol("r")
    proof = (
        Derivation("From survival to the force", on=law)
        .given(
            equation(rate, (1 - S(x + h) / S(x)) / h),
            "The chance of dying within a short time $h$, per unit of time.",
        )
        .limit(h, 0, "Let $h$ fall to 0.")
        .substitute({rate: force(x)}, "That limit is what the force of mortality means.")
        .substitute({S: sp.Lambda(x, law.survival)}, "Put in this law's survival function.")
    )
    return proof.then(law.force, "Differentiate and simplify.")
