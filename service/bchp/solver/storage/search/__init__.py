"""Branch and price for one objective: from the master's solutions to a plan and a bound."""
