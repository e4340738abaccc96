"""Assembles a whole request from a plant, tables, a tariff and a date."""
