"""Timed values as arrays, and how they are cut, joined and resampled."""
