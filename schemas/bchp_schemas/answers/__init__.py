"""Answers about one horizon: plans, rankings, grades and flat setpoints."""
