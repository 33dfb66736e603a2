"""Models with several states, couples among them, and their diagrams."""
