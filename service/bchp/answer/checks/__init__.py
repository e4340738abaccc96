"""Warns of what is valid but unlikely in a request or a plant, such as a wrong unit."""
