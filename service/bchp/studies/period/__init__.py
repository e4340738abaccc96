"""A period of up to a year, planned day by day under each strategy."""
