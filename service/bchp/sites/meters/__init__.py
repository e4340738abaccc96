"""Checks a reading's values, and reconciles them with each other through the balances."""
