"""The master problem: its LP, the paths that it may take, and a DP that tightens its bound."""
