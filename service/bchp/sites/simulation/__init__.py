"""A simulated plant that lags, wears and misreads, for replays, tests and benchmarks.

`running.simulate` runs it on any adviser, and `realism.Realism` has its options.
"""
