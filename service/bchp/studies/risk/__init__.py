"""How each combination fares when the forecast is wrong."""
