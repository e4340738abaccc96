"""The table method: from a table of step costs to plans, for a plant without storage.

A path gives each step a combination of running units. `method.py` is the way in.
"""
