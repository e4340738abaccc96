"""What is possible but unlikely in a request or a plant, as warnings."""
