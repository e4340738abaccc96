"""Learns how each group differs from its description, as factors on its curves."""
