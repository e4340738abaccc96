"""What is cheapest. It sees each group as a curve, and knows no type of equipment.

`choice.planner_for` is the way in for one horizon, and `policy.py` says which plans it looks for.
"""
