"""From a table's columns and times to series on even steps."""
