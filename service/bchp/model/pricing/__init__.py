"""What energy and demand cost."""
