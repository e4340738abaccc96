"""A kept site: its description, what is posted to it, and what it answers."""
