"""Numbers with a unit: the table of units, quantities and series."""
