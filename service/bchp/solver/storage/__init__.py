"""Plans for a plant with storage, which couples the steps: branch and price over the dispatch.

A pair is a step and a combination of running units, and a path gives each step a combination. A
column is one feasible way to run a pair: its setpoints, the stores' flows and its import.

`columns` generates them by solving the pricing subproblem. `master` has the master LP, which weighs
them under the stores' levels and the demand peaks. `search` has the branch-and-price tree for one
objective. The modules here choose the objectives, and `method.py` is the way in.
"""
