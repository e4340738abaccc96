"""Forecasts a site's loads from its own history.

`screening` removes bad readings. `regression` fits a baseline to the calendar and the weather, and
`correction` adjusts it by its recent residuals. `backtest` sizes the prediction interval, and
`within_hour` gives shorter steps. `model` runs these for one load, and only `forecast` knows
requests and answers.
"""
