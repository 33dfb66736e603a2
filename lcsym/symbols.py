"""The everyday symbols: ``from lcsym.symbols import P, n, x``."""

import sympy as sp

x, y = sp.symbols("x y", nonnegative=True)  # ages
n, t, s, u = sp.symbols("n t s u", nonnegative=True)  # a term, two times and a deferral
k = sp.Symbol("k", integer=True, nonnegative=True)  # a count of years or of payments
m = sp.Symbol("m", positive=True)  # payments a year
h = sp.Symbol("h", positive=True)  # a short step of time

# Four measures of one rate of interest. A basis knows them all.
i, d, delta = sp.symbols("i d delta", real=True)
v = sp.Symbol("v", positive=True)

P = sp.Symbol("P", real=True)  # a premium
S = sp.Symbol("S", real=True)  # a sum insured

__all__ = ["P", "S", "d", "delta", "h", "i", "k", "m", "n", "s", "t", "u", "v", "x", "y"]
