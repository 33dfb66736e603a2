"""Pension plans: salaries, the service table, benefits and their funding."""
