"""MOVED"""

from bchp.solver.planning.budgets import CappedPlans

Found = CappedPlans
