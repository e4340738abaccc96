"""From what a user sent to a model, or to a list of all its faults."""
