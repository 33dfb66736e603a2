"""Actuarial symbols as SymPy objects: what each means, and how it prints."""
