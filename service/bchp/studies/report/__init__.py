"""Reports a period study: its tables, and a self-contained HTML page with charts."""
