"""Learns from a site's history: forecasts of its loads, and the curves of its equipment."""
