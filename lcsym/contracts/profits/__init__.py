"""Profit tests, and the accounts of unit-linked and universal life policies."""
