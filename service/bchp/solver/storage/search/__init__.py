"""Branch and price for one aim: from mixtures to plans on the true curves, with a bound."""
