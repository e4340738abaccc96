"""The risk study: how reliable and how costly each combination is when the forecast is wrong."""
