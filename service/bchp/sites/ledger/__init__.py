"""What a site spent against what it could have, by day and month."""
