"""Random draws, what can be estimated from them, and uncertain scenarios."""
