"""Holds timed values as arrays, and cuts, joins, resamples and smooths them.

The table reader, the forecaster and the sites all resample through this package. A request's own
series are resampled by `bchp_schemas.times.resampling`, which does without NumPy.
"""
