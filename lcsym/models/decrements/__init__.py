"""Multiple decrement tables, and the service table."""
