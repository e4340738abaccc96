"""Requests about one horizon, and their parts: loads, prices, rules and state."""
