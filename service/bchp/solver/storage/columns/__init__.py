"""Column generation: the objective, the pricing subproblem, and the pool of columns found."""
