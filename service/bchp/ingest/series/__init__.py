"""Turns a table's columns and times into series on equal steps."""
