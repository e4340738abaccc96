"""From a table's times as written to the instant of each row."""
