"""Writes answers as text for a terminal."""
