"""Fits a unit's part-load curve to its measured trends, with the model that schedules it."""
