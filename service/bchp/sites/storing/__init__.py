"""The database of kept sites: SQLite by default, or PostgreSQL."""
