"""A printable table of what to run, and what following it costs."""
