"""From a plant, series, a tariff and a date to a whole request."""
