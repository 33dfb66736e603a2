"""Binding an expression to a model and to interest."""
