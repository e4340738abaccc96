"""What is kept of a site, as plain values: its description, its state and its series' names."""
