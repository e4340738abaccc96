"""What is kept of a site, as values: its setup, its state and its tracks of time."""
