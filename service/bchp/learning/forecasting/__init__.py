"""Forecasts of the loads from a site's own history. Only `forecast` knows requests and answers."""
