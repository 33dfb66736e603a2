"""Woolhouse's formula, from the Euler-Maclaurin formula."""

import sympy as sp

from lcsym.derive.derivation import Derivation, equation, remembered
from lcsym.derive.relations import undeferred
from lcsym.derive.splitting import split
from lcsym.derive.yearly_sums import generic
from lcsym.notation.probabilities import Force, force, survival
from lcsym.notation.products import annuity_continuous, annuity_due, pure_endowment
from lcsym.numeric.inputs import whole_number
from lcsym.symbols import delta, h, k, m, n, s, t, u, x

MOST_TERMS = 8
g = sp.Function("g")


@remembered
def euler_maclaurin(terms: int = 3) -> Derivation:
    """h Σ g(kh) ≈ ∫ g dt + h g(0)/2 - h² g'(0)/12 + ..., for a smooth g that dies away.

    The coefficients are the same for every g, so they are found from an exponential.

    >>> euler_maclaurin(2).result
    Eq(Sum(h*g(h*k), (k, 0, oo)), h*g(0)/2 + Integral(g(t), (t, 0, oo)))
    """
    terms = whole_number(terms, "number of terms", 1, MOST_TERMS)
    z, ratio = sp.symbols("z r", positive=True)
    total = sp.Sum(h * sp.exp(-z * h * k), (k, 0, sp.oo))
    geometric = generic(sp.summation(h * ratio**k, (k, 0, sp.oo))).subs(ratio, sp.exp(-z * h))
    proof = (
        Derivation("The Euler-Maclaurin formula", at={"z": 4})
        .identity(
            equation(total, geometric), r"For $g(t) = e^{-zt}$, the sum of $h\,g(kh)$ is geometric."
        )
        .series(h, terms if terms < 3 else 2 * terms - 3, "Expand it in powers of the step $h$.")
    )

    def for_any_g(term: sp.Expr) -> sp.Expr:
        constant, power = term.as_coeff_exponent(z)
        if power == -1:
            return constant * sp.Integral(g(t), (t, 0, sp.oo))
        return constant * (-1) ** power * g(t).diff(t, power).subs(t, 0)

    general = sp.Add(*map(for_any_g, sp.Add.make_args(sp.expand(proof.result.rhs))))
    return proof.generalise(
        equation(sp.Sum(h * g(h * k), (k, 0, sp.oo)), general),
        {g: sp.Lambda(t, sp.exp(-z * t))},
        "Here $1/z$ is the integral of $g$, and each power of $-z$ is a derivative of $g$ at 0. "
        "In those terms it is the Euler-Maclaurin formula.",
    )


def by_powers(expr: sp.Expr, head: sp.Expr) -> sp.Expr:
    """The head, then the corrections, gathered by their factors in m."""
    forces = expr.atoms(Force)
    gathered: dict[sp.Expr, sp.Expr] = {}
    corrections: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(expr - head)):
        weight, rest = term.as_independent(*(term.atoms(sp.Symbol) - {m}), *forces, as_Add=False)
        corrections[rest] = corrections.get(rest, 0) + weight
    for rest, weight in corrections.items():
        number, shape = sp.factor(weight).as_coeff_Mul()
        shape = sp.expand(sp.numer(shape)) / sp.denom(shape)
        gathered[shape] = gathered.get(shape, 0) + number * rest
    parts = []
    for shape, rest in gathered.items():
        number, rest = rest.as_content_primitive()
        now, later = rest.as_independent(E := pure_endowment(x, n), as_Add=True)
        later = sp.expand(later / E)
        if (
            now.coeff(delta, sp.degree(now, delta)) if now.has(delta) else now
        ).could_extract_minus_sign():
            number, now, later = -number, -now, -later
        rest = now + sp.Mul(-1, E, -later) if later != 0 else now
        factors = [z for z in (number, *sp.Mul.make_args(shape), rest) if z != 1]
        parts.append(sp.Mul(*factors, evaluate=len(factors) > 2))
    return sp.Add(head, *parts)


