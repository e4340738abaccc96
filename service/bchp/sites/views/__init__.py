"""What a site shows of itself. Nothing here changes it."""
