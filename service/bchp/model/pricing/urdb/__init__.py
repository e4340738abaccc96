"""Utility tariffs: a record read once, the prices it sets, and the state of its billing."""
