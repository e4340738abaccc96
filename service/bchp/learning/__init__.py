"""What is learned from a site's history."""
