"""Small steps, each of which turns the rows of one layout into a plain table."""
