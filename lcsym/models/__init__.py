"""Models of survival and of interest, and the formula that each gives to a symbol."""
