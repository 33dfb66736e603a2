"""An expression as a run of assignments, so that no work is done twice."""

import sympy as sp

Steps = list[tuple[sp.Symbol, sp.Basic]]


def in_steps(expr: sp.Basic, variable: sp.Symbol | None = None) -> tuple[Steps, sp.Basic]:
    """The parts to work out first, and the expression in terms of them.

    An integrand is valued at many points of its `variable` for each value of its parameters, so
    its coefficients are worked out first too.

    >>> a, b, t = sp.symbols("a b t")
    >>> in_steps(sp.exp(a * t + b * t), t)
    ([(_0, a + b)], exp(_0*t))
    """
    if expr.has(sp.Tuple):
        return [], expr
    names = sp.numbered_symbols("_")
    shared, (rest,) = sp.cse(expr, names, order="none")
    if variable is None:
        return shared, rest
    steps: Steps = []
    varying = {variable}

    def named(coefficient: sp.Expr) -> sp.Expr:
        if coefficient.is_Atom or (-coefficient).is_Atom:
            return coefficient
        steps.append((next(names), coefficient))
        return steps[-1][0]

    def gathered(part: sp.Basic) -> sp.Basic:
        if part.is_Atom or not part.has(*varying) or isinstance(part, sp.Piecewise):
            return part
        if not (part.is_Add or part.is_Mul):
            return part.func(*map(gathered, part.args))
        coefficients: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(part):
            coefficient, shape = term.as_independent(*varying, as_Add=False)
            coefficients[shape] = coefficients.get(shape, 0) + coefficient
        return sp.Add(
            *(
                sp.Mul(named(c), *map(gathered, sp.Mul.make_args(z)))
                for z, c in coefficients.items()
            )
        )

    for name, part in shared:
        steps.append((name, gathered(part)))
        varying |= {name} if part.has(*varying) else set()
    return steps, gathered(rest)
