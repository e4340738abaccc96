"""Plans for a plant with storage, which couples the steps: branch and price on the dispatch.

`corners` finds true ways to run single steps, `mixing` joins them into a horizon, and `search`
turns such mixtures into plans with a proven gap. The modules here choose what to search for.
"""
