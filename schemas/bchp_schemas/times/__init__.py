"""Times, zones, and series that carry their own times."""
