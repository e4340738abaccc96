"""Reads times and time zones, and puts a series with its own times on a horizon's steps."""
