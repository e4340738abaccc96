"""Horizons from corners: the linear program that mixes them, and the paths that it may take."""
