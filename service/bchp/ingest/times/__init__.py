"""Converts a table's dates and times, as written, to the instant of each row."""
