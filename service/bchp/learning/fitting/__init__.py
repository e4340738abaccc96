"""Fits a unit's curve to its measured trends, through the functions that schedule it."""
