"""From step costs to plans: the ranking, changes and demand peaks."""
