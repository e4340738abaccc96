"""How to read tables, and the report of how they were read."""
