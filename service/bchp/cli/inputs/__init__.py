"""Turns a command's flags and files into a request."""
