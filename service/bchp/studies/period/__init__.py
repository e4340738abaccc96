"""A period of up to a year, planned month by month and day by day under each strategy."""
