"""Transition probabilities: solved, in closed form, tabulated or simulated."""
