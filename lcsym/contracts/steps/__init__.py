"""Policy values step by step: the recursion, and Thiele's equation."""
