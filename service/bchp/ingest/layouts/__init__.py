"""Reshapes rows of any known layout into a plain table, with one row for each time."""
