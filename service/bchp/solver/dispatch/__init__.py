"""The cheapest setpoints for many (combination, step) pairs at once."""
