"""Turning SymPy expressions into NumPy or mpmath functions. Nothing here is actuarial."""