@remembered
def _whole_life(terms: int) -> Derivation:
    yearly, often, always = annuity_due(x), annuity_due(x, m=m), annuity_continuous(x)
    proof = (
        euler_maclaurin(terms)
        .titled("Woolhouse's formula")
        .substitute(
            {g: sp.Lambda(t, sp.exp(-delta * t) * survival(x, t)), h: 1 / m},
            r"Take $g(t) = e^{-\delta t}\,{}_tp_x$ and $h = 1/m$, and work out the derivatives.",
        )
    )
    corrections = proof.result.rhs.replace(lambda z: isinstance(z, sp.Integral), lambda z: 0)
    proof = proof.then(
        equation(often, always + corrections), "The sum and the integral are both annuities."
    )
    any_m = proof.result
    proof = proof.substitute({m: 1}, "With $m = 1$ it holds for the yearly annuity.")
    (continuous,) = sp.solve(proof.result, always, simplify=False)
    result = by_powers(any_m.rhs.subs(always, continuous), yearly)
    return proof.then(
        equation(often, result), r"Eliminate $\bar{a}_x$ between the last two steps.", using=any_m
    )


@remembered
def _temporary(terms: int) -> Derivation:
    proof = _whole_life(terms)
    now, often, yearly = proof.result, annuity_due(x, n, m), annuity_due(x, n)
    later = equation(now.lhs.subs(x, x + n), now.rhs.subs(x, x + n))
    facts = []
    for whole, temporary in ((now.lhs, often), (annuity_due(x), yearly)):
        facts.append(equation(temporary, whole - (split(whole, n) - temporary)))
    proof = proof.identity(
        facts, "A term annuity is a whole life annuity, less the payments after the term."
    )
    result = facts[0].rhs.xreplace({now.lhs: now.rhs, later.lhs: later.rhs}) - facts[1].rhs + yearly
    return proof.then(
        equation(often, by_powers(result, yearly)),
        "Use the whole life formula at both ages.",
        using=[now, later],
        approximate=True,
    )


@remembered
def estimated_force() -> Derivation:
    """μ_x ≈ -(log p_{x-1} + log p_x) / 2, for when a table gives no force.

    >>> estimated_force().result
    Eq(μ_x, -log(p_x)/2 - log(p_{x-1})/2)
    """
    both_years = -sp.log(survival(x - 1)) - sp.log(survival(x))
    tangent = force(x) + s * force(x).diff(x)
    area = sp.Integral(force(x + s), (s, -1, 1))
    proof = (
        Derivation("The force of mortality from a table")
        .given(
            equation(force(x + s), tangent),
            "Take the force to be a straight line for a year on either side.",
            approximate=True,
        )
        .identity(
            equation(both_years, area),
            "Survival over those two years is fixed by the integral of the force.",
        )
        .then(
            sp.integrate(tangent, (s, -1, 1)),
            "Integrate the line: its slope cancels.",
            approximate=True,
        )
    )
    return proof.then(
        equation(force(x), *sp.solve(proof.result, force(x), simplify=False)),
        "Solve for the force.",
    )


def woolhouse_formula(
    terms: int = 3,
    temporary: bool = False,
    deferred: bool = False,
    continuous: bool = False,
    estimate_force: bool = False,
) -> Derivation:
    """ä^(m)_x ≈ ä_x - (m - 1)/(2m) - (m² - 1)(δ + μ_x)/(12m²) + ..., to any number of terms.

    It is for life unless `temporary` (for n years), starts now unless `deferred` (by u years),
    and is paid m times a year unless `continuous`. `estimate_force` takes μ from the table.

    >>> woolhouse_formula(terms=2).result
    Eq(ä^(m)_x, ä_x - (m - 1)/(2*m))
    """
    terms = whole_number(terms, "number of terms", 1, MOST_TERMS)
    proof = _temporary(terms) if temporary else _whole_life(terms)
    if deferred:
        proof = proof.substitute({x: x + u}, "The formula holds at the end of the deferral too.")
        later, annuity = proof.result, annuity_due(x, n if temporary else sp.oo, m, defer=u)
        proof = proof.identity(
            equation(annuity, undeferred(annuity)),
            "A pure endowment brings that value back to age $x$.",
        )
        proof = proof.then(
            pure_endowment(x, u) * later.rhs,
            "Combine the last two steps.",
            using=later,
            approximate=True,
        )
    if continuous:
        proof = proof.limit(m, sp.oo, "Let $m$ grow without limit.")
    if estimate_force:
        estimates = _estimates(proof.result.rhs)
        facts = [equation(*pair) for pair in estimates.items()]
        proof = proof.then(
            lambda rhs: rhs.xreplace(estimates),
            "Estimate the force from the rates on either side.",
            using=facts,
        )
    return proof


def _estimates(expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    forces = sorted(expr.atoms(Force), key=sp.default_sort_key)
    if any(z.order for z in forces):
        raise ValueError(
            "A table gives an estimate of the force but not of its derivatives: use 3 terms."
        )
    return {z: estimated_force().result.rhs.xreplace({x: z.status}) for z in forces}
