"""Checking answers, and what makes a notebook read well."""
