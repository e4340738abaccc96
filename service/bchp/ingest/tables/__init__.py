"""Finds a table's header, tells which column holds which series, and reads their numbers."""
