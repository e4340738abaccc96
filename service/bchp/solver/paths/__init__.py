"""Shortest paths over a table of costs: starts, limits on changes, and run times."""
