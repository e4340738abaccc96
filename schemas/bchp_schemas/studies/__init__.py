"""Requests and answers of the studies: a period, a look-up table and forecast risk."""
